"""Whether stated probabilities agree with the defaults that followed."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from creditlib._numerics.one_factor import count_cdf
from creditlib._numerics.quantiles import tail_of
from creditlib._support.checks import Array, Rule, as_floats, checked_count, checked_number
from creditlib.errors import InputError
from creditlib.validation.sample import Sample, lower_limit, sample_of, upper_limit

_CORRELATION = Rule(lambda x: 0 <= x < 1, "it must be from 0 to below 1, such as 0.12 for 12%")


class CalibrationTest(NamedTuple):
    defaults: int
    expected: float
    at_most: float
    at_least: float
    p_value: float


def calibration_test(
    probability: ArrayLike,
    defaulted: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    correlation: float = 0.12,
) -> CalibrationTest:
    """Could these probabilities have given this many defaults, in one period?

    Defaults are correlated through the one-factor Gaussian copula, with this asset
    ``correlation``. The default is the lowest in Basel's formula for corporate loans, and 0 gives
    the binomial test. The distribution of the count is computed, not simulated, to within 1e-10.

    Returns a named tuple of the number of ``defaults``, the number ``expected``, the probabilities
    of ``at_most`` and of ``at_least`` so many, and the ``p_value``, which is twice the smaller.

    >>> import creditlib as cl
    >>> for rho in (0, 0.12):
    ...     found = cl.validation.calibration_test([0.01], [0.02], [1000], correlation=rho)
    ...     print(f"{found.at_least:.3f}")
    0.003
    0.137
    """
    return tested(sample_of(defaulted, weights, probability=probability), correlation)


def tested(sample: Sample, correlation: float) -> CalibrationTest:
    if "probability" not in sample.scores:
        raise InputError("A test of calibration needs each firm's probability.")
    rho = checked_number("correlation", correlation, _CORRELATION)
    pooled, count = sample.pooled("probability"), int(sample.defaults.sum())
    probability = pooled.scores["probability"]
    below, at_most = np.r_[0, count_cdf(probability, pooled.firms, rho, count)][-2:].tolist()
    expected, p_value = float(probability @ pooled.firms), min(1, 2 * at_most, 2 * (1 - below))
    return CalibrationTest(count, expected, at_most, 1 - below, float(p_value))


def calibration_table(sample: Sample, bins: Any, alpha: float) -> pd.DataFrame:
    edges, distance = _edges(sample, bins), sample.scores["distance"]
    groups = np.searchsorted(edges, distance, side="right")

    def total(values: Array) -> Array:
        return np.bincount(groups, values, len(edges) + 1).astype(float)

    firms, defaults, tail = total(sample.firms), total(sample.defaults), tail_of(alpha)
    labels = pd.IntervalIndex.from_breaks([-np.inf, *edges, np.inf], "left", name="distance")
    table = pd.DataFrame({"firms": firms, "defaults": defaults}, labels).astype(int)
    table["frequency"] = table["defaults"] / table["firms"]
    table["lower"] = lower_limit(defaults, firms, tail)
    table["upper"] = upper_limit(defaults, firms, tail)
    if "probability" in sample.scores:
        expected = total(sample.firms * sample.scores["probability"])
        table = table.assign(probability=expected / table["firms"], expected=expected)
    return table[firms > 0]


def _edges(sample: Sample, bins: Any) -> Array:
    if np.ndim(bins):
        edges = as_floats("bins", bins)
        if edges.ndim != 1 or np.isnan(edges).any() or (edges[1:] <= edges[:-1]).any():
            raise InputError("bins must be a number of groups, or their edges in rising order.")
    else:
        pooled, count = sample.pooled("distance"), checked_count("bins", bins)
        riskier = np.arange(1, count) * pooled.firms.sum() / count
        rows = np.searchsorted(pooled.firms.cumsum(), riskier, side="right")
        edges = np.unique(pooled.scores["distance"][rows])
    return edges[np.isfinite(edges)]
