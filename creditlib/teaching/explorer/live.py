"""An explorer as ipywidgets, redrawn by the kernel."""

from html import escape
from typing import TYPE_CHECKING, Any

from creditlib.teaching.explorer.chart import Chart, asset

if TYPE_CHECKING:
    import ipywidgets


def live_widget(chart: Chart) -> "ipywidgets.VBox":
    import ipywidgets

    style = f"<style>{asset('explorer.css')}</style>"
    picture = ipywidgets.HTML(style + chart.html(chart.first))
    controls = [
        ipywidgets.SelectionSlider(
            options=slider.texts,
            index=slider.start,
            description=slider.label,
            style={"description_width": "15em"},
            layout={"width": "auto"},
        )
        for slider in chart.sliders.values()
    ]

    def redraw(_change: Any) -> None:
        try:
            body = chart.html(chart.frame([control.index for control in controls]))
        except Exception as error:  # ipywidgets would hide it, and leave a stale chart showing.
            body = f'<p class="cl-error">{escape(f"{type(error).__name__}: {error}")}</p>'
        picture.value = style + body

    for control in controls:
        control.observe(redraw, "index")
    return ipywidgets.VBox([picture, *controls]).add_class("cl-explorer")
