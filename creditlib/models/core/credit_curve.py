"""When a model's firm defaults, and the prices of claims that depend on that alone."""

import numpy as np
from scipy.special import ndtri

from creditlib._numerics import brownian
from creditlib._numerics.compiler import log_ndtr, ndtr
from creditlib._numerics.quadrature import leading, unit_rule
from creditlib._support.checks import INSTANT, Real, common_shape
from creditlib.errors import InputError
from creditlib.models.core.asset_process import AssetHooks
from creditlib.models.core.dynamics import Dynamics
from creditlib.models.core.fields import field_values, require

# Horizons this close to a due date, relatively, are that date: a grid of dates ends in rounding.
SAME_DATE = 1e-12
_UNDERFLOW = 37.0
_LEAST_SURVIVAL = 1e-8
_AREA_NODES = 48


class CreditCurveHooks(AssetHooks):
    """As they stand, default is a touch of the barrier, or else ending below it.

    Any other kind needs `_default_probability` and `_default_claim`. Bonds follow from those two,
    and so do CDS and the intensity if the model `_has_survival_curve`.
    """

    # The relative steps, in the horizon and in assets, over which slopes are measured.
    _steps = (1e-5, 1e-4)

    @property
    def _bond_premium(self) -> Real:
        """What a promised payment is discounted by, for risks other than the barrier."""
        return 0.0

    def _require_curve(self, wanted: str) -> None:
        if not self._has_survival_curve:
            raise InputError(
                f"{type(self).__name__} has no survival curve, and so no {wanted}: it treats the "
                "debt as due at whichever horizon you ask about. Use a first-passage model, or "
                "Geske."
            )

    def _require_within_life(self, horizon: Real) -> None:
        late = np.asarray(horizon > self._longest_horizon * (1 + SAME_DATE))
        if late.any():
            pair = horizon, self._longest_horizon
            asked, due = (np.broadcast_to(x, late.shape)[late][0] for x in pair)
            raise InputError(
                f"A horizon of {asked:g} years is past the debt's maturity of {due:g}, where the "
                "model ends. Ask for a shorter one, or give the model a longer maturity."
            )

    @property
    def _has_survival_curve(self) -> bool:
        return self.first_passage

    def _probability(self, assets: Real, horizon: Real, mu: Real) -> Real:
        gradual = self._default_probability(assets, horizon, self._dynamics(mu))
        return gradual - (1 - gradual) * np.expm1(-self._jumps(assets, mu).intensity * horizon)

    def _implied_distance(self, assets: Real, horizon: Real, mu: Real) -> Real:
        dynamics, probability = self._dynamics(mu), self._probability(assets, horizon, mu)
        margin = self._traits.dynamics.distance(assets, self._binding_level(horizon))
        score = brownian.score(margin, dynamics.drift, dynamics.vol, horizon)
        # Where a probability rounds to 0 or 1, the probability of ending below that level leads it.
        rounded = (probability < 1e-300) & (score > _UNDERFLOW)
        rounded |= (probability > 1 - 1e-10) & (score < -6) & (assets > self._floor)
        return np.where(rounded, score, -ndtri(probability))

    @property
    def _lenders_share(self) -> Real:
        """The share of the assets that is left to lenders in default."""
        return 1 - getattr(self, "default_cost", 0.0)

    def _recovery(self, assets: Real, horizon: Real, mu: Real) -> Real:
        """What lenders expect to get for each unit of `debt`, given a default by `horizon`."""
        if self.first_passage:
            require(self.barrier > 0, "The barrier is 0, so the firm cannot default.")
            taken = np.where(assets > self._floor, self.barrier, assets)
        else:
            drift, vol = (dynamics := self._dynamics(mu)).drift, dynamics.vol
            # Weighting each path by its assets adds their variance to the drift.
            plain, tilted = (
                log_ndtr(-brownian.score(self._distance(assets), x, vol, horizon))
                for x in (drift, drift + vol**2)
            )
            taken = assets * np.exp((drift + vol**2 / 2) * horizon + tilted - plain)
        return self._lenders_share * taken / self.debt  # type: ignore[attr-defined]

    def _intensity(self, assets: Real, horizon: Real, mu: Real) -> Real:
        step, dimensions = self._steps[0], self._dimensions(assets, horizon, mu)
        around = horizon * leading(np.array([1 - step, 1 + step]), dimensions)
        before, after = np.asarray(self._probability(assets, around, mu))
        in_default = assets <= self._floor
        require(
            in_default | (after < 1 - _LEAST_SURVIVAL),
            "The firm has all but surely defaulted by {horizon:g} years, so the intensity among "
            "survivors cannot be computed. Ask for a shorter horizon.",
            horizon=horizon,
        )
        slope = np.maximum(np.log1p(-before) - np.log1p(-after), 0.0) / (2 * step * horizon)
        living = np.where(horizon > INSTANT, slope, self._intensity_today(assets, mu))
        return np.where(in_default, np.inf, living)

    def _intensity_today(self, assets: Real, mu: Real) -> Real:
        return self._jumps(assets, mu).intensity

    def _default_probability(self, assets: Real, horizon: Real, dynamics: Dynamics) -> Real:
        """By `horizon`, leaving out the jumps that end the firm."""
        distance = self._distance(assets)
        if self.first_passage:
            return brownian.failure(distance, distance, dynamics.drift, dynamics.vol, horizon)
        return ndtr(-brownian.score(distance, dynamics.drift, dynamics.vol, horizon))

    def _bond_default_probability(self, assets: Real, horizon: Real) -> Real:
        return self._default_probability(assets, horizon, self._neutral)

    def _survival_claim(self, assets: Real, horizon: Real, discount: Real) -> Real:
        """The present value of 1 paid at `horizon`, if there is no default."""
        return np.exp(-discount * horizon) * (1 - self._bond_default_probability(assets, horizon))

    def _claim_area(self, assets: Real, horizon: Real, discount: Real) -> Real:
        """`_default_claim` integrated over its horizon. `horizon` has the answer's dimensions."""
        # The nodes crowd towards today, where a firm close to its barrier has all its risk.
        nodes, weights = (leading(x, np.ndim(horizon)) for x in unit_rule(_AREA_NODES))
        claims = self._default_claim(assets, horizon * nodes**2, discount)
        return horizon * np.sum(2 * nodes * weights * claims, axis=0)

    def _default_claim(self, assets: Real, horizon: Real, discount: Real) -> Real:
        """The Arrow-Debreu price of default by `horizon`: the present value of 1 paid at it."""
        dynamics = self._neutral
        if self.first_passage:
            distance = self._distance(assets)
            return brownian.passage_claim(distance, dynamics.drift, dynamics.vol, discount, horizon)
        return np.exp(-discount * horizon) * self._default_probability(assets, horizon, dynamics)

    def _par_spread(self, assets: Real, maturity: Real, loss: Real, frequency: int) -> Real:
        periods = np.arange(np.ceil(np.max(maturity, initial=1 / frequency) * frequency))
        ends = maturity - leading(periods, self._dimensions(assets, maturity, loss)) / frequency
        lengths = np.clip(ends, 0, 1 / frequency)
        ends = np.where(lengths > 0, ends, maturity)
        # A fatal jump is allowed for by discounting, as it is for bonds.
        discount = self.rate + self._jumps(assets, self._neutral_mu).intensity
        claims = np.asarray(self._default_claim(assets, ends, discount))
        # By parts, each period's accrued premium is its length times the claim, less its area.
        fees = np.sum(lengths * (self._survival_claim(assets, ends, discount) + claims), axis=0)
        fees = fees - self._claim_area(assets, ends[0], discount)
        return np.where(assets > self._floor, loss * claims[0] / np.maximum(fees, 0.0), np.inf)

    def _dimensions(self, *values: Real) -> int:
        return max(len(common_shape(**field_values(self))), *map(np.ndim, values))
