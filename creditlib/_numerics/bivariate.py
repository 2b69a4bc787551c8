"""The bivariate normal distribution, with its relative accuracy kept far into the tails.

SciPy's takes one correlation at a time, and is accurate only in absolute terms.
"""

import numpy as np
from scipy.special import log_ndtr

from creditlib._support.checks import Array, Real

# Any score this large is as good as infinite, and its square is safe.
_ENDLESS = 1e6


def log_cdf(first: Real, second: Real, angle: Real) -> Array:
    """The log probability that two standard normals are below these scores.

    Their correlation is `-cos(angle)`. The probability is known at a correlation of -1, and its
    derivative with respect to the correlation is the density, so every term is positive.
    """
    from scipy.integrate import tanhsinh

    h, k = (np.clip(score, -_ENDLESS, _ENDLESS) for score in (first, second))
    low, high = np.minimum(h, k), np.maximum(h, k)
    with np.errstate(all="ignore"):
        overlap = np.minimum(log_ndtr(-high) - log_ndtr(low), 0.0)
        opposed = log_ndtr(low) + np.log(-np.expm1(overlap))
        # The slope has one peak. Without a split there, a narrow one could go unseen.
        peak = np.minimum(np.arccos(-np.nan_to_num(_small_over_large(h, k))), angle)
        height = _log_slope(np.maximum(peak, 1e-150), h, k)
        area = np.zeros(height.shape)
        for start, end in ((0.0, peak), (peak, angle)):
            found = tanhsinh(_slope, start, end, args=(h, k, height), minlevel=3, maxlevel=7)
            area = area + np.where(end - start > 1e-14 * end, found.integral, 0.0)
        return np.minimum(np.logaddexp(opposed, height + np.log(area)), log_ndtr(low))


def _slope(angle: Array, h: Array, k: Array, height: Array) -> Array:
    return np.exp(np.minimum(_log_slope(angle, h, k) - height, 0.0))


def _small_over_large(h: Array, k: Array) -> Array:
    return np.where(np.abs(h) < np.abs(k), np.divide(h, k), np.divide(k, h))


def _log_slope(angle: Array, h: Array, k: Array) -> Array:
    side = np.where(h * k > 0, -1.0, 1.0)  # Picks the form in which nothing cancels.
    apart = ((h + side * k) / np.sin(angle)) ** 2 / 2
    together = np.abs(h * k) / np.maximum(1 + side * np.cos(angle), 1e-100)
    return -np.minimum(apart + together, 1e100) - np.log(2 * np.pi)
