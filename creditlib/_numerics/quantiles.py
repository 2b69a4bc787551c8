"""The critical values of two-sided intervals."""

import math

import numpy as np
from scipy.special import ndtri, stdtrit

from creditlib._support.checks import Real, Rule, checked_number

_LEVEL = Rule(lambda x: (x > 0) & (x < 1), "it must be between 0 and 1, as 0.05 for a 95% interval")


def critical(alpha: float, freedom: Real = math.inf) -> Real:
    """How many standard errors an interval spans to each side."""
    tail = tail_of(alpha)
    return -np.where(np.isinf(freedom), ndtri(tail), stdtrit(np.minimum(freedom, 1e9), tail))


def tail_of(alpha: float) -> float:
    return checked_number("alpha", alpha, _LEVEL) / 2
