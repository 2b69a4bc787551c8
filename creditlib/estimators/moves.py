"""The steps of a Brownian motion, and what they say about its drift and volatility."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from creditlib._checks import Array, Real
from creditlib.estimators.problem import Problem
from creditlib.models.base import Model


@dataclass(frozen=True)
class Moves:
    """Each of `excess` is normal, with mean `mu * steps` and variance `vol**2 * steps`."""

    excess: Array
    steps: Array
    vol: Real

    @classmethod
    def of_assets(cls, problem: Problem, model: Model, assets: Real) -> Self:
        law = model._law(0.0)
        excess = problem.changes(law.state(assets)) - problem.at_start(law.drift) * problem.steps
        return cls(excess, problem.steps, problem.at_start(law.vol))

    def best_mu(self) -> float:
        return float(np.sum(self.excess / self.vol**2) / np.sum(self.steps / self.vol**2))

    def mu_error(self) -> float:
        return float(np.sum(self.steps / self.vol**2) ** -0.5)

    def _shocks(self, mu: float) -> Array:
        return (self.excess - mu * self.steps) / (self.vol * np.sqrt(self.steps))

    def vol_ratio(self, mu: float | None = None) -> float:
        """The volatility seen in the moves, over `vol`. It divides by the number of moves."""
        return float(np.sqrt(np.mean(self._shocks(self.best_mu() if mu is None else mu) ** 2)))

    def log_density(self, mu: float) -> float:
        variance = self.vol**2 * self.steps
        return float(-0.5 * np.sum(self._shocks(mu) ** 2 + np.log(2 * np.pi * variance)))


def historical_vol(problem: Problem, state: Real) -> float:
    """The volatility a year of a Brownian motion."""
    return Moves(problem.changes(state), problem.steps, 1.0).vol_ratio()


def historical_equity_vol(problem: Problem) -> float:
    return historical_vol(problem, np.log(problem.equity))


def rough_vol(problem: Problem) -> float:
    """A start for searches: equity's volatility, diluted as if the debt had no risk."""
    dilution = np.mean(problem.equity / problem.law.assets_slope(problem.book_assets))
    lowest, highest = problem.sigma_bounds
    return float(np.clip(historical_equity_vol(problem) * dilution, 2 * lowest, highest / 2))
