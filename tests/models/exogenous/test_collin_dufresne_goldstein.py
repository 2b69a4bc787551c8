from dataclasses import replace

import numpy as np
import passage_pde
import pytest
from scipy.special import pbdv

import creditlib as cl

MODEL = cl.CollinDufresneGoldstein(
    sigma=0.2, debt=40, rate=0.06, payout=0.03, adjustment_speed=0.18, target_leverage=0.55
)


@pytest.mark.parametrize("assets", [40.001, 60, 100, 1000])
def test_no_reversion_gives_black_and_cox(assets):
    plain = cl.BlackCox(sigma=0.2, debt=40, covenant=40, rate=0.06, payout=0.03, maturity=30)
    still, years = replace(MODEL, adjustment_speed=0), np.array([0.25, 1, 5, 29])
    wanted = plain.default_probability(assets, years, 0.1)
    assert still.default_probability(assets, years, 0.1) == pytest.approx(wanted, 1e-7, 0)
    bond = cl.Bond(0.05, 7.2)
    assert still.bond_price(assets, bond) == pytest.approx(plain.bond_price(assets, bond), 1e-8)


@pytest.mark.parametrize(("speed", "target"), [(0.18, 0.55), (1, 0.7), (0.3, 1.3)])
def test_it_solves_the_pricing_equation(speed, target):
    model = replace(MODEL, adjustment_speed=speed, target_leverage=target, barrier_ratio=0.9)
    wanted = passage_pde.value(
        np.log(100 / 36),
        0.06,
        8,
        sigma=0.2,
        drift=lambda x, r: 0.01 + speed * (-np.log(0.9 * target) - x),
    )
    assert model.default_probability(100, 8) == pytest.approx(wanted, abs=3e-4)


@pytest.mark.parametrize("assets", [41, 100, 500])
def test_a_long_claim_is_a_ratio_of_parabolic_cylinder_functions(assets):
    """The Laplace transform of the time of passage of an Ornstein-Uhlenbeck process."""
    model = replace(MODEL, rate=0.4, payout=0.37)
    mean, deviation = 0.01 / 0.18 - np.log(0.55), 0.2 / np.sqrt(2 * 0.18)
    start, end = (np.array([np.log(assets / 40), 0]) - mean) / deviation
    ratio = pbdv(-0.4 / 0.18, start)[0] / pbdv(-0.4 / 0.18, end)[0]
    claim = model.bond_price(assets, cl.Bond(0, 70, recovery=1))
    assert claim == pytest.approx(np.exp((start**2 - end**2) / 4) * ratio, rel=1e-6)


def test_it_agrees_with_a_simulation_of_the_debt():
    paths = cl.simulate_assets(
        MODEL, periods=120, periods_per_year=12, paths=60_000, mu=0.05, seed=1
    )
    exact = MODEL.default_probability(100, 10, 0.05)
    assert np.isfinite(paths.default_time).mean() == pytest.approx(exact, abs=0.004)


def test_a_simulated_firm_borrows_towards_its_target():
    firm = cl.simulate_firm(replace(MODEL, sigma=0.001, payout=0.06), periods=2520, seed=1)
    wanted = 55 * (40 / 55) ** np.exp(-1.8)
    assert firm.debt.iloc[-1] == pytest.approx(wanted, rel=0.01)
    assert (firm.equity + firm.debt).to_numpy() == pytest.approx(firm.true_assets)


def test_what_cannot_be_computed_accurately_is_refused():
    with pytest.raises(cl.InputError, match="cannot be computed accurately"):
        replace(MODEL, adjustment_speed=50, target_leverage=1.02).default_probability(100, 100)
