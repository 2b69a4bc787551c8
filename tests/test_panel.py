import warnings

import numpy as np
import pandas as pd
import pytest
from own_models import PlainMerton

import creditlib as cl

MODEL = cl.Merton(sigma=0.3, debt=70, rate=0.03)
DAYS = pd.bdate_range("2020-01-01", periods=100)


def rows_of(name, seed):
    equity = cl.simulate_firm(MODEL, periods=99, noise=0.01, seed=seed).equity.to_numpy()
    return pd.DataFrame({"firm": name, "date": DAYS, "equity": equity, "debt": 70, "rate": 0.03})


FRAME = pd.concat([rows_of(name, seed) for seed, name in enumerate("CAB")], ignore_index=True)
RANDOM = {"method": "smle", "window": 60, "step": 40, "seed": 7, "draws": 4}


@pytest.fixture(scope="module")
def on_one_process():
    table = cl.fit_panel(FRAME, **RANDOM)
    assert (table["status"] == "ok").all()
    return table


def test_a_row_is_the_fit_of_its_own_window():
    amd = cl.datasets.load_firm("amd")["2015":"2016"]
    frame = amd.to_frame().assign(firm="AMD", breaks=lambda x: x.index.isin(amd.breaks))
    options = {"assume": {"maturity": 3}}
    table = cl.fit_panel(frame, window=200, step="quarter", horizon=3, mu=0.08, **options)
    assert [f"{x:%m-%d}" for x in table["date"]] == ["12-31", "03-31", "06-30", "09-30", "12-30"]
    for row in table.itertuples():
        alone = cl.fit(amd[: row.date][-200:], **options)
        assert (row.start, row.prices) == (alone.firm.equity.index[0], 200)
        assert (row.sigma, row.sigma_error) == pytest.approx(
            (alone.params.sigma, alone.std_errors.sigma)
        )
        assert row.default_probability == pytest.approx(alone.default_probability(3, 0.08).iloc[-1])


def test_windows_count_back_from_the_last_price_in_any_order_of_rows():
    table = cl.fit_panel(
        FRAME[:100].sample(frac=1, random_state=0), method="kmv", window=20, step=3
    )
    assert table["date"].tolist() == list(DAYS[21::3])
    assert table["start"].tolist() == list(DAYS[2:81:3])


def test_a_step_in_the_debt_is_a_break():
    frame = FRAME[:100].assign(debt=np.where(np.arange(100) < 50, 70, np.nan))
    frame.loc[60, "debt"] = 90
    firm = cl.Firm(frame.set_index("date")["equity"], frame["debt"].ffill(), 0.03, breaks=[60])
    assert cl.fit_panel(frame)["sigma"][0] == pytest.approx(cl.fit(firm).params["sigma"])


def test_a_failed_window_says_why_and_the_rest_go_on():
    frame = pd.concat([FRAME, rows_of("Flat", 0).assign(equity=30.0), rows_of("New", 0)[:9]])
    frame.iloc[110, 2], frame.iloc[290, 2] = -1, np.nan
    table = cl.fit_panel(frame, method="kmv", window=49).set_index("firm")
    assert table.index.unique().tolist() == ["C", "A", "B", "Flat", "New"]
    first, second = table["status"]["A"]
    assert (first[:26], second) == ("equity is -1 on 2020-01-15", "ok")
    assert table["status"]["Flat"].str.contains("flat").all()
    assert table["status"]["New"] == "There are 9 prices, and a window needs 49."
    assert ["missing on 2020-05-06" in x for x in table["warnings"]["B"]] == [False, True]
    assert (table["sigma"].notna() == (table["status"] == "ok")).all()


def test_a_fit_that_does_not_converge_or_raises_has_no_figures():
    stuck = cl.fit_panel(FRAME, method="kmv", max_iterations=1)
    assert stuck["status"].str.startswith("kmv did not converge").all()
    assert stuck["default_probability"].isna().all()
    maturities = {"A": 2, "B": 2}
    table = cl.fit_panel(FRAME, PlainMerton, assume={"maturity": lambda x: maturities[x.name]})
    assert table["status"].tolist() == ["KeyError: 'C'", "ok", "ok"]


