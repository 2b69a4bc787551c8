"""Formulas return plain arrays, so they cannot take Series that are in different orders."""

from dataclasses import replace

import pandas as pd
import pytest

import creditlib as cl
from creditlib import portfolio

FIRST = pd.Series({"ZORB": 0.01, "QUIL": 0.1})
SECOND = pd.Series({"ZORB": 0.2, "QUIL": 0.4})
LELAND = cl.Leland(sigma=0.2, debt=0, coupon=0, rate=0.06, tax=0.35, default_cost=0.5)
CALLS = [
    lambda x, y: cl.Merton(sigma=y, debt=70, rate=x).spread(100),
    lambda x, y: cl.Merton(sigma=0.3, debt=70, rate=x).spread(400 * y),
    lambda x, y: cl.Merton(sigma=0.3, debt=70, rate=0.03).loss_given_default(400 * y, 5, mu=x),
    lambda x, y: cl.HazardCurve(100 * x, y, 0.03).cds_spread([1, 5]),
    lambda x, y: portfolio.VasicekLoss(x, 0.2, y).mean(),
    lambda x, y: portfolio.VasicekLoss(x, 0.2).cdf(y),
    portfolio.basel_capital,
    lambda x, y: cl.Merton(sigma=0.3, debt=70, rate=0.03).bond_price(400 * y, cl.Bond(x, 5)),
    lambda x, y: cl.at_leverage(replace(LELAND, rate=x), y).debt,
    lambda x, y: cl.optimal_leverage(replace(LELAND, rate=x), 400 * y).debt,
]


@pytest.mark.parametrize("call", CALLS)
def test_series_in_different_orders_are_refused(call):
    assert call(FIRST, SECOND) == pytest.approx(call(FIRST.to_numpy(), SECOND.to_numpy()))
    with pytest.raises(cl.InputError, match="same labels in different orders"):
        call(FIRST, SECOND[::-1])


def test_series_that_share_only_some_labels_draw_a_warning():
    with pytest.warns(cl.InputWarning, match="paired by position"):
        portfolio.basel_capital(FIRST, SECOND.set_axis(["QUIL", "VANT"]))
    portfolio.basel_capital(FIRST, SECOND.reset_index(drop=True))


def test_an_index_has_no_labels_of_its_own():
    model, horizons = cl.Merton(sigma=0.3, debt=70, rate=0.03), [1, 5]
    found = model.default_probability(100, pd.Index(horizons))
    assert found == pytest.approx(model.default_probability(100, horizons))
