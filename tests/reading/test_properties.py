import csv
import datetime
import io
import zipfile

import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

import creditlib as cl

pytestmark = pytest.mark.filterwarnings("ignore::creditlib.InputWarning")
quick = settings(max_examples=200, suppress_health_check=list(HealthCheck), deadline=None)

DATES = {
    "%Y-%m-%d": None,
    "%Y%m%d": None,
    "%Y/%m/%d %H:%M:%S": None,
    "%Y-%m-%dT00:00:00+09:00": None,
    "%d-%b-%y": None,
    "%d%b%Y": None,
    "%B %d, %Y": None,
    "%d.%m.%Y": "dmy",
    "%d/%m/%y": "dmy",
    "%m/%d/%Y": "mdy",
    "%m-%d-%Y %I:%M %p": "mdy",
}
cents = st.integers(1, 10**9)
tables = st.dictionaries(
    st.dates(datetime.date(1970, 1, 1), datetime.date(2060, 1, 1)),
    st.tuples(cents, cents),
    min_size=1,
    max_size=8,
)


def without_the_time_of_saving(workbook):
    """So that the same seed gives the same bytes."""
    with zipfile.ZipFile(workbook) as old, zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
        for name in sorted(set(old.namelist()) - {"docProps/core.xml"}):
            new.writestr(zipfile.ZipInfo(name), old.read(name), zipfile.ZIP_DEFLATED)
    return stream.getvalue()


@st.composite
def saved_tables(draw):
    """A table, its bytes, and the options that would settle any doubt about them."""
    table, pattern = draw(tables), draw(st.sampled_from(list(DATES)))
    mark, gap = draw(st.sampled_from([".", ",", ".,", ",.", ", ", ".'"])).ljust(2, "_")
    dress = draw(st.sampled_from(["{}", " {} ", "${}", "{} €", "USD {}"]))
    is_workbook, is_typed = draw(st.booleans()), draw(st.booleans())

    def number(amount):
        digits = f"{amount / 100:,.2f}".translate({ord(","): gap.strip("_"), ord("."): mark})
        return amount / 100 if is_workbook and is_typed else dress.format(digits)

    case = draw(st.sampled_from([str.lower, str.upper, str.title]))
    rows = [[case(x) for x in ("date", "market cap", "total liabilities", "comment")]]
    for day, amounts in table.items():
        stamp = day if is_workbook and is_typed else day.strftime(pattern)
        rows += [[stamp, *map(number, amounts), draw(st.sampled_from(["", "a, b; c", "é"]))]]
        rows += draw(st.sampled_from([[], [[]], [[""] * 4]]))
    order = draw(st.permutations(range(4)))
    rows = [[row[x] for x in order] if row else row for row in rows]
    above = draw(st.sampled_from([[], [["Acme, Inc."]], [["Report"], ["As of", "2024-01-31"], []]]))
    rows = [*above, *rows, *draw(st.sampled_from([[], [[], ["Source: our own records"]]]))]

    if is_workbook:
        book = Workbook()
        for row in rows:
            book.active.append(row)
        book.save(stream := io.BytesIO())
        content = without_the_time_of_saving(stream)
    else:
        csv.writer(
            stream := io.StringIO(),
            delimiter=draw(st.sampled_from(",;\t|")),
            lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
            quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        ).writerows(rows)
        encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "windows-1252"]))
        content = stream.getvalue().encode(encoding)
    return table, content, DATES[pattern]


@pytest.mark.slow
@quick
@given(saved_tables())
def test_any_table_reads_back_the_same(save, saved):
    table, content, order = saved
    try:
        firm = cl.read_firm(save(content), rate=0)
    except cl.InputError as error:
        if "Give date_order" not in str(error):
            raise
        firm = cl.read_firm(save(content), rate=0, date_order=order)
    read = {day.date(): (row.equity, row.debt) for day, row in firm.to_frame().iterrows()}
    assert read == {day: (equity / 100, debt / 100) for day, (equity, debt) in table.items()}


PIECES = [
    "date",
    "close",
    "debt",
    "shares",
    "filed",
    "ticker",
    "rate",
    "time",
    "datadate",
    "A.Close",
]
PIECES += ["2015-03-02", "13/03/15", "42068", "1,5", "-1", "0", "7", "1e999", "5%", "#N/A", "", '"']
scraps = st.lists(st.lists(st.sampled_from(PIECES), max_size=5).map(",".join), max_size=6)


@st.composite
def damaged(draw):
    content = draw(saved_tables())[1]
    assume(content)
    start = draw(st.integers(0, len(content)))
    return (
        content[:start] + draw(st.binary(max_size=4)) + content[start + draw(st.integers(0, 9)) :]
    )


@pytest.mark.slow
@quick
@given(st.binary() | damaged() | scraps.map(lambda lines: "\n".join(lines).encode()))
def test_any_bytes_give_a_firm_or_an_input_error(save, content):
    path = save(content, "anything.csv")
    good = save(["date,close", "2015-03-02,10", "2061-03-03,11"])
    for files in [
        {"path": path, "rate": 0},
        {"path": path, "shares": 1, "debt": 20, "rate": 0},
        {"path": good, "accounts": path, "shares": 1, "rate": 0},
        {"path": good, "shares": 1, "debt": 20, "rate": path},
        {"path": good, "shares": 1, "debt": 20, "rate": 0, "bonds": path},
    ]:
        try:
            firm = cl.read_firm(**files)
        except cl.InputError:
            continue
        assert (firm.equity > 0).all()
