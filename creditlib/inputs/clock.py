"""Turns dates into the years between prices."""

from typing import Any

import numpy as np
import pandas as pd

from creditlib._checks import POSITIVE, Array, checked_number

TRADING_DAYS = 252
_YEAR = 365.25
# Exchanges close for up to three weekdays in a row. A longer silence is a gap in the data.
_LONGEST_HOLIDAY = 3


def years_elapsed(index: "pd.Index[Any]", periods_per_year: float | None) -> Array:
    """Years from the first row to each row."""
    periods: Array = np.ones(len(index) - 1)
    usual = None
    if isinstance(index, pd.DatetimeIndex) and len(index) > 1:
        counted, usual = _count_periods(index)
        if usual is None and periods_per_year is None:
            usual = _YEAR
        if usual is not None:
            periods = counted
    if periods_per_year is not None:
        usual = checked_number("periods_per_year", periods_per_year, *POSITIVE)
    return np.concatenate([[0.0], np.cumsum(periods)]) / (usual or TRADING_DAYS)


def _count_periods(dates: pd.DatetimeIndex) -> tuple[Array, float | None]:
    """The periods between dates and their number a year; or days and None, if irregular."""
    days = dates.to_numpy().astype("datetime64[D]")
    elapsed = np.diff(days).astype(float)
    weekdays = np.busday_count(days[:-1], days[1:]).astype(float)
    typical = np.median(elapsed)
    if typical == 1 and {5, 6} <= set(dates.day_of_week) and np.mean(dates.day_of_week >= 5) > 0.25:
        return elapsed, 365
    if np.median(weekdays) <= 1:
        return np.where(weekdays > _LONGEST_HOLIDAY + 1, weekdays, 1.0), TRADING_DAYS
    for per_year in (52, 12, 4, 1):
        length = _YEAR / per_year
        if abs(typical / length - 1) < 0.15:
            periods = np.round(elapsed / length)
            return np.where(periods > 0, periods, elapsed / length), per_year
    return elapsed, None
