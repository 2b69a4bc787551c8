"""Turns quoted rates and yields into continuously compounded decimals."""

import math
from typing import TypeVar

import numpy as np
import pandas as pd

from creditlib.errors import InputError
from creditlib.firm.alignment import Series
from creditlib.reading import vendors
from creditlib.reading.hints import Hints
from creditlib.reading.tables.figure import Figure
from creditlib.reading.vocabulary import rate_series

ByDate = TypeVar("ByDate", Series, pd.DataFrame)

_HIGHEST_DECIMAL = 0.15
# In per cent. Bonds do pay as little as this.
_LOWEST_COUPON = 0.1
_FEWEST_TO_SEE_ROUNDING = 3
# Treasury yields for ten years or more have never been under 0.2%.
_NEVER_SO_LOW = ("dgs10", "dgs20", "dgs30")
_HIGHEST_PLAUSIBLE, _HIGHEST_DAILY = 0.25, 0.0004


def rate_scale(role: str, figure: Figure) -> float:
    if figure.scale:
        return figure.scale
    if figure.key == vendors.RETURN_FOR_A_PERIOD:
        raise InputError(_readings_of_a_return(figure))
    values = np.abs(pd.unique(figure.values.to_numpy()))
    values = np.unique(values[~np.isnan(values)])
    highest = values.max(initial=0)
    # Decimals that move in whole per cents are more likely per cent, rounded to two places.
    is_rounded = len(values) >= _FEWEST_TO_SEE_ROUNDING and np.allclose(values, values.round(2))
    if highest > _HIGHEST_DECIMAL or (
        highest >= _LOWEST_COUPON if role == "coupon_rate" else is_rounded
    ):
        raise InputError(
            f"{figure.origin} reaches {highest:g}, which may mean {highest:g}% or {highest:.0%}. "
            f"Give units={{{role!r}: 'percent'}} or units={{{role!r}: 'decimal'}}."
        )
    return 1.0


def continuous(role: str, figure: Figure, hints: Hints, *, usual: float | None = None) -> Series:
    """Unless it has a `usual` compounding, a quote in per cent compounds twice a year."""
    series = rate_series(figure.key)
    if series and series[0] == "USD" and not hints.unit(role) and _is_divided(figure.values):
        figure = figure._replace(scale=1)
        if figure.key not in _NEVER_SO_LOW:
            warn_of_decimals(figure.origin, figure.values.abs().max(), hints)
    scale = rate_scale(role, figure)
    hints.used.add("compounding")
    decimals: Series = figure.values if scale == 1 else scale * figure.values
    if not hints.compounding and (days := series and series[1]):
        how = f"the discount on a {days}-day bill" if days > 1 else "overnight"
        hints.note(f"The {role} is {how}, for a year of 360 days.")
        if (decimals >= 360 / days).any():
            raise InputError(
                f"{figure.origin} reaches {figure.values.max():g}, which is no {role}."
            )
        return -(-decimals * days / 360).map(np.log1p) * 365 / days
    if (
        role == "rate"
        and not figure.scale
        and 0 < np.fmax.reduce(decimals.to_numpy()) <= _HIGHEST_DAILY
    ):
        hints.warn(
            f"{figure.origin} is at most {decimals.max():g}, and is taken to be "
            f"{decimals.max():.3%} a year. If it is a return for a day, give "
            f"units={{'rate': 252}}. To confirm it, give units={{'rate': 'decimal'}}."
        )
    times = hints.compounding or usual or (math.inf if scale == 1 else 2)
    how = {math.inf: "continuously", 1: "once a year", 2: "twice a year"}.get(
        times, f"{times:g} times a year"
    )
    unit = {1: "decimals", 0.01: "per cent"}.get(scale, f"units of {scale:g}")
    hints.note(f"The {role} is in {unit}, compounded {how}.")
    if math.isinf(times):
        return decimals
    if (decimals <= -times).any():
        raise InputError(f"{figure.origin} falls to {figure.values.min():g}, which is no {role}.")
    return times * (decimals / times).map(np.log1p)


def warn_of_decimals(origin: str, highest: float, hints: Hints) -> None:
    hints.warn(
        f"{origin} is published in per cent, but here it is at most {highest:.3g}, and is taken to "
        f"be a decimal: {highest:.2%}. Say which, with units={{'rate': 'decimal'}} or "
        "units={'rate': 'percent'}."
    )


def _is_divided(quotes: Series) -> bool:
    """These series are published to two places, so small ones with more are likely decimals."""
    values = quotes.dropna()
    return bool(values.abs().max() < 0.2 and not np.allclose(values, values.round(2), atol=1e-7))


def _readings_of_a_return(figure: Figure) -> str:
    """Only those that give a plausible rate are offered, each with the rate that it gives."""
    values = figure.values.dropna()
    gap = (
        np.median(np.diff(values.index.to_numpy("datetime64[D]")).astype(int))
        if len(values) > 1
        else 1
    )
    period, count = next(
        (x for most, x in vendors.RETURN_PERIODS.items() if gap <= most), ("year", 1)
    )
    readings = {f"a decimal a {period}": float(count), f"per cent a {period}": count / 100}
    if vendors.MARKET_FACTOR not in figure.headings:
        readings |= {"a decimal a year": 1, "per cent a year": 0.01}
    highest, last = values.abs().max(), values.iloc[-1]
    readings = {x: y for x, y in readings.items() if highest * y < _HIGHEST_PLAUSIBLE} or readings
    if vendors.MARKET_FACTOR in figure.headings:  # French prints per cent to three places at most.
        readings = dict([[*readings.items()][-1 if np.allclose(values, values.round(3)) else 0]])
    offers = [
        f"If it is {what}, give units={{'rate': {scale:g}}}, which makes that {last * scale:.2%} a "
        "year."
        for what, scale in readings.items()
    ]
    return (
        f"{figure.origin} may be a return for a day or a month, as in French's files, and its last "
        f"value is {last:g}. {' '.join(offers)}"
    )


def known_in_time(rates: ByDate, hints: Hints) -> ByDate:
    """FRED dates the average for a month, a quarter or a year by its first day."""
    dates = rates.index
    if isinstance(dates, pd.DatetimeIndex) and len(dates) > 2 and (dates.day == 1).all():
        months = int(np.diff(12 * dates.year + dates.month).min())
        hints.note(f"Each rate is a {months}-month average, and is used once that time is over.")
        return rates.set_axis(dates + pd.offsets.MonthBegin(months))
    return rates
