"""The value of 1 a year, paid for as long as a Brownian motion stays above its barrier.

The names are those of `brownian`. A slope is a derivative with respect to `distance`, which must
be finite and not negative. Any `rate` will do that is at least the growth of assets, zero and
below included: assets then drift down, and default ends the payments soon enough.
"""

import math
from typing import NamedTuple

import numpy as np

from creditlib._numerics import brownian
from creditlib._numerics.compiler import any_of, formula, where
from creditlib._support.checks import Real

# Below this much discounting over the horizon, dividing twice by the rate loses too many digits.
_SLIGHT = 0.02
_NODES = 6
_BINOMIALS = tuple(math.comb(_NODES - 1, node) * (-1.0) ** node for node in range(_NODES))


class Perpetuity(NamedTuple):
    """A claim to 1 at default is worth `exp(-exponent * distance)`.

    `steepness` is `exponent / rate`, which has a limit as the rate goes to zero.
    """

    exponent: Real
    steepness: Real


def perpetuity(drift: Real, vol: Real, rate: Real) -> Perpetuity:
    root = np.sqrt(np.maximum(brownian.discriminant(drift, vol, rate), 0))
    exponent = brownian.exponent(drift, vol, rate, root)
    return Perpetuity(exponent, where(drift < 0, 2 / (root - drift), exponent / rate))


@formula
def perpetual(distance: Real, exponent: Real, steepness: Real) -> tuple[Real, Real]:
    """1 a year until default, and its slope."""
    # A subnormal exponent has too few digits to divide by.
    fading = where(np.abs(exponent) < 1e-200, distance, -np.expm1(-exponent * distance) / exponent)
    return steepness * fading, steepness * np.exp(-exponent * distance)


@formula
def binary(distance: Real, drift: Real, vol: Real, rate: Real, horizon: Real) -> tuple[Real, Real]:
    """1 paid at `horizon` if there is no default, and its slope."""
    discount = np.exp(-rate * horizon)
    survival, slope = brownian.survival_and_slope(distance, distance, drift, vol, horizon)
    return discount * survival, discount * slope


@formula
def _finite(
    distance: Real, drift: Real, vol: Real, rate: Real, horizon: Real
) -> tuple[Real, Real, Real, Real]:
    root = np.sqrt(brownian.discriminant(drift, vol, rate))
    high = brownian.exponent(drift, vol, rate, root)
    low = 2 * drift / vol**2 - high
    direct, mirrored = brownian.claim_terms(distance, drift, vol, horizon, root, high)
    discount = np.exp(-rate * horizon)
    density = brownian.normal_density(brownian.score(distance, drift, vol, horizon))

    lump, lump_slope = binary(distance, drift, vol, rate, horizon)
    # 1 paid at default, and then the same weighted by the share of the horizon that has passed.
    claim = direct + mirrored
    claim_slope = (
        -high * direct - low * mirrored - 2 * discount * density / (vol * np.sqrt(horizon))
    )
    late = distance * (direct - mirrored) / (root * horizon)
    late_slope = (direct - mirrored - distance * (high * direct - low * mirrored)) / (
        root * horizon
    )

    level, level_slope = (1 - lump - claim) / rate, -(lump_slope + claim_slope) / rate
    falling = (1 - level / horizon - claim + late) / rate
    falling_slope = (late_slope - claim_slope - level_slope / horizon) / rate
    return level, falling, level_slope, falling_slope


@formula
def finite(
    distance: Real, drift: Real, vol: Real, rate: Real, horizon: Real
) -> tuple[Real, Real, Real, Real]:
    """Two annuities that end at default or at `horizon`, and then their slopes.

    The first pays 1 a year. The second starts at that, and falls evenly to 0 at the horizon.
    Both are smooth in the rate, but their closed forms are 0/0 at zero. Close to it they are
    extrapolated from higher rates, with a polynomial that is right to about 1e-10.
    """
    values = _finite(distance, drift, vol, rate, horizon)
    position = rate * horizon / _SLIGHT
    slight = np.abs(position) < 1
    if not any_of(slight):
        return values
    level = falling = level_slope = falling_slope = total = 0.0 * distance
    for node in range(1, _NODES + 1):
        weight = _BINOMIALS[node - 1] / (position - node)  # The barycentric form.
        at_node = _finite(distance, drift, vol, node * _SLIGHT / horizon, horizon)
        level, falling = level + weight * at_node[0], falling + weight * at_node[1]
        level_slope = level_slope + weight * at_node[2]
        falling_slope, total = falling_slope + weight * at_node[3], total + weight
    return (
        where(slight, level / total, values[0]),
        where(slight, falling / total, values[1]),
        where(slight, level_slope / total, values[2]),
        where(slight, falling_slope / total, values[3]),
    )
