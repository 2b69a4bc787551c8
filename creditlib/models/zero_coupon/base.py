"""What the models with one zero-coupon debt share."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from creditlib._support.checks import FINITE, Real, checked, numeric
from creditlib.models.core.compiled import CompiledModel


class Repayment(NamedTuple):
    """The two risk-neutral probabilities sum to one; each is accurate where it is tiny.

    `recovery_value` is the present value of what lenders get in default.
    """

    paid_probability: Real
    default_probability: Real
    recovery_value: Real


@dataclass(frozen=True, kw_only=True, eq=False)
class ZeroCouponModel(CompiledModel):
    debt: Real
    maturity: Real = 1.0
    payout: Real = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        checked("maturity", self.maturity, FINITE)

    @abstractmethod
    def _repayment(self, assets: Real) -> Repayment: ...

    @numeric
    def debt_value(self, assets: ArrayLike) -> Real:
        """The market value of the debt: its face value if it is paid, plus what is recovered."""
        paid, _, recovery_value = self._repayment(self._checked_assets(assets))
        return self._riskless_debt * paid + recovery_value

    @numeric
    def firm_value(self, assets: ArrayLike) -> Real:
        """Equity plus debt. Payouts before maturity belong to neither."""
        return self.equity_value(assets) + self.debt_value(assets)

    @numeric
    def spread(self, assets: ArrayLike) -> Real:
        r"""The debt's yield less the risk-free rate, as a decimal.

        .. math:: s = -\frac{1}{T} \ln\frac{\text{debt value}}{\text{face value}} - r
        """
        paid, defaults, recovery_value = self._repayment(self._checked_assets(assets))
        recovered = np.where(self.debt > 0, recovery_value / self._riskless_debt, 0.0)
        loss = defaults - recovered
        log_price = np.where(loss < 0.5, np.log1p(-loss), np.log(paid + recovered))
        return -log_price / self.maturity

    @property
    def _riskless_debt(self) -> Real:
        return self.debt * np.exp(-self.rate * self.maturity)

    @property
    def _retained(self) -> Real:
        """The share of today's assets that is not paid out before maturity."""
        return np.exp(-self.payout * self.maturity)
