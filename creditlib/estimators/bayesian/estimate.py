"""The draws of `mcmc`, from which every figure is worked out draw by draw."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, logsumexp, ndtri_exp

from creditlib._numerics.quantiles import tail_of
from creditlib._support.checks import Array, Real, checked_number
from creditlib.estimators.core.estimate import (
    Estimate,
    Mu,
    Quantity,
    Variance,
    trusting_an_estimate,
)
from creditlib.estimators.core.problem import Problem, Values
from creditlib.models.core.model import Model

# Not a parameter: which of the stored paths goes with the others.
_PATH = "path"
_MOST_PATHS_PRICED = 200


class McmcEstimate(Estimate):
    """`sample` has each parameter by chain and draw, and `paths` the assets of every `thin`-th."""

    def __init__(
        self,
        problem: Problem,
        sample: Mapping[str, Array],
        paths: Array,
        *,
        thin: int,
        failure: str | None,
        notes: Sequence[str],
    ) -> None:
        self.sample, self.paths, self.thin = sample, paths, thin
        means = {name: float(x.mean()) for name, x in sample.items()} | problem.held
        super().__init__(
            problem,
            {name: means[name] for name in ("sigma", "mu", "noise")},
            assets=paths.mean(axis=(0, 1)),
            covariance=np.atleast_2d(np.cov([x.ravel() for x in sample.values()])),
            failure=failure,
            notes=notes,
        )

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        limits = {name: quantiles(x.ravel(), alpha) for name, x in self.sample.items()}
        return pd.DataFrame(limits, ["lower", "upper"]).T.reindex(list(self.params))

    def assets_interval(self, alpha: float) -> Array:
        return quantiles(self.flat_paths, alpha)

    def risk_interval(self, measure: str, horizon: float, mu: Mu, alpha: float) -> Array:
        return quantiles(self._risk_draws(measure, horizon, mu), alpha)

    @property
    def flat_paths(self) -> Array:
        return self.paths.reshape(-1, len(self.assets))

    @property
    def path_params(self) -> dict[str, Array]:
        """A column for each parameter, with a row for each path."""
        kept = {name: x[:, :: self.thin].reshape(-1, 1) for name, x in self.sample.items()}
        rows = len(self.flat_paths)
        return {name: np.full((rows, 1), x) for name, x in self.params.items()} | kept

    def _risk_draws(self, measure: str, horizon: float, mu: Mu) -> Array:
        years = checked_number("horizon", horizon)
        return self._by_draw(self.problem, self.flat_paths, measure, years, mu)

    def on_row(self, measure: str, row: int, years: Real, mu: Mu) -> Array:
        return self._by_draw(self.problem.on(row), self.flat_paths[:, [row]], measure, years, mu)

    def _by_draw(self, problem: Problem, assets: Array, measure: str, years: Real, mu: Mu) -> Array:
        params = self.path_params
        with trusting_an_estimate(mu):
            model = problem.model(params)
            return np.asarray(getattr(model, measure)(assets, years, self.drift(mu, params, model)))

    def risk(self, measure: str, horizon: float, mu: Mu, params: Values | None = None) -> Real:
        return _mean(measure, self._risk_draws(measure, horizon, mu))

    def last_risk(self, measure: str, horizon: Real, mu: Mu = None) -> float:
        return _mean(measure, self.on_row(measure, len(self.assets) - 1, horizon, mu)).item()

    def assets_at(self, model: Model, params: Values) -> Real:
        return self.flat_paths[int(params[_PATH])]

    def variance(self, quantity: Quantity) -> Variance:
        columns, paths = self.path_params, len(self.flat_paths)
        values = [
            quantity({name: x[path, 0] for name, x in columns.items()} | {_PATH: path})
            for path in range(0, paths, math.ceil(paths / _MOST_PATHS_PRICED))
        ]
        return Variance(np.var(np.array(values), axis=0, ddof=1))


def _mean(measure: str, draws: Array) -> Array:
    """The implied distance is that of the mean probability."""
    if measure != "implied_distance":
        return np.asarray(draws.mean(axis=0))
    return np.asarray(
        -ndtri_exp(np.minimum(logsumexp(log_ndtr(-draws), 0) - np.log(len(draws)), 0))
    )


def quantiles(draws: Array, alpha: float) -> Array:
    # An order statistic and not a blend of two, which infinite distances would turn into NaN.
    tail = tail_of(alpha)
    return np.asarray(np.quantile(draws, [tail, 1 - tail], axis=0, method="nearest"))
