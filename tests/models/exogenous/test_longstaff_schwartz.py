from dataclasses import replace

import numpy as np
import passage_pde
import pytest
import QuantLib as ql

import creditlib as cl

MODEL = cl.LongstaffSchwartz(
    sigma=0.2, debt=60, rate=0.03, rate_mean=0.06, rate_speed=0.2, rate_vol=0.03, correlation=-0.5
)


@pytest.mark.parametrize("speed", [1e-3, 0.2, 3])
def test_with_no_debt_a_bond_is_vasiceks(speed):
    model, years = replace(MODEL, rate_speed=speed, debt=0), [0.1, 2, 20]
    wanted = [ql.Vasicek(0.03, speed, 0.06, 0.03).discountBond(0, t, 0.03) for t in years]
    assert model.safe_price(years) == pytest.approx(wanted, rel=1e-9)
    assert model.bond_price(100, cl.Bond(0, years)) == pytest.approx(wanted, rel=1e-9)


def test_a_rate_that_does_not_revert_is_a_random_walk():
    wanted = np.exp(-0.03 * 10 + 0.03**2 * 10**3 / 6)
    assert replace(MODEL, rate_speed=0).safe_price(10) == pytest.approx(wanted)


@pytest.mark.parametrize("assets", [60.01, 75, 100, 1000])
def test_still_rates_give_black_and_cox(assets):
    still = replace(MODEL, rate_mean=0.03, rate_vol=0)
    plain = cl.BlackCox(sigma=0.2, debt=60, covenant=60, rate=0.03, maturity=30)
    years, bond = np.array([0.25, 1, 5, 29]), cl.Bond(0.05, 7.2)
    for mu in (None, 0.1):
        wanted = plain.default_probability(assets, years, mu)
        assert still.default_probability(assets, years, mu) == pytest.approx(wanted, 1e-7, 0)
    assert still.bond_price(assets, bond) == pytest.approx(plain.bond_price(assets, bond), 1e-8)
    assert still.cds_spread(assets, 5) == pytest.approx(plain.cds_spread(assets, 5), 1e-6, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "years"),
    [({}, 10), ({"correlation": 0.9, "rate_speed": 0.05}, 5), ({"correlation": -1}, 20)],
)
def test_it_solves_the_pricing_equation(change, years):
    model = replace(MODEL, **change)

    def solved(premium=0, **claim):
        return passage_pde.value(
            np.log(100 / 60),
            0.03,
            years,
            sigma=0.2,
            drift=lambda x, r: r + premium - 0.02,
            rate_drift=lambda r: model.rate_speed * (0.06 - r),
            rate_vol=0.03,
            correlation=model.correlation,
            **claim,
        )

    survives, defaults = solved(discounted=True, at_barrier=0.0), solved(discounted=True)
    assert model.default_probability(100, years, 0.08) == pytest.approx(solved(0.05), abs=2e-4)
    price = model.bond_price(100, cl.Bond(0, years, recovery=[0, 1]))
    assert price == pytest.approx([survives, survives + defaults], abs=2e-4)
    forward = 1 - survives / model.safe_price(years)
    assert model.forward_default_probability(100, years) == pytest.approx(forward, abs=4e-4)


def test_it_agrees_with_a_simulation_by_small_steps():
    random, paths, step = np.random.default_rng(1), 100_000, 0.05
    distance, rate = np.full(paths, np.log(100 / 60)), np.full(paths, 0.03)
    alive, discount = np.ones(paths), np.ones(paths)
    for _ in range(200):
        own, other = np.sqrt(step) * random.standard_normal((2, paths))
        later = rate + 0.2 * (0.06 - rate) * step + 0.03 * (-0.5 * own + np.sqrt(0.75) * other)
        earned = (rate + later) / 2 * step
        moved = np.maximum(distance + earned - 0.02 * step + 0.2 * own, 0)
        alive *= -np.expm1(-2 * distance * moved / (0.04 * step))
        distance, rate, discount = moved, later, discount * np.exp(-earned)
    for draws, exact in [
        (1 - alive, MODEL.default_probability(100, 10)),
        (alive * discount, MODEL.bond_price(100, cl.Bond(0, 10, recovery=0))),
    ]:
        assert abs(draws.mean() - exact) < 3.5 * draws.std() / np.sqrt(paths)


def test_simulated_paths_have_the_models_law_even_in_one_long_step():
    free = replace(MODEL, debt=0)
    assets = cl.simulate_assets(free, periods=1, periods_per_year=0.1, paths=200_000, seed=1).assets
    fine = cl.simulate_assets(free, periods=40, periods_per_year=4, paths=200_000, seed=2).assets
    coarse, fine = np.log(assets[:, -1]), np.log(fine[:, -1])
    assert coarse.mean() == pytest.approx(fine.mean(), abs=0.007)
    assert coarse.std() == pytest.approx(fine.std(), rel=0.008)
    firm = cl.simulate_firm(MODEL, periods=5000, periods_per_year=5000, seed=1)
    moves = np.diff(np.log(firm.true_assets)), np.diff(firm.rate)
    assert np.corrcoef(moves)[0, 1] == pytest.approx(-0.5, abs=0.04)
    assert moves[1].std() * np.sqrt(5000) == pytest.approx(0.03, rel=0.04)


def test_an_answer_does_not_depend_on_what_else_is_asked():
    assets, rates, years = np.c_[[61, 100, 400]], np.array([-0.01, 0.03, 0.15]), [1, 5, 30]
    together = replace(MODEL, rate=rates).default_probability(assets, years)
    for row, column in np.ndindex(3, 3):
        model = replace(MODEL, rate=rates[column])
        alone = model.default_probability(assets[row, 0], years[column])
        assert together[row, column] == pytest.approx(
            alone, rel=1e-5 if alone > 1e-12 else 1e-4, abs=0
        )


def test_bad_input_is_named():
    with pytest.raises(cl.InputError, match="rate_vol is 1: it looks like per cent"):
        replace(MODEL, rate_vol=1)
    with pytest.raises(cl.InputError, match="correlation is -25"):
        replace(MODEL, correlation=-25)
    with pytest.raises(cl.InputError, match="own curve of safe yields"):
        MODEL.bond_price(100, cl.Bond(0.05, 5, risk_free_yield=0.04))
    with pytest.raises(cl.InputError, match="rate has a value for each date"):
        cl.simulate_assets(replace(MODEL, rate=[0.01, 0.02]), periods=1)


def test_a_firm_right_at_its_barrier_is_served_alone_or_with_others():
    assert MODEL.default_probability(60.00006, 5) == pytest.approx(1, abs=1e-5)
    wandering = replace(MODEL, rate_speed=0, rate_vol=0.01)
    together = wandering.default_probability([60.6, 60.5, 100], 30)
    assert wandering.default_probability(60.6, 30) == pytest.approx(together[0], rel=1e-4)


def test_a_refusal_for_several_starts_is_that_for_one():
    wild = replace(MODEL, rate_speed=0, rate_vol=0.1, correlation=-1)
    with pytest.raises(cl.InputError, match="cannot be computed accurately"):
        wild.default_probability([70, 80], 30)
