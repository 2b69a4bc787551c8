"""Periods, vendors' names, banks, and which firm's accounts are whose."""

import os

import numpy as np
import pandas as pd
import pytest

import creditlib as cl

pytestmark = pytest.mark.filterwarnings("ignore:.*With no filing dates")


def steps(firm):
    return {f"{day:%F}": debt for day, debt in firm.debt.drop_duplicates().items()}


@pytest.fixture
def read(save, close):
    def read(lines, **options):
        return cl.read_firm(close.to_frame(), accounts=save(lines, "a.csv"), rate=0, **options)

    return read


@pytest.mark.parametrize(
    "periods",
    [
        ("Q4 2022", "Q1 2023"),
        ("2022Q4", "2023-Q1"),
        ("4Q22", "1Q'23"),
        ("FQ4 2022", "FY2023 Q1"),
        ("202212", "202303"),
        ("Dec-22", "Mar-23"),
        ("12/2022", "03/2023"),
    ],
)
@pytest.mark.parametrize("heading", ["Date", "Period", ""])
def test_periods_down_the_side_or_across_the_top(read, periods, heading):
    options = {"lag": 0, "shares": 100}
    options |= {"year_end": "December"} if "Q" in periods[0] else {}
    down = [f"{heading},Debt", f"{periods[0]},2900", f"{periods[1]},3000"]
    across = [",".join([heading, *periods]), "Debt,2900,3000"]
    for lines in (down, across):
        assert steps(read(lines, **options)) == {"2023-01-03": 2900, "2023-03-31": 3000}


@pytest.mark.parametrize(
    "lines",
    [
        [",2021,2022,2023", "Total Liabilities,2800,2900,3000", "Shares,2000,2000,2000"],
        ["Item,FY 2023,FY 2022", "Total Liabilities,3000,2900", "Shares,2000,2000"],
        ["Total Liabilities,Shares,fyear", "2900,2000,2022", "3000,2000,2023"],
    ],
)
def test_years_end_in_december_unless_told_otherwise(read, lines):
    with pytest.warns(cl.InputWarning, match="periods are years.*year_end=MONTH"):
        assert steps(read(lines, lag=0)) == {"2023-01-03": 2900}
    assert steps(read(lines, lag=0, year_end=3)) == {"2023-01-03": 2900, "2023-03-31": 3000}


@pytest.mark.parametrize("heading", ["Year,Quarter", "fyearq,fqtr"])
def test_a_column_of_years_and_one_of_quarters(read, heading):
    lines = [f"{heading},Debt", "2022,3,2800", "2022,Q4,2900", "2023,1,3000"]
    firm = read(lines, shares=100, lag=0, year_end=12)
    assert steps(firm) == {"2023-01-03": 2900, "2023-03-31": 3000}


def test_rates_in_a_dataframe_may_have_been_divided_by_100(close):
    quotes = pd.DataFrame({"DGS1": [5.1, 5.12, 5.13]}, close.index[:3])
    assert rate_from(quotes, close) == pytest.approx(2 * np.log(1 + 0.051 / 2))
    with pytest.warns(cl.InputWarning, match="taken to be a decimal: 5.13%"):
        assert rate_from(quotes / 100, close) == pytest.approx(0.051)
    curve = cl.read_curve(quotes.assign(DGS10=5.1) / 100)
    assert curve.series(1).iloc[0] == pytest.approx(2 * np.log(1 + 0.051 / 2))
    with pytest.warns(cl.InputWarning, match="called RF"):
        rate_from(pd.Series(0.019, close.index, name="RF"), close)


def test_fiscal_quarters_count_back_from_the_year_end(read):
    lines = ["Quarter,Debt", "Q2 2023,2900", "Q3 2023,3000"]
    assert steps(read(lines, shares=100, lag=0, year_end=6))["2023-03-31"] == 3000


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["date,close", "Dec-29,10", "Dec-30,10", "Dec-60,11"], "may be a day with no year"),
        (["date,close", "2023-01-03,10", "2023,11", "2023-01-05,10"], "'2023' is not a date"),
        ([*["A note"] * 200, "date,close", "2023-01-03,10"], "first 200 rows"),
    ],
)
def test_what_is_no_period(save, lines, message):
    with pytest.raises(cl.InputError, match=message):
        cl.read_firm(save(lines), shares=1, debt=20, rate=0)


