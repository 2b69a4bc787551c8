"""``"kmv"`` iterates to the sigma that the implied assets themselves show. Chapter 9.

1. At a trial sigma, invert the model to turn every share price into assets.
2. Measure the volatility of those assets' returns, and make it the next trial.
3. Stop when the two agree. ``mu`` comes from the mean return in that last round.

It shortens its steps if they overshoot. There are no standard errors.

Options:
    ``start=None``
        The first sigma. Left out, it is equity's volatility times equity's share of the firm.
    ``tolerance=1e-9``
        It stops when sigma moves by less than this fraction.
    ``max_iterations=1000``
        If it has not stopped by then, it has not converged.
    ``accelerate=True``
        Whether to take secant steps once the plain ones are small.
"""

import math

import numpy as np

from creditlib._support.checks import POSITIVE, Array, checked_count, checked_number
from creditlib.errors import InputError
from creditlib.estimators.core.estimate import Estimate
from creditlib.estimators.core.problem import Problem
from creditlib.estimators.core.returns import Returns, rough_vol
from creditlib.models.core.model import Model

_SMALL, _LONGEST_STRIDE = 0.3, 10.0


def kmv(
    problem: Problem,
    *,
    start: float | None = None,
    tolerance: float = 1e-9,
    max_iterations: int = 1000,
    accelerate: bool = True,
) -> Estimate:
    problem.require_variation()
    tolerance = checked_number("tolerance", tolerance, *POSITIVE)
    max_iterations = checked_count("max_iterations", max_iterations)
    if start is None:
        start = problem.sigma_of(rough_vol(problem))
    start = problem.checked_sigma("start", start)
    lowest, highest = bounds = problem.sigma_of(problem.sigma_bounds[0]), problem.sigma_bounds[1]

    def inverted(sigma: float) -> tuple[Model, Array, Returns]:
        model = problem.model({"sigma": sigma})
        assets = np.asarray(model.implied_assets(problem.equity))
        return model, assets, Returns.of_assets(problem, model, assets)

    history = [problem.held.get("sigma", start)]
    failure, usual, stride, last_change = None, 1.0, 1.0, 0.0
    model, assets, returns = inverted(history[-1])
    while "sigma" not in problem.held:
        ratio = returns.vol_ratio(problem.held.get("mu"))
        change = ratio - 1
        # Near a barrier the plain iteration can leap to and fro over its fixed point for ever.
        if change * last_change < -(last_change**2) / 2:
            usual /= 2
        if accelerate and abs(change) < abs(last_change) < _SMALL:
            stride = min(stride / (1 - change / last_change), _LONGEST_STRIDE)  # The secant method.
        else:
            stride = usual
        last_change = change
        measured = problem.sigma_of(problem.vol_of(history[-1]) * ratio**stride)
        sigma = min(max(measured, lowest), highest)
        try:
            model, assets, returns = inverted(sigma)
        except InputError as refusal:
            cause = str(refusal).rstrip(".")
            failure = f"sigma ran on to {sigma:.3g}, where the model does not hold. {cause}"
            break
        history.append(sigma)
        if history[-1] in bounds:
            failure = f"sigma ran to its bound of {history[-1]:g}"
        elif math.isclose(ratio, 1, rel_tol=tolerance):
            break
        elif len(history) > max_iterations:
            failure = f"sigma still moved by {ratio - 1:+.2g} of itself in step {max_iterations}"
        if failure:
            break

    params = {"sigma": history[-1], "mu": returns.best_mu} | problem.held
    steps = [{"sigma": x} for x in history]
    return Estimate(problem, params, model=model, assets=assets, history=steps, failure=failure)
