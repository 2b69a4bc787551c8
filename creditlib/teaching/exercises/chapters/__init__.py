"""Every exercise, by chapter. An id is public: students' saved notebooks hold it."""

from creditlib.teaching.exercises.chapters.estimation import (
    default_barrier,
    kmv,
    maximum_likelihood,
    mcmc,
    non_default_spreads,
    particle_filter,
    simulated_likelihood,
    volatility_restriction,
)
from creditlib.teaching.exercises.chapters.models import (
    asset_surplus,
    coordination,
    extensions,
    first_passage,
    jumps,
    leland,
    merton,
)
from creditlib.teaching.exercises.chapters.practice import comparison, own_data, real_firms

CHAPTERS = {
    "01-merton": merton.EXERCISES,
    "02-first-passage": first_passage.EXERCISES,
    "03-leland": leland.EXERCISES,
    "04-jumps-and-liquidity": jumps.EXERCISES,
    "05-coordination-failure": coordination.EXERCISES,
    "06-asset-surplus": asset_surplus.EXERCISES,
    "07-extensions": extensions.EXERCISES,
    "08-volatility-restriction": volatility_restriction.EXERCISES,
    "09-kmv": kmv.EXERCISES,
    "10-maximum-likelihood": maximum_likelihood.EXERCISES,
    "11-default-barrier": default_barrier.EXERCISES,
    "12-particle-filter": particle_filter.EXERCISES,
    "13-mcmc": mcmc.EXERCISES,
    "14-simulated-likelihood": simulated_likelihood.EXERCISES,
    "15-non-default-spreads": non_default_spreads.EXERCISES,
    "16-comparing-estimators": comparison.EXERCISES,
    "17-real-firms": real_firms.EXERCISES,
    "18-your-own-data": own_data.EXERCISES,
}

EXERCISES = {exercise.id: exercise for chapter in CHAPTERS.values() for exercise in chapter}
