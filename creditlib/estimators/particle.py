"""Maximum likelihood for noisy prices, by a particle filter."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from creditlib._checks import checked_count
from creditlib._randomness import Seed, generator
from creditlib.errors import InputError
from creditlib.estimators.mle import mle
from creditlib.estimators.noisy_result import Belief, NoisyFit
from creditlib.estimators.noisy_search import maximise_with_enough_draws, rough_start
from creditlib.estimators.particle_filter import Draws, draw, run_filter, smooth
from creditlib.estimators.problem import Problem, Values
from creditlib.estimators.state_space import System

_FEWEST_PARTICLES = 16
_USUAL_COUNTS = (400, 1600, 6400)
# Unless the user asks for them, more particles are not tried past this many over all dates.
_MOST_CELLS = 4_000_000


@dataclass(frozen=True)
class _Tracker:
    system: System
    draws: Draws

    def __call__(self, params: Values, *, smoothed: bool) -> Belief:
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
        return Belief(mean, np.sqrt(variance))


def particle(
    problem: Problem,
    *,
    seed: Seed = None,
    particles: int | None = None,
    survivorship: bool = True,
    start: float | Values | None = None,
    progress: bool = True,
) -> NoisyFit:
    counts, random, dates = _counts(problem, particles), generator(seed), len(problem.equity)
    exact = mle(problem.without("noise"), survivorship=survivorship, start=start)
    system = System(problem, survivorship)
    peak, draws, count = maximise_with_enough_draws(
        problem,
        lambda draws, params: run_filter(system.at(params), draws).loglik,
        rough_start(problem, exact._params),
        progress,
        draw=partial(draw, dates, random=random),
        counts=counts,
        option="particles",
        reach=1.0,  # Resampling leaves ripples.
    )
    return NoisyFit(
        problem,
        "particle",
        peak,
        _Tracker(system, draws),
        loglik_without_noise=exact.loglik,
        notes=[*exact._notes, f"The filter has {count:,} particles."],
    )


def _counts(problem: Problem, particles: int | None) -> list[int]:
    if particles is None:
        first, *more = _USUAL_COUNTS
        return [first, *(count for count in more if count * len(problem.equity) <= _MOST_CELLS)]
    if (count := checked_count("particles", particles)) < _FEWEST_PARTICLES:
        raise InputError(f"particles is {count}. Give at least {_FEWEST_PARTICLES}.")
    return [count]
