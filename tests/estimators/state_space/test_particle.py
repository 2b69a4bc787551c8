import dataclasses

import numpy as np
import pytest
from grid_filter import grid_filter
from own_models import EVERY_MODEL, Perpetual, PlainMerton, example
from scipy.linalg import solve_triangular
from scipy.optimize import minimize
from scipy.stats import norm

import creditlib as cl
from creditlib._support import progress as _progress

MERTON = cl.Merton(sigma=0.3, debt=70, rate=0.03)


def fit(firm, model="merton", **options):
    return cl.fit(firm, model, "particle", **{"seed": 1, "progress": False} | options)


def held(firm, model, mu, noise, **options):
    known = {name: x for name, x in vars(model).items() if name in EVERY_MODEL[type(model)]}
    assume = known | {"sigma": model.sigma, "mu": mu, "noise": noise}
    return fit(firm, type(model), assume=assume, **options)


def state_and_deviation(centre, limits, to_state):
    return to_state(centre), (to_state(limits["upper"]) - to_state(limits["lower"])) / 2 / 1.959964


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "assets", "mu"),
    [
        (cl.Merton, 100, 0.08),
        (cl.Merton, 55, -0.2),
        (cl.BlackCox, 56, 0.08),
        (cl.Leland, 70, 0.08),
        (cl.Forte, 65, 0.08),
        (cl.AssetSurplus, 30, 10),
        (Perpetual, 55, 0.08),
    ],
)
@pytest.mark.parametrize("noise", [0.005, 0.05])
def test_the_filter_and_smoother_agree_with_a_grid(kind, assets, mu, noise):
    model = example(kind)
    prices = cl.simulate_firm(model, assets, periods=90, mu=mu, noise=noise, seed=2).equity
    rows = np.r_[0:30, 34:91]
    firm = cl.Firm(prices.to_numpy()[rows], 70, 0.04, times=rows / 252, breaks=[50])
    exact, result = (
        grid_filter(firm, model, mu, noise),
        held(firm, model, mu, noise),
    )
    assert result.loglik == pytest.approx(exact.loglik, abs=0.03)

    to_state = np.array if kind is cl.AssetSurplus else np.log
    filtered = result.filtered_assets()
    for (mean, deviation), (wanted, spread) in [
        (state_and_deviation(filtered["assets"], filtered, to_state), exact.filtered),
        (state_and_deviation(result.assets, result.assets_interval(), to_state), exact.smoothed),
    ]:
        assert np.sqrt(np.mean(((mean - wanted) / spread) ** 2)) < 0.04
        assert np.sqrt(np.mean((deviation / spread - 1) ** 2)) < 0.04


def test_survival_matters_to_those_cases_and_can_be_left_out():
    model = example(cl.BlackCox)
    firm = cl.simulate_firm(model, 56, periods=90, mu=0.08, noise=0.05, seed=2)
    with_it, without = (grid_filter(firm, model, 0.08, 0.05, x).loglik for x in (True, False))
    assert abs(with_it - without) > 0.3
    result = held(firm, model, 0.08, 0.05, survivorship=False)
    assert result.loglik == pytest.approx(without, abs=0.03)


def test_with_no_debt_it_is_the_kalman_filter():
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    model = dataclasses.replace(MERTON, debt=0)
    firm = cl.simulate_firm(model, mu=0.08, noise=0.02, seed=3)
    trend = (0.08 - 0.3**2 / 2) * firm.times
    level = UnobservedComponents(np.log(firm.equity) - trend, "llevel", use_exact_diffuse=True)
    kalman = level.smooth([0.02**2, 0.3**2 / 252])
    result = held(firm, model, 0.08, 0.02)
    assert result.loglik == pytest.approx(kalman.llf_obs[1:].sum(), abs=0.05)
    for ours, theirs in [
        (result.filtered_assets()["assets"], kalman.filtered_state[0]),
        (result.assets, kalman.smoothed_state[0]),
    ]:
        assert np.sqrt(np.mean((np.log(ours) - trend - theirs) ** 2)) < 0.03 * 0.02


