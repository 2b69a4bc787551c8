import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import creditlib as cl
from creditlib import passage

FIRM = {"sigma": 0.25, "debt": 80, "rate": 0.04, "maturity": 3, "payout": 0.02}


def debt_by_quadrature(barrier, cost, assets=100, *, sigma, debt, rate, maturity, payout):
    growth, deviation = rate - payout, sigma * np.sqrt(maturity)
    start = np.log(assets / barrier)

    def at_maturity(end):
        untouched = -np.expm1(-2 * start * end / deviation**2)
        density = norm.pdf(end, start + (growth - sigma**2 / 2) * maturity, deviation)
        return min(barrier * np.exp(end), debt) * untouched * density

    def at_passage(time):
        return np.exp(-rate * time) * passage.density(
            assets, barrier, time, drift=growth, sigma=sigma
        )

    repaid = quad(
        at_maturity, 0, start + 12 * deviation, points=[max(np.log(debt / barrier), 0.01)]
    )
    return (
        np.exp(-rate * maturity) * repaid[0]
        + (1 - cost) * barrier * quad(at_passage, 0, maturity)[0]
    )


@pytest.mark.parametrize("covenant", [50, 80, 95])
@pytest.mark.parametrize("cost", [0.05, 0.4])
@pytest.mark.parametrize("rate", [0.04, 0, -0.02])
def test_prices_match_quadrature(covenant, cost, rate):
    firm, barrier = FIRM | {"rate": rate}, (1 - cost) * covenant
    model = cl.CoordinationFailure(**firm, covenant=covenant, grab_cost=cost)
    debt = debt_by_quadrature(barrier, cost, **firm)
    assert model.barrier == barrier
    assert model.debt_value(100) == pytest.approx(debt)
    assert model.spread(100) == pytest.approx(np.log(80 / debt) / 3 - rate, abs=1e-8)
    assert model.equity_value(100) == pytest.approx(
        cl.BlackCox(**firm, covenant=barrier).equity_value(100)
    )


@pytest.mark.parametrize(
    ("cost", "limit"), [(0, cl.BlackCox(**FIRM, covenant=70)), (1, cl.Merton(**FIRM))]
)
def test_the_two_limits(cost, limit):
    model, assets = cl.CoordinationFailure(**FIRM, covenant=70, grab_cost=cost), [20, 75, 100, 400]
    for name in ("equity_value", "debt_value", "delta", "spread"):
        assert getattr(model, name)(assets) == pytest.approx(getattr(limit, name)(assets), 1e-10)
    assert model.default_probability(assets, 3) == pytest.approx(
        limit.default_probability(assets, 3)
    )


def test_the_firm_is_worth_its_assets_less_the_cost_of_the_run():
    model = cl.CoordinationFailure(**FIRM | {"payout": 0}, covenant=70, grab_cost=0.2)
    claim = passage.default_claim(100, 56, 3, rate=0.04, drift=0.04, sigma=0.25)
    assert model.firm_value(100) == pytest.approx(100 - 0.2 * 56 * claim)
    assert model.debt_value([56, 30]) == pytest.approx([0.8 * 56, 0.8 * 30])


@pytest.mark.parametrize("maturity", [1, 3, 30])
def test_a_coupon_bond_ignores_the_maturity_of_the_debt(maturity):
    model = cl.CoordinationFailure(**FIRM | {"maturity": maturity}, covenant=70, grab_cost=0.2)

    def integral(weight, end):
        return quad(
            lambda t: weight(t) * passage.density(100, 56, t, drift=0.02, sigma=0.25), 0, end
        )[0]

    price = 0.4 * integral(lambda t: np.exp(-0.04 * t), 3) + sum(
        (0.06 + (date == 3)) * np.exp(-0.04 * date) * (1 - integral(np.ones_like, date))
        for date in (1, 2, 3)
    )
    assert model.bond_price(100, cl.Bond(0.06, 3, frequency=1, recovery=0.4)) == pytest.approx(
        price
    )


def test_a_horizon_past_maturity_is_refused():
    with pytest.raises(cl.InputError, match="past the debt's maturity"):
        cl.CoordinationFailure(**FIRM, covenant=70, grab_cost=0.2).default_probability(100, 4)


@pytest.mark.slow
@pytest.mark.parametrize("grab_cost", [0.02, 0.1, 0.3])
@pytest.mark.parametrize("cost", [None, 0.0])
@pytest.mark.parametrize("maturity", [1, 10])
def test_a_single_creditor_does_best_of_all_constant_barriers(grab_cost, cost, maturity):
    firm, loss = FIRM | {"maturity": maturity}, grab_cost if cost is None else cost
    model = cl.CoordinationFailure(**firm, covenant=70, grab_cost=grab_cost)
    best = max(debt_by_quadrature(level, loss, **firm) for level in np.linspace(1, 70, 24))
    barrier, value = model.single_creditor(100, cost)
    assert value == pytest.approx(best, rel=1e-7)
    assert value == pytest.approx(debt_by_quadrature(max(barrier, 1), loss, **firm), rel=1e-7)
    assert model.coordination_cost(100, cost) == pytest.approx(value - model.debt_value(100))
    assert model.coordination_cost(100, cost) > 0


def test_dispersion_never_helps_and_costs_nothing_when_grabs_are_free():
    random = np.random.default_rng(0)
    ranges = {"sigma": (0.05, 0.8), "rate": (-0.02, 0.1), "maturity": (0.2, 20), "payout": (0, 0.1)}
    fields = {name: random.uniform(*ends, 2000) for name, ends in ranges.items()}
    terms = {"debt": 80, "covenant": random.uniform(10, 110, 2000), **fields}
    assets = random.uniform(10, 150, 2000)
    model = cl.CoordinationFailure(**terms, grab_cost=random.uniform(0, 1, 2000))
    assert model.coordination_cost(assets).min() == 0
    assert not cl.CoordinationFailure(**terms, grab_cost=0).coordination_cost(assets).any()


def test_a_creditor_who_loses_much_by_acting_never_does():
    model = cl.CoordinationFailure(**FIRM, covenant=70, grab_cost=0.3)
    assert model.single_creditor(100) == (0, pytest.approx(cl.Merton(**FIRM).debt_value(100)))
