"""Draws one frame of an explorer as HTML, for the live form and the static one alike.

Only the marks are SVG, stretched to fit. Ticks and titles are ordinary text placed by per cent,
so they stay readable on a phone and follow the page's theme, with no JavaScript.
"""

from collections.abc import Sequence
from html import escape
from importlib import resources
from typing import NamedTuple

from creditlib.plotting import COLOURS, GREY
from creditlib.teaching.explorer.marks import SIZE, Axis


class Frame(NamedTuple):
    labels: tuple[str, ...]
    styles: tuple[str, ...]
    paths: tuple[str, ...]
    readout: str


def asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def chart_html(frame: Frame, title: str, x: Axis, y: Axis) -> str:
    x_ticks, y_ticks = x._ticks(), y._ticks()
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
