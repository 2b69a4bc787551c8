"""From a distance to default to an expected default frequency."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from creditlib._numerics.quantiles import tail_of
from creditlib._support.checks import Array, as_floats, checked
from creditlib.datasets.backtest import LIMITS, load_backtest
from creditlib.errors import InputError, warn
from creditlib.validation.curves import BOUND_TAIL, Curve, Isotonic, Logistic, MostPrudent
from creditlib.validation.ranking import auc_of, placements
from creditlib.validation.sample import Sample, sample_of, upper_limit

_KINDS: dict[str, type[Logistic] | type[Isotonic]] = {"logistic": Logistic, "isotonic": Isotonic}
_ANY_MAPPING = (
    "It holds only for the model, default point, window and horizon that it was fitted to."
)


def fit_mapping(
    distance: ArrayLike,
    defaulted: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    kind: str = "logistic",
) -> "DefaultMapping":
    """Estimate the default frequency at each distance, as KMV's EDF does.

    The first three arguments are those of ``backtest``. With ``kind="logistic"`` the log odds of
    default are linear in the distance. With ``"isotonic"`` the frequency may fall in any way.

    >>> import creditlib as cl
    >>> mapping = cl.validation.fit_mapping([0, 2, 4], [0.2, 0.01, 0], weights=[50, 300, 600])
    >>> f"{mapping(1):.1%}", f"{mapping(8):.1%}", mapping.is_bound(8)
    ('4.5%', '0.5%', True)
    """
    sample = sample_of(defaulted, weights, distance=distance)
    mixed = sample.defaults.any() and sample.survivors.any()
    if mixed and auc_of(sample, placements(sample, "distance")) < 0.5:
        warn("The default rate rises with this score. If a high score is risky, negate it.")
    return DefaultMapping(sample, kind, _ANY_MAPPING)


def load_mapping(kind: str = "logistic") -> "DefaultMapping":
    """The mapping fitted to the bundled backtest of US firms, with a one-year horizon.

    It rests on one year and 29 defaults, many of them in energy, and on firms that were still
    listed. It holds only for the risk-neutral one-year distance of Merton's model, fitted by KMV's
    iteration to a year of daily prices, with KMV's default point.

    >>> import creditlib as cl
    >>> print(f"{cl.validation.load_mapping()(0):.0%}")
    11%
    """
    counts = load_backtest()
    sample = sample_of(counts["defaulted"], counts["firms"], distance=counts["kmv"])
    return DefaultMapping(sample, kind, LIMITS)


class DefaultMapping:
    r"""What ``fit_mapping`` returns. Call it with distances to get their default frequencies.

    No sample can show that firms are safer than it has the power to measure, so the curve has a
    ``floor``, where the value is an upper bound and not an estimate. It is the lowest one-sided 95%
    limit for the average default rate of any number of the safest firms, counting their defaults.
    That is usually the limit for the :math:`n` safest, which all survived:

    .. math:: 1 - 0.05^{1/n}

    Taking the lowest costs some coverage, which was 90% in simulations with a flat tail. The
    riskiest of those firms may be above their average, and ``interval`` allows for that. With
    no default at all, :math:`n` counts the firms at or below each distance. The floor and the
    intervals take firms to default independently, and correlation can raise them several times.

    Attributes:
        kind: ``"logistic"`` or ``"isotonic"``.
        params: A logistic curve's ``constant`` and ``slope``, with an ``estimate`` and a
            ``std_error`` for each. Empty for any other.
        floor: The lowest frequency that it gives.
        limits: In words, what it was fitted to and where it holds. Quote them with its figures.
    """

    def __init__(self, sample: Sample, kind: str, limits: str) -> None:
        if kind not in _KINDS:
            raise InputError(f"kind is {kind!r}. Choose 'logistic' or 'isotonic'.")
        self.kind, self.limits, self._sample = kind, limits, sample.pooled("distance")
        shape = _KINDS[kind] if sample.defaults.any() else MostPrudent
        self._curve: Curve = shape(self._sample)
        self.floor = self._floor(BOUND_TAIL)
        self.params = pd.DataFrame(columns=["estimate", "std_error"], dtype=float)
        if isinstance(curve := self._curve, Logistic):
            found = {"estimate": curve.params, "std_error": np.sqrt(np.diag(curve.covariance))}
            self.params = pd.DataFrame(found, ["constant", "slope"])

    def __call__(self, distance: ArrayLike) -> Any:
        return _like(distance, np.maximum(self._curve(_flat(distance)), self.floor))

    def is_bound(self, distance: ArrayLike) -> Any:
        """Whether the frequency at each distance is the floor, and not an estimate."""
        no_defaults = not self._sample.defaults.any()
        return _like(distance, (self._curve(_flat(distance)) < self.floor) | no_defaults)

    def interval(self, distance: ArrayLike, alpha: float = 0.05) -> pd.DataFrame:
        """The ``frequency`` at each distance, with ``lower`` and ``upper`` limits and ``is_bound``.

        The logistic limits come from the delta method, and trust that shape. The isotonic ones
        assume only that the frequency falls with the distance, and are much wider.
        """
        points = _flat(distance)
        (lower, upper), frequency = self._curve.limits(points, alpha), self(points)
        # A limit for a riskier firm holds for a safer one too.
        seen, floor = self._sample.scores["distance"], self._floor(2 * tail_of(alpha))
        lowest = np.minimum.accumulate(np.r_[1, self._curve.limits(seen, alpha)[1]])
        upper = np.minimum(upper, lowest[np.searchsorted(seen, points, "right")])
        columns = {
            "frequency": frequency,
            "lower": np.where(self.is_bound(points), 0, np.minimum(lower, frequency)),
            "upper": np.maximum(upper, np.maximum(frequency, floor)),
            "is_bound": self.is_bound(points),
        }
        if isinstance(distance, pd.Series):
            return pd.DataFrame(columns, distance.index)
        return pd.DataFrame(columns, pd.Index(points, name="distance"))

    def __repr__(self) -> str:
        firms, defaults = self._sample.firms.sum(), self._sample.defaults.sum()
        return textwrap.fill(
            f"{self.kind.capitalize()} mapping from distance to default frequency, fitted to "
            f"{firms:,.0f} firms with {defaults:,.0f} defaults. Its floor of {self.floor:.2%} is "
            f"an upper bound. {self.limits}",
            78,
        )

    def _floor(self, tail: float) -> float:
        defaults, firms = (x[::-1].cumsum() for x in (self._sample.defaults, self._sample.firms))
        return float(upper_limit(defaults, firms, tail).min())


def _flat(distance: ArrayLike) -> Array:
    return np.ravel(checked("distance", distance))


def _like(distance: ArrayLike, values: Any) -> Any:
    if isinstance(distance, pd.Series):
        return pd.Series(values, distance.index)
    shaped = np.reshape(values, as_floats("distance", distance).shape)
    return shaped if shaped.ndim else shaped.item()
