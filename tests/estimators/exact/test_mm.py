import dataclasses

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import norm

import creditlib as cl

ASSUME = {"maturity": 3.31, "payout": 0.03}
TERMS = {"sigma": 0.25, "debt": 70, "coupon": 3, "rate": 0.03, **ASSUME}


def simulated(seed, ratio=None, assets=100, model=None, **options):
    """With no `ratio`, the barrier is the shareholders' best on the path that is drawn."""
    model = model or cl.Forte(**TERMS, barrier_ratio=ratio or 0.8)
    for _ in range(1 if ratio else 3):
        firm = cl.simulate_firm(truth := model, assets, mu=0.08, seed=seed, **options)
        if not ratio:
            best = cl.optimal_barrier_ratio(model, firm.true_assets)
            model = dataclasses.replace(model, barrier_ratio=best)
    return firm, truth


def mm(firm, **options):
    return cl.fit(firm, "forte", "mm", **{"assume": ASSUME} | options)


@pytest.mark.slow
def test_it_recovers_the_optimal_ratio_and_sigma_from_any_start():
    firm, truth = simulated(1, periods=2000, periods_per_year=2000)
    results = [mm(firm, start=start) for start in (0.1, 0.3, 0.6, 0.9, 1.1)]
    for start, result in zip((0.1, 0.3, 0.6, 0.9, 1.1), results, strict=True):
        assert result.converged
        assert result.history["barrier_ratio"].iloc[0] == start
        assert result.params["sigma"] == pytest.approx(0.25, abs=0.012)
        assert result.params["barrier_ratio"] == pytest.approx(truth.barrier_ratio, abs=0.012)
        assert result.params.to_numpy() == pytest.approx(results[0].params, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("assets", "seed"), [(62, 17), (70, 1)])
def test_it_settles_for_a_firm_in_distress(assets, seed):
    firm, _ = simulated(seed, assets=assets)
    low, high = (mm(firm, start=start) for start in (0.1, 1.1))
    assert low.params.to_numpy() == pytest.approx(high.params, abs=1e-3)
    assert abs(low.params["sigma"] - 0.25) < 2.5 * low.std_errors["sigma"]


def test_the_answer_solves_both_steps():
    firm, _ = simulated(2)
    result = mm(firm)
    ratio = result.params["barrier_ratio"]
    first = cl.fit(firm, "forte", "mle", assume=ASSUME | {"barrier_ratio": ratio})
    assert first.params.to_dict() == result.params[["sigma", "mu"]].to_dict()
    assert first.loglik == result.loglik

    def lenders_share(trial):
        model = dataclasses.replace(result.model, barrier_ratio=trial)
        return np.mean(model.debt_value(result.assets) / result.assets)

    second = minimize_scalar(lenders_share, bounds=(0.5, 1), options={"xatol": 1e-8})
    assert second.x == pytest.approx(ratio, abs=2e-5)
    history = result.history
    assert history["next_ratio"].tolist()[:-1] == history["barrier_ratio"].tolist()[1:]
    assert history.iloc[-1][result.params.index].tolist() == result.params.tolist()
    assert f"Converged in {len(history) - 1} steps" in result.summary()


@pytest.mark.parametrize("survivorship", [True, False])
def test_the_first_step_is_the_thesis_likelihood(survivorship):
    """Her (7) to (9), with the square that (8) lacks, less the Jacobian from equity to its log."""
    firm, _ = simulated(3, assets=75, periods=51, periods_per_year=52)
    result = mm(firm, survivorship=survivorship)
    model, (sigma, mu, ratio) = result.model, result.params
    barrier, trend, years = 70 * ratio, mu - 0.03 - sigma**2 / 2, 51 / 52
    assets = np.array(
        [brentq(lambda v, e=e: model.equity_value(v) - e, barrier, 500) for e in firm.equity]
    )
    slope = (model.equity_value(assets + 1e-5) - model.equity_value(assets - 1e-5)) / 2e-5
    x = np.log(assets / barrier)
    density = norm.logpdf(np.diff(x), trend / 52, sigma / np.sqrt(52))
    expected = np.sum(density - np.log(assets * slope / firm.equity.to_numpy())[1:])
    if survivorship:
        above, mirrored = (
            norm.cdf(trend * years + s * x[0], 0, sigma * years**0.5) for s in (1, -1)
        )
        expected += np.log(1 - np.exp(-2 * 52 / sigma**2 * x[:-1] * x[1:])).sum()
        expected -= np.log(above - np.exp(-2 * trend * x[0] / sigma**2) * mirrored)
    assert result.loglik == pytest.approx(expected, abs=1e-5)


@pytest.mark.slow
def test_standard_errors_match_the_scatter_of_the_estimates():
    """The yardstick is the error of one who sees the assets, which has the same luck in it."""
    scores, seen = [], []
    for seed in range(30):
        firm, truth = simulated(seed, assets=85, periods=100)
        result = mm(firm)
        errors = (result.params - [0.25, 0.08, truth.barrier_ratio]) / result.std_errors
        scores.append([errors["sigma"], -errors["barrier_ratio"]])
        seen.append((1 - 0.25 / np.diff(np.log(firm.true_assets)).std() / 252**0.5) * 200**0.5)
    assert np.mean(scores, axis=0) == pytest.approx(np.mean(seen), abs=0.2)
    assert np.std(scores, axis=0) == pytest.approx(np.std(seen), rel=0.12)


