"""Where to start a search once bonds are observed too.

Bonds can pin sigma down many times more tightly than equity does, and somewhere else.
"""

import math

import numpy as np

from creditlib._checks import Array
from creditlib.errors import InputError
from creditlib.estimators.noisy_search import HIGHEST_NOISE, Start
from creditlib.estimators.problem import Problem, noise_of

FEWEST_QUOTES = 3

_LOG_MULTIPLES = np.linspace(-1.5, 1.5, 31)
_NUDGE = 1e-3
_LEAST_VARIANCE = 1e-12


def require_quotes(problem: Problem) -> None:
    for name, issue in problem.firm._quoted_issues.items():
        if len(issue.quoted) < FEWEST_QUOTES and noise_of(name) not in problem.held:
            raise InputError(
                f"Bond {name!r} has too few quotes to estimate its noise: {len(issue.quoted)}, and "
                f"{FEWEST_QUOTES} are needed. Give assume={{{noise_of(name)!r}: ...}}."
            )


def with_bonds(problem: Problem, start: Start) -> Start:
    from scipy.optimize import minimize_scalar

    issues = {noise_of(name): issue for name, issue in problem.firm._quoted_issues.items()}
    if not issues:
        return start
    require_quotes(problem)
    params, scales, cushions = map(dict, start)
    vol = problem.vol_of(params["sigma"], params)

    def misses(log_multiple: float, error: float = 0.0) -> dict[str, Array]:
        sigma = problem.sigma_of(vol * math.exp(log_multiple), params)
        model = problem.model(params | {"sigma": sigma})
        assets = model.implied_assets(problem.equity * math.exp(error))
        return {
            name: np.log(np.maximum(x.model_prices(model, assets, x.quoted), 1e-300))
            - np.log(x.prices[x.quoted])
            for name, x in issues.items()
        }

    at_start, shaken = misses(0.0), misses(0.0, params["noise"])
    from_equity = {x: float(np.mean((shaken[x] - at_start[x]) ** 2)) for x in issues}

    def variance(name: str, miss: Array) -> float:
        held = problem.held.get(name)
        total = np.mean(miss**2) if held is None else held**2 + from_equity[name]
        return max(float(total), _LEAST_VARIANCE)

    def depth(log_multiple: float) -> float:
        try:
            found = misses(log_multiple)
        except InputError:
            return 1e300
        terms = (np.sum(x**2 / (v := variance(name, x)) + np.log(v)) for name, x in found.items())
        return float(sum(terms) + (log_multiple / scales["sigma"]) ** 2) / 2

    best = 0.0
    if "sigma" not in problem.held:
        near, stride = min(_LOG_MULTIPLES, key=depth), _LOG_MULTIPLES[1] - _LOG_MULTIPLES[0]
        best = minimize_scalar(depth, bounds=(near - stride, near + stride), method="bounded").x
        bend = (depth(best + _NUDGE) + depth(best - _NUDGE) - 2 * depth(best)) / _NUDGE**2
        params["sigma"] = problem.sigma_of(vol * math.exp(best), params)
        scales["sigma"] = float(np.clip(bend, scales["sigma"] ** -2, 1e10)) ** -0.5
    for name, miss in misses(best).items():
        total = variance(name, miss)
        cushions[name] = min(max(from_equity[name], total / 100), 0.9 * total)
        guess = min(math.sqrt(total - cushions[name]), 0.9 * HIGHEST_NOISE)
        params[name], scales[name] = problem.held.get(name, guess), math.sqrt(2 / len(miss))
    order = ["sigma", "mu", "noise", *issues, *problem.freed]
    return Start({name: params[name] for name in order}, scales, cushions)
