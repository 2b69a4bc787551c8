import sys

import numpy as np
import pytest

import creditlib as cl

EUROPE = cl.datasets.load_ventura_firms().assign(square=lambda t: t["equity_return"] ** 2)


@pytest.fixture(scope="module")
def study():
    return cl.studies.ahangarani_2007(133, seed=1)


def test_the_weighted_regression_agrees_with_gretl():
    """From gretl 2022c: `hsk mu const equity_return square sigma`."""
    result = cl.studies.weighted_regression(EUROPE, "mu", ["equity_return", "square", "sigma"])
    assert result.params.tolist() == pytest.approx(
        [-0.02912521948, 0.4866381874, -0.09017495168, 0.3621696467]
    )
    assert result.bse.tolist() == pytest.approx(
        [0.00814014126, 0.0279524197, 0.1345209677, 0.0652299215]
    )
    assert result.rsquared_adj == pytest.approx(0.897327)


@pytest.mark.parametrize(
    ("table", "regressors", "message"),
    [
        (EUROPE, ["leverage"], "no column 'leverage'"),
        (EUROPE, ["payout"], "payout is nan in row Enel SpA"),
        (EUROPE[:3], ["sigma"], "too few"),
        (EUROPE.assign(twice=2 * EUROPE["sigma"]), ["sigma", "twice"], "follows from the others"),
        (EUROPE.assign(same=EUROPE["mu"]), ["same"], "fitted exactly"),
    ],
)
def test_a_regression_that_cannot_be_run_is_refused(table, regressors, message):
    with pytest.raises(cl.InputError, match=message):
        cl.studies.weighted_regression(table, "mu", regressors)


def test_a_missing_statsmodels_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "statsmodels.regression.linear_model", None)
    with pytest.raises(ImportError, match="pip install statsmodels"):
        cl.studies.weighted_regression(EUROPE, "mu", ["sigma"])


def test_default_rates_rise_down_the_ratings():
    rates = cl.datasets.load_default_rates()
    assert rates["default_rate"].is_monotonic_increasing
    assert rates["firms"].sum() == 665
    assert rates.loc["CCC", "default_rate"] == 0.1783


def test_the_equity_distance_comes_from_daily_changes():
    firm = cl.simulate_firm(cl.Merton(sigma=0.2, debt=50, rate=0.04), mu=0.1, seed=1)
    changes, distances = np.diff(firm.equity), cl.studies.three_distances(firm)
    by_hand = (firm.equity.iloc[-1] + 252 * changes.mean()) / (np.sqrt(252) * changes.std())
    assert distances["equity"] == pytest.approx(by_hand)
    assert 0 < distances["equity"] - distances["surplus"] < 1e-3


@pytest.mark.slow
def test_ratings_follow_the_true_distance_in_the_papers_proportions(study):
    firms, rates = study.firms, cl.datasets.load_default_rates()
    assert firms.sort_values("true_distance")["default_rate"].is_monotonic_decreasing
    counts = firms["rating"].value_counts().reindex(rates.index, fill_value=0)
    assert (counts - rates["firms"] / 5).abs().max() <= 1
    assert firms["merton"].corr(firms["true_distance"]) > 0.95


def test_the_published_model_cannot_give_the_published_gap(study):
    gap = study.firms["surplus"] - study.firms["equity"]
    assert -0.1 < gap.min() < gap.max() < 1e-6


def test_each_simulated_figure_is_in_its_own_row(study):
    firms = study.firms.assign(y=100 * study.firms["default_rate"], sq=study.firms["merton"] ** 2)
    plain = cl.studies.weighted_regression(firms, "y", ["merton", "sq"])
    levered = cl.studies.weighted_regression(firms, "y", ["merton", "sq", "debt_to_equity"])
    assert study.table.xs("merton", level="measure")["simulated"].to_dict() == pytest.approx(
        {
            "mean": firms["merton"].mean(),
            "standard deviation": firms["merton"].std(),
            "slope": plain.params["merton"],
            "curvature": plain.params["sq"],
            "adjusted R-squared": plain.rsquared_adj,
            "slope on leverage": levered.params["debt_to_equity"],
            "adjusted R-squared with leverage": levered.rsquared_adj,
        }
    )
