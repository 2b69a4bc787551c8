"""A small coupon bond."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from creditlib._support.checks import (
    FINITE,
    POSITIVE,
    Array,
    Real,
    checked,
    checked_count,
    common_shape,
    numeric,
)
from creditlib.errors import InputError, warn
from creditlib.models.core.fields import field_values, settle_fields

# A coupon due within half a minute has been paid: this absorbs rounding in the maturity.
JUST_PAID = 1e-6
_MOST_NEWTON_STEPS = 100
_FAR_ABOVE = 5


@dataclass(frozen=True, eq=False)
class Bond:
    """An issue too small to move the firm's barrier, priced per unit of face value.

    Coupon dates are counted back from maturity, and a price includes accrued interest. Yields are
    continuously compounded.

    >>> import creditlib as cl
    >>> firm = cl.BlackCox(sigma=0.25, debt=70, rate=0.03, maturity=10, covenant=55)
    >>> bond = cl.Bond(0.05, 5)
    >>> price = firm.bond_price(100, bond)
    >>> round(price, 3), round(bond.yield_to_maturity(price), 4)
    (0.943, 0.0624)

    Attributes:
        coupon_rate: Coupons a year, as a fraction of face value.
        maturity: Years to the last payment.
        frequency: Coupons a year, in number.
        recovery: The fraction of face value that is paid at default.
        risk_free_yield: The yield of a risk-free bond with the same payments. If given, it
            discounts them, and the model's ``rate`` sets only the risk-neutral PD.
    """

    coupon_rate: Real
    maturity: Real
    frequency: int = 2
    recovery: Real = 0.5
    risk_free_yield: Real | None = None

    def __post_init__(self) -> None:
        settle_fields(self, optional=("risk_free_yield",))
        checked("maturity", self.maturity, FINITE)
        object.__setattr__(self, "frequency", checked_count("frequency", self.frequency))

    @numeric
    def price(self, yield_to_maturity: ArrayLike) -> Real:
        """The promised payments, discounted at this yield."""
        return self._price_and_duration(self._checked("yield_to_maturity", yield_to_maturity))[0]

    @numeric
    def duration(self, yield_to_maturity: ArrayLike) -> Real:
        """The fall in log price for each unit of yield, in years."""
        return self._price_and_duration(self._checked("yield_to_maturity", yield_to_maturity))[1]

    @numeric
    def yield_to_maturity(self, price: ArrayLike) -> Real:
        """The yield that discounts the promised payments to ``price``."""
        wanted = self._checked("price", checked("price", price, *POSITIVE))
        if np.any(wanted > _FAR_ABOVE * (1 + self.coupon_rate * self.maturity)):
            warn(f"price is {np.max(wanted):g} times the face value. If it is for 100, divide it.")
        # Log price is convex in the yield, so Newton's method settles from any start.
        found: Real = 0.0
        for _ in range(_MOST_NEWTON_STEPS):
            value, duration = self._price_and_duration(found)
            miss = np.log(value / wanted)
            found = found + miss / duration
            if np.all(np.abs(miss) < 1e-9):
                break
        return found

    @numeric
    def accrued_interest(self) -> Real:
        """The part of the next coupon that has been earned. A clean price leaves it out."""
        periods = np.maximum(np.ceil((self.maturity - JUST_PAID) * self.frequency), 1)
        return self.coupon_rate * np.maximum(periods / self.frequency - self.maturity, 0)

    def _checked(self, name: str, given: ArrayLike) -> Real:
        value = checked(name, given, FINITE)
        common_shape(**{name: value}, **field_values(self))
        return value

    def _price_and_duration(self, rate: Real) -> tuple[Real, Real]:
        price: Real = 0.0
        moment: Real = 0.0
        for date, amount in _payments(self):
            value = amount * np.exp(-rate * date)
            price, moment = price + value, moment + date * value
        return price, moment / price


def require_bond(bond: object) -> None:
    if not isinstance(bond, Bond):
        raise InputError("bond must be a Bond, such as Bond(coupon_rate=0.05, maturity=5).")


def schedule(bond: Bond, dimensions: int) -> tuple[Array, Array]:
    """The dates and amounts of `_payments`, on a first axis in front of so many others."""
    dates, amounts = (np.array(x) for x in zip(*_payments(bond), strict=True))
    dimensions = max(dimensions, len(common_shape(**field_values(bond))))
    return _padded(dates, dimensions), _padded(amounts, dimensions)


def _payments(bond: Bond) -> Iterator[tuple[Real, Real]]:
    """Each date and amount, last first. Where maturities differ, short bonds pad with zeros."""
    coupon = bond.coupon_rate / bond.frequency
    yield bond.maturity, 1 + coupon + 0 * bond.maturity
    for back in range(1, int(np.ceil(np.max(bond.maturity) * bond.frequency))):
        date = bond.maturity - back / bond.frequency
        due = date > JUST_PAID
        yield np.where(due, date, bond.maturity), np.where(due, coupon, 0.0)


def _padded(rows: Array, dimensions: int) -> Array:
    return np.expand_dims(rows, tuple(range(1, dimensions + 2 - rows.ndim)))
