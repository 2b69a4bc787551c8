import re

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import creditlib as cl

AMD = cl.datasets.load_firm("amd")["2015"]


def test_assume_beats_the_firm_which_beats_the_default():
    assert (cl.fit(AMD).model.debt, cl.fit(AMD).model.maturity) == (AMD.debt.iloc[-1], 1)
    model = cl.fit(AMD, assume={"debt": 3000, "maturity": 5}).model
    assert (model.debt, model.maturity) == (3000, 5)


def test_assume_takes_a_dated_series_or_a_function():
    covenant = pd.Series([1500, 2000], pd.to_datetime(["2014-01-01", "2015-07-01"]))
    barrier = cl.fit(AMD, "black_cox", assume={"covenant": covenant}).to_frame()["barrier"]
    assert barrier["2015-06-30":"2015-07-01"].tolist() == [1500, 2000]
    result = cl.fit(AMD, "black_cox", assume={"covenant": lambda firm: firm.debt / 2})
    assert result.model.covenant == AMD.debt.iloc[-1] / 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"firm": AMD.equity}, "needs a Firm, not a Series"),
        ({"model": "mertn"}, "merton, black_cox"),
        ({"model": cl.Merton(sigma=0.3, debt=1, rate=0)}, "Pass the class Merton"),
        ({"model": cl.Model}, "must define"),
        ({"method": "gmm"}, "proxy, volatility_restriction, kmv, mle"),
        ({"model": "black_cox"}, "BlackCox needs covenant"),
        ({"assume": {"maturty": 2}}, "no field 'maturty'"),
        ({"assume": 5}, "must be a dict"),
        ({"assume": {"maturity": -1}}, "maturity is -1"),
        ({"assume": {"sigma": [0.2, 0.3]}}, "sigma must be one number"),
        ({"assume": {"payout": pd.Series(0.01, AMD.breaks)}}, "payout is not known on 2015-01-02"),
        ({"assume": {"maturity": pd.Timestamp("2020") - AMD.equity.index}}, "dates or durations"),
        ({"maturity": 2}, "goes in assume"),
        ({"method": "kmv", "survivorship": False}, "kmv has no option 'survivorship'"),
        ({"method": "kmv", "estimate": ["maturity"]}, "kmv cannot estimate maturity"),
        ({"estimate": ["debt"], "assume": {"debt": 1}}, "both assume and estimate"),
        ({"estimate": "payout"}, "give a positive start"),
        ({"start": {"debt": 1}}, "no search"),
    ],
)
def test_bad_requests_name_their_cause(arguments, message):
    with pytest.raises(cl.InputError, match=message):
        cl.fit(**{"firm": AMD} | arguments)


def test_risk_measures_say_which_they_are():
    result = cl.fit(AMD)
    assert result.distance_to_default().name == "distance to default (1-year, risk-neutral)"
    assert "5-year, physical with mu = 0.08" in result.default_probability(5, 0.08).name
    estimated = result.default_probability(mu="estimated")
    assert "estimated mu" in estimated.name
    assert estimated.tolist() == result.default_probability(mu=result.params["mu"]).tolist()
    assert result.to_frame().columns.name == "1-year, risk-neutral"
    with pytest.raises(cl.InputError, match="'estimated' or None"):
        result.default_probability(mu="physical")


def test_intervals_need_standard_errors_and_a_sensible_level():
    with pytest.raises(cl.InputError, match="need a likelihood"):
        cl.fit(AMD, method="kmv").default_probability_interval()
    with pytest.raises(cl.InputError, match="alpha is 95"):
        cl.fit(AMD).conf_int(95)


def test_a_summary_works_when_the_debt_is_due_within_a_year():
    result = cl.fit(AMD, "black_cox", assume={"covenant": 2000, "maturity": 0.5})
    assert "0.5-year, risk-neutral" in result.summary()


def test_a_name_stays_text():
    result = cl.fit(cl.Firm(AMD.equity, 2500, 0, name=r"<b>A$\x$B"))
    assert "&lt;b&gt;A" in result._repr_html_()
    figure, ax = plt.subplots()
    assert result.plot(ax) is ax
    figure.canvas.draw()
    plt.close(figure)


def test_an_assumed_debt_is_the_one_reported_and_its_jumps_are_noticed():
    assert (cl.fit(AMD, assume={"debt": 3000}).to_frame()["debt"] == 3000).all()
    filings = pd.Series([2000, 3000], pd.to_datetime(["2014-01-01", "2015-06-01"]))
    with pytest.warns(cl.InputWarning, match="jumps from 2000 to 3000 on 2015-06-01"):
        cl.fit(AMD, assume={"debt": filings})


def test_a_plain_array_beside_prices_that_were_sorted_gets_a_warning():
    with pytest.warns(cl.InputWarning, match="oldest first"):
        cl.fit(cl.Firm(AMD.equity[::-1], 2500, 0), assume={"maturity": [1] * len(AMD)})


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("name", "start", "line"), [("rate", 0.02, "risk-free rate"), ("debt", 2000, "debt")]
)
def test_a_summary_shows_the_rate_or_debt_that_was_estimated(name, start, line):
    result = cl.fit(cl.datasets.load_firm("amd")["2015"], estimate=[name], start={name: start})
    shown = re.search(rf"At the last price.*\n{line} +([\d.,]+)", str(result.summary()), re.S)[1]
    value = result.params[name] * (100 if name == "rate" else 1)
    assert float(shown.replace(",", "")) == pytest.approx(value, rel=1e-3, abs=1e-3)
