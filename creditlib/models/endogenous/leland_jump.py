"""Leland (2007): rolled-over debt, a rare disaster that ends the firm, and illiquid bonds."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from creditlib._numerics import annuities, brownian
from creditlib._numerics.brownian import distance_above
from creditlib._support.checks import Real, checked, numeric
from creditlib.models.core.dynamics import Dynamics, Jumps
from creditlib.models.core.fields import RULES, require
from creditlib.models.core.traits import Traits
from creditlib.models.endogenous.leland import Leland


class SpreadParts(NamedTuple):
    diffusion: Real
    jump: Real
    liquidity: Real


def _jump_variance(fields: Mapping[str, Any]) -> Real:
    names = "jump_intensity", "jump_loss"
    intensity, loss = (checked(name, fields[name], *RULES[name]) for name in names)
    return intensity * loss**2


@dataclass(frozen=True, kw_only=True, eq=False)
class LelandJump(Leland):
    r"""Leland's firm, which may also lose most of its assets at a stroke, and be wound up.

    Between jumps, risk-neutral assets grow at :math:`g = r - \delta + \lambda k` with variance
    :math:`\sigma^2 - \lambda k^2`. With :math:`z = r + q + \lambda + \eta`, debt is worth

    .. math:: L = \frac{C + qD}{z}(1 - G_z) + (1 - \alpha) B\,G_z
              + \frac{\lambda (1 - k)}{z - g}(V - B\,G_z)

    where :math:`G_z` is the claim that pays 1 at the barrier, discounted at :math:`z`. Leland's
    slides misprint the last bracket as :math:`V(1 - G_{z - g})`.

    ``loss_given_default`` averages over both kinds of default. Lenders get :math:`(1 - \alpha) B`
    at the barrier, and at a jump :math:`1 - k` times the assets, with no bankruptcy cost.

    A jump gives the lenders all that is left, even if that is more than they are owed, so the
    model suits large losses only. The liquidity premium lowers the price of today's debt and of
    bonds. Later issues are taken to sell without it, so it moves equity and the barrier only
    through a par coupon.

    ``mu`` less ``rate`` is the premium that assets earn between jumps. Jumps earn a premium on top
    of it: see ``physical_jump_intensity``. ``equity_vol`` is the volatility between jumps.

    >>> import creditlib as cl
    >>> model = cl.LelandJump(
    ...     sigma=0.22, debt=44, coupon=4.2, rate=0.08, maturity=7.5, payout=0.06, tax=0.15,
    ...     default_cost=0.3, jump_intensity=0.007, jump_loss=0.95, liquidity_premium=0.006,
    ... )
    >>> [round(part * 10_000) for part in model.spread_parts(100)]
    [50, 41, 58]

    Attributes:
        sigma: Total volatility of assets, jumps included.
        jump_intensity: Jumps a year under the risk-neutral measure, :math:`\lambda`.
        jump_loss: The fraction of assets that a jump destroys, :math:`k`.
        liquidity_premium: The extra return a year that lenders ask, :math:`\eta`.
        physical_jump_ratio: The physical over the risk-neutral intensity, Leland's :math:`H`, from
            0 to 1. The lower it is, the higher the jump risk premium. It moves no price. ``None``
            takes it to be the :math:`J` of ``physical_jump_intensity``, as he does.
    """

    jump_intensity: Real
    jump_loss: Real
    liquidity_premium: Real = 0.0
    physical_jump_ratio: Real | None = None

    _traits = Traits(jump_variance=_jump_variance)

    def _check_terms(self) -> None:
        super()._check_terms()
        jump_variance = _jump_variance(vars(self))
        require(
            jump_variance < self.sigma**2,
            "The jump variance, jump_intensity × jump_loss² = {jump:.4g}, is not below the total "
            "variance, sigma² = {total:.4g}. sigma includes the jumps, and jump_intensity is a "
            "decimal a year, such as 0.007 for 0.7%.",
            jump=jump_variance,
            total=self.sigma**2,
        )
        require(
            (self.payout > 0) | (self._retirement > 0) | (self._jump_recovery == 0),
            "With no payout and perpetual debt, all of the assets go to the lenders at a jump, "
            "sooner or later, and the shares are worthless. Give the firm's payout, or a maturity. "
            "In a fit, assume='typical' gives both.",
        )

    @numeric
    def physical_jump_intensity(self, assets: ArrayLike, mu: ArrayLike) -> Real:
        r"""Jumps a year in the real world, :math:`H\lambda`.

        :math:`H` is ``physical_jump_ratio``, if that is given. But a ``mu`` of exactly ``rate``
        means the risk-neutral measure, here and in every other method, and gives :math:`\lambda`.

        By default :math:`H` is :math:`J`, the physical over the risk-neutral probability of
        touching the barrier by ``maturity``: a jump is taken to earn the same premium as any other
        default. It is 1 if ``mu`` is at or below ``rate``. Otherwise it falls to 0 as the barrier
        recedes, so a firm with little debt is left with almost no physical risk of a jump.
        """
        return self._jumps(self._checked_assets(assets, mu=mu), self._checked_mu(mu)).intensity

    @numeric
    def liquidity_cost(self, assets: ArrayLike) -> Real:
        """How much less the debt, and so the firm, is worth for the liquidity premium."""
        value = self._checked_assets(assets)
        liquid = self._parts_at_premium(distance_above(value, self.barrier), 0.0)
        return self._priced(value, liquid) - self.debt_value(value)

    def spread_parts(self, assets: ArrayLike) -> SpreadParts:
        """The named tuple ``(diffusion, jump, liquidity)``, which adds up to ``spread``.

        ``diffusion`` is the spread with no jumps and no premium, at the same debt, coupon and
        total volatility. The others are what the jumps, and then the premium, add to it.
        """
        liquid = dataclasses.replace(self, liquidity_premium=0 * self.liquidity_premium)
        smooth = dataclasses.replace(liquid, jump_intensity=0 * self.jump_intensity)
        diffusion, credit, total = (model.spread(assets) for model in (smooth, liquid, self))
        require(np.isfinite(total), "The debt is worthless, and its spread has no parts.")
        return SpreadParts(diffusion, credit - diffusion, total - credit)

    def _dynamics(self, mu: Real) -> Dynamics:
        vol = np.sqrt(self.sigma**2 - _jump_variance(vars(self)))
        growth = mu - self.payout + self.jump_intensity * self.jump_loss
        return Dynamics(brownian.log_drift(growth, vol), vol)

    def _jumps(self, assets: Real, mu: Real) -> Jumps:
        if self.physical_jump_ratio is None:
            ratio = self._touch_ratio(assets, mu)
        else:
            neutral = np.broadcast_arrays(mu == self._neutral_mu, assets)[0]
            ratio = np.where(neutral, 1.0, self.physical_jump_ratio)
        return Jumps(ratio * self.jump_intensity, self.jump_loss)

    def _touch_ratio(self, assets: Real, mu: Real) -> Real:
        with np.errstate(all="ignore"):
            distance = distance_above(assets, self.barrier)
            physical, neutral = (
                brownian.log_passage(distance, dynamics.drift, dynamics.vol, self.maturity)
                for dynamics in (self._dynamics(mu), self._neutral)
            )
        return np.exp(np.minimum(physical - neutral, 0))

    @property
    def _lifetime_rate(self) -> Real:
        return self.rate + self.jump_intensity

    @property
    def _jump_recovery(self) -> Real:
        return self.jump_intensity * (1 - self.jump_loss)

    @property
    def _liquidity_premium(self) -> Real:
        return self.liquidity_premium

    @property
    def _bond_premium(self) -> Real:
        return self.jump_intensity + self.liquidity_premium

    def _recovery(self, assets: Real, horizon: Real, mu: Real) -> Real:
        at_barrier = self.recovery * np.minimum(assets / self.barrier, 1.0)
        dynamics, intensity = self._dynamics(mu), self._jumps(assets, mu).intensity
        distance, drift, vol = distance_above(assets, self.barrier), dynamics.drift, dynamics.vol
        touches = brownian.passage_claim(distance, drift, vol, intensity, horizon)
        jumps = intensity * annuities.finite(distance, drift, vol, intensity, horizon)[0]
        # Weighting each path by its assets adds their variance to the drift.
        tilted = drift + vol**2, vol, intensity - drift - vol**2 / 2
        exposure = intensity * assets * annuities.finite(distance, *tilted, horizon)[0]
        mean = (touches * at_barrier + (1 - self.jump_loss) * exposure / self.debt) / (
            touches + jumps
        )
        return np.where((intensity > 0) & (distance > 0), mean, at_barrier)

    def _default_claim(self, assets: Real, horizon: Real, discount: Real) -> Real:
        dynamics = self._neutral
        terms = distance_above(assets, self.barrier), dynamics.drift, dynamics.vol, discount
        at_a_jump = self.jump_intensity * annuities.finite(*terms, horizon)[0]
        return brownian.passage_claim(*terms, horizon) + np.where(terms[0] > 0, at_a_jump, 0.0)
