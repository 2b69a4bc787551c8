"""Maximises a simulated likelihood that has a `noise`, which may be zero."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from creditlib._checks import Array
from creditlib._progress import progress_bar
from creditlib.errors import InputError
from creditlib.estimators.curvature import covariance_at_peak
from creditlib.estimators.problem import Problem, Values

_HIGHEST_NOISE = 0.5
# These three are in the rough standard errors of `_Coordinates`.
_FIRST_RADIUS, _LAST_RADIUS, _LEAST_ROOM = 1.0, 5e-3, 0.3
_MOST_SEARCHES, _NO_GAIN = 10, 0.02
_REFUSED = 1e9


class Peak(NamedTuple):
    """In `covariance`, the row for `noise` is that of its square."""

    params: dict[str, float]
    loglik: float
    covariance: Array | None
    failure: str | None


class _Coordinates:
    """Measures each free parameter from its start, in rough standard errors.

    `mu` is taken as it is, and the rest in logs, in which the likelihood is nearer a parabola. For
    the noise that is the log of its variance plus a cushion, so that zero is within reach.
    """

    def __init__(self, problem: Problem, start: Values) -> None:
        self._problem, self._start = problem, start
        self.names = [name for name in start if name not in problem.held]
        self._vol = problem.vol_of(start["sigma"], start)
        returns_variance = float(problem.changes(np.log(problem.equity)).var())
        self._cushion = max(returns_variance / 2 - start["noise"] ** 2, returns_variance / 100)
        self._padded = start["noise"] ** 2 + self._cushion
        self._scales = dict.fromkeys(problem.freed, 0.1) | {
            "sigma": len(problem.steps) ** -0.5,
            "mu": self._vol / math.sqrt(problem.steps.sum()),
            "noise": len(problem.steps) ** -0.5,
        }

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
        if "noise" in moves:
            params["noise"] = math.sqrt(max(self._padded * factors["noise"] - self._cushion, 0))
        return params

    def bounds(self) -> Array:
        padded = np.array([0, _HIGHEST_NOISE**2]) + self._cushion
        noise = np.log(padded / self._padded) / self._scales["noise"]
        return np.array([noise if name == "noise" else [-np.inf, np.inf] for name in self.names])

    def slopes(self, point: Array) -> Array:
        """Of the free parameters against the coordinates, with the noise squared."""

        def values(at: Array) -> Array:
            params = self.params(at)
            return np.array([params[name] ** (2 if name == "noise" else 1) for name in self.names])

        return (
            np.transpose([values(point + x) - values(point) for x in np.eye(len(point)) * 1e-6])
            / 1e-6
        )


def rough_start(problem: Problem, exact: Values) -> dict[str, float]:
    """The estimates without noise, corrected by the way that noise makes returns reverse."""
    returns = problem.changes(np.log(problem.equity))
    returns = returns - returns.mean()
    reversal = np.clip(-np.mean(returns[1:] * returns[:-1]) / returns.var(), 0, 0.45)
    noise = problem.held.get("noise", min(math.sqrt(reversal * returns.var()), _HIGHEST_NOISE))
    kept = max(1 - 2 * noise**2 / returns.var(), 0.1)
    sigma = problem.sigma_of(problem.vol_of(exact["sigma"], exact) * math.sqrt(kept), exact)
    freed = {name: exact[name] for name in problem.freed}
    return {"sigma": sigma, "mu": exact["mu"], "noise": noise, **freed} | problem.held


def maximise(
    problem: Problem, loglik: Callable[[Values], float], start: Values, progress: bool
) -> Peak:
    at_start = loglik(start)  # Here a refusal is the user's to see, not a dead end.
    coordinates = _Coordinates(problem, start)
    if not coordinates.names:
        return Peak(dict(start), at_start, None, None)

    with progress_bar("Likelihood", "trials", shown=progress) as bar:

        def height(point: Array) -> float:
            bar.update()
            try:
                return loglik(coordinates.params(point))
            except InputError:
                return -math.inf

        bounds = coordinates.bounds()
        point, settled = _climb(lambda at: height(at) - at_start, bounds)
        covariance, failure = _covariance(height, point, bounds[:, 0])

    params = coordinates.params(point)
    if np.any(point <= bounds[:, 0] + 1e-9):
        params["noise"] = 0.0
    if np.any(point >= bounds[:, 1] - 1e-9):
        covariance, failure = None, f"the noise ran to its bound of {_HIGHEST_NOISE}"
    elif not settled:
        covariance, failure = None, "the search stopped short of the likelihood's peak"
    if covariance is not None:
        slopes = coordinates.slopes(point)
        covariance = slopes @ covariance @ slopes.T
    return Peak(params, loglik(params), covariance, failure)


def _climb(height: Callable[[Array], float], bounds: Array) -> tuple[Array, bool]:
    """A search can stall on a ripple, so it starts afresh until that gains nothing."""
    from scipy.optimize import minimize

    point, depth = np.zeros(len(bounds)), math.inf
    for _ in range(_MOST_SEARCHES):
        found = minimize(
            lambda at: min(-height(at), _REFUSED),
            point,
            method="COBYQA",
            bounds=bounds,
            options={"initial_tr_radius": _FIRST_RADIUS, "final_tr_radius": _LAST_RADIUS},
        )
        gain = depth - found.fun
        if gain > 0:
            point, depth = found.x, found.fun
        if gain < _NO_GAIN:
            return point, True
    return point, False


def _covariance(
    height: Callable[[Array], float], peak: Array, lowest: Array
) -> tuple[Array | None, str | None]:
    """A simulated likelihood has ripples, so its curvature is taken over a whole standard error.

    Near zero noise there is less room, and hardly a ripple. At zero it is taken just inside.
    """
    centre = np.maximum(peak, lowest + _LEAST_ROOM)
    room = centre - lowest
    top, moves = height(centre), np.diag(trial := np.minimum(1, room))
    drops = np.array([2 * top - height(centre + move) - height(centre - move) for move in moves])
    steps = np.minimum(np.clip(np.nan_to_num(drops) / trial**2, 0.25, 1e4) ** -0.5, room)
    # Over such steps a skew looks like a slope, so `_climb` alone says if it reached the top.
    return covariance_at_peak(height, centre, steps, shortfall=math.inf)
