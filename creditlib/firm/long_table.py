"""Sorts a long table by firm and date, and finds the rows of each window."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import is_list_like, is_numeric_dtype

from creditlib.errors import InputError, warn
from creditlib.firm.alignment import as_dates, numbers, place
from creditlib.firm.firm import ACCOUNTS
from creditlib.firm.quotes import BondQuotes
from creditlib.firm.windows import Owner, Windows, is_priced

BondsByFirm = Mapping[Any, Mapping[str, BondQuotes]]
Step = int | str | pd.DatetimeIndex

PERIODS = {"week": "W", "month": "M", "quarter": "Q", "year": "Y"}

_REQUIRED = ("firm", "date", "equity", "debt", "rate")
_STANDING = ("debt", "rate", *ACCOUNTS)
_WEEK = pd.Timedelta(days=7)


class LongTable:
    """As arrays, with the firms in their first order. pandas is too slow to cut one firm."""

    def __init__(self, frame: pd.DataFrame, bonds: BondsByFirm | None) -> None:
        frame = _checked(frame)
        codes, names = pd.factorize(frame["firm"])
        if (codes < 0).any():
            raise InputError(f"Row {frame.index[codes < 0][0]} has no firm. Drop it.")
        faults: dict[int, str] = {}
        if "fault" in frame:
            rows = np.flatnonzero(frame["fault"].notna())[::-1]
            faults = dict(zip(codes[rows].tolist(), frame["fault"].iloc[rows], strict=True))
        dates = _days(frame["date"], codes, faults)
        same_firm = codes[1:] == codes[:-1]
        is_sorted = np.all((codes[1:] > codes[:-1]) | (same_firm & (dates[1:] >= dates[:-1])))
        order = slice(None) if is_sorted else np.lexsort((dates, codes))
        self._codes, self._dates = codes[order], dates[order]
        self._counts = np.bincount(codes)
        self._firsts = self._counts.cumsum() - self._counts
        wanted = [x for x in ("equity", *_STANDING, "breaks", "notes") if x in frame.columns]
        self._columns = {name: _array(name, frame[name])[order] for name in wanted}
        for name in self._columns.keys() & _STANDING:
            self._columns[name] = self._carried_forward(self._columns[name])

        quotes = {} if bonds is None else _matched(bonds, names)
        self._owners = [Owner(x, faults.get(at), quotes.get(str(x))) for at, x in enumerate(names)]
        self._is_faulty = np.isin(np.arange(len(names)), list(faults))
        is_usable = is_priced(self._columns["equity"]) & ~self._is_faulty[self._codes]
        self._priced = np.flatnonzero(is_usable)

    def _carried_forward(self, column: NDArray[Any]) -> NDArray[Any]:
        if (is_given := pd.notna(column)).all():
            return column
        is_given[self._firsts] = True
        return column[np.maximum.accumulate(np.where(is_given, np.arange(len(column)), 0))]

    def trading_days(self, dates: Any) -> pd.DatetimeIndex:
        """For each date, the last day up to it on which any firm has a price."""
        wanted, codes, priced = (
            whole_days(dates),
            self._codes[self._priced],
            self._dates[self._priced],
        )
        if not len(priced):
            raise InputError("The panel has no dated prices. Convert date with pandas.to_datetime.")
        days = pd.DatetimeIndex(pd.unique(priced))
        found = pd.DatetimeIndex([last_day(days, date, "price") for date in wanted])
        for day in found:
            today, before = day.to_datetime64(), (day - _WEEK).to_datetime64()
            lately = np.setdiff1d(
                codes[(priced < today) & (priced > before)], codes[priced == today]
            )
            if missed := sorted(str(self._owners[x].name) for x in lately):
                warn(
                    f"Left out, with a price in the week before {day:%Y-%m-%d} but none on the "
                    f"day: {len(missed):,} firm{'s' * (len(missed) > 1)}, such as {missed[0]!r}."
                )
        return found

    def windows(self, size: int | None, step: Step) -> tuple[Windows, pd.DataFrame]:
        """With a heading for each. A list of days ends a window on each that has a price.

        A firm with a fault, or with too few prices for a rolling window, has one of all its rows.
        """
        codes = self._codes[self._priced]
        prices = np.bincount(codes, minlength=len(self._owners))
        earlier = np.arange(len(codes)) - (prices.cumsum() - prices)[codes]
        is_whole = self._is_faulty.copy()
        if isinstance(step, pd.DatetimeIndex):
            dates = pd.DatetimeIndex(self._dates[self._priced])
            is_end = dates.isin(step) & _is_last(codes, dates.to_numpy())
        elif size is None:
            is_end, is_whole[:] = np.zeros(len(codes), dtype=bool), True
        else:
            if isinstance(step, str):
                at, days = pd.factorize(self._dates[self._priced])
                is_end = _is_last(codes, pd.DatetimeIndex(days).to_period(PERIODS[step]).asi8[at])
            else:
                is_end = (prices[codes] - 1 - earlier) % step == 0
            is_end &= earlier >= size - 1
            is_whole |= prices < size
        ends, wholes = np.flatnonzero(is_end), np.flatnonzero(is_whole)
        firsts = ends - (np.minimum(earlier[ends], size - 1) if size else earlier[ends])
        starts = np.append(self._priced[firsts], self._firsts[wholes])
        stops = np.append(self._priced[ends] + 1, (self._firsts + self._counts)[wholes])
        order = stops.argsort()
        starts, stops = starts[order], stops[order]
        owners = [self._owners[x] for x in self._codes[starts].tolist()]
        windows = Windows(self._dates, self._columns, owners, starts, stops, size or 0)
        return windows, self._headings(windows)

    def _headings(self, windows: Windows) -> pd.DataFrame:
        starts, stops = windows.starts, windows.stops
        is_sound = ~self._is_faulty[self._codes[starts]]
        # A window of all a firm's rows may have none with a price at either end.
        first, after = self._priced.searchsorted([starts, stops])
        priced, has_prices = np.append(self._priced, 0), after > first
        ends = np.where(has_prices, priced[[first, after - 1]], [starts, stops - 1])
        return pd.DataFrame(
            {
                "firm": [x.name for x in windows.owners],
                "date": pd.Series(self._dates[ends[1]]).where(is_sound),
                "start": pd.Series(self._dates[ends[0]]).where(is_sound),
                "prices": after - first,
            }
        )


def _is_last(codes: NDArray[np.intp], labels: NDArray[Any]) -> NDArray[np.bool_]:
    """Of each run of rows with one firm and one label."""
    return np.append((codes[1:] != codes[:-1]) | (labels[1:] != labels[:-1]), True)[: len(codes)]


def _array(name: str, column: "pd.Series[Any]") -> NDArray[Any]:
    """What is not plainly numbers is left as it is, for each window to accept or refuse."""
    is_figure = name not in ("breaks", "notes") and is_numeric_dtype(column)
    return numbers(name, column) if is_figure and column.dtype != float else column.to_numpy()


def _days(column: "pd.Series[Any]", codes: NDArray[np.intp], faults: dict[int, str]) -> Any:
    """A firm whose dates cannot be read gets a fault."""
    at, labels = pd.factorize(column)
    try:
        days = _as_days(pd.Index(labels)).to_numpy()
        dates, doubtful = np.append(days, np.array("NaT", days.dtype))[at], codes[at < 0]
    except InputError:
        dates, doubtful = np.full(len(column), "NaT", "datetime64[us]"), codes
    order, ends = codes.argsort(kind="stable"), np.bincount(codes).cumsum()
    for code in set(doubtful.tolist()) - faults.keys():
        rows = order[ends[code - 1] if code else 0 : ends[code]]
        try:
            dates[rows] = _as_days(pd.Index(column.iloc[rows]))
        except InputError as error:
            faults[code] = str(error)
    return dates


def _as_days(labels: "pd.Index[Any]") -> pd.DatetimeIndex:
    if (days := as_dates("date", labels)) is None:
        raise InputError("date does not hold dates. Convert it with pandas.to_datetime.")
    return days


def whole_days(dates: Any) -> pd.DatetimeIndex:
    given = list(dates) if is_list_like(dates) else [dates]
    days = as_dates("dates", pd.Index(given))
    if days is None or days.empty or any(isinstance(x, str) and len(x) < 10 for x in given):
        raise InputError("dates must be one or more dates, with the day, such as ['2016-03-31'].")
    return days


def last_day(days: pd.DatetimeIndex, date: pd.Timestamp, what: str) -> pd.Timestamp:
    if pd.isna(day := days[days <= date].max()) or date - day >= _WEEK:
        nearest = min(days, key=lambda x: abs(x - date))
        raise InputError(
            f"No firm has a {what}{place(date)} or in the week before. The nearest "
            f"is{place(nearest)}."
        )
    return day


def _checked(frame: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"frame must be a DataFrame, not a {type(frame).__name__}.")
    if {"firm", "date"} & set(frame.index.names) - set(frame.columns):
        frame = frame.reset_index()
    if missing := [name for name in _REQUIRED if name not in frame.columns]:
        raise InputError(f"frame lacks {', '.join(missing)}. It has {list(frame.columns)}.")
    if frame.empty or frame.columns.has_duplicates:
        raise InputError("frame has no rows, or has two columns of one name.")
    return frame


def _matched(bonds: BondsByFirm, names: Any) -> BondsByFirm:
    if not isinstance(bonds, Mapping) or not all(isinstance(x, Mapping) for x in bonds.values()):
        raise InputError("bonds must go by firm and then by bond, as {'AMD': {'notes': quotes}}.")
    by_name = {str(firm): own for firm, own in bonds.items()}
    if strays := sorted(by_name.keys() - set(map(str, names))):
        message = f"There are bonds of {strays[0]!r}, but no such firm. Name it alike in both."
        if len(strays) == len(by_name):
            raise InputError(message)
        warn(message)
    return by_name
