import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad
from scipy.stats import lognorm

import creditlib as cl


@pytest.mark.parametrize("rate", [0.05, 0, -0.017])
@pytest.mark.parametrize("payout", [0, 0.04])
@pytest.mark.parametrize("assets", [30, 100])
def test_prices_match_quantlib_and_quadrature(rate, payout, assets):
    model = cl.Merton(sigma=0.3, debt=70, rate=rate, maturity=4, payout=payout)
    forward, discount = assets * np.exp((rate - payout) * 4), np.exp(-rate * 4)
    call = ql.BlackCalculator(ql.PlainVanillaPayoff(ql.Option.Call, 70), forward, 0.6, discount)
    assert model.equity_value(assets) == pytest.approx(call.value(), rel=1e-12)
    assert model.delta(assets) == pytest.approx(call.delta(assets), rel=1e-12)

    debt = discount * quad(lognorm(0.6, scale=forward * np.exp(-0.18)).sf, 0, 70)[0]
    assert model.debt_value(assets) == pytest.approx(debt)
    assert model.spread(assets) == pytest.approx(np.log(70 / debt) / 4 - rate)
    assert model.firm_value(assets) == pytest.approx(assets * np.exp(-payout * 4))


def test_a_maturity_other_than_one():
    model = cl.Merton(sigma=0.3, debt=70, rate=0.05, maturity=5)
    assert model.default_probability(100, 5) == pytest.approx(0.28469, abs=5e-6)


def test_the_far_tail_is_not_zero():
    model = cl.Merton(sigma=0.1, debt=20, rate=0.03)
    assert model.default_probability(100, 1) == pytest.approx(2.385e-60, abs=5e-64)
    at_maturity = lognorm(0.1, scale=100 * np.exp(0.025))
    expected_loss = quad(at_maturity.cdf, 10, 20, epsabs=0)[0] / 20
    assert model.spread(100) == pytest.approx(expected_loss, rel=1e-7, abs=0)


def test_the_spread_of_hopeless_debt_is_finite():
    model = cl.Merton(sigma=0.1, debt=1e20, rate=0.03)
    assert model.spread(1) == pytest.approx(np.log(1e20) - 0.03)


def test_a_firm_with_no_debt():
    model = cl.Merton(sigma=0.3, debt=0, rate=0.03)
    assert model.equity_value(100) == model.implied_assets(100) == 100
    assert model.default_probability(100, 1) == model.spread(100) == model.debt_value(100) == 0
    assert model.distance_to_default(100, 1) == np.inf


def test_default_probability_can_fall_with_the_horizon():
    model = cl.Merton(sigma=0.2, debt=90, rate=0.03)
    now, soon, late = model.default_probability(100, [0, 2, 30], mu=0.1)
    assert now == 0 < late < soon


def test_perpetual_zero_coupon_debt_is_refused():
    with pytest.raises(cl.InputError, match="maturity is inf"):
        cl.Merton(sigma=0.3, debt=70, rate=0.03, maturity=np.inf)
