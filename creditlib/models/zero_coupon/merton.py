"""Merton (1974): default can come only on the day that the debt is due."""

from dataclasses import dataclass

import numpy as np

from creditlib._numerics.brownian import log_ratio
from creditlib._numerics.compiler import formula, ndtr
from creditlib._support.checks import Array, Real
from creditlib.models.zero_coupon.base import Repayment, ZeroCouponModel


@formula
def _d1_d2(assets_today: Real, riskless_debt: Real, deviation: Real) -> tuple[Real, Real]:
    d1 = log_ratio(assets_today, riskless_debt) / deviation + 0.5 * deviation
    return d1, d1 - deviation


@formula
def _equity_and_delta(
    assets: Real, retained: Real, riskless_debt: Real, deviation: Real
) -> tuple[Real, Real]:
    d1, d2 = _d1_d2(assets * retained, riskless_debt, deviation)
    delta = retained * ndtr(d1)
    return np.maximum(assets * delta - riskless_debt * ndtr(d2), 0.0), delta


@dataclass(frozen=True, kw_only=True, eq=False)
class Merton(ZeroCouponModel):
    r"""Equity is a call on the firm's assets, struck at the face value of its debt.

    .. math:: E = V e^{-\delta T} N(d_1) - D e^{-rT} N(d_2), \qquad
              d_{1,2} = \frac{\ln(V/D) + (r - \delta \pm \sigma^2/2)\,T}{\sigma\sqrt T}

    >>> import creditlib as cl
    >>> model = cl.Merton(sigma=0.3, debt=70, rate=0.05, maturity=5)
    >>> round(model.default_probability(100, horizon=5), 5)
    0.28469

    Attributes:
        debt: Face value of the zero-coupon debt.
        maturity: Years until it is due.
        payout: What the firm pays out a year, as a fraction of assets.
    """

    first_passage = False
    _kernel = staticmethod(_equity_and_delta)

    @property
    def barrier(self) -> Real:
        """The face value of the debt."""
        return self.debt

    @property
    def _kernel_arguments(self) -> tuple[Real, Real, Real]:
        return self._retained, self._riskless_debt, self.sigma * np.sqrt(self.maturity)

    def _guess(self, equity: Array) -> Real:
        return (equity + self._riskless_debt) / self._retained

    def _repayment(self, assets: Real) -> Repayment:
        retained, riskless_debt, deviation = self._kernel_arguments
        d1, d2 = _d1_d2(assets * retained, riskless_debt, deviation)
        return Repayment(ndtr(d2), ndtr(-d2), assets * retained * ndtr(-d1))
