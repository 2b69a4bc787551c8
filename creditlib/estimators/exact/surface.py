"""The log-likelihood over all parameters, and a scan of it for the local maxima in sigma."""

import functools
import math
from itertools import pairwise

import numpy as np

from creditlib.errors import InputError
from creditlib.estimators.core.problem import Problem, Values
from creditlib.estimators.core.returns import historical_equity_vol, rough_vol
from creditlib.estimators.exact.likelihood import Likelihood

_SCAN_BELOW = 50
_SCAN_STRIDE = 0.35
_HALVINGS = 3


class LikelihoodSurface:
    """Minus infinity wherever the model is refused."""

    def __init__(self, problem: Problem, survivorship: bool) -> None:
        self.problem, self.conditioned = problem, survivorship and problem.delists
        self._names = ("sigma", *problem.freed)
        self._cached = functools.lru_cache(maxsize=16)(self._build)

    def _build(self, *fields: float) -> Likelihood:
        model = self.problem.model(dict(zip(self._names, fields, strict=True)))
        return Likelihood(self.problem, model, self.conditioned)

    def at(self, values: Values) -> Likelihood:
        return self._cached(*(values[name] for name in self._names))

    def check(self, values: Values) -> None:
        """At the start a refusal is the user's to see, not a dead end."""
        self.at(values)

    def __call__(self, values: Values) -> float:
        """Without a `mu` in `values`, this is the likelihood at the best one."""
        if values["sigma"] < self.problem.sigma_bounds[0]:
            return -math.inf
        try:
            likelihood = self.at(values)
        except InputError:
            return -math.inf
        return likelihood(values["mu"] if "mu" in values else likelihood.best_mu())

    def local_maxima(self, start: Values) -> list[Values]:
        """A point near each one in sigma, best first, with the other fields as in `start`.

        Under a barrier there can be two: quiet assets close to it, and wild ones further off.
        """
        problem = self.problem

        def trial(log_vol: float) -> Values:
            return {**start, "sigma": problem.sigma_of(math.exp(log_vol), start)}

        loglik = functools.cache(lambda log_vol: self({**trial(log_vol), **problem.held}))
        lowest = math.log(rough_vol(problem) / _SCAN_BELOW)
        highest = math.log(1.5 * historical_equity_vol(problem) * problem.vol_unit)
        given = math.log(problem.vol_of(start["sigma"], start))
        points = sorted({given, *np.arange(lowest, highest, _SCAN_STRIDE).tolist()})
        for _ in range(_HALVINGS):
            # Half a gap from a maximum, a normal sample's log-likelihood is down by n * gap² / 4.
            # Halve each gap that could hide a winner four times as sharp as that.
            best = max(map(loglik, points))
            middles = [
                (low + high) / 2
                for low, high in pairwise(points)
                if max(loglik(low), loglik(high)) + len(problem.steps) * (high - low) ** 2 > best
            ]
            points = sorted(points + middles)

        logliks = np.array([-math.inf, *map(loglik, points), -math.inf])
        is_maximum = (logliks[1:-1] > logliks[:-2]) & (logliks[1:-1] >= logliks[2:])
        maxima = sorted(np.array(points)[is_maximum].tolist(), key=loglik, reverse=True)
        return [trial(log_vol) for log_vol in maxima] or [start]
