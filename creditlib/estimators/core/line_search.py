"""A local minimum of a function of one number, in as few trials as it allows."""

import functools
import math
from collections.abc import Callable

import numpy as np

_FIRST_STRIDE = 0.03
_TOLERANCE = 1e-7
_MOST_PARABOLAS = 6


def local_minimum(function: Callable[[float], float]) -> float:
    """The one that is reached by going downhill from zero.

    A log-likelihood is nearly a parabola, so a few of those find it in half of SciPy's trials. If
    they stray or do not settle, SciPy takes over.
    """
    objective = functools.cache(function)
    points = _bracket(objective)
    low, high = bounds = min(points), max(points)
    for _ in range(_MOST_PARABOLAS):
        points = sorted(points, key=objective)[:3]
        vertex = _vertex(points, objective)
        if not low < vertex < high:
            break
        # The vertex is off by a multiple of the product of its gaps to the two best points.
        near, next_near = (abs(vertex - point) for point in points[:2])
        if near < _TOLERANCE or (
            near * next_near < _TOLERANCE / 1000 and objective(vertex) <= objective(points[0])
        ):
            return vertex
        points.append(vertex)

    from scipy.optimize import minimize_scalar

    with np.errstate(invalid="ignore"):  # It subtracts infinite values.
        options = {"xatol": _TOLERANCE}
        return float(minimize_scalar(objective, bounds=bounds, method="bounded", options=options).x)


def _bracket(objective: Callable[[float], float]) -> list[float]:
    """Go downhill from zero, in growing steps, until the objective stops falling."""
    behind, here = sorted((0.0, _FIRST_STRIDE), key=objective, reverse=True)
    while objective(ahead := here + 1.5 * (here - behind)) < objective(here):
        behind, here = here, ahead
    return [behind, here, ahead]


def _vertex(points: list[float], objective: Callable[[float], float]) -> float:
    """NaN unless the parabola through the three points opens upwards."""
    first, second, third = points
    slope = (objective(second) - objective(first)) / (second - first)
    curvature = ((objective(third) - objective(first)) / (third - first) - slope) / (third - second)
    return (first + second - slope / curvature) / 2 if 0 < curvature < math.inf else math.nan
