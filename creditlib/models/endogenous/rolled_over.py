"""Debt of which a constant fraction, perhaps none, is repaid and issued anew each year."""

import functools

import numpy as np

from creditlib._numerics import annuities
from creditlib._numerics.brownian import distance_above
from creditlib._numerics.compiler import formula, where
from creditlib._support.checks import Real
from creditlib.models.endogenous.base import DebtParts, EndogenousModel


@formula
def _equity_and_delta(
    assets: Real,
    barrier: Real,
    share_in_default: Real,
    share_above: Real,
    firm_flow: Real,
    firm_exponent: Real,
    firm_steepness: Real,
    debt_flow: Real,
    debt_exponent: Real,
    debt_steepness: Real,
) -> tuple[Real, Real]:
    # Every term is measured from its value at the barrier, so that equity is accurate close to it.
    distance = distance_above(assets, barrier)
    firm, firm_slope = annuities.perpetual(distance, firm_exponent, firm_steepness)
    debt, debt_slope = annuities.perpetual(distance, debt_exponent, debt_steepness)
    gain = share_above * np.maximum(assets - barrier, 0.0) + firm_flow * firm - debt_flow * debt
    delta = share_above + (firm_flow * firm_slope - debt_flow * debt_slope) / assets
    value = share_in_default * np.minimum(assets, barrier) + np.maximum(gain, 0.0)
    return value, where(distance > 0, delta, share_in_default)


class RolledOverModel(EndogenousModel):
    _kernel = staticmethod(_equity_and_delta)

    @property
    def _retirement(self) -> Real:
        """The fraction of the debt that is repaid a year."""
        return 0.0

    @property
    def _jump_recovery(self) -> Real:
        """What lenders expect from jumps a year, as a fraction of assets."""
        return 0.0

    @property
    def _liquidity_premium(self) -> Real:
        return 0.0

    def _discounting(self, premium: Real) -> tuple[Real, annuities.Perpetuity, Real]:
        """For today's debt: its discount rate, its perpetuity, and the share of assets that it
        would collect from jumps if there were no barrier."""
        dynamics = self._neutral
        rate = self._lifetime_rate + self._retirement + premium
        leakage = self.payout + self._retirement + premium + self._jump_recovery
        share = np.where(self._jump_recovery > 0, np.divide(self._jump_recovery, leakage), 0.0)
        return rate, annuities.perpetuity(dynamics.drift, dynamics.vol, rate), share

    def _debt_parts(self, distance: Real) -> DebtParts:
        return self._parts_at_premium(distance, self._liquidity_premium)

    def _parts_at_premium(self, distance: Real, premium: Real) -> DebtParts:
        _, perpetuity, share = self._discounting(premium)
        annuity, _ = annuities.perpetual(distance, *perpetuity)
        return DebtParts(
            annuity,
            self._retirement * annuity,
            self._lenders_share * np.exp(-perpetuity.exponent * distance),
            -share * np.expm1(-(1 + perpetuity.exponent) * distance),
        )

    def _debt_slopes(self) -> DebtParts:
        _, (exponent, steepness), share = self._discounting(0.0)
        recovered = -self._lenders_share * exponent
        return DebtParts(steepness, self._retirement * steepness, recovered, share * (1 + exponent))

    def _yield(self, debt_value: Real) -> Real:
        return np.divide(self._coupon + self._retirement * self.debt, debt_value) - self._retirement

    @functools.cached_property
    def _kernel_arguments(self) -> tuple[Real, ...]:
        barrier = self.barrier
        rate, perpetuity, share = self._discounting(0.0)
        share = np.where(barrier > 0, share, 0.0)
        service = self._coupon + self._retirement * self.debt
        debt_flow = service - rate * (self._lenders_share - share) * barrier
        shares = self._owners_share, 1 - share
        return barrier, *shares, *self._firm_terms, debt_flow, *perpetuity
