"""Simulated dividends, for a surplus that is paid out above a barrier."""

import math
from typing import NamedTuple

import numpy as np

from creditlib._numerics.brownian import bridge_survival
from creditlib._support.checks import NON_NEGATIVE, POSITIVE, Array, checked_count, checked_number
from creditlib._support.randomness import Seed, generator
from creditlib.errors import InputError, warn
from creditlib.models.core.asset_process import asset_process
from creditlib.models.core.fields import field_values
from creditlib.models.endogenous.asset_surplus import AssetSurplus

# With the barriers this many deviations of a step apart, one step hardly ever touches both.
_STEPS_ACROSS = 3


class DividendPaths(NamedTuple):
    times: Array
    surplus: Array
    dividends: Array
    present_value: Array
    default_time: Array


def simulate_dividends(
    model: AssetSurplus,
    surplus: float,
    *,
    periods: int,
    periods_per_year: float = 12,
    paths: int = 1,
    dividend_barrier: float | None = None,
    mu: float | None = None,
    seed: Seed = None,
) -> DividendPaths:
    """Draw paths of a surplus that pays out whatever exceeds the dividend barrier.

    Payments and failures between two dates are drawn from the Brownian bridge. A step's dividends
    are discounted from its middle.

    Returns a named tuple. ``times`` has the dates. ``surplus`` and ``dividends``, the total paid
    so far, have a row for each path. ``present_value`` has each path's discounted dividends, and
    ``default_time`` the first date by which it had failed, or else infinity.

    >>> import creditlib as cl
    >>> model = cl.AssetSurplus(sigma=10, drift=5, rate=0.05)
    >>> cl.simulate_dividends(model, 30, periods=120, paths=5, seed=1).dividends.shape
    (5, 121)

    Args:
        model: An ``AssetSurplus``, with one number for each field.
        surplus: Its value at the start. Any excess over the barrier is paid at once.
        periods: The number of steps.
        periods_per_year: Steps in a year.
        paths: How many paths to draw.
        dividend_barrier: The policy; ``None`` is the model's best.
        mu: The surplus's growth in money a year; ``None`` is the model's ``drift``.
        seed: The only source of randomness.
    """
    if not isinstance(model, AssetSurplus):
        raise InputError("model must be an AssetSurplus, with its fields set.")
    fields = {name: checked_number(name, value) for name, value in field_values(model).items()}
    start = checked_number("surplus", surplus, *POSITIVE)
    periods, paths = checked_count("periods", periods), checked_count("paths", paths)
    step = 1 / checked_number("periods_per_year", periods_per_year, *POSITIVE)
    policy = model.dividend_barrier if dividend_barrier is None else dividend_barrier
    ceiling = checked_number("dividend_barrier", policy, *NON_NEGATIVE)
    growth = checked_number("mu", asset_process(model).checked_mu(mu))
    variance = fields["sigma"] ** 2 * step
    if 0 < ceiling < _STEPS_ACROSS * math.sqrt(variance):
        warn(
            f"One step can carry the surplus from the dividend barrier of {ceiling:.3g} to zero, "
            "so the paths are inaccurate. Raise periods_per_year to at least "
            f"{math.ceil((_STEPS_ACROSS * fields['sigma'] / ceiling) ** 2):,}."
        )

    random, times = generator(seed), np.linspace(0, periods * step, periods + 1)
    levels, paid = np.zeros((2, periods + 1, paths))
    levels[0], paid[0] = min(start, ceiling), max(start - ceiling, 0)
    for date in range(periods):
        alive = np.flatnonzero(levels[date] > 0)
        level = levels[date, alive]
        move = random.normal(growth * step, math.sqrt(variance), len(alive))
        rise = (move + np.sqrt(move**2 + 2 * variance * random.exponential(size=len(alive)))) / 2
        paid[date + 1, alive] = excess = np.maximum(level + rise - ceiling, 0)
        end = level + move - excess
        with np.errstate(over="ignore"):
            survives = random.random(len(alive)) < bridge_survival(level, end, variance)
        levels[date + 1, alive] = np.where(survives, end, 0)

    discount = np.exp(-fields["rate"] * np.maximum(times - step / 2, 0))
    default_time = np.where(levels[-1] > 0, np.inf, times[np.argmin(levels > 0, axis=0)])
    return DividendPaths(times, levels.T, paid.cumsum(axis=0).T, discount @ paid, default_time)
