"""How a model's assets move: the hooks that say so, and what others may ask about it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from creditlib._numerics import brownian
from creditlib._support.checks import FINITE, Array, Real, checked, checked_drift
from creditlib.models.core.dynamics import Dynamics, Jumps, Scenario
from creditlib.models.core.traits import Traits


class AssetProcess(NamedTuple):
    """All that an estimator or a simulation may ask of a model, besides its public members."""

    dynamics: Callable[[Real], Dynamics]
    """The drift and volatility of the state between jumps, given `mu`."""
    jumps: Callable[[Real, Real], Jumps]
    """The jumps that end the firm, given assets and `mu`."""
    scenario: Callable[[Scenario, float, Real, np.random.Generator], Scenario]
    """Adds whatever else moves in this model to paths that follow the `dynamics`."""
    checked_mu: Callable[[ArrayLike | None], Real]
    """A user's `mu`, or for None the risk-neutral one."""
    binding_level: Callable[[Real], Real]
    """What assets must be above at a horizon, measured as `barrier` is."""
    implied_assets: Callable[[Array, Array], Array]
    """For equity that has been checked, starting from these assets wherever they are possible."""
    floor: Real
    """The assets of a living firm are above this."""
    longest_horizon: Real
    """The model ends after so many years."""


class AssetHooks(ABC):
    """The hooks behind an `AssetProcess`. As they stand, assets are a geometric Brownian motion."""

    sigma: Real
    rate: Real
    first_passage: ClassVar[bool]
    _traits: ClassVar[Traits] = Traits()

    @property
    @abstractmethod
    def barrier(self) -> Real: ...

    def _process(self) -> AssetProcess:
        functions = self._dynamics, self._jumps, self._scenario, self._checked_mu
        limits = self._floor, self._longest_horizon
        return AssetProcess(*functions, self._binding_level, self._implied_from, *limits)

    @abstractmethod
    def _implied_from(self, equity: Array, near: Array) -> Array: ...

    def _distance(self, assets: Real) -> Real:
        return self._traits.dynamics.distance(assets, self.barrier)

    @property
    def _neutral_mu(self) -> Real:
        return self.rate

    def _diffusion(self, mu: Real) -> Dynamics:
        """The dynamics if all of `sigma` were diffusion."""
        growth = mu - getattr(self, "payout", 0.0)
        return Dynamics(brownian.log_drift(growth, self.sigma), self.sigma)

    def _dynamics(self, mu: Real) -> Dynamics:
        return self._diffusion(mu)

    @property
    def _neutral(self) -> Dynamics:
        """The risk-neutral dynamics, which price every claim."""
        return self._dynamics(self._neutral_mu)

    def _jumps(self, assets: Real, mu: Real) -> Jumps:
        return Jumps()

    def _scenario(
        self, plain: Scenario, step: float, mu: Real, random: np.random.Generator
    ) -> Scenario:
        return plain

    def _binding_level(self, horizon: Real) -> Real:
        return self.barrier

    @property
    def _floor(self) -> Real:
        return self.barrier if self.first_passage else 0.0

    @property
    def _longest_horizon(self) -> Real:
        return np.inf

    def _checked_mu(self, mu: ArrayLike | None) -> Real:
        if mu is None:
            return self._neutral_mu
        in_money = self._traits.dynamics.in_money
        return checked("mu", mu, FINITE) if in_money else checked_drift("mu", mu)


def asset_process(model: AssetHooks) -> AssetProcess:
    return model._process()  # noqa: SLF001 - The one way in, which keeps the hooks private.
