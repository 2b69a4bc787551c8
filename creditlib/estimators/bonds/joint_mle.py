"""``"joint_mle"`` maximises the joint likelihood of exact equity and noisy yields. Chapter 15.

A yield is the model's, plus a non-default spread that all bonds share, plus an error. For a bond
named ``notes`` that error has the size ``noise_notes``. At each trial sigma it:

1. Turns the share prices into assets, which gives the likelihood of ``mle``.
2. Takes the model's yields at those assets from the quoted ones.
3. Regresses what is left on the covariates, and adds that regression's log-likelihood.

Classic standard errors take the errors to be independent. Real ones persist for weeks, which robust
ones allow for. It returns a ``JointFit``.

Options:
    ``covariates=None``
        A DataFrame, or a dict of Series. The spread has a coefficient on each column.
    ``constant=True``
        Whether the spread also has a term named ``constant``.
    ``survivorship=True``, ``start=None``
        As in ``mle``.
"""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from creditlib._support.checks import Array
from creditlib.errors import InputError
from creditlib.estimators.bonds.spread_regression import Covariates, SpreadRegression, design
from creditlib.estimators.core.bond_predictions import spare_quotes
from creditlib.estimators.core.estimate import Estimate
from creditlib.estimators.core.lockstep import Search, finished
from creditlib.estimators.core.problem import Problem, Values
from creditlib.estimators.core.result import Fit
from creditlib.estimators.core.roles import noise_of
from creditlib.estimators.core.sandwich import Stream
from creditlib.estimators.exact import maximum
from creditlib.estimators.exact.likelihood import InMu, Likelihood, survival_note
from creditlib.estimators.exact.surface import FieldSurface


class JointFit(Fit):
    r"""The ``Fit`` of ``joint_mle``. Its yields and predictions include the non-default spread.

    .. math:: i_t = i(V_t) + c_0 + c_1 I_t + \nu_i e_t

    The quoted yield is the model's, plus that spread, plus an error. :math:`I` is a covariate.
    """

    def non_default_spread(self, alpha: float = 0.05) -> pd.DataFrame:
        """The ``spread`` that the covariates give each date, with ``lower`` and ``upper`` limits.

        The limits are NaN if the fit has no standard errors.
        """
        estimate = self._estimate
        spread = self._series(estimate.non_default_yield(estimate.params), "spread")
        limits = np.full((2, len(spread)), np.nan)
        if estimate.covariance is not None:
            limits = estimate.interval(estimate.non_default_yield, alpha)
        return spread.to_frame().assign(lower=limits[0], upper=limits[1])


class _JointEstimate(Estimate):
    quotes_as = "yield"

    def __init__(self, *arguments: Any, columns: Mapping[str, Array], **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._columns, self.signed = columns, ("mu", *columns)

    def non_default_yield(self, params: Values) -> Array:
        terms = (params[name] * x for name, x in self._columns.items())
        return sum(terms, super().non_default_yield(params))

    def yield_noise(self, bond: str, duration: float) -> float:
        return self.params.get(noise_of(bond), 0.0)

    def yield_freedom(self, bond: str) -> tuple[float, float]:
        if noise_of(bond) not in self.estimated:
            return super().yield_freedom(bond)
        spare = max(spare_quotes(self, bond), 1)
        return spare, math.sqrt(len(self.problem.observed.issues[bond].quoted) / spare)


class _JointSurface(FieldSurface):
    """Whichever of the regression's parameters are not given are put at their best."""

    def __init__(self, problem: Problem, survivorship: bool, regression: SpreadRegression) -> None:
        super().__init__(problem, survivorship)
        self._regression = regression
        self._unexplained = functools.lru_cache(maxsize=16)(self._subtract)

    def _subtract(self, likelihood: Likelihood) -> Array:
        return self._regression.unexplained(likelihood.model, likelihood.assets)

    def in_mu(self, values: Values) -> Search[InMu]:
        self._unexplained(self.at(values))  # The bonds may refuse the model too.
        return super().in_mu(values)

    def completed(self, values: Values) -> dict[str, float]:
        return {**values, **self._regression.best(self._unexplained(self.at(values)), values)}

    def __call__(self, values: Values) -> float:
        if (of_equity := super().__call__(values)) == -math.inf:
            return of_equity
        try:
            unexplained = self._unexplained(self.at(values))
        except InputError:
            return -math.inf
        return of_equity + self._regression.loglik(unexplained, self.completed(values))


def joint_mle(
    problem: Problem,
    *,
    covariates: Covariates = None,
    constant: bool = True,
    survivorship: bool = True,
    start: float | Values | None = None,
) -> Estimate:
    if not problem.observed.quoted_issues:
        raise InputError(
            "joint_mle needs bond quotes, and this firm has none. Add them with firm.with_bonds, "
            "or use method='mle'."
        )
    problem.require_quotes()
    columns = design(problem.firm, covariates, constant)
    for name, values in covariates.items() if isinstance(covariates, Mapping) else ():
        problem.observed.warn_of_order(name, values)
    regression = SpreadRegression(problem, columns)
    surface = _JointSurface(problem, survivorship, regression)
    (sample,) = maximum.samples(problem)
    found = finished(maximum.maximise(problem, surface, sample, start, scan=True))
    found = surface.completed(found | problem.held)
    params = {x: found[x] for x in ("sigma", "mu", *regression.noises, *columns, *problem.freed)}

    steps = maximum.hessian_steps(problem, sample, params)
    for name, error in regression.rough_errors(params).items():
        steps[name] = maximum.STEP_IN_STANDARD_ERRORS * error
    for name in {"sigma", *problem.freed} - problem.held.keys():
        steps[name] = _narrowed(surface, params, name, steps[name])
    outcome = finished(maximum.at_maximum(problem, surface, params, steps))
    terms = functools.partial(_loglik_terms, problem, surface.conditioned, regression)
    notes = [survival_note(surface.conditioned)]
    return _JointEstimate(problem, columns=columns, terms=terms, notes=notes, **outcome._asdict())


def _loglik_terms(
    problem: Problem, conditioned: bool, regression: SpreadRegression, params: Values
) -> list[Stream]:
    of_equity = Likelihood.at(problem, params, conditioned)
    unexplained = regression.unexplained(of_equity.model, of_equity.assets)
    return [of_equity.terms(params["mu"]), *regression.terms(unexplained, params)]


def _narrowed(surface: FieldSurface, params: Values, name: str, step: float) -> float:
    """Precise yields make the maximum far narrower than equity alone does."""
    sides = (surface({**params, name: params[name] + x}) for x in (step, -step))
    drop = 2 * surface(params) - sum(sides)
    share = maximum.STEP_IN_STANDARD_ERRORS / math.sqrt(drop) if 0 < drop < math.inf else 1
    return step * min(1, share)
