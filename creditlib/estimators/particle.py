"""Maximum likelihood for noisy prices, by a particle filter."""

import math
from dataclasses import dataclass

import numpy as np

from creditlib._checks import checked_count
from creditlib._randomness import Seed, generator
from creditlib.errors import InputError
from creditlib.estimators.mle import mle
from creditlib.estimators.noisy_result import Belief, NoisyFit
from creditlib.estimators.noisy_search import maximise, rough_start
from creditlib.estimators.particle_filter import Draws, draw, run_filter, smooth
from creditlib.estimators.problem import Problem, Values
from creditlib.estimators.state_space import describe

_FEWEST_PARTICLES = 16


@dataclass(frozen=True)
class _Tracker:
    problem: Problem
    draws: Draws
    survivorship: bool

    def __call__(self, params: Values, *, smoothed: bool) -> Belief:
        space = describe(self.problem, params, self.survivorship)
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
    particles: int = 400,
    survivorship: bool = True,
    start: float | Values | None = None,
    progress: bool = True,
) -> NoisyFit:
    if (count := checked_count("particles", particles)) < _FEWEST_PARTICLES:
        raise InputError(f"particles is {count}. Give at least {_FEWEST_PARTICLES}.")
    draws = draw(len(problem.equity), count, generator(seed))
    exact = mle(problem.without("noise"), survivorship=survivorship, start=start)

    def loglik(params: Values) -> float:
        return run_filter(describe(problem, params, survivorship), draws).loglik

    peak = maximise(problem, loglik, rough_start(problem, exact._params), progress)
    return NoisyFit(
        problem,
        "particle",
        peak,
        _Tracker(problem, draws, survivorship),
        loglik_without_noise=exact.loglik,
        notes=[*exact._notes, f"The filter has {count:,} particles."],
    )
