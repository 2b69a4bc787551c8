import numpy as np
import pandas as pd
import pytest

import creditlib as cl

DAYS = pd.bdate_range("2021-01-04", periods=60)
EQUITY = pd.Series(30 + np.sin(np.arange(60)), DAYS)


def steps(dates, **options):
    return np.diff(cl.Firm(pd.Series(30.0, dates), 70, 0.03, **options).times)


@pytest.mark.parametrize(
    ("dates", "per_year"),
    [
        (DAYS, 252),
        (DAYS.drop(["2021-01-18", "2021-02-12", "2021-02-15"]), 252),
        (pd.bdate_range("2021-01-03", periods=60, freq="C", weekmask="Sun Mon Tue Wed Thu"), 252),
        (pd.date_range("2021-01-01", periods=60), 365),
        (pd.date_range("2021-01-01", periods=30, freq="W-FRI"), 52),
        (pd.date_range("2021-01-01", periods=30, freq="BME"), 12),
        (pd.period_range("2021-01", periods=30, freq="M"), 12),
        (pd.date_range("2021-01-01", periods=30, freq="QE"), 4),
        (pd.bdate_range("2021-03-01", periods=30, tz="America/New_York"), 252),
        (DAYS.strftime("%Y-%m-%d"), 252),
        (DAYS.date, 252),
        (pd.date_range("2021-01-01", periods=30, freq="W-FRI").strftime("%Y%m%d").astype(int), 52),
        (pd.date_range("2021-01-01", periods=30, freq="ME").strftime("%Y%m").astype(int), 12),
        (pd.MultiIndex.from_product([["A"], pd.date_range("2021", periods=30, freq="W")]), 52),
        (range(60), 252),
    ],
)
def test_the_step_comes_from_the_dates(dates, per_year):
    assert steps(dates) == pytest.approx(1 / per_year)


def test_a_real_gap_is_a_longer_step():
    assert steps(DAYS.delete(range(20, 30))).max() == pytest.approx(11 / 252)
    months = pd.date_range("2021-01-01", periods=30, freq="ME")
    assert steps(months.delete(5)).max() == pytest.approx(2 / 12)


def test_irregular_dates_go_by_the_calendar():
    dates = pd.Timestamp("2021-01-04") + pd.to_timedelta([0, 15, 32, 46, 66], "D")
    assert steps(dates) == pytest.approx(np.array([15, 17, 14, 20]) / 365.25)


@pytest.mark.parametrize(
    "dates",
    [
        pd.bdate_range("2021", "2024", freq="C", weekmask="Mon Tue Wed Thu Fri Sat"),
        pd.bdate_range("2021", "2024", freq="C", weekmask="Mon Tue Wed Thu"),
        pd.bdate_range("2021", periods=800)[np.random.default_rng(0).random(800) < 0.6],
        *(pd.date_range("2021", "2024", freq=f"{days}D") for days in (2, 3, 6, 8, 14, 28)),
    ],
)
def test_any_calendar_fills_the_year(dates):
    years = (dates[-1] - dates[0]).days / 365.25
    # With no holidays, a year has 261 weekdays and not 252.
    assert 0.995 < steps(dates).sum() / years < 1.04


def test_empty_weekend_rows_take_no_time():
    with pytest.warns(cl.InputWarning, match="missing"):
        firm = cl.Firm(EQUITY.asfreq("D"), 70, 0.03)
    assert np.diff(firm.times) == pytest.approx(1 / 252)


@pytest.mark.parametrize(
    "equity",
    [
        EQUITY.astype(object).mask(DAYS == "2021-01-06", pd.NA),
        EQUITY.astype("Float64").mask(DAYS == "2021-01-06"),
        EQUITY.mask(DAYS == "2021-01-06").to_frame(),
        np.ma.array(EQUITY.to_numpy(), mask=DAYS == "2021-01-06"),
    ],
)
def test_any_spelling_of_a_missing_price(equity):
    with pytest.warns(cl.InputWarning, match="missing"):
        firm = cl.Firm(equity, 70, 0.03)
    assert firm.equity.tolist() == EQUITY.drop("2021-01-06").tolist()


def test_times_and_periods_per_year_override():
    assert steps(DAYS, periods_per_year=250) == pytest.approx(1 / 250)
    assert steps(range(5), periods_per_year=12) == pytest.approx(1 / 12)
    assert steps(DAYS[:3], times=[0, 0.5, 2]).tolist() == [0.5, 1.5]


def test_a_missing_price_is_skipped_with_a_longer_step():
    with pytest.warns(cl.InputWarning, match="missing on 2021-01-06") as caught:
        firm = cl.Firm(EQUITY.mask(DAYS == "2021-01-06"), 70, 0.03)
    assert caught[0].filename == __file__
    assert np.diff(firm.times)[:3] * 252 == pytest.approx([1, 2, 1])
    assert len(firm) == 59


def test_zeros_after_a_delisting_are_dropped():
    with pytest.warns(cl.InputWarning, match="0 on 2021-03-22 and stays there"):
        firm = cl.Firm(EQUITY.mask(DAYS >= "2021-03-22", 0), 70, 0.03)
    assert firm.equity.index[-1] == pd.Timestamp("2021-03-19")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((EQUITY / 10, 2500, 0.03), "implausible ratio"),
        ((EQUITY * 1e6, 70, 0.03), "implausible ratio"),
        ((EQUITY, 70, 0.5), "50% a year"),
        ((EQUITY, [70] * 30 + [90] * 30, 0.03), "debt jumps from 70 to 90 on 2021-02-15"),
    ],
)
def test_likely_mistakes_get_a_warning(arguments, message):
    with pytest.warns(cl.InputWarning, match=message):
        cl.Firm(*arguments)


