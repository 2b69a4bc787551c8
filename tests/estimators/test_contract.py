"""What must hold for every model with every method."""

import itertools
import pickle
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from own_models import (
    EVERY_MODEL,
    FITTED,
    FITTED_WITH_DEBT,
    MONEY,
    NOT_FITTED,
    NUMERICAL,
    WITH_DEBT,
    PlainMerton,
    example,
)

import creditlib as cl

# The firm falls in the sample, so this method is a third too high on it, and rightly says so.
pytestmark = pytest.mark.filterwarnings("ignore:volatility_restriction gives a sigma")

GENERAL_METHODS = ["proxy", "volatility_restriction", "kmv", "mle"]
WITH_STANDARD_ERRORS = ["mle", "mm"]
# Those that give every return its full weight, and so with no debt give the sample volatility.
UNWEIGHTED = ["proxy", "volatility_restriction", "kmv", "mle"]
PAIRS = [*itertools.product(FITTED, GENERAL_METHODS), (cl.Forte, "mm")]

every_method = pytest.mark.parametrize("method", GENERAL_METHODS)
every_pair = pytest.mark.parametrize(("model", "method"), PAIRS)


def assumptions(model, method):
    freed = "barrier_ratio" if method == "mm" else None
    return {name: value for name, value in EVERY_MODEL[model].items() if name != freed}


def simulated(model, **options):
    return cl.simulate_firm(example(model), 110, **{"mu": 0.08, "seed": 4} | options)


def in_unit(firm, unit):
    return cl.Firm(firm.equity * unit, firm.debt * unit, firm.rate, breaks=())


@every_pair
def test_a_result_is_whole_and_consistent(model, method):
    firm = simulated(model)
    result = cl.fit(firm, model, method, assume=assumptions(model, method))
    assert result.converged
    assert type(result.model) is model
    assert result.model.sigma == result.params["sigma"]
    assert result.std_errors.index.equals(result.params.index)
    assert result.std_errors.notna().all() == (method in WITH_STANDARD_ERRORS)
    frame = result.to_frame(2, mu=0.05)
    assert frame.shape == (253, 7)
    assert np.isfinite(frame).all().all()
    last = frame.iloc[-1]
    alone = result.model.default_probability(last["assets"], 2, 0.05)
    # A quadrature's grid depends on all the dates that it serves.
    assert last["default_probability"] == pytest.approx(alone, 1e-5 * (model in NUMERICAL), 0)
    assert last["distance_to_default"] == result.model.distance_to_default(last["assets"], 2, 0.05)
    if method != "proxy":
        moved = {"debt": firm.debt} if model is cl.CollinDufresneGoldstein else {}
        assert replace(result.model, **moved).equity_value(
            frame["assets"].to_numpy()
        ) == pytest.approx(firm.equity)
    assert model.__name__ in result.summary()
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()
    assert result.plot().lines[0].get_ydata() == pytest.approx(result.distance_to_default())
    plt.close()


@pytest.mark.slow
@pytest.mark.parametrize("model", FITTED)
def test_a_noisy_result_is_whole_and_free_of_the_unit(model):
    firm, assume = simulated(model, periods=80, noise=0.03), EVERY_MODEL[model]
    options = {"seed": 1, "particles": 400, "progress": False}
    result = cl.fit(firm, model, "particle", assume=assume, **options)
    assert result.converged
    assert result.params.index.tolist() == ["sigma", "mu", "noise"]
    assert np.isfinite(result.to_frame(2, mu=0.05)).all().all()
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()
    assert result.plot().lines[0].get_ydata() == pytest.approx(result.distance_to_default())
    plt.close()
    # The search may stop on another ripple of the likelihood, so this holds the parameters.
    assume = assume | result.params.to_dict()
    in_money = MONEY if model in WITH_DEBT else (*MONEY, "sigma", "mu")
    assume = {name: value * 1e6 if name in in_money else value for name, value in assume.items()}
    scaled = in_unit(firm, 1e6)
    again = cl.fit(scaled, model, "particle", assume=assume, **options)
    assert again.loglik == pytest.approx(result.loglik, abs=1e-6)
    assert again.assets.to_numpy() == pytest.approx(result.assets * 1e6, rel=1e-7)


@pytest.mark.parametrize(
    "model", [kind for kind in FITTED if not hasattr(example(kind), "barrier_ratio")]
)
def test_mm_refuses_a_model_without_a_barrier_ratio(model):
    with pytest.raises(cl.InputError, match=f"barrier_ratio, which {model.__name__} does not have"):
        cl.fit(simulated(model), model, "mm", assume=EVERY_MODEL[model])


@pytest.mark.parametrize(
    "model", [cl.LongstaffSchwartz, cl.CollinDufresneGoldstein, cl.CreditGrades]
)
def test_mm_refuses_a_model_whose_shareholders_would_want_no_barrier(model):
    with pytest.raises(cl.InputError, match="no best barrier_ratio"):
        cl.fit(simulated(model), model, "mm", assume=assumptions(model, "mm"))


@every_method
@pytest.mark.parametrize(
    ("model", "reason"), list(zip(NOT_FITTED, ["assets jump", "cannot see"], strict=True))
)
def test_a_model_that_prices_cannot_fit_says_why(model, reason, method):
    with pytest.raises(cl.InputError, match=f"cannot be fitted to prices: .*{reason}"):
        cl.fit(simulated(cl.Merton), model, method, assume=EVERY_MODEL[model])


