"""Duan and Fulop's particle filter, and a smoother for its particles.

A particle is proposed from the day's price, by drawing its error and inverting the model. It is
weighted by the density of its step from a particle of the day before. Resampling interpolates
between particles, as in Pitt (2002), so with the draws held the likelihood is continuous.

The draws are stratified and symmetric, and a lattice pairs each with a particle of the day before.
That is far less noisy than independent draws, and keeps the particles in order with no sorting.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from creditlib._numerics.compiler import compiled, formula
from creditlib._support.checks import Array
from creditlib.estimators.state_space.system import (
    StateSpace,
    invert,
    log_start_weight,
    log_transition,
    step_into,
)

# A large move is explained by rare errors, so the tails get extra draws, each with less weight.
_WIDENING = 2.0
_SMOOTHING_GROUPS = 150
_GOLDEN = (math.sqrt(5) - 1) / 2


class Draws(NamedTuple):
    """`errors` fall along each row, so that states rise. `picks` are quantiles to resample at.

    Both come from one row of scores, and `shares` has the weight of each.
    """

    errors: Array
    picks: Array
    shares: Array
    shifts: NDArray[np.int64]
    stride: int


class Particles(NamedTuple):
    loglik: float
    states: Array
    weights: Array


def draw(dates: int, count: int, random: np.random.Generator) -> Draws:
    lower = ndtri((np.arange(count // 2) + random.uniform(0.01, 1, (dates, 1))) / count)
    scores = _WIDENING * np.hstack([lower, np.zeros((dates, count % 2)), -lower[:, ::-1]])
    shares = np.exp(-0.5 * scores**2 * (1 - _WIDENING**-2))
    shares /= shares.mean(axis=1, keepdims=True)
    stride = next(x for x in range(round(_GOLDEN * count), count) if math.gcd(x, count) == 1)
    return Draws(-scores, ndtr(scores), shares, random.integers(count, size=dates), stride)


def run_filter(space: StateSpace, draws: Draws) -> Particles:
    """If no particle can explain some price, `loglik` is minus infinity."""
    states, weights = np.zeros((2, *draws.errors.shape))
    return Particles(float(compiled(_filter)(space, draws, states, weights)), states, weights)


def smooth(space: StateSpace, particles: Particles) -> Particles:
    """Weight the particles given all the prices.

    The work grows as the square of their number, so neighbours are first merged into groups.
    """
    loglik, states, weights = particles
    firsts = np.unique(np.arange(_SMOOTHING_GROUPS) * states.shape[1] // _SMOOTHING_GROUPS)
    weights = weights + 1e-100
    merged, totals = (np.add.reduceat(x, firsts, axis=1) for x in (weights * states, weights))
    states, smoothed = merged / totals, totals.copy()
    compiled(_smooth)(space, states, np.log(totals), smoothed)
    return Particles(loglik, states, smoothed)


# The loops below are written out, because numba is slow to compile whole-array operations.


@formula
def _normalise(logs: Array, weights: Array) -> float:
    """Multiply `weights` by `exp(logs)` and scale them to sum to one. Returns the sum's log."""
    highest, total = -np.inf, 0.0
    for log in logs:
        highest = max(highest, log)
    for one in range(len(logs)):
        weights[one] *= math.exp(logs[one] - highest)
        total += weights[one]
    for one in range(len(logs)):
        weights[one] /= total
    return highest + math.log(total) if 0 < total < np.inf else -np.inf


@formula
def _resample(states: Array, weights: Array, picks: Array, chosen: Array) -> None:
    """Quantiles of a distribution that rises in a straight line from one particle to the next."""
    one, below, last = 0, weights[0] / 2, len(states) - 1
    for pick in range(len(picks)):
        while one < last and below + (weights[one] + weights[one + 1]) / 2 <= picks[pick]:
            below += (weights[one] + weights[one + 1]) / 2
            one += 1
        chosen[pick] = states[one]
        if one < last and picks[pick] > below:
            along = 2 * (picks[pick] - below) / (weights[one] + weights[one + 1])
            chosen[pick] += along * (states[one + 1] - states[one])


def _filter(space: StateSpace, draws: Draws, states: Array, weights: Array) -> float:
    dates, count = states.shape
    loglik, parents, logs = 0.0, np.empty(count), np.empty(count)
    for date in range(dates):
        today, shares, step = states[date], weights[date], step_into(space, date)
        own, inherited = draws.shares[date], draws.shares[date - 1]
        invert(space, date, draws.errors[date], today, shares)
        if space.has_return[date]:
            parent, stride = draws.shifts[date], draws.stride
            for one in range(count):
                parent += stride if parent + stride < count else stride - count
                logs[one] = log_transition(step, parents[parent], today[one])
                shares[one] = max(shares[one], 0.0) * own[one] * inherited[parent]
            loglik -= 0.5 * math.log(2 * math.pi * step.variance)
        else:
            for one in range(count):
                logs[one], shares[one] = log_start_weight(step, today[one]), own[one]
        loglik += _normalise(logs, shares) - math.log(count)
        if loglik == -np.inf:
            break
        _resample(today, shares, draws.picks[date], parents)
    return loglik


def _smooth(space: StateSpace, states: Array, log_filtered: Array, smoothed: Array) -> None:
    dates, count = states.shape
    logs, shares = np.empty(count), np.empty(count)
    for date in range(dates - 1, 0, -1):
        if not space.has_return[date]:
            continue
        step, earlier = step_into(space, date), smoothed[date - 1]
        earlier[:] = 0.0
        for one in range(count):
            for parent in range(count):
                move = log_transition(step, states[date - 1, parent], states[date, one])
                logs[parent], shares[parent] = log_filtered[date - 1, parent] + move, 1.0
            if _normalise(logs, shares) > -np.inf:
                for parent in range(count):
                    earlier[parent] += smoothed[date, one] * shares[parent]
