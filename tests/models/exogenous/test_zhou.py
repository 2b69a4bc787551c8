from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm, poisson

import creditlib as cl
from creditlib import passage

MODEL = cl.Zhou(sigma=0.15, debt=60, rate=0.04, jump_intensity=0.5, jump_mean=-0.15, jump_vol=0.25)
YEARS = np.array([0.1, 1, 3, 10])


def assert_within_error(estimate, exact):
    assert np.all(estimate.std_error > 0)
    assert np.all(np.abs(estimate.probability - exact) < 3.5 * estimate.std_error)
    assert np.all(estimate.std_error < 0.05 * exact)


def test_no_jumps_give_plain_first_passage_with_no_error():
    estimate = replace(MODEL, jump_intensity=0).estimate_default(80, YEARS, mu=0.07)
    wanted = passage.probability(80, 60, YEARS, drift=0.07, sigma=0.15)
    assert estimate.probability == pytest.approx(wanted, rel=1e-10, abs=0)
    assert not estimate.std_error.any()


def test_jumps_of_no_size_do_too_which_tests_the_bridge():
    model = replace(MODEL, jump_intensity=2, jump_mean=0, jump_vol=0)
    wanted = passage.probability(70, 60, YEARS[1:], drift=0.04, sigma=0.15)
    assert_within_error(model.estimate_default(70, YEARS[1:]), wanted)
    plain = replace(MODEL, jump_intensity=0)
    assert model.cds_spread(70, 5) == pytest.approx(plain.cds_spread(70, 5), rel=0.02)


def test_jumps_that_always_kill_multiply_survival_by_an_exponential():
    model = replace(MODEL, jump_intensity=0.05, jump_mean=-5, jump_vol=0)
    touch = passage.probability(65, 60, YEARS, drift=0.04 - 0.05 * np.expm1(-5), sigma=0.15)
    wanted = 1 - (1 - touch) * np.exp(-0.05 * YEARS)
    assert_within_error(model.estimate_default(65, YEARS), wanted)


@pytest.mark.parametrize("mu", [0.04, 0.1])
def test_default_at_maturity_is_mertons_series(mu):
    jumps = np.arange(60)[:, None]
    drift = mu - 0.15**2 / 2 - 0.5 * np.expm1(-0.15 + 0.25**2 / 2)
    mean = np.log(100 / 60) + drift * YEARS - 0.15 * jumps
    below = norm.cdf(-mean / np.sqrt(0.15**2 * YEARS + 0.25**2 * jumps))
    wanted = np.sum(poisson.pmf(jumps, 0.5 * YEARS) * below, axis=0)
    assert_within_error(MODEL.estimate_default(100, YEARS, mu, at_maturity=True), wanted)
    assert np.all(MODEL.default_probability(100, YEARS[1:], mu) > wanted[1:])


@pytest.mark.parametrize("at_maturity", [False, True])
def test_the_standard_error_is_the_scatter_over_seeds(at_maturity):
    models = (replace(MODEL, paths=1000, seed=seed) for seed in range(400))
    values, errors = np.stack(
        [model.estimate_default(100, [0.5, 5], at_maturity=at_maturity) for model in models], axis=1
    )
    assert values.std(axis=0) == pytest.approx(np.sqrt(np.mean(errors**2, axis=0)), rel=0.12)


def test_an_answer_does_not_depend_on_what_else_is_asked():
    together = MODEL.default_probability([[80], [100]], YEARS)
    assert together[1, 1] == pytest.approx(MODEL.default_probability(100, 1), rel=1e-12)


def test_the_short_end_is_the_rate_of_fatal_jumps():
    wanted = 0.5 * norm.cdf((np.log(60 / 100) + 0.15) / 0.25)
    assert MODEL.default_intensity(100, 0) == pytest.approx(wanted)
    assert MODEL.cds_spread(100, 1e-5) == pytest.approx(0.6 * wanted, rel=0.01)


def test_simulated_assets_earn_mu_and_can_land_below_the_barrier():
    terms = {"periods": 4, "periods_per_year": 2, "paths": 200_000, "mu": 0.1, "seed": 1}
    free = cl.simulate_assets(replace(MODEL, debt=0), **terms).assets[:, -1]
    assert free.mean() == pytest.approx(100 * np.exp(0.2), rel=0.003)
    with pytest.warns(cl.InputWarning, match="error that grows with the step"):
        assert cl.simulate_assets(MODEL, **terms).assets.min() < 40


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"paths": 1001}, "paths is 1001: it must be an even number"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": None}, "seed is None"),
        ({"jump_mean": -30}, "jump_mean is -30: it looks like per cent"),
        ({"jump_intensity": 1e4}, "too many to simulate"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(cl.InputError, match=message):
        replace(MODEL, **change).default_probability(100, 1)
