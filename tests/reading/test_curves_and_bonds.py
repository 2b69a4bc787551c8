import datetime as dt

import numpy as np
import pandas as pd
import pytest

import creditlib as cl

WANTED = cl.RateCurve.from_par_yields({0.25: 0.0002, 1: 0.0025, 10: 0.0208}).zero_rate(
    [0.25, 1, 10]
)
FILES = {
    "treasury": [
        'Date,"3 Mo","4 Mo","1 Yr","10 Yr"',
        "03/13/2015,0.03,,0.3,2.1",
        "03/02/2015,0.02,,0.25,2.08",
    ],
    "fred": ["observation_date,DGS10,DGS1,DGS3MO", "2015-02-16,,,", "2015-03-02,2.08,0.25,0.02"],
    "old fred": ["DATE,DGS3MO,DGS1,DGS10", "2015-02-16,.,.,.", "2015-03-02,0.02,0.25,2.08"],
    "h15": [
        '"Series Description","Market yield at 3-month","At 1-year","At 10-year"',
        '"Unit:","Percent:_Per_Year","Percent:_Per_Year","Percent:_Per_Year"',
        '"Multiplier:","1","1","1"',
        '"Time Period","RIFLGFCM03_N.B","RIFLGFCY01_N.B","RIFLGFCY10_N.B"',
        "2015-02-16,ND,ND,ND",
        "2015-03-02,0.02,0.25,2.08",
    ],
    "units": ["date,3m,1y,10y", ",%,%,%", "2015-03-02,0.02,0.25,2.08"],
    "decimals": ["date,3m,1y,10y", "2015-03-02,0.0002,0.0025,0.0208"],
}


@pytest.mark.parametrize("source", FILES)
def test_each_source_gives_the_same_curve(save, source):
    curve = cl.read_curve(save(FILES[source]))
    assert curve.zero_rate([0.25, 1, 10], "2015-03-02") == pytest.approx(WANTED, abs=1e-5)


def test_zero_rates_are_taken_as_they_stand(save):
    assert cl.read_curve(save(FILES["fred"]), kind="zero").zero_rate(10) == pytest.approx(0.0208)


def test_a_firm_and_a_panel_take_a_curve_for_their_rate(save):
    moves = np.random.default_rng(0).normal(0, 0.01, 20).cumsum()
    lines = ["date,close", *(f"2015-03-{2 + x:02},{10 + move}" for x, move in enumerate(moves))]
    options = {"shares": 1, "debt": 5, "rate": save(FILES["fred"], "rates.csv")}
    firm, frame = (read(save(lines), **options) for read in (cl.read_firm, cl.read_panel))
    alone = cl.fit(firm, assume={"maturity": 10})
    assert firm.rate.iloc[0] == pytest.approx(WANTED[1])
    assert alone.model.rate == pytest.approx(WANTED[2])
    assert cl.fit_panel(frame, assume={"maturity": 10})["assets"].item() == alone.assets.iloc[-1]


def test_an_empty_long_end_is_not_filled_in_silence(save):
    with pytest.warns(cl.InputWarning, match="'DGS10' is empty"):
        cl.read_curve(save(["DATE,DGS1,DGS2,DGS10", "2015-03-02,0.25,0.6,"]))


def test_a_file_of_one_rate_is_no_curve(save):
    with pytest.raises(cl.InputError, match="two or more maturities"):
        cl.read_curve(save(["DATE,DGS1", "2015-03-02,0.25"]))


@pytest.mark.parametrize("blank", [[], [[dt.datetime(2024, 3, 7)]]])
def test_the_export_of_a_bloomberg_chart(save, blank):
    heading = [
        "Date",
        "Last Price  (R1)",
        "Bid OAS Spread (bp)  (R2)",
        "Mid Yield To Maturity  (L1)",
    ]
    rows = [[dt.datetime(2024, 3, day), 98 + day / 10, 120, 5.1] for day in (6, 5, 4)]
    terms = {"coupon_rate": 0.05, "maturity": "2030-06-15"}
    (bond,) = cl.read_bonds(save({"Sheet1": [heading, *blank, *rows]}), **terms).values()
    assert bond.clean_prices.tolist() == pytest.approx([0.984, 0.985, 0.986])
    heading[1] = heading[3] = "Unheard of"
    with pytest.raises(cl.InputError, match=r"It has 'Date', 'Unheard of'"):
        cl.read_bonds(save({"Sheet1": [heading, *blank, *rows]}), **terms)


def test_bonds_by_firm_may_share_a_name(save):
    lines = [
        "ticker,bond,date,price,coupon,maturity",
        *("A,notes,2024-03-04,98,5,2030-06-15", "A,long,2024-03-04,91,4,2040-06-15"),
        "B,notes,2024-03-04,70,7,2028-01-15",
    ]
    found = cl.read_bonds(save(lines), by_firm=True)
    assert {firm: list(own) for firm, own in found.items()} == {
        "A": ["notes", "long"],
        "B": ["notes"],
    }
    assert found["B"]["notes"].clean_prices.item() == pytest.approx(0.7)
    with pytest.raises(cl.InputError, match="whose they are"):
        cl.read_bonds(save([x.partition(",")[2] for x in lines[:3]]), by_firm=True)


def test_a_curve_is_refused_if_it_lacks_the_column_that_was_named(save):
    path = save(["Date,1 Yr,10 Yr", "2024-03-04,5.00,4.20"])
    with pytest.raises(cl.InputError, match="nope"):
        cl.read_curve(path, columns={"date": "nope"})
    firm = cl.Firm(pd.Series(30.0, ["2024-03-04"]), 70, cl.read_curve(path))
    assert firm.curve.zero_rate(1) == firm.rate.iloc[0]


def test_an_old_curve_draws_one_warning(save, close):
    path = save(["Date,1 Yr,10 Yr", "2022-12-29,5.00,4.20", "2022-12-30,5.00,4.20"])
    with pytest.warns(cl.InputWarning, match="last rate curve is the one on 2022-12-30") as raised:
        cl.read_firm(close.to_frame(), shares=100, debt=3000, rate=path)
    assert len(raised) == 1
