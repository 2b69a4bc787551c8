"""The axes of an explorer, and what can be drawn on them."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from creditlib._checks import Array, checked, common_shape
from creditlib.errors import InputError

SIZE = 1000
"""The side of the square in which marks are drawn, before the page stretches it."""

_FAR_OUTSIDE = 50


@dataclass(frozen=True)
class Axis:
    """A fixed axis, so that the eye sees the curve move and not the scale.

    >>> from creditlib.teaching import Axis
    >>> spread = Axis("Spread (basis points)", 0, 800)

    Attributes:
        title: What it measures, with the unit.
        low: Its lower end.
        high: Its upper end.
        log: Whether the scale is logarithmic.
        format: How to write a tick, as for ``str.format``.
    """

    title: str
    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    format: str = "{:,g}"

    def __post_init__(self) -> None:
        if not (0 if self.log else -math.inf) < self.low < self.high < math.inf:
            raise InputError(
                f"The axis {self.title!r} must run from low to high, and above zero if logarithmic."
            )

    def _fraction(self, values: ArrayLike) -> Array:
        scaled = np.append(values, [self.low, self.high]).astype(float)
        if self.log:
            scaled = np.log(np.maximum(scaled, np.finfo(float).tiny))
        return (scaled[:-2] - scaled[-2]) / (scaled[-1] - scaled[-2])

    def _ticks(self) -> list[tuple[float, str]]:
        from matplotlib import ticker

        if self.log:
            few_decades = self.high / self.low < 200
            locator: ticker.Locator = ticker.LogLocator(
                subs=(1, 2, 5) if few_decades else (1,), numticks=7
            )
        else:
            locator = ticker.MaxNLocator(nbins=7, steps=[1, 2, 5, 10])
        values = np.asarray(locator.tick_values(self.low, self.high))
        return [
            (fraction, self.format.format(float(f"{value:.12g}") + 0.0).replace("-", "−"))
            for value, fraction in zip(values, self._fraction(values), strict=True)
            if -1e-9 <= fraction <= 1 + 1e-9
        ]


@dataclass(frozen=True)
class Mark:
    label: str
    x: ArrayLike
    y: ArrayLike

    _kind: ClassVar[str]

    def _style(self) -> str:
        return self._kind

    def _path(self, x_axis: Axis, y_axis: Axis) -> str:
        raise NotImplementedError

    def _pixels(self, y: ArrayLike, x_axis: Axis, y_axis: Axis) -> Array:
        """Whole-number coordinates, by curve and then by point."""
        xs, ys = (checked(f"{name} of {self.label!r}", v) for name, v in (("x", self.x), ("y", y)))
        common_shape(x=xs, y=ys)
        xs, ys = np.broadcast_arrays(np.atleast_2d(xs), np.atleast_2d(ys))
        fractions = np.stack([x_axis._fraction(xs), 1 - y_axis._fraction(ys)], axis=-1)
        return np.rint(SIZE * fractions.clip(-_FAR_OUTSIDE, _FAR_OUTSIDE)).reshape(*xs.shape, 2)


def _polyline(points: Array) -> str:
    """Relative moves, which are half as long to write as absolute ones."""
    if len(points) == 0:
        return ""
    x, y = points[0].astype(int)
    moves = np.diff(points, axis=0).astype(int).ravel().tolist() or [0, 0]
    return f"M{x} {y}l" + " ".join(map(str, moves)).replace(" -", "-")


@dataclass(frozen=True)
class Line(Mark):
    """A curve, or a bundle of curves if ``y`` has a row for each.

    >>> from creditlib.teaching import Line
    >>> payoff = Line("At maturity", [0, 70, 150], [0, 0, 80], dashed=True)

    Attributes:
        label: Its name in the legend.
        x: Horizontal values.
        y: Vertical values.
        dashed: Draw it dashed.
        guide: Draw it thin and grey, as something to compare with.
    """

    _: KW_ONLY
    dashed: bool = False
    guide: bool = False

    _kind = "line"

    def _style(self) -> str:
        options = {"dashed": self.dashed, "guide": self.guide, "bundle": np.ndim(self.y) > 1}
        return " ".join([self._kind, *(name for name, chosen in options.items() if chosen)])

    def _path(self, x_axis: Axis, y_axis: Axis) -> str:
        return "".join(map(_polyline, self._pixels(self.y, x_axis, y_axis)))


@dataclass(frozen=True)
class Dots(Mark):
    """Separate points.

    >>> from creditlib.teaching import Dots
    >>> solution = Dots("Solution", 12.4, 0.21)
    """

    _kind = "dots"

    def _path(self, x_axis: Axis, y_axis: Axis) -> str:
        return "".join(map(_polyline, self._pixels(self.y, x_axis, y_axis).reshape(-1, 1, 2)))


@dataclass(frozen=True)
class Band(Mark):
    """The area between ``y`` and ``upper``.

    >>> from creditlib.teaching import Band
    >>> interval = Band("95% interval", [0, 1], [0.2, 0.25], [0.3, 0.4])
    """

    upper: ArrayLike

    _kind = "band"

    def _path(self, x_axis: Axis, y_axis: Axis) -> str:
        lower, upper = (self._pixels(y, x_axis, y_axis)[0] for y in (self.y, self.upper))
        return _polyline(np.concatenate([lower, upper[::-1]]))
