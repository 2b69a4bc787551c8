"""A Metropolis-Hastings sampler that moves the parameters and the whole path together.

A path is held as the standard normal shocks that `laplace` turns into one. So when the
parameters move, the path moves with them to where it is just as plausible. The importance weight
enters each acceptance ratio, which keeps the posterior exact.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from creditlib._support.checks import Array
from creditlib.errors import InputError
from creditlib.estimators.bayesian.priors import LogDensity
from creditlib.estimators.state_space.laplace import Gaussian, approximate, importance_sample
from creditlib.estimators.state_space.search import HIGHEST_NOISE
from creditlib.estimators.state_space.system import StateSpace, System

# The weights correct for a rough mode, so it need not be a fine one.
_MODE_TOLERANCE = 0.02
# How much of the old shocks a proposal keeps. The second serves when the weights vary a lot.
_PERSISTENCE = (0.0, 0.9)
_WIDE_SHARE, _WIDE_FREEDOM, _WIDE_SCALE = 0.15, 4, 2.0
_MOST_KERNELS = 500


class Position(NamedTuple):
    """`point` has the free ones of log volatility, `mu` and `noise`."""

    point: Array
    log_prior: float
    space: StateSpace
    gaussian: Gaussian
    shocks: Array
    log_weight: float
    states: Array

    @property
    def log_posterior(self) -> float:
        return self.log_prior + self.log_weight


class Posterior:
    def __init__(self, system: System, priors: Mapping[str, LogDensity]) -> None:
        self.system, self._priors, self.names = system, priors, list(priors)

    def params(self, point: Array) -> dict[str, float]:
        problem = self.system.problem
        params = dict(zip(self.names, point.tolist(), strict=True))
        if "sigma" in params:
            params["sigma"] = problem.sigma_of(math.exp(min(params["sigma"], 100)))
        return params | problem.held

    def sample(self, points: Array) -> dict[str, Array]:
        """Each free parameter, from points that have a row for each chain."""
        params = [[self.params(point) for point in chain] for chain in points]
        return {
            name: np.array([[x[name] for x in chain] for chain in params]) for name in self.names
        }

    def at(self, point: Array, shocks: Array) -> Position | None:
        """None wherever the posterior is zero."""
        params, (lowest, highest) = self.params(point), self.system.problem.sigma_bounds
        if not lowest < params["sigma"] < highest:
            return None
        if "noise" in self._priors and not 0 < params["noise"] < HIGHEST_NOISE:
            return None
        log_prior = float(sum(density(params[name]) for name, density in self._priors.items()))
        if "sigma" in self._priors:  # The slope of sigma against log volatility.
            log_prior += 2 * point[0] - math.log(params["sigma"])
        if not math.isfinite(log_prior):
            return None
        try:
            space = self.system.at(params)
        except (InputError, ValueError):
            return None
        gaussian = approximate(space, _MODE_TOLERANCE)
        (log_weight,), (states,) = importance_sample(space, gaussian, shocks[None])
        found = Position(point, log_prior, space, gaussian, shocks, log_weight, states)
        return found if math.isfinite(log_weight) else None


class IndependenceProposal:
    """Proposals that ignore where a chain is: a smoothed copy of earlier draws, with wide tails."""

    def __init__(self, points: Array) -> None:
        from scipy.stats import gaussian_kde, multivariate_t

        self._kernels = gaussian_kde(points[:: math.ceil(len(points) / _MOST_KERNELS)].T)
        # In units of the draws' own spread, so that no scale of a parameter looks singular.
        self._centre, self._units = points.mean(axis=0), points.std(axis=0)
        shape = _WIDE_SCALE * np.atleast_2d(np.corrcoef(points.T))
        self._wide = multivariate_t(shape=shape, df=_WIDE_FREEDOM)

    def draw(self, count: int, random: np.random.Generator) -> Array:
        wide = self._centre + self._units * self._wide.rvs(count, random).reshape(count, -1)
        usual = self._kernels.resample(count, random).T
        return np.where(random.random((count, 1)) < _WIDE_SHARE, wide, usual)

    def log_density(self, points: Array) -> Array:
        wide = self._wide.logpdf((points - self._centre) / self._units) - np.log(self._units).sum()
        usual = self._kernels.logpdf(points.T) + math.log(1 - _WIDE_SHARE)
        return np.asarray(np.logaddexp(usual, wide + math.log(_WIDE_SHARE)))


class Chain:
    def __init__(
        self,
        posterior: Posterior,
        start: Position,
        random: np.random.Generator,
        tick: Callable[[], Any],
    ) -> None:
        self._posterior, self._here, self._random, self._tick = posterior, start, random, tick

    def random_walk(self, count: int, scales: Array) -> Array:
        """A random walk that tunes its stride as it goes, and so serves only to warm up."""
        points, stride = np.empty((count, len(scales))), 1.0
        for sweep in range(count):
            move = stride * scales * self._random.standard_normal(len(scales))
            moved = self._try(self._posterior.at(self._here.point + move, self._here.shocks))
            stride *= 1.15 if moved else 0.93
            points[sweep] = self._finish_sweep()
        return points

    def independence(
        self, count: int, proposer: IndependenceProposal, thin: int
    ) -> tuple[Array, Array]:
        """The point after each sweep, and the states after every `thin`-th."""
        proposals = proposer.draw(count, self._random)
        *densities, density_here = proposer.log_density(np.vstack([proposals, self._here.point]))
        points, paths = np.empty(proposals.shape), []
        for sweep, (proposal, density) in enumerate(zip(proposals, densities, strict=True)):
            if self._try(self._posterior.at(proposal, self._here.shocks), density_here - density):
                density_here = density
            points[sweep] = self._finish_sweep()
            if sweep % thin == 0:
                paths.append(self._here.states)
        return points, np.array(paths)

    def _finish_sweep(self) -> Array:
        """Move the path alone. These proposals leave the shocks' own normal density unchanged."""
        for kept in _PERSISTENCE:
            here, fresh = self._here, self._random.standard_normal(len(self._here.shocks))
            shocks = kept * here.shocks + math.sqrt(1 - kept**2) * fresh
            (log_weight,), (states,) = importance_sample(here.space, here.gaussian, shocks[None])
            self._try(here._replace(shocks=shocks, log_weight=log_weight, states=states))
        self._tick()
        return self._here.point

    def _try(self, proposal: Position | None, log_odds: float = 0.0) -> bool:
        threshold = self._random.exponential()
        if (
            proposal is None
            or proposal.log_posterior - self._here.log_posterior + log_odds < -threshold
        ):
            return False
        self._here = proposal
        return True
