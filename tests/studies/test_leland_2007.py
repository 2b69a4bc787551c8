import pytest

import creditlib as cl

# Published, and then the figure and tolerance that the library must reach. Where it cannot reach
# the published one, the figure is from an independent calculation.
FIGURES = {
    ("Baa", "optimal leverage"): (46.7, 46.7, 0.05, "same"),
    ("Baa", "optimal leverage, no liquidity"): (49.9, 49.9, 0.05, "same"),
    ("B", "spread"): (505, 505, 0.5, "same"),
    ("B", "optimal leverage"): (36.7, 36.7, 0.05, "same"),
    ("B", "spread at the optimum"): (240, 240, 0.5, "same"),
    ("A", "optimal leverage"): (45.2, 45.2, 0.05, "fitted"),
    ("Baa", "spread, no jump or liquidity"): (49, 47.6, 0.05, "close"),
    ("Baa", "spread"): (150, 151.43, 0.01, "close"),
    ("Baa", "spread, 20-year debt"): (195, 153.07, 0.01, "differs"),
    ("Baa", "touch by maturity, physical"): (1.84, 1.84, 0.005, "same"),
    ("Baa", "touch by maturity, risk-neutral"): (5.6, 5.631, 0.001, "close"),
    ("Baa", "physical jump intensity"): (0.23, 0.23, 0.005, "same"),
    ("Baa", "default by year 1"): (0.14, 0.23, 0.005, "differs"),
    ("Baa", "default by year 5"): (1.82, 1.83, 0.005, "close"),
    ("Baa", "default by year 10"): (4.56, 5.21, 0.005, "differs"),
    ("Baa", "default by year 20"): (11.27, 10.572, 0.001, "differs"),
    ("B", "touch by maturity, physical"): (25.6, 26.0, 0.05, "close"),
    ("B", "touch by maturity, risk-neutral"): (35.1, 35.5, 0.05, "close"),
    ("A", "recovery"): (59.5, 51.7, 0.05, "differs"),
    ("Baa", "recovery"): (49.5, 54.9, 0.05, "differs"),
    ("B", "recovery"): (40.5, 56.5, 0.05, "differs"),
}


@pytest.fixture(scope="module")
def table():
    return cl.studies.leland_2007().sort_index()


@pytest.mark.parametrize("row", FIGURES, ids=": ".join)
def test_a_figure(table, row):
    published, expected, tolerance, verdict = FIGURES[row]
    assert table.loc[row, "published"] == published
    assert table.loc[row, "computed"] == pytest.approx(expected, abs=tolerance)
    assert table.loc[row, "verdict"] == verdict


def test_a_rated_firm_keeps_its_leverage_along_a_spread_curve():
    firms = cl.studies.rated_firm("Baa", maturity=[5, 10, 20])
    assert firms.leverage(100) == pytest.approx(0.433)
    assert firms.spread(100) * 1e4 == pytest.approx([149.37, 152.31, 153.07], abs=0.01)


def test_bad_input_is_named():
    with pytest.raises(cl.InputError, match="no rating 'BBB'"):
        cl.studies.rated_firm("BBB")
    with pytest.raises(cl.InputError, match="coupon cannot be changed"):
        cl.studies.rated_firm("A", coupon=3)
