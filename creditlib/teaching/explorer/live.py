"""An explorer as ipywidgets, redrawn by the kernel."""

from html import escape
from typing import TYPE_CHECKING, Any

from creditlib.teaching.explorer.chart import asset

if TYPE_CHECKING:
    import ipywidgets

    from creditlib.teaching.explorer.declaration import Explorer


def live_widget(explorer: "Explorer") -> "ipywidgets.VBox":
    import ipywidgets

    style = f"<style>{asset('explorer.css')}</style>"
    chart = ipywidgets.HTML(style + explorer._chart(explorer._first))
    controls = [
        ipywidgets.SelectionSlider(
            options=slider.texts,
            index=slider.start,
            description=slider.label,
            style={"description_width": "15em"},
            layout={"width": "auto"},
        )
        for slider in explorer._sliders.values()
    ]

    def redraw(_change: Any) -> None:
        try:
            body = explorer._chart(explorer._frame([control.index for control in controls]))
        except Exception as error:  # ipywidgets would hide it, and leave a stale chart showing.
            body = f'<p class="cl-error">{escape(f"{type(error).__name__}: {error}")}</p>'
        chart.value = style + body

    for control in controls:
        control.observe(redraw, "index")
    return ipywidgets.VBox([chart, *controls]).add_class("cl-explorer")
