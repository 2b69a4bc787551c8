import dataclasses

import numpy as np
import pytest

import creditlib as cl

ASSUME = {"maturity": 5, "payout": 0.03}
MODEL = cl.Forte(sigma=0.25, debt=70, coupon=3.5, rate=0.04, barrier_ratio=0.75, **ASSUME)


@pytest.mark.filterwarnings("ignore:The model's equity is negative")
def test_each_row_is_a_fit_with_that_value_assumed():
    firm = cl.simulate_firm(MODEL, seed=1)
    profile = cl.profile_likelihood(firm, "forte", "barrier_ratio", [0.4, 0.9], assume=ASSUME)
    for ratio, row in profile.iterrows():
        alone = cl.fit(firm, "forte", assume=ASSUME | {"barrier_ratio": ratio})
        assert row.to_dict() == {"loglik": alone.loglik, **alone.params, "converged": True}


def test_the_profile_of_sigma_drops_by_a_half_at_one_standard_error():
    firm = cl.datasets.load_firm("amd")["2015"]
    result = cl.fit(firm)
    sigmas = result.params["sigma"] + result.std_errors["sigma"] * np.array([-1, 1])
    drop = result.loglik - cl.profile_likelihood(firm, "merton", "sigma", sigmas)["loglik"]
    assert drop.mean() == pytest.approx(0.5, abs=0.02)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::creditlib.ConvergenceWarning", "ignore:The prices hardly")
@pytest.mark.parametrize("seed", range(8))
def test_mle_finds_the_top_of_the_profile_in_the_barrier_ratio(seed):
    firm = cl.simulate_firm(MODEL, mu=0.08, periods=100, seed=seed)
    result = cl.fit(firm, "forte", assume=ASSUME, estimate=["barrier_ratio"])
    ratios = np.arange(0.1, 2, 0.1)
    profile = cl.profile_likelihood(firm, "forte", "barrier_ratio", ratios, assume=ASSUME)
    assert profile["loglik"].max() - 1e-6 < result.loglik < profile["loglik"].max() + 0.2


@pytest.mark.parametrize(
    ("truth", "assets", "mu", "seed"),
    [
        (dataclasses.replace(MODEL, coupon=3, rate=0.03, maturity=3.31), 70, 0.08, 17),
        (cl.AssetSurplus(sigma=25, drift=12, rate=0.04), 30, 15, 2),
    ],
)
def test_mle_finds_a_narrow_peak_beside_a_broad_one(truth, assets, mu, seed):
    firm = cl.simulate_firm(truth, assets, mu=mu, seed=seed)
    known = {*ASSUME, "barrier_ratio", "drift"}
    assume = {name: value for name, value in vars(truth).items() if name in known}
    sigmas = truth.sigma * np.geomspace(0.3, 3, 60)
    profile = cl.profile_likelihood(firm, type(truth), "sigma", sigmas, assume=assume)
    result = cl.fit(firm, type(truth), assume=assume)
    assert result.loglik >= profile["loglik"].max()
    assert result.params["sigma"] == pytest.approx(truth.sigma, rel=0.06)


@pytest.mark.slow
def test_a_firm_that_comes_close_to_its_barrier_reveals_it():
    firm = cl.simulate_firm(MODEL, 62, periods=4000, periods_per_year=2000, seed=2)
    result = cl.fit(firm, "forte", assume=ASSUME, estimate=["barrier_ratio"])
    assert result.std_errors["barrier_ratio"] < 0.06
    assert abs(result.params["barrier_ratio"] - 0.75) < 2.5 * result.std_errors["barrier_ratio"]


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("beta", [1], "Forte does not have"),
        (None, [1], "Forte does not have"),
        ("maturity", [1], "leave it out of assume"),
        ("barrier_ratio", [], "one or more"),
        ("barrier_ratio", [0.5, -1], "barrier_ratio is -1"),
    ],
)
def test_a_bad_request_is_refused(name, values, message):
    with pytest.raises(cl.InputError, match=message):
        cl.profile_likelihood(cl.simulate_firm(MODEL, seed=1), "forte", name, values, assume=ASSUME)


def test_the_maturity_cannot_be_varied_on_a_curve_whose_rate_would_stay_behind():
    amd = cl.datasets.load_firm("amd", rate="treasury")["2015"]
    with pytest.raises(cl.InputError, match="To vary maturity, give the rate"):
        cl.profile_likelihood(amd, "merton", "maturity", [10])


def test_a_profile_reports_the_mu_that_the_market_price_of_risk_sets():
    amd, assume = cl.datasets.load_firm("amd")["2015"], {"market_price_of_risk": 0.3}
    profile = cl.profile_likelihood(amd, "merton", "sigma", [0.2], assume=assume)
    assert profile["mu"].iloc[0] == pytest.approx(amd.rate.iloc[-1] + 0.3 * 0.2)
