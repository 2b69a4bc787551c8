"""How a model's state moves from one date to the next."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from creditlib._checks import Real


@dataclass(frozen=True)
class Law:
    """The state, here log assets, is a Brownian motion with this drift and volatility a year.

    Estimators and simulation know a model's dynamics through this class alone. They rely on the
    drift rising one for one with the `mu` that the law was made for.
    """

    drift: Real
    vol: Real

    def state(self, assets: Real) -> Real:
        with np.errstate(divide="ignore"):  # A barrier of zero is a state of minus infinity.
            return np.log(assets)

    def assets(self, state: Real) -> Real:
        return np.exp(state)

    def assets_slope(self, assets: Real) -> Real:
        """The derivative of assets with respect to the state."""
        return assets


class Jumps(NamedTuple):
    """Sudden losses that end the firm: how many a year, and the share of assets that each takes.

    A firm with prices has had none, so estimators see only the `Law` between them.
    """

    intensity: Real = 0.0
    loss: Real = 0.0
