"""The game behind `CoordinationFailure`: one round, with noisy private signals."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, ndtri

from creditlib._support.checks import (
    FINITE,
    FRACTION,
    INSIDE,
    NOISE,
    POSITIVE,
    RATE,
    VOLATILITY,
    Array,
    Real,
    Rule,
    as_real,
    checked,
    checked_count,
    checked_number,
    common_shape,
    numeric,
)
from creditlib._support.randomness import Seed, generator
from creditlib.errors import InputError

_RULES: dict[str, tuple[Rule, ...]] = {
    "assets": POSITIVE,
    "covenant": POSITIVE,
    "grab_cost": (INSIDE,),
    "sigma": VOLATILITY,
    "noise": (*POSITIVE, *NOISE),
    "step": POSITIVE,
    "drift": RATE,
}


class Posterior(NamedTuple):
    mean: Real
    deviation: float


class Equilibrium(NamedTuple):
    trigger: float
    cutoff: float
    stable: bool


class Rounds(NamedTuple):
    next_assets: Array
    share: Array
    failed: NDArray[np.bool_]
    signal: Array
    payoff: Array


@dataclass(frozen=True, kw_only=True, eq=False)
class CreditorsGame:
    r"""A global game: each of many creditors sees a signal of the assets, and may foreclose.

    Everyone knows today's assets :math:`V`. The next value :math:`V'` is normal, with mean
    :math:`V (1 + \text{drift} \cdot h)` and standard deviation :math:`V \sigma \sqrt h`. A signal
    is :math:`V'` plus a normal error of :math:`V \nu`. The firm fails if the share who foreclose
    is at least :math:`V'/K`. Foreclosing, which the names here call a grab, pays :math:`1 - \kappa`
    if it fails and :math:`-\kappa` if not, and waiting pays nothing.

    A strategy is a **cutoff**: foreclose on a signal below it. A **trigger** is the :math:`V'`
    below which the firm then fails. As the noise vanishes, it tends to :math:`(1 - \kappa) K`.
    Each field is one number; signals and cutoffs broadcast.

    >>> import creditlib as cl
    >>> game = cl.CreditorsGame(assets=60, covenant=65, grab_cost=0.2, sigma=0.25, noise=0.001)
    >>> game.is_unique, round(game.trigger, 1)
    (True, 52.0)

    Attributes:
        assets: Their value today, :math:`V`.
        covenant: The level below which a run can bring the firm down, :math:`K`.
        grab_cost: The cost of foreclosing, as a fraction of what it wins, :math:`\kappa`.
        sigma: Volatility of assets, as a decimal a year.
        noise: Standard deviation of a signal's error, as a fraction of assets, :math:`\nu`.
        step: Years until the next asset value, :math:`h`.
        drift: Expected growth of assets, as a decimal a year.
    """

    assets: float
    covenant: float
    grab_cost: float
    sigma: float
    noise: float
    step: float = 1.0
    drift: float = 0.0

    def __post_init__(self) -> None:
        for name, rules in _RULES.items():
            object.__setattr__(self, name, checked_number(name, getattr(self, name), *rules))

    def posterior(self, signal: ArrayLike) -> Posterior:
        """The ``mean`` and standard ``deviation`` of the next asset value, given one signal."""
        innovation = checked("signal", signal, FINITE) - self._expected
        mean = self._expected + self._signal_weight * innovation
        return Posterior(as_real(mean), self._posterior_deviation)

    @numeric
    def share_grabbing(self, next_assets: ArrayLike, cutoff: ArrayLike) -> Real:
        """The share of creditors whose signal is below ``cutoff``, at that next asset value."""
        common_shape(next_assets=next_assets, cutoff=cutoff)
        gap = checked("cutoff", cutoff) - checked("next_assets", next_assets, FINITE)
        return ndtr(gap / self._error)

    @numeric
    def failure_point(self, cutoff: ArrayLike) -> Real:
        """The next asset value below which the firm fails, if everyone follows ``cutoff``."""
        from scipy.optimize.elementwise import find_root

        def excess(next_assets: Array, cutoff: Array) -> Array:
            return next_assets - self.covenant * self.share_grabbing(next_assets, cutoff)

        return find_root(excess, (0.0, self.covenant), args=(checked("cutoff", cutoff),)).x

    @numeric
    def payoff(self, signal: ArrayLike, cutoff: ArrayLike) -> Real:
        """What a creditor with this signal expects from grabbing, if the others follow ``cutoff``.

        It is the probability of failure less ``grab_cost``.
        """
        common_shape(signal=signal, cutoff=cutoff)
        mean, deviation = self.posterior(signal)
        return ndtr((self.failure_point(cutoff) - mean) / deviation) - self.grab_cost

    @numeric
    def best_response(self, cutoff: ArrayLike) -> Real:
        """The cutoff that one creditor does best to follow, if the others follow ``cutoff``."""
        return self._indifferent_signal(self.failure_point(cutoff))

    @numeric
    def share_distribution(self, share: ArrayLike, signal: ArrayLike, cutoff: ArrayLike) -> Real:
        """The probability, to a creditor with this signal, that at most ``share`` of others run.

        If the signal is the cutoff itself, this tends to ``share`` as the noise vanishes.
        """
        common_shape(share=share, signal=signal, cutoff=cutoff)
        mean, deviation = self.posterior(signal)
        quantile = ndtri(checked("share", share, *FRACTION))
        return ndtr((mean - checked("cutoff", cutoff, FINITE) + self._error * quantile) / deviation)

    @numeric
    def trigger_response(self, trigger: ArrayLike) -> Real:
        """How far down the run reaches, if creditors expect failure below ``trigger``.

        It is the covenant times the share who run when the next asset value is that trigger. An
        equilibrium is a fixed point.
        """
        cutoff = self._indifferent_signal(checked("trigger", trigger, FINITE))
        return self.covenant * self.share_grabbing(trigger, cutoff)

    @property
    def steepest_slope(self) -> float:
        r"""The greatest slope of ``trigger_response``, :math:`K\nu / (\sqrt{2\pi}\,V\sigma^2 h)`.

        Below 1 there is one equilibrium, whatever the cost and the drift. Above it there may be
        three.
        """
        return self.covenant * self._sensitivity / math.sqrt(2 * math.pi)

    def equilibria(self) -> list[Equilibrium]:
        """Every equilibrium in cutoffs, lowest first, as ``(trigger, cutoff, stable)``.

        One is stable if best responses to a nearby cutoff lead back to it.
        """
        from scipy.optimize import brentq

        # The unknown is the share's normal quantile, which keeps triggers near 0 and K apart.
        lowest = float(self._indifferent_signal(0.0)) / self._error
        reach = self._sensitivity * self.covenant

        def excess(quantile: float) -> float:
            return lowest + reach * ndtr(quantile) - quantile

        turn = math.sqrt(2 * math.log(max(self.steepest_slope, 1)))
        far = abs(lowest) + reach + turn + 1
        found = []
        for low, high in pairwise([-far, -turn, turn, far]):
            if (excess(low) > 0) != (excess(high) > 0):
                trigger = float(self.covenant * ndtr(brentq(excess, low, high, xtol=1e-14)))
                cutoff = float(self._indifferent_signal(trigger))
                found.append(Equilibrium(trigger, cutoff, stable=bool(excess(low) > 0)))
        return found

    @property
    def is_unique(self) -> bool:
        """Whether there is only one equilibrium."""
        return len(self.equilibria()) == 1

    @property
    def trigger(self) -> float:
        """The trigger of the only equilibrium. It is refused if there are several."""
        first, *others = found = self.equilibria()
        if others:
            raise InputError(
                f"The game has {len(found)} equilibria, with triggers "
                f"{', '.join(f'{each.trigger:.4g}' for each in found)}. Call equilibria() for them "
                f"all. With noise below {self.noise / self.steepest_slope:.3g} there is only one."
            )
        return first.trigger

    def simulate(
        self, cutoff: float, *, creditors: int = 1000, rounds: int = 10_000, seed: Seed = None
    ) -> Rounds:
        """Play the round many times, with a finite number of creditors who follow ``cutoff``.

        Returns a named tuple of arrays, with an entry for each round: ``next_assets``, the
        ``share`` who grabbed, and whether the firm ``failed``. It also has the ``signal`` of one
        further creditor, too small to matter, and the ``payoff`` that she would get by foreclosing.
        """
        level = checked_number("cutoff", cutoff)
        creditors, rounds = checked_count("creditors", creditors), checked_count("rounds", rounds)
        random = generator(seed)
        next_assets = random.normal(self._expected, self._shock, rounds)
        # Given the assets, signals are independent, so the number below the cutoff is binomial.
        share = random.binomial(creditors, self.share_grabbing(next_assets, level)) / creditors
        failed = share * self.covenant >= next_assets
        signal = random.normal(next_assets, self._error)
        return Rounds(
            next_assets, share, failed, signal, np.where(failed, 1.0, 0.0) - self.grab_cost
        )

    @property
    def _expected(self) -> float:
        return self.assets * (1 + self.drift * self.step)

    @property
    def _shock(self) -> float:
        return self.assets * self.sigma * math.sqrt(self.step)

    @property
    def _error(self) -> float:
        return self.assets * self.noise

    @property
    def _signal_weight(self) -> float:
        """The weight of the signal in the posterior mean."""
        return self._shock**2 / (self._shock**2 + self._error**2)

    @property
    def _posterior_deviation(self) -> float:
        return self._error * math.sqrt(self._signal_weight)

    @property
    def _sensitivity(self) -> float:
        """How fast the quantile of the share at a trigger rises with that trigger."""
        return self._error / self._shock**2

    def _indifferent_signal(self, trigger: Real) -> Real:
        mean = trigger - self._posterior_deviation * ndtri(self.grab_cost)
        return self._expected + (mean - self._expected) / self._signal_weight
