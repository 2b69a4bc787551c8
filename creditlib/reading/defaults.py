"""Reads a list of defaults: when each happened, and the names that it gives the firm."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from creditlib.errors import InputError
from creditlib.reading import vendors
from creditlib.reading import vocabulary as known
from creditlib.reading.cells import listed, shown, text
from creditlib.reading.dates import date_order, spelling
from creditlib.reading.formats.files import open_sheets
from creditlib.reading.hints import Hints
from creditlib.reading.numbers import is_missing
from creditlib.reading.tables.finding import find_table

_NOT_SET = ("0", "0.0", "false", "no", "n")

Columns = dict[str, list[Any]]


def default_dates(source: Any, options: Mapping[str, Any]) -> tuple[pd.DatetimeIndex, Columns]:
    """The dates, and each column that may name the firms. A row with no date is no default."""
    hints = Hints.of(options)
    if isinstance(source, Mapping | pd.Series):
        source = pd.Series(source).rename_axis("firm").reset_index(name="date")
    if isinstance(source, pd.DataFrame):
        frame = source if source.index.names == [None] else source.reset_index()
        label, columns = "defaults", {str(name): x.tolist() for name, x in frame.items()}
    elif isinstance(source, str | PathLike):
        label, columns = Path(source).name, _of_file(Path(source).expanduser(), hints)
    else:
        raise InputError("defaults must be a file, a DataFrame, or a dict of dates by firm.")
    try:
        return _interpreted(columns, hints)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def _of_file(path: Path, hints: Hints) -> Columns:
    tables = [
        table
        for sheet in open_sheets(path, "defaults", hints)
        if (table := find_table(sheet, lambda x: bool(known.meaning(x, vendors.DEFAULT_DATES))))
    ]
    if len(tables) != 1:
        advice = "Give sheet='NAME'" if tables else "It needs a header, the firms and their dates"
        raise InputError(f"{path.name} has {len(tables) or 'no'} tables of dates. {advice}.")
    body, header = tables[0].body(range(tables[0].width)), tables[0].headers[-1]
    for line in body.long[:1]:
        raise InputError(
            f"{path.name}: line {line} has more cells than the header. A name with the separator "
            "in it must be in quotes."
        )
    cells = [x.distinct[x.codes].tolist() for x in body.columns.values()]
    return {
        name or f"column {i + 1}": x for i, (name, x) in enumerate(zip(header, cells, strict=True))
    }


def _interpreted(columns: Columns, hints: Hints) -> tuple[pd.DatetimeIndex, Columns]:
    for name in hints.columns.values():
        if not _called(columns, name):
            raise InputError(f"there is no column {name!r}. It has {listed(list(columns))}.")
    dated = _date_column(columns, hints)
    days = _days(columns[dated], hints)
    if not (rows := np.flatnonzero(days.notna())).size:
        raise InputError(f"{shown(dated)} has no dates.")
    for name in filter(lambda x: known.meaning(x, vendors.DEFAULT_FLAGS), columns):
        if any(str(columns[name][row]).strip().casefold() in _NOT_SET for row in rows):
            raise InputError(
                f"{shown(name)} says that some dated rows are not defaults. Keep only the "
                "defaults, each with the day on which it happened."
            )
    if "firm" in hints.columns:
        names = _called(columns, hints.columns["firm"])
    else:
        names = [x for x in columns if x != dated and not known.meaning(x, vendors.DEFAULT_FLAGS)]
    if not names:
        raise InputError("no column names the firms.")
    return days[rows].rename(dated), {x: [columns[x][row] for row in rows] for x in names}


def _called(columns: Columns, name: str) -> list[str]:
    return [x for x in columns if x.casefold() == str(name).strip().casefold()]


def _date_column(columns: Columns, hints: Hints) -> str:
    if "date" in hints.columns:
        return _called(columns, hints.columns["date"])[0]
    meanings = {
        x: found.role for x in columns if (found := known.meaning(x, vendors.DEFAULT_DATES))
    }
    with_dates = [x for x, cells in columns.items() if any(spelling(str(y)) for y in cells[:200])]
    specific = [x for x, role in meanings.items() if role == "default"]
    candidates = specific or with_dates or list(meanings)
    if len(candidates) != 1:
        which = f"{listed(candidates)} could each be" if candidates else "no column is known to be"
        raise InputError(f"{which} the date of default. Give columns={{'date': 'NAME'}}.")
    return candidates[0]


def _days(cells: list[Any], hints: Hints) -> pd.DatetimeIndex:
    written = [
        "" if pd.isna(x) else text(x if isinstance(x, str | float) else str(x)) for x in cells
    ]
    order = date_order(written, hints.for_file("date_order", "defaults")) or "ymd"
    spelt = [spelling(cell, serials=True) for cell in written]
    days = [x.date(order) if x and not x.period else None for x in spelt]
    for cell, day in zip(written, days, strict=True):
        if day is None and not (is_missing(cell) or cell.casefold() == "nat"):
            raise InputError(f"{shown(cell)} is not a date. Write it as 2016-04-13.")
    return pd.DatetimeIndex(np.array(days, "datetime64[D]").astype("datetime64[us]"))
