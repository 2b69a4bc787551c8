"""All that the rest of the package may ask of a firm, besides its public members."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from creditlib._support.checks import Array
from creditlib.errors import InputError, warn
from creditlib.firm import screening
from creditlib.firm.alignment import Index, Series
from creditlib.firm.curve import RateCurve, warn_if_old
from creditlib.firm.quotes import Issue


@dataclass(frozen=True, eq=False)
class Observations:
    """A firm's figures as plain arrays, oldest first. `observations(firm)` gives them."""

    index: Index
    """The dates, or the row numbers of an undated firm."""
    columns: Mapping[str, Array]
    """`equity`, `debt`, `rate` and `times`, any others that were given, and `spell`, which numbers
    the stretches between breaks. That keeps a break alive when its own row is dropped."""
    was_reordered: bool
    """Whether the user gave the prices in another order."""
    keeps_every_return: bool
    """Whether the user said that there are no breaks."""
    issues: Mapping[str, Issue] = field(default_factory=dict)
    """The bonds by name, with or without quotes."""
    curve: RateCurve | None = None
    """The risk-free curve, if the rate was given as one. The column `rate` is then for a year."""
    reading: str | None = None
    """How the firm's files were read."""
    true_model: type | None = None
    """The class of model that the firm was simulated from, if it was."""
    counts: NDArray[np.intp] | None = None
    """In a batch, the number of prices in each window. They lie end to end, each a new spell."""

    @property
    def has_return(self) -> NDArray[np.bool_]:
        """For each date but the first, whether its return counts. That of a break does not."""
        return self.columns["spell"][1:] == self.columns["spell"][:-1]

    @property
    def quoted_issues(self) -> dict[str, Issue]:
        return {name: issue for name, issue in self.issues.items() if len(issue.quoted)}

    @property
    def span(self) -> str:
        """The sample, in words."""
        first, last, count = self.index[0], self.index[-1], len(self.index)
        if isinstance(first, pd.Timestamp):
            return f"{count} price{'s' * (count > 1)}, {first:%Y-%m-%d} to {last:%Y-%m-%d}"
        return f"{count} undated price{'s' * (count > 1)}"

    def series(self, key: str) -> Series:
        return pd.Series(self.columns[key], self.index, name=key, copy=True)

    def rows(self, key: Any) -> NDArray[np.intp]:
        """Those that `key` selects, as in slicing a Series."""
        rows = pd.Series(np.arange(len(self.index)), self.index)
        ends = (key.start, key.stop) if isinstance(key, slice) else (key,)
        by_position = all(end is None or isinstance(end, int | np.integer) for end in ends)
        if isinstance(key, slice):
            key = slice(_local(key.start), _local(key.stop), key.step)
        try:
            chosen = np.unique(rows.iloc[key] if by_position else rows.loc[key])
        except (KeyError, IndexError, TypeError, ValueError):
            chosen = np.array([])
        if len(chosen) == 0:
            shown = repr(key)
            if isinstance(key, slice):
                first, last = ("" if x is None else x for x in ends)
                shown = f"The range [{first}:{last}]"
            raise InputError(f"{shown} selects no prices. This firm has {self.span}.")
        return chosen

    def keep(self, rows: NDArray[Any]) -> Self:
        columns = {key: column[rows] for key, column in self.columns.items()}
        issues = {name: issue.keep(rows) for name, issue in self.issues.items()}
        return replace(self, index=self.index[rows], columns=columns, issues=issues)

    def on_curve(self, curve: RateCurve) -> Self:
        one_year = np.asarray(curve.series(1, self.index), np.float64)
        warn_if_old(curve, self.index)
        issues = {name: issue.on_curve(curve, self.index) for name, issue in self.issues.items()}
        return replace(self, columns={**self.columns, "rate": one_year}, issues=issues, curve=curve)

    def warn_of_order(self, name: str, value: Any) -> None:
        """For anything more that the user gives by row."""
        if self.was_reordered and isinstance(value, list | np.ndarray):
            warn(
                f"The prices were sorted by date, and {name} is taken to be in that order, oldest "
                "first. Give it as a dated Series to be sure."
            )

    def warn_of_unmarked_filings(self, debt: Array) -> None:
        if not self.keeps_every_return:
            screening.warn_of_unmarked_filings(debt, self.has_return, self.index)


def _local(end: Any) -> Any:
    return end.replace(tzinfo=None) if isinstance(end, datetime.datetime) else end
