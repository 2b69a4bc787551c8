import numpy as np
import pytest
from own_models import example
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

import creditlib as cl
from creditlib import passage


def test_the_perpetual_barrier_is_the_published_closed_form():
    model = cl.Leland(sigma=0.2, debt=100, coupon=6.5, rate=0.06, tax=0.35, default_cost=0.5)
    assert model.barrier == pytest.approx(52.8125, rel=1e-14)


@pytest.mark.parametrize("assets", [60, 200])
def test_no_other_barrier_gives_the_shareholders_more(assets):
    def equity(barrier):
        claim = passage.default_claim(assets, barrier, rate=0.04, drift=0.01, sigma=0.25)
        return assets - 0.8 * 4 / 0.04 * (1 - claim) - barrier * claim

    best = minimize_scalar(lambda x: -equity(x), bounds=(1, 59), options={"xatol": 1e-9})
    model = example(cl.Leland, maturity=np.inf)
    assert model.barrier == pytest.approx(best.x, rel=1e-6)
    assert model.equity_value(assets) == pytest.approx(-best.fun, rel=1e-12)


def test_the_spread_discounts_the_promised_payments_to_the_price():
    model = example(cl.Leland)
    promised = quad(lambda t: (4 + 70 / 5) * np.exp(-(0.2 + 0.04 + model.spread(90)) * t), 0, 200)
    assert promised[0] == pytest.approx(model.debt_value(90))


def test_perpetual_debt_at_a_rate_of_zero():
    model = cl.Leland(sigma=0.2, debt=50, coupon=1, rate=0)
    assert model.barrier == pytest.approx(2 / 0.2**2)
    expected_life = np.log(100 / 50) / (0.2**2 / 2)
    assert model.debt_value(100) == pytest.approx(expected_life + 50)


def test_a_rate_so_low_that_waiting_never_pays_is_refused():
    with pytest.raises(cl.InputError, match="default at any level of assets"):
        cl.Leland(sigma=0.1, debt=50, coupon=1, rate=-0.01)


def test_perpetual_debt_needs_a_coupon():
    with pytest.raises(cl.InputError, match="perpetual debt pays nothing"):
        cl.Leland(sigma=0.2, debt=50, coupon=0, rate=0.05)


def test_quiet_assets_do_not_overflow():
    model = cl.Leland(sigma=1e-4, debt=50, coupon=3, rate=0.06)
    assert model.barrier == pytest.approx(50)
    assert model.equity_value([49, 51, 1e9]) == pytest.approx([0, 1, 1e9 - 50])
