"""What a chapter writes to get an explorer."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from creditlib.errors import InputError
from creditlib.teaching.explorer.chart import Chart
from creditlib.teaching.explorer.live import live_widget
from creditlib.teaching.explorer.marks import Axis, Mark
from creditlib.teaching.explorer.slider import Slider
from creditlib.teaching.explorer.static import static_html

if TYPE_CHECKING:
    import ipywidgets

STATIC_SWITCH = "CREDITLIB_STATIC_EXPLORERS"
MAX_SETTINGS = 1000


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
        self._chart = Chart(draw, title, x, y, dict(sliders))

    def widget(self) -> "ipywidgets.VBox":
        """The live form, which needs a running kernel."""
        return live_widget(self._chart)

    def to_html(self) -> str:
        """The static form: one piece of HTML that needs nothing else."""
        return static_html(self._chart)

    def _ipython_display_(self) -> None:
        from IPython.display import HTML, display

        display(HTML(self.to_html()) if os.environ.get(STATIC_SWITCH) else self.widget())
