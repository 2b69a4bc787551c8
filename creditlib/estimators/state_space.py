"""Noisy prices as a state-space model: what the methods that allow for noise share.

The state moves by the model's `Law`. Log equity is the model's, plus a normal error whose standard
deviation is `noise`. On the first day of each spell between breaks nothing is known of the state
but that day's price: the prior is flat in log equity. So every likelihood is conditional on those
prices, and at zero noise it is that of `mle`.
"""

from typing import NamedTuple

import numpy as np

from creditlib import _brownian as brownian
from creditlib._checks import Array
from creditlib._compiler import formula
from creditlib.estimators.likelihood import Spells
from creditlib.estimators.problem import Problem, Values

_NODES = 13
# The table spans this many standard deviations of the error to each side.
_REACH = 9.0
_LEAST_SPAN = 0.01


class StateSpace(NamedTuple):
    """Plain arrays with a row for each date, so that compiled code can serve any model.

    `states` and `slopes` tabulate the state, and its derivative, against the model's log equity.
    Their columns run evenly from the day's price less `span` to that price plus `span`.

    `mean` and `variance` describe the step into the date, if it `is_news`. If it is not, they
    describe the whole spell that starts there, measured against the barrier. `barrier` is in the
    state's units, and is minus infinity if survival plays no part.
    """

    noise: float
    span: float
    states: Array
    slopes: Array
    is_news: Array
    mean: Array
    variance: Array
    barrier: Array


class Step(NamedTuple):
    mean: float
    variance: float
    barrier_before: float
    barrier: float


def describe(problem: Problem, params: Values, survivorship: bool) -> StateSpace:
    model, noise, dates = problem.model(params), params["noise"], len(problem.equity)
    law, span = model._law(params["mu"]), max(_REACH * noise, _LEAST_SPAN)
    equity = problem.equity * np.exp(np.linspace(-span, span, _NODES))[:, None]
    assets = model.implied_assets(equity)
    with np.errstate(divide="ignore"):
        slopes = equity / (law.assets_slope(assets) * model.delta(assets))

    is_news = np.r_[False, problem.is_news]
    mean, variance = np.zeros((2, dates))
    mean[is_news] = problem.at_start(law.drift) * problem.steps
    variance[is_news] = problem.at_start(law.vol) ** 2 * problem.steps
    barrier = np.full(dates, -np.inf)
    if survivorship and model.first_passage:
        spells = Spells(problem, model)
        barrier[:] = spells.barrier
        mean[spells.first_dates] = (spells.drift + params["mu"]) * spells.years
        variance[spells.first_dates] = spells.vol**2 * spells.years
    states, slopes = (np.ascontiguousarray(np.transpose(x)) for x in (law.state(assets), slopes))
    return StateSpace(noise, span, states, slopes, is_news, mean, variance, barrier)


@formula
def invert(space: StateSpace, date: int, errors: Array, states: Array, slopes: Array) -> None:
    """Fill in the state and its slope for each error in the day's price, by Hermite's cubic."""
    knots, tangents = space.states[date], space.slopes[date]
    width = 2 * space.span / (_NODES - 1)
    for one in range(len(errors)):
        position = (space.span - space.noise * errors[one]) / width
        node = min(max(int(position), 0), _NODES - 2)
        along, left, right = position - node, tangents[node], tangents[node + 1]
        chord = (knots[node + 1] - knots[node]) / width
        square, cube = 3 * chord - 2 * left - right, left + right - 2 * chord
        states[one] = knots[node] + width * along * (left + along * (square + along * cube))
        slopes[one] = left + along * (2 * square + 3 * along * cube)


@formula
def step_into(space: StateSpace, date: int) -> Step:
    """Plain numbers, which are far quicker than arrays to pass in an inner loop."""
    return Step(
        space.mean[date], space.variance[date], space.barrier[date - 1], space.barrier[date]
    )


@formula
def log_start_weight(spell: Step, state: float) -> float:
    """What conditions a spell on survival: one over its chance, from this first state."""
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
    if start > 0 and start * end > 20 * step.variance:  # A touch has a chance below 1e-17.
        return gaussian
    return float(gaussian + np.log(brownian.bridge_survival(start, end, step.variance)))