@pytest.mark.parametrize(
    "lines",
    [
        [
            "ticker,shares_outstanding,short_term_debt,long_term_debt",
            "A,100,2000,2000",
            "B,130,2400,3000",
        ],
        ["long_debt,short_debt,shares,ticker", "2000,2000,100,A", "3000,2400,130,B"],
        [",A,B", "Shares outstanding,100,130", "Debt,3000,3900"],
    ],
)
def test_one_undated_row_or_column_a_firm(save, close, lines):
    prices = pd.DataFrame({"A.Close": close, "B.Close": close})
    last = cl.read_panel(prices, accounts=save(lines), rate=0).groupby("firm", observed=True).last()
    assert last["debt"].tolist() == [3000, 3900]
    assert last["equity"].tolist() == pytest.approx([100 * close.iloc[-1], 130 * close.iloc[-1]])


def test_undated_figures_of_one_firm_must_be_one_of_each(read):
    assert steps(read(["Total liabilities,3000", "Shares,100"])) == {"2023-01-03": 3000}
    with pytest.raises(cl.InputError, match=r"has 2 values.*'period_end'"):
        read(["Half,Debt,Shares", "H1,2900,100", "H2,3000,100"])


@pytest.mark.parametrize(
    ("lines", "debts"),
    [
        (
            [
                "Fiscal Year,FY 2022,FY 2021",
                'Period Ending,"Sep 30, 2022","Sep 30, 2021"',
                'Total Liabilities,"3,000","2,900"',
                "Total Common Shares Outstanding,100,100",
            ],
            {"2023-01-03": 3000},
        ),
        (
            [
                "fiscalDateEnding,totalLiabilities,totalCurrentLiabilities,shortTermDebt,"
                "commonStockSharesOutstanding",
                "2022-09-30,3000,1000,None,100",
            ],
            {"2023-01-03": 2000},
        ),
        (
            [
                "Fiscal Year;Report Date;Publish Date;Restated Date;Shares (Basic);Total "
                "Liabilities",
                "2022;2022-06-30;2022-08-04;2023-08-03;100;2000",
                "2022;2022-12-31;2023-02-09;2024-02-08;100;2400",
            ],
            {"2023-01-03": 2000, "2023-02-09": 2400},
        ),
    ],
    ids=["StockAnalysis", "Alpha Vantage", "SimFin"],
)
def test_vendors_names(read, close, lines, debts):
    assert steps(firm := read(lines)) == debts
    assert firm.equity.tolist() == list(100 * close)


def test_a_refusal_lists_what_the_files_hold(read, save, close):
    with pytest.raises(cl.InputError, match=r"a\.csv has 'Issued share count', 'filed'.*'shares'"):
        read(["filed,debt,Issued share count", "2023-01-02,3000,100"])
    sheets = {"Cap": [["Date", "Equity"], *close.items()], "Debt": [["When", "A"], ["H1", 3000]]}
    with pytest.raises(cl.InputError, match="sheet 'Debt' was left out, as it has no table"):
        cl.read_firm(save(sheets), rate=0, columns={"debt": "Debt"})


def test_a_bank(read):
    lines = [
        "filed,shares,total liabilities,current debt,long term debt",
        "2023-01-02,100,39000,1000,3000",
    ]
    with pytest.warns(cl.InputWarning, match="leaves out 94% of the liabilities"):
        assert steps(read(lines)) == {"2023-01-03": 2500}
    assert steps(read(lines, default_point="total")) == {"2023-01-03": 39000}
    with pytest.raises(cl.InputError, match=r"'lctq' .* no values.*Give default_point='total'"):
        read(["rdq,cshoq,ltq,lctq,dlcq,dlttq", "2023-01-02,100,39000,,900,2000"])
    with pytest.warns(cl.InputWarning, match="Current liabilities are 0"):
        read(["rdq,cshoq,ltq,lctq", "2023-01-02,100,39000,0"])


def test_compustats_second_format_and_a_negative_quarter_of_interest(read):
    lines = ["datadate,rdq,indfmt,cshoq,ltq,xintq", "2022-09-30,2022-11-01,INDL,100,3000,10"]
    with pytest.warns(cl.InputWarning, match="more than one indfmt"):
        assert steps(read([*lines, "2022-09-30,2022-11-01,FS,100,3300,10"])) == {"2023-01-03": 3000}
    with pytest.warns(cl.InputWarning, match="coupon is negative on 2023-02-09"):
        assert set(read([*lines, "2022-12-31,2023-02-09,INDL,100,3000,-2"]).coupon) == {40}


