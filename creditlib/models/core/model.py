"""The public face of every model: its prices and risk measures, with their inputs checked.

A model changes them through hooks, which only it calls. Those for how assets move are in
`asset_process`, those for when default comes in `credit_curve`, and those for inverting equity are
at the end of this class.
"""

import inspect
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from creditlib._numerics import brownian
from creditlib._numerics.quadrature import leading
from creditlib._support.checks import (
    FINITE,
    FRACTION,
    POSITIVE,
    Array,
    Real,
    checked,
    checked_count,
    checked_horizon,
    common_shape,
    numeric,
)
from creditlib.errors import InputError, warn
from creditlib.models.core.bond import Bond, require_bond, schedule
from creditlib.models.core.credit_curve import CreditCurveHooks
from creditlib.models.core.fields import field_values, require, settle_fields
from creditlib.models.core.inversion import invert_with_numpy


class TermStructure(ABC):
    """What a model asks of a `RateCurve` that it is given as its `rate`."""

    @abstractmethod
    def zero_rate(self, maturity: ArrayLike) -> Real: ...


@dataclass(frozen=True, kw_only=True, eq=False)
class Model(CreditCurveHooks):
    """A map from the value of a firm's assets to prices and default risk.

    Fields and arguments broadcast as NumPy's do, and scalars give a float.

    A model of your own needs three things: ``first_passage``, a ``barrier`` and a vectorised
    ``equity_value``. It inherits the fields ``sigma`` and ``rate`` and may add any others. Its
    assets follow a geometric Brownian motion, and a field named ``payout`` slows their growth.
    Every estimator can then fit it. Fields may arrive as arrays, with a value for each date, so
    write the model with NumPy's functions.

    >>> from dataclasses import dataclass
    >>> import numpy as np
    >>> import creditlib as cl
    >>> @dataclass(frozen=True, kw_only=True, eq=False)
    ... class NetWorth(cl.Model):
    ...     "Creditors take over as soon as assets fall to the debt."
    ...     debt: float
    ...     first_passage = True
    ...     @property
    ...     def barrier(self):
    ...         return self.debt
    ...     def equity_value(self, assets):
    ...         return np.maximum(assets - self.debt, 0)
    >>> round(NetWorth(sigma=0.2, rate=0.03, debt=70).implied_assets(30), 6)
    100.0

    Attributes:
        sigma: Volatility of assets, as a decimal a year.
        rate: Risk-free rate, as a continuously compounded decimal a year. From a ``RateCurve`` of
            one date, the model takes the rate for the maturity of its debt.
    """

    sigma: Real
    rate: Real

    first_passage: ClassVar[bool]
    """Whether the firm defaults as soon as assets touch the barrier, or only at a due date."""

    def __post_init__(self) -> None:
        check_declaration(type(self))
        if isinstance(curve := self.rate, TermStructure):
            object.__setattr__(self, "rate", curve.zero_rate(self._traits.debt_term(vars(self))))
        settle_fields(self, self._traits.rules)

    @property
    @abstractmethod
    def barrier(self) -> Real:
        """The level of assets that means default today."""

    @abstractmethod
    def equity_value(self, assets: ArrayLike) -> Real:
        """The market value of equity, :math:`E(V)`."""

    @numeric
    def delta(self, assets: ArrayLike) -> Real:
        r"""How much equity gains for one unit of assets, :math:`\partial E / \partial V`."""
        value = self._checked_assets(assets)
        gap = value - self._floor
        step = np.where(gap > 0, np.minimum(1e-6 * value, gap / 2), 0.0)
        up, down = value + step, value - step
        return np.where(gap > 0, (self.equity_value(up) - self.equity_value(down)) / (up - down), 0)

    @numeric
    def equity_vol(self, assets: ArrayLike) -> Real:
        r"""The volatility of equity, :math:`\sigma \frac{V}{E} \frac{\partial E}{\partial V}`."""
        value = self._checked_assets(assets)
        equity = self.equity_value(value)
        if np.any(equity <= 0):
            raise InputError("assets are so low that equity is worthless, and has no volatility.")
        return self._neutral.equity_vol(value, self.delta(value), equity)

    @numeric
    def implied_assets(self, equity: ArrayLike) -> Real:
        """The assets at which ``equity_value`` is ``equity``, on its rising branch."""
        wanted = checked("equity", equity, *POSITIVE)
        shape = common_shape(equity=wanted, **field_values(self))
        target = np.asarray(wanted) if np.shape(wanted) == shape else np.broadcast_to(wanted, shape)
        return self._inverted(target, self._guess(target))

    @numeric
    def log_distance(self, assets: ArrayLike) -> Real:
        r"""The plain distance to the barrier, :math:`\ln(V/B)`."""
        return self._distance(self._checked_assets(assets))

    @numeric
    def distance_to_default(
        self, assets: ArrayLike, horizon: ArrayLike, mu: ArrayLike | None = None
    ) -> Real:
        r"""Standard deviations between today's barrier and expected log assets at ``horizon``.

        .. math:: \frac{\ln(V/B) + (\mu - \delta - \sigma^2/2)\,t}{\sigma\sqrt t}

        ``mu`` is the expected total return on assets; ``None`` means risk-neutral.
        """
        distance = self._distance(self._checked_assets(assets, horizon=horizon, mu=mu))
        dynamics = self._diffusion(self._checked_mu(mu))
        years = checked("horizon", horizon, *POSITIVE)
        return brownian.score(distance, dynamics.drift, dynamics.vol, years)

    @numeric
    def default_probability(
        self, assets: ArrayLike, horizon: ArrayLike, mu: ArrayLike | None = None
    ) -> Real:
        r"""The probability of default by ``horizon``; risk-neutral if ``mu`` is ``None``.

        A first-passage model counts every touch of the barrier. Any other treats the debt as due
        at ``horizon``, which gives :math:`N(-\text{distance to default})`. That is no survival
        curve: it can fall as the horizon grows.
        """
        value = self._checked_assets(assets, horizon=horizon, mu=mu)
        return self._probability(value, checked_horizon(horizon, FINITE), self._checked_mu(mu))

    @numeric
    def implied_distance(
        self, assets: ArrayLike, horizon: ArrayLike, mu: ArrayLike | None = None
    ) -> Real:
        r"""The distance to default at which Merton's firm would have this default probability.

        .. math:: -N^{-1}(\text{PD})

        Unlike ``distance_to_default``, it counts every way in which the model's firm can default,
        and so compares across models. In Merton's model the two are equal.
        """
        value = self._checked_assets(assets, horizon=horizon, mu=mu)
        return self._implied_distance(value, checked_horizon(horizon, FINITE), self._checked_mu(mu))

    @numeric
    def loss_given_default(
        self, assets: ArrayLike, horizon: ArrayLike, mu: ArrayLike | None = None
    ) -> Real:
        r"""The share of face value that lenders expect to lose, given a default by ``horizon``.

        .. math:: 1 - \frac{\mathbb{E}[X \mid \tau \le t]}{D}

        :math:`X` is what all the lenders get at default, and is not discounted. The loss is
        negative, with a warning, if they get more than the face value. Default and the measure are
        as in ``default_probability``. In a model of your own, lenders get the assets less any
        ``default_cost``. A model that takes recovery as an input of each bond is refused.
        """
        value = self._checked_assets(assets, horizon=horizon, mu=mu)
        if not hasattr(self, "debt"):
            raise InputError(f"{type(self).__name__} has no debt, and so no loss given default.")
        require(self.debt > 0, "debt is 0, so there is no face value to lose.")
        years, growth = checked("horizon", horizon, *POSITIVE), self._checked_mu(mu)
        shape = common_shape(assets=value, horizon=years, mu=growth, **field_values(self))
        loss = 1 - np.broadcast_to(self._recovery(value, years, growth), shape)
        if loss.min(initial=0) < -1e-9:
            warn(
                f"In {type(self).__name__} these lenders get {1 - loss.min():.3g} times the face "
                "value in a default, so their LGD is negative. No real lender is paid more than "
                "it is owed: the firm is outside the range in which the model makes sense."
            )
        return loss

    @numeric
    def default_intensity(
        self, assets: ArrayLike, horizon: ArrayLike, mu: ArrayLike | None = None
    ) -> Real:
        r"""Defaults a year at ``horizon``, among the firms that last until then.

        .. math:: \lambda(t) = -\frac{d}{dt} \ln \Pr(\tau > t)

        It is infinite for a firm in default, and on a due date that some firms fail to meet. A
        model with no survival curve, such as Merton's, is refused.
        """
        value = self._checked_assets(assets, horizon=horizon, mu=mu)
        self._require_curve("default intensity")
        return self._intensity(value, checked_horizon(horizon, FINITE), self._checked_mu(mu))

    @numeric
    def cds_spread(
        self, assets: ArrayLike, maturity: ArrayLike, recovery: ArrayLike = 0.4, frequency: int = 4
    ) -> Real:
        r"""The par spread of a credit default swap (CDS), as a decimal a year.

        .. math:: \frac{(1 - R)\, \mathbb{E}^Q[e^{-r\tau};\ \tau \le T]}
                       {\sum_i \Delta_i\, e^{-r t_i} Q(\tau > t_i) + \text{accrued}}

        The premium is paid in arrears, ``frequency`` times a year, on dates counted back from
        ``maturity``. At default the buyer pays what has accrued, and gets 1 less ``recovery``.
        Default is as for ``bond_price``, with no liquidity premium. A model with no survival
        curve, such as Merton's, is refused.
        """
        value = self._checked_assets(assets, swap_maturity=maturity, recovery=recovery)
        self._require_curve("CDS spread")
        years = checked("maturity", maturity, *POSITIVE)
        loss = 1 - checked("recovery", recovery, *FRACTION)
        return self._par_spread(value, years, loss, checked_count("frequency", frequency))

    @numeric
    def hedge_ratio(self, assets: ArrayLike, bond: Bond | None = None) -> Real:
        r"""The value of shares to sell short for each unit of money that is held in debt.

        .. math:: \frac{E}{L}\, \frac{\partial L / \partial V}{\partial E / \partial V}

        It is also the debt's return for each unit of the shares' return. :math:`L` is the price of
        ``bond``, or else ``debt_value``. The hedge is against small moves in the assets alone.
        """
        value = self._checked_assets(assets)
        equity, delta = self.equity_value(value), self.delta(value)
        require(
            ((value > self._floor) | self._traits.trades_in_default) & (equity > 0) & (delta != 0),
            "At assets of {assets:g} the firm is in default, or its shares are worthless, so they "
            "hedge nothing.",
            assets=value,
        )
        terms = field_values(bond).values() if isinstance(bond, Bond) else ()
        room = np.where(value == self._floor, value, np.abs(value - self._floor))
        step = np.minimum(self._steps[1] * value, room / 2)
        around = value + step * leading(np.array([-1.0, 0.0, 1.0]), self._dimensions(value, *terms))
        if bond is not None:
            down, here, up = np.asarray(self.bond_price(around, bond))
        elif hasattr(self, "debt_value"):
            down, here, up = self.debt_value(around)
        else:
            raise InputError(
                f"{type(self).__name__} does not value the whole debt. Name the bond to hedge, as "
                "in hedge_ratio(assets, Bond(0.05, 5))."
            )
        require(here > 0, "The debt is worth nothing, so there is nothing to hedge.")
        return (up - down) / (2 * step) / delta * equity / here

    @numeric
    def bond_price(self, assets: ArrayLike, bond: Bond) -> Real:
        r"""The price of a small bond, per unit of face value.

        .. math:: \sum_i c_i\, e^{-r t_i} Q(\tau > t_i)
                  + R\, \mathbb{E}^Q\left[e^{-r\tau};\ \tau \le t_n\right]

        Without first passage the firm's debt is treated as due when the bond matures, as in
        ``default_probability``. Only the last payment is then at risk.
        """
        require_bond(bond)
        terms = {f"bond_{name}": x for name, x in field_values(bond).items()}
        value = self._checked_assets(assets, **terms)
        safe = self.rate if bond.risk_free_yield is None else bond.risk_free_yield
        discount = safe + self._bond_premium
        price = bond.recovery * self._default_claim(value, bond.maturity, discount)
        dates, amounts = schedule(bond, np.ndim(price))
        worth = self._survival_claim(value, dates, discount)
        if not self._has_survival_curve:
            worth = np.where(dates == bond.maturity, worth, np.exp(-discount * dates))
        return price + np.sum(amounts * worth, axis=0)

    def _implied_from(self, equity: Array, near: Array) -> Array:
        # Where equity dips, the root that is found could depend on the start.
        if self._traits.equity_may_dip or type(self).implied_assets is not Model.implied_assets:
            return np.asarray(self.implied_assets(equity))
        with np.errstate(all="ignore"):
            if np.count_nonzero(is_usable := near > np.maximum(self._floor, 0)) < near.size:
                near = np.where(is_usable, near, self._guess(equity))
            return self._inverted(equity, near)

    def _inverted(self, equity: Array, guess: Real) -> Array:
        assets = self._invert(equity, guess)
        if np.count_nonzero(np.isnan(assets)):
            raise InputError(
                f"No asset value gives equity of {equity[np.isnan(assets)][0]:g} in "
                f"{type(self).__name__}. Check that equity and debt are in the same unit, and that "
                "equity_value reaches this value while it rises with assets."
            )
        return assets

    def _invert(self, equity: Array, guess: Real) -> Array:
        def equity_and_delta(assets: Array) -> tuple[Real, Real]:
            return self.equity_value(assets), self.delta(assets)

        try:
            return invert_with_numpy(equity_and_delta, equity, self._floor, guess)
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{type(self).__name__} failed on arrays ({error}). Assets and fields may both be "
                "arrays, so use np.exp, np.maximum and np.where in place of math, max and if."
            ) from error

    def _guess(self, equity: Array) -> Real:
        """Where the inversion starts, if no earlier one was near."""
        return self.barrier + np.maximum(equity, 1e-6 * self.barrier)

    def _checked_assets(self, assets: ArrayLike, **others: ArrayLike | None) -> Real:
        value = checked("assets", assets, *self._traits.rules["assets"])
        common_shape(assets=value, **others, **field_values(self))
        return value


def check_declaration(kind: type[Model]) -> None:
    """Catches the two usual slips in a user's own model."""
    if not hasattr(kind, "first_passage"):
        raise InputError(
            f"{kind.__name__} must say how it defaults: set first_passage = True in the class "
            "if touching the barrier is default, and False if only a due date can be."
        )
    undecorated = "__dataclass_fields__" not in vars(kind)
    if undecorated and set(inspect.get_annotations(kind)) - {"first_passage"}:
        raise InputError(
            f"{kind.__name__} declares fields but is not a dataclass. Put "
            "@dataclass(frozen=True, kw_only=True, eq=False) above the class."
        )


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise InputError("model must have its fields set, as in Merton(sigma=0.3, debt=70, ...).")
