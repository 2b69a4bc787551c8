"""Looks over a firm's series for shifted dates and stale figures."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from creditlib.firm.alignment import Index, Series, place
from creditlib.firm.clock import weekdays
from creditlib.reading.notices import Notice, until_the_next
from creditlib.reading.tables.figure import on_dates

_STALE_RUN = 5


def stale_prices(prices: Series) -> Iterator[Notice]:
    rows = np.flatnonzero(prices.to_numpy() > 0)
    starts = np.flatnonzero(np.diff(prices.to_numpy()[rows], prepend=0))
    lengths = np.diff(starts, append=len(rows))
    if (stale := lengths >= _STALE_RUN).any():
        firsts, lasts = (prices.index[rows[x[stale]]] for x in (starts, starts + lengths - 1))
        yield Notice(
            f"The price is the same {lengths[stale][0]} times in a row, first{place(firsts[0])} "
            f"and last{place(lasts[0])}."
            + (f" Other such runs start{on_dates(firsts[1:])}." if len(firsts) > 1 else "")
            + " Stale prices distort the volatility. Leave out days with no trade.",
            list(zip(firsts, lasts, strict=True)),
        )


def sundays(dates: Index) -> Iterator[Notice]:
    if isinstance(dates, pd.DatetimeIndex):
        friday, _, sunday = np.bincount(weekdays(dates.values), minlength=7)[4:]
        # The last row may be a live quote, which has its true date.
        if sunday > 1 and friday <= sunday / 4 and len(dates) > 2 * sunday:
            yield Notice(
                f"There are prices on Sundays, first{place(dates[dates.day_of_week == 6][0])}, and "
                f"{'hardly any' if friday else 'none'} on Fridays. Unless the market is open then, "
                "the dates are a day early, as when local midnight is saved in UTC."
            )


def half_filings(one: Series, other: Series) -> Iterator[Notice]:
    given = [x.index.values[pd.notna(x.to_numpy())] for x in (one, other)]
    if np.array_equal(given[0], given[1]):
        return
    first, second = one.dropna().index, other.dropna().index
    if len(dates := first.symmetric_difference(second)) and isinstance(dates, pd.DatetimeIndex):
        yield Notice(
            f"Only one of the two parts of the debt is given{on_dates(dates)}. The other is "
            "carried forward from its last figure.",
            until_the_next(dates, one[first.intersection(second)]),
        )


def old_figure(name: str, series: Series, dates: Index, days: int) -> Iterator[Notice]:
    known = series.index.values[pd.notna(series.to_numpy())]
    if len(known) > 1 and dates.values[-1] - known[-1] >= np.timedelta64(days + 1, "D"):
        latest, last = pd.Timestamp(known[-1]), dates[-1]
        yield Notice(
            f"The last {name} is the one{place(latest)}, and it is carried forward to the "
            f"price{place(last)}.",
            [(latest + pd.Timedelta(days=days + 1), None)],
        )
