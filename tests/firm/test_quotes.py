import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import creditlib as cl

DAYS = pd.bdate_range("2024-01-02", "2024-12-31")
EQUITY = pd.Series(30 + np.sin(np.arange(len(DAYS))), DAYS)


def firm_with(equity=EQUITY, **terms):
    quotes = cl.BondQuotes(**{"coupon_rate": 0.06, "maturity": "2029-08-15"} | terms)
    return cl.Firm(equity, 70, 0.03, bonds={"notes": quotes})


@pytest.mark.parametrize("frequency", [1, 2, 4])
def test_accrued_interest_and_yields_are_quantlibs(frequency):
    firm = firm_with(frequency=frequency, clean_prices=pd.Series(0.93, DAYS))
    ends = ql.Date(15, 8, 2020), ql.Date(15, 8, 2029)
    schedule = ql.MakeSchedule(*ends, ql.Period(12 // frequency, ql.Months))
    count = ql.ActualActual(ql.ActualActual.Bond, schedule)
    bond = ql.FixedRateBond(0, 100, schedule, [0.06], count, ql.Unadjusted)
    for day in pd.to_datetime(
        ["2024-01-02", "2024-02-14", "2024-02-15", "2024-08-16", "2024-12-31"]
    ):
        when = ql.Date(day.day, day.month, day.year)
        assert firm.bond_prices["notes"][day] == pytest.approx(
            0.93 + bond.accruedAmount(when) / 100
        )
        clean = ql.BondPrice(93, ql.BondPrice.Clean)
        theirs = bond.bondYield(clean, count, ql.Continuous, ql.Annual, when, 1e-12)
        assert firm.bond_yields["notes"][day] == pytest.approx(theirs, abs=1e-9)


@pytest.mark.parametrize("month", [2, 6])
def test_a_bond_that_matures_at_a_months_end_pays_at_months_ends(month):
    last = ql.Date.endOfMonth(ql.Date(1, month, 2029))
    firm = firm_with(maturity=last.ISO(), clean_prices=pd.Series(1.0, DAYS))
    schedule = ql.MakeSchedule(ql.Date(1, 1, 2020), last, ql.Period("6M"), endOfMonth=True)
    count = ql.ActualActual(ql.ActualActual.Bond, schedule)
    bond = ql.FixedRateBond(0, 1, schedule, [0.06], count, ql.Unadjusted)
    accrued = [bond.accruedAmount(ql.Date(x.day, x.month, x.year)) / 100 for x in DAYS]
    assert (firm.bond_prices["notes"] - 1).tolist() == pytest.approx(accrued, abs=1e-12)


def test_quotes_in_a_doubtful_order_or_unit_are_warned_of():
    quotes = cl.BondQuotes(coupon_rate=0.06, maturity=5, prices=np.linspace(0.9, 1, len(DAYS)))
    with pytest.warns(cl.InputWarning, match="bond 'notes' is taken to be in that order"):
        cl.Firm(EQUITY[::-1], 70, 0.03).with_bonds({"notes": quotes})
    with pytest.warns(cl.InputWarning, match="typically yields 150%"):
        firm_with(yields=pd.Series(1.5, DAYS))


def test_numbered_quotes_go_by_their_numbers():
    firm = firm_with([30, 31, 32], maturity=5, prices=pd.Series([0.9, 0.8, 0.7], [2, 1, 0]))
    assert firm.bond_prices["notes"].tolist() == [0.7, 0.8, 0.9]


def test_yields_and_prices_are_two_forms_of_one_quote():
    yields = pd.Series([0.08, -0.002, 0.9], DAYS[[3, 40, 200]])
    firm = firm_with(yields=yields)
    again = firm_with(prices=firm.bond_prices["notes"])
    assert again.bond_yields["notes"].dropna().to_dict() == pytest.approx(yields.to_dict())


def test_quotes_follow_their_dates_through_sorting_gaps_and_slices():
    prices = np.linspace(0.8, 0.9, len(DAYS))
    equity = EQUITY.mask(DAYS[5] == DAYS)
    with pytest.warns(cl.InputWarning, match="equity is missing"):
        firm = firm_with(equity[::-1], prices=prices[::-1], maturity=5)
    assert firm.bond_prices["notes"].to_numpy() == pytest.approx(np.delete(prices, 5))
    assert firm["2024-06"].bond_yields.equals(firm.bond_yields.loc["2024-06"])
    hidden = firm.without_quotes("2024-06")
    assert hidden.bond_prices["notes"].isna().to_numpy().tolist() == list(
        firm.equity.index.month == 6
    )
    assert firm.bond_prices.notna().all().all()


def test_a_quote_on_a_day_with_no_share_price_is_dropped_aloud():
    prices = pd.Series({"2023-05-01": 0.9, "2024-03-02": 0.91, "2024-03-04": 0.92})
    with pytest.warns(cl.InputWarning, match="1 of its quotes.*2024-03-02"):
        assert firm_with(prices=prices).bond_prices["notes"].dropna().tolist() == [0.92]


def test_a_bond_may_mature_within_the_sample():
    firm = firm_with(maturity="2024-06-14", yields=pd.Series(0.05, DAYS[:50]))
    yields = cl.fit(firm).bond_yields()["notes"]
    assert yields.last_valid_index() == pd.Timestamp("2024-06-13")
    with pytest.raises(cl.InputError, match="has matured"):
        cl.fit(firm).predict_yield("notes")


def test_a_bond_with_its_own_safe_yield_is_discounted_at_it():
    model = cl.BlackCox(sigma=0.25, debt=70, rate=0.03, maturity=10, covenant=55)
    bond, dates = cl.Bond(0.05, 5, risk_free_yield=0.045), np.linspace(0, 5, 5001)
    defaults = model.default_probability(90, dates)
    paid = np.exp(-0.045 * dates) * (1 - defaults)
    recovered = 0.5 * np.exp(-0.045 * (dates[1:] - 0.0005)) @ np.diff(defaults)
    assert model.bond_price(90, bond) == pytest.approx(
        0.025 * paid[500::500].sum() + paid[-1] + recovered
    )
    assert bond.yield_to_maturity(model.bond_price(1e5, bond)) == pytest.approx(0.045)
    assert bond.duration(0.05) == pytest.approx(
        np.log(bond.price(0.0499) / bond.price(0.0501)) / 2e-4
    )


def test_simulated_quotes_have_the_noise_and_the_gaps_asked_for():
    model, bond = cl.Merton(sigma=0.3, debt=70, rate=0.03), cl.Bond(0.05, 12)
    options = {"bond_noise": 0.02, "quoted": 0.6, "periods": 2500, "seed": 1}
    firm = cl.simulate_firm(model, bonds={"a": bond}, **options)
    fair = model.bond_price(firm.true_assets.to_numpy(), cl.Bond(0.05, 12 - firm.times))
    errors = np.log(firm.bond_prices["a"] / fair)
    assert (errors.std(), errors.notna().mean()) == pytest.approx((0.02, 0.6), rel=0.06)
    assert firm.equity.equals(cl.simulate_firm(model, **options).equity)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({}, "give one of prices"),
        ({"prices": pd.Series(93.0, DAYS)}, "93 on 2024-01-02.*Divide by 100"),
        ({"yields": pd.Series(6.5, DAYS)}, "looks like per cent"),
        ({"prices": [0.9, 0.91]}, "a value or NaN for each"),
        ({"prices": pd.Series({"2020-01-02": 0.9})}, "none of its quotes"),
        (
            {"prices": pd.Series(0.9, DAYS), "maturity": "2024-06-14"},
            "2024-06-14, when it has matured",
        ),
        ({"prices": pd.Series(0.9, DAYS), "maturity": 2030}, "calendar year"),
        ({"prices": pd.Series(0.9, DAYS), "coupon_rate": 6}, "coupon_rate is 6"),
        (
            {"prices": pd.Series(0.9, DAYS), "risk_free_yield": pd.Series(0.03, DAYS[9:])},
            "not known",
        ),
    ],
)
def test_bad_quotes_are_refused_by_name(terms, message):
    with pytest.raises(cl.InputError, match=f"Bond 'notes': .*{message}"):
        firm_with(**terms)
