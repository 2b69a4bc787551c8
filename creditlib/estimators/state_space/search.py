"""Maximises a simulated likelihood that has noises, any of which may be zero."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from creditlib._support.checks import Array
from creditlib._support.progress import progress_bar
from creditlib.errors import InputError
from creditlib.estimators.core.problem import Problem, Values
from creditlib.estimators.core.returns import equity_reversals
from creditlib.estimators.state_space.standard_errors import noisy_covariance, on_bound

Draws = TypeVar("Draws")

HIGHEST_NOISE = 0.5
# These two are in the rough standard errors of `_Coordinates`.
_FIRST_RADIUS, _LAST_RADIUS = 1.0, 5e-3
_MOST_SEARCHES, _NO_GAIN = 10, 0.02
_REFUSED = 1e9
_CHECKS = 3
_TOLERABLE_ERROR = 0.25


class Start(NamedTuple):
    """Where a search begins, with rough standard errors in the coordinates that it uses.

    Each noise has an offset: the variance that would be left in its prices without it.
    """

    params: dict[str, float]
    scales: dict[str, float]
    offsets: dict[str, float]


class Maximum(NamedTuple):
    """In `covariance`, the row for a noise is that of its square."""

    params: dict[str, float]
    offsets: dict[str, float]
    loglik: float
    covariance: Array | None
    failure: str | None


class _Coordinates:
    """Measures each free parameter from its start, in rough standard errors.

    `mu` is taken as it is, and the rest in logs, in which the likelihood is nearer a parabola. For
    a noise that is the log of its variance plus its offset, so that zero is within reach.
    """

    def __init__(self, problem: Problem, start: Start) -> None:
        self._problem, (self._start, self._scales, self._offsets) = problem, start
        self.names = [name for name in self._start if name not in problem.held]
        self._vol = problem.vol_of(self._start["sigma"], self._start)
        self._totals = {name: self._start[name] ** 2 + x for name, x in self._offsets.items()}

    def params(self, point: Array) -> dict[str, float]:
        params = dict(self._start)
        moves = {name: x * self._scales[name] for name, x in zip(self.names, point, strict=True)}
        factors = {name: math.exp(min(move, 100)) for name, move in moves.items()}
        for name in self._problem.freed:
            params[name] *= factors[name]
        if "sigma" in moves:
            params["sigma"] = self._problem.sigma_of(self._vol * factors["sigma"], params)
        if "mu" in moves:
            params["mu"] += moves["mu"]
        for name in self._offsets.keys() & moves:
            variance = self._totals[name] * factors[name] - self._offsets[name]
            params[name] = math.sqrt(max(variance, 0))
        return params

    def bounds(self) -> Array:
        def of_noise(name: str) -> Array:
            total = np.array([0, HIGHEST_NOISE**2]) + self._offsets[name]
            return np.log(total / self._totals[name]) / self._scales[name]

        return np.array(
            [of_noise(x) if x in self._totals else [-np.inf, np.inf] for x in self.names]
        )

    def slopes(self, point: Array) -> Array:
        """Of the free parameters against the coordinates, with each noise squared."""

        def values(at: Array) -> Array:
            params = self.params(at)
            return np.array([params[x] ** (2 if x in self._totals else 1) for x in self.names])

        changes = [values(point + x) - values(point) for x in np.eye(len(point)) * 1e-6]
        return np.transpose(changes) / 1e-6


def rough_start(problem: Problem, exact: Values) -> Start:
    """The estimates without noise, corrected by the way that noise makes returns reverse."""
    returns = problem.changes(np.log(problem.equity))
    variance = float(returns.var())
    reversal = np.clip(equity_reversals(problem).mean() / variance, 0, 0.45)
    noise = problem.held.get("noise", min(math.sqrt(reversal * variance), HIGHEST_NOISE))
    kept = max(1 - 2 * noise**2 / variance, 0.1)
    sigma = problem.sigma_of(problem.vol_of(exact["sigma"], exact) * math.sqrt(kept), exact)
    freed = {name: exact[name] for name in problem.freed}
    params = {"sigma": sigma, "mu": exact["mu"], "noise": noise, **freed} | problem.held
    scales = dict.fromkeys(problem.freed, 0.1) | {
        "sigma": len(returns) ** -0.5,
        "mu": problem.vol_of(params["sigma"], params) / math.sqrt(problem.steps.sum()),
        "noise": len(returns) ** -0.5,
    }
    return Start(params, scales, {"noise": max(variance / 2 - noise**2, variance / 100)})


def maximise_simulated(
    problem: Problem,
    loglik: Callable[[Draws, Values], float],
    start: Start,
    progress: bool,
    *,
    draw: Callable[[int], Draws],
    counts: Sequence[int],
    option: str,
    reach: float,
) -> tuple[Maximum, Draws, int]:
    """Try each of `counts` in turn, until the likelihood's simulation error is small."""
    for count in counts:
        draws = draw(count)
        maximum = maximise(problem, partial(loglik, draws), start, progress, reach)
        # Fresh draws, and more of them, show both the scatter and the bias of the ones just used.
        others = [loglik(draw(2 * count), maximum.params) for _ in range(_CHECKS)]
        error = math.dist(others, [maximum.loglik] * _CHECKS) / math.sqrt(_CHECKS)
        if error <= _TOLERABLE_ERROR:
            return maximum, draws, count
    failure = (
        f"with {count:,} {option} the log-likelihood has a simulation error of {error:.2g}. "
        f"Look for a wrong price or assumption, or raise {option}"
    )
    return maximum._replace(covariance=None, failure=failure), draws, count


