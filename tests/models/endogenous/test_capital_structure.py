from dataclasses import replace

import numpy as np
import pytest
from own_models import example
from scipy.optimize import minimize_scalar

import creditlib as cl

WITH_A_COUPON = [cl.Leland, cl.LelandToft, cl.LelandJump]
FAMILY = [*WITH_A_COUPON, cl.EricssonReneby]
PERPETUAL = cl.Leland(sigma=0.2, debt=0, coupon=0, rate=0.06, tax=0.35, default_cost=0.5)
SHORT = example(cl.Leland, maturity=0.5, tax=0.35, rate=0.08, payout=0.06)


@pytest.mark.parametrize("kind", WITH_A_COUPON)
@pytest.mark.parametrize("rate", [0.04, 0])
def test_the_par_coupon_is_the_lowest_that_sells_the_debt_at_par(kind, rate):
    model = example(kind, debt=60, rate=rate)
    coupon = cl.par_coupon(model)
    assert replace(model, coupon=coupon).debt_value(100) == pytest.approx(60, rel=1e-11)
    assert replace(model, coupon=coupon).spread(100) == pytest.approx(coupon / 60 - rate)
    assert np.all(replace(model, coupon=coupon * np.linspace(0, 0.999, 50)).debt_value(100) < 60)


def test_a_ladder_can_put_its_new_bonds_at_par():
    model = cl.at_leverage(example(cl.LelandToft), 0.5, new_issue=True)
    assert model.new_issue_price(100) == pytest.approx(1, rel=1e-11)
    assert model.leverage(100) == pytest.approx(0.5)
    assert model.debt_value(100) > 1.01 * model.debt
    assert cl.par_coupon(model, new_issue=True) == pytest.approx(model.coupon)


@pytest.mark.parametrize("kind", FAMILY)
def test_leverage_is_reached_for_every_firm_at_once(kind):
    leverage = np.array([0, 0.1, 0.5, 0.85])
    firms = example(kind, sigma=np.c_[[0.2, 0.4]])
    model = cl.at_leverage(firms, leverage, assets=3e9)
    assert type(model) is kind
    assert model.debt_value(3e9) / model.firm_value(3e9) == pytest.approx(np.tile(leverage, (2, 1)))
    alone = cl.at_leverage(example(kind, sigma=0.4), 0.5)
    assert model.debt[1, 2] == pytest.approx(3e7 * alone.debt)
    assert isinstance(alone.debt, float)
    if kind in WITH_A_COUPON:
        assert model.debt_value(3e9) == pytest.approx(model.debt)


def test_the_perpetual_optimum_and_capacity_match_their_closed_forms():
    # With no payout the claim at default is (C / C_1)^3, where a coupon of C_1 means default now.
    defaults_now = 100 * 0.06 / 0.65 * 4 / 3
    optimal = defaults_now * (4 * (1 + 0.5 * 0.65 * 0.75 / 0.35)) ** (-1 / 3)
    best = cl.optimal_leverage(PERPETUAL)
    assert best.coupon == pytest.approx(optimal, rel=1e-6)
    assert best.firm_value(100) == pytest.approx(100 + 0.35 * optimal / 0.06 * 0.75, rel=1e-12)
    at_capacity = defaults_now * (4 * (1 - 0.5 * 0.65 * 0.75)) ** (-1 / 3)
    assert cl.debt_capacity(PERPETUAL) == pytest.approx(at_capacity / 0.06 * 0.75, rel=1e-12)


@pytest.mark.parametrize("kind", FAMILY)
def test_no_other_debt_makes_the_firm_worth_more(kind):
    def value(debt):
        model = example(kind, debt=debt)
        if kind in WITH_A_COUPON:
            model = replace(model, coupon=cl.par_coupon(model))
        return model.firm_value(100)

    found = minimize_scalar(lambda x: -value(x), bounds=(15, 75 if kind in WITH_A_COUPON else 200))
    assert cl.optimal_leverage(example(kind)).debt == pytest.approx(found.x, rel=1e-4)


def test_with_no_tax_the_best_debt_is_none():
    best = cl.optimal_leverage(example(cl.Leland, tax=[0, 0.2]))
    assert best.debt[0] == best.coupon[0] == 0 < best.debt[1]


@pytest.mark.parametrize("kind", WITH_A_COUPON)
def test_debt_sells_at_par_up_to_the_capacity_and_no_further(kind):
    capacity = cl.debt_capacity(example(kind))
    assert cl.par_coupon(example(kind, debt=capacity * (1 - 1e-7))) > 0
    beyond = example(kind, debt=capacity * 1.001)
    assert replace(beyond, coupon=np.geomspace(1, 100, 500)).debt_value(100).max() < beyond.debt
    with pytest.raises(cl.InputError, match=f"cannot be sold at par.*capacity of {capacity:g}"):
        cl.par_coupon(beyond)


def test_the_capacity_of_debt_that_sells_below_par_is_its_highest_value():
    values = example(cl.EricssonReneby, debt=np.linspace(1, 400, 4000)).debt_value(100)
    assert cl.debt_capacity(example(cl.EricssonReneby)) == pytest.approx(values.max(), rel=1e-6)


def test_safe_debt_needs_no_coupon_at_a_rate_of_zero():
    model = cl.Leland(sigma=0.1, rate=0, payout=0.02, debt=range(1, 21), coupon=1, maturity=0.25)
    assert cl.par_coupon(model) == pytest.approx(0, abs=1e-12)


def test_no_debt_needs_no_coupon():
    assert cl.par_coupon(PERPETUAL) == 0


def test_where_a_higher_coupon_lowers_the_barrier_there_is_no_limit():
    assert cl.debt_capacity(SHORT) == np.inf
    vast = replace(SHORT, debt=1000)
    assert replace(vast, coupon=cl.par_coupon(vast)).debt_value(100) == pytest.approx(1000)
    with pytest.warns(cl.InputWarning, match="local optimum"):
        assert cl.optimal_leverage(SHORT).leverage(100) < 0.4
    with pytest.raises(cl.InputError, match="no optimal leverage"):
        cl.optimal_leverage(replace(SHORT, maturity=1, tax=0.6))
    with pytest.raises(cl.InputError, match=r"leverage of 0\.99: with these terms it gets to"):
        cl.at_leverage(SHORT, 0.99)


@pytest.mark.parametrize(
    "model", [example(cl.LelandJump, debt=0.5), example(cl.Leland, debt=5, rate=-0.01, maturity=1)]
)
def test_debt_that_is_above_par_with_no_coupon_is_refused(model):
    assert replace(model, coupon=0).debt_value(100) > model.debt
    with pytest.raises(cl.InputError, match="even with no coupon"):
        cl.par_coupon(model)
    with pytest.raises(cl.InputError, match="even with no coupon"):
        cl.at_leverage(model, model.debt / 100)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cl.at_leverage(PERPETUAL, 43.3), "leverage is 43.3: it must be from 0 to below 1"),
        (lambda: cl.optimal_leverage(example(cl.Merton)), "This is Merton"),
        (lambda: cl.debt_capacity(cl.Leland), "with its fields set"),
        (lambda: cl.par_coupon(example(cl.EricssonReneby)), "no coupon to choose"),
        (lambda: cl.par_coupon(PERPETUAL, assets=-1), "assets is -1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(cl.InputError, match=message):
        call()
