"""Turns a table's cells into dates and numbers, and refuses any that it cannot be sure of."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from creditlib._support.checks import Array
from creditlib.errors import InputError
from creditlib.reading.cells import shown, text
from creditlib.reading.dates import date_order, spelling
from creditlib.reading.hints import Hints
from creditlib.reading.layout import Column, Layout
from creditlib.reading.numbers import decimal_mark, is_number, number
from creditlib.reading.tables import Table
from creditlib.reading.vocabulary import RATES

Days = NDArray[np.datetime64]

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class Numbers(NamedTuple):
    """`scale` is the unit that the cells themselves state, as `1.2B` and `5%` do."""

    values: Array
    scale: float | None


class Values:
    """`rows` marks the table's own rows, and not the notes, headers or gaps among them."""

    def __init__(self, table: Table, layout: Layout, kind: str, hints: Hints) -> None:
        self._label, self._hints = table.sheet.label, hints
        self._dates = [x for columns in layout.dates.values() for x in columns]
        self._figures = [x for x in layout.figures if x.meaning.role != "maturity"]
        every = [*self._dates, *layout.names.values(), *layout.figures]
        self.body = table.body([x.position for x in every])
        self.counts_years = not any(
            spelling(row[x.position], serials=True) for x in self._dates for row in table.sample
        )

        dated = [*self._dates, *(x for x in layout.figures if x.meaning.role == "maturity")]
        cells = [cell for x in dated for cell in self.body.columns[x.position].distinct]
        self._order = date_order(cells, hints.for_file("date_order", kind))
        self.rows = self._own_rows()
        self._mark = decimal_mark(
            itertools.chain.from_iterable(map(self._in_use, self._figures)),
            (cell for row in table.sample if any(map(spelling, row[:50])) for cell in row),
            table.sheet.separator,
            hints.for_file("decimal", kind),
        )
        order = f", dates {_ORDERS[self._order]}" if self._order else ""
        mark = ", decimal commas" if self._mark == "," else ""
        hints.note(f"{self._label}: {table.sheet.form}{order}{mark}, {self.rows.sum():,} rows.")

    def days(self, column: Column) -> Days:
        """NaT where the cell is empty, or holds a mark for a missing value."""
        cells, days = self.body.columns[column.position], self._days(column)
        blank = [(x := number(cell, ".")) and math.isnan(x[0]) for cell in cells.distinct]
        wrong = np.isnat(days) & ~np.array(blank, bool)[cells.codes]
        self.refuse(wrong, column, "is not a date")
        return days

    def numbers(self, column: Column) -> Numbers:
        cells = self.body.columns[column.position]
        values, suffixes = np.full(len(cells.distinct), np.nan), set()
        wrong = np.zeros(len(values), bool)
        allowed = ("", "%") if column.meaning.role in RATES else ("", *"kKmMbBT", "bn")
        for code in np.unique(cells.codes[self.rows]):
            found = number(cells.distinct[code], self._mark)
            if found is None or found[1] not in allowed:
                wrong[code] = True
            else:
                values[code] = found[0]
                suffixes.add(found[1])
        mark = "comma" if self._mark == "," else "point"
        self.refuse(wrong[cells.codes], column, f"is not a plain number with a decimal {mark}")
        scale = 0.01 if "%" in suffixes else 1.0 if suffixes - {""} else None
        return Numbers(values[cells.codes], scale)

    def texts(self, column: Column) -> NDArray[Any]:
        cells = self.body.columns[column.position]
        return np.array([text(cell) for cell in cells.distinct], object)[cells.codes]

    def refuse(self, wrong: NDArray[np.bool_], column: Column, fault: str) -> None:
        for row in np.flatnonzero(wrong & self.rows)[:1]:
            cell, line = self.body.columns[column.position].at(row), self.body.lines[row]
            name = shown(column.firm or column.label)
            raise InputError(f"{shown(cell)} on line {line}, under {name}, {fault}.")

    def _days(self, column: Column) -> Days:
        cells = self.body.columns[column.position]
        spelt = (spelling(cell, serials=True) for cell in cells.distinct)
        days = [x.date(self._order or "ymd") if x else None for x in spelt]
        return np.array(days, "datetime64[D]")[cells.codes]

    def _in_use(self, column: Column) -> NDArray[Any]:
        cells = self.body.columns[column.position]
        return cells.distinct[np.unique(cells.codes[self.rows])]

    def _own_rows(self) -> NDArray[np.bool_]:
        body, first = self.body, self._dates[0]
        stamps = body.columns[first.position]
        if self.counts_years:
            dated = np.array([is_number(x) for x in stamps.distinct])[stamps.codes]
        else:
            dated = np.any([~np.isnat(self._days(x)) for x in self._dates], axis=0)
        last = np.max(np.flatnonzero(dated), initial=-1)
        for row in np.flatnonzero(~dated).tolist():
            stamp, line = text(stamps.at(row)), body.lines[row]
            if any(is_number(body.columns[x.position].at(row)) for x in self._figures):
                if row < last or stamp[:1].isdigit():
                    raise InputError(f"line {line} has figures, but {shown(stamp)} is not a date.")
                self._hints.warn(f"{self._label}: line {line} has no date, and is left out.")
            elif any(spelling(x) for x in stamp.replace(";", ",").split(",")[:1]):
                raise InputError(f"line {line} starts with a date, but cannot be read as a row.")
        for line in np.intersect1d(body.long, body.lines[dated])[:1]:
            raise InputError(
                f"line {line:.0f} has more cells than the header. A number or a name with the "
                "separator in it must be in quotes."
            )
        if 0 < len(short := np.intersect1d(body.short, body.lines[dated])) < dated.sum() / 2:
            self._hints.warn(
                f"{self._label}: line {short[0]} has fewer cells than the header. They are taken "
                "to be the first ones."
            )
        return np.asarray(dated)
