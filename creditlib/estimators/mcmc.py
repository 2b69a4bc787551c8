"""The posterior of sigma, mu, the noise and the whole path of assets."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from creditlib._checks import Array, checked_count
from creditlib._progress import progress_bar
from creditlib._randomness import Seed, generator
from creditlib.errors import InputError
from creditlib.estimators.atlas import Atlas
from creditlib.estimators.chains import poor_mixing
from creditlib.estimators.mcmc_result import McmcFit
from creditlib.estimators.mle import mle
from creditlib.estimators.noisy_search import HIGHEST_NOISE, Start, rough_start
from creditlib.estimators.priors import Priors, log_priors
from creditlib.estimators.problem import Problem
from creditlib.estimators.sampler import Chain, Jumps, Position, Target
from creditlib.inputs.alignment import place

_USUAL_DRAWS, _MOST_ROUNDS = 1000, 4
_FEWEST_DRAWS = 100
_WALK, _REHEARSALS = 150, (100, 150)
_PATHS_A_ROUND = 250
_DISPERSION = 2.0
_NO_SMALL_NOISE = (
    "Sima's prior all but rules out a noise below 0.005, and so can lower sigma. Compare with the "
    "default priors."
)


def mcmc(
    problem: Problem,
    *,
    seed: Seed = None,
    chains: int = 4,
    draws: int | None = None,
    priors: Priors = None,
    noise_form: str = "equity",
    survivorship: bool = True,
    start: float | None = None,
    progress: bool = True,
) -> McmcFit:
    random, count = generator(seed), checked_count("chains", chains)
    length = _USUAL_DRAWS if draws is None else checked_count("draws", draws)
    if count < 2 or length < _FEWEST_DRAWS:
        raise InputError(f"To judge mixing, mcmc needs 2 or more chains of {_FEWEST_DRAWS} draws.")
    densities = log_priors(problem, priors)
    if not densities:
        raise InputError("sigma, mu and noise are all assumed. For the path alone, use 'smle'.")
    exact = mle(problem.without("noise"), survivorship=survivorship, start=start)
    shares = _equity_shares(problem, exact._params["sigma"], noise_form)
    target = Target(Atlas(problem, survivorship, shares=shares), densities)
    peak, scales = _near_the_peak(target, rough_start(problem, exact._params), priors)

    thin = math.ceil(length / _PATHS_A_ROUND)
    with progress_bar("Chains", "sweeps", shown=progress) as bar:
        team = [_dispersed(target, peak, scales, x, bar.update) for x in random.spawn(count)]
        seen, rounds = _warm_up(team, scales, random), []
        for _ in range(_MOST_ROUNDS if draws is None else 1):
            jumps = _learnt(seen, scales, random)
            rounds.append([chain.jump(length, jumps, thin) for chain in team])
            points, paths = (
                np.hstack([[x[part] for x in one] for one in rounds]) for part in (0, 1)
            )
            seen = points.reshape(-1, points.shape[-1])
            if (failure := poor_mixing(sample := target.sample(points))) is None:
                break
    form = "log(equity - a + b), as in Sima and Sima" if noise_form == "sima" else "log equity"
    return McmcFit(
        problem,
        sample,
        np.asarray(problem.law.assets(paths)),
        thin=thin,
        failure=failure,
        notes=[
            *exact._notes,
            f"The noise is in {form}. These are posterior means, standard deviations and "
            f"quantiles, from {count} chains of {points.shape[1]:,} draws.",
            *([_NO_SMALL_NOISE] if priors == "sima" and "noise" in densities else []),
        ],
    )


def _equity_shares(problem: Problem, sigma: float, noise_form: str) -> Array | None:
    if noise_form == "equity":
        return None
    if noise_form != "sima":
        raise InputError(f"noise_form is {noise_form!r}. Choose 'equity' or 'sima'.")
    total = problem.equity + problem.model({"sigma": sigma})._riskless_claims
    if np.any(total <= 0):
        when = place(problem.firm._index[int(np.argmax(total <= 0))])
        raise InputError(
            f"Sima's noise is in the log of equity plus riskless debt less the tax shield, which "
            f"is not positive{when}. Check the coupon, tax and rate, or use noise_form='equity'."
        )
    return np.asarray(problem.equity / total)


def _near_the_peak(target: Target, start: Start, priors: Priors) -> tuple[Position, Array]:
    """A prior or Sima's form of noise can put the posterior far from `start`."""
    from scipy.optimize import minimize

    problem, share = target.system.problem, float(target.system.shares.mean())
    noise, cushion = start.params["noise"], start.cushions["noise"]
    noise_scale = math.sqrt(noise**2 + 2 * start.scales["noise"] * (noise**2 + cushion)) - noise
    scales = np.array([(start.scales | {"noise": share * noise_scale})[x] for x in target.names])
    guess = start.params | {"noise": min(share * max(noise, noise_scale), HIGHEST_NOISE / 2)}
    target.system.at(guess | problem.held)  # Here a refusal is the user's to see.
    for name, prior in priors.items() if isinstance(priors, dict) else ():
        if not math.isfinite(prior.logpdf(guess[name])) and hasattr(prior, "median"):
            guess[name] = float(prior.median())
    guess["sigma"] = math.log(problem.vol_of(guess["sigma"]))
    origin, still = np.array([guess[x] for x in target.names]), np.zeros(len(problem.equity))

    def depth(move: Array) -> float:
        return math.inf if (at := target.at(origin + scales * move, still)) is None else -at.height

    simplex = np.vstack([np.zeros(len(origin)), np.eye(len(origin))])
    options = {"initial_simplex": simplex, "xatol": 0.1, "fatol": 0.05}
    with np.errstate(invalid="ignore"):
        found = minimize(depth, simplex[0], method="Nelder-Mead", options=options)
    if (peak := target.at(origin + scales * found.x, still)) is None:
        raise InputError(
            "The posterior is zero wherever the chains could start. Either a prior rules out what "
            "the prices suggest, or the model has the firm in default on a day when it traded."
        )
    return peak, scales


def _dispersed(
    target: Target,
    peak: Position,
    scales: Array,
    random: np.random.Generator,
    tick: Callable[[], Any],
) -> Chain:
    """Chains that start apart and still agree are evidence of mixing."""
    for shrinkage in 0.8 ** np.arange(50):
        move = shrinkage * _DISPERSION * scales * random.standard_normal(len(scales))
        if start := target.at(peak.point + move, random.standard_normal(len(peak.shocks))):
            return Chain(target, start, random, tick)
    return Chain(target, peak, random, tick)


def _warm_up(team: list[Chain], scales: Array, random: np.random.Generator) -> Array:
    """Draws to learn the first proposals from. None of them is kept."""
    points = np.vstack([chain.walk(_WALK, scales)[_WALK // 2 :] for chain in team])
    for length in _REHEARSALS:
        jumps = _learnt(points, scales, random)
        points = np.vstack([chain.jump(length, jumps, length)[0] for chain in team])
    return points


def _learnt(points: Array, scales: Array, random: np.random.Generator) -> Jumps:
    # Chains that never moved would otherwise leave the proposals with no spread at all.
    return Jumps(points + 1e-3 * scales * random.standard_normal(points.shape))
