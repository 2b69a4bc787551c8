"""Assets as equity plus the face value of debt, with three ways to get their volatility."""

import numpy as np

from creditlib.errors import InputError
from creditlib.estimators.moves import Moves, historical_equity_vol, historical_vol
from creditlib.estimators.problem import Problem
from creditlib.estimators.result import Fit
from creditlib.estimators.volatility_restriction import sigma_on_last_date

_NOTES = {
    "plain": "Assets are {}, and sigma is their volatility.",
    "refined": "Assets are {}, and sigma matches equity's volatility at that value.",
    "naive": "Bharath and Shumway's measure is distance_to_default(mu='estimated').",
}


def proxy(problem: Problem, *, variant: str = "plain") -> Fit:
    if variant not in _NOTES:
        raise InputError(f"variant is {variant!r}. Choose from {', '.join(_NOTES)}.")
    problem.require_variation()
    if variant == "naive" and problem.law.in_money:
        raise InputError(
            f"The naive variant gives sigma as a fraction, and {problem.model_class.__name__} "
            "needs one in money. Use variant='plain'."
        )
    assets, equity_vol = problem.book_assets, historical_equity_vol(problem)

    if "sigma" in problem.held:
        sigma = problem.held["sigma"]
    elif variant == "plain":
        sigma = problem.sigma_of(historical_vol(problem, problem.law.state(assets)))
    elif variant == "refined":
        sigma = sigma_on_last_date(problem, equity_vol, lambda _model, _equity: assets[-1])
    else:
        sigma = problem.sigma_of(naive_sigma(problem.equity[-1], equity_vol, problem.debt[-1]))

    if variant == "naive":
        mu = _last_years_return(problem)
    else:
        mu = Moves.of_assets(problem, problem.model({"sigma": sigma}), assets).best_mu()
    params = {"sigma": sigma, "mu": mu} | problem.held
    note = _NOTES[variant].format("equity" if problem.law.in_money else "equity plus debt")
    return Fit(problem, "proxy", params, assets=assets, notes=[note])


def naive_sigma(equity: float, equity_vol: float, debt: float) -> float:
    debt_vol = 0.05 + 0.25 * equity_vol
    return (equity * equity_vol + debt * debt_vol) / (equity + debt)


def _last_years_return(problem: Problem) -> float:
    """Equity's simple return over the last year of returns, scaled up if there are fewer."""
    years_before_end = np.cumsum(problem.steps[::-1])[::-1] - problem.steps
    recent = years_before_end < 1 - 1e-9
    growth = problem.changes(np.log(problem.equity))[recent].sum()
    return float(np.expm1(growth / problem.steps[recent].sum()))
