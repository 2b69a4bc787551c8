import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import kstest, norm

import creditlib as cl

UNIQUE = cl.CreditorsGame(
    assets=60, covenant=65, grab_cost=0.3, sigma=0.25, noise=0.06, step=0.8, drift=0.05
)
MULTIPLE = cl.CreditorsGame(assets=40, covenant=65, grab_cost=0.4, sigma=0.2, noise=0.15)

games = st.builds(
    cl.CreditorsGame,
    assets=st.floats(20, 90),
    covenant=st.just(65),
    grab_cost=st.floats(0.01, 0.99),
    sigma=st.floats(0.05, 0.6),
    noise=st.floats(0.001, 0.5),
    step=st.floats(0.1, 2),
    drift=st.floats(-0.1, 0.1),
)


def bruche_2_1(game, trigger):
    alpha, beta = 1 / (game.sigma**2 * game.step), 1 / game.noise**2
    surprise = trigger / game.assets - 1 - game.drift * game.step
    caution = np.sqrt((alpha + beta) / beta) * norm.ppf(1 - game.grab_cost)
    return game.covenant * norm.cdf(alpha / np.sqrt(beta) * surprise + caution)


def test_the_posterior_follows_bayes_rule():
    def moment(power):
        def weighted(x):
            return x**power * norm.pdf(x, 62.4, 15 * np.sqrt(0.8)) * norm.pdf(45, x, 3.6)

        return quad(weighted, 0, 100, points=[45])[0]

    mean = moment(1) / moment(0)
    assert UNIQUE.posterior(45) == pytest.approx((mean, np.sqrt(moment(2) / moment(0) - mean**2)))


@pytest.mark.slow
@settings(max_examples=60)
@given(games)
def test_equilibria_are_all_the_roots_of_the_published_equation(game):
    found = game.equilibria()
    grid = np.linspace(-1e-6, 65 + 1e-6, 20_001)
    assert len(found) == np.sum(np.diff(bruche_2_1(game, grid) > grid))
    assert [each.stable for each in found] in ([True], [True, False, True])
    assert game.trigger_response(grid[::500]) == pytest.approx(bruche_2_1(game, grid[::500]))
    for trigger, cutoff, _ in found:
        assert bruche_2_1(game, trigger) == pytest.approx(trigger, abs=1e-8)
        assert game.failure_point(cutoff) == pytest.approx(trigger, abs=1e-8)
        assert game.best_response(cutoff) == pytest.approx(cutoff, abs=1e-6)
        assert game.payoff(cutoff, cutoff) == pytest.approx(0, abs=1e-7)
    assert game.steepest_slope >= 1 or game.is_unique


def test_the_uniqueness_condition_is_sharp():
    """With the steepest point on the diagonal, three equilibria appear as its slope passes 1."""
    centred = cl.CreditorsGame(assets=50, covenant=100, grab_cost=0.5, sigma=0.2, noise=0.1)
    grid = np.linspace(0, 100, 100_001)
    assert centred.steepest_slope == pytest.approx(
        np.gradient(bruche_2_1(centred, grid), grid).max()
    )
    for slope, count in [(0.999, 1), (1.001, 3)]:
        game = dataclasses.replace(centred, noise=0.1 * slope / centred.steepest_slope)
        assert len(game.equilibria()) == count


def test_best_responses_lead_to_the_stable_equilibria():
    low, middle, high = MULTIPLE.equilibria()
    cutoffs = middle.cutoff + np.array([-0.01, 0.01])
    for _ in range(200):
        cutoffs = MULTIPLE.best_response(cutoffs)
    assert cutoffs == pytest.approx([low.cutoff, high.cutoff])
    with pytest.raises(cl.InputError, match="has 3 equilibria"):
        _ = MULTIPLE.trigger
    assert not MULTIPLE.is_unique


