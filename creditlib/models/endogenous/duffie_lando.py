"""Duffie and Lando (2001): Leland's firm, seen by lenders who have only a noisy report."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from creditlib._numerics import brownian
from creditlib._support.checks import Array, Real, common_shape, numeric
from creditlib.models.core.dynamics import Dynamics, Scenario
from creditlib.models.core.fields import field_values, require, require_one_firm
from creditlib.models.core.model import Model
from creditlib.models.core.traits import Traits, perpetual
from creditlib.models.endogenous.leland import Leland
from creditlib.models.numerics.uncertain_start import ConditionalDensity


@dataclass(frozen=True, kw_only=True, eq=False)
class DuffieLando(Model):
    r"""A firm with perpetual debt, whose shareholders see its assets and whose lenders do not.

    Outsiders know what the assets were some years ago, that the firm has not defaulted since, and
    today's report, which is unbiased and has a lognormal error. Every method takes that **report**
    as ``assets``. Prices and probabilities are ``Leland``'s, averaged over what the assets may be.
    ``delta``, ``equity_vol`` and ``hedge_ratio`` are for moves in the report, and not in the
    assets. A report below the barrier is bad news, and not default.

    With :math:`g` the density of the log distance given all that, the intensity today is positive:

    .. math:: \lambda(0) = \tfrac12 \sigma^2 g'(0)

    ``mu`` is the expected return in the past as well as the future. ``distance_to_default`` takes
    the report at its word. The model cannot be fitted, because it has no price for the shares.

    >>> import creditlib as cl
    >>> model = cl.DuffieLando(
    ...     sigma=0.05, debt=130, coupon=8, rate=0.06, payout=0.04875, tax=0.35, default_cost=0.3,
    ...     report_noise=0.1, past_assets=88.5,
    ... )
    >>> round(model.barrier, 1), round(model.default_probability(88.5, 1), 3)
    (80.0, 0.068)

    Attributes:
        debt: Face value of the perpetual debt. Only its coupon bears on prices.
        coupon: Interest on it, in money a year.
        report_noise: The standard deviation of the error in the log of the report.
        past_assets: The assets when they were last known exactly.
        years_since: How long ago that was.
        payout: What the assets pay out a year to all investors, as a fraction of their value.
        tax: The tax saved on each unit of coupon.
        default_cost: The fraction of assets that is lost at default.
    """

    debt: Real
    coupon: Real
    report_noise: Real
    past_assets: Real
    years_since: Real = 1.0
    payout: Real = 0.0
    tax: Real = 0.0
    default_cost: Real = 0.0

    first_passage = True
    _traits = Traits(
        debt_term=perpetual,
        why_no_fit="its outsiders cannot see the assets, and a share price would reveal them. For "
        "share prices with errors, fit leland with method='particle'.",
        why_no_share_price="one would reveal the assets. Simulate its insiders, with noise.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.past_assets > self.barrier,
            "past_assets is {past:g}, which is not above the barrier of {barrier:g}: the firm "
            "would have defaulted then.",
            past=self.past_assets,
            barrier=self.barrier,
        )

    @functools.cached_property
    def insiders(self) -> Leland:
        """The same firm, for those who see its assets."""
        names = "sigma", "debt", "coupon", "rate", "payout", "tax", "default_cost"
        return Leland(**{name: getattr(self, name) for name in names})

    @property
    def barrier(self) -> Real:
        """The level of the true assets at which shareholders default."""
        return self.insiders.barrier

    @numeric
    def expected_assets(self, assets: ArrayLike) -> Real:
        """The outsiders' risk-neutral expectation of the assets, given this report."""
        return self._expected(lambda true_assets: true_assets, assets)

    @numeric
    def equity_value(self, assets: ArrayLike) -> Real:
        """What an outsider expects the equity to be worth, given this report."""
        return self._expected(self.insiders.equity_value, assets)

    @numeric
    def debt_value(self, assets: ArrayLike) -> Real:
        """The market value of the perpetual debt, given this report."""
        return self._expected(self.insiders.debt_value, assets)

    @numeric
    def firm_value(self, assets: ArrayLike) -> Real:
        """Equity plus debt."""
        return self.equity_value(assets) + self.debt_value(assets)

    @numeric
    def spread(self, assets: ArrayLike) -> Real:
        """The coupon over ``debt_value``, less ``rate``."""
        promised = np.divide(self.coupon, self.debt_value(assets))
        return np.where(self.barrier > 0, promised - self.rate, 0.0)

    @property
    def _floor(self) -> Real:
        return 0.0

    @property
    def _unit(self) -> Real:
        """The barrier, or for a firm with no debt a level that it can never fall to."""
        return np.where(self.barrier > 0, self.barrier, 1e-100 * self.past_assets)

    def _density(self, report: Real, dynamics: Dynamics) -> ConditionalDensity:
        origin = brownian.log_ratio(self.past_assets, self._unit)
        variance, noise = dynamics.vol**2 * self.years_since, self.report_noise**2
        foreseen = origin + dynamics.drift * self.years_since
        reported = brownian.log_ratio(report, self._unit) + noise / 2
        gain = variance / (variance + noise)
        mean = gain * reported + (1 - gain) * foreseen
        mean = np.broadcast_to(mean, common_shape(mean=mean, **field_values(self)))
        return ConditionalDensity(mean, np.sqrt(gain * noise), origin, variance)

    def _expected(self, value: Callable[[Array], Real], report: ArrayLike) -> Real:
        density = self._density(self._checked_assets(report), self._neutral)
        return density.average(lambda distance: value(self._unit * np.exp(distance)))

    def _default_probability(self, assets: Real, horizon: Real, dynamics: Dynamics) -> Real:
        probability = self._density(assets, dynamics).failure(dynamics, horizon)
        return np.where(self.barrier > 0, probability, 0.0)

    def _default_claim(self, assets: Real, horizon: Real, discount: Real) -> Real:
        value = self._density(assets, self._neutral).passage_claim(self._neutral, discount, horizon)
        return np.where(self.barrier > 0, value, 0.0)

    def _intensity_today(self, assets: Real, mu: Real) -> Real:
        return self._density(assets, self._dynamics(mu)).intensity(self.sigma)

    def _scenario(
        self, plain: Scenario, step: float, mu: Real, random: np.random.Generator
    ) -> Scenario:
        require_one_firm(self)
        start = plain.state[0, 0]
        distances = self._density(np.exp(start), self._dynamics(mu)).draw(random, len(plain.state))
        errors = np.log(self._unit) + distances - start
        return Scenario(plain.state + errors[:, None], self.barrier)
