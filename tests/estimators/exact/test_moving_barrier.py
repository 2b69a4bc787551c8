"""Fitting the Leland family, whose barrier moves with sigma."""

import numpy as np
import pytest
from own_models import EVERY_MODEL, example
from scipy.optimize import brentq
from scipy.stats import norm

import creditlib as cl
from creditlib import passage

FAMILY = [cl.Leland, cl.LelandToft, cl.LelandJump, cl.EricssonReneby]


@pytest.mark.parametrize("kind", FAMILY)
@pytest.mark.parametrize("sigma", [0.2, 0.35])
def test_the_likelihood_follows_the_barrier(kind, sigma):
    truth, model = example(kind), example(kind, sigma=sigma)
    firm = cl.simulate_firm(truth, 1.3 * truth.barrier, periods=24, periods_per_year=12, seed=3)
    equity = firm.equity.to_numpy()
    assets = np.array(
        [brentq(lambda x, e=e: model.equity_value(x) - e, model.barrier, 1e3) for e in equity]
    )
    elasticity = np.log(model.equity_value(assets * np.exp(1e-7)) / equity) / 1e-7
    intensity, loss = (getattr(model, name, 0) for name in ("jump_intensity", "jump_loss"))
    vol, growth = np.sqrt(sigma**2 - intensity * loss**2), 0.08 - 0.03 + intensity * loss
    x = np.log(assets / model.barrier)
    expected = np.sum(
        norm.logpdf(np.diff(x), (growth - vol**2 / 2) / 12, vol / np.sqrt(12))
        - np.log(elasticity[1:])
        + np.log(1 - np.exp(-2 * x[1:] * x[:-1] * 12 / vol**2))
    ) - np.log(1 - passage.probability(assets[0], model.barrier, 2, drift=growth, sigma=vol))
    result = cl.fit(firm, kind, assume=EVERY_MODEL[kind] | {"sigma": sigma, "mu": 0.08})
    assert result.loglik == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("method", ["proxy", "volatility_restriction", "kmv", "mle"])
def test_sigma_is_found_when_jumps_make_up_nearly_all_of_it(method):
    assume = EVERY_MODEL[cl.LelandJump] | {"jump_intensity": 0.06, "jump_loss": 1}
    firm = cl.simulate_firm(example(cl.LelandJump, **assume), 300, seed=1)
    result = cl.fit(firm, "leland_jump", method, assume=assume)
    assert result.converged
    if method in ("kmv", "mle"):
        assert np.sqrt(result.params["sigma"] ** 2 - 0.06) == pytest.approx(0.05, rel=0.1)
    assert np.sqrt(0.06) < result.params["sigma"] < 0.255


@pytest.mark.parametrize("kind", FAMILY)
def test_kmv_and_mle_agree_on_a_real_firm(kind):
    amd = cl.datasets.load_firm("amd", rate="aaa")["2015"]
    assume = {name: value for name, value in EVERY_MODEL[kind].items() if name != "coupon"}
    kmv, mle = (cl.fit(amd, kind, method, assume=assume) for method in ("kmv", "mle"))
    assert kmv.converged
    assert mle.converged
    assert abs(kmv.params["sigma"] - mle.params["sigma"]) < mle.std_errors["sigma"]


def test_a_fit_that_puts_a_traded_firm_in_default_says_so():
    firm = cl.simulate_firm(example(cl.Merton), 80, seed=1)
    with pytest.warns(cl.InputWarning, match="at or below the barrier"):
        cl.fit(firm, "ericsson_reneby", "kmv", assume={"equity_recovery": 0.9, "sigma": 0.2})


@pytest.mark.parametrize("year", ["2013", "2014"])
def test_a_ripple_on_a_flat_likelihood_is_no_peak(year):
    """Perpetual debt at a rate of zero: a vast firm with a tiny sigma fits as well as any."""
    with pytest.warns(cl.ConvergenceWarning):
        assert not cl.fit(cl.datasets.load_firm("amd")[year], "leland").converged


def test_a_search_that_leaves_the_model_does_not_blame_the_inputs():
    amd = cl.datasets.load_firm("amd")["2014"]
    assume = {"maturity": 3, "tax": 0.35, "default_cost": 0.3}
    with pytest.warns(cl.ConvergenceWarning, match="sigma ran on to"):
        cl.fit(amd, "leland", "kmv", assume=assume)
    with pytest.raises(cl.InputError, match="No asset volatility makes Leland"):
        cl.fit(amd, "leland", "volatility_restriction", assume=assume)


def test_a_refusal_gives_the_date():
    with pytest.raises(cl.InputError, match=r"rate is 0.*on 2011-04-01"):
        cl.fit(cl.datasets.load_firm("ibm")["2011"], "ericsson_reneby")
