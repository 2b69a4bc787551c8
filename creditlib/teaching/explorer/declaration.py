"""What a chapter writes to get an explorer."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from creditlib.errors import InputError
from creditlib.teaching.explorer.chart import Frame, chart_html
from creditlib.teaching.explorer.live import live_widget
from creditlib.teaching.explorer.marks import Axis, Mark
from creditlib.teaching.explorer.static import static_html

if TYPE_CHECKING:
    import ipywidgets

STATIC_SWITCH = "CREDITLIB_STATIC_EXPLORERS"
MAX_SETTINGS = 1000


class Slider:
    """A slider that stops at each of ``values``.

    >>> from creditlib.teaching import Slider
    >>> sigma = Slider("Asset volatility", [0.1, 0.2, 0.3], start=0.2, format="{:.0%}")

    Args:
        label: What it controls, with the unit.
        values: Numbers or words.
        start: One of the values; the first if left out.
        format: How to write a value, as for ``str.format``.
    """

    def __init__(
        self, label: str, values: Iterable[Any], *, start: Any = None, format: str = "{:g}"
    ) -> None:
        self.label = label
        self.values = [_tidy(value) for value in values]
        self.texts = [
            value if isinstance(value, str) else format.format(value).replace("-", "−")
            for value in self.values
        ]
        if len(set(self.texts)) < max(len(self.texts), 2):
            raise InputError(
                f"The slider {label!r} needs two or more values that read differently, "
                f"and has {self.texts}."
            )
        if start is not None and _tidy(start) not in self.values:
            raise InputError(f"The slider {label!r} starts at {start}, which is not a value of it.")
        self.start = 0 if start is None else self.values.index(_tidy(start))


def _tidy(value: Any) -> Any:
    """Undo the rounding that `arange` leaves, as in 0.30000000000000004."""
    return round(float(value), 12) + 0.0 if isinstance(value, float) else value


class Explorer:
    """A chart with sliders. Make it the last line of a cell.

    In a notebook the sliders are ipywidgets. In the built book every setting is worked out in
    advance, so that they move with no kernel and no network. That is why there may be at most
    1,000 settings.

    >>> import numpy as np
    >>> from creditlib.teaching import Axis, Explorer, Line, Slider
    >>> years = np.linspace(0, 10, 40)
    >>> def draw(rate):
    ...     return [Line("Value of 1", years, np.exp(-rate * years)), f"The rate is {rate:.0%}"]
    >>> explorer = Explorer(
    ...     draw,
    ...     title="Discounting",
    ...     x=Axis("Time (years)", 0, 10),
    ...     y=Axis("Present value", 0, 1),
    ...     sliders={"rate": Slider("Rate", [0.01, 0.03, 0.05], format="{:.0%}")},
    ... )

    Args:
        draw: Takes the sliders' values by name, and returns a list of ``Line``, ``Dots`` and
            ``Band``, with the same labels at every setting. Strings in the list are shown below
            the chart.
        title: What the chart shows.
        x: The horizontal axis.
        y: The vertical axis.
        sliders: A ``Slider`` for each argument of ``draw``.
    """

    def __init__(
        self,
        draw: Callable[..., Sequence[Mark | str]],
        *,
        title: str,
        x: Axis,
        y: Axis,
        sliders: Mapping[str, Slider],
    ) -> None:
        settings = math.prod(len(slider.values) for slider in sliders.values())
        if settings > MAX_SETTINGS:
            raise InputError(
                f"The sliders of {title!r} have {settings:,} settings, and a page can carry "
                f"{MAX_SETTINGS:,}. Drop a slider or some of its values."
            )
        self._draw, self._title, self._x, self._y = draw, title, x, y
        self._sliders = dict(sliders)
        self._first = self._render([slider.start for slider in sliders.values()])

    def widget(self) -> "ipywidgets.VBox":
        """The live form, which needs a running kernel."""
        return live_widget(self)

    def to_html(self) -> str:
        """The static form: one piece of HTML that needs nothing else."""
        return static_html(self)

    def _ipython_display_(self) -> None:
        from IPython.display import HTML, display

        display(HTML(self.to_html()) if os.environ.get(STATIC_SWITCH) else self.widget())

    def _chart(self, frame: Frame) -> str:
        return chart_html(frame, self._title, self._x, self._y)

    def _frame(self, positions: Sequence[int]) -> Frame:
        frame = self._render(positions)
        if (frame.labels, frame.styles) != (self._first.labels, self._first.styles):
            raise InputError(
                f"{self._title!r} must draw the same marks at every setting, but drew "
                f"{self._first.labels} and then {frame.labels}. To hide a mark, give it no points."
            )
        return frame

    def _render(self, positions: Sequence[int]) -> Frame:
        chosen = zip(self._sliders.items(), positions, strict=True)
        setting = {name: slider.values[position] for (name, slider), position in chosen}
        try:
            drawn = self._draw(**setting)
            marks = [item for item in drawn if not isinstance(item, str)]
            return Frame(
                tuple(mark.label for mark in marks),
                tuple(mark._style() for mark in marks),
                tuple(mark._path(self._x, self._y) for mark in marks),
                "\n".join(item for item in drawn if isinstance(item, str)),
            )
        except Exception as error:
            error.add_note(f"The explorer {self._title!r} was at {setting}.")
            raise
