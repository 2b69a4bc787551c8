import numpy as np
import pytest

import creditlib as cl

MODEL = cl.BlackCox(sigma=0.25, debt=70, rate=0.04, maturity=10, covenant=55)


def test_a_safe_bond_is_its_discounted_payments_counted_back_from_maturity():
    expected = 0.03 * np.exp(-0.04 * np.array([0.2, 0.7, 1.2])).sum() + np.exp(-0.04 * 1.2)
    assert MODEL.bond_price(1e9, cl.Bond(0.06, 1.2)) == pytest.approx(expected)


def test_rounding_in_the_maturity_adds_no_coupon():
    exact, rounded = (MODEL.bond_price(100, cl.Bond(0.06, x)) for x in (3, sum([0.1] * 30)))
    assert rounded == pytest.approx(exact)


def test_maturities_broadcast():
    maturities = [0.3, 2, 7.25]
    alone = [MODEL.bond_price(100, cl.Bond(0.05, x, frequency=4)) for x in maturities]
    assert MODEL.bond_price(100, cl.Bond(0.05, maturities, frequency=4)) == pytest.approx(alone)


def test_full_recovery_at_a_zero_rate_is_riskless():
    model = cl.BlackCox(sigma=0.25, debt=70, rate=0, maturity=10, covenant=55)
    assert model.bond_price(80, cl.Bond(0, [4, 10], recovery=1)) == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"coupon_rate": 5}, "coupon_rate is 5: it looks like per cent"),
        ({"recovery": 40}, "recovery is 40"),
        ({"maturity": np.inf}, "maturity is inf"),
        ({"frequency": 0.5}, "whole number"),
    ],
)
def test_bad_terms_are_named(change, message):
    with pytest.raises(cl.InputError, match=message):
        cl.Bond(**{"coupon_rate": 0.05, "maturity": 5} | change)


@pytest.mark.parametrize("maturity", [1, 5])
@pytest.mark.parametrize(
    "price",
    [
        lambda x: cl.BlackCox(sigma=0.25, debt=70, rate=0.03, maturity=10, covenant=55).bond_price(
            100, x
        ),
        lambda x: cl.Merton(sigma=0.25, debt=70, rate=0.03).bond_price(100, x),
        cl.HazardCurve([5], [0.02], 0.03).bond_price,
    ],
)
def test_bonds_that_differ_only_in_coupon_are_priced_as_each_is_alone(price, maturity):
    alone = [price(cl.Bond(x, maturity)) for x in (0.02, 0.1)]
    assert price(cl.Bond([0.02, 0.1], maturity)) == pytest.approx(alone, rel=1e-14)


def test_a_price_for_100_draws_a_warning():
    with pytest.warns(cl.InputWarning, match="95 times the face value"):
        cl.Bond(0.05, 5).yield_to_maturity(95)


def test_shapes_that_do_not_match_are_named():
    with pytest.raises(cl.InputError, match=r"assets \(3,\), bond_recovery \(2,\)"):
        cl.Merton(sigma=0.3, debt=70, rate=0).bond_price([100, 90, 80], cl.Bond(0.05, 5, 2, [0, 1]))
    with pytest.raises(cl.InputError, match=r"maturity \(3,\), coupon \(2,\)"):
        cl.HazardCurve([5], [0.02], 0.03).upfront([1, 2, 3], [0.01, 0.05])