@pytest.mark.slow
@pytest.mark.parametrize("ratio", [0.3, 1.0])
def test_sigma_is_too_high_when_shareholders_do_not_choose_the_barrier(ratio):
    firm, _ = simulated(4, ratio, assets=110, periods=2000, periods_per_year=2000)
    result = mm(firm)
    assert result.params["sigma"] > 0.25 + 4 * result.std_errors["sigma"]
    assert 0.65 < result.params["barrier_ratio"] < 0.85


@pytest.mark.slow
def test_it_fits_a_ladder():
    fields = {"sigma": 0.25, "rate": 0.03, "payout": 0.03, "barrier_ratio": 0.8}
    ladder = cl.Forte.ladder([30, 40], [1, 2], [1, 8], **fields)
    firm, truth = simulated(5, model=ladder, periods=1000, periods_per_year=1000)
    result = mm(firm, assume=ASSUME | {"maturity": ladder.maturity, "schedule": ladder.schedule})
    assert result.model.schedule == ladder.schedule
    assert result.params["sigma"] == pytest.approx(0.25, abs=0.015)
    assert result.params["barrier_ratio"] == pytest.approx(truth.barrier_ratio, abs=0.015)


def test_it_fits_a_model_of_ones_own():
    @dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
    class Consol(cl.Model):
        debt: float
        barrier_ratio: float
        first_passage = True

        @property
        def barrier(self):
            return self.barrier_ratio * self.debt

        def equity_value(self, assets):
            assets = np.maximum(assets, self.barrier)
            claim = (self.barrier / assets) ** (2 * self.rate / self.sigma**2)
            return assets - self.debt + (self.debt - self.barrier) * claim

    firm = cl.simulate_firm(Consol(sigma=0.25, rate=0.05, debt=70, barrier_ratio=0.615), seed=1)
    result = cl.fit(firm, Consol, "mm")
    power = 0.1 / result.params["sigma"] ** 2
    assert result.params["barrier_ratio"] == pytest.approx(power / (1 + power), rel=1e-4)


@pytest.mark.parametrize("start", [0.1, 1.1])
def test_a_flat_second_step_is_reported_as_not_identified(start):
    ibm = cl.datasets.load_firm("ibm", rate="aaa")["2012"]
    with pytest.warns(cl.ConvergenceWarning, match="barrier_ratio is not identified"):
        result = mm(ibm, start=start)
    assert not result.converged
    assert result.params["barrier_ratio"] == 1
    assert result.std_errors.isna().tolist() == [False, False, True]
    assert result.history["next_ratio"].isna().all()
    assert "assumed" in result.summary()
    assert result.distance_to_default_interval().notna().all().all()


def test_an_iteration_that_has_not_settled_says_so():
    with pytest.warns(cl.ConvergenceWarning, match="had not settled in step 2"):
        result = mm(simulated(1)[0], start=0.1, max_iterations=2)
    assert not result.converged
    assert len(result.history) == 3
    assert result.std_errors.isna().all()


def test_an_iteration_that_goes_round_in_a_cycle_says_so():
    """Close to default the likelihood has two peaks, and the first step leaps between them."""
    firm, _ = simulated(211, assets=85, periods=100)
    with pytest.warns(cl.ConvergenceWarning, match="had not settled in step 30"):
        result = mm(firm, max_iterations=30)
    assert np.ptp(result.history["barrier_ratio"].iloc[-15:]) > 0.1


def test_a_start_at_the_answer_is_still_confirmed():
    firm, _ = simulated(2)
    assert len(mm(firm, start={"barrier_ratio": mm(firm).params["barrier_ratio"]}).history) == 2


def test_an_assumed_sigma_or_mu_is_held():
    firm, truth = simulated(2)
    result = mm(firm, assume=ASSUME | {"sigma": 0.25})
    assert result.params["barrier_ratio"] == pytest.approx(truth.barrier_ratio, abs=1e-4)
    assert result.std_errors["mu"] == pytest.approx(0.25, rel=0.2)
    assert result.distance_to_default_interval(mu="estimated").notna().all().all()
    result = mm(firm, assume=ASSUME | {"mu": 0.08})
    assert result.params["mu"] == 0.08
    assert result.std_errors.isna().tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"assume": ASSUME | {"barrier_ratio": 0.8}}, "leave it out of assume"),
        ({"assume": {"maturity": 3}, "estimate": ["payout"]}, "cannot also estimate payout"),
        ({"start": 80}, "looks like per cent"),
        ({"start": {"sigma": 0.2}}, "value of barrier_ratio"),
        ({"assume": {}}, "needs maturity"),
    ],
)
def test_a_bad_request_is_refused(options, message):
    with pytest.raises(cl.InputError, match=message):
        mm(simulated(1, 0.8)[0], **options)
