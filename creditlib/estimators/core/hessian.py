"""Standard errors from the Hessian of a log-likelihood, and a test that a point is a maximum."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from creditlib._support.checks import Array

# A second difference of the log-likelihood smaller than this is rounding, not curvature.
_FLAT = 1e-8
# How far below the true maximum a search may stop, in units of log-likelihood.
_SHORTFALL = 1e-4
# A standard error to each side, a parabola drops by 1 in all. A ripple of rounding does not.
_LEAST_DROP = 0.2
_NOT_IDENTIFIED = "the likelihood is flat at the estimate, so the prices do not identify it"


def inverse_hessian(
    loglik: Callable[[Array], float], point: Array, steps: Array, shortfall: float = _SHORTFALL
) -> tuple[Array | None, str | None]:
    """The inverse of minus the Hessian, or else the reason why `point` is not a proper maximum."""
    moves = np.diag(steps)
    up, down = (np.array([loglik(point + sign * move) for move in moves]) for sign in (1, -1))
    if not np.isfinite([up, down]).all():
        return None, "the estimate sits on the edge of what the model allows"
    centre = loglik(point)
    information = np.diag(2 * centre - up - down)
    for i, j in combinations(range(len(point)), 2):
        along, across = (
            sum(loglik(point + sign * move) for sign in (1, -1))
            for move in (moves[i] + moves[j], moves[i] - moves[j])
        )
        information[i, j] = information[j, i] = (across - along) / 4
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] < _FLAT:
        return None, _NOT_IDENTIFIED
    for error in moves / np.sqrt(np.diag(information)):
        if 2 * centre - loglik(point + error) - loglik(point - error) < _LEAST_DROP:
            return None, _NOT_IDENTIFIED
    inverse, slope = np.linalg.inv(information), (up - down) / 2
    if slope @ inverse @ slope / 2 > shortfall:
        return None, "the search stopped short of the likelihood's peak"
    return inverse * np.outer(steps, steps), None
