import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import creditlib as cl

ACCOUNTS = pd.DataFrame(
    {
        "short_debt": [10, 20, 60],
        "long_debt": [90, 80, 40],
        "interest": [4, 5, 9],
        "dividends": [0, 10, 1],
        "equity": [300, 200, 25],
    },
    index=[2007, 2008, 2009],
)


def test_the_recipes_on_accounts_worked_by_hand():
    terms = cl.studies.terms_from_accounts(ACCOUNTS)
    # Payouts are 1%, 5% and 8%. Three tenths of all the debt is short.
    assert terms == pytest.approx({"debt": 100, "maturity": 7.3, "coupon": 6, "payout": 0.05})
    other = cl.studies.terms_from_accounts(ACCOUNTS, short_maturity=0.5, long_maturity=5)
    assert other["maturity"] == pytest.approx(3.65)


@pytest.mark.parametrize(
    ("accounts", "message"),
    [
        (ACCOUNTS.drop(columns="interest"), "lacks interest"),
        (ACCOUNTS.assign(dividends=[0, np.nan, 1]), "dividends.*2008"),
        (ACCOUNTS.assign(dividends=[0, -10, -1]), "dividends.*2008"),
        (ACCOUNTS.assign(short_debt=0, long_debt=0), "no debt"),
        (ACCOUNTS[:0], "a row for each year"),
    ],
)
def test_bad_accounts_are_refused(accounts, message):
    with pytest.raises(cl.InputError, match=message):
        cl.studies.terms_from_accounts(accounts)


@pytest.mark.parametrize("name", ["amd", "ibm"])
def test_bundled_accounts_are_the_ones_that_the_firm_gets_when_they_are_filed(name):
    firm = cl.datasets.load_firm(name, default_point="total")
    for year_end, row in cl.datasets.load_accounts(name).iterrows():
        if len(filed := firm.breaks[firm.breaks > year_end]):
            assert firm.debt[filed[0]] == row["short_debt"] + row["long_debt"]
            assert firm.coupon[filed[0]] == row["interest"]
        assert firm.equity.asof(year_end) == row["equity"]


def test_the_chart_has_a_bar_with_two_ticks_for_each_path():
    ranges = cl.studies.distance_ranges({"Up": [1, 3, 2], "Down": pd.Series([2, 0.5, 1])})
    assert ranges.to_numpy().tolist() == [[1, 3, 1, 2, 0, 0], [2, 2, 0.5, 1, 1.5, 0.75]]
    ax = cl.plotting.high_low(ranges, Figure().subplots())
    bars, opens, closes = (np.array(x.get_segments())[1].tolist() for x in ax.collections)
    assert bars == [[1, 0.5], [1, 2]]
    assert (opens, closes) == ([[0.7, 2], [1, 2]], [[1, 1], [1.3, 1]])
    assert [label.get_text() for label in ax.get_xticklabels()] == ["Up", "Down"]


@pytest.mark.parametrize("paths", [{}, [1, 2], {"Acme": []}, {"Acme": [1, np.nan]}])
def test_bad_paths_are_refused(paths):
    with pytest.raises(cl.InputError, match="path"):
        cl.studies.distance_ranges(paths)


def test_a_dated_path_opens_on_its_first_date():
    newest_first = pd.Series({"2015-03-01": 1.0, "2015-02-01": 3.0, "2015-01-01": 2.0})
    assert cl.studies.distance_ranges({"Acme": newest_first}).iloc[0, :4].tolist() == [2, 3, 1, 1]