def maximise(
    problem: Problem, loglik: Callable[[Values], float], start: Start, progress: bool, reach: float
) -> Maximum:
    at_start = loglik(start.params)  # Here a refusal is the user's to see, not a dead end.
    coordinates = _Coordinates(problem, start)
    if not coordinates.names or at_start == -math.inf:
        failure = "the model cannot explain the prices" if at_start == -math.inf else None
        return Maximum(dict(start.params), start.offsets, at_start, None, failure)

    with progress_bar("Likelihood", "trials", shown=progress) as bar:

        def loglik_at(point: Array) -> float:
            bar.update()
            try:
                return loglik(coordinates.params(point))
            except InputError:
                return -math.inf

        bounds = coordinates.bounds()
        point, settled = _local_search(lambda at: loglik_at(at) - at_start, bounds)
        covariance, failure = noisy_covariance(loglik_at, point, bounds, reach)
        # Prices can tie a freed field to sigma along a ridge too narrow for that search to follow.
        for _ in range(_MOST_SEARCHES if problem.freed else 0):
            if covariance is None:
                break
            further = _search_along(loglik_at, point, covariance, bounds)
            if settled := loglik_at(further) - loglik_at(point) < _NO_GAIN:
                break
            point = further
            covariance, failure = noisy_covariance(loglik_at, point, bounds, reach)

    params = coordinates.params(point)
    for position in np.flatnonzero(on_bound(point, bounds[:, 0])):
        params[coordinates.names[position]] = 0.0
    if on_bound(point, bounds[:, 1]).any():
        covariance, failure = None, f"a noise ran to its bound of {HIGHEST_NOISE}"
    elif not settled:
        covariance, failure = None, "the search stopped short of the likelihood's peak"
    if covariance is not None:
        slopes = coordinates.slopes(point)
        covariance = slopes @ covariance @ slopes.T
    return Maximum(params, start.offsets, loglik(params), covariance, failure)


def _search_along(
    loglik_at: Callable[[Array], float], point: Array, covariance: Array, bounds: Array
) -> Array:
    """Searches again, on axes along which the parameters that have no bounds are uncorrelated."""
    axes, unbounded = np.eye(len(point)), np.ix_(*[np.isinf(bounds[:, 0])] * 2)
    axes[unbounded] = np.linalg.cholesky(covariance[unbounded])
    level, room = loglik_at(point), bounds - point[:, None]
    return point + axes @ _local_search(lambda at: loglik_at(point + axes @ at) - level, room)[0]


def _local_search(loglik_at: Callable[[Array], float], bounds: Array) -> tuple[Array, bool]:
    """A search can stall on a ripple, so it starts afresh until that gains nothing."""
    from scipy.optimize import minimize

    point, objective = np.zeros(len(bounds)), math.inf
    for _ in range(_MOST_SEARCHES):
        found = minimize(
            lambda at: min(-loglik_at(at), _REFUSED),
            point,
            method="COBYQA",
            bounds=bounds,
            options={"initial_tr_radius": _FIRST_RADIUS, "final_tr_radius": _LAST_RADIUS},
        )
        gain = objective - found.fun
        if gain > 0:
            point, objective = found.x, found.fun
        if gain < _NO_GAIN:
            return point, True
    return point, False
