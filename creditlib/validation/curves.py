"""The shapes that a mapping from distance to default frequency can take."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, log_expit, logit

from creditlib._numerics.quantiles import critical, tail_of
from creditlib._support.checks import Array
from creditlib.errors import InputError
from creditlib.validation.sample import Sample, lower_limit, upper_limit

BOUND_TAIL = 0.05
_FAR = 1e100


class Curve(Protocol):
    """Each is fitted to a sample with one row for each distance, from the lowest."""

    def __call__(self, distance: Array) -> Array: ...

    def limits(self, distance: Array, alpha: float) -> tuple[Array, Array]: ...


class Logistic:
    """Log odds that are linear in the distance, by maximum likelihood."""

    def __init__(self, sample: Sample) -> None:
        from scipy.optimize import minimize

        distance = sample.scores["distance"]
        if sample.defaults[distance == np.inf].any() or sample.survivors[distance == -np.inf].any():
            raise InputError(
                "A firm at an infinite distance had the outcome that a logistic curve rules out "
                "there. Drop it, or give kind='isotonic'."
            )
        finite = np.isfinite(distance)
        x, defaults, firms = distance[finite], sample.defaults[finite], sample.firms[finite]
        failed, survived = x[defaults > 0], x[firms > defaults]
        if not (
            failed.max(initial=-np.inf) > survived.min(initial=np.inf)
            and survived.max(initial=-np.inf) > failed.min(initial=np.inf)
        ):
            raise InputError(
                "The distances of the defaults and of the survivors do not overlap, so a logistic "
                "curve has no finite slope. Give kind='isotonic'."
            )
        centre, spread = np.median(failed), np.subtract(*np.percentile(x, [75, 25]))
        rescale = np.array([[1, -centre / spread], [0, 1 / spread]])
        design = _design(x) @ rescale

        def loss(beta: Array) -> tuple[float, Array]:
            odds = design @ beta
            loglik = defaults @ log_expit(odds) + (firms - defaults) @ log_expit(-odds)
            return -loglik, (firms * expit(odds) - defaults) @ design

        def information(beta: Array) -> Array:
            odds = design @ beta
            return design.T * (firms * expit(odds) * expit(-odds)) @ design

        start = np.array([logit(defaults.sum() / firms.sum()), 0])
        search = {"method": "trust-exact", "jac": True, "hess": information, "tol": 1e-10}
        beta = minimize(loss, start, **search).x
        self.params = rescale @ beta
        self.covariance = rescale @ np.linalg.inv(information(beta)) @ rescale.T

    def __call__(self, distance: Array) -> Array:
        return expit(_design(distance) @ self.params)

    def limits(self, distance: Array, alpha: float) -> tuple[Array, Array]:
        design = _design(distance)
        margin = critical(alpha) * np.sqrt(np.sum(design @ self.covariance * design, axis=1))
        return expit(design @ self.params - margin), expit(design @ self.params + margin)


def _design(distance: Array) -> Array:
    return np.column_stack([np.ones_like(distance), np.clip(distance, -_FAR, _FAR)])


class Isotonic:
    """The closest frequencies that never rise with the distance."""

    def __init__(self, sample: Sample) -> None:
        from scipy.optimize import isotonic_regression

        self._distance = np.clip(sample.scores["distance"], -_FAR, _FAR)
        self._defaults, self._firms = (
            np.r_[0, x.cumsum()] for x in (sample.defaults, sample.firms)
        )
        rates = sample.defaults / sample.firms
        self._rates = isotonic_regression(rates, weights=sample.firms, increasing=False).x

    def __call__(self, distance: Array) -> Array:
        return np.interp(distance, self._distance, self._rates)

    def limits(self, distance: Array, alpha: float) -> tuple[Array, Array]:
        """Riskier firms bound the rate from above, and safer ones from below.

        Pools of the nearest 4, 16, 64, ... are tried, and share the level by Bonferroni's rule.
        """
        sizes = 4 ** np.arange(1, np.log(self._firms[-1]) / np.log(4) + 1.01)[:, None]
        tail = tail_of(alpha) / len(sizes)
        safer, riskier = (np.searchsorted(self._distance, distance, x) for x in ("left", "right"))
        ends = np.searchsorted(self._firms, np.minimum(self._firms[safer] + sizes, self._firms[-1]))
        starts = np.searchsorted(self._firms, np.maximum(self._firms[riskier] - sizes, 0), "right")
        lower = lower_limit(*self._between(safer, ends), tail)
        upper = upper_limit(*self._between(starts - 1, riskier), tail)
        return lower.max(axis=0), upper.min(axis=0)

    def _between(self, start: NDArray[np.intp], stop: NDArray[np.intp]) -> tuple[Array, Array]:
        return self._defaults[stop] - self._defaults[start], self._firms[stop] - self._firms[start]


class MostPrudent:
    """Pluto and Tasche's bound, for a sample with no default: pool each firm with the riskier."""

    def __init__(self, sample: Sample) -> None:
        self._distance, self._firms = sample.scores["distance"], np.r_[0, sample.firms.cumsum()]

    def __call__(self, distance: Array) -> Array:
        return self.limits(distance, BOUND_TAIL)[1]

    def limits(self, distance: Array, alpha: float) -> tuple[Array, Array]:
        riskier = self._firms[np.searchsorted(self._distance, distance, "right")]
        return np.zeros_like(distance), upper_limit(0, riskier, 2 * tail_of(alpha))