def test_firm_finds_its_column_whatever_that_is_called(save, close, read):
    prices = pd.concat({900001: close, 900002: 7 * close}, names=["Wertpapier"]).to_frame()
    rest = {"shares": 100, "debt": 3000, "rate": 0}
    for options in ({}, {"duplicates": "last"}):
        firm = cl.read_firm(prices, firm=900001, **rest, **options)
        assert firm.equity.tolist() == list(100 * close)
    with pytest.raises(cl.InputError, match=r"columns=\{'firm': 'Wertpapier'\}") as refusal:
        cl.read_firm(prices, **rest)
    assert "duplicates" not in str(refusal.value)
    lines = ["Emittent,filed,debt,shares", "ZORB,2022-06-30,3000,100", "QUIL,2022-09-30,900,130"]
    assert steps(read(lines, firm="ZORB")) == {"2023-01-03": 3000}
    named = close.to_frame().assign(ticker="ZORB")
    assert steps(cl.read_firm(named, accounts=save(lines), rate=0)) == {"2023-01-03": 3000}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"firm": "ZORB"}, "firm='ZORB' chose nothing"),
        ({"sheet": "Prices"}, "sheet had no effect"),
        ({"lag": 45}, "lag had no effect"),
        ({"year_end": 6}, "year_end had no effect"),
        ({"compounding": 1}, "compounding had no effect"),
        ({"splits": "none"}, "splits had no effect"),
        ({"shares": 100}, "for shares had no effect"),
        ({"units": {"price": 0.01}}, "for price had no effect"),
        ({"units": {"rate": "percent"}}, "for rate had no effect"),
    ],
)
def test_no_option_is_ignored_in_silence(table, close, options, message):
    with pytest.warns(cl.InputWarning, match=message):
        cl.read_firm(table(close.rename("Market cap")), debt=30, rate=0.03, **options)


def test_codes_and_tickers_outrank_names(save, close):
    prices = pd.concat({"ZORB": close, "ZRBX": close}, names=["ticker"]).to_frame()
    lines = ["ticker,name,filed,debt", "ZORB,Zorb Labs,2023-01-02,30", "ZRBX,Zorb,2023-01-02,40"]
    assert set(cl.read_panel(prices, accounts=save(lines), shares=1, rate=0)["debt"][:130]) == {30}
    crsp = pd.concat({(1, "98900A10"): close, (2, "03783310"): close}, names=["PERMNO", "CUSIP"])
    lines = ["gvkey,cusip,filed,debt", "7,98900A105,2023-01-02,30", "8,37833100,2023-01-02,40"]
    panel = cl.read_panel(crsp.to_frame(), accounts=save(lines), shares=1, rate=0)
    assert panel["debt"].unique().tolist() == [30, 40]


def test_duplicates_that_are_equal_within_rounding(save):
    rest = {"shares": 1, "debt": 20, "rate": 0}
    lines = ["date,close", "2023-01-03,36.90"]
    assert cl.read_firm(save([*lines, "2023-01-03,36.900002"]), **rest).equity.tolist() == [36.9]
    with pytest.raises(cl.InputError, match="different values"):
        cl.read_firm(save([*lines, "2023-01-03,36.91"]), **rest)


def rate_from(source, close, **options):
    firm = cl.read_firm(close[:1].to_frame(), shares=1, debt=20, rate=source, **options)
    return firm.rate.iloc[0]


@pytest.mark.parametrize(
    ("code", "quote", "days", "rate"),
    [("DTB1YR", 5.10, 364, 0.05309), ("DTB1YR", 15, 364, 0.16493), ("DTB3", 5.3, 91, 0.05410)],
)
def test_a_bills_discount_is_not_its_yield(save, close, code, quote, days, rate):
    found = rate_from(save([f"observation_date,{code}", f"2023-01-03,{quote}"]), close)
    assert found == pytest.approx(rate, abs=5e-6)
    assert 100 * np.exp(-found * days / 365) == pytest.approx(100 - quote * days / 360)
    assert rate_from(save({code: [["DATE", "VALUE"], ["2023-01-03", quote]]}), close) == found


@pytest.mark.parametrize(
    ("lines", "scale", "rate"),
    [
        (["date,mktrf,rf", "2023-01-02,0.01,0.00019", "2023-01-03,0,0.00019"], 252, 0.0473),
        ([",Mkt-RF,RF", "20230102,1.1,0.001", "20230103,0.2,0.001"], 2.52, 0.0025),
        (
            [
                *("Made up", "", ",Mkt-RF,RF", "202211,1.1,0.30", "202212,0.4,0.33", ""),
                " Annual Factors",
                ",Mkt-RF,RF",
                "  2022,-21.6,1.43",
            ],
            0.12,
            0.0392,
        ),
    ],
)
def test_a_return_for_a_period_gets_the_one_offer_that_is_right(save, close, lines, scale, rate):
    with pytest.raises(cl.InputError, match=rf"units=\{{'rate': {scale}\}}") as refusal:
        rate_from(save(lines), close)
    assert str(refusal.value).count("units=") == 1
    assert rate_from(save(lines), close, units={"rate": scale}) == pytest.approx(rate, abs=5e-5)


