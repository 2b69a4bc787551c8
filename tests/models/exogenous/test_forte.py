import dataclasses

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.integrate import quad

import creditlib as cl
from creditlib import passage

FIRM = {"sigma": 0.25, "rate": 0.04, "payout": 0.03, "barrier_ratio": 0.8, "default_cost": 0.3}
BOND = {"debt": 70, "coupon": 3.5, "maturity": 5}
LADDER = [20, 35, 15], [0.6, 2.1, 0], [0.5, 4, 12]


def bond_by_quadrature(face, coupon, maturity, *, sigma, rate, payout, barrier_ratio, default_cost):
    barrier, motion = 70 * barrier_ratio, {"drift": rate - payout, "sigma": sigma}

    def flow(time):
        alive = 1 - passage.probability(100, barrier, time, **motion)
        recovery = (1 - default_cost) * barrier_ratio * face
        dying = passage.density(100, barrier, time, **motion)
        return np.exp(-rate * time) * (coupon * alive + recovery * dying)

    repaid = face * (1 - passage.probability(100, barrier, maturity, **motion))
    return quad(flow, 0, maturity, epsabs=1e-10)[0] + np.exp(-rate * maturity) * repaid


@pytest.mark.parametrize("rate", [0.04, 0.00313, 0, -0.001, -0.03])
@pytest.mark.parametrize("ratio", [0.3, 0.8, 1.2])
@pytest.mark.parametrize("bonds", [([70], [3.5], [5]), LADDER], ids=["one bond", "ladder"])
def test_prices_match_quadrature(rate, ratio, bonds):
    firm = FIRM | {"rate": rate, "barrier_ratio": ratio}
    model, each = cl.Forte.ladder(*bonds, **firm), list(zip(*bonds, strict=True))
    debt, costless = (
        sum(bond_by_quadrature(*bond, **firm | {"default_cost": cost}) for bond in each)
        for cost in (0.3, 0)
    )
    assert model.debt_value(100) == pytest.approx(debt, rel=1e-8)
    assert model.equity_value(100) == pytest.approx(100 - costless, rel=1e-8)
    assert model.implied_assets(100 - costless) == pytest.approx(100, rel=1e-8)
    slope = np.diff(model.equity_value([99.99, 100.01]))[0] / 0.02
    assert model.delta(100) == pytest.approx(slope, rel=1e-6)

    bond_yield = model.spread(100) + rate
    promised = sum(
        coupon * quad(lambda t: np.exp(-bond_yield * t), 0, end)[0]
        + face * np.exp(-bond_yield * end)
        for face, coupon, end in each
    )
    assert promised == pytest.approx(debt, rel=1e-8)


def test_debt_is_the_present_value_of_simulated_payments():
    model = cl.Forte(**FIRM, **BOND)
    touched = cl.simulate_assets(model, 100, periods=250, periods_per_year=50, paths=50_000, seed=1)
    end = np.minimum(touched.default_time - 0.01, 5)
    last = np.where(end < 5, 0.7 * 56, 70)
    paid = 3.5 * -np.expm1(-0.04 * end) / 0.04 + last * np.exp(-0.04 * end)
    assert abs(paid.mean() - model.debt_value(100)) < 3 * paid.std() / np.sqrt(len(paid))


def test_a_ladder_of_like_bonds_is_one_bond():
    ladder, one = cl.Forte.ladder([30, 40], [3, 0.5], [5, 5], **FIRM), cl.Forte(**FIRM, **BOND)
    for name in ("equity_value", "debt_value", "spread"):
        assert getattr(ladder, name)([60, 100]) == pytest.approx(getattr(one, name)([60, 100]))


def test_with_very_long_debt_shareholders_choose_lelands_barrier():
    leland = cl.Leland(sigma=0.25, rate=0.04, payout=0.03, debt=70, coupon=3.5, default_cost=0.3)
    model = cl.Forte(**FIRM, **BOND | {"maturity": 1000})
    ratio = cl.optimal_barrier_ratio(model, [80, 100, 150])
    assert 70 * ratio == pytest.approx(leland.barrier, rel=1e-6)
    chosen = dataclasses.replace(model, barrier_ratio=ratio)
    assert chosen.equity_value(100) == pytest.approx(leland.equity_value(100))
    assert chosen.spread(100) == pytest.approx(leland.spread(100), rel=1e-5)


