"""``"proxy"`` takes assets to be equity plus the face value of the debt. Chapter 8.

It never inverts the model, so it is quick, and it overstates the assets of a firm whose debt is
risky. ``sigma`` comes from one of three recipes. Every historical volatility, here and in the other
methods, divides by the number of returns and leaves out the breaks.

Options:
    ``variant="plain"``
        With ``"plain"``, sigma is the volatility of that sum. With ``"refined"`` it is the one at
        which the model gives equity its historical volatility, at the last date's sum. ``"naive"``
        is Bharath and Shumway's weighted average, and its ``mu`` is equity's return over the last
        year.
"""

import numpy as np

from creditlib.errors import InputError
from creditlib.estimators.core.estimate import Estimate
from creditlib.estimators.core.problem import Problem
from creditlib.estimators.core.returns import Returns, historical_equity_vol, historical_vol
from creditlib.estimators.exact.volatility_restriction import sigma_on_last_date

_NOTES = {
    "plain": "Assets are {}, and sigma is their volatility.",
    "refined": "Assets are {}, and sigma matches equity's volatility at that value.",
    "naive": "Bharath and Shumway's measure is distance_to_default(mu='estimated').",
}


def proxy(problem: Problem, *, variant: str = "plain") -> Estimate:
    if variant not in _NOTES:
        raise InputError(f"variant is {variant!r}. Choose from {', '.join(_NOTES)}.")
    problem.require_variation()
    if variant == "naive" and problem.dynamics.in_money:
        raise InputError(
            f"The naive variant gives sigma as a fraction, and {problem.model_class.__name__} "
            "needs one in money. Use variant='plain'."
        )
    assets, equity_vol = problem.book_assets, historical_equity_vol(problem)

    if "sigma" in problem.held:
        sigma = problem.held["sigma"]
    elif variant == "plain":
        sigma = problem.sigma_of(historical_vol(problem, problem.dynamics.state(assets)))
    elif variant == "refined":
        sigma = sigma_on_last_date(problem, equity_vol, lambda _model, _equity: assets[-1])
    else:
        sigma = problem.sigma_of(naive_sigma(problem.equity[-1], equity_vol, problem.debt[-1]))

    if variant == "naive":
        mu = _last_years_return(problem)
    else:
        mu = Returns.of_assets(problem, problem.model({"sigma": sigma}), assets).best_mu
    params = {"sigma": sigma, "mu": mu} | problem.held
    note = _NOTES[variant].format("equity" if problem.dynamics.in_money else "equity plus debt")
    return Estimate(problem, params, assets=assets, notes=[note])


def naive_sigma(equity: float, equity_vol: float, debt: float) -> float:
    debt_vol = 0.05 + 0.25 * equity_vol
    return (equity * equity_vol + debt * debt_vol) / (equity + debt)


def _last_years_return(problem: Problem) -> float:
    """Equity's simple return over the last year of returns, scaled up if there are fewer."""
    years_before_end = np.cumsum(problem.steps[::-1])[::-1] - problem.steps
    recent = years_before_end < 1 - 1e-9
    growth = problem.changes(np.log(problem.equity))[recent].sum()
    return float(np.expm1(growth / problem.steps[recent].sum()))