def test_with_no_debt_estimates_and_errors_are_those_of_the_exact_likelihood():
    firm = cl.simulate_firm(dataclasses.replace(MERTON, debt=0), mu=0.08, noise=0.015, seed=4)
    returns, ones = np.diff(np.log(firm.equity)), np.eye(252)
    reversal = 2 * ones - np.eye(252, k=1) - np.eye(252, k=-1)

    def loglik(params):
        sigma, mu, noise = params
        root = np.linalg.cholesky(sigma**2 / 252 * ones + noise**2 * reversal)
        shocks = solve_triangular(root, returns - (mu - sigma**2 / 2) / 252, lower=True)
        return -shocks @ shocks / 2 - np.log(np.diag(root)).sum()

    best = minimize(lambda x: -loglik(x), [0.3, 0, 0.015], method="Nelder-Mead", tol=1e-5).x
    steps = np.diag([1e-3, 1e-2, 1e-4])
    bend = [
        [
            loglik(best + a - b)
            + loglik(best - a + b)
            - loglik(best + a + b)
            - loglik(best - a - b)
            for a in steps
        ]
        for b in steps
    ]
    errors = 2 * np.diag(steps) * np.sqrt(np.diag(np.linalg.inv(bend)))
    result = fit(firm)
    assert ((result.params - best) / errors).abs().max() < 0.1
    assert result.std_errors.to_numpy() == pytest.approx(errors, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [cl.Merton, cl.BlackCox, cl.LelandJump, cl.AssetSurplus])
def test_as_the_noise_vanishes_it_is_mle(kind):
    amd, assume = cl.datasets.load_firm("amd", rate="aaa")["2015"], dict(EVERY_MODEL[kind])
    assume.pop("coupon", None)
    assume |= {"covenant": 2400} if kind is cl.BlackCox else {}
    exact = cl.fit(amd, kind, assume=assume)
    for noise in (0, 1e-5):
        result = fit(amd, kind, assume=assume | {"noise": noise}, particles=50)
        assert result.loglik == pytest.approx(exact.loglik, abs=1e-3)
        assert ((result.params - exact.params) / exact.std_errors).abs().max() < 0.02
        assert result.std_errors[:2].to_numpy() == pytest.approx(exact.std_errors, rel=0.02)
        assert result.assets.to_numpy() == pytest.approx(exact.assets, rel=1e-4)


@pytest.mark.slow
def test_the_likelihood_is_continuous_and_has_little_simulation_error():
    firm = cl.simulate_firm(MERTON, mu=0.08, noise=0.03, seed=5)
    sigmas = 0.3 + 1e-5 * np.arange(12)
    along = [held(firm, dataclasses.replace(MERTON, sigma=x), 0.08, 0.03).loglik for x in sigmas]
    assert np.abs(np.diff(along, 2)).max() < 1e-4
    assert np.std([held(firm, MERTON, 0.08, 0.03, seed=x).loglik for x in range(12)]) < 0.1


@pytest.mark.slow
def test_it_removes_the_bias_that_noise_gives_mle():
    firm = cl.simulate_firm(MERTON, 120, periods=1000, mu=0.08, noise=0.03, seed=6)
    result, naive = fit(firm), cl.fit(firm)
    assert naive.params["sigma"] > 0.3 + 5 * naive.std_errors["sigma"]
    for name, truth in {"sigma": 0.3, "noise": 0.03}.items():
        assert abs(result.params[name] - truth) < 2.5 * result.std_errors[name]
    assert result.noise_test().statistic == pytest.approx(2 * (result.loglik - naive.loglik))
    assert result.noise_test().p_value < 1e-6
    band = result.assets_interval()
    assert 0.92 < firm.true_assets.between(band["lower"], band["upper"]).mean() < 0.98
    paths = result.assets, result.filtered_assets()["assets"], naive.assets
    misses = [np.mean(np.log(path / firm.true_assets) ** 2) for path in paths]
    assert misses == sorted(misses)


def test_zero_noise_is_a_proper_answer():
    amd = cl.datasets.load_firm("amd")["2015"]
    result, exact = fit(amd), cl.fit(amd)
    assert result.converged
    assert result.params["noise"] == 0
    assert result.params["sigma"] == pytest.approx(exact.params["sigma"], rel=1e-3)
    assert result.std_errors["sigma"] > exact.std_errors["sigma"]
    assert np.isnan(result.std_errors["noise"])
    lower, upper = result.conf_int().loc["noise"]
    assert lower == 0 < upper < 0.02
    assert result.noise_test() == (0, 1)
    assert "nan" not in result.summary()


def test_the_p_value_is_half_that_of_chi_squared():
    statistic, p_value = fit(cl.simulate_firm(MERTON, noise=0.02, seed=7)).noise_test()
    assert statistic > 0
    assert p_value == pytest.approx(norm.sf(np.sqrt(statistic)))


def test_the_seed_is_the_only_source_of_randomness():
    firm = cl.simulate_firm(MERTON, periods=80, noise=0.03, seed=8)
    first, again, other = (fit(firm, seed=x, particles=100) for x in (1, 1, 2))
    assert first.params.equals(again.params)
    assert first.assets.equals(again.assets)
    assert not first.params.equals(other.params)


