"""Noisy prices as a state-space model: what the methods that allow for noise share.

The state moves by the model's `Dynamics`. Log equity is the model's, plus a normal error whose
standard deviation is `noise`, and so is the log price of each bond. On the first day of each spell
between breaks nothing is known of the state but that day's prices: the prior is flat in log equity.
So every likelihood is conditional on equity on those days, and at zero noise it is that of `mle`.
"""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from creditlib._numerics import brownian
from creditlib._numerics.compiler import formula
from creditlib._support.checks import Array
from creditlib.estimators.core.problem import Problem, Values
from creditlib.estimators.core.roles import noise_of
from creditlib.estimators.core.sandwich import Stream
from creditlib.estimators.exact.likelihood import Spells
from creditlib.firm.quotes import Issue

NODES = 13
# The table spans this many standard deviations of the error to each side.
REACH = 9.0
LEAST_SPAN = 0.01
# A bond with less noise than this is as good as exact, and nothing is divided by zero.
_LEAST_BOND_NOISE = 1e-6


class StateSpace(NamedTuple):
    """Plain arrays with a row for each date, so that compiled code can serve any model.

    `states` and `slopes` tabulate the state, and its derivative, against the model's log equity.
    Their columns run evenly from the day's price less `span` to that price plus `span`.

    `mean` and `variance` describe the step into the date, if it `has_return`. If it has none, they
    describe the whole spell that starts there, measured against the barrier. `barrier` is in the
    state's units, and is minus infinity if survival plays no part.

    The error is in the log of equity plus an offset, and `shares` is equity's share of that sum.

    Bond quotes have rows of their own, those of a date starting at `first_quote[date]`. `residuals`
    and `residual_slopes` tabulate the model's log price less the quote's, over the same columns.
    """

    noise: float
    span: float
    states: Array
    slopes: Array
    has_return: Array
    mean: Array
    variance: Array
    barrier: Array
    shares: Array
    first_quote: NDArray[np.intp]
    residuals: Array
    residual_slopes: Array
    quote_noise: Array


class Tables(NamedTuple):
    """The costly part of a `StateSpace`, which does not depend on `mu` or on any noise."""

    states: Array
    slopes: Array
    mean: Array
    years: Array
    variance: Array
    barrier: Array
    residuals: Array
    residual_slopes: Array


class Step(NamedTuple):
    mean: float
    variance: float
    barrier_before: float
    barrier: float


class System:
    """A problem, what is observed of it and how: all of a `StateSpace` but the parameters."""

    def __init__(
        self,
        problem: Problem,
        survivorship: bool,
        issues: Mapping[str, Issue] | None = None,
        shares: Array | None = None,
    ) -> None:
        self.problem, self.issues = problem, issues or {}
        self.conditioned = survivorship and problem.delists
        self._has_return = np.r_[False, problem.has_return]
        self.shares = np.ones(len(problem.equity)) if shares is None else shares
        self._reach = REACH / float(self.shares.min())
        rows = [issue.quoted for issue in self.issues.values()]
        dates = np.concatenate([np.empty(0, np.intp), *rows])
        self._order = np.argsort(dates, kind="stable")
        self._bond_of = np.repeat(np.arange(len(rows)), [len(x) for x in rows])[self._order]
        self._first_quote = np.searchsorted(dates[self._order], np.arange(len(self.shares) + 1))

    def at(self, params: Values) -> StateSpace:
        span = self._span(params["noise"])
        tables = self._tables(params, span)
        bond_noise = [max(params[noise_of(name)], _LEAST_BOND_NOISE) for name in self.issues]
        return StateSpace(
            np.float64(params["noise"]),  # Python's own zero could not be divided by.
            span,
            tables.states,
            tables.slopes,
            self._has_return,
            tables.mean + params["mu"] * tables.years,
            tables.variance,
            tables.barrier,
            self.shares,
            self._first_quote,
            tables.residuals,
            tables.residual_slopes,
            np.array(bond_noise)[self._bond_of],
        )

    def by_bond(self, of_quotes: Array) -> list[Stream]:
        """Sorts out a value for each of a `StateSpace`'s quotes."""
        return [
            Stream(issue.quoted, of_quotes[self._bond_of == bond], is_bond=True)
            for bond, issue in enumerate(self.issues.values())
        ]

    def _span(self, noise: float) -> float:
        return max(self._reach * noise, LEAST_SPAN)

    def _tables(self, params: Values, span: float) -> Tables:
        problem, has_return = self.problem, self._has_return
        model = problem.model(params)
        dynamics = problem.base_dynamics(model)
        equity = problem.equity * np.exp(np.linspace(-span, span, NODES))[:, None]
        assets = model.implied_assets(equity)
        with np.errstate(divide="ignore"):
            slopes = equity / (dynamics.assets_slope(assets) * model.delta(assets))

        mean, years, variance = np.zeros((3, len(has_return)))
        years[has_return] = problem.steps
        mean[has_return] = problem.at_start(dynamics.drift) * problem.steps
        variance[has_return] = problem.at_start(dynamics.vol) ** 2 * problem.steps
        barrier = np.full(len(has_return), -np.inf)
        if self.conditioned:
            spells = Spells(problem, model)
            barrier[:] = spells.barrier
            years[spells.first_dates] = spells.years
            mean[spells.first_dates] = spells.drift * spells.years
            variance[spells.first_dates] = spells.vol**2 * spells.years

        ratios = [
            issue.model_prices(model, assets, issue.quoted) / issue.prices[issue.quoted]
            for issue in self.issues.values()
        ]
        residuals = np.log(np.maximum(np.hstack([np.empty((NODES, 0)), *ratios]), 1e-300))
        residuals = residuals.T[self._order]
        residual_slopes = residuals @ _spline_slopes() / span if self.issues else residuals
        by_date = np.transpose(dynamics.state(assets)), np.transpose(slopes)
        arrays = *by_date, mean, years, variance, barrier, residuals, residual_slopes
        return Tables(*map(np.ascontiguousarray, arrays))


