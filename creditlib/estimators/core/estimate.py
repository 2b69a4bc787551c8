"""What a method gives back: plain numbers, and the delta method for anything built on them."""

import copy
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from creditlib._numerics.quantiles import critical
from creditlib._support.checks import Array, Real, Rule, as_real, checked_number
from creditlib.errors import CallError, InputError, muted
from creditlib.estimators.core.lockstep import Inversions
from creditlib.estimators.core.problem import Problem, Values
from creditlib.estimators.core.sandwich import Stream, sandwich
from creditlib.models.core.model import Model

Mu: TypeAlias = float | Literal["estimated"] | None
Quantity: TypeAlias = Callable[[Values], Real]

# The range in which a probability's normal quantile is finite.
_PROBABILITIES = (1e-300, 1 - 1e-16)


class Variance(NamedTuple):
    """With the degrees of freedom of its own estimate."""

    value: Array
    freedom: Real = math.inf


class Outcome(NamedTuple):
    """What one window's search found."""

    params: dict[str, float]
    failure: str | None = None
    covariance: Array | None = None
    loglik: float = math.nan
    history: Sequence[Values] = ()


class Estimate:
    """All that the package may ask of a result. The public `Fit` holds one, and labels it.

    Most methods need no subclass. One whose assets are not those that the prices imply overrides
    `assets_at`, and one that uses bond quotes the members that speak of yields.

    That of a batch has only the windows that converged. Its `params`, `covariance`, standard errors
    and whatever is of the last date have a figure for each, and it gives no intervals.

    Attributes:
        problem: What was solved.
        method: The method's name, which `fit` fills in.
        params: `sigma`, any `mu`, the method's own parameters and the freed fields, held or not.
        estimated: The names of those that are neither held nor `assumed` by the method.
        model: The model on every date. Left out, it is built from `params`.
        assets: Their value on every date. Left out, they are those that the prices imply.
        covariance: Of the `estimated` parameters, in their order; None if there is none.
        freedom: The degrees of freedom of each one's variance.
        cov_type: Which kind those two are. A method gives the classic, and `robust` the other.
        terms: The log-likelihood by date, at any parameters. Robust errors need it.
        loglik: The log density of `data`; NaN for a method without one.
        quotes_as: Whether `data` has the bonds by "price" or by "yield"; empty if it has none.
        history: The parameters at each step of an iteration.
        failure: Why the method did not converge, as a clause; None if it did.
        is_partial: Whether that failure leaves the `estimated` parameters standing.
        notes: Sentences for the summary.
        warnings: The reasons to distrust it, which `fit` fills in.
        signed: The parameters that may be negative. Intervals for others are symmetric in logs.
    """

    method = quotes_as = ""
    cov_type, is_partial = "classic", False
    warnings: Sequence[str] = ()
    signed: tuple[str, ...] = ("mu",)

    def __init__(
        self,
        problem: Problem,
        params: Values,
        *,
        assumed: Sequence[str] = (),
        model: Model | None = None,
        assets: Real | None = None,
        covariance: Array | None = None,
        loglik: float = math.nan,
        terms: Callable[[Values], list[Stream]] | None = None,
        history: Sequence[Values] = (),
        failure: str | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        self.problem, self.loglik, self.failure = problem, loglik, failure
        self.params: dict[str, Any] = {name: as_real(value) for name, value in params.items()}
        self.estimated = [name for name in params if name not in (*problem.held, *assumed)]
        self.covariance, self.history, self.notes = covariance, list(history), list(notes)
        assert covariance is None or covariance.shape[-1] == len(self.estimated), self.estimated
        self.freedom, self.terms = np.full(len(self.estimated), np.inf), terms
        self.model = problem.model(params) if model is None else model
        self.assets = np.asarray(self.assets_at(self.model, params) if assets is None else assets)

    @functools.cached_property
    def last_model(self) -> Model:
        return self.problem.on_last_dates(self.model)

    @property
    def last_assets(self) -> Any:
        return self.assets[self.problem.dates.lasts]

    @property
    def non_convergence(self) -> str:
        return f"{self.method} did not converge: {self.failure}."

    @property
    def reported(self) -> dict[str, Any]:
        """`params`, with the last date's `mu` if the market price of risk sets it."""
        if self.problem.risk_price is None:
            return self.params
        return self.params | {"mu": as_real(self.problem.tied_mu(self.last_model))}

    @functools.cached_property
    def robust(self) -> Self | None:
        """The same estimate with sandwich errors, if it can have them."""
        if self.covariance is None or not (influence := self.influence()):
            return None
        if not all(np.isfinite(stream.values).all() for stream in influence):
            return None
        other = copy.copy(self)
        (other.covariance, other.freedom), other.cov_type = sandwich(influence), "robust"
        vars(other).update(robust=other, classic=self)
        return other

    @functools.cached_property
    def classic(self) -> Self:
        return self

    def influence(self) -> list[Stream]:
        """What each date adds to the error in each estimate."""
        if self.terms is None or self.covariance is None:
            return []
        scores = []
        for name, error in zip(self.estimated, np.sqrt(np.diag(self.covariance)), strict=True):
            high, low, gap = self._difference_points(name, error)
            up, down = (self.terms(self.params | {name: value}) for value in (high, low))
            with np.errstate(invalid="ignore"):
                scores.append([(x.values - y.values) / gap for x, y in zip(up, down, strict=True)])
        return [
            stream._replace(values=np.transpose(columns) @ self.covariance)
            for stream, *columns in zip(up, *scores, strict=True)
        ]

    def std_errors(self) -> dict[str, float]:
        errors = dict.fromkeys(self.params, math.nan)
        if self.covariance is not None:
            variances = self.covariance.diagonal(axis1=-2, axis2=-1).T
            errors.update(zip(self.estimated, np.sqrt(variances), strict=True))
        return errors

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        params = pd.Series(self.params)
        margin = pd.Series(self.critical_values(alpha)) * pd.Series(self.std_errors())

        def limit(move: "pd.Series[float]") -> "pd.Series[float]":
            with np.errstate(over="ignore"):
                scaled = params * (move / params).map(np.exp)
            return (params + move).where(params.index.isin(self.signed), scaled)

        return pd.DataFrame({"lower": limit(-margin), "upper": limit(margin)})

    def critical_values(self, alpha: float) -> dict[str, float]:
        values = np.asarray(critical(alpha, self.freedom)).tolist()
        return dict.fromkeys(self.params, math.nan) | dict(zip(self.estimated, values, strict=True))

    def at(self, params: Values) -> tuple[Model, Real]:
        """The model and the assets on every date, if the parameters were these."""
        if params is self.params:
            return self.model, self.assets
        model = self.problem.model(params)
        return model, self.assets_at(model, params)

    def assets_at(self, model: Model, params: Values) -> Real:
        return model.implied_assets(self.problem.equity)

    def data(self) -> dict[str, Array]:
        """What `loglik` is the density of."""
        issues = self.problem.observed.quoted_issues if self.quotes_as else {}
        quotes = {f"{self.quotes_as} of {name}": x.prices for name, x in issues.items()}
        return {"equity": self.problem.equity, "returns": self.problem.steps, **quotes}

    def risk(self, measure: str, horizon: float, mu: Mu, params: Values | None = None) -> Real:
        """On every date. `measure` names a method of the model, such as `default_probability`."""
        model, assets = self.at(params := params or self.params)
        drift = self.drift(mu, params, model)
        with trusting_an_estimate(mu):
            return getattr(model, measure)(assets, checked_number("horizon", horizon), drift)

    def last_risk(self, measure: str, horizon: Real, mu: Mu = None) -> Any:
        drift = self.drift(mu, self.params, self.last_model)
        with trusting_an_estimate(mu):
            return getattr(self.last_model, measure)(self.last_assets, horizon, drift)

    def drift(self, mu: Mu, params: Mapping[str, Real], model: Model) -> Real | None:
        """The user's `mu`, as a model takes it."""
        if (mu := checked_mu(mu)) != "estimated":
            return mu
        if self.problem.risk_price is not None:
            return self.problem.tied_mu(model)
        if "mu" not in params:
            raise CallError(f"{self.method} does not estimate mu. Give a number for it.")
        return params["mu"]

    def interval(self, quantity: Quantity, alpha: float) -> Array:
        """The lower and the upper limits, in two rows."""
        variance, freedom = self.variance(quantity)
        margin = critical(alpha, freedom) * np.sqrt(variance)
        centre = quantity(self.params)
        return np.array([centre - margin, centre + margin])

    def assets_interval(self, alpha: float) -> Array:
        return np.exp(self.interval(lambda params: np.log(self.at(params)[1]), alpha))

    def risk_interval(self, measure: str, horizon: float, mu: Mu, alpha: float) -> Array:
        """That of a probability is symmetric in its normal quantile."""
        risk = functools.partial(self.risk, measure, horizon, mu)
        if measure != "default_probability":
            return self.interval(risk, alpha)
        limits = self.interval(lambda params: ndtri(np.clip(risk(params), *_PROBABILITIES)), alpha)
        (lower, upper), estimate = ndtr(limits), risk()
        return np.array([np.minimum(lower, estimate), np.maximum(upper, estimate)])

    def limits(self, horizon: float, mu: Mu, alpha: float = 0.05) -> dict[str, Array]:
        """The intervals for the assets and for both plain measures of risk."""
        risks = "distance_to_default", "default_probability"
        found = {name: self.risk_interval(name, horizon, mu, alpha) for name in risks}
        return {"assets": self.assets_interval(alpha), **found}

    def variance(self, quantity: Quantity) -> Variance:
        if self.covariance is None:
            cause = self.failure or "they need a likelihood with a free parameter, or spare quotes"
            raise InputError(f"This fit has no standard errors, and so no intervals: {cause}.")
        slopes = [
            self._slope(quantity, name, *self._difference_points(name, error))
            for name, error in zip(self.estimated, np.sqrt(np.diag(self.covariance)), strict=True)
        ]
        variance = np.einsum("it,ij,jt->t", slopes, self.covariance, slopes)
        if np.isinf(self.freedom).all():
            return Variance(variance)
        # Each parameter's degrees of freedom count as far as it matters to the quantity.
        weights = np.nan_to_num(np.square(slopes).T, posinf=0) * np.diag(self.covariance) + 1e-300
        return Variance(variance, weights.sum(axis=1) / (weights @ (1 / self.freedom)))

    def non_default_yield(self, params: Values) -> Array:
        """The part of every bond's yield that the model does not explain, on each date."""
        return np.zeros(len(self.assets))

    def yield_noise(self, bond: str, duration: float) -> float:
        """The standard deviation of the error in a quoted yield."""
        return 0.0

    def yield_freedom(self, bond: str) -> tuple[float, float]:
        """The degrees of freedom in `yield_noise`, and the factor that allows for those used."""
        return math.inf, 1.0

    def _difference_points(self, name: str, error: float) -> tuple[float, float, float]:
        """A value above the estimate and one below, and their gap in the covariance's units."""
        value = self.params[name]
        step = 1e-3 * (error if name in self.signed else min(error, value))
        return value + step, value - step, 2 * step

    def _slope(self, quantity: Quantity, name: str, high: float, low: float, gap: float) -> Array:
        up, down = (quantity(self.params | {name: value}) for value in (high, low))
        with np.errstate(invalid="ignore"):  # With no debt the distance is infinite.
            return np.where(up == down, 0.0, (up - down) / gap)


def gathered(inversions: Inversions, outcomes: Mapping[int, Outcome], **rest: Any) -> Estimate:
    """The estimate of a single window, or of those in a batch that converged."""
    if inversions.problem.dates.is_one:
        problem, model, assets = inversions.at([0], [outcomes[0].params["sigma"]])
        return Estimate(problem, model=model, assets=assets, **outcomes[0]._asdict(), **rest)
    if not (kept := {at: x for at, x in outcomes.items() if not x.failure}):
        raise InputError("No window of the batch converged.")
    first, *_ = found = list(kept.values())
    problem, model, assets = inversions.at(list(kept), [x.params["sigma"] for x in found])
    each = problem.dates.gathered
    params = {name: each([x.params[name] for x in found]) for name in first.params}
    covariance = None if first.covariance is None else each([x.covariance for x in found])
    return Estimate(problem, params, model=model, assets=assets, covariance=covariance, **rest)


def trusting_an_estimate(mu: Mu) -> AbstractContextManager[None]:
    """A wild estimate of `mu` is no slip of the user's."""
    return muted("mu means a move") if isinstance(mu, str) else muted()


def checked_mu(mu: Mu, *rules: Rule) -> Mu:
    if isinstance(mu, str) and mu != "estimated":
        raise InputError(f"mu is {mu!r}. Give a number, 'estimated' or None.")
    return mu if mu is None or isinstance(mu, str) else checked_number("mu", mu, *rules)
