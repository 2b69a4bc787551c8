"""An explorer as HTML that carries every frame, for a page with no kernel."""

import itertools
import json
from html import escape

from creditlib.errors import InputError
from creditlib.teaching.explorer.chart import Chart, asset
from creditlib.teaching.explorer.slider import Slider

MAX_BYTES = 1_500_000


def static_html(chart: Chart) -> str:
    sliders = list(chart.sliders.values())
    # Many curves ignore a slider, so frames point into one table of distinct strings.
    strings: dict[str, int] = {}
    frames = []
    for positions in itertools.product(*(range(len(slider.values)) for slider in sliders)):
        frame = chart.frame(positions)
        frames.append([strings.setdefault(x, len(strings)) for x in (frame.readout, *frame.paths)])
    table = {"texts": [x.texts for x in sliders], "strings": list(strings), "frames": frames}
    data = json.dumps(table, separators=(",", ":")).replace("<", r"\u003c")
    if len(data) > MAX_BYTES:
        raise InputError(
            f"{chart.title!r} would add {len(data):,} bytes to its page, and the limit is "
            f"{MAX_BYTES:,}. Use fewer points or fewer settings."
        )
    return (
        f'<div class="cl-explorer"><style>{asset("explorer.css")}</style>'
        f"{chart.html(chart.first)}{''.join(map(_slider_html, sliders))}"
        "<noscript>The sliders need JavaScript.</noscript>"
        f'<script type="application/json">{data}</script>'
        f"<script>{asset('explorer.js')}</script></div>"
    )


def _slider_html(slider: Slider) -> str:
    label, text = escape(slider.label), escape(slider.texts[slider.start])
    return (
        f'<label class="cl-slider"><span>{label}</span>'
        f'<input type="range" min="0" max="{len(slider.values) - 1}" value="{slider.start}" '
        f'aria-label="{label}" autocomplete="off" disabled><output>{text}</output></label>'
    )
