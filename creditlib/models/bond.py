"""A small coupon bond."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from creditlib._checks import FINITE, Real, checked, checked_count
from creditlib.models.fields import settle_fields

# A coupon due within half a minute has been paid: this absorbs rounding in the maturity.
_JUST_PAID = 1e-6


@dataclass(frozen=True, eq=False)
class Bond:
    """An issue too small to move the firm's barrier, priced per unit of face value.

    Coupon dates are counted back from maturity, and a price includes accrued interest.

    >>> import creditlib as cl
    >>> firm = cl.BlackCox(sigma=0.25, debt=70, rate=0.03, maturity=10, covenant=55)
    >>> round(firm.bond_price(100, cl.Bond(0.05, 5)), 3)
    0.943

    Attributes:
        coupon_rate: Coupons a year, as a fraction of face value.
        maturity: Years to the last payment.
        frequency: Coupons a year, in number.
        recovery: The fraction of face value that is paid at default.
    """

    coupon_rate: Real
    maturity: Real
    frequency: int = 2
    recovery: Real = 0.5

    def __post_init__(self) -> None:
        settle_fields(self)
        checked("maturity", self.maturity, FINITE)
        object.__setattr__(self, "frequency", checked_count("frequency", self.frequency))

    def _payments(self) -> Iterator[tuple[Real, Real]]:
        """Each date and amount, last first. Where maturities differ, short bonds pad with zeros."""
        coupon = self.coupon_rate / self.frequency
        yield self.maturity, 1 + coupon
        for back in range(1, int(np.ceil(np.max(self.maturity) * self.frequency))):
            date = self.maturity - back / self.frequency
            due = date > _JUST_PAID
            yield np.where(due, date, self.maturity), np.where(due, coupon, 0.0)
