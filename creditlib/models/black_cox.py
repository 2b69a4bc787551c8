"""Black and Cox (1976): a covenant lets creditors take the firm before the debt is due."""

from dataclasses import dataclass

import numpy as np

from creditlib import _brownian as brownian
from creditlib._checks import Real
from creditlib._compiler import formula
from creditlib.errors import InputError
from creditlib.models.law import Law
from creditlib.models.zero_coupon import Repayment, ZeroCouponModel

# Horizons this close to maturity, relatively, are maturity: a grid of dates ends in rounding.
_SAME_DATE = 1e-12


@formula
def _equity_and_delta(
    assets: Real,
    retained: Real,
    riskless_debt: Real,
    barrier: Real,
    hurdle: Real,
    drift: Real,
    sigma: Real,
    maturity: Real,
) -> tuple[Real, Real]:
    distance, margin = brownian.log_ratio(assets, barrier), brownian.log_ratio(assets, hurdle)
    value, delta = brownian.call_and_delta(
        assets * retained, riskless_debt, distance, margin, drift, sigma, maturity
    )
    return value, retained * delta


@dataclass(frozen=True, kw_only=True, eq=False)
class BlackCox(ZeroCouponModel):
    r"""Merton's firm, which also defaults as soon as assets touch a covenant.

    The barrier at time :math:`t` is :math:`K e^{-\gamma (T - t)}`. Equity is a down-and-out call,
    and at the barrier creditors take the whole firm, at no cost. Where that can be more than the
    riskless value of their claim, the spread can be negative.

    Default probabilities count passage before maturity and add the shortfall at maturity. Later
    horizons, and bonds that mature later, are refused.

    >>> import creditlib as cl
    >>> model = cl.BlackCox(sigma=0.2, debt=100, rate=0.05, covenant=90, covenant_growth=0.02)
    >>> round(model.spread(120) * 10_000, 2)
    121.57

    Attributes:
        debt: Face value of the zero-coupon debt.
        maturity: Years until it is due.
        payout: What the firm pays out a year, as a fraction of assets.
        covenant: The barrier's level at maturity, :math:`K`. Zero gives Merton's prices.
        covenant_growth: The rate :math:`\gamma` at which the barrier grows to that level.
    """

    covenant: Real
    covenant_growth: Real = 0.0

    first_passage = True
    _kernel = _equity_and_delta

    def __post_init__(self) -> None:
        super().__post_init__()
        if np.any((self.debt == 0) & (self.covenant > 0)):
            raise InputError("covenant must be 0 where debt is 0: there is no creditor to protect.")

    @property
    def barrier(self) -> Real:
        r"""Today's level of the covenant, :math:`K e^{-\gamma T}`."""
        return self._deflated(self.covenant)

    # Measured against the growing covenant, assets drift more slowly and the barrier stands still.

    def _deflated(self, level_at_maturity: Real) -> Real:
        level = level_at_maturity * np.exp(-self.covenant_growth * self.maturity)
        return level if np.ndim(level) else float(level)

    @property
    def _hurdle(self) -> Real:
        """What assets must end above for the debt to be paid, deflated."""
        return np.maximum(self._deflated(self.debt), self.barrier)

    @property
    def _pricing_drift(self) -> Real:
        return self._law(self.rate).drift - self.covenant_growth

    @property
    def _kernel_arguments(self) -> tuple[Real, ...]:
        levels = self._retained, self._riskless_debt, self.barrier, self._hurdle
        return *levels, self._pricing_drift, self.sigma, self.maturity

    @property
    def _longest_horizon(self) -> Real:
        return self.maturity

    def _default_probability(self, assets: Real, horizon: Real, law: Law) -> Real:
        late = np.asarray(horizon > self.maturity * (1 + _SAME_DATE))
        if late.any():
            asked, due = (np.broadcast_to(x, late.shape)[late][0] for x in (horizon, self.maturity))
            raise InputError(
                f"A horizon of {asked:g} years is past the debt's maturity of {due:g}, where the "
                "Black-Cox model ends. Ask for a shorter one, or give the model a longer maturity."
            )
        at_maturity = horizon >= self.maturity * (1 - _SAME_DATE)
        level = np.where(at_maturity, self._hurdle, self.barrier)
        distance, margin = (brownian.log_ratio(assets, x) for x in (self.barrier, level))
        drift = law.drift - self.covenant_growth
        return brownian.failure(distance, margin, drift, law.vol, horizon)

    def _default_claim(self, assets: Real, horizon: Real) -> Real:
        distance = brownian.log_ratio(assets, self.barrier)
        drift, sigma = self._pricing_drift, self.sigma
        passage = brownian.failure(distance, distance, drift, sigma, horizon)
        shortfall = self._default_probability(assets, horizon, self._law(self.rate)) - passage
        at_passage = brownian.passage_claim(distance, drift, sigma, self.rate, horizon)
        return at_passage + np.exp(-self.rate * horizon) * shortfall

    def _repayment(self, assets: Real) -> Repayment:
        distance, margin = (brownian.log_ratio(assets, x) for x in (self.barrier, self._hurdle))
        drift, sigma, maturity = self._pricing_drift, self.sigma, self.maturity
        # The barrier that creditors receive grows too, which offsets part of the discounting.
        at_passage = np.minimum(assets, self.barrier) * brownian.passage_claim(
            distance, drift, sigma, self.rate - self.covenant_growth, maturity
        )
        fails, touches = (
            brownian.failure(distance, level, drift + sigma**2, sigma, maturity)
            for level in (margin, distance)
        )
        return Repayment(
            np.exp(brownian.log_survival(distance, margin, drift, sigma, maturity)),
            brownian.failure(distance, margin, drift, sigma, maturity),
            at_passage + assets * self._retained * (fails - touches),
        )
