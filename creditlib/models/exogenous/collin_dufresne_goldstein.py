"""Collin-Dufresne and Goldstein (2001): a firm that steers its debt towards a target."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from creditlib._numerics.brownian import log_ratio
from creditlib._support.checks import Array, Real
from creditlib.models.core.dynamics import Dynamics, Scenario
from creditlib.models.core.fields import require_one_firm
from creditlib.models.exogenous.net_worth import NetWorthModel
from creditlib.models.numerics.fortet import Moments, passage_value
from creditlib.models.numerics.grouping import by_group
from creditlib.models.numerics.vasicek import faded


class _Reverting(NamedTuple):
    """A distance that drifts at `drift - speed * distance`. A `Motion` for `fortet`."""

    vol: float
    drift: float
    speed: float
    discount: float

    shock_covariance: float = 0.0
    rate_matters: bool = False

    def moments(self, distance: Real, rate: Real, years: Array) -> Moments:
        fading = self.speed * years
        return Moments(
            np.exp(-self.discount * years),
            distance * np.exp(-fading) + self.drift * years * faded(1, fading),
            self.vol**2 * years * faded(1, 2 * fading),
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class CollinDufresneGoldstein(NetWorthModel):
    r"""A firm that borrows more when its leverage is below a target, and repays when it is above.

    .. math:: d \ln D = \kappa_D \left(\ln \bar\ell - \ln\frac{D}{V}\right) dt

    The barrier moves with the debt, so the log distance :math:`x` reverts to a mean:

    .. math:: dx = \left(m + \kappa_D (\bar x - x)\right) dt + \sigma\,dW, \qquad
              \bar x = -\ln(\beta \bar\ell)

    where :math:`m` is the drift of log assets. This is the paper's model with a constant rate. The
    paper does not price equity. Here it is assets less the barrier. ``distance_to_default`` is
    measured from today's barrier, and ignores the target.

    >>> import creditlib as cl
    >>> model = cl.CollinDufresneGoldstein(
    ...     sigma=0.2, debt=30, rate=0.04, adjustment_speed=0.2, target_leverage=0.55
    ... )
    >>> round(model.default_probability(100, 10), 4)
    0.042

    Attributes:
        debt: Today's face value of the debt, :math:`D`.
        barrier_ratio: The barrier over the face value, :math:`\beta`.
        adjustment_speed: How fast the gap to the target closes, a year, :math:`\kappa_D`. Zero
            gives a constant barrier.
        target_leverage: The face value over assets at which the firm leaves its debt alone,
            :math:`\bar\ell`.
        payout: What the assets pay out a year to all investors, as a fraction of their value.
    """

    adjustment_speed: Real
    target_leverage: Real
    payout: Real = 0.0

    def _at_passage(self, assets: Real, horizon: Real, dynamics: Dynamics, discount: Real) -> Array:
        def solve(*inputs: Array) -> Array:
            vol, drift, speed, rate = map(float, inputs[:4])
            distance, years = inputs[4:]
            return passage_value(_Reverting(vol, drift, speed, rate), distance, 0 * years, years)

        target = np.where(self.barrier > 0, -np.log(self.barrier_ratio * self.target_leverage), 0.0)
        drift = dynamics.drift + self.adjustment_speed * target
        keys = dynamics.vol, drift, self.adjustment_speed, discount
        return by_group(solve, keys, (self._distance(assets), horizon))

    def _default_probability(self, assets: Real, horizon: Real, dynamics: Dynamics) -> Real:
        return np.minimum(self._at_passage(assets, horizon, dynamics, 0.0), 1.0)

    def _default_claim(self, assets: Real, horizon: Real, discount: Real) -> Real:
        return self._at_passage(assets, horizon, self._neutral, discount)

    def _scenario(
        self, plain: Scenario, step: float, mu: Real, random: np.random.Generator
    ) -> Scenario:
        """Between two dates the debt follows the average of the assets on them."""
        require_one_firm(self)
        if self.debt == 0:
            return plain
        self._warn_of_long_steps(step, self.adjustment_speed)
        kept = np.exp(-self.adjustment_speed * step)
        middles = (plain.state[:, 1:] + plain.state[:, :-1]) / 2
        aims = middles + log_ratio(self.target_leverage, self.debt)
        growth = np.zeros(plain.state.shape)
        for date, aim in enumerate(aims.T):
            growth[:, date + 1] = kept * growth[:, date] + (1 - kept) * aim
        debt = self.debt * np.exp(growth)
        return plain._replace(floor=self.barrier_ratio * debt, fields={"debt": debt})