@pytest.mark.slow
@pytest.mark.parametrize("model", NUMERICAL)
def test_a_numerical_model_serves_the_methods_for_bonds_and_for_noise(model):
    assume, bonds = EVERY_MODEL[model], {"short": cl.Bond(0.05, 0.9), "long": cl.Bond(0.05, 1.9)}
    firm = cl.simulate_firm(example(model), 80, periods=2, bonds=bonds, seed=1)
    result = cl.fit(firm, model, "yield_curve", assume=assume)
    assert result.params.to_numpy() == pytest.approx([0.25, firm.true_assets[2]], rel=1e-3)
    firm = simulated(model, periods=40, noise=0.03)
    assume = assume | {"noise": 0.03, "mu": 0.08}
    result = cl.fit(firm, model, "mcmc", assume=assume, seed=1, progress=False)
    assert (
        result.conf_int(0.001)["lower"]["sigma"] < 0.25 < result.conf_int(0.001)["upper"]["sigma"]
    )


@pytest.mark.slow
@pytest.mark.parametrize("model", FITTED_WITH_DEBT)
@pytest.mark.parametrize("method", ["kmv", "mle"])
def test_known_parameters_are_recovered(model, method):
    firm = simulated(model, periods=10_000, periods_per_year=5000)
    result = cl.fit(firm, model, method, assume=EVERY_MODEL[model])
    assert result.params["sigma"] == pytest.approx(0.25, rel=0.025)
    assert result.assets.to_numpy() == pytest.approx(firm.true_assets, rel=0.01)
    growth = np.log(firm.true_assets.iloc[-1] / 110) / 2
    payout, jumps, loss = (
        EVERY_MODEL[model].get(name, 0) for name in ("payout", "jump_intensity", "jump_loss")
    )
    if model is cl.CreditGrades:
        payout = 0.04
    realised_mu = growth + (0.25**2 - jumps * loss**2) / 2 + payout - jumps * loss
    if method == "mle":
        result = cl.fit(firm, model, method, assume=EVERY_MODEL[model], survivorship=False)
    assert result.params["mu"] == pytest.approx(realised_mu, abs=0.01)


@pytest.mark.slow
@every_pair
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_no_answer_depends_on_the_currency_unit(model, method, unit):
    firm, assume = simulated(model), assumptions(model, method)
    result = cl.fit(firm, model, method, assume=assume)
    assume = {name: value * unit if name in MONEY else value for name, value in assume.items()}
    scaled = cl.fit(in_unit(firm, unit), model, method, assume=assume)
    size = example(model).sigma / 0.25  # A surplus has its sigma and mu in money.
    rescaled = scaled.params.to_numpy() / (1 if model in WITH_DEBT else unit)
    assert rescaled == pytest.approx(result.params, abs=1e-6 * size)
    assert scaled.loglik == pytest.approx(result.loglik, nan_ok=True)


@every_method
def test_a_plain_numpy_model_gets_the_built_in_answer(method):
    firm = cl.datasets.load_firm("amd")["2015"]
    own, built_in = (cl.fit(firm, model, method) for model in (PlainMerton, "merton"))
    assert own.params.to_numpy() == pytest.approx(built_in.params, abs=1e-6)
    assert own.std_errors.to_numpy() == pytest.approx(built_in.std_errors, rel=1e-3, nan_ok=True)


@every_method
def test_debt_that_steps_up_at_a_filing_does_not_inflate_sigma(method):
    firm = simulated(cl.Merton)
    dates = pd.bdate_range("2021-01-04", periods=253)
    equity = pd.Series(firm.equity.to_numpy(), dates)
    filings = pd.Series([70, 90], dates[[0, 126]])
    marked = cl.fit(cl.Firm(equity, filings, 0.04), method=method).params["sigma"]
    steady = [cl.fit(cl.Firm(equity, x, 0.04), method=method).params["sigma"] for x in (90, 70)]
    assert 0.99 * steady[0] < marked < steady[1]
    if method in UNWEIGHTED and method != "volatility_restriction":
        unmarked = cl.fit(cl.Firm(equity, filings, 0.04, breaks=()), method=method)
        assert unmarked.params["sigma"] > steady[1]


@every_method
@pytest.mark.parametrize(
    "model",
    [
        cl.Merton,
        cl.BlackCox,
        cl.Leland,
        cl.EricssonReneby,
        cl.Forte,
        cl.CoordinationFailure,
        cl.Geske,
        cl.LongstaffSchwartz,
        cl.CollinDufresneGoldstein,
        cl.CreditGrades,
        cl.FanSundaresan,
    ],
)
def test_with_no_debt_assets_are_equity(model, method):
    equity = simulated(cl.Merton).equity
    assume = {name: 0 if name in MONEY else x for name, x in EVERY_MODEL[model].items()}
    assume.pop("payout", None)
    result = cl.fit(cl.Firm(equity, 0, 0.03), model, method, assume=assume)
    assert result.converged
    assert result.assets.to_numpy() == pytest.approx(equity)
    sample = np.diff(np.log(equity)).std() * np.sqrt(252)
    assert result.params["sigma"] == pytest.approx(sample, 1e-6 if method in UNWEIGHTED else 0.1)
    assert (result.default_probability() == 0).all()


@every_method
@pytest.mark.parametrize(
    ("equity", "message"),
    [([30.0] * 100, "flat"), (30 * 1.001 ** np.arange(100), "flat"), ([30, 31, 29], "too few")],
)
def test_prices_that_say_nothing_are_refused(method, equity, message):
    with pytest.raises(cl.InputError, match=message):
        cl.fit(cl.Firm(equity, 70, 0.03), method=method)


@every_method
def test_assumed_parameters_are_held(method):
    result = cl.fit(simulated(cl.Merton), method=method, assume={"sigma": 0.4, "mu": 0.07})
    assert result.params.to_dict() == {"sigma": 0.4, "mu": 0.07}
    assert result.std_errors.isna().all()
    assert result.summary().count("assumed") == 2
