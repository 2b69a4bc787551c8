"""Loss given default, and classes of debt."""

from dataclasses import replace

import numpy as np
import pytest
from own_models import EVERY_MODEL, PlainMerton, example
from scipy.stats import lognorm

import creditlib as cl

REFUSING = [
    cl.AssetSurplus,
    cl.Zhou,
    cl.CreditGrades,
    cl.LongstaffSchwartz,
    cl.CollinDufresneGoldstein,
]
WITH_AN_LGD = [kind for kind in EVERY_MODEL if kind not in REFUSING]
MERTON = cl.Merton(sigma=0.3, debt=70, rate=0.03, maturity=5, payout=0.02)


def assets_at(years, mu, assets=100):
    return lognorm(0.3 * np.sqrt(years), scale=assets * np.exp((mu - 0.02 - 0.045) * years))


@pytest.mark.parametrize(("years", "mu"), [(5, None), (1, 0.1)])
def test_mertons_is_the_mean_shortfall_by_quadrature(years, mu):
    mean = assets_at(years, mu or 0.03).expect(lb=0, ub=70, conditional=True)
    assert MERTON.loss_given_default(100, years, mu) == pytest.approx(1 - mean / 70)


def test_a_default_too_remote_to_compute_loses_next_to_nothing():
    distance = MERTON.distance_to_default(1e9, 1)
    assert MERTON.default_probability(1e9, 1) == 0
    assert MERTON.loss_given_default(1e9, 1) == pytest.approx(0.3 / distance, rel=0.01)
    covenant = cl.BlackCox(sigma=0.3, debt=70, rate=0.03, covenant=35)
    assert covenant.loss_given_default(1e12, [0.5, 1]) == pytest.approx([0.5, 0])


@pytest.mark.parametrize("kind", [cl.BlackCox, cl.CoordinationFailure])
@pytest.mark.parametrize("years", [1, 2])
def test_a_covenants_is_that_of_simulated_paths(kind, years):
    model, random, steps, paths = example(kind), np.random.default_rng(0), 50 * years, 60_000
    growth, kept = getattr(model, "covenant_growth", 0), 1 - getattr(model, "grab_cost", 0)
    moves = random.normal((0.09 - 0.02 - growth - 0.25**2 / 2) / 50, 0.25 / 50**0.5, (steps, paths))
    x = np.log(80 / model.barrier) + np.vstack([np.zeros(paths), moves.cumsum(axis=0)])
    bridge = np.exp(-2 * np.maximum(x[:-1], 0) * np.maximum(x[1:], 0) * 50 / 0.25**2)
    touches = random.random(bridge.shape) < bridge
    at_barrier = kept * model.barrier * np.exp(growth * (touches.argmax(axis=0) + 0.5) / 50)
    final = model.barrier * np.exp(x[-1] + growth * years)
    short = ~touches.any(axis=0) & (final < 70) & (years == 2)
    recovered = np.r_[at_barrier[touches.any(axis=0)], final[short]]
    assert model.loss_given_default(80, years, 0.09) == pytest.approx(
        1 - recovered.mean() / 70, abs=2e-3
    )


def test_geskes_is_that_of_simulated_paths_and_with_one_payment_mertons():
    model = cl.Geske(sigma=0.3, payments=[30, 45], times=[1, 5], rate=0.04)
    shocks = np.random.default_rng(0).normal(size=(2, 400_000))
    first = 100 * np.exp(0.035 + 0.3 * shocks[0])
    second = first * np.exp(4 * 0.035 + 0.6 * shocks[1])
    early = first < model.default_points[0]
    late = ~early & (second < 45)
    owed = early.sum() * (30 + 45 * np.exp(-0.16)) + late.sum() * 45
    simulated = 1 - (first[early].sum() + second[late].sum()) / owed
    assert model.loss_given_default(100, 5, 0.08) == pytest.approx(simulated, abs=2e-3)
    single = cl.Geske(sigma=0.3, payments=[70], times=[5], rate=0.03).loss_given_default(100, 5)
    assert single == pytest.approx(replace(MERTON, payout=0).loss_given_default(100, 5))


