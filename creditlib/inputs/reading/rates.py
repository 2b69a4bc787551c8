"""Turns quoted rates and yields into continuously compounded decimals."""

import math

import numpy as np
import pandas as pd

from creditlib.errors import InputError
from creditlib.inputs.alignment import Series
from creditlib.inputs.reading.hints import Hints
from creditlib.inputs.reading.records import Figure

_HIGHEST_DECIMAL = 0.15
_FEWEST_TO_SEE_ROUNDING = 3


def rate_scale(role: str, figure: Figure) -> float:
    if figure.scale:
        return figure.scale
    values = figure.values.dropna().abs().unique()
    if (highest := values.max(initial=0)) >= 1:
        return 0.01
    # Decimals that move in whole per cents are more likely per cent, rounded to two places.
    is_rounded = len(values) >= _FEWEST_TO_SEE_ROUNDING and np.allclose(values, values.round(2))
    if highest > _HIGHEST_DECIMAL or (is_rounded and role != "coupon_rate"):
        raise InputError(
            f"{figure.origin} reaches {highest:g}, which may mean {highest:g}% or {highest:.0%}. "
            f"Give units={{{role!r}: 'percent'}} or units={{{role!r}: 'decimal'}}."
        )
    return 1.0


def continuous(role: str, figure: Figure, hints: Hints, *, usual: float = math.inf) -> Series:
    """A quote in per cent compounds twice a year, as Treasury and bond yields do."""
    scale = rate_scale(role, figure)
    times = hints.compounding or (usual if scale == 1 else 2)
    how = {math.inf: "continuously", 1: "once a year", 2: "twice a year"}.get(
        times, f"{times:g} times a year"
    )
    hints.note(f"The {role} is in {'decimals' if scale == 1 else 'per cent'}, compounded {how}.")
    decimals: Series = scale * figure.values
    if math.isinf(times):
        return decimals
    if (decimals <= -times).any():
        raise InputError(f"{figure.origin} falls to {figure.values.min():g}, which is no {role}.")
    return times * (decimals / times).map(np.log1p)


def known_in_time(rates: Series, hints: Hints) -> Series:
    """FRED dates a month's average by the month's first day."""
    dates = rates.index
    if isinstance(dates, pd.DatetimeIndex) and len(dates) > 2 and (dates.day == 1).all():
        hints.note("Each month's rate is an average, and is used from the next month.")
        return rates.set_axis(dates + pd.offsets.MonthBegin())
    return rates
