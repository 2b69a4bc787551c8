"""Duan's transformed-data likelihood, with the correction for survival.

It is the density of log equity, so it does not depend on the currency unit. It is conditional on
the first price, and on the price at each break.
"""

import functools
import math
from typing import Any, NamedTuple, Self

import numpy as np

from creditlib._numerics import brownian
from creditlib._support.checks import Array, Real
from creditlib._support.segments import Segments
from creditlib.estimators.core.problem import Problem, Values
from creditlib.estimators.core.returns import Returns
from creditlib.estimators.core.sandwich import Stream
from creditlib.models.core.model import Model

_NEWTON_STEPS = 16
_SPAN = 1e-3
_AROUND = np.array([[-1], [0], [1]])
_SETTLED = 1e-5


class Spells:
    """Each stretch of returns between breaks, as one step of the distance to the barrier.

    A barrier that moves within a spell is taken to move at its average rate, which is exact for a
    constant or an exponential one. `drift` is for a `mu` of zero.
    """

    def __init__(self, problem: Problem, model: Model) -> None:
        dynamics, steps = problem.base_dynamics(model), problem.steps
        self._problem = problem
        self.barrier = np.broadcast_to(dynamics.state(model.barrier), problem.equity.shape)
        with np.errstate(invalid="ignore"):
            barrier_moves = np.nan_to_num(problem.changes(self.barrier), posinf=0, neginf=0)
        firsts = np.flatnonzero(problem.at_start(np.append(True, ~problem.has_return)))
        drifts = problem.at_start(dynamics.drift) * steps - barrier_moves
        self.step_variance = problem.at_start(dynamics.vol) ** 2 * steps
        self.first_dates = np.flatnonzero(problem.has_return)[firsts]
        self.years = np.add.reduceat(steps, firsts)
        self.drift = np.add.reduceat(drifts, firsts) / self.years
        self.vol = np.sqrt(np.add.reduceat(self.step_variance, firsts) / self.years)
        self.windows = Segments(
            np.diff(firsts.searchsorted(problem.returns.counts.cumsum()), prepend=0)
        )

    def log_survival_ahead(self, distance: Array, mu: float) -> Array:
        """On each date, the log probability of surviving the rest of its spell.

        Its changes share out the correction for survival, so that each date's term in the
        likelihood is a proper conditional density.
        """
        starts = np.flatnonzero(self._problem.has_return)
        spell = np.searchsorted(self.first_dates, starts, side="right") - 1
        times = self._problem.firm.times
        left = self.years[spell] - (times[starts] - times[self.first_dates[spell]])
        terms = distance[starts], distance[starts], mu + self.drift[spell], self.vol[spell], left
        ahead = np.zeros(len(distance))
        with np.errstate(all="ignore"):
            ahead[starts] = brownian.log_survival(*terms)
        return ahead


class Survival(NamedTuple):
    """The probability of surviving every spell, given the distance at the start of each."""

    distance: Array
    drift: Array
    vol: Array
    years: Array
    windows: Segments

    def log_probability(self, mu: Real) -> Any:
        """The last axis of `mu` is for the windows, and has a length of one if they are one."""
        drift = np.repeat(np.atleast_1d(mu), self.windows.counts, axis=-1) + self.drift
        with np.errstate(all="ignore"):
            each = brownian.log_survival(self.distance, self.distance, drift, self.vol, self.years)
        return self.windows.total(np.asarray(each))

    def of_window(self, at: int) -> "Survival":
        own = slice(first := self.windows.firsts[at], first + self.windows.counts[at])
        columns = self.distance[own], self.drift[own], self.vol[own], self.years[own]
        return Survival(*columns, Segments(self.windows.counts[at : at + 1]))


class InMu(NamedTuple):
    """One window's log-likelihood at one model, as a function of `mu`: no inversion is needed.

    It is a parabola, less the log probability of survival.
    """

    height: float
    centre: float
    precision: float
    best_mu: float
    best: float
    survival: Survival | None
    window: int

    def __call__(self, mu: float | None = None) -> float:
        """With no `mu`, at the best one."""
        if mu is None or mu == self.best_mu:
            return self.best
        total = self.height - self.precision * (mu - self.centre) * (mu - self.centre) / 2
        if self.survival:
            total -= float(self.survival.of_window(self.window).log_probability(mu))
        return total if math.isfinite(total) else -math.inf