def test_accounts_take_effect_on_their_date_and_never_earlier():
    filings = pd.Series([90, 70], pd.to_datetime(["2021-02-13", "2020-11-01"]))  # A Saturday.
    firm = cl.Firm(EQUITY, filings, 0.03)
    assert firm.debt["2021-02-12":"2021-02-15"].tolist() == [70, 90]
    assert list(firm.breaks) == [pd.Timestamp("2021-02-15")]
    assert cl.Firm(EQUITY, filings, 0.03, breaks=()).breaks.empty


def test_debt_for_every_day_has_no_breaks():
    debt = np.linspace(70, 75, 60)
    assert cl.Firm(EQUITY, debt, 0.03).breaks.empty
    assert cl.Firm(EQUITY, pd.Series(debt, DAYS), 0.03).breaks.empty


@pytest.mark.parametrize(
    "breaks",
    [
        "2021-01-09",
        ["2021-01-11", "2030-01-01"],
        [5],
        {5},
        np.arange(60) == 5,
        DAYS[[5]],
        [20210111],
        1 * (np.arange(60) == 5),
        pd.Series(np.arange(60) == 5, DAYS)[::-1],
    ],
)
def test_breaks_in_any_form(breaks):
    assert list(cl.Firm(EQUITY, 70, 0.03, breaks=breaks).breaks) == [DAYS[5]]


def test_a_break_outlives_its_row():
    assert list(cl.Firm(EQUITY, 70, 0.03, breaks=[7])[::5].breaks) == [DAYS[10]]
    with pytest.warns(cl.InputWarning, match="missing"):
        firm = cl.Firm(EQUITY.mask(DAYS[7] == DAYS), 70, 0.03, breaks=[7])
    assert list(firm.breaks) == [DAYS[8]]


def test_newest_first_gives_the_same_firm():
    debt = np.linspace(70, 75, 60)
    forwards = cl.Firm(EQUITY, debt, 0.03, breaks=["2021-01-09"])
    backwards = cl.Firm(EQUITY[::-1], debt[::-1], 0.03, breaks=["2021-01-09"])
    pd.testing.assert_frame_equal(forwards.to_frame(), backwards.to_frame(), check_freq=False)
    assert forwards.breaks.equals(backwards.breaks)
    assert forwards.times.tolist() == backwards.times.tolist()


def test_slicing():
    firm = cl.Firm(EQUITY, 70, 0.03, coupon=4, name="Acme")
    assert repr(firm["2021-02"]) == "<Firm Acme: 20 prices, 2021-02-01 to 2021-02-26>"
    assert firm[:"2021-02-01"][-3:].equity.tolist() == EQUITY[18:21].tolist()
    assert firm["2021-02"].coupon.tolist() == [4] * 20
    assert len(firm[pd.Timestamp("2021-03-22", tz="America/New_York") :]) == 5
    assert firm.dividends is None
    assert len(firm) == 60
    with pytest.raises(cl.InputError, match="'2019' selects no prices"):
        firm["2019"]
    with pytest.raises(cl.InputError, match="60 undated prices"):
        cl.Firm(EQUITY.to_numpy(), 70, 0.03)["2021"]


def test_a_firm_keeps_its_own_copy():
    prices = EQUITY.to_numpy().copy()
    firm = cl.Firm(prices, 70, 0.03)
    prices[0] = 1
    shown = firm.equity
    shown.iloc[0] = 2
    assert firm.equity.iloc[0] == 30


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rate": 5}, "rate is 5 on 2021-01-04: it looks like per cent"),
        ({"equity": EQUITY.mask(DAYS == "2021-01-06", 0)}, "equity is 0 on 2021-01-06"),
        ({"equity": [30, -31, 32]}, "equity is -31 in row 1"),
        ({"equity": [30, np.inf]}, "must be finite"),
        ({"equity": [np.nan, 0]}, "no prices"),
        ({"equity": []}, "one series"),
        ({"equity": 30}, "use solve_assets"),
        ({"equity": ["$30", "$31"]}, "equity must be a number"),
        ({"equity": pd.concat([EQUITY, EQUITY[3:4]])}, "more than one value on 2021-01-07"),
        ({"equity": pd.Series([30, 31], ["01/02/2021", "02/02/2021"])}, "pandas.to_datetime"),
        ({"equity": pd.Series([30, 31], pd.to_datetime(["2021-01-04", None]))}, "no date in row 1"),
        ({"debt": [70, 71]}, "there are 60 prices"),
        (
            {"debt": pd.Series(70, DAYS[[9]])},
            "not known on 2021-01-04: its first value is on 2021-01-15",
        ),
        ({"debt": [70] * 59 + [np.nan]}, "debt is missing on 2021-03-26"),
        ({"times": DAYS}, "dates or durations"),
        ({"times": pd.Series(DAYS.tz_localize("UTC"))}, "dates or durations"),
        ({"equity": pd.concat({"A": EQUITY, "B": EQUITY})}, "Give one firm"),
        ({"equity": pd.concat({"A": EQUITY, "B": EQUITY}, axis=1)}, "2 columns"),
        ({"coupon": -1}, "coupon is -1"),
        ({"times": np.zeros(60)}, "times must rise"),
        ({"times": np.arange(60), "periods_per_year": 12}, "not both"),
        ({"breaks": [99]}, "row 99"),
        ({"breaks": [0.5]}, "row numbers, or dates"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(cl.InputError, match=message):
        cl.Firm(**{"equity": EQUITY, "debt": 70, "rate": 0.03} | change)