@pytest.mark.parametrize("assets", [100, 55, [70, 90, 140]])
@pytest.mark.parametrize("sigma", [0.08, 0.25, 0.9])
def test_the_optimal_ratio_beats_a_fine_grid(assets, sigma):
    model = cl.Forte(**FIRM | {"sigma": sigma}, **BOND)
    if assets == 55 and sigma == 0.08:
        assets = 72
    trials = np.linspace(0, 1.5, 15_001)
    equity = dataclasses.replace(model, barrier_ratio=trials[:, None]).equity_value(assets)
    best = trials[np.argmax(np.mean(equity / assets, axis=1))]
    assert cl.optimal_barrier_ratio(model, assets) == pytest.approx(best, abs=1e-4)


def test_a_very_safe_firm_has_no_optimal_ratio():
    with pytest.raises(cl.InputError, match="not identified"):
        cl.optimal_barrier_ratio(cl.Forte(**FIRM, **BOND), 3000)
    with pytest.raises(cl.InputError, match="must have a barrier_ratio"):
        cl.optimal_barrier_ratio(cl.Merton(sigma=0.2, debt=70, rate=0.03), 100)


@pytest.mark.parametrize(("sigma", "assets"), [([0.1, 0.3], 100), (0.25, []), (0.25, [[90], [80]])])
def test_the_optimal_ratio_is_for_one_firm(sigma, assets):
    with pytest.raises(cl.InputError, match="Give one firm"):
        cl.optimal_barrier_ratio(cl.Forte(**FIRM | {"sigma": sigma}, **BOND), assets)


def test_a_very_long_ladder_can_be_inverted():
    model = cl.Forte.ladder([0.2] * 360, [0.01] * 360, np.arange(1, 361) / 12, **FIRM)
    assert model.implied_assets(model.equity_value(100)) == pytest.approx(100)


def test_a_simulated_firm_whose_equity_turns_negative_is_refused_with_the_cause():
    with pytest.raises(cl.InputError, match="lives on but its equity"):
        cl.simulate_firm(cl.Forte(**FIRM | {"barrier_ratio": 0.3}, **BOND), 55, seed=1)


def test_under_too_low_a_barrier_equity_dips_below_zero():
    model = cl.Forte(**FIRM | {"barrier_ratio": 0.3}, **BOND)
    assert model.equity_value(30) < 0
    assets = model.implied_assets(1e-3)
    assert model.equity_value(assets) == pytest.approx(1e-3)
    assert assets > 30


@given(
    sigma=st.floats(0.005, 1.5),
    rate=st.floats(-0.02, 0.1),
    payout=st.floats(0, 0.12),
    barrier_ratio=st.floats(0.05, 2),
    coupon=st.floats(0, 10),
    maturity=st.floats(0.1, 30),
    equity=st.floats(0.01, 1000),
)
@example(equity=1, sigma=0.03125, rate=0, payout=0.0625, barrier_ratio=0.875, coupon=0, maturity=2)
def test_inversion_finds_the_highest_root(equity, **fields):
    model = cl.Forte(debt=70, **fields)
    assets = model.implied_assets(equity)
    assert model.equity_value(assets) == pytest.approx(equity, rel=1e-6)
    assert model.equity_value(assets * np.geomspace(1.0001, 30, 2000)).min() > equity


def test_in_default_lenders_share_what_is_left():
    model = cl.Forte.ladder(*LADDER, **FIRM)
    assert model.debt_value([56, 20]) == pytest.approx([0.7 * 56, 0.7 * 20])


@pytest.mark.parametrize("change", [{"barrier_ratio": 0}, {"debt": 0, "coupon": 0}])
def test_with_no_barrier_the_debt_is_riskless(change):
    model = cl.Forte(**FIRM | BOND | change)
    riskless = model.coupon / 0.04 + (model.debt - model.coupon / 0.04) * np.exp(-0.2)
    assert model.debt_value(100) == pytest.approx(riskless)
    assert model.equity_value(100) == pytest.approx(100 - riskless)
    assert model.spread(100) == model.default_probability(100, 5) == 0


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: cl.Forte(**FIRM | {"barrier_ratio": 80}, **BOND), "looks like per cent"),
        (lambda: cl.Forte(**FIRM, **BOND | {"maturity": np.inf}), "must be finite"),
        (lambda: cl.Forte(**FIRM, **BOND | {"debt": 0}), "no interest to pay"),
        (lambda: cl.Forte(**FIRM, **BOND, schedule=[1, 2]), "that of a ladder"),
        (lambda: cl.Forte.ladder([30, 40], [1], [1, 2], **FIRM), "the same bonds"),
        (lambda: cl.Forte.ladder([], [], [], **FIRM), "one or more"),
        (lambda: cl.Forte.ladder([30, -1], [1, 1], [1, 2], **FIRM), "principals is -1"),
        (lambda: cl.Forte.ladder(*LADDER, **FIRM, debt=70), "works out debt"),
    ],
)
def test_bad_terms_are_refused(build, message):
    with pytest.raises(cl.InputError, match=message):
        build()
