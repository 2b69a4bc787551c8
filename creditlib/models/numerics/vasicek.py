"""Vasicek's short rate, and the log distance of assets that earn it."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from creditlib._support.checks import Array, Real
from creditlib.models.numerics.fortet import Moments

_SERIES_TERMS = 14


def faded(order: int, z: Real) -> Real:
    """`exp(-z)` integrated `order` times from zero, over `z**order`. It is 1/order! at zero."""
    closed = exprel(-z)
    if order == 1:
        return closed
    for done in range(1, order):
        closed = (1 / math.factorial(done) - closed) / np.maximum(z, 0.5)
    series = np.polyval([1 / math.factorial(order + k) for k in reversed(range(_SERIES_TERMS))], -z)
    return np.where(z < 0.5, series, closed)


class Shocks(NamedTuple):
    """Covariances of the rate's own Brownian motion, the rate, and its integral, after a time."""

    motion_rate: Real
    motion_integral: Real
    rate_rate: Real
    rate_integral: Real
    integral_integral: Real


class ShortRate(NamedTuple):
    mean: Real
    speed: Real
    vol: Real

    def expected(self, rate: Real, years: Real) -> tuple[Real, Real]:
        """The rate, and its integral."""
        gap, fading = rate - self.mean, self.speed * years
        return self.mean + gap * np.exp(-fading), (self.mean + gap * faded(1, fading)) * years

    def shocks(self, years: Real) -> Shocks:
        z, reach = self.speed * years, self.vol * years
        once = faded(1, z)
        return Shocks(
            reach * once,
            reach * years * faded(2, z),
            reach * self.vol * faded(1, 2 * z),
            (reach * once) ** 2 / 2,
            reach**2 * years * (4 * faded(3, 2 * z) - 2 * faded(3, z)),
        )

    def bond(self, rate: Real, years: Real) -> Real:
        return np.exp(self.shocks(years).integral_integral / 2 - self.expected(rate, years)[1])

    def paths(
        self, rate: Real, step: float, others: Array, correlation: Real, random: np.random.Generator
    ) -> tuple[Array, Array]:
        """The rate on each date and its integral over each step, with no discretisation error.

        `others` are the steps of a Brownian motion that has this `correlation` with the rate's.
        """
        shocks = self.shocks(step)
        loadings = correlation * np.array([shocks.motion_rate, shocks.motion_integral]) / step
        covariance = np.array(
            [
                [shocks.rate_rate, shocks.rate_integral],
                [shocks.rate_integral, shocks.integral_integral],
            ]
        )
        left = covariance - step * np.outer(loadings, loadings)
        moves = others[..., None] * loadings + random.multivariate_normal(
            [0, 0], left, others.shape
        )
        rates, integrals = np.full((len(others), others.shape[1] + 1), rate), moves[..., 1]
        for date in range(others.shape[1]):
            mean, integral = self.expected(rates[:, date], step)
            rates[:, date + 1] = mean + moves[:, date, 0]
            integrals[:, date] += integral
        return rates, integrals


class RateDriven(NamedTuple):
    """Log assets grow at the short rate plus `drift`. A `Motion` for `fortet`."""

    short_rate: ShortRate
    vol: float
    correlation: float
    drift: float
    discounted: bool

    rate_matters: bool = True

    @property
    def shock_covariance(self) -> float:
        return float(self.correlation * self.vol * self.short_rate.vol)

    def moments(self, distance: Real, rate: Real, years: Array) -> Moments:
        shocks, loading = self.short_rate.shocks(years), self.correlation * self.vol
        mean_rate, integral = self.short_rate.expected(rate, years)
        with_integral = shocks.integral_integral + loading * shocks.motion_integral
        # Discounting by the integral moves each mean by its covariance with it.
        tilt = float(self.discounted)
        return Moments(
            np.exp(tilt * (shocks.integral_integral / 2 - integral)),
            distance + integral + self.drift * years - tilt * with_integral,
            self.vol**2 * years + with_integral + loading * shocks.motion_integral,
            mean_rate - tilt * shocks.rate_integral,
            shocks.rate_rate,
            shocks.rate_integral + loading * shocks.motion_rate,
        )
