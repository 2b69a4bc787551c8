from dataclasses import replace

import numpy as np
import pytest
from own_models import EVERY_MODEL, example
from scipy.integrate import quad

import creditlib as cl
from creditlib import passage

FREQUENT = {"jump_intensity": 0.1, "jump_loss": 0.6, "liquidity_premium": 0.01}
BETWEEN_JUMPS = {"drift": 0.04 - 0.03 + 0.06, "sigma": np.sqrt(0.25**2 - 0.036)}


def test_debt_matches_quadrature_where_the_jump_leaves_much():
    """Leland's slides print another exponent for what is left after a jump, which fails this."""
    model, rate = example(cl.LelandJump, **FREQUENT), 0.04 + 0.2 + 0.1 + 0.01
    terms = {"assets": 80, "barrier": model.barrier, "rate": rate, **BETWEEN_JUMPS}

    def paid(t):
        from_a_jump = 0.1 * 0.4 * passage.down_and_out_call(horizon=t, strike=0, **terms)
        return (4 + 14) * passage.down_and_out_binary(horizon=t, **terms) + from_a_jump

    expected = quad(paid, 0, 120)[0] + 0.7 * model.barrier * passage.default_claim(**terms)
    assert model.debt_value(80) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("maturity", [5, np.inf])
def test_jumps_earn_the_premium_of_the_diffusion(maturity):
    model = example(cl.LelandJump, **FREQUENT, maturity=maturity)

    def touch(horizon, premium):
        drift, sigma = BETWEEN_JUMPS["drift"] + premium, BETWEEN_JUMPS["sigma"]
        return passage.probability(90, model.barrier, horizon, drift=drift, sigma=sigma)

    intensity = 0.1 * touch(maturity, 0.03) / touch(maturity, 0)
    assert model.physical_jump_intensity(90, 0.07) == pytest.approx(intensity)
    expected = 1 - (1 - touch(2, 0.03)) * np.exp(-2 * intensity)
    assert model.default_probability(90, 2, mu=0.07) == pytest.approx(expected)


def test_the_physical_intensity_stays_between_zero_and_the_risk_neutral_one():
    model = example(cl.LelandJump)
    assert model.physical_jump_intensity(1e4, [-0.3, 0.04]).tolist() == [0.02, 0.02]
    assert 0 < model.physical_jump_intensity(1e30, 0.05) < 1e-4


def test_the_shortest_spread_is_the_expected_loss_plus_the_premium():
    price = example(cl.LelandJump).bond_price(100, cl.Bond(0, 1e-4, recovery=0.4))
    assert -np.log(price) / 1e-4 - 0.04 == pytest.approx(0.02 * 0.6 + 0.006, rel=1e-4)


def test_a_bond_has_a_price_when_its_discount_rate_is_zero():
    model = example(cl.LelandJump, rate=-0.026 + np.array([-0.005, 0, 0.005]))
    below, at, above = model.bond_price(100, cl.Bond(0.05, 5))
    assert at == pytest.approx((below + above) / 2, rel=1e-3)


def test_the_liquidity_premium_lowers_debt_alone():
    model = example(cl.LelandJump)
    liquid = replace(model, liquidity_premium=0)
    assert (model.barrier, model.equity_value(100)) == (liquid.barrier, liquid.equity_value(100))
    assert model.liquidity_cost(100) == pytest.approx(
        liquid.firm_value(100) - model.firm_value(100)
    )
    assert model.liquidity_cost(100) > 0


def test_the_parts_of_the_spread():
    model = example(cl.LelandJump, jump_loss=1, liquidity_premium=[0.006, 0.01])
    parts = model.spread_parts(100)
    assert sum(parts) == pytest.approx(model.spread(100))
    assert parts.diffusion == pytest.approx(np.full(2, example(cl.Leland).spread(100)))
    remote = model.spread_parts(1e12)
    assert np.array(remote) == pytest.approx(np.array([[0, 0], [0.02, 0.02], [0.006, 0.01]]))


def test_a_jump_variance_above_the_total_is_refused():
    with pytest.raises(cl.InputError, match=r"jump variance.*0\.5057.*total variance.*0\.0625"):
        example(cl.LelandJump, jump_intensity=0.7)


def test_shareholders_who_can_never_be_paid_are_refused():
    with pytest.raises(cl.InputError, match="payout, or a maturity"):
        example(cl.LelandJump, payout=0, maturity=np.inf)


