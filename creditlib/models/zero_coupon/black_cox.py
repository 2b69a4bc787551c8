"""Black and Cox (1976): a covenant lets creditors take the firm before the debt is due."""

from dataclasses import dataclass

from creditlib._support.checks import Real
from creditlib.models.zero_coupon.covenant import CovenantModel


@dataclass(frozen=True, kw_only=True, eq=False)
class BlackCox(CovenantModel):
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

    covenant_growth: Real = 0.0

    @property
    def barrier(self) -> Real:
        r"""Today's level of the covenant, :math:`K e^{-\gamma T}`."""
        return self._deflated(self.covenant)

    @property
    def _barrier_growth(self) -> Real:
        return self.covenant_growth
