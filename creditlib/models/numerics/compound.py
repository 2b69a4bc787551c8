"""A call on a call on a call, by backward induction from its last payment.

Money is in units of the sum of the payments, and a `level` is log assets in that unit. Each date
has a grid of levels that starts at its default point, and a step back is a quadrature over it.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from creditlib._numerics import brownian
from creditlib._numerics.quadrature import between
from creditlib._support.checks import Array
from creditlib.errors import InputError

# In standard deviations: where debt is as good as safe, and where a probability underflows.
_SAFE, _UNDERFLOW = 8.0, 39.0
_PANEL, _NODES = 3.0, 12
# The first panel is split, because a firm far below a default point only ever gets just above it.
_GRADING = np.array([0, 1 / 16, 1 / 4])
_WILDEST = 25.0
_MOST_PANELS = 2000
_PAIRS_AT_ONCE = 1_000_000


class _Date(NamedTuple):
    """What shareholders keep at each of `levels`, by weight. Above `top`, assets less `owed`."""

    default_point: float
    levels: Array
    kept: Array
    top: float
    owed: float


class Compound:
    def __init__(
        self, shares: Sequence[float], times: Sequence[float], sigma: float, rate: float
    ) -> None:
        self.times, self.sigma, self.rate = np.array(times), sigma, rate
        self._steps = np.diff(self.times, prepend=0.0)
        last = math.log(shares[-1])
        self._dates = [_Date(last, np.empty(0), np.empty(0), last, shares[-1])]
        for date in reversed(range(len(times) - 1)):
            self._dates.insert(0, self._date_before(date, shares[date]))
        self.default_points = np.array([date.default_point for date in self._dates])

    def equity_and_delta(self, levels: Array) -> Array:
        return self._step_back(self._dates[0], self._steps[0], levels)

    def defaults(self, levels: Array, drift: float) -> Array:
        """The probability of default on each date, in rows, if log assets have this drift."""
        points, steps = self.default_points, self._steps
        later, grid = np.empty((0, 0)), np.empty(0)
        for date in reversed(range(len(points))):
            starts, weights = levels, np.ones(len(levels))
            if date:
                top = self._reach(date - 1, levels.max(), drift)
                starts, weights = self._grid(date - 1, points[date - 1], top)
            deviation, centres = self.sigma * math.sqrt(steps[date]), starts + drift * steps[date]
            now = ndtr((points[date] - centres) / deviation)
            later = np.vstack([now, _smoothed(later, grid, centres, deviation)]) * weights
            grid = starts
        return later

    def _reach(self, date: int, start: float, drift: float) -> float:
        """The highest level on this date through which a path to default is worth following."""
        years, left = self.times[date], self.times[-1] - self.times[date]
        brink = self.default_points[date:].max() + max(-drift, 0) * left
        highest = start + drift * years + _SAFE * self.sigma * math.sqrt(years)
        safe, underflow = (brink + x * self.sigma * math.sqrt(left) for x in (_SAFE, _UNDERFLOW))
        return min(max(highest, safe), underflow)

    def _date_before(self, date: int, payment: float) -> _Date:
        from scipy.optimize import brentq

        after, step = self._dates[0], self._steps[date + 1]
        owed = payment + after.owed * math.exp(-self.rate * step)

        def kept(levels: Array) -> Array:
            return self._step_back(after, step, levels)[0] - payment

        # Equity is worth less than the assets, and more than the assets less all that is owed.
        bracket = math.log(payment) - 1, math.log(owed) + 1
        point = brentq(lambda x: kept(np.array([x]))[0], *bracket, xtol=1e-14)
        deviation = self.sigma * math.sqrt(self.times[-1] - self.times[date])
        if deviation > _WILDEST:
            raise InputError(
                f"sigma is {self.sigma:g}, which over {self.times[-1]:g} years is too wild to "
                "compute with. If it is in per cent, give a decimal, such as 0.05 for 5%."
            )
        top = math.log(owed) + deviation * (_SAFE + deviation / 2)
        levels, weights = self._grid(date, point, top)
        return _Date(point, levels, weights * np.maximum(kept(levels), 0), top, owed)

    def _grid(self, date: int, bottom: float, top: float) -> tuple[Array, Array]:
        width = _PANEL * self.sigma * math.sqrt(self._steps[date : date + 2].min())
        panels = math.ceil((top - bottom) / width)
        if panels > _MOST_PANELS:
            raise InputError(
                f"The payment at {self.times[date]:g} years is too close to today or to another "
                f"payment, for a debt of {self.times[-1]:g} years and a sigma of {self.sigma:g}. "
                "Merge payments that are days apart, and leave out any that is due today. Or it is "
                "sigma that is too small."
            )
        edges = np.concatenate([_GRADING, np.arange(1, panels + 1)]) / panels
        return between(bottom + (top - bottom) * edges, _NODES)

    def _step_back(self, date: _Date, step: float, levels: Array) -> Array:
        drift, deviation = brownian.log_drift(self.rate, self.sigma), self.sigma * math.sqrt(step)
        centres, discount = levels + drift * step, math.exp(-self.rate * step)
        moments = np.vstack([date.kept, date.kept * (date.levels - date.default_point)])
        inside, moment = discount * _smoothed(moments, date.levels, centres, deviation)
        inside_slope = (moment - (centres - date.default_point) * inside) / deviation**2

        score, owed = (centres - date.top) / deviation, discount * date.owed
        receives = ndtr(score + deviation)
        edge = (discount * math.exp(date.top) - owed) * brownian.normal_density(score) / deviation
        assets = np.exp(levels)
        value = inside + np.maximum(assets * receives - owed * ndtr(score), 0)
        return np.array([value, receives + (inside_slope + edge) / assets])


solved = functools.lru_cache(maxsize=256)(Compound)


def _smoothed(rows: Array, grid: Array, centres: Array, deviation: float) -> Array:
    """Each row summed over `grid`, times the normal density about each of `centres`."""
    answer = np.zeros((len(rows), len(centres)))
    if len(grid):
        size = max(_PAIRS_AT_ONCE // len(grid), 1)
        for first in range(0, len(centres), size):
            scores = (grid[:, None] - centres[first : first + size]) / deviation
            answer[:, first : first + size] = rows @ brownian.normal_density(scores) / deviation
    return answer
