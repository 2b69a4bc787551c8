import numpy as np
import pytest

import creditlib as cl

WINDOW = cl.datasets.load_firm("amd")[:"2015-07-27"][-253:]
NO_BREAKS = cl.Firm(WINDOW.equity, WINDOW.debt, WINDOW.rate)


def test_amd_at_its_low():
    result = cl.fit(NO_BREAKS, method="kmv")
    assert result.params["sigma"] == pytest.approx(0.21, abs=0.005)
    assert result.distance_to_default().iloc[-1] == pytest.approx(1.9, abs=0.05)


@pytest.mark.parametrize("start", [0.01, 0.2, 3])
def test_the_answer_is_a_fixed_point_from_any_start(start):
    result = cl.fit(NO_BREAKS, method="kmv", start=start)
    returns = np.diff(np.log(result.assets))
    sigma = returns.std() * np.sqrt(252)
    assert result.params.tolist() == pytest.approx([sigma, 252 * returns.mean() + sigma**2 / 2])
    assert result.history["sigma"].iloc[[0, -1]].tolist() == [start, result.params["sigma"]]


def test_uneven_steps_are_weighted():
    model, sigmas = cl.Merton(sigma=0.3, debt=70, rate=0.03), []
    for seed in range(20):
        firm = cl.simulate_firm(model, periods=40_000, periods_per_year=40_000, seed=seed)
        sparse = firm[np.random.default_rng(0).random(len(firm)) < 0.2]
        sigmas.append(cl.fit(sparse, method="kmv").params["sigma"])
    assert np.mean(sigmas) == pytest.approx(0.3, rel=0.01)


def test_stopping_early_is_reported():
    with pytest.warns(cl.ConvergenceWarning, match="still moved"):
        result = cl.fit(WINDOW, method="kmv", start=2, max_iterations=2)
    assert not result.converged
    assert len(result.history) == 3
    assert "NOT CONVERGED" in result.summary()


@pytest.mark.parametrize("method", ["kmv", "mle"])
def test_a_bound_is_reported(method):
    barely_moving = 30 + 1e-8 * np.random.default_rng(0).standard_normal(100)
    with pytest.warns(cl.ConvergenceWarning, match="bound|edge"):
        assert not cl.fit(cl.Firm(barely_moving, 70, 0.03), method=method).converged


def test_an_iteration_that_overshoots_still_settles():
    assume = {"covenant": 80, "maturity": 5}
    model = cl.BlackCox(sigma=0.05, debt=100, rate=0.03, **assume)
    result = cl.fit(
        cl.simulate_firm(model, 82.4, mu=0, seed=113), "black_cox", "kmv", assume=assume
    )
    assert result.params["sigma"] == pytest.approx(0.050657, abs=1e-6)
    assert result.params["sigma"] == pytest.approx(np.diff(np.log(result.assets)).std() * 252**0.5)


@pytest.mark.parametrize("maturity", [5, 20])
def test_acceleration_reaches_the_same_point_in_fewer_steps(maturity):
    quick, plain = (
        cl.fit(WINDOW, method="kmv", assume={"maturity": maturity}, start=0.7, accelerate=x)
        for x in (True, False)
    )
    assert quick.params.to_numpy() == pytest.approx(plain.params, rel=1e-7)
    assert len(quick.history) < 0.7 * len(plain.history)
