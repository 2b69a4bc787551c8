"""``"smle"`` is Bruche's simulated maximum likelihood, for noisy shares and bonds. Chapter 14.

Log equity has an error of size ``noise``, and the log price of a bond named ``notes`` one of size
``noise_notes``. At each trial of the parameters it:

1. Finds the most likely path of assets, by the Kalman smoother of a linearised model. The Gaussian
   around that path is the Laplace approximation.
2. Draws whole paths from that Gaussian, in antithetic pairs.
3. Weights each by its true density over its Gaussian one. The mean weight is the likelihood.

The search is over sigma, ``mu``, the noises and any freed field. It returns an ``SmleFit``.

Options:
    ``draws=None``
        Left out, it uses 200 importance draws, and up to 3,200 if fresh ones move the
        log-likelihood by more than 0.25. If they still do, or do at a number that you give, it has
        not converged. With 0 it takes the Laplace approximation as it is.
    ``survivorship=True``, ``start=None``
        As in ``mle``, from whose estimate it starts.
    ``progress=True``
        Whether a long fit shows a progress bar.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from creditlib._support.checks import Array, checked_count
from creditlib._support.randomness import Seed, generator
from creditlib.errors import InputError
from creditlib.estimators.core.estimate import Estimate
from creditlib.estimators.core.problem import Problem, Values
from creditlib.estimators.exact.mle import mle
from creditlib.estimators.state_space.bond_start import with_bonds
from creditlib.estimators.state_space.interpolated import InterpolatedSystem
from creditlib.estimators.state_space.laplace import approximate, importance_sample
from creditlib.estimators.state_space.result import NoisyEstimate, NoisyFit, StateMoments
from creditlib.estimators.state_space.search import maximise, maximise_simulated, rough_start
from creditlib.estimators.state_space.system import System
from creditlib.firm.alignment import Series

_USUAL_COUNTS = (200, 800, 3200)
_FEWEST_DRAWS = 4
# This likelihood is smooth, and two noises can trade off along a ridge that bends.
_REACH = 0.1


class _SmleEstimate(NoisyEstimate):
    quotes_as = "price"

    def __init__(self, *arguments: Any, logs: Array, gaussian: float, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._logs, self.gaussian_loglik = logs, gaussian
        if count := len(logs):
            worth = _effective_size(self.weights())
            self.notes.append(f"The {count:,} weighted draws are worth {worth:,.0f} exact ones.")

    def weights(self) -> Array:
        if len(self._logs) == 0:
            raise InputError("With draws=0 there are no weights. Fit again without it.")
        weights = np.exp(self._logs - self._logs.max())
        return np.asarray(weights / weights.mean())


class SmleFit(NoisyFit):
    """The ``NoisyFit`` of ``smle``.

    ``assets`` is the weighted mean of the draws, in logs. The width of its band, and all of
    ``filtered_assets``, come from the Gaussian approximation alone.

    >>> import creditlib as cl
    >>> firm = cl.simulate_firm(cl.Merton(sigma=0.3, debt=70, rate=0.03), noise=0.03, seed=1)
    >>> cl.fit(firm, method="smle", seed=1, progress=False).params.index.tolist()
    ['sigma', 'mu', 'noise']
    """

    _estimate: _SmleEstimate

    @property
    def weights(self) -> Array:
        """The importance weights at the estimate, scaled to a mean of one."""
        return self._estimate.weights()

    def weights_report(self) -> Series:
        """How well the Gaussian approximation serves, at the estimate.

        ``effective draws`` is the squared sum of the weights over the sum of their squares.
        ``correction`` is what the draws add to the approximation's log-likelihood, and
        ``simulation error`` is its standard error. Distrust that if a few draws have most of the
        weight.
        """
        weights = self.weights
        figures = {
            "draws": len(weights),
            "effective draws": _effective_size(weights),
            "largest share": weights.max() / weights.sum(),
            "correction": self.loglik - self._estimate.gaussian_loglik,
            "simulation error": math.sqrt(_relative_variance(weights)),
        }
        return pd.Series(figures, name="importance weights")


@dataclass(frozen=True)
class _Smoother:
    system: System
    shocks: Array

    def __call__(self, params: Values, *, smoothed: bool) -> StateMoments:
        path = approximate(space := self.system.at(params))
        if smoothed:
            logs, states = importance_sample(space, path, self.shocks)
            if logs.max() == -math.inf:
                raise InputError(
                    "No path could explain the prices: the model has the firm in default on a day "
                    "when it traded. Check the fields that set the barrier."
                )
            mean = np.average(states, axis=0, weights=np.exp(logs - logs.max()))
            return StateMoments(mean, np.abs(path.slopes) * np.sqrt(path.variances()))
        mean = path.states + path.slopes * path.filtered_move
        return StateMoments(mean, np.abs(path.slopes) / np.sqrt(path.filtered_precision))


def smle(
    problem: Problem,
    *,
    seed: Seed = None,
    draws: int | None = None,
    survivorship: bool = True,
    start: float | Values | None = None,
    progress: bool = True,
) -> Estimate:
    counts, random, dates = _counts(draws), generator(seed), len(problem.equity)
    equity_alone = problem.without(*problem.held.keys() - {"sigma", "mu"})
    exact = mle(equity_alone, survivorship=survivorship, start=start)
    first_guess = with_bonds(problem, rough_start(problem, exact.params))
    system = InterpolatedSystem(problem, survivorship, problem.observed.quoted_issues)

    def draw(count: int) -> Array:
        shocks = random.standard_normal((count // 2, dates))
        return np.vstack([shocks, -shocks]) if count else np.zeros((1, dates))

    loglik = partial(_loglik, system)
    maximum, shocks, count = maximise_simulated(
        problem,
        loglik,
        first_guess,
        progress,
        draw=draw,
        counts=counts,
        option="draws",
        reach=_REACH,
    )
    without_noise = exact.loglik
    if system.issues and "noise" not in problem.held:
        clean = problem.holding("noise", 0.0)
        guess = with_bonds(clean, rough_start(clean, exact.params))
        without_noise = maximise(clean, partial(loglik, draw(0)), guess, progress, _REACH).loglik
    system.forget()
    return _SmleEstimate(
        problem,
        maximum,
        _Smoother(system, shocks),
        logs=_log_weights(system, shocks, maximum.params)[:count],
        gaussian=loglik(draw(0), maximum.params),
        loglik_without_noise=without_noise,
        notes=exact.notes,
    )


def _log_weights(system: System, shocks: Array, params: Values) -> Array:
    space = system.at(params)
    return importance_sample(space, approximate(space), shocks)[0]


def _loglik(system: System, shocks: Array, params: Values) -> float:
    """Bruche's (3.17). The last term offsets the bias of taking the log of a mean."""
    logs = _log_weights(system, shocks, params)
    if (top := float(logs.max())) == -math.inf or len(logs) == 1:
        return top
    weights = np.exp(logs - top)
    return top + math.log(weights.mean()) + _relative_variance(weights) / 2


def _effective_size(weights: Array) -> float:
    return float(weights.sum() ** 2 / np.sum(weights**2))


def _relative_variance(weights: Array) -> float:
    """Of their mean. A draw and its mirror image are not independent, but such pairs are."""
    pairs = weights.reshape(2, -1).mean(axis=0)
    return float(pairs.var(ddof=1) / len(pairs) / pairs.mean() ** 2)


def _counts(draws: int | None) -> tuple[int, ...]:
    if draws is None:
        return _USUAL_COUNTS
    count = 0 if draws == 0 else checked_count("draws", draws)
    if count % 2 or 0 < count < _FEWEST_DRAWS:
        raise InputError(
            f"draws is {count}, but they come in pairs. Give an even number from {_FEWEST_DRAWS} "
            "up, or 0 for the Gaussian approximation alone."
        )
    return (count,)
