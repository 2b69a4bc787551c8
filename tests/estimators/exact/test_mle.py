import numpy as np
import pytest
from scipy import optimize, stats

import creditlib as cl
from creditlib import passage

MERTON = cl.Merton(sigma=0.3, debt=90, rate=0.03, maturity=2)
BLACK_COX = cl.BlackCox(sigma=0.3, debt=90, rate=0.03, maturity=2, covenant=80)
FIELDS = {cl.Merton: {"maturity": 2}, cl.BlackCox: {"maturity": 2, "covenant": 80}}


def fitted(firm, model, held=None, **options):
    return cl.fit(firm, type(model), assume=FIELDS[type(model)] | (held or {}), **options)


def loglik(firm, model, sigma, mu, **options):
    return fitted(firm, model, {"sigma": sigma, "mu": mu}, **options).loglik


@pytest.mark.parametrize("model", [MERTON, BLACK_COX])
def test_the_likelihood_of_a_last_price_is_a_density(model):
    """It integrates to the likelihood without that price, allowing for the survival terms."""
    history = cl.simulate_firm(model, periods=10, periods_per_year=12, seed=0).equity.to_numpy()
    log_last = np.linspace(-9, 6, 301)

    def extended(last):
        firm = cl.Firm([*history, last], 90, 0.03, periods_per_year=12)
        return loglik(firm, model, 0.3, 0.05)

    before = loglik(cl.Firm(history, 90, 0.03, periods_per_year=12), model, 0.3, 0.05)
    mass = np.trapezoid([np.exp(extended(np.exp(x)) - before) for x in log_last], log_last)
    expected = 1
    if model.first_passage:
        first, last = model.implied_assets(history[[0, -1]])
        survival = 1 - passage.probability(
            [last, first, first], 80, np.array([1, 10, 11]) / 12, drift=0.05, sigma=0.3
        )
        expected = survival[0] * survival[1] / survival[2]
        assert abs(expected - 1) > 0.01
    assert mass == pytest.approx(expected, abs=1e-5)


def test_survival_is_conditioned_separately_between_breaks():
    equity = cl.simulate_firm(BLACK_COX, seed=2).equity
    whole = cl.Firm(equity, 90, 0.03, breaks=[100, 180])
    parts = [whole[:100], whole[100:180], whole[180:]]
    expected = sum(loglik(part, BLACK_COX, 0.3, 0.05) for part in parts)
    assert loglik(whole, BLACK_COX, 0.3, 0.05) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("assets", [81, 85, 100, 200])
@pytest.mark.parametrize("seed", range(5))
def test_the_best_mu_beats_a_grid(assets, seed):
    truth = cl.BlackCox(sigma=0.3, debt=80, rate=0.03, covenant=80)
    firm, assume = (
        cl.simulate_firm(truth, assets, periods=20, seed=seed),
        {"covenant": 80, "sigma": 0.3},
    )
    result = cl.fit(firm, "black_cox", assume=assume)
    trials = result.params["mu"] + np.array([-30, -3, -0.3, -0.01, 0.01, 0.3, 3, 30])
    profile = cl.profile_likelihood(firm, "black_cox", "mu", trials, assume=assume)
    assert profile["loglik"].max() < result.loglik


@pytest.mark.slow
def test_the_score_of_survivors_has_mean_zero_only_with_the_correction():
    """With a growing barrier and a payout, so that each term of the drift is put to work."""
    maturity = 3 - np.arange(25) / 12
    fields = {"maturity": maturity, "covenant": 90, "covenant_growth": 0.08, "payout": 0.04}
    model = cl.BlackCox(sigma=0.3, debt=90, rate=0.03, **fields)

    def score(firm, survivorship):
        def at(sigma, mu):
            assume = fields | {"sigma": sigma, "mu": mu}
            return cl.fit(firm, "black_cox", assume=assume, survivorship=survivorship).loglik

        return at(0.3001, 0.05) - at(0.2999, 0.05), at(0.3, 0.0501) - at(0.3, 0.0499)

    terms = {"periods": 24, "periods_per_year": 12, "mu": 0.05}
    firms = [cl.simulate_firm(model, seed=seed, **terms) for seed in range(600)]
    corrected = stats.ttest_1samp([score(firm, True) for firm in firms], 0).statistic
    plain = stats.ttest_1samp([score(firm, False) for firm in firms[:100]], 0).statistic
    assert np.abs(corrected).max() < 3
    assert plain[1] > 8


