"""Draws one frame of an explorer as HTML, for the live form and the static one alike.

Only the marks are SVG, stretched to fit. Ticks and titles are ordinary text placed by per cent,
so they stay readable on a phone and follow the page's theme, with no JavaScript.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from importlib import resources
from typing import NamedTuple

from creditlib.errors import InputError
from creditlib.plotting import COLOURS, GREY
from creditlib.teaching.explorer.geometry import SIZE, path_of, style_of, ticks_of
from creditlib.teaching.explorer.marks import Axis, Mark
from creditlib.teaching.explorer.slider import Slider


class Frame(NamedTuple):
    labels: tuple[str, ...]
    styles: tuple[str, ...]
    paths: tuple[str, ...]
    readout: str


@dataclass
class Chart:
    """What an `Explorer` holds, and all that its live and static forms know of it."""

    _draw: Callable[..., Sequence[Mark | str]]
    title: str
    _x: Axis
    _y: Axis
    sliders: Mapping[str, Slider]

    def __post_init__(self) -> None:
        self.first = self._render([slider.start for slider in self.sliders.values()])

    def html(self, frame: Frame) -> str:
        return _frame_html(frame, self.title, self._x, self._y)

    def frame(self, positions: Sequence[int]) -> Frame:
        """With each slider at this position among its values."""
        frame = self._render(positions)
        if (frame.labels, frame.styles) != (self.first.labels, self.first.styles):
            raise InputError(
                f"{self.title!r} must draw the same marks at every setting, but drew "
                f"{self.first.labels} and then {frame.labels}. To hide a mark, give it no points."
            )
        return frame

    def _render(self, positions: Sequence[int]) -> Frame:
        chosen = zip(self.sliders.items(), positions, strict=True)
        setting = {name: slider.values[position] for (name, slider), position in chosen}
        try:
            drawn = self._draw(**setting)
            marks = [item for item in drawn if not isinstance(item, str)]
            return Frame(
                tuple(mark.label for mark in marks),
                tuple(map(style_of, marks)),
                tuple(path_of(mark, self._x, self._y) for mark in marks),
                "\n".join(item for item in drawn if isinstance(item, str)),
            )
        except Exception as error:
            error.add_note(f"The explorer {self.title!r} was at {setting}.")
            raise


def asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _frame_html(frame: Frame, title: str, x: Axis, y: Axis) -> str:
    x_ticks, y_ticks = ticks_of(x), ticks_of(y)
    grid = "".join(f"M{SIZE * at:.0f} 0V{SIZE}" for at, _ in x_ticks)
    grid += "".join(f"M0 {SIZE * (1 - at):.0f}H{SIZE}" for at, _ in y_ticks)
    marks, legend = "", ""
    for label, style, path, colour in zip(
        frame.labels, frame.styles, frame.paths, _colours(frame.styles), strict=True
    ):
        classes = " ".join(f"cl-{word}" for word in ["mark", *style.split()])
        look = f'class="{classes}" style="color:{colour}"'
        marks += f'<path {look} d="{path}"/>'
        sample = {"dots": "M12 6l0 0", "band": "M0 1h24v10H0"}.get(style, "M0 6h24")
        legend += (
            f'<span><svg viewBox="0 0 24 12" aria-hidden="true"><path {look} d="{sample}"/></svg>'
            f"{escape(label)}</span>"
        )
    description = escape(f"{title}: {y.title} against {x.title}")
    margin = 1 + max(len(text) for _, text in y_ticks)
    return (
        f'<div class="cl-chart" style="--cl-margin:{margin}ch">'
        f'<div class="cl-title">{escape(title)}</div>'
        f'<div class="cl-legend">{legend}</div>'
        f'<div class="cl-y-title">{escape(y.title)}</div>'
        f'<div class="cl-plot"><svg viewBox="0 0 {SIZE} {SIZE}" preserveAspectRatio="none" '
        f'role="img" aria-label="{description}"><path class="cl-grid" d="{grid}"/>{marks}</svg>'
        f"{_ticks_html('x', 'left', x_ticks)}{_ticks_html('y', 'bottom', y_ticks)}</div>"
        f'<div class="cl-x-title">{escape(x.title)}</div>'
        f'<div class="cl-readout" aria-live="polite">{escape(frame.readout)}</div></div>'
    )


def _ticks_html(axis: str, side: str, ticks: Sequence[tuple[float, str]]) -> str:
    return "".join(
        f'<span class="cl-{axis}-tick" style="{side}:{at:.2%}">{escape(text)}</span>'
        for at, text in ticks
    )


def _colours(styles: Sequence[str]) -> list[str]:
    """Guides are grey, and a band takes the colour of the mark that follows it."""
    colours, used = [], 0
    for style in styles:
        colours.append(GREY if "guide" in style else COLOURS[used % len(COLOURS)])
        used += "guide" not in style and style != "band"
    return colours
