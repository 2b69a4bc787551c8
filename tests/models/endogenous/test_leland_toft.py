import numpy as np
import pytest
from own_models import example
from scipy.integrate import quad
from scipy.stats import norm

import creditlib as cl
from creditlib import passage


def bond(model, assets, years):
    """Per unit of face value, from the payments themselves."""
    terms = {"drift": model.rate - model.payout, "sigma": model.sigma}

    def binary(t):
        return passage.down_and_out_binary(assets, model.barrier, t, rate=model.rate, **terms)

    claim = passage.default_claim(assets, model.barrier, years, rate=model.rate, **terms)
    coupons = model.coupon / model.debt * quad(binary, 0, years)[0]
    return coupons + binary(years) + model.recovery * claim


@pytest.mark.parametrize("rate", [0.04, 0])
def test_the_debt_is_the_sum_of_its_bonds(rate):
    model = example(cl.LelandToft, rate=rate)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    prices = [bond(model, 90, years) for years in 5 * (nodes + 1)]
    assert model.debt_value(90) == pytest.approx(70 * weights @ prices / 2, rel=1e-8)
    assert model.new_issue_price(90) == pytest.approx(bond(model, 90, 10), rel=1e-8)


@pytest.mark.parametrize("years", [0.5, 5, 20])
def test_the_barrier_is_the_usual_closed_form(years):
    r, sigma, coupon, debt, tax, cost = 0.04, 0.25, 4, 70, 0.2, 0.3
    a = (r - 0.03 - sigma**2 / 2) / sigma**2
    z = np.sqrt(a**2 + 2 * r / sigma**2)
    s, discount = sigma * np.sqrt(years), np.exp(-r * years)
    first = 2 * a * discount * norm.cdf(a * s) - 2 * z * norm.cdf(z * s) + z - a
    first += 2 / s * (discount * norm.pdf(a * s) - norm.pdf(z * s))
    second = -(2 * z + 2 / (z * s**2)) * norm.cdf(z * s) - 2 / s * norm.pdf(z * s)
    second += z - a + 1 / (z * s**2)
    top = coupon / r * (first / (r * years) - second) - first * debt / (r * years)
    expected = (top - tax * coupon * (a + z) / r) / (1 + cost * (a + z) - (1 - cost) * second)
    assert example(cl.LelandToft, maturity=years).barrier == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("rate", "assets"), [(0.04, 90), (0.04, 1), (0, 1e4), (-0.02, 500)])
def test_the_spread_discounts_the_promised_payments_to_the_price(rate, assets):
    model = example(cl.LelandToft, rate=rate)
    the_yield = rate + model.spread(assets)
    promised = quad(lambda t: (4 * (1 - t / 10) + 7) * np.exp(-the_yield * t), 0, 10)[0]
    assert promised == pytest.approx(model.debt_value(assets))


def test_equity_is_inverted_close_to_the_barrier_at_a_rate_of_zero():
    model = example(cl.LelandToft, rate=0)
    assets = model.barrier * np.geomspace(1.001, 10, 2000)
    assert model.implied_assets(model.equity_value(assets)) == pytest.approx(assets, rel=1e-7)


def test_a_ladder_must_end():
    with pytest.raises(cl.InputError, match="maturity is inf: it must be finite"):
        example(cl.LelandToft, maturity=np.inf)


def test_a_barrier_that_breaks_limited_liability_is_refused():
    with pytest.raises(cl.InputError, match="equity would be negative"):
        cl.LelandToft(sigma=0.05, rate=0.08, payout=0.1, tax=0.35, debt=50, coupon=0.5, maturity=10)
