import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.stats import binom, multivariate_t, norm, t

import creditlib as cl
from creditlib.portfolio import VasicekLoss, joint_default, simulate_losses


def assert_within_its_error(found, truth):
    assert abs(found.value - truth) < 3.5 * found.std_error < 0.2 * truth


@pytest.mark.parametrize("level", [0.9, 0.999])
def test_vasiceks_expected_shortfall_is_the_mean_of_his_quantiles(level):
    loss = VasicekLoss(0.02, 0.15, 0.4)
    assert loss.expected_shortfall(level) == pytest.approx(
        quad(loss.ppf, level, 1)[0] / (1 - level)
    )


def test_like_loans_have_the_mixed_binomial_distribution():
    found = simulate_losses([0.03] * 60, 10, 0.5, correlation=0.2, scenarios=200_000, seed=0)
    factor, weights = np.polynomial.hermite_e.hermegauss(100)
    rates = norm.cdf((norm.ppf(0.03) - 0.2**0.5 * factor) / 0.8**0.5)
    mass, losses = binom.pmf(np.c_[:61], 60, rates) @ weights / weights.sum(), 5 * np.arange(61)
    at_risk = losses[np.argmax(mass.cumsum() >= 0.99)]
    assert found.value_at_risk(0.99).value == at_risk
    assert_within_its_error(found.mean(), 9)
    assert_within_its_error(
        found.expected_shortfall(0.99), at_risk + mass @ np.maximum(losses - at_risk, 0) / 0.01
    )
    assert_within_its_error(
        found.tranche_loss(0.03, 0.07), mass @ np.clip((losses - 18) / 24, 0, 1)
    )


@pytest.mark.parametrize("dof", [None, 4])
def test_two_unlike_loans_default_together_as_their_copula_says(dof):
    found = simulate_losses(
        [0.02, 0.05], [1, 2], correlation=[0.2, 0.45], dof=dof, scenarios=10**6, seed=0
    )
    both = joint_default(0.02, 0.05, 0.3)
    if dof:
        both = multivariate_t(shape=[[1, 0.3], [0.3, 1]], df=dof, seed=0).cdf(
            t.ppf([0.02, 0.05], dof), maxpts=10**5
        )
    shares = np.bincount(found.losses.astype(int))[1:] / 10**6
    assert shares == pytest.approx([0.02 - both, 0.05 - both, both], rel=0.05)


def test_contributions_are_exact_for_two_independent_loans():
    """The worst tenth is the 2% in which both default, and 8% in which the larger alone does."""
    loans = pd.DataFrame({"pd": [0.1, 0.2], "owed": [1, 3]}, ["small", "large"])
    found = simulate_losses(
        loans["pd"], loans["owed"][::-1], correlation=0, scenarios=700_000, seed=0
    )
    parts = found.contributions(0.9)["contribution"]
    assert parts.to_dict() == pytest.approx({"small": 0.2, "large": 3}, abs=0.006)
    assert parts.sum() == pytest.approx(found.expected_shortfall(0.9).value)


@pytest.mark.slow
def test_the_standard_errors_are_the_scatter_between_runs():
    random, rows = np.random.default_rng(0), []
    probability, exposure = random.uniform(0.005, 0.08, 40), np.r_[12, random.lognormal(size=39)]
    for seed in range(200):
        x = simulate_losses(probability, exposure, correlation=0.2, scenarios=10_000, seed=seed)
        figures = (
            x.mean(),
            x.value_at_risk(0.99),
            x.expected_shortfall(0.99),
            x.tranche_loss(0.1, 0.2),
        )
        rows.append([*figures, *x.contributions(0.99).to_numpy()[:3]])
    values, errors = np.transpose(rows, (2, 1, 0))
    assert errors.mean(axis=1) == pytest.approx(values.std(axis=1), rel=0.25)


@pytest.mark.slow
def test_memory_does_not_grow_with_scenarios_times_loans():
    tracemalloc.start()
    simulate_losses(np.full(10_000, 0.01), correlation=0.2, scenarios=4000, seed=0).contributions(
        0.99
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


@pytest.mark.parametrize("dof", [None, 1, 5])
def test_certain_outcomes_are_certain_and_the_seed_decides_the_rest(dof):
    def run():
        return simulate_losses(
            [0, 1e-200, 1, 0.5], [8, 4, 2, 1], correlation=0.3, dof=dof, scenarios=500, seed=1
        )

    assert set(run().losses) == {2, 3}
    assert np.array_equal(run().losses, run().losses)


def test_a_thin_tail_is_warned_of():
    found = simulate_losses([0.01] * 20, correlation=0.1, scenarios=1000, seed=0)
    for ask in (found.expected_shortfall, lambda: found.tranche_loss(0.5, 1)):
        with pytest.warns(cl.InputWarning, match="Draw more"):
            ask()


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((pd.Series({"A": 0.1, "B": np.nan}),), {}, "probability is nan for 'B'"),
        (([2, 5],), {}, "from 0 to 1"),
        (([0.1, 0.2], [1, 2, 3]), {}, "do not broadcast"),
        (([0.1], -5), {}, "cannot be negative"),
        (([[0.1, 0.2]],), {}, "one value for each loan"),
        (([0.1],), {"dof": 0}, "dof is 0"),
    ],
)
def test_bad_input_is_refused(arguments, options, message):
    with pytest.raises(cl.InputError, match=message):
        simulate_losses(*arguments, correlation=0.2, **options)


def test_labels_of_another_length_are_not_those_of_the_loans():
    with pytest.raises(cl.InputError, match="do not broadcast"):
        cl.portfolio.simulate_losses(pd.Series([0.1, 0.2]), [1, 2, -1], correlation=0.2)
    losses = cl.portfolio.simulate_losses(pd.Series([0.1]), [1, 2, 3], correlation=0.2, seed=1)
    assert len(losses.contributions(0.9)) == 3