def test_the_seed_decides_and_the_other_firms_do_not(on_one_process):
    alone = cl.fit_panel(FRAME[200:], **RANDOM)
    pd.testing.assert_frame_equal(
        alone, on_one_process[4:].reset_index(drop=True), check_exact=True
    )
    assert not cl.fit_panel(FRAME[200:], **RANDOM | {"seed": 8})["sigma"].equals(alone["sigma"])


@pytest.mark.slow
def test_two_processes_give_the_same_numbers(on_one_process):
    table = cl.fit_panel(FRAME, **RANDOM, n_jobs=2)
    pd.testing.assert_frame_equal(table, on_one_process, check_exact=True)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_numbers(on_one_process):
    from distributed import Client, LocalCluster

    size = {"n_workers": 2, "threads_per_worker": 2}
    with (
        LocalCluster(**size, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        table = cl.fit_panel(FRAME, **RANDOM, client=client)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) == 3
    pd.testing.assert_frame_equal(table, on_one_process, check_exact=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frame": FRAME.drop(columns="rate")}, "lacks rate"),
        ({"frame": FRAME[:0]}, "no rows"),
        ({"frame": FRAME.assign(firm=None)}, "Row 0 has no firm"),
        ({"model": "mertn"}, "no model"),
        ({"method": "mlee"}, "no method"),
        ({"windows": 5}, "no option 'windows'"),
        ({"window": 1}, "counts prices"),
        ({"step": 5}, "needs a window"),
        ({"window": 20, "step": "M"}, "week, month"),
        ({"mu": "high"}, "mu is 'high'"),
        ({"client": "tcp://scheduler"}, "must be a Dask Client"),
    ],
)
def test_a_bad_request_is_refused(options, message):
    with pytest.raises(cl.InputError, match=message):
        cl.fit_panel(**{"frame": FRAME} | options)


def test_robust_rows_have_the_intervals_of_their_own_fit():
    kodak = cl.datasets.load_firm("kodak")[-253:]
    frame = kodak.to_frame(split_debt=True).assign(
        firm="Kodak", breaks=lambda x: x.index.isin(kodak.breaks)
    )
    options = {"model": "leland", "assume": "typical", "cov_type": "robust"}
    (row,), alone = cl.fit_panel(frame, **options).to_dict("records"), cl.fit(kodak, **options)
    limits = {
        "sigma": alone.conf_int().loc["sigma"],
        "assets": alone.assets_interval().iloc[-1],
        "distance_to_default": alone.distance_to_default_interval().iloc[-1],
        "default_probability": alone.default_probability_interval().iloc[-1],
    }
    for name, pair in limits.items():
        assert [row[f"{name}_lower"], row[f"{name}_upper"]] == pytest.approx(pair.tolist())
    assert row["sigma_error"] == pytest.approx(alone.std_errors["sigma"])
    assert row["implied_distance"] == pytest.approx(alone.implied_distance().iloc[-1])


@pytest.mark.filterwarnings("ignore::creditlib.ConvergenceWarning")
def test_mm_keeps_sigma_and_mu_where_the_barrier_is_not_identified():
    frame = rows_of("safe", 0).assign(equity=lambda x: 1e4 * x["equity"] ** 0.05, coupon=3)
    options = {"model": "forte", "method": "mm", "assume": {"maturity": 3}}
    (row,) = cl.fit_panel(frame, **options).to_dict("records")
    alone = cl.fit(cl.Firm(frame.set_index("date")["equity"], 70, 0.03, coupon=3), **options)
    assert "not identified" in row["status"]
    assert np.isnan(row["barrier_ratio"])
    assert [row["sigma"], row["mu"]] == pytest.approx(alone.params[["sigma", "mu"]].tolist())
    assert row["sigma_error"] > 0


def test_each_window_gets_its_firms_bonds():
    yields = pd.Series(np.random.default_rng(0).normal(0.07, 0.002, 50), DAYS[50:])
    bonds = {"notes": cl.BondQuotes(coupon_rate=0.05, maturity="2025-01-15", yields=yields)}
    table = cl.fit_panel(FRAME, method="joint_mle", window=50, bonds={"A": bonds})
    assert table["status"].eq("ok").tolist() == [False, False, False, True, False, False]
    firm = cl.Firm(rows_of("A", 1).set_index("date")["equity"][50:], 70, 0.03, bonds=bonds)
    with warnings.catch_warnings(action="ignore"):
        assert table["constant"][3] == cl.fit(firm, method="joint_mle").params["constant"]
    with pytest.raises(cl.InputError, match="bonds of 'Z', but no such firm"):
        cl.fit_panel(FRAME, bonds={"Z": bonds})
    with pytest.raises(cl.InputError, match="by firm and then by bond"):
        cl.fit_panel(FRAME, bonds=bonds)


