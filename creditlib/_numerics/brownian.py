"""Brownian motion above an absorbing barrier: the formulas behind `passage` and the models.

Nothing here checks its input. Everything is in logs, with these names throughout:

- `distance`: how far the motion starts above the barrier; infinite if there is none.
- `margin`: how far it starts above a level that it must end above; at most `distance`.
- `drift`, `vol`: its drift and volatility a year.

A power of a barrier ratio is always combined with its normal tail in logs, because the first can
overflow where the second underflows.
"""

import numpy as np

from creditlib._numerics.compiler import formula, log_ndtr, ndtr, where
from creditlib._support.checks import Real

# Stands in for the infinite distance of a firm with no debt, so that nothing times it is zero.
_NO_BARRIER = 500.0


@formula
def log_ratio(assets: Real, level: Real) -> Real:
    return np.log(np.divide(assets, level))


@formula
def distance_above(assets: Real, barrier: Real) -> Real:
    return np.minimum(np.maximum(log_ratio(assets, barrier), 0.0), _NO_BARRIER)


@formula
def log_drift(growth: Real, sigma: Real) -> Real:
    """The drift of log assets, when assets are expected to grow at the rate `growth`."""
    return growth - 0.5 * sigma * sigma


@formula
def score(margin: Real, drift: Real, vol: Real, horizon: Real) -> Real:
    """Standard deviations by which the motion is expected to end above the level."""
    return (margin + drift * horizon) / (vol * np.sqrt(horizon))


@formula
def normal_density(x: Real) -> Real:
    return np.exp(-0.5 * x * x) / np.sqrt(2 * np.pi)


@formula
def _log_rebound(distance: Real, margin: Real, drift: Real, vol: Real, horizon: Real) -> Real:
    """Log probability of touching the barrier and yet ending above the level, by reflection."""
    mirrored = log_ndtr(score(margin - 2 * distance, drift, vol, horizon))
    return where(distance < np.inf, mirrored - 2 * drift * distance / vol**2, -np.inf)


def failure(distance: Real, margin: Real, drift: Real, vol: Real, horizon: Real) -> Real:
    """Probability of touching the barrier or ending below the level."""
    ends_below = ndtr(-score(margin, drift, vol, horizon))
    rebounds = np.exp(_log_rebound(distance, margin, drift, vol, horizon))
    return where(distance > 0, np.minimum(ends_below + rebounds, 1.0), 1.0)


def log_passage(distance: Real, drift: Real, vol: Real, horizon: Real) -> Real:
    """Log probability of a touch by `horizon` (which may be infinite), however remote it is."""
    ends_below = log_ndtr(-score(distance, drift, vol, horizon))
    by_horizon = np.logaddexp(ends_below, _log_rebound(distance, distance, drift, vol, horizon))
    return where(np.isinf(horizon), -2 * np.maximum(drift, 0) * distance / vol**2, by_horizon)


@formula
def log_survival(distance: Real, margin: Real, drift: Real, vol: Real, horizon: Real) -> Real:
    """`log(1 - failure)`, which stays accurate when survival is all but impossible."""
    ends_above = log_ndtr(score(margin, drift, vol, horizon))
    rebound_share = np.minimum(_log_rebound(distance, margin, drift, vol, horizon) - ends_above, 0)
    return where(distance > 0, ends_above + np.log(-np.expm1(rebound_share)), -np.inf)


@formula
def survival_and_slope(
    distance: Real, margin: Real, drift: Real, vol: Real, horizon: Real
) -> tuple[Real, Real]:
    """The survival probability, and its derivative with respect to the starting point."""
    above = score(margin, drift, vol, horizon)
    density = normal_density(above) / (vol * np.sqrt(horizon))
    mirrored = np.exp(-2 * distance * (distance - margin) / (vol**2 * horizon))
    rebounds = np.exp(_log_rebound(distance, margin, drift, vol, horizon))
    slope = density * (1 + where(distance < np.inf, mirrored, 0.0)) + 2 * drift / vol**2 * rebounds
    return where(distance > 0, np.maximum(ndtr(above) - rebounds, 0.0), 0.0), slope


@formula
def call_and_delta(
    assets_today: Real,
    strike_today: Real,
    distance: Real,
    margin: Real,
    drift: Real,
    vol: Real,
    horizon: Real,
) -> tuple[Real, Real]:
    """A down-and-out call, and its derivative with respect to `assets_today`.

    `assets_today` and `strike_today` are the present values of the two things that change hands.
    Using the assets as numeraire adds their variance to the drift.
    """
    receives, receives_slope = survival_and_slope(distance, margin, drift + vol**2, vol, horizon)
    pays, pays_slope = survival_and_slope(distance, margin, drift, vol, horizon)
    delta = receives + receives_slope - pays_slope * strike_today / assets_today
    value = np.maximum(assets_today * receives - strike_today * pays, 0.0)
    return value, where(distance > 0, delta, 0.0)


def passage_density(distance: Real, drift: Real, vol: Real, horizon: Real) -> Real:
    density = normal_density(score(distance, drift, vol, horizon)) / (vol * np.sqrt(horizon))
    return where((distance > 0) & (distance < np.inf), density * distance / horizon, 0.0)


@formula
def discriminant(drift: Real, vol: Real, rate: Real) -> Real:
    return drift**2 + 2 * rate * vol**2


@formula
def exponent(drift: Real, vol: Real, rate: Real, root: Real) -> Real:
    """`(drift + root) / vol²`, for the root of the discriminant, in a form that does not cancel."""
    return where(drift < 0, 2 * rate / (root - drift), (drift + root) / vol**2)


@formula
def claim_terms(
    distance: Real, drift: Real, vol: Real, horizon: Real, root: Real, power: Real
) -> tuple[Real, Real]:
    """The two terms of `passage_claim`, where `power` is the `exponent`."""
    mirrored_power = 2 * drift / vol**2 - power
    return (
        np.exp(log_ndtr(-score(distance, -root, vol, horizon)) - power * distance),
        np.exp(log_ndtr(-score(distance, root, vol, horizon)) - mirrored_power * distance),
    )


def passage_claim(distance: Real, drift: Real, vol: Real, rate: Real, horizon: Real) -> Real:
    """Present value of 1 paid at first passage, if that comes by `horizon` (which may be infinite).

    A negative rate can make the root imaginary. The two terms are then conjugates, and their sum
    is still the answer.
    """
    root = np.emath.sqrt(discriminant(drift, vol, rate))
    power = exponent(drift, vol, rate, root)
    value = np.add(*claim_terms(distance, drift, vol, horizon, root, power))
    value = np.real(where(np.isinf(horizon), np.exp(-power * distance), value))
    return where(distance > 0, where(distance < np.inf, value, 0.0), 1.0)


@formula
def bridge_survival(start: Real, end: Real, variance: Real) -> Real:
    """Probability of no touch between two dates, given the distance on each."""
    return where((start > 0) & (end > 0), -np.expm1(-2 * start * end / variance), 0.0)
