"""Two firms whose assets are correlated."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from creditlib._numerics import bivariate
from creditlib._support.checks import (
    CORRELATION,
    FRACTION,
    INSIDE,
    Real,
    checked,
    common_shape,
    numeric,
)

LEVEL = INSIDE._replace(otherwise="it must be above 0 and below 1, such as 0.999 for 99.9%")


@numeric
def joint_default(first: ArrayLike, second: ArrayLike, correlation: ArrayLike) -> Real:
    r"""The probability that both of two firms default, given the probability of each.

    .. math:: p_{12} = N_2\left(N^{-1}(p_1),\ N^{-1}(p_2);\ \rho\right)
    """
    one, other = checked("first", first, *FRACTION), checked("second", second, *FRACTION)
    rho = checked("correlation", correlation, *CORRELATION)
    common_shape(first=one, second=other, correlation=rho)
    return np.exp(bivariate.log_cdf(ndtri(one), ndtri(other), np.arccos(-rho)))


@numeric
def default_correlation(first: ArrayLike, second: ArrayLike, correlation: ArrayLike) -> Real:
    r"""The correlation of the two events of default, which is usually far below the assets'.

    .. math:: \frac{p_{12} - p_1 p_2}{\sqrt{p_1 (1 - p_1)\, p_2 (1 - p_2)}}
    """
    p, q = checked("first", first, INSIDE), checked("second", second, INSIDE)
    excess = joint_default(p, q, correlation) - p * q
    return excess / np.sqrt(p * (1 - p)) / np.sqrt(q * (1 - q))
