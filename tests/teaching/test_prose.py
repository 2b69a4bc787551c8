import pytest

from creditlib.teaching import stated


@pytest.mark.parametrize(
    ("text", "right", "wrong"),
    [
        ("2.1%", 0.02149, 0.02151),
        ("230 bp", 0.02304, 0.02306),
        ("−36%", -0.3551, 0.3551),
        ("1,260", 1260.4, 1260.6),
        ("2.10", 2.104, 2.11),
        ("3", 3, float("nan")),
    ],
)
def test_a_figure_must_be_the_value_rounded(text, right, wrong):
    stated(text, right)
    with pytest.raises(AssertionError, match="The text says"):
        stated(text, wrong)