def test_other_rates(save, close):
    assert (
        cl.read_firm(close.to_frame().assign(RF=0.031), shares=1, debt=20, rate=0.03).rate.max()
        == 0.03
    )
    ecb = [
        "DATE,TIME PERIOD,Euro short-term rate (EST.B.EU000A2X2A25.WT)",
        "2023-01-03,03 Jan 2023,0.11",
    ]
    assert rate_from(save(ecb), close) == pytest.approx(0.0011, rel=1e-3)
    with pytest.warns(cl.InputWarning, match="return for a day"):
        rate_from(save(["date,risk free", "2023-01-03,0.00019"]), close)
    with pytest.warns(cl.InputWarning, match="rate in USD, but the firm is in EUR"):
        cl.read_firm(
            close.to_frame("Close (EUR)"),
            shares=1,
            debt=20,
            rate=save(["DATE,DGS1", "2023-01-03,4"]),
        )


def test_a_bloomberg_chart_with_an_empty_row_for_today(save):
    heading = [
        "Date",
        "Last Price  (R1)",
        "Bid OAS Spread (bp)  (R1)",
        "Bid Yield To Maturity  (L1)",
    ]
    path = save({"Sheet": [heading, ["2023-07-03"], ["2023-06-30", 96.4, 120, 5.7]]})
    quotes = cl.read_bonds(path, coupon_rate=0.05, maturity="2030-01-15")["bond"]
    assert quotes.clean_prices.tolist() == pytest.approx([0.964])


def test_dates_a_day_early_with_one_live_quote(close):
    early = close.shift(-1, "D")
    early[pd.Timestamp("2023-07-07")] = 20
    with pytest.warns(cl.InputWarning, match="hardly any on Fridays"):
        cl.read_firm(early.to_frame(), shares=1, debt=20, rate=0)


@pytest.mark.parametrize("quotes", [[0.0718, 0.0691, 0.0702], [0.08, 0.08, 0.08]])
def test_a_low_rate_in_per_cent_is_never_taken_for_a_decimal_in_silence(close, quotes):
    frame = pd.DataFrame({"DGS1": quotes}, close.index[:3])
    with pytest.warns(cl.InputWarning, match="published in per cent.*units="):
        rate_from(frame, close)
    found = rate_from(frame, close, units={"rate": "percent"})
    assert found == pytest.approx(quotes[0] / 100, rel=1e-3)


def test_a_decimal_among_rates_with_a_per_cent_sign_is_refused(save, close):
    lines = ["Date,Rate", "2022-12-29,5.1%", "2022-12-30,5.2"]
    assert rate_from(save(lines), close) == pytest.approx(2 * np.log(1.026))
    with pytest.raises(cl.InputError, match=r"'0.052' on line 4.*no % sign"):
        rate_from(save([*lines, "2023-01-02,0.052"]), close)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="There are no named pipes.")
def test_rates_may_come_through_a_pipe(close):
    out, into = os.pipe()
    os.write(into, b"Date,DGS1\n2022-12-30,5.2\n")
    os.close(into)
    assert rate_from(f"/dev/fd/{out}", close) == pytest.approx(2 * np.log(1.026))
    os.close(out)


@pytest.mark.parametrize("words", [("MLN", "BLN"), ("Mio", "Mrd"), ("MIO EUR", "MRD EUR")])
def test_a_word_for_millions_is_not_a_currency(read, words):
    lines = ["Filed,Debt", f"2022-12-30,700 {words[0]}", f"2023-03-31,1.1 {words[1]}"]
    firm = read(lines, shares=100e6, units={"shares": "ones"})
    assert list(steps(firm).values()) == pytest.approx([700e6, 1100e6])


def test_a_name_keeps_the_joiners_that_are_part_of_its_spelling(save):
    name = "\u0641\u0648\u200c\u0644"
    lines = ["firm,date,equity,debt", f"{name},2024-03-04,30,70", "B\u200c,2024-03-04,55,20"]
    assert cl.read_panel(save(lines), rate=0.03)["firm"].tolist() == [name, "B"]