@pytest.mark.parametrize("model", [MERTON, BLACK_COX])
def test_the_peak_is_the_one_that_a_general_optimiser_finds(model):
    firm = cl.simulate_firm(model, seed=5)
    result = fitted(firm, model)
    general = optimize.minimize(
        lambda x: -loglik(firm, model, *x), [0.25, 0], method="Nelder-Mead", tol=1e-7
    )
    assert result.params.to_numpy() == pytest.approx(general.x, abs=1e-5)
    assert result.loglik == pytest.approx(-general.fun, abs=1e-8)


def test_with_no_debt_the_standard_errors_are_the_textbooks():
    result = cl.fit(cl.Firm(cl.simulate_firm(MERTON, periods=504, seed=1).true_assets, 0, 0.03))
    sigma = result.params["sigma"]
    sigma_error = sigma / np.sqrt(2 * 504)
    mu_error = np.hypot(sigma / np.sqrt(2), sigma * sigma_error)
    assert result.std_errors.tolist() == pytest.approx([sigma_error, mu_error], rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("model", [MERTON, BLACK_COX])
def test_intervals_cover_the_truth(model):
    covered = []
    for seed in range(400):
        firm = cl.simulate_firm(model, mu=0.08, seed=seed)
        result, assets = fitted(firm, model), firm.true_assets.iloc[-1]
        assert result.converged
        pairs = [
            (result.conf_int().loc["sigma"], 0.3),
            (result.conf_int().loc["mu"], 0.08),
            (result.assets_interval().iloc[-1], assets),
            (result.distance_to_default_interval().iloc[-1], model.distance_to_default(assets, 1)),
            (result.default_probability_interval().iloc[-1], model.default_probability(assets, 1)),
        ]
        covered.append([limits["lower"] <= truth <= limits["upper"] for limits, truth in pairs])
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.03)


def test_the_interval_with_an_estimated_drift_is_about_one_standard_deviation_wide():
    result = fitted(cl.simulate_firm(MERTON, seed=1), MERTON)
    lower, upper = result.distance_to_default_interval(mu="estimated").iloc[-1]
    assert (upper - lower) / (2 * 1.96) == pytest.approx(1, abs=0.05)
    probabilities = result.default_probability_interval(mu="estimated").iloc[-1]
    assert probabilities.tolist() == pytest.approx(stats.norm.sf([upper, lower]))


def test_merton_is_never_conditioned_on_survival():
    firm = cl.simulate_firm(MERTON, seed=1)
    assert fitted(firm, MERTON).loglik == fitted(firm, MERTON, survivorship=False).loglik


def test_a_freed_field_is_recovered():
    truth = cl.Merton(sigma=0.3, debt=90, rate=0.03)
    firm = cl.simulate_firm(truth, 130, periods=20_000, periods_per_year=5000, seed=2)
    result = cl.fit(
        cl.Firm(firm.equity, 60, 0.03, times=firm.times), estimate=["debt"], start={"debt": 60}
    )
    assert result.params.index.tolist() == ["sigma", "mu", "debt"]
    assert abs(result.params["debt"] - 90) < 3 * result.std_errors["debt"] < 20
    assert result.model.debt == result.params["debt"]


def test_a_field_that_the_prices_do_not_identify_is_reported():
    ibm = cl.datasets.load_firm("ibm")["2012"]
    with pytest.warns(cl.ConvergenceWarning, match="do not identify"):
        result = cl.fit(ibm, "black_cox", estimate=["covenant"], start={"covenant": 10_000})
    assert not result.converged
    with pytest.raises(cl.InputError, match="no intervals: the likelihood is flat"):
        result.assets_interval()


@pytest.mark.parametrize(
    ("sigma", "assets", "maturity", "seed", "peak"),
    [(0.05, 102, 30, 8, 0.047), (0.2, 110, 20, 35, 0.081)],
)
def test_the_higher_of_two_peaks_is_found(sigma, assets, maturity, seed, peak):
    assume = {"covenant": 100, "maturity": maturity}
    model = cl.BlackCox(sigma=sigma, debt=100, rate=0.05, **assume)
    firm = cl.simulate_firm(model, assets, periods=60, seed=seed)
    result = cl.fit(firm, "black_cox", assume=assume)
    grid = np.geomspace(0.02, 0.8, 40)
    profile = [cl.fit(firm, "black_cox", assume=assume | {"sigma": x}).loglik for x in grid]
    assert result.loglik >= max(profile)
    assert result.params["sigma"] == pytest.approx(peak, abs=0.001)


def test_only_the_interval_for_mu_is_symmetric():
    result = fitted(cl.simulate_firm(MERTON, seed=1), MERTON)
    (sigma, mu), (sigma_error, mu_error) = result.params, result.std_errors
    margins = stats.norm.ppf([0.05, 0.95])
    expected = [sigma * np.exp(margins * sigma_error / sigma), mu + margins * mu_error]
    assert result.conf_int(0.1).to_numpy() == pytest.approx(np.array(expected))
