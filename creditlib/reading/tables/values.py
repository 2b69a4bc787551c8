"""Turns a table's cells into dates and numbers, and marks any that it cannot be sure of."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from creditlib._support.checks import Array
from creditlib.errors import InputError
from creditlib.reading.cells import Cell, shown, text
from creditlib.reading.dates import FISCAL, date_order, spelling
from creditlib.reading.hints import Hints
from creditlib.reading.numbers import decimal_mark, is_missing, is_number, number
from creditlib.reading.tables.finding import Cells, Table
from creditlib.reading.tables.layout import Column, Layout
from creditlib.reading.vocabulary import RATES

Days = NDArray[np.datetime64]
Mask = NDArray[np.bool_]
Places = NDArray[np.intp]

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# As a web page lists them among the prices.
_EVENT = re.compile(
    r"(?i)[$\d.,]+ (cash )?dividend|dividend:? [$\d.,]+|"
    r"(?P<new>[\d.]+) ?[:/] ?(?P<old>[\d.]+) stock splits?"
)


class Numbers(NamedTuple):
    """`scale` is the unit that the cells themselves state, as `1.2B` and `5%` do."""

    values: Array
    scale: float | None


class Values:
    """`rows` marks the table's own rows, and not the notes, headers or gaps among them.

    A fault is kept against its row until `require_sound` is asked about that row, so that in a
    table of many firms it costs only one of them.
    """

    def __init__(self, table: Table, layout: Layout, kind: str, hints: Hints) -> None:
        self._label, self._hints, self._kind = table.sheet.label, hints, kind
        self._dates = [x for columns in layout.dates.values() for x in columns]
        self._figures = [x for x in layout.figures if x.meaning.role != "maturity"]
        every = [*self._dates, *layout.names.values(), *layout.figures, *layout.details]
        is_one_firms = kind == "prices" and not layout.names and self._dates
        beside = (
            [x for x in (self._dates[0].position + 1,) if x < table.width] if is_one_firms else []
        )
        texts = {x.position for x in every if x not in self._figures}
        numbers = [x.position for x in self._figures if x.position not in texts]
        self.body = table.body([*(x.position for x in every), *beside], numbers)
        self._with_quarters(layout)
        self._wrong: dict[int, tuple[Mask, str]] = {}
        self._broken: dict[int, str] = {}
        stamps = [(x, row[x.position]) for x in self._dates for row in table.sample]
        self.counts_years = bool(stamps) and all(
            x.meaning.key == "time" and (is_number(cell) or not text(cell)) and not _is_finer(cell)
            for x, cell in stamps[:2]
        )

        dated = [*self._dates, *(x for x in layout.figures if x.meaning.role == "maturity")]
        cells = [cell for x in dated for cell in self.body.columns[x.position].distinct]
        self._order = date_order(cells, hints.for_file("date_order", kind))
        self.rows = self._own_rows()
        self.splits = self._events(
            [*beside, *(x.position for x in self._figures)] if beside else []
        )
        self._mark = decimal_mark(
            itertools.chain.from_iterable(map(self.words_in_use, self._figures)),
            (cell for row in table.sample if any(map(spelling, row[:50])) for cell in row),
            table.sheet.separator,
            hints.for_file("decimal", kind),
        )
        order = f", dates {_ORDERS[self._order]}" if self._order else ""
        mark = ", decimal commas" if self._mark == "," else ""
        hints.note(f"{self._label}: {table.sheet.form}{order}{mark}, {self.rows.sum():,} rows.")

    def days(self, column: Column) -> Days:
        """NaT where the cell is empty, or holds a mark for a missing value."""
        days = self._days(column)
        blank = self.where(column, is_missing)
        self._wrong[column.position] = np.isnat(days) & ~blank, "is not a date"
        return days

    def numbers(self, column: Column) -> Numbers:
        cells = self.body.columns[column.position]
        mark = "comma" if self._mark == "," else "point"
        fault = f"is not a plain number with a decimal {mark}. Correct it, or leave the cell empty"
        if cells.are_numbers:
            self._wrong[column.position] = (wrong := np.isinf(cells.distinct)), fault
            return Numbers(np.where(wrong, np.nan, cells.distinct), None)
        values, suffixes = np.full(len(cells.distinct), np.nan), set()
        wrong, is_bare = np.zeros((2, len(values)), bool)
        is_rate = column.meaning.role in RATES
        for code in np.unique(cells.codes[self.rows]):
            found = number(cells.distinct[code], self._mark)
            if found is None or (found[1] and (found[1] == "%") != is_rate):
                wrong[code] = True
            else:
                values[code], is_bare[code] = found[0], not found[1]
                suffixes.add(found[1])
        if "%" in suffixes and not wrong.any():
            wrong = is_bare & (values != 0) & (abs(values) < 1)
            fault = "has no % sign, although others there have, and may be a decimal. Add the sign"
        self._wrong[column.position] = wrong[cells.codes], fault
        scale = 0.01 if "%" in suffixes else 1.0 if suffixes - {""} else None
        return Numbers(values[cells.codes], scale)

    def texts(self, column: Column) -> NDArray[Any]:
        codes, distinct = self.names(column)
        return distinct[codes]

    def names(self, column: Column) -> Cells:
        """As `texts`, for a column too long to compare row by row."""
        cells = self.body.columns[column.position]
        codes, distinct = pd.factorize(np.array([text(cell) for cell in cells.distinct], object))
        return Cells(codes[cells.codes], distinct)

    def where(self, column: Column, holds: Callable[[Cell], bool]) -> Mask:
        cells = self.body.columns[column.position]
        return np.array([holds(cell) for cell in cells.distinct], bool)[cells.codes]

    def where_words(self, column: Column, holds: Callable[[str], bool]) -> Mask:
        if self.body.columns[column.position].are_numbers:
            return np.zeros(len(self.rows), bool)
        return self.where(column, lambda x: isinstance(x, str) and holds(x))

    def words_in_use(self, column: Column) -> Iterator[str]:
        cells = self.body.columns[column.position]
        used = () if cells.are_numbers else cells.distinct[np.unique(cells.codes[self.rows])]
        return (x for x in used if isinstance(x, str))

    def require_sound(self, columns: Iterable[Column], rows: Places) -> None:
        for row in np.intersect1d(list(self._broken), rows)[:1] if self._broken else ():
            raise InputError(self._broken[row])
        for column in columns:
            if column.position in self._wrong:
                wrong, fault = self._wrong[column.position]
                self.refuse(rows[wrong[rows]], column, fault)

    def refuse(self, rows: Places, column: Column, fault: str) -> None:
        for row in rows[:1]:
            raise InputError(f"{self.whereabouts(row, column)}, {fault}.")

    def whereabouts(self, row: int, column: Column) -> str:
        cell, line = self.body.columns[column.position].at(row), self.body.lines[row]
        return f"{shown(cell)} on line {line}, under {shown(column.firm or column.label)}"

    def _with_quarters(self, layout: Layout) -> None:
        """A column of years and one of quarters make one of periods."""
        for column in (x for x in layout.details if x.meaning.role == "quarter"):
            stamps = self.body.columns[self._dates[0].position] if self._dates else None
            if stamps and not any(map(_is_finer, stamps.distinct)):
                years, quarters = self.texts(self._dates[0]), self.texts(column)
                names = [
                    f"{year} Q{x[-1]}" if re.fullmatch("Q?[1-4]", x) else year
                    for year, x in zip(years, quarters, strict=True)
                ]
                self.body.columns[self._dates[0].position] = Cells(
                    *pd.factorize(np.array(names, object))
                )

    def _days(self, column: Column) -> Days:
        cells = self.body.columns[column.position]
        spelt = [spelling(cell, serials=True) for cell in cells.distinct]
        periods = {x.period for x in spelt if x}
        # A year among days is no date, and neither is any period the day on which a bond is due.
        too_vague = {"year"} if len(periods) > 1 else set()
        too_vague |= periods - {""} if column.meaning.role in ("maturity", "filed") else set()
        if (fiscal := periods.intersection(FISCAL) - too_vague) and self._kind != "rate":
            self._note_the_fiscal_year(fiscal.pop())
        year_end = (self._kind != "rate" and self._hints.year_end) or 12
        days = [
            x.date(self._order or "ymd", year_end) if x and x.period not in too_vague else None
            for x in spelt
        ]
        return np.array(days, "datetime64[D]")[cells.codes]

    def _note_the_fiscal_year(self, period: str) -> None:
        line = f"{self._label}: the periods are {period}s, and the fiscal year is taken to end in"
        self._hints.used.add("year_end")
        if month := self._hints.year_end:
            self._hints.note(f"{line} month {month} of the year that names it.")
        else:
            self._hints.warn(f"{line} December. Give year_end=MONTH to change or confirm that.")

    def _events(self, positions: list[int]) -> dict[np.datetime64, float]:
        """Leaves out the rows for dividends and splits, and returns the splits."""
        splits: dict[np.datetime64, float] = {}
        for cells in (self.body.columns[x] for x in positions):
            for code, cell in enumerate(() if cells.are_numbers else cells.distinct):
                if isinstance(cell, str) and (event := _EVENT.fullmatch(" ".join(cell.split()))):
                    self._hints.note(f"{self._label}: rows such as {shown(cell)} are no prices.")
                    rows = cells.codes == code
                    if event["new"] and (ratio := _ratio(event["new"], event["old"])):
                        splits |= dict.fromkeys(self._days(self._dates[0])[rows & self.rows], ratio)
                    self.rows = self.rows & ~rows
        short = np.array(self.body.short, int)
        short = short[np.isin(short, self.body.lines[self.rows])]
        if 0 < len(short) < self.rows.sum() / 2:
            self._hints.warn(
                f"{self._label}: line {short[0]} has fewer cells than the header. They are taken "
                "to be the first ones."
            )
        return splits

    def _own_rows(self) -> Mask:
        body = self.body
        if not self._dates:
            rows = np.any([self.where(x, is_number) for x in self._figures], axis=0)
        elif self.counts_years:
            rows = self._with_the_undated(self.where(self._dates[0], is_number))
        else:
            days = [~np.isnat(self._days(x)) for x in self._dates]
            rows = self._with_the_undated(np.any(days, axis=0))
        for row in np.flatnonzero(np.isin(body.lines, body.long) & rows).tolist():
            self._broken[row] = (
                f"line {body.lines[row]} has more cells than the header. A number or a name with "
                "the separator in it must be in quotes."
            )
        return np.asarray(rows)

    def _with_the_undated(self, dated: Mask) -> Mask:
        """A row among them that has figures but no date is the table's too, and is broken."""
        body, rows = self.body, dated.copy()
        stamps = body.columns[self._dates[0].position]
        last, has_ended = np.max(np.flatnonzero(dated), initial=-1), False
        for row in np.flatnonzero(~dated).tolist():
            stamp, line = text(stamps.at(row)), body.lines[row]
            if not any(is_number(body.columns[x.position].at(row)) for x in self._figures):
                if any(spelling(x) for x in stamp.replace(";", ",").split(",")[:1]):
                    raise InputError(
                        f"line {line} starts with a date, but cannot be read as a row."
                    )
                has_ended = bool(row > last >= 0)
            elif has_ended and stamp[:1].isdigit():
                self._hints.note(f"{self._label}: the second table, from line {line}, is left out.")
                break
            elif row < last or stamp[:1].isdigit():
                rows[row] = True
                self._broken[row] = (
                    f"line {line} has figures, but {shown(stamp)} is not a date. Write it as "
                    "2015-07-27, or remove the line."
                )
            else:
                self._hints.warn(f"{self._label}: line {line} has no date, and is left out.")
        return rows


def _is_finer(cell: Cell) -> bool:
    """Whether it is a date that is more than a year."""
    return bool((found := spelling(cell, serials=True)) and found.period != "year")


def _ratio(new: str, old: str) -> float | None:
    top, bottom = (number(x, ".") for x in (new, old))
    return top[0] / bottom[0] if top and bottom and top[0] > 0 < bottom[0] else None
