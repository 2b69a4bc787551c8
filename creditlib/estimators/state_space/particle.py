"""``"particle"`` maximises the likelihood of noisy prices, by a particle filter. Chapter 12.

Log equity is the model's plus a normal error, whose standard deviation is ``noise``. On each date,
Duan and Fulop's filter:

1. Draws an error for each particle, and inverts the model at the price less that error.
2. Weights each by the transition density from a particle of the day before, and by the Jacobian.
   The mean weight is the date's likelihood.
3. Resamples, smoothly, so that with the draws held the likelihood is continuous.

The search is over sigma, ``mu``, ``noise`` and any freed field. It returns a ``NoisyFit``.

Options:
    ``particles=None``
        Left out, it uses 400, and up to 6,400 if fresh draws move the log-likelihood by more than
        0.25. If they still do, or do at a number that you give, it has not converged. To save
        memory it stops at 1,600 for over 625 dates, and at 400 for over 2,500.
    ``survivorship=True``, ``start=None``
        As in ``mle``, from whose estimate it starts.
    ``progress=True``
        Whether a long fit shows a progress bar.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from creditlib._support.checks import checked_count
from creditlib._support.randomness import Seed, generator
from creditlib.errors import InputError
from creditlib.estimators.core.problem import Problem, Values
from creditlib.estimators.exact.mle import mle
from creditlib.estimators.state_space.particle_filter import Draws, draw, run_filter, smooth
from creditlib.estimators.state_space.result import NoisyEstimate, StateMoments
from creditlib.estimators.state_space.search import maximise_simulated, rough_start
from creditlib.estimators.state_space.system import System

_FEWEST_PARTICLES = 16
_USUAL_COUNTS = (400, 1600, 6400)
# Unless the user asks for them, more particles are not tried past this many over all dates.
_MOST_CELLS = 4_000_000


@dataclass(frozen=True)
class _Smoother:
    system: System
    draws: Draws

    def __call__(self, params: Values, *, smoothed: bool) -> StateMoments:
        space = self.system.at(params)
        particles = run_filter(space, self.draws)
        if not math.isfinite(particles.loglik):
            raise InputError(
                "No particle could explain one of the prices: the model has the firm in default on "
                "that day. Check the fields that set the barrier."
            )
        _, states, weights = smooth(space, particles) if smoothed else particles
        mean = np.sum(weights * states, axis=1)
        variance = np.sum(weights * (states - mean[:, None]) ** 2, axis=1)
        return StateMoments(mean, np.sqrt(variance))


def particle(
    problem: Problem,
    *,
    seed: Seed = None,
    particles: int | None = None,
    survivorship: bool = True,
    start: float | Values | None = None,
    progress: bool = True,
) -> NoisyEstimate:
    counts, random, dates = _counts(problem, particles), generator(seed), len(problem.equity)
    exact = mle(problem.without("noise"), survivorship=survivorship, start=start)
    system = System(problem, survivorship)
    maximum, draws, count = maximise_simulated(
        problem,
        lambda draws, params: run_filter(system.at(params), draws).loglik,
        rough_start(problem, exact.params),
        progress,
        draw=partial(draw, dates, random=random),
        counts=counts,
        option="particles",
        reach=1.0,  # Resampling leaves ripples.
    )
    return NoisyEstimate(
        problem,
        maximum,
        _Smoother(system, draws),
        loglik_without_noise=exact.loglik,
        notes=[*exact.notes, f"The filter has {count:,} particles."],
    )


def _counts(problem: Problem, particles: int | None) -> list[int]:
    if particles is None:
        first, *more = _USUAL_COUNTS
        return [first, *(count for count in more if count * len(problem.equity) <= _MOST_CELLS)]
    if (count := checked_count("particles", particles)) < _FEWEST_PARTICLES:
        raise InputError(f"particles is {count}. Give at least {_FEWEST_PARTICLES}.")
    return [count]
