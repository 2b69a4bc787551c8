import json
import re

import numpy as np
import pytest

import creditlib as cl
from creditlib.teaching import Axis, Band, Dots, Explorer, Line, Slider


def straight(slope, height):
    return [Line("Line", [0, 5], [height, height + 5 * slope]), f"<{slope} and {height}>"]


def explorer(draw=straight, y=None, **sliders):
    sliders = sliders or {
        "slope": Slider("Slope", np.arange(0.1, 0.35, 0.1), start=0.3, format="{:.0%}"),
        "height": Slider("Height", [0, 1]),
    }
    y = y or Axis("Up", 0, 5)
    return Explorer(draw, title="A <test>", x=Axis("Across", 0, 10), y=y, sliders=sliders)


def paths(html):
    return re.findall(r'class="cl-mark[^>]* d="([^"]*)"', html.partition('class="cl-plot"')[2])


def test_the_first_frame_needs_no_script():
    page = re.sub(r"<script.*?</script>", "", explorer().to_html(), flags=re.DOTALL)
    assert paths(page) == ["M0 1000l500-300"]
    for text in ("A &lt;test&gt;", "Across", "Up", "Line", "Slope", "30%", "&lt;0.3 and 0&gt;"):
        assert text in page


def test_live_and_static_forms_agree_at_every_setting():
    both = explorer()
    table = json.loads(re.search(r'application/json">(.*?)</script>', both.to_html())[1])
    chart, slope, height = both.widget().children
    drawn = set()
    for number, (slope.index, height.index) in enumerate(np.ndindex(3, 2)):
        _, path = (table["strings"][entry] for entry in table["frames"][number])
        assert paths(chart.value) == [path]
        drawn.add(path)
    assert len(drawn) == 6


def test_each_kind_of_mark_lands_where_its_values_are():
    def draw(slope, height):
        return [
            Dots("Dots", [1, 2], [10, 100]),
            Band("Band", [0, 10], 1, [10, 100]),
            Line("Bundle", [0, 10], [[1, 1], [10, 10]]),
            Line("Hidden", [], []),
        ]

    assert paths(explorer(draw, Axis("Log", 1, 100, log=True)).to_html()) == [
        "M100 500l0 0M200 0l0 0",
        "M0 1000l1000 0 0-1000-1000 500",
        "M0 1000l1000 0M0 500l1000 0",
        "",
    ]


@pytest.mark.parametrize(
    ("axis", "ticks"),
    [
        (Axis("", -0.07, 0.33), ["0", "0.1", "0.2", "0.3"]),
        (Axis("", 0.5, 2000, log=True), ["1", "10", "100", "1,000"]),
    ],
)
def test_ticks_are_round(axis, ticks):
    assert re.findall(r'"cl-y-tick"[^>]*>([^<]*)', explorer(y=axis).to_html()) == ticks


def test_a_failing_setting_is_shown_live_and_stops_the_static_form():
    fragile = explorer(lambda slope, height: [Line("Line", [0, 1], [0, np.nan if height else 1])])
    chart, _, height = fragile.widget().children
    height.index = 1
    assert "is nan at position 1" in chart.value
    with pytest.raises(cl.InputError, match="'height': 1"):
        fragile.to_html()


def test_declarations_that_cannot_work_are_refused():
    with pytest.raises(cl.InputError, match="1,600 settings"):
        explorer(slope=Slider("a", range(40)), height=Slider("b", range(40)))
    with pytest.raises(cl.InputError, match="same marks"):
        explorer(lambda slope, height: [Line(f"{slope}", 0, 0)]).to_html()
    with pytest.raises(cl.InputError, match="bytes"):
        explorer(lambda slope, height: [Line("", np.arange(10**6) % 2, slope)]).to_html()
    with pytest.raises(cl.InputError, match="starts at 3"):
        Slider("a", [1, 2], start=3)
    with pytest.raises(cl.InputError, match="read differently"):
        Slider("a", [0.101, 0.102], format="{:.0%}")
    with pytest.raises(cl.InputError, match="above zero"):
        Axis("a", 0, 1, log=True)