@pytest.mark.parametrize(
    "kind", [cl.Leland, cl.LelandToft, cl.EricssonReneby, cl.Forte, cl.FanSundaresan]
)
def test_at_a_barrier_lenders_recover_what_the_debt_is_worth_there(kind):
    model = example(kind)
    worth = model.debt_value(model.barrier * (1 + 1e-9)) / model.debt
    assert model.loss_given_default(150, [1, 5], 0.1) == pytest.approx([1 - worth] * 2)


def test_a_jump_loses_more_and_a_low_report_is_not_yet_default():
    jumpy, noisy = example(cl.LelandJump), example(cl.DuffieLando)
    assert jumpy.loss_given_default(100, 1e-6) == pytest.approx(1 - 0.15 * 100 / 70, abs=1e-4)
    assert noisy.loss_given_default(0.9 * noisy.barrier, 1) == 1 - noisy.insiders.recovery


def test_a_plain_numpy_model_gets_it_too():
    own, built_in = example(PlainMerton), example(cl.Merton, payout=0)
    assert own.loss_given_default(90, 2) == pytest.approx(built_in.loss_given_default(90, 2))


@pytest.mark.parametrize("kind", WITH_AN_LGD)
def test_it_broadcasts(kind):
    sigmas, assets, years = np.array([0.2, 0.3]), np.array([[90], [140], [200]]), 2
    found = example(kind, sigma=sigmas).loss_given_default(assets, years)
    one_by_one = [
        [example(kind, sigma=s).loss_given_default(v, years) for s in sigmas] for (v,) in assets
    ]
    assert found == pytest.approx(np.array(one_by_one))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        *((example(kind), "no debt|recovery as an input") for kind in REFUSING),
        (example(cl.Geske), "No payment is due"),
        (example(cl.BlackCox, covenant=0), "cannot default"),
        (replace(MERTON, debt=0), "no face value"),
    ],
)
def test_where_it_has_no_meaning_it_is_refused(model, message):
    with pytest.raises(cl.InputError, match=message):
        model.loss_given_default(100, 0.25)


def test_each_class_is_worth_its_own_payoff_by_quadrature():
    found, final = MERTON.debt_classes(100, [30, 25, 15]), assets_at(5, 0.03)
    for row, (below, face) in enumerate([(0, 30), (30, 25), (55, 15)]):
        top = below + face
        paid = final.expect(lambda v, k=below: v - k, lb=below, ub=top) + face * final.sf(top)
        assert found.value[row] == pytest.approx(np.exp(-0.15) * paid)
        assert found.default_probability[row] == pytest.approx(final.cdf(top))
        assert found.loss_given_default[row] == pytest.approx((1 - paid / face) / final.cdf(top))
    assert np.array([30, 25, 15]) * np.exp(-5 * (0.03 + found.spread)) == pytest.approx(found.value)


def test_the_classes_add_up_to_the_debt_from_ruin_to_safety():
    model, assets = replace(MERTON, sigma=[[0.05], [0.6]]), np.geomspace(1, 1e6, 25)
    found = model.debt_classes(assets, [10, 20, 39, 1])
    assert found.value.sum(axis=0) == pytest.approx(model.debt_value(assets), rel=1e-9)
    assert (found.spread[1:] >= found.spread[:-1]).all()
    assert ((found.loss_given_default > 0) & (found.loss_given_default < 1 + 1e-9)).all()
    assert MERTON.debt_classes(5000, 70).spread[0] == pytest.approx(MERTON.spread(5000), rel=1e-6)


@pytest.mark.parametrize(
    ("faces", "message"), [([40, 20], "add up to 60"), ([80, -10], "above zero")]
)
def test_classes_that_are_not_the_debt_are_refused(faces, message):
    with pytest.raises(cl.InputError, match=message):
        MERTON.debt_classes(100, faces)


def test_lenders_who_get_more_than_they_are_owed_draw_a_warning():
    model = example(cl.LelandJump, jump_loss=0.5)
    with pytest.warns(cl.InputWarning, match="LGD is negative"):
        assert model.loss_given_default(5 * model.debt, 1) < -1


def test_a_firm_with_no_barrier_has_no_loss_given_default():
    model = cl.Forte(sigma=0.25, debt=70, rate=0.03, maturity=5, coupon=2, barrier_ratio=0)
    with pytest.raises(cl.InputError, match="cannot default"):
        model.loss_given_default(100, 1)
