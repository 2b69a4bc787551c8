"""Reads a file of risk-free rates at several maturities."""

import re
from typing import Any

import numpy as np
import pandas as pd

from creditlib.errors import InputError
from creditlib.firm.curve import RateCurve, maturity_of
from creditlib.reading import vendors
from creditlib.reading.cells import listed
from creditlib.reading.formats.files import Source, label_of, open_sheets
from creditlib.reading.hints import Hints
from creditlib.reading.joining.rates import continuous, known_in_time
from creditlib.reading.tables.figure import Figure, by_date
from creditlib.reading.tables.finding import Table, find_table, first_rows
from creditlib.reading.tables.layout import Column, Glossary, Layout, dates_of
from creditlib.reading.tables.values import Values
from creditlib.reading.vocabulary import Meaning, stated_scale

_UNIT = re.compile(r"\s*(\(.*\)|%)$")


def read_curve(path: Source, *, kind: str = "par", **options: Any) -> RateCurve:
    """A ``RateCurve`` from a file with a column of dates and a column for each maturity.

    It reads the US Treasury's par yield curve, FRED's series such as ``DGS1`` and ``DGS10``, the
    Federal Reserve's H.15, and any table whose headings are like ``3 Mo``, ``6m`` or ``10y``.

    >>> import pathlib, tempfile
    >>> import creditlib as cl
    >>> file = pathlib.Path(tempfile.mkdtemp(), "treasury.csv")
    >>> _ = file.write_text("Date,1 Yr,10 Yr\\n2024-03-04,5.00,4.20\\n")
    >>> round(cl.read_curve(file).zero_rate(1), 4)
    0.0494

    Args:
        path: The file, or a DataFrame.
        kind: ``"par"`` for par yields, which compound twice a year unless you give
            ``compounding``. ``"zero"`` for zero rates, which then compound continuously.
        **options: Those of ``read_firm``.
    """
    if kind not in ("par", "zero"):
        raise InputError(f"kind is {kind!r}. Choose 'par' or 'zero'.")
    if (curve := curve_in(path, hints := Hints.of(options), kind)) is None:
        raise InputError(
            f"{label_of(path, 'rate')} has no table with dates and two or more maturities. "
            f"{hints.findings()} Head the columns as '3 Mo', '10y' or 'DGS10'."
        )
    hints.require_found()
    hints.warn_of_idle_options()
    return curve


def curve_in(path: Source, hints: Hints, kind: str = "par") -> RateCurve | None:
    """None if the file has no curve, and so may hold one rate."""
    glossary = Glossary("rate", hints)
    for sheet in open_sheets(path, "rate", hints):
        try:
            table = find_table(sheet, glossary.names_a_date)
            if table and len(columns := _maturities(table, glossary)) > 1:
                return _curve(table, columns, glossary, kind)
            hints.headings[sheet.label] = first_rows(sheet)
        except InputError as error:
            raise InputError(f"{sheet.label}: {error}") from None
    return None


def _maturities(table: Table, glossary: Glossary) -> dict[float, Column]:
    """There are none if a column is named as the rate."""
    columns: dict[float, Column] = {}
    heading = max(reversed(table.headers), key=lambda row: sum(bool(_meaning(x)[0]) for x in row))
    for position, label in enumerate(heading):
        years, scale = _meaning(label)
        if years in columns:
            raise InputError(f"{listed([columns[years].label, label])} are one maturity. Keep one.")
        if years:
            columns[years] = Column(
                position, label, Meaning("rate", 0, scale, "" if stated_scale(label) else label)
            )
        elif (other := glossary.look_up(label, glossary.figures)) and other.key in vendors.FIRMS[
            "rate"
        ]:
            return {}
    return columns


def _meaning(label: str) -> tuple[float | None, float | None]:
    """The maturity that a heading names, and the unit that it implies."""
    for pattern, a_year in vendors.CURVE_CODES.items():
        if found := re.fullmatch(pattern, label.casefold()):
            return int(found[1]) / a_year, 0.01
    if re.fullmatch(vendors.TREASURY_CURVE, label):
        return maturity_of(label), 0.01
    bare = _UNIT.sub("", label)
    return maturity_of(bare), stated_scale(label.removeprefix(bare))


def _curve(table: Table, columns: dict[float, Column], glossary: Glossary, kind: str) -> RateCurve:
    hints, label = glossary.hints, table.sheet.label
    dates = dict(list(dates_of(table, glossary).items())[:1])
    values = Values(table, Layout(dates, {}, list(columns.values())), "rate", hints)
    days = pd.DatetimeIndex(values.days(next(iter(dates.values()))[0])[values.rows])
    read = {years: values.numbers(column) for years, column in columns.items()}
    values.require_sound(
        [*next(iter(dates.values())), *columns.values()], np.flatnonzero(values.rows)
    )
    hints.used.add("rate")
    for years, (numbers, _) in read.items():
        if np.isnan(numbers[values.rows]).all() and years == max(read):
            hints.warn(f"{label}: {columns[years].label!r} is empty, so the curve ends before it.")
    quoted = pd.concat(
        {
            years: by_date(
                Figure(pd.Series(x[values.rows], days), None, columns[years].label), hints
            )
            for years, (x, _) in read.items()
        }
    )
    stated = [x.scale for x in read.values()] + [x.meaning.scale for x in columns.values()]
    # One unit for the whole table, since a short rate in per cent can stay below 1 for years.
    scale = hints.unit("rate") or next((x for x in stated if x and x < 1), None)
    # The rule for a series that has been divided by 100 is that of a yield on FRED.
    longest = "dgs10" if max(columns) >= 10 else "dgs1"
    key = longest if all(x.meaning.key for x in columns.values()) else ""
    figure = Figure(quoted, scale or (0.01 if quoted.abs().max() >= 1 else None), "the curve", key)
    rates = continuous("rate", figure, hints, usual=2 if kind == "par" else np.inf)
    known = known_in_time(rates.unstack(0), hints)
    hints.note(f"{label}: {listed([x.label for x in columns.values()], 20)} are a {kind} curve.")
    if kind == "zero":
        return RateCurve(known)
    return RateCurve.from_par_yields(2 * (known / 2).map(np.expm1))
