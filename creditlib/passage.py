"""First passage of assets to a constant barrier, and the claims that depend on it.

Assets follow a geometric Brownian motion with volatility ``sigma`` and expected growth ``drift``:
``mu - payout`` for real-world probabilities, and ``rate - payout`` for prices. Arguments
broadcast. Assets at or below the barrier have already touched it; a barrier of zero is never
touched.

>>> from creditlib import passage
>>> round(passage.probability(100, 70, 5, drift=0.05, sigma=0.3), 4)
0.5831

In the formulas :math:`x = \\ln(V/B)`, :math:`m` is ``drift`` less :math:`\\sigma^2/2`, and
:math:`\\tau` is the time of first passage.
"""

import numpy as np
from numpy.typing import ArrayLike

from creditlib._numerics import brownian
from creditlib._support.checks import (
    FINITE,
    NON_NEGATIVE,
    POSITIVE,
    RATE,
    VOLATILITY,
    Real,
    checked,
    checked_drift,
    checked_horizon,
    common_shape,
    numeric,
)
from creditlib.errors import InputError

__all__ = ["default_claim", "density", "down_and_out_binary", "down_and_out_call", "probability"]


def _motion(
    assets: ArrayLike, barrier: ArrayLike, drift: ArrayLike, sigma: ArrayLike, **others: ArrayLike
) -> tuple[Real, Real, Real]:
    """The distance, drift and volatility of log assets."""
    common_shape(assets=assets, barrier=barrier, drift=drift, sigma=sigma, **others)
    vol = checked("sigma", sigma, *VOLATILITY)
    distance = brownian.log_ratio(
        checked("assets", assets, *POSITIVE), checked("barrier", barrier, *NON_NEGATIVE)
    )
    return distance, brownian.log_drift(checked_drift("drift", drift), vol), vol


@numeric
def probability(
    assets: ArrayLike, barrier: ArrayLike, horizon: ArrayLike, *, drift: ArrayLike, sigma: ArrayLike
) -> Real:
    r"""Probability of touching the barrier by ``horizon``, which may be infinite.

    .. math:: \Pr(\tau \le t) = N\left(\frac{-x - mt}{\sigma\sqrt t}\right)
              + e^{-2mx/\sigma^2} N\left(\frac{-x + mt}{\sigma\sqrt t}\right)
    """
    distance, trend, vol = _motion(assets, barrier, drift, sigma, horizon=horizon)
    years = checked_horizon(horizon)
    ever = brownian.passage_claim(distance, trend, vol, 0.0, np.inf)
    return np.where(np.isinf(years), ever, brownian.failure(distance, distance, trend, vol, years))


@numeric
def density(
    assets: ArrayLike, barrier: ArrayLike, horizon: ArrayLike, *, drift: ArrayLike, sigma: ArrayLike
) -> Real:
    r"""Density of the time of first passage, at ``horizon``.

    .. math:: f(t) = \frac{x}{\sigma t^{3/2}}\, \phi\left(\frac{x + mt}{\sigma\sqrt t}\right)
    """
    distance, trend, vol = _motion(assets, barrier, drift, sigma, horizon=horizon)
    return brownian.passage_density(distance, trend, vol, checked_horizon(horizon, FINITE))


@numeric
def default_claim(
    assets: ArrayLike,
    barrier: ArrayLike,
    horizon: ArrayLike = np.inf,
    *,
    rate: ArrayLike,
    drift: ArrayLike,
    sigma: ArrayLike,
) -> Real:
    r"""Present value of 1 paid at first passage, if that comes by ``horizon``.

    That is :math:`\int_0^t e^{-rs} f(s)\,ds`. With no horizon it is

    .. math:: (V/B)^{-\theta}, \qquad \theta = \frac{m + \sqrt{m^2 + 2r\sigma^2}}{\sigma^2}
    """
    distance, trend, vol = _motion(assets, barrier, drift, sigma, horizon=horizon, rate=rate)
    years, interest = checked_horizon(horizon), checked("rate", rate, *RATE)
    awaited = (distance > 0) & np.isfinite(distance)
    if np.any(awaited & np.isinf(years) & (brownian.discriminant(trend, vol, interest) < 0)):
        raise InputError(
            "rate is so far below zero that a perpetual claim has no finite value: discounting "
            "grows faster than the probability of a late default shrinks. Give a finite horizon."
        )
    return brownian.passage_claim(distance, trend, vol, interest, years)


def _margin(assets: ArrayLike, barrier: ArrayLike, strike: ArrayLike) -> Real:
    level = np.maximum(checked("strike", strike, *NON_NEGATIVE), np.asarray(barrier, dtype=float))
    return brownian.log_ratio(np.asarray(assets, dtype=float), level)


@numeric
def down_and_out_binary(
    assets: ArrayLike,
    barrier: ArrayLike,
    horizon: ArrayLike,
    *,
    strike: ArrayLike = 0.0,
    rate: ArrayLike,
    drift: ArrayLike,
    sigma: ArrayLike,
) -> Real:
    r"""Present value of 1 at ``horizon``, if assets avoid the barrier and end above ``strike``.

    .. math:: e^{-rt} \Pr(\tau > t,\ V_t > K)
    """
    distance, trend, vol = _motion(
        assets, barrier, drift, sigma, horizon=horizon, strike=strike, rate=rate
    )
    years, margin = checked_horizon(horizon, FINITE), _margin(assets, barrier, strike)
    log_survival = brownian.log_survival(distance, margin, trend, vol, years)
    return np.exp(log_survival - checked("rate", rate, *RATE) * years)


@numeric
def down_and_out_call(
    assets: ArrayLike,
    barrier: ArrayLike,
    horizon: ArrayLike,
    *,
    strike: ArrayLike,
    rate: ArrayLike,
    drift: ArrayLike,
    sigma: ArrayLike,
) -> Real:
    r"""Present value of a call that dies at first passage. ``strike`` may be on either side.

    .. math:: e^{-rt}\, \mathbb{E}\left[(V_t - K)^+;\ \tau > t\right]
    """
    distance, trend, vol = _motion(
        assets, barrier, drift, sigma, horizon=horizon, strike=strike, rate=rate
    )
    years, margin = checked_horizon(horizon, FINITE), _margin(assets, barrier, strike)
    discount = np.exp(-checked("rate", rate, *RATE) * years)
    assets_today = np.multiply(assets, np.exp(np.multiply(drift, years))) * discount
    strike_today = np.multiply(strike, discount)
    value, _ = brownian.call_and_delta(
        assets_today, strike_today, distance, margin, trend, vol, years
    )
    return value