@functools.cache
def _spline_slopes() -> Array:
    """Turns a row of values into a spline's slopes, for a span of one."""
    from scipy.interpolate import make_interp_spline

    nodes = np.linspace(-1, 1, NODES)
    return np.asarray(make_interp_spline(nodes, np.eye(NODES), k=5)(nodes, 1).T)


@formula
def locate(span: float, error: float) -> tuple[int, float, float]:
    """For an error in log equity: the column on its left, the way to the next, and their gap."""
    width = 2 * span / (NODES - 1)
    position = (span - error) / width
    node = int(min(position, NODES - 2)) if position > 0 else 0
    return node, position - node, width


@formula
def hermite(
    low: float, high: float, left: float, right: float, along: float, width: float
) -> tuple[float, float]:
    """The cubic through two values and their slopes, and its slope. Outside them it is straight."""
    inside, chord = min(max(along, 0.0), 1.0), (high - low) / width
    square, cube = 3 * chord - 2 * left - right, left + right - 2 * chord
    slope = left + inside * (2 * square + 3 * inside * cube)
    rise = inside * (left + inside * (square + inside * cube)) + (along - inside) * slope
    return low + width * rise, slope


@formula
def invert(space: StateSpace, date: int, errors: Array, states: Array, slopes: Array) -> None:
    """Fill in the state and its slope for each error in the day's price, in units of `noise`."""
    knots, tangents = space.states[date], space.slopes[date]
    for one in range(len(errors)):
        node, along, width = locate(space.span, space.noise * errors[one])
        states[one], slopes[one] = hermite(
            knots[node], knots[node + 1], tangents[node], tangents[node + 1], along, width
        )


@formula
def step_into(space: StateSpace, date: int) -> Step:
    """Plain numbers, which are far quicker than arrays to pass in an inner loop."""
    return Step(
        space.mean[date], space.variance[date], space.barrier[date - 1], space.barrier[date]
    )


@formula
def log_start_weight(spell: Step, state: float) -> float:
    """What conditions a spell on survival: one over its probability, from this first state."""
    distance = state - spell.barrier
    if distance <= 0:
        return -np.inf
    if distance == np.inf or spell.variance == 0:
        return 0.0
    deviation = np.sqrt(spell.variance)
    return float(-brownian.log_survival(distance, distance, spell.mean, deviation, 1.0))


@formula
def log_transition(step: Step, before: float, after: float) -> float:
    """The log density of a step with no touch of the barrier, less a constant."""
    gaussian = -0.5 * (after - before - step.mean) ** 2 / step.variance
    start, end = before - step.barrier_before, after - step.barrier
    if start > 0 and start * end > 20 * step.variance:  # A touch has a probability below 1e-17.
        return gaussian
    return float(gaussian + np.log(brownian.bridge_survival(start, end, step.variance)))
