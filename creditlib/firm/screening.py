"""Looks over a firm's figures for the usual accidents."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from creditlib._support.checks import Array
from creditlib._support.segments import Segments
from creditlib.errors import InputError, warn
from creditlib.firm.alignment import Index, place

# The days for which a rate is carried forward without a warning.
OLD_RATE = 100

_PLAUSIBLE_EQUITY_TO_DEBT = (1e-2, 1e4)
_PLAUSIBLE_RATE = 0.3
_SUDDEN_CHANGE = 0.1


def usable_prices(equity: Array, index: Index) -> NDArray[np.bool_]:
    """Which rows to keep: not those without a price, nor the zeros that follow a delisting."""
    priced = np.flatnonzero(~np.isnan(equity) & (equity != 0))
    if len(priced) == 0:
        raise InputError("equity has no prices: every value is missing or zero.")
    listed = np.arange(len(equity)) <= priced[-1]
    delisted = ~listed & (equity == 0)
    if delisted.any():
        warn(
            f"equity is 0{place(index[delisted][0])} and stays there, as after a "
            f"delisting. Those {delisted.sum()} rows were dropped."
        )
    missing = np.isnan(equity)
    if missing.any():
        others = f" and in {missing.sum() - 1} more rows" if missing.sum() > 1 else ""
        warn(
            f"equity is missing{place(index[missing][0])}{others}. "
            "A missing price is skipped, and the step across it is longer."
        )
    return listed & ~missing


def days_of_change(values: Array, windows: Segments | None = None) -> NDArray[np.bool_]:
    """Where a figure steps to a new level. One that moves on most days has been smoothed."""
    windows = windows or Segments(np.array([len(values)]))
    changed = np.abs(np.diff(values, prepend=values[:1])) > 0
    changed[windows.firsts] = False
    return changed & windows.spread(2 * windows.total(changed) < windows.each(windows.counts))


def is_unremarkable(
    columns: Mapping[str, Array], has_return: NDArray[np.bool_], accounts: Iterable[str]
) -> NDArray[np.bool_]:
    """For each row. A firm with only such rows is accepted, and only its units may be doubted."""
    equity, debt, rate = columns["equity"], columns["debt"], columns["rate"]
    with np.errstate(all="ignore"):
        is_usual = (equity > 0) & (equity < np.inf) & (debt >= 0) & (debt < np.inf)
        is_usual &= abs(rate) <= _PLAUSIBLE_RATE
        is_usual[1:] &= ~_is_unmarked_filing(debt, has_return)
    for name in columns.keys() & accounts:
        is_usual &= ~(columns[name] < 0) & (columns[name] != np.inf)
    return is_usual


def _is_unmarked_filing(debt: Array, has_return: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return has_return & (np.abs(np.diff(debt)) > _SUDDEN_CHANGE * debt[:-1])


def doubts_of_units(equity: Array, debt: Array, windows: Segments) -> dict[int, str]:
    """A warning for each window that draws one."""
    low, high = _PLAUSIBLE_EQUITY_TO_DEBT
    is_odd = (debt > 0) & ((equity < low * debt) | (equity >= high * debt))
    doubts = {}
    for at in np.flatnonzero(windows.reduce(np.logical_or, is_odd)).tolist():
        rows = windows.entries([at])
        rows = rows[debt[rows] > 0]
        if not low <= (ratio := np.median(equity[rows] / debt[rows])) < high:
            doubts[at] = (
                f"equity is typically {ratio:.2g} times debt, an implausible ratio. equity must be "
                "the market value of all shares, not the price of one, and in the same unit as "
                "debt."
            )
    return doubts


def warn_of_units(equity: Array, debt: Array, rate: Array) -> None:
    for doubt in doubts_of_units(equity, debt, Segments(np.array([len(equity)]))).values():
        warn(doubt)
    warn_of_high_rates(rate)


def warn_of_high_rates(rate: Array) -> None:
    if (highest := rate.max()) > _PLAUSIBLE_RATE:
        warn(
            f"rate reaches {highest:g}, which means {highest:.0%} a year. If it is in per cent, "
            "divide it by 100."
        )


def warn_of_unmarked_filings(debt: Array, has_return: NDArray[np.bool_], index: Index) -> None:
    if (sudden := _is_unmarked_filing(debt, has_return)).any():
        row = int(np.argmax(sudden)) + 1
        warn(
            f"debt jumps from {debt[row - 1]:g} to {debt[row]:g}{place(index[row])}. If new "
            "accounts caused that, list the day in Firm's breaks, or it counts as volatility. "
            "breaks=() keeps every return."
        )
