"""A reduced-form model: hazard rates that are constant between maturities."""

from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from creditlib._support.checks import (
    FRACTION,
    NON_NEGATIVE,
    POSITIVE,
    RATE,
    SOME_LOSS,
    Array,
    Real,
    checked,
    checked_count,
    checked_number,
    common_shape,
    numeric,
)
from creditlib.cds.quotes import IN_YEARS, by_maturity, checked_quotes, in_bp
from creditlib.errors import InputError
from creditlib.models.core.bond import Bond, require_bond, schedule
from creditlib.models.core.model import TermStructure
from creditlib.models.numerics.vasicek import faded

_HIGHEST_HAZARD = 1e4


class HazardCurve:
    r"""Risk-neutral hazard rates, each of which holds up to its maturity. The last holds for ever.

    .. math:: Q(\tau > t) = \exp\left(-\int_0^t \lambda(u)\, du\right)

    A CDS is as in ``Model.cds_spread``: default may come at any time, and premiums are paid in
    arrears, on dates counted back from maturity. Times are plain years, with no day count or
    standard dates, so a dealer's spread, which accrues over 360 days, is about 1.4% lower.

    >>> import creditlib as cl
    >>> curve = cl.HazardCurve.from_cds([1, 5], [0.006, 0.012], rate=0.03)
    >>> curve.hazard_rates.round(4).tolist(), round(curve.cds_spread(5), 6)
    ([0.01, 0.0227], 0.012)

    Args:
        maturities: In years, rising.
        hazard_rates: One for each, as a decimal a year.
        rate: The risk-free rate, or a ``RateCurve`` of one date.
        recovery: The fraction of a CDS's notional that is recovered in default.
        frequency: Premiums a year.
    """

    def __init__(
        self,
        maturities: ArrayLike,
        hazard_rates: ArrayLike,
        rate: float | TermStructure,
        recovery: float = 0.4,
        frequency: int = 4,
    ) -> None:
        self.maturities, self.hazard_rates = by_maturity(maturities, "hazard_rates", hazard_rates)
        self.rate = rate if isinstance(rate, TermStructure) else checked_number("rate", rate, *RATE)
        self.recovery = checked_number("recovery", recovery, *FRACTION, SOME_LOSS)
        self.frequency = checked_count("frequency", frequency)

    @classmethod
    def from_cds(
        cls,
        maturities: ArrayLike,
        spreads: ArrayLike,
        rate: float | TermStructure,
        recovery: float = 0.4,
        frequency: int = 4,
    ) -> Self:
        """Bootstrap the curve from par ``spreads``, as decimals, one maturity at a time.

        A quote that would need a negative hazard rate, or an infinite one, is refused.
        """
        from scipy.optimize import brentq

        years, quotes = checked_quotes(maturities, spreads)
        curve = cls(years, np.zeros(len(years)), rate, recovery, frequency)

        def excess(hazard: float, row: int) -> float:
            curve.hazard_rates[row] = hazard
            return float(curve.cds_spread(years[row]) - quotes[row])

        for row, (maturity, quote) in enumerate(zip(years, quotes, strict=True)):
            most, least = (quote + excess(x, row) for x in (_HIGHEST_HAZARD, 0.0))
            quoted = f"The {maturity:g}-year spread of {in_bp(quote)}"
            if quote < least * (1 - 1e-9):
                raise InputError(
                    f"{quoted} implies a negative hazard rate after year {years[row - 1]:g}: the "
                    f"shorter quotes alone make it {in_bp(least, quote)}. Look for a stale or "
                    "wrong quote."
                )
            if quote >= most:
                raise InputError(
                    f"{quoted} is out of reach: after the shorter quotes, even certain default "
                    f"gives only {in_bp(most)}. Check the quote, or lower the recovery."
                )
            if quote > least:
                curve.hazard_rates[row] = brentq(excess, 0, _HIGHEST_HAZARD, (row,), xtol=1e-16)
        return curve

    @numeric
    def default_probability(self, horizon: ArrayLike) -> Real:
        """The risk-neutral probability of default by ``horizon``."""
        return -np.expm1(-self._cumulative(checked("horizon", horizon, *NON_NEGATIVE)))

    @numeric
    def default_intensity(self, horizon: ArrayLike) -> Real:
        """The hazard rate at ``horizon``."""
        years = checked("horizon", horizon, *NON_NEGATIVE)
        return self.hazard_rates[np.searchsorted(self.maturities[:-1], years)]

    @numeric
    def cds_spread(self, maturity: ArrayLike) -> Real:
        """The par spread: the protection leg over the risky annuity."""
        claim, annuity = self._legs(maturity)
        return (1 - self.recovery) * claim / annuity

    @numeric
    def risky_annuity(self, maturity: ArrayLike) -> Real:
        """The value of a premium of 1 a year, with what has accrued at default."""
        return self._legs(maturity)[1]

    @numeric
    def upfront(self, maturity: ArrayLike, coupon: ArrayLike) -> Real:
        """What the buyer pays today, per unit of notional, at this running ``coupon``."""
        common_shape(maturity=maturity, coupon=coupon)
        claim, annuity = self._legs(maturity)
        return (1 - self.recovery) * claim - checked("coupon", coupon, *FRACTION) * annuity

    @numeric
    def bond_price(self, bond: Bond) -> Real:
        """The price per unit of face value, with the bond's own recovery paid at default.

        That is 0.5 unless the ``Bond`` says otherwise. To measure a basis, give it the curve's.
        """
        require_bond(bond)
        if bond.risk_free_yield is not None:
            rate = checked_number("risk_free_yield", bond.risk_free_yield)
            flat = HazardCurve(self.maturities, self.hazard_rates, rate)
            return flat.bond_price(replace(bond, risk_free_yield=None))
        recovered = bond.recovery * self._legs(bond.maturity)[0]
        dates, amounts = schedule(bond, np.ndim(recovered))
        return recovered + np.sum(amounts * np.exp(-self._exponent(dates)), axis=0)

    def __repr__(self) -> str:
        pairs = zip(self.maturities, self.hazard_rates, strict=True)
        return f"<HazardCurve: {', '.join(f'{x:.2%} to year {t:g}' for t, x in pairs)}>"

    def _cumulative(self, years: Real) -> Real:
        starts = np.r_[0, self.maturities[:-1]]
        spent = np.clip(np.subtract.outer(years, starts), 0, np.diff(np.r_[starts, np.inf]))
        return spent @ self.hazard_rates

    def _exponent(self, years: Real) -> Real:
        """Minus the log of the value of 1, paid at each date if the firm is then alive."""
        zero = self.rate.zero_rate(years) if isinstance(self.rate, TermStructure) else self.rate
        return zero * years + self._cumulative(years)

    def _legs(self, maturity: ArrayLike) -> tuple[Array, Array]:
        years = checked("maturity", maturity, *POSITIVE, IN_YEARS)
        return np.vectorize(self._legs_at, [float, float])(years)

    def _legs_at(self, maturity: float) -> tuple[float, float]:
        """The value of 1 paid at default, and the risky annuity.

        Within each step the hazard rate is constant, and so is the forward rate taken to be.
        """
        due = np.unique(np.r_[0, np.arange(maturity, 0, -1 / self.frequency)])
        months = np.arange(0, maturity, 1 / 12)
        grid = np.unique(np.r_[due, months, self.maturities[self.maturities < maturity]])
        starts, steps, exponents = grid[:-1], np.diff(grid), np.asarray(self._exponent(grid))
        decay = np.diff(exponents)
        density = np.exp(-exponents[:-1]) * self.default_intensity(starts + steps / 2) * steps
        # The means of exp(-decay u) and of u times it, for u between 0 and 1.
        level = faded(1, decay)
        slope = level - faded(2, decay)
        accrued = (starts - due[np.searchsorted(due, starts, "right") - 1]) * level + steps * slope
        premiums = np.diff(due) @ np.exp(-self._exponent(due[1:]))
        return density @ level, premiums + density @ accrued
