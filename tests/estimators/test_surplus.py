"""Fitting a model whose state is in money."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

import creditlib as cl

MODEL = cl.AssetSurplus(sigma=25, drift=12, rate=0.04)


@pytest.mark.parametrize(("method", "surplus"), [("kmv", 110), ("mle", 110), ("mle", 60)])
def test_known_parameters_are_recovered(method, surplus):
    """Lower down, equity's volatility hardly depends on sigma, and kmv has little to go on."""
    firm = cl.simulate_firm(MODEL, surplus, periods=10_000, periods_per_year=5000, mu=15, seed=1)
    result = cl.fit(firm, "asset_surplus", method, assume={"drift": 12})
    assert firm.true_assets.median() < MODEL.dividend_barrier
    assert result.params["sigma"] == pytest.approx(25, rel=0.03)
    assert result.assets.to_numpy() == pytest.approx(firm.true_assets, rel=0.05)
    assert "currency unit" not in result.summary()


@pytest.mark.slow
def test_intervals_for_sigma_cover():
    covered, random = 0, np.random.default_rng(0)
    for _ in range(300):
        firm = cl.simulate_firm(MODEL, 110, periods=150, mu=15, seed=random)
        result = cl.fit(firm, "asset_surplus", assume={"drift": 12})
        lower, upper = result.conf_int().loc["sigma"]
        covered += lower < 25 < upper
    assert 0.92 < covered / 300 < 0.98


def test_the_likelihood_is_the_papers_with_its_misprints_mended():
    firm = cl.simulate_firm(MODEL, 50, periods=30, periods_per_year=52, seed=2)
    equity = firm.equity.to_numpy()
    surplus = np.array([brentq(lambda x, e=e: MODEL.equity_value(x) - e, 0, 500) for e in equity])
    slope = (MODEL.equity_value(surplus + 1e-4) - MODEL.equity_value(surplus - 1e-4)) / 2e-4
    of_equity = norm.logpdf(np.diff(surplus), 9 / 52, 25 / np.sqrt(52)) - np.log(slope[1:])
    assume = {"drift": 12, "sigma": 25, "mu": 9}
    result = cl.fit(firm, "asset_surplus", assume=assume, survivorship=False)
    assert result.loglik - np.log(equity[1:]).sum() == pytest.approx(of_equity.sum())


@pytest.mark.parametrize("rate", ["bill", "aaa"])
def test_by_default_the_drift_is_the_rate_and_the_summary_says_what_follows(rate):
    firm = cl.datasets.load_firm("amd", rate=rate)["2015"]
    result = cl.fit(firm, "asset_surplus")
    assert result.model.drift == firm.rate.iloc[-1]
    assert "depends on the currency unit" in " ".join(result.summary().split())
    assert result.assets.to_numpy() == pytest.approx(firm.equity, abs=1)


def test_the_drift_follows_an_assumed_rate():
    result = cl.fit(cl.datasets.load_firm("amd")["2014"], "asset_surplus", assume={"rate": 0.04})
    assert result.model.drift == 0.04
    assert "As in the paper" in result.summary()


def test_as_published_the_answer_depends_on_the_unit():
    equity = cl.simulate_firm(cl.Merton(sigma=0.2, debt=50, rate=0.04), seed=1).equity
    dollars, hundreds = (
        cl.fit(cl.Firm(equity / unit, 0, 0.04), "asset_surplus").distance_to_default().iloc[-1]
        for unit in (1, 100)
    )
    assert abs(hundreds / dollars - 1) > 0.05


def test_the_proxy_takes_equity_for_the_surplus():
    firm = cl.simulate_firm(cl.Merton(sigma=0.2, debt=50, rate=0.04), seed=1)
    result, changes = cl.fit(firm, "asset_surplus", "proxy"), np.diff(firm.equity)
    assert result.assets.equals(firm.equity.rename("assets"))
    assert result.params.tolist() == pytest.approx([changes.std() * 252**0.5, changes.mean() * 252])
    with pytest.raises(cl.InputError, match="needs one in money"):
        cl.fit(firm, "asset_surplus", "proxy", variant="naive")


def test_the_volatility_restriction_is_exact_given_the_true_volatility():
    firm = cl.simulate_firm(MODEL, 90, seed=1)
    vol = MODEL.equity_vol(firm.true_assets.iloc[-1])
    options = {"assume": {"drift": 12}, "equity_vol": vol}
    result = cl.fit(firm, "asset_surplus", "volatility_restriction", **options)
    assert result.params["sigma"] == pytest.approx(25)
