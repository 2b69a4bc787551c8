"""``"mcmc"`` samples the posterior of sigma, ``mu``, ``noise`` and the whole path. Chapter 13.

The prices are as in ``particle``. A path is held as the standard normal shocks that the Laplace
approximation turns into one, so that it moves with the parameters. Each Metropolis-Hastings sweep:

1. Proposes parameters with the shocks held, from a density fitted to the warm-up's draws.
2. Proposes shocks with the parameters held.

The path's importance weight enters both acceptance ratios, which keeps the posterior exact. It
returns an ``McmcFit``. A posterior takes its likelihood at its word, so ``cov_type="robust"`` is
refused. With fat tails it is too narrow: ``smle`` gives robust intervals for the same model.

Options:
    ``chains=4``
        How many to run, from dispersed starts.
    ``draws=None``
        Left out, each chain has 1,000 after its warm-up, and goes on to 4,000 if they have not
        mixed: R-hat below 1.01, and 400 effective draws in both the bulk and the tails. If they
        still have not, or have not at a number that you give, it has not converged.
    ``priors=None``
        Sigma's prior is flat. That of ``noise`` is flat up to 0.5. That of ``mu`` is standard
        normal, or where ``mu`` is in money, that times mean equity. A dict of SciPy distributions
        replaces any of them, and ``"sima"`` replaces all with those of Sima and Sima (2011).
    ``noise_form="equity"``
        For ``Leland``, ``"sima"`` puts the error in the log of equity plus riskless debt less the
        tax shield.
    ``survivorship=True``, ``start=None``
        As in ``mle``, from whose estimate it starts.
    ``progress=True``
        Whether a long fit shows a progress bar.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from creditlib._support.checks import Array, checked_count
from creditlib._support.progress import progress_bar
from creditlib._support.randomness import Seed, generator
from creditlib.errors import CallError, InputError
from creditlib.estimators.bayesian.convergence import poor_mixing
from creditlib.estimators.bayesian.estimate import McmcEstimate
from creditlib.estimators.bayesian.priors import Priors, log_priors
from creditlib.estimators.bayesian.sampler import Chain, IndependenceProposal, Position, Posterior
from creditlib.estimators.core.problem import Problem
from creditlib.estimators.exact.mle import mle
from creditlib.estimators.state_space.interpolated import InterpolatedSystem
from creditlib.estimators.state_space.search import HIGHEST_NOISE, Start, rough_start
from creditlib.firm.alignment import place

_USUAL_DRAWS, _MOST_ROUNDS = 1000, 4
_FEWEST_DRAWS = 100
_WALK, _ADAPTATIONS = 150, (100, 150)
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
) -> McmcEstimate:
    random, count = generator(seed), checked_count("chains", chains)
    length = _USUAL_DRAWS if draws is None else checked_count("draws", draws)
    if count < 2 or length < _FEWEST_DRAWS:
        raise CallError(f"To judge mixing, mcmc needs 2 or more chains of {_FEWEST_DRAWS} draws.")
    densities = log_priors(problem, priors)
    if not densities:
        raise InputError("sigma, mu and noise are all assumed. For the path alone, use 'smle'.")
    exact = mle(problem.without("noise"), survivorship=survivorship, start=start)
    shares = _equity_shares(problem, exact.params["sigma"], noise_form)
    posterior = Posterior(InterpolatedSystem(problem, survivorship, shares=shares), densities)
    mode, scales = _near_the_mode(posterior, rough_start(problem, exact.params), priors)

    thin = math.ceil(length / _PATHS_A_ROUND)
    with progress_bar("Chains", "sweeps", shown=progress) as bar:
        ensemble = [_dispersed(posterior, mode, scales, x, bar.update) for x in random.spawn(count)]
        seen, rounds = _warm_up(ensemble, scales, random), []
        for _ in range(_MOST_ROUNDS if draws is None else 1):
            proposer = _fitted_proposal(seen, scales, random)
            rounds.append([chain.independence(length, proposer, thin) for chain in ensemble])
            points, paths = (np.hstack([[x[at] for x in one] for one in rounds]) for at in (0, 1))
            seen = points.reshape(-1, points.shape[-1])
            if (failure := poor_mixing(sample := posterior.sample(points))) is None:
                break
    form = "log(equity - a + b), as in Sima and Sima" if noise_form == "sima" else "log equity"
    return McmcEstimate(
        problem,
        sample,
        np.asarray(problem.dynamics.assets(paths)),
        thin=thin,
        failure=failure,
        notes=[
            *exact.notes,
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
    if (riskless_claims := problem.traits.riskless_claims) is None:
        name = problem.model_class.__name__
        raise InputError(f"Sima's form of noise is defined for Leland, and not for {name}.")
    total = problem.equity + riskless_claims(problem.model({"sigma": sigma}))
    if np.any(total <= 0):
        when = place(problem.observed.index[int(np.argmax(total <= 0))])
        raise InputError(
            f"Sima's noise is in the log of equity plus riskless debt less the tax shield, which "
            f"is not positive{when}. Check the coupon, tax and rate, or use noise_form='equity'."
        )
    return np.asarray(problem.equity / total)


def _near_the_mode(posterior: Posterior, start: Start, priors: Priors) -> tuple[Position, Array]:
    """A prior or Sima's form of noise can put the posterior far from `start`."""
    from scipy.optimize import minimize

    problem, share = posterior.system.problem, float(posterior.system.shares.mean())
    noise, offset = start.params["noise"], start.offsets["noise"]
    noise_scale = math.sqrt(noise**2 + 2 * start.scales["noise"] * (noise**2 + offset)) - noise
    scales = np.array([(start.scales | {"noise": share * noise_scale})[x] for x in posterior.names])
    guess = start.params | {"noise": min(share * max(noise, noise_scale), HIGHEST_NOISE / 2)}
    posterior.system.at(guess | problem.held)  # Here a refusal is the user's to see.
    for name, prior in priors.items() if isinstance(priors, dict) else ():
        if not math.isfinite(prior.logpdf(guess[name])) and hasattr(prior, "median"):
            guess[name] = float(prior.median())
    guess["sigma"] = math.log(problem.vol_of(guess["sigma"]))
    origin, still = np.array([guess[x] for x in posterior.names]), np.zeros(len(problem.equity))

    def objective(move: Array) -> float:
        at = posterior.at(origin + scales * move, still)
        return math.inf if at is None else -at.log_posterior

    simplex = np.vstack([np.zeros(len(origin)), np.eye(len(origin))])
    options = {"initial_simplex": simplex, "xatol": 0.1, "fatol": 0.05}
    with np.errstate(invalid="ignore"):
        found = minimize(objective, simplex[0], method="Nelder-Mead", options=options)
    if (mode := posterior.at(origin + scales * found.x, still)) is None:
        raise InputError(
            "The posterior is zero wherever the chains could start. Either a prior rules out what "
            "the prices suggest, or the model has the firm in default on a day when it traded."
        )
    return mode, scales


