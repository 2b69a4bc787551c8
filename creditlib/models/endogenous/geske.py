"""Geske (1977): debt with several payments, each of which shareholders may refuse."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from creditlib._numerics import brownian
from creditlib._numerics.quadrature import leading
from creditlib._support.checks import NON_NEGATIVE, POSITIVE, Array, Real, as_real, checked, numeric
from creditlib.errors import InputError
from creditlib.models.core.compiled import BuiltInModel
from creditlib.models.core.credit_curve import SAME_DATE
from creditlib.models.core.dynamics import Dynamics
from creditlib.models.core.fields import require
from creditlib.models.core.inversion import invert_with_numpy
from creditlib.models.core.traits import Traits
from creditlib.models.numerics.compound import Compound, solved
from creditlib.models.numerics.grouping import by_group

# Log assets over the debt, for a firm with none.
_NO_DEBT = 500.0
_NEWTON_STEPS = 60


@dataclass(frozen=True, kw_only=True, eq=False)
class Geske(BuiltInModel):
    r"""Equity is a compound call: each payment buys the option to make the next.

    Shareholders make each payment from their own pockets, if what they keep is worth more. So on
    date :math:`t_i` they default when assets are below a default point :math:`B_i`, and creditors
    take the firm at no cost. With :math:`E_i` the equity just after that date, and
    :math:`E_n(V) = V`,

    .. math:: E_{i-1}(V) = e^{-r (t_i - t_{i-1})}\,
              \mathbb{E}^Q\left[\left(E_i(V_{t_i}) - c_i\right)^+\right], \qquad E_i(B_i) = c_i

    One payment gives Merton's model. Default comes only on the dates, so its probability rises in
    steps. Horizons after the last date are refused. ``distance_to_default`` is from the next
    payment's default point at every horizon, so it ranks firms but gives no probability.
    ``loss_given_default`` is a share of the riskless value, at default, of the payments still due.

    The schedule does not broadcast, and in a fit it is the same on every day. The firm's own debt
    is not used, unless you tie ``scale`` to it: ``assume={"payments": [0.3, 0.7], "times": [1, 5],
    "scale": lambda firm: firm.debt}``.

    >>> import creditlib as cl
    >>> model = cl.Geske(sigma=0.25, payments=[20, 60], times=[1, 5], rate=0.04)
    >>> round(model.equity_value(100), 2), model.default_points.round(1).tolist()
    (33.68, [65.4, 60.0])

    Attributes:
        payments: The amounts that are due, interest and principal together, :math:`c_i`.
        times: The years until each is due, in rising order, :math:`t_i`.
        scale: Multiplies all the payments.
    """

    payments: Sequence[float] = field(metadata={"schedule": True})
    times: Sequence[float] = field(metadata={"schedule": True})
    scale: Real = 1.0

    first_passage = False
    _traits = Traits(
        debt_term=lambda fields: np.max(checked("times", fields["times"], *POSITIVE), initial=0),
        remarks=lambda model: [
            "The debt is the assumed payments times scale, and is due in the same number of years "
            "on every date. The barrier is the default point of the next payment."
        ],
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        amounts = np.atleast_1d(checked("payments", self.payments, *NON_NEGATIVE))
        years = np.atleast_1d(checked("times", self.times, *POSITIVE))
        if not (amounts.shape == years.shape == (years.size,) and years.size):
            raise InputError(
                "payments and times must each list the same dates, one or more, but have shapes "
                f"{amounts.shape} and {years.shape}. To vary the size of the debt, use scale."
            )
        if np.any(early := np.diff(years) <= 0):
            first = int(np.argmax(early))
            raise InputError(
                f"times has {years[first + 1]:g} after {years[first]:g}. Put them in rising order, "
                "and add up payments that are due together."
            )
        object.__setattr__(self, "payments", tuple(amounts.tolist()))
        object.__setattr__(self, "times", tuple(years.tolist()))

    @property
    def debt(self) -> Real:
        """The sum of the payments."""
        return self.scale * sum(self.payments)

    @property
    def barrier(self) -> Real:
        """The default point of the next payment."""
        return as_real(self.default_points[self._due[0]])

    @functools.cached_property
    def default_points(self) -> Array:
        """The assets below which shareholders refuse each payment, along the first axis."""
        due = self._each(lambda firm, levels: firm.default_points[:, None] + 0 * levels, self.debt)
        points = np.zeros((len(self.times), *due.shape[1:]))
        points[self._due] = self.debt * np.exp(due)
        points.flags.writeable = False
        return points

    @numeric
    def debt_value(self, assets: ArrayLike) -> Real:
        """The market value of the debt: the payments that are made, and the assets in default."""
        return self._value_and_loss(self._checked_assets(assets))[0]

    @numeric
    def firm_value(self, assets: ArrayLike) -> Real:
        """Equity plus debt, which is the assets."""
        return self.equity_value(assets) + self.debt_value(assets)

    @numeric
    def spread(self, assets: ArrayLike) -> Real:
        """The yield that discounts the payments to ``debt_value``, less ``rate``."""
        value, loss = self._value_and_loss(self._checked_assets(assets))
        years, safe = self._present_values(np.ndim(value))
        total = safe.sum(axis=0)
        slight = loss < total / 2
        wanted = np.where(slight, np.log1p(-loss / total), np.log(value / total))
        # Log price is convex in the spread, so Newton's method settles from any start.
        spread = np.zeros(np.shape(value))
        for _ in range(_NEWTON_STEPS):
            worth = safe * np.exp(-spread * years)
            fall = np.sum(safe * np.expm1(-spread * years), axis=0) / total
            reached = np.where(slight, np.log1p(fall), np.log(worth.sum(axis=0) / total))
            spread = spread + (reached - wanted) * worth.sum(axis=0) / (worth * years).sum(axis=0)
        return np.where(self.debt > 0, spread, 0.0)

    @functools.cached_property
    def _due(self) -> list[int]:
        """The dates on which something is owed, or the last if there are none."""
        return np.flatnonzero(self.payments).tolist() or [len(self.times) - 1]

    @functools.cached_property
    def _shares(self) -> tuple[float, ...]:
        total = sum(self.payments)
        return tuple(self.payments[date] / total if total else 1.0 for date in self._due)

    def _years(self, dimensions: int) -> Array:
        return leading(np.array(self.times)[self._due], dimensions)

    def _present_values(self, dimensions: int) -> tuple[Array, Array]:
        years = self._years(dimensions)
        amounts = self.debt * leading(np.array(self._shares), dimensions)
        return years, amounts * np.exp(-self.rate * years)

    def _each(self, quantity: Callable[..., Array], assets: Real, *keys: Real) -> Array:
        """`quantity(firm, levels, *keys)`, for each distinct solution that the fields call for."""
        years = tuple(self._years(0).tolist())

        def solve(sigma: float, rate: float, *rest: Array) -> Array:
            return quantity(solved(self._shares, years, sigma, rate), rest[-1], *rest[:-1])

        with np.errstate(all="ignore"):
            return by_group(solve, (self.sigma, self.rate, *keys), (self._level(assets),))

    def _level(self, assets: Real) -> Real:
        return np.fmin(brownian.log_ratio(assets, self.debt), _NO_DEBT)

    def _equity_and_delta(self, assets: Real) -> tuple[Real, Real]:
        value, delta = self._each(Compound.equity_and_delta, assets)
        return assets * (value / np.exp(self._level(assets))), delta

    def _solve(self, equity: Array, guess: Real) -> Array:
        return invert_with_numpy(self._equity_and_delta, equity, 0.0, guess)

    def _guess(self, equity: Array) -> Real:
        return equity + self.debt

    def _defaults(self, assets: Real, drift: Real, *others: Real) -> tuple[Array, Array]:
        """The dates and the probability of default on each, shaped to broadcast with `others`."""
        dimensions = max(map(np.ndim, (assets, *others)))
        assets = np.reshape(assets, (1,) * (dimensions - np.ndim(assets)) + np.shape(assets))
        defaults = self._each(Compound.defaults, assets, drift)
        return self._years(defaults.ndim - 1), defaults

    def _value_and_loss(self, assets: Real) -> tuple[Real, Real]:
        drift = self._neutral.drift
        _, defaults = self._defaults(assets, drift)
        _, safe = self._present_values(defaults.ndim - 1)
        # With the assets as numeraire, their drift is higher by their variance.
        taken = assets * self._defaults(assets, drift + self.sigma**2)[1].sum(axis=0)
        missed = np.sum(safe * np.cumsum(defaults, axis=0), axis=0)
        return np.maximum(safe.sum(axis=0) - missed, 0) + taken, np.maximum(missed - taken, 0)

    @property
    def _longest_horizon(self) -> Real:
        return self.times[-1]

    def _binding_level(self, horizon: Real) -> Real:
        return np.where(self._years(0)[0] <= horizon * (1 + SAME_DATE), self.barrier, 0.0)

    @property
    def _has_survival_curve(self) -> bool:
        return True

    def _defaults_by(self, assets: Real, horizon: Real, drift: Real) -> tuple[Array, Array]:
        self._require_within_life(horizon)
        years, defaults = self._defaults(assets, drift, horizon)
        return years, defaults * (years <= horizon * (1 + SAME_DATE))

    def _default_probability(self, assets: Real, horizon: Real, dynamics: Dynamics) -> Real:
        return np.minimum(self._defaults_by(assets, horizon, dynamics.drift)[1].sum(axis=0), 1.0)

    def _recovery(self, assets: Real, horizon: Real, mu: Real) -> Real:
        drift = self._dynamics(mu).drift
        years, defaults = self._defaults_by(assets, horizon, drift)
        require(
            defaults.sum(axis=0) > 1e-280,
            "No payment is due within {horizon:g} years, or default is too remote to compute.",
            horizon=horizon,
        )
        tilted = self._defaults_by(assets, horizon, drift + self.sigma**2)[1]
        taken = assets * np.sum(np.exp(mu * years) * tilted, axis=0)
        _, safe = self._present_values(defaults.ndim - 1)
        owed = np.cumsum(safe[::-1], axis=0)[::-1] * np.exp(self.rate * years)
        return taken / np.sum(owed * defaults, axis=0)

    def _intensity(self, assets: Real, horizon: Real, mu: Real) -> Real:
        years, defaults = self._defaults_by(assets, horizon, self._dynamics(mu).drift)
        on_the_day = np.any((defaults > 0) & (years >= horizon * (1 - SAME_DATE)), axis=0)
        return np.where(on_the_day, np.inf, 0.0)

    def _default_claim(self, assets: Real, horizon: Real, discount: Real) -> Real:
        years, defaults = self._defaults_by(assets, horizon + 0 * discount, self._neutral.drift)
        return np.sum(np.exp(-discount * years) * defaults, axis=0)

    def _claim_area(self, assets: Real, horizon: Real, discount: Real) -> Real:
        years, defaults = self._defaults_by(assets, horizon, self._neutral.drift)
        return np.sum(np.exp(-discount * years) * defaults * (horizon - years), axis=0)