def test_a_cross_section_has_the_firms_that_traded_on_the_day():
    day = DAYS[82]
    gone, young = rows_of("Gone", 3)[:70], rows_of("Young", 4)[50:]
    table = cl.fit_panel(pd.concat([FRAME, gone, young]), method="kmv", window=60, dates=[day])
    assert table["firm"].tolist() == ["C", "A", "B", "Young"]
    assert (table["date"] == day).all()
    assert table["status"].iloc[-1] == "There are 33 prices, and a window needs 60."
    alone = cl.fit_panel(FRAME[FRAME["date"].between(DAYS[23], day)], method="kmv")
    assert table["sigma"][:3].tolist() == alone["sigma"].tolist()


def test_a_sunday_stands_for_its_friday_and_no_window_means_all_prices_so_far():
    table = cl.fit_panel(FRAME, method="kmv", dates=["2020-03-01", "2020-02-28", "2020-03-31"])
    assert table["date"].dt.strftime("%m-%d").tolist() == ["02-28", "03-31"] * 3
    assert table["prices"].tolist() == [43, 65] * 3
    assert len(cl.fit_panel(FRAME, method="kmv", dates="2020-03-31")) == 3


def test_a_firm_that_only_just_missed_the_day_is_named():
    with pytest.warns(cl.InputWarning, match="none on the day: 1 firm, such as 'A'"):
        table = cl.fit_panel(FRAME.drop(index=150), method="kmv", dates=[DAYS[50]])
    assert table["firm"].tolist() == ["C", "B"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dates": ["2021-03-31"]}, "The nearest is on 2020-05-19"),
        ({"dates": ["03/04/2020"]}, "not a date"),
        ({"dates": []}, "one or more dates"),
        ({"dates": ["2020-03-31"], "window": 20, "step": 5}, "not both"),
    ],
)
def test_dates_that_cannot_be_used_are_refused(options, message):
    with pytest.raises(cl.InputError, match=message):
        cl.fit_panel(FRAME, **options)


@pytest.mark.parametrize("gap", [0, np.nan])
def test_a_delisted_firms_row_has_the_date_of_its_last_price(gap):
    frame = rows_of("A", 1)
    frame.loc[60:, "equity"], frame.loc[:4, "equity"] = gap, np.nan
    table = cl.fit_panel(frame, method="kmv")
    assert table.loc[0, ["start", "date", "prices"]].tolist() == [DAYS[5], DAYS[59], 55]
    assert table.loc[0, "equity"] == frame.loc[59, "equity"]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ({"start": -1}, "start for sigma is -1"),
        ({"start": {"foo": 1}}, "start names foo"),
        ({"method": "mcmc", "chains": 1}, "2 or more chains"),
        ({"assume": {"mu": "x"}}, "mu must be a number"),
        ({"method": "volatility_restriction", "mu": "estimated"}, "does not estimate mu"),
    ],
)
def test_a_bad_option_is_raised_and_not_left_to_each_row(call, cause):
    with pytest.raises(cl.InputError, match=cause):
        cl.fit_panel(FRAME, **call)


def test_every_window_estimates_the_fields_that_an_iterator_names():
    listed, iterated = (
        cl.fit_panel(FRAME, estimate=x, start={"debt": 70}) for x in (["debt"], iter(["debt"]))
    )
    pd.testing.assert_frame_equal(listed, iterated)


def test_a_firm_with_a_blank_column_of_breaks_has_the_usual_ones():
    stepped = rows_of("B", 2).assign(debt=np.where(np.arange(100) < 50, 70, 75))
    marked = rows_of("A", 1).assign(breaks=[True if x == 50 else None for x in range(100)])
    table = cl.fit_panel(pd.concat([marked, stepped]), method="kmv")
    apart = marked.assign(breaks=np.arange(100) == 50), stepped
    expected = [cl.fit_panel(x, method="kmv")["sigma"][0] for x in apart]
    assert table["sigma"].tolist() == pytest.approx(expected)
