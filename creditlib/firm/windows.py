"""Some windows of a long table, as firms one by one or as one batch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from creditlib._support.segments import Segments, ranges
from creditlib.errors import InputError, warn
from creditlib.firm import screening
from creditlib.firm.alignment import numbers
from creditlib.firm.clock import years_of_windows
from creditlib.firm.curve import RateCurve
from creditlib.firm.firm import ACCOUNTS, Firm, batch_of
from creditlib.firm.quotes import BondQuotes, within


@dataclass(frozen=True)
class Owner:
    """A firm of the table. With a `fault`, it has one window and no usable rows."""

    name: Any
    fault: str | None = None
    bonds: Mapping[str, BondQuotes] | None = None


@dataclass(frozen=True)
class Windows:
    """Each is the rows from its start to before its stop, and must have `size` prices."""

    dates: NDArray[np.datetime64]
    columns: Mapping[str, NDArray[Any]]
    owners: Sequence[Owner]
    starts: NDArray[np.intp]
    stops: NDArray[np.intp]
    size: int

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: slice) -> "Windows":
        """With only the rows that they need, since they may be sent to another process."""
        starts, stops = self.starts[which], self.stops[which]
        rows = slice(first := starts.min(), stops.max())
        columns = {name: column[rows] for name, column in self.columns.items()}
        owners = self.owners[which]
        return Windows(self.dates[rows], columns, owners, starts - first, stops - first, self.size)

    def _notes(self, at: int) -> list[str]:
        notes = self.columns.get("notes", ())[self.starts[at] : self.stops[at]]
        return [
            x for each in dict.fromkeys(notes) if isinstance(each, str) for x in each.splitlines()
        ]

    def as_firm(self, at: int) -> Firm:
        rows, owner = slice(self.starts[at], self.stops[at]), self.owners[at]
        if owner.fault:
            raise InputError(owner.fault)
        given = {name: column[rows] for name, column in self.columns.items() if name != "notes"}
        if (prices := np.count_nonzero(is_priced(given["equity"]))) < self.size:
            raise InputError(f"There are {prices} prices, and a window needs {self.size}.")
        for note in self._notes(at):
            warn(note)
        marks = given.pop("breaks", None)
        figures: dict[str, Any] = {
            name: column[-1] if isinstance(column[-1], RateCurve) else numbers(name, column)
            for name, column in given.items()
        }
        if marks is None or (is_blank := pd.isna(marks)).all():
            marks = screening.days_of_change(figures["debt"])
        elif is_blank.any():
            marks = np.array(np.where(is_blank, False, marks).tolist())
        equity = pd.Series(figures.pop("equity"), self._index[rows], copy=False)
        bonds = None if owner.bonds is None else within(owner.bonds, equity.index[equity > 0])
        return Firm(equity, **figures, breaks=marks, bonds=bonds, name=str(owner.name))

    def as_batch(self) -> tuple[dict[int, list[str]], Firm | None]:
        """The plain windows. Each one's position comes with the warnings of its `as_firm`."""
        figures = {x: column for x, column in self.columns.items() if x not in ("breaks", "notes")}
        marks, counts = self.columns.get("breaks"), self.stops - self.starts
        is_plain = [not x.fault and x.bonds is None for x in self.owners]
        chosen = np.flatnonzero(is_plain & (counts >= max(self.size, 2)))
        is_numeric = all(x.dtype == float for x in figures.values())
        is_numeric &= marks is None or marks.dtype == bool
        is_paired = ("short_debt" in figures) == ("long_debt" in figures)
        if not (len(chosen) and is_numeric and is_paired):
            return {}, None

        windows, rows = Segments(counts[chosen]), ranges(self.starts[chosen], counts[chosen])
        dates, columns = self.dates[rows], {name: x[rows] for name, x in figures.items()}
        breaks = (
            screening.days_of_change(columns["debt"], windows) if marks is None else marks[rows]
        )
        breaks[windows.firsts] = True
        is_usual = screening.is_unremarkable(columns, ~breaks[1:], ACCOUNTS)
        is_repeated = dates[1:] == dates[:-1]
        is_repeated[windows.firsts[1:] - 1] = False
        is_usual[1:] &= ~is_repeated
        kept = np.flatnonzero(windows.reduce(np.logical_and, is_usual))
        if not len(kept):
            return {}, None
        if len(kept) < len(chosen):
            rows, windows = windows.entries(kept), Segments(windows.counts[kept])
            dates, breaks = dates[rows], breaks[rows]
            columns = {name: column[rows] for name, column in columns.items()}
        columns |= {"times": years_of_windows(dates, windows), "spell": breaks.cumsum(dtype=float)}
        warnings = {at: self._notes(at) for at in chosen[kept].tolist()}
        doubts = screening.doubts_of_units(columns["equity"], columns["debt"], windows)
        for at, doubt in doubts.items():
            warnings[int(chosen[kept[at]])].append(doubt)
        return warnings, batch_of(pd.DatetimeIndex(dates), columns, windows.counts)

    @cached_property
    def _index(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.dates)


def is_priced(equity: NDArray[Any]) -> NDArray[np.bool_]:
    is_given = pd.notna(equity)
    return is_given & (np.where(is_given, equity, 0) != 0)
