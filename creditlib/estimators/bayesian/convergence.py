"""Convergence diagnostics for Markov chains."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri, xlogy

from creditlib._support.checks import FINITE, Array, Rule, checked, checked_number
from creditlib.errors import InputError

_HIGHEST_R_HAT, _FEWEST_EFFECTIVE = 1.01, 400
_SHORTEST = 20
_SHARE = Rule(lambda x: (x > 0) & (x < 1), "it must be between 0 and 1")


class RunLength(NamedTuple):
    burn_in: int
    total: int
    independent: int
    dependence: float


def mixing(chains: Array) -> dict[str, float]:
    """ArviZ's rank-normalised figures, for an array with a row for each chain."""
    from arviz_stats.base import array_stats

    with np.errstate(all="ignore"):
        return {
            "r_hat": float(array_stats.rhat(chains)),
            "ess_bulk": float(array_stats.ess(chains)),
            "ess_tail": float(array_stats.ess(chains, method="tail", prob=(0.05, 0.95))),
        }


def poor_mixing(sample: Mapping[str, Array]) -> str | None:
    for name, chains in sample.items():
        r_hat, *sizes = mixing(chains).values()
        if not (r_hat < _HIGHEST_R_HAT and min(sizes) >= _FEWEST_EFFECTIVE):
            return (
                f"the chains mix poorly. For {name}, R-hat is {r_hat:.3f} and there are "
                f"{min(sizes):.0f} effective draws, where below {_HIGHEST_R_HAT} and at least "
                f"{_FEWEST_EFFECTIVE} are wanted. Raise draws, or look for a wrong price"
            )
    return None


def geweke(chain: ArrayLike, first: float = 0.1, last: float = 0.5) -> float:
    """Geweke's z-score: the mean of a chain's ``first`` part less that of its ``last``.

    It is standard normal if the chain had settled from the start. Each mean's variance comes from
    an autoregression whose order is chosen by AIC, as in R's coda.

    >>> import numpy as np
    >>> import creditlib as cl
    >>> draws = np.random.default_rng(1).standard_normal(1000)
    >>> abs(cl.geweke(draws)) < 2 < cl.geweke(draws + np.exp(-np.arange(1000) / 100))
    True
    """
    draws = _checked_chain(chain)
    shares = [checked_number(name, x, _SHARE) for name, x in {"first": first, "last": last}.items()]
    if sum(shares) > 1:
        raise InputError("first and last overlap. They must add up to 1 or less.")
    steps = len(draws) - 1
    early = draws[: math.ceil(1 + shares[0] * steps)]
    late = draws[math.floor(len(draws) - shares[1] * steps) - 1 :]
    error = math.sqrt(_variance_of_mean(early) + _variance_of_mean(late))
    if error == 0:
        raise InputError("The chain does not move in either part, so there is no z-score.")
    return float((early.mean() - late.mean()) / error)


def raftery_lewis(
    chain: ArrayLike, quantile: float = 0.025, accuracy: float = 0.005, confidence: float = 0.95
) -> RunLength:
    """How long a chain must run to place a ``quantile`` within ``accuracy``, in probability.

    Returns the named tuple ``(burn_in, total, independent, dependence)``. ``total`` includes the
    burn-in, ``independent`` is the number of independent draws that would do, and ``dependence``
    is their ratio. Above 5, that is a sign of a poor sampler. The figures are those of R's coda.

    >>> import numpy as np
    >>> import creditlib as cl
    >>> cl.raftery_lewis(np.random.default_rng(1).standard_normal(4000)).independent
    3746
    """
    draws, given = _checked_chain(chain), {"quantile": quantile, "accuracy": accuracy}
    level, margin = (checked_number(name, x, _SHARE) for name, x in given.items())
    precision = (ndtri((1 + checked_number("confidence", confidence, _SHARE)) / 2) / margin) ** 2
    independent = math.ceil(level * (1 - level) * precision)
    if len(draws) < independent:
        raise InputError(
            f"Even independent draws would have to number {independent:,}, and the chain has "
            f"{len(draws):,}. Run it for longer, or ask for less accuracy."
        )
    below = (draws <= np.quantile(draws, level)).astype(np.intp)
    thin = next((x for x in range(1, len(below) // 3) if _is_markov(below[::x])), len(below))
    (stay_above, fall), (rise, stay_below) = _runs(below[::thin], 2)
    if fall == 0 or rise == 0:
        raise InputError("The chain does not cross that quantile both ways. Run it for longer.")
    down, up = fall / (stay_above + fall), rise / (rise + stay_below)
    memory = min(max(abs(1 - down - up), 1e-300), 1 - 1e-12)
    burn_in = thin * math.ceil(math.log(0.001 * (down + up) / max(down, up)) / math.log(memory))
    total = burn_in + thin * math.ceil((2 - down - up) * down * up / (down + up) ** 3 * precision)
    return RunLength(burn_in, total, independent, total / independent)


def _checked_chain(chain: ArrayLike) -> Array:
    draws = np.asarray(checked("chain", chain, FINITE))
    if draws.ndim != 1 or len(draws) < _SHORTEST:
        raise InputError(
            f"chain has shape {draws.shape}. Give one chain of one parameter, with at least "
            f"{_SHORTEST} draws."
        )
    return draws


def _variance_of_mean(draws: Array) -> float:
    from scipy.linalg import solve_toeplitz

    count, centred = len(draws), draws - draws.mean()
    if np.ptp(draws) == 0:
        return 0.0
    lags = np.arange(min(count - 2, int(10 * math.log10(count))) + 1)
    covariances = np.array([centred[lag:] @ centred[: count - lag] for lag in lags]) / count
    fits = [
        np.empty(0),
        *(solve_toeplitz(covariances[:x], covariances[1 : x + 1]) for x in lags[1:]),
    ]
    left = np.array([covariances[0] - x @ covariances[1 : len(x) + 1] for x in fits])
    order = int(np.argmin(count * np.log(left) + 2 * lags))
    return float(left[order] / (count - order - 1) / (1 - fits[order].sum()) ** 2)


def _runs(marks: NDArray[np.intp], length: int) -> Array:
    """How often each run of zeros and ones of this length occurs."""
    counts = np.zeros((2,) * length)
    np.add.at(counts, tuple(np.lib.stride_tricks.sliding_window_view(marks, length).T), 1)
    return counts


def _is_markov(marks: NDArray[np.intp]) -> bool:
    """Whether BIC prefers a memory of one step to a memory of two."""
    triples = _runs(marks, 3)

    def entropy(*axes: int) -> float:
        counts = triples.sum(axis=axes)
        return float(np.sum(xlogy(counts, counts)))

    deviance = 2 * (entropy() + entropy(0, 2) - entropy(0) - entropy(2))
    return deviance < 2 * math.log(triples.sum())