def test_with_one_equilibrium_best_responses_squeeze_every_cutoff_to_it():
    cutoffs = np.array([-np.inf, np.inf])
    for _ in range(400):
        cutoffs = UNIQUE.best_response(cutoffs)
    assert cutoffs == pytest.approx(UNIQUE.equilibria()[0].cutoff)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("game", "which"), [(UNIQUE, 0), (MULTIPLE, 1)], ids=["unique", "unstable"]
)
def test_the_cutoff_is_a_best_response_among_simulated_creditors(game, which):
    """Each creditor draws her own signal here, apart from the library's simulation."""
    trigger, cutoff, _ = game.equilibria()[which]
    random = np.random.default_rng(1)
    mean, shock = game.assets * (1 + game.drift * game.step), game.sigma * np.sqrt(game.step)
    value = random.normal(mean, game.assets * shock, (20_000, 1))
    signals = random.normal(value, game.assets * game.noise, (20_000, 500))
    failed = (signals < cutoff).mean(axis=1, keepdims=True) >= value / game.covenant
    assert np.mean(failed == (value < trigger)) > 0.98
    trials = cutoff + np.linspace(-4, 4, 33)
    gains = [np.mean((signals < trial) * (failed - game.grab_cost)) for trial in trials]
    assert trials[np.argmax(gains)] == pytest.approx(cutoff, abs=0.3)


def test_simulated_rounds_give_the_payoff_and_the_belief_about_the_share():
    cutoff = 45.0
    rounds = UNIQUE.simulate(cutoff, creditors=100_000, rounds=2_000_000, seed=2)
    for signal in (41, 44, 48):
        near = np.abs(rounds.signal - signal) < 0.2
        assert rounds.payoff[near].mean() == pytest.approx(UNIQUE.payoff(signal, cutoff), abs=0.02)
        beliefs = UNIQUE.share_distribution([0.2, 0.7], signal, cutoff)
        assert [np.mean(rounds.share[near] <= x) for x in (0.2, 0.7)] == pytest.approx(
            beliefs, abs=0.02
        )
    again = UNIQUE.simulate(cutoff, creditors=100_000, rounds=2_000_000, seed=2)
    assert np.array_equal(again.share, rounds.share)


def test_the_marginal_creditor_sees_the_share_as_uniform():
    game = dataclasses.replace(UNIQUE, noise=0.002)
    cutoff, shares = game.equilibria()[0].cutoff, np.linspace(0, 1, 11)
    assert game.share_distribution(shares, cutoff, cutoff) == pytest.approx(shares, abs=0.005)
    rounds = game.simulate(cutoff, creditors=10_000, rounds=3_000_000, seed=3)
    marginal = rounds.share[np.abs(rounds.signal - cutoff) < 0.01]
    assert len(marginal) > 500
    assert kstest(marginal, "uniform").pvalue > 0.01


@pytest.mark.parametrize("assets", [40, 45.5, 60])
def test_the_trigger_tends_to_the_barrier_of_the_pricing_model(assets):
    barrier = cl.CoordinationFailure(
        sigma=0.25, debt=70, rate=0, covenant=65, grab_cost=0.3
    ).barrier
    gaps = [
        abs(dataclasses.replace(UNIQUE, assets=assets, step=h, noise=0.01 * h**2).trigger - barrier)
        for h in (1, 1e-1, 1e-2, 1e-4)
    ]
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < 1e-3


@pytest.mark.slow
def test_creditors_who_learn_by_simulation_reach_that_barrier():
    """Each generation takes the cutoff that would have paid best against the one before."""
    game, cutoff = dataclasses.replace(UNIQUE, noise=0.005), 50.0
    for seed in range(400):
        rounds = game.simulate(cutoff, creditors=2000, rounds=50_000, seed=seed)
        order = np.argsort(rounds.signal)
        cutoff = rounds.signal[order][np.argmax(np.cumsum(rounds.payoff[order]))]
    highest_failure = rounds.next_assets[rounds.failed].max()
    assert highest_failure == pytest.approx(game.trigger, abs=0.3)
    assert highest_failure == pytest.approx(0.7 * 65, abs=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"grab_cost": 0}, "above 0 and below 1"),
        ({"grab_cost": 20}, "above 0 and below 1"),
        ({"noise": 0}, "noise is 0"),
        ({"noise": 5}, "per cent"),
        ({"assets": [50, 60]}, "one number"),
    ],
)
def test_a_bad_field_is_named(change, message):
    with pytest.raises(cl.InputError, match=message):
        dataclasses.replace(UNIQUE, **change)