class Likelihood:
    """The log-likelihood at one model, with the assets that the prices imply there."""

    def __init__(self, problem: Problem, model: Model, assets: Array, conditioned: bool) -> None:
        self._problem, self.model, self.assets = problem, model, assets
        self._returns = Returns.of_assets(problem, model, assets)
        elasticity = problem.dynamics.assets_slope(assets) * model.delta(assets) / problem.equity
        self._spells = spells = Spells(problem, model) if conditioned else None
        with np.errstate(all="ignore"):  # A model with no such logs gets no likelihood.
            self._corrections = -np.log(problem.at_end(elasticity))
            if spells:
                self._distance = distance = problem.dynamics.state(assets) - spells.barrier
                ends = problem.at_start(distance), problem.at_end(distance)
                self._corrections += np.log(brownian.bridge_survival(*ends, spells.step_variance))

    @classmethod
    def at(cls, problem: Problem, values: Values, conditioned: bool) -> Self:
        model = problem.model(values)
        return cls(problem, model, np.asarray(model.implied_assets(problem.equity)), conditioned)

    def terms(self, mu: float) -> Stream:
        """What each return adds."""
        terms = self._returns.log_densities(mu) + self._corrections
        if self._spells:
            terms += self._problem.changes(self._spells.log_survival_ahead(self._distance, mu))
        return Stream(np.flatnonzero(self._problem.has_return) + 1, terms)

    @functools.cached_property
    def in_mu(self) -> list[InMu]:
        """For each window."""
        returns, windows, survival = self._returns, self._problem.returns, None
        with np.errstate(all="ignore"):
            height = returns.best_log_density() + windows.total(self._corrections)
            best_mu, best = returns.best_mu, height
            if spells := self._spells:
                first = self._distance[spells.first_dates]
                survival = Survival(first, spells.drift, spells.vol, spells.years, spells.windows)
                z = _survivors_shift(survival, returns.best_mu, returns.precision**-0.5)
                best_mu = returns.best_mu + z * returns.precision**-0.5
                best = height - z * z / 2 - survival.log_probability(best_mu)
        figures = height, returns.best_mu, returns.precision, best_mu, best
        return [
            InMu(top, centre, precision, mu, x if math.isfinite(x) else -math.inf, survival, at)
            for at, (top, centre, precision, mu, x) in enumerate(
                zip(*map(windows.listed, figures), strict=True)
            )
        ]


def survival_note(conditioned: bool) -> str:
    return f"The likelihood is {'' if conditioned else 'not '}conditioned on survival."


def _survivors_shift(survival: Survival, centre: Real, error: Real) -> Any:
    """The best `mu`, in standard errors from the plain estimate.

    In those units the returns' log density is -z²/2. The whole is concave, with its maximum below
    zero: survival flatters the drift.
    """
    centre, error = np.atleast_1d(centre, error)
    z, is_settled = np.zeros(len(centre)), np.zeros(len(centre), dtype=bool)
    for _ in range(_NEWTON_STEPS):
        span = _SPAN * (scale := np.maximum(1, -z))  # The further out it is, the flatter.
        below, here, above = survival.log_probability(centre + error * (z + span * _AROUND))
        slope = z + (above - below) / (2 * span)
        step = np.where(is_settled, 0, slope / (1 + (above - 2 * here + below) / span**2))
        z -= step
        if (is_settled := abs(step) < _SETTLED * scale).all():
            break
    # For a firm that barely survived, the maximum is so flat that rounding defeats Newton.
    for at in np.flatnonzero(~is_settled).tolist():
        z[at] = _shift_by_search(survival.of_window(at), centre[at], error[at])
    return survival.windows.each(z)


def _shift_by_search(survival: Survival, centre: float, error: float) -> float:
    from scipy.optimize import minimize_scalar

    def loss(x: float) -> float:
        total = (x - 1) ** 2 / 2 + survival.log_probability(centre + error * (x - 1))
        return total if math.isfinite(total) else math.inf

    found = minimize_scalar(loss, bracket=(1, 0), tol=1e-6)
    return found.x - 1 if found.success else 0.0
