"""The public result of `mcmc`."""

import contextlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from creditlib._support.checks import FINITE, Array, checked
from creditlib.errors import InputError
from creditlib.estimators.bayesian.convergence import geweke, mixing, raftery_lewis
from creditlib.estimators.bayesian.estimate import McmcEstimate, quantiles
from creditlib.estimators.core.estimate import Mu
from creditlib.estimators.core.result import Fit
from creditlib.firm.firm import observations

# Raftery and Lewis's own second choice. It needs 600 independent draws, and their first 3,746.
_ACCURACY = 0.0125


class McmcFit(Fit):
    """The ``Fit`` of ``mcmc``. It has no ``loglik``.

    ``params``, ``assets`` and the risk measures are posterior means, and ``std_errors`` posterior
    standard deviations. Every interval runs between two quantiles of the draws. Each date's
    figures use all the prices, later ones too. ``model`` is the model at the posterior means.

    >>> import creditlib as cl
    >>> firm = cl.simulate_firm(cl.Merton(sigma=0.3, debt=70, rate=0.03), noise=0.03, seed=1)
    >>> cl.fit(firm[:60], method="mcmc", seed=1, progress=False).draws.columns.tolist()
    ['sigma', 'mu', 'noise']
    """

    _estimate: McmcEstimate

    @property
    def draws(self) -> pd.DataFrame:
        """The parameters, with a row for each ``chain`` and ``draw``."""
        columns = {name: x.ravel() for name, x in self._estimate.sample.items()}
        return pd.DataFrame(columns, self._labels(1))

    @property
    def asset_draws(self) -> pd.DataFrame:
        """Whole paths of assets, a column a date. To save memory, only some draws keep theirs."""
        labels = self._labels(self._estimate.thin)
        return pd.DataFrame(self._estimate.flat_paths, labels, self._index, copy=True)

    def log_distance(self, alpha: float = 0.05) -> pd.DataFrame:
        """The log of assets over the barrier, by date: its ``mean``, ``lower`` and ``upper``."""
        model = self._estimate.problem.model(self._estimate.path_params)
        return _band(np.asarray(model.log_distance(self._estimate.flat_paths)), alpha, self._index)

    def default_curve(
        self, horizons: ArrayLike, date: Any = None, mu: Mu = None, alpha: float = 0.05
    ) -> pd.DataFrame:
        """The probability of default by each horizon: its ``mean``, ``lower`` and ``upper``.

        It is as seen from ``date``, which is the last if left out.
        """
        years = np.atleast_1d(checked("horizons", horizons, FINITE))
        if years.ndim != 1:
            raise InputError(f"horizons must be a list of years, but has shape {years.shape}.")
        row = int(observations(self.firm).rows(-1 if date is None else date)[-1])
        draws = self._estimate.on_row("default_probability", row, years, mu)
        return _band(draws, alpha, pd.Index(years, name="horizon"))

    def diagnostics(self) -> pd.DataFrame:
        """A row for each parameter, with the usual checks on the chains.

        ``r_hat``, ``ess_bulk`` and ``ess_tail`` are ArviZ's. ``geweke`` is the largest z-score of
        any chain, in size. ``dependence`` is the largest of Raftery and Lewis's factors, for the
        2.5% quantile to within 0.0125. Either is NaN if a chain is too short or too stuck for it.
        """

        def worst(check: Callable[[Array], float], chains: Array) -> float:
            with contextlib.suppress(InputError):
                return max(map(check, chains), key=abs)
            return math.nan

        rows = {
            name: mixing(chains)
            | {"geweke": worst(geweke, chains), "dependence": worst(_dependence, chains)}
            for name, chains in self._estimate.sample.items()
        }
        return pd.DataFrame(rows).T

    def to_arviz(self, *, assets: bool = False) -> Any:
        """The draws as ArviZ's ``DataTree``. It needs ``pip install "arviz-stats[xarray]"``.

        With ``assets`` it has the paths too, and so only the draws that kept one.
        """
        try:
            from arviz_base import from_dict
        except ImportError:
            raise ImportError('to_arviz needs xarray: pip install "arviz-stats[xarray]"') from None
        thin = self._estimate.thin if assets else 1
        posterior = {name: x[:, ::thin] for name, x in self._estimate.sample.items()}
        posterior |= {"assets": self._estimate.paths} if assets else {}
        return from_dict(
            {"posterior": {name: x.copy() for name, x in posterior.items()}},
            coords={"date": self._index.to_numpy()},
            dims={"assets": ["date"]},
        )

    def _labels(self, thin: int) -> pd.MultiIndex:
        chains, draws = next(iter(self._estimate.sample.values())).shape
        levels = [range(chains), range(0, draws, thin)]
        return pd.MultiIndex.from_product(levels, names=["chain", "draw"])


def _dependence(chain: Array) -> float:
    return raftery_lewis(chain, accuracy=_ACCURACY).dependence


def _band(draws: Array, alpha: float, index: "pd.Index[Any]") -> pd.DataFrame:
    lower, upper = quantiles(draws, alpha)
    return pd.DataFrame({"mean": draws.mean(axis=0), "lower": lower, "upper": upper}, index)
