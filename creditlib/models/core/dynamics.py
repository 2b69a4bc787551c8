"""How a model's state moves from one date to the next."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import ClassVar, NamedTuple

import numpy as np

from creditlib._numerics.brownian import log_ratio
from creditlib._support.checks import Array, Real


@dataclass(frozen=True)
class Dynamics:
    """The state, here log assets, is a Brownian motion with this drift and volatility a year.

    Estimators and simulation know a model's dynamics through this class alone. They rely on the
    drift rising one for one with the `mu` that they were made for.
    """

    drift: Real
    vol: Real

    in_money: ClassVar[bool] = False
    """Whether `sigma` and `mu` are sums of money, and not fractions of the assets."""

    @staticmethod
    def state(assets: Real) -> Real:
        with np.errstate(divide="ignore"):  # A barrier of zero is a state of minus infinity.
            return np.log(assets)

    @staticmethod
    def assets(state: Real) -> Real:
        return np.exp(state)

    @staticmethod
    def assets_slope(assets: Real) -> Real:
        """The derivative of assets with respect to the state."""
        return assets

    @staticmethod
    def distance(assets: Real, barrier: Real) -> Real:
        return log_ratio(assets, barrier)

    @staticmethod
    def book_assets(equity: Real, debt: Real) -> Real:
        """The assets as a balance sheet would have them, with no option in the equity."""
        return equity + debt

    @classmethod
    def vol_unit(cls, assets: Real) -> Real:
        """The state's volatility at which assets of this size have a volatility of 100%."""
        return assets / cls.assets_slope(assets)

    def equity_vol(self, assets: Real, delta: Real, equity: Real) -> Real:
        """By Itô's lemma."""
        return self.vol * self.assets_slope(assets) * delta / equity


class SurplusDynamics(Dynamics):
    """The state is assets less debt, in money, and the model's `assets` are that surplus."""

    in_money = True

    @staticmethod
    def state(assets: Real) -> Real:
        return assets

    @staticmethod
    def assets(state: Real) -> Real:
        return state

    @staticmethod
    def assets_slope(assets: Real) -> Real:
        return 1.0

    @staticmethod
    def distance(assets: Real, barrier: Real) -> Real:
        return assets - barrier

    @staticmethod
    def book_assets(equity: Real, debt: Real) -> Real:
        return equity


class Jumps(NamedTuple):
    """Sudden losses that end the firm: how many a year, and the share of assets that each takes.

    A firm with prices has had none, so estimators see only the `Dynamics` between them.
    """

    intensity: Real = 0.0
    loss: Real = 0.0


class Scenario(NamedTuple):
    """Simulated paths, in rows, before anyone has looked for a default on them.

    `floor` is the level of assets that ends a path. `jumps` is the part of each step that comes at
    its very end. `fields` has the paths of those fields that the model moves by itself.
    """

    state: Array
    floor: Real
    jumps: Real = 0.0
    fields: Mapping[str, Array] = MappingProxyType({})
