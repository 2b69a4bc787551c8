import numpy as np
import pandas as pd
import pytest

import creditlib as cl

TERMS = {"maturity": 10, "covenant": 60}
MODEL = cl.BlackCox(sigma=0.3, debt=70, rate=0.03, **TERMS)
FIRM = cl.simulate_firm(MODEL, periods=60, bonds={"a": cl.Bond(0.05, 6)}, bond_noise=0.002, seed=1)
FITS = {"Shares": {"method": "kmv"}, "Both": {"method": "joint_mle"}}


@pytest.mark.parametrize("rate", [0.04, 0.06])
def test_tables_3_1_and_3_2_rank_the_two_likelihoods_as_published(rate):
    runs = cl.studies.load_experiment("bruche")
    assert runs[runs["rate"] == rate].groupby("fit").size().tolist() == [1000] * 3
    errors = cl.studies.bruche_2005().loc[rate, "RMSE"].unstack("method")
    for source in ("published", "computed"):
        assert (errors[source, "smle"] < errors[source, "mle"]).all()
        assert errors.loc["sigma", (source, "smle")] < errors.loc["sigma", (source, "mle")] / 20


def test_only_falling_assets_give_calibration_the_sign_that_it_has_in_table_3_1():
    falling = cl.studies.bruche_2005(cl.studies.load_experiment("bruche_falling"))
    assert falling.loc[0.06].xs("computed", axis=1, level=1).isna().all(axis=None)
    for table, sign in [(cl.studies.bruche_2005(), -1), (falling, 1)]:
        means = table.loc[0.04, "mean"].xs("volatility_restriction", level="method")
        assert np.sign(means.prod(axis=1)).tolist() == [sign] * 4


def test_the_tables_of_a_run_worked_by_hand():
    runs = pd.DataFrame(
        {"rate": 0.06, "fit": "mle", "converged": [True, True, False], "sigma": [0.33, 0.26, 9]}
    ).assign(assets=12.6, yield_error=0.001, price_error=-0.02)
    table = cl.studies.bruche_2005(runs).xs("computed", axis=1, level=1).dropna()
    assert table.loc[0.06, "sigma", "mle"].tolist() == pytest.approx(
        [-0.005, -0.005, 0.05 / 2**0.5]
    )
    assert table["mean"].tolist() == pytest.approx([100, -2, -0.005, 10])
    with pytest.raises(cl.InputError, match="run_experiment"):
        cl.studies.bruche_2005(runs.drop(columns="rate"))


def test_a_hidden_quote_moves_the_error_and_not_the_fit():
    yields = FIRM.bond_yields["a"].copy()
    yields.iloc[-1] += 0.01
    moved = FIRM.with_bonds({"a": cl.BondQuotes(coupon_rate=0.05, maturity=6, yields=yields)})
    before, after = (
        cl.studies.hold_out(x, FITS, model=cl.BlackCox, assume=TERMS) for x in (FIRM, moved)
    )
    assert after["sigma"].tolist() == pytest.approx(before["sigma"].tolist(), rel=1e-5)
    change = after["yield_error"] - before["yield_error"]
    assert change.tolist() == pytest.approx([-0.01] * 2, rel=1e-3)
    assert (after["price_error"] > 0.03).all()
    assert 0.001 < before.loc[("Both", "a"), "quantile"] < 0.999 < after["quantile"].iloc[1]
    assert np.isnan(before.loc[("Shares", "a"), "quantile"])


@pytest.mark.parametrize(
    ("firm", "fits", "message"),
    [
        (cl.simulate_firm(MODEL, seed=1), FITS, "with bond quotes"),
        (FIRM, {"method": "mle"}, "dict of dicts"),
        (FIRM, {"Curve": {"method": "yield_curve", "assume": {"sigma": 0.3}}}, "an earlier day"),
    ],
)
def test_a_bad_hold_out_is_refused(firm, fits, message):
    with pytest.raises(cl.InputError, match=message):
        cl.studies.hold_out(firm, fits, model=cl.BlackCox, assume=TERMS)


def test_the_cross_section_is_least_squares_with_whites_errors():
    random = np.random.default_rng(0)
    x = random.normal(size=40)
    table = pd.DataFrame({"x": x, "y": 1 + 2 * x + x * random.normal(size=40)})
    design = np.column_stack([np.ones(40), x])
    weights = np.linalg.pinv(design)
    residuals = table["y"].to_numpy() - design @ weights @ table["y"]
    left_out = residuals / (1 - np.diag(design @ weights))
    robust, plain = (cl.studies.cross_section(table, "y", ["x"], robust=x) for x in (True, False))
    assert robust.params.tolist() == pytest.approx(weights @ table["y"])
    assert robust.bse.tolist() == pytest.approx(np.sqrt(weights**2 @ left_out**2))
    variance = residuals @ residuals / 38
    assert plain.bse.tolist() == pytest.approx(np.sqrt(variance * (weights**2).sum(axis=1)))
    with pytest.raises(cl.InputError, match="Row 7 alone decides"):
        cl.studies.cross_section(table.assign(junk=table.index == 7), "y", ["x", "junk"])


def test_a_hold_out_cuts_arrays_with_the_sample_and_shares_the_bonds_noise():
    firm, calm = FIRM.without_quotes(slice(-3, None)), np.sin(np.arange(len(FIRM)))
    options = {"model": cl.BlackCox, "assume": TERMS | {"bond_noise": 5e-4}}
    whole, cut = (
        cl.studies.hold_out(
            x, FITS | {"Calm": FITS["Both"] | {"covariates": {"calm": y}}}, **options
        )
        for x, y in [(firm, calm), (firm[:-3], calm[:-3])]
    )
    pd.testing.assert_frame_equal(whole, cut)
    assert whole["noise_a"].dropna().tolist() == [5e-4, 5e-4]


def test_a_hold_out_takes_typical_values_and_reports_a_tied_mu():
    fits = {
        "Typical": {"assume": "typical"},
        "Tied": {"assume": TERMS | {"market_price_of_risk": 1}},
    }
    table = cl.studies.hold_out(FIRM, {"Tied": fits["Tied"]}, model="black_cox")
    assert table["mu"].iloc[0] == pytest.approx(0.03 + table["sigma"].iloc[0])
    table = cl.studies.hold_out(FIRM, {"Shares": {}}, model="leland", assume="typical")
    assert table["sigma"].iloc[0] == cl.fit(FIRM, "leland", assume="typical").params["sigma"]
    with pytest.raises(cl.InputError, match="merged only as dicts"):
        cl.studies.hold_out(FIRM, {"Typical": fits["Typical"]}, model="black_cox", assume=TERMS)
