import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import creditlib as cl
from creditlib import passage

FIRM = {"sigma": 0.25, "debt": 80, "rate": 0.04, "maturity": 3, "payout": 0.02}


def test_spreads_turn_negative_under_a_generous_covenant():
    model = cl.BlackCox(
        sigma=0.2, debt=100, rate=0.05, maturity=[1, 5, 10], covenant=90, covenant_growth=0.02
    )
    assert model.spread(120) * 1e4 == pytest.approx([121.57, 19.18, -25.48], abs=0.005)


@pytest.mark.parametrize("covenant", [50, 80, 90])
@pytest.mark.parametrize("growth", [0, 0.07, -0.02])
@pytest.mark.parametrize("rate", [0.04, -0.02])
def test_prices_match_quadrature(covenant, growth, rate):
    model = cl.BlackCox(**FIRM | {"rate": rate}, covenant=covenant, covenant_growth=growth)
    barrier = covenant * np.exp(-3 * growth)
    start, relative = np.log(100 / barrier), rate - 0.02 - growth

    def at_maturity(payoff):
        def integrand(end):
            untouched = -np.expm1(-2 * start * end / (0.25**2 * 3))
            density = norm.pdf(end, start + (relative - 0.25**2 / 2) * 3, 0.25 * np.sqrt(3))
            return payoff(covenant * np.exp(end)) * untouched * density

        return quad(integrand, 0, 8, points=[max(np.log(80 / covenant), 0.01)])[0]

    def at_passage(time):
        density = passage.density(100, barrier, time, drift=relative, sigma=0.25)
        return barrier * np.exp((growth - rate) * time) * density

    discount = np.exp(-3 * rate)
    debt = discount * at_maturity(lambda value: min(value, 80)) + quad(at_passage, 0, 3)[0]
    assert model.equity_value(100) == pytest.approx(
        discount * at_maturity(lambda v: max(v - 80, 0))
    )
    assert model.debt_value(100) == pytest.approx(debt)
    assert model.spread(100) == pytest.approx(np.log(80 / debt) / 3 - rate, abs=1e-8)
    assert model.default_probability(100, 3) == pytest.approx(1 - at_maturity(lambda v: v > 80))


@pytest.mark.parametrize("covenant", [0, 1e-3])
def test_without_a_covenant_it_is_merton(covenant):
    model, merton = cl.BlackCox(**FIRM, covenant=covenant), cl.Merton(**FIRM)
    assets = np.array([20, 100, 400])
    for name in ("equity_value", "debt_value", "delta", "spread", "implied_assets"):
        assert getattr(model, name)(assets) == pytest.approx(getattr(merton, name)(assets), 1e-10)
    assert model.default_probability(assets, 3) == pytest.approx(
        merton.default_probability(assets, 3)
    )


def test_a_covenant_at_the_debts_present_value_makes_it_riskless():
    model = cl.BlackCox(
        sigma=0.4, debt=80, rate=0.04, maturity=3, covenant=80, covenant_growth=0.04
    )
    assert model.spread(90) == pytest.approx(0, abs=1e-14)
    assert model.equity_value(90) == pytest.approx(90 - 80 * np.exp(-0.12))


def test_with_no_payout_the_claims_add_up_to_assets():
    model = cl.BlackCox(**FIRM | {"payout": 0}, covenant=60, covenant_growth=0.05)
    assets = np.array([30, model.barrier, 60, 100, 1e4])
    assert model.firm_value(assets) == pytest.approx(assets, rel=1e-12)


def test_the_shortfall_counts_only_at_maturity():
    model = cl.BlackCox(**FIRM, covenant=50)
    touch = passage.probability(100, 50, 3, drift=0.02, sigma=0.25)
    assert model.default_probability(100, 3 - 1e-9) == pytest.approx(touch)
    assert np.all(model.default_probability(100, [3 - 1e-15, 3, 3 + 1e-15]) > touch + 0.1)


def test_horizons_past_maturity_are_refused():
    model = cl.BlackCox(**FIRM, covenant=50)
    with pytest.raises(cl.InputError, match="horizon of 5 years is past the debt's maturity of 3"):
        model.default_probability(100, [1, 5])
    with pytest.raises(cl.InputError, match="past the debt's maturity"):
        model.bond_price(100, cl.Bond(0.05, 4))


def test_no_debt_means_no_covenant():
    free = cl.BlackCox(sigma=0.3, debt=0, rate=0.03, covenant=0)
    assert (free.implied_assets(100), free.default_probability(100, 1), free.spread(100)) == (
        100,
        0,
        0,
    )
    with pytest.raises(cl.InputError, match="covenant must be 0"):
        cl.BlackCox(sigma=0.3, debt=0, rate=0.03, covenant=10)