def test_a_plain_numpy_model_gets_the_built_in_answer():
    firm = cl.simulate_firm(MERTON, periods=80, noise=0.03, seed=8)
    own, built_in = (fit(firm, model, particles=100) for model in (PlainMerton, "merton"))
    assert ((own.params - built_in.params) / own.std_errors).abs().max() < 0.02


@pytest.mark.slow
def test_a_field_can_be_freed():
    model = example(cl.Forte)
    firm = cl.simulate_firm(model, 60, periods=400, periods_per_year=400, noise=0.03, seed=2)
    assume = {"maturity": 5, "payout": 0.03}
    free = fit(firm, "forte", assume=assume, estimate=["barrier_ratio"], particles=100)
    known = fit(firm, "forte", assume=assume | {"barrier_ratio": 0.75}, particles=100)
    assert free.params.index.tolist() == ["sigma", "mu", "noise", "barrier_ratio"]
    assert known.loglik - 0.01 < free.loglik < known.loglik + 4


@pytest.mark.slow
def test_large_noise_gets_more_particles_and_the_exact_peak():
    firm = cl.simulate_firm(MERTON, 140, periods=120, mu=0.08, noise=0.25, seed=1)
    result = fit(firm, assume={"mu": 0.08, "noise": 0.25})
    sigmas = np.arange(0.1, 0.5, 0.02)
    exact = [
        grid_filter(firm, dataclasses.replace(MERTON, sigma=x), 0.08, 0.25).loglik for x in sigmas
    ]
    assert "400 particles" not in result.summary().replace(",400", "")
    assert abs(result.params["sigma"] - sigmas[np.argmax(exact)]) < result.std_errors["sigma"] / 2


@pytest.mark.slow
def test_the_search_does_not_stall_on_a_ripple():
    firm = cl.simulate_firm(MERTON, 140, mu=0.08, noise=0.3, seed=1)
    result = fit(firm)
    sigma, mu, noise = result.params
    exact = [
        grid_filter(firm, dataclasses.replace(MERTON, sigma=x), mu, noise).loglik
        for x in (sigma, 0.15, 0.2, 0.25, 0.35)
    ]
    assert exact[0] > max(exact) - 0.3


def test_a_likelihood_that_cannot_be_simulated_well_is_not_converged():
    equity = cl.simulate_firm(MERTON, 140, mu=0.08, noise=0.02, seed=3).equity
    equity.iloc[100] *= 2
    with pytest.warns(cl.ConvergenceWarning, match="simulation error.*wrong price"):
        result = fit(cl.Firm(equity, 70, 0.03), particles=400)
    assert result.std_errors.isna().all()


@pytest.mark.slow
def test_noise_that_makes_no_reversal_is_doubted():
    with pytest.warns(cl.InputWarning, match="returns do not reverse"):
        fit(cl.datasets.load_firm("amd")["2013":"2017"])


def test_a_long_fit_shows_progress(monkeypatch, capsys):
    monkeypatch.setattr(_progress, "_PATIENCE", 0)
    firm = cl.simulate_firm(MERTON, periods=40, noise=0.03, seed=8)
    for shown in (True, False):
        fit(firm, particles=50, progress=shown)
        assert ("Likelihood" in capsys.readouterr().err) == shown


def test_one_seed_gives_the_same_assets_at_any_noise():
    clean, noisy = (cl.simulate_firm(MERTON, periods=5000, noise=x, seed=1) for x in (0, 0.02))
    assert noisy.true_assets.equals(clean.true_assets)
    assert np.log(noisy.equity / clean.equity).std() == pytest.approx(0.02, rel=0.03)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"particles": 3}, "at least 16"),
        ({"assume": {"noise": 2}}, "looks like per cent"),
        ({"assume": {"noise": -0.01}}, "cannot be negative"),
        ({"seed": -1}, "seed is -1"),
    ],
)
def test_a_bad_request_is_refused(options, message):
    with pytest.raises(cl.InputError, match=message):
        fit(cl.simulate_firm(MERTON, periods=40, seed=1), **options)


def test_other_methods_and_an_assumed_noise_have_no_test_of_it():
    firm = cl.simulate_firm(MERTON, periods=40, seed=1)
    with pytest.raises(cl.InputError, match="prices to be exact"):
        cl.fit(firm, assume={"noise": 0.01})
    with pytest.raises(cl.InputError, match="noise was assumed"):
        fit(firm, assume={"noise": 0.01}).noise_test()