def _dispersed(
    posterior: Posterior,
    mode: Position,
    scales: Array,
    random: np.random.Generator,
    tick: Callable[[], Any],
) -> Chain:
    """Chains that start apart and still agree are evidence of mixing."""
    for shrinkage in 0.8 ** np.arange(50):
        move = shrinkage * _DISPERSION * scales * random.standard_normal(len(scales))
        if start := posterior.at(mode.point + move, random.standard_normal(len(mode.shocks))):
            return Chain(posterior, start, random, tick)
    return Chain(posterior, mode, random, tick)


def _warm_up(ensemble: list[Chain], scales: Array, random: np.random.Generator) -> Array:
    """Draws to learn the first proposals from. None of them is kept."""
    points = np.vstack([chain.random_walk(_WALK, scales)[_WALK // 2 :] for chain in ensemble])
    for length in _ADAPTATIONS:
        proposer = _fitted_proposal(points, scales, random)
        points = np.vstack([chain.independence(length, proposer, length)[0] for chain in ensemble])
    return points


def _fitted_proposal(
    points: Array, scales: Array, random: np.random.Generator
) -> IndependenceProposal:
    # Chains that never moved would otherwise leave the proposals with no spread at all.
    return IndependenceProposal(points + 1e-3 * scales * random.standard_normal(points.shape))