@pytest.mark.parametrize("mu", [0.01, 0.07])
def test_a_given_jump_ratio_sets_the_physical_intensity(mu):
    model = example(cl.LelandJump, **FREQUENT, physical_jump_ratio=np.c_[[0, 0.4, 1]])
    assets, intensity = [90, 1e4], np.c_[[0, 0.04, 0.1]]
    assert model.physical_jump_intensity(assets, mu) == pytest.approx(np.tile(intensity, 2))
    motion = BETWEEN_JUMPS | {"drift": BETWEEN_JUMPS["drift"] + mu - 0.04}
    survival = (1 - passage.probability(assets, model.barrier, 2, **motion)) / np.exp(2 * intensity)
    assert model.default_probability(assets, 2, mu) == pytest.approx(1 - survival)


def test_the_jump_ratio_moves_no_price_or_risk_neutral_figure():
    def figures(model):
        prices = model.equity_value(90), model.debt_value(90), model.cds_spread(90, 5)
        return *prices, model.default_probability(90, 5), model.loss_given_default(90, 5)

    model = example(cl.LelandJump, **FREQUENT)
    assert figures(replace(model, physical_jump_ratio=0.3)) == figures(model)


def test_a_fit_can_assume_the_jump_ratio():
    firm = cl.simulate_firm(example(cl.LelandJump), periods=30, seed=1)
    known = EVERY_MODEL[cl.LelandJump] | {"physical_jump_ratio": 0.5}
    model = cl.fit(firm, "leland_jump", "proxy", assume=known).model
    assert model.physical_jump_intensity(100, 0.08) == 0.01


def test_a_jump_ratio_in_per_cent_is_refused():
    with pytest.raises(cl.InputError, match="physical_jump_ratio is 33: it must be from 0 to 1"):
        example(cl.LelandJump, physical_jump_ratio=33)


@pytest.mark.filterwarnings("ignore:.*their LGD is negative")
@pytest.mark.parametrize("horizon", [0.1, 5, 30])
@pytest.mark.parametrize(("mu", "ratio"), [(None, None), (0.09, None), (0.02, 0.5)])
def test_the_expected_recovery_matches_quadrature(horizon, mu, ratio):
    """In the last case the assets grow exactly as fast as jumps come."""
    model = example(cl.LelandJump, **FREQUENT, physical_jump_ratio=ratio)
    intensity = model.physical_jump_intensity(80, mu) if mu else 0.1
    motion = BETWEEN_JUMPS | {"drift": (mu or 0.04) - 0.03 + 0.06}
    terms = {"assets": 80, "barrier": model.barrier, **motion}

    def paid(t):
        at_barrier = np.exp(-intensity * t) * passage.density(horizon=t, **terms)
        left = passage.down_and_out_call(horizon=t, strike=0, rate=intensity, **terms)
        return 0.7 * model.barrier * at_barrier + intensity * 0.4 * left

    expected = quad(paid, 0, horizon)[0] / 70 / model.default_probability(80, horizon, mu)
    assert (1 - model.loss_given_default(80, horizon, mu)) == pytest.approx(expected, rel=1e-8)


def test_the_expected_recovery_matches_simulated_defaults():
    model = example(cl.LelandJump, jump_intensity=0.06, jump_loss=0.8, physical_jump_ratio=0.7)
    steps = {"periods": 100, "periods_per_year": 20, "paths": 20_000}
    _, paths, ended = cl.simulate_assets(model, 70, mu=0.08, seed=1, **steps)
    left = paths[np.isfinite(ended), -1]
    at_barrier = left == model.barrier
    assert 0.2 < at_barrier.mean() < 0.8
    draws = np.where(at_barrier, 0.7 * left, left) / 70
    error = draws.std() / np.sqrt(len(draws))
    assert abs(draws.mean() - (1 - model.loss_given_default(70, 5, 0.08))) < 3 * error


def test_the_expected_recovery_where_only_one_kind_of_default_can_come():
    model = example(cl.LelandJump)
    assert (1 - model.loss_given_default(100, 1e-9)) == pytest.approx(0.15 * 100 / 70)
    assert (1 - model.loss_given_default(20, 5)) == pytest.approx(0.7 * 20 / 70)
    smooth = replace(model, jump_intensity=0)
    assert smooth.loss_given_default([100, 1e30], 1).tolist() == [1 - smooth.recovery] * 2


def test_an_expected_recovery_needs_debt_and_a_horizon():
    with pytest.raises(cl.InputError, match="no face value"):
        example(cl.LelandJump, debt=0, coupon=0).loss_given_default(100, 5)
    for horizon in (0, np.inf):
        with pytest.raises(cl.InputError, match=f"horizon is {horizon}"):
            example(cl.LelandJump).loss_given_default(100, horizon)
