import math

import pytest

from creditlib.estimators.core.line_search import local_minimum


@pytest.mark.parametrize("bottom", [-3, -0.01, 0, 0.015, 0.4])
@pytest.mark.parametrize(
    "shape",
    [
        lambda x: x + math.exp(-2 * x) / 2,
        abs,
        lambda x: math.inf if x > 3.5 else x * x,
        lambda x: math.sqrt(1e-4 + x * x) + x * x * (x > 0),
    ],
)
def test_it_finds_the_bottom_of_smooth_kinked_and_walled_valleys(shape, bottom):
    assert local_minimum(lambda x: shape(x - bottom)) == pytest.approx(bottom, abs=1e-6)
