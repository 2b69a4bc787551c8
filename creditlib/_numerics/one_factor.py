"""Defaults under the one-factor Gaussian copula."""

import numpy as np
from scipy.special import ndtr, ndtri

from creditlib._support.checks import Array, Real


def conditional_pd(probability: Real, correlation: Real, factor: Real) -> Real:
    """A firm's probability of default, given the systematic factor. A bad year is negative."""
    return ndtr((ndtri(probability) - np.sqrt(correlation) * factor) / np.sqrt(1 - correlation))


def count_cdf(probability: Array, firms: Array, correlation: float, most: int) -> Array:
    """The probabilities of at most 0, 1, ..., `most` defaults, to within about 1e-10."""
    from scipy.integrate import quad_vec
    from scipy.optimize import brentq

    def given(factor: float) -> Array:
        return _independent_cdf(conditional_pd(probability, correlation, factor), firms, most)

    def surplus(factor: float) -> float:
        return float(firms @ conditional_pd(probability, correlation, factor)) - most - 0.5

    if correlation == 0:
        return given(0.0)
    # With many firms the integrand is nearly a step, at the factor that gives this many defaults.
    step = [brentq(surplus, -8, 8)] if surplus(-8) * surplus(8) < 0 else None
    total, _ = quad_vec(
        lambda z: given(z) * np.exp(-z * z / 2), -8, 8, epsabs=1e-10, norm="max", points=step
    )
    return np.clip(total / np.sqrt(2 * np.pi), 0, 1)


def _independent_cdf(probability: Real, firms: Array, most: int) -> Array:
    """Convolves the groups' binomial distributions in pairs, until one is left."""
    from scipy import fft
    from scipy.stats import binom

    counts = np.arange(min(firms.max(), most) + 1)
    # SciPy's binomial overflows at probabilities that are nearly subnormal.
    rates = np.where(np.asarray(probability) < 1e-200, 0, probability)
    masses = binom.pmf(counts, firms[:, None], rates[:, None])
    while len(masses) > 1:
        if len(masses) % 2:
            masses = np.vstack([masses, np.eye(1, masses.shape[1])])
        size = fft.next_fast_len(length := 2 * masses.shape[1] - 1, real=True)
        spectra = fft.rfft(masses, size)
        masses = fft.irfft(spectra[::2] * spectra[1::2], size)[:, : min(length, most + 1)]
    return np.clip(np.pad(masses[0], (0, most + 1 - masses.shape[1])).cumsum(), 0, 1)
