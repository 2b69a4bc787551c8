import numpy as np
import pytest

import creditlib as cl

FIRMS = cl.datasets.load_ventura_firms()
TABLE = cl.studies.ventura_2018()
PROBABILITIES = TABLE.xs("default probability", level="quantity")


def row(name):
    return PROBABILITIES[PROBABILITIES.index.str.startswith(name)].iloc[0]


@pytest.mark.parametrize(
    ("firm", "published"),
    [("Gas Natural", 37.5), ("Abertis", 32.5), ("Engie", 67.3), ("Sanofi", 1.6)],
)
def test_default_probabilities_reproduce(firm, published):
    assert row(firm)["published"] == published
    assert row(firm)["computed"] == pytest.approx(published, rel=0.02)
    assert row(firm)["verdict"] in ("same", "rounding")


def test_only_merck_and_lvmh_do_not():
    assert len(TABLE) == 3 * 44
    differs = TABLE[~TABLE["verdict"].isin(["same", "rounding"])]
    assert {name.split()[0] for name, _ in differs.index} == {"Merck", "LVMH"}
    assert (row("Merck")["published"], round(row("Merck")["computed"], 1)) == (5.1, 0.5)
    assert (row("LVMH")["published"], round(row("LVMH")["computed"], 1)) == (0, 1.1)


def test_the_drift_effect_is_that_of_her_table_and_not_of_her_text():
    effect = TABLE.loc["Gas Natural SDG SA"].loc["drift effect"]
    assert (effect["published"], effect["verdict"]) == (29.7, "rounding")
    assert effect["computed"] - 26.7 > 2


def test_her_p_values_are_standard_errors():
    assert FIRMS["sigma_error"].to_numpy() == pytest.approx(FIRMS["sigma"] / np.sqrt(102), abs=6e-4)
    assert FIRMS["mu_error"].to_numpy() == pytest.approx(
        FIRMS["sigma"] / np.sqrt(51 / 52), abs=1.1e-3
    )


def test_the_bundled_figures_agree_with_her_other_tables():
    assert FIRMS[["barrier_ratio", "sigma", "mu"]].mean().round(3).tolist() == [0.564, 0.121, 0.037]
    firms = FIRMS.dropna(subset="distance")
    implied = (firms["distance"] - firms["driftless_distance"]) * firms["sigma"] / np.sqrt(5)
    drift = firms["mu"] - firms["payout"] - firms["sigma"] ** 2 / 2
    assert implied.to_numpy() == pytest.approx(drift, abs=0.0015)


def test_the_effects_count_the_paths_that_they_name():
    model = cl.Forte(sigma=0.2, debt=70, coupon=3, rate=0.03, maturity=3, barrier_ratio=0.8)
    effects = cl.studies.default_effects(model, 100, 5, mu=-0.02)
    shocks = np.random.default_rng(1).normal(0, 0.2 * np.sqrt(5), 200_000)
    driftless, drifting = (np.mean(100 * np.exp(shocks + x) < 56) for x in (0, -0.04 * 5))
    paths = cl.simulate_assets(
        model, 100, periods=5, periods_per_year=1, paths=200_000, mu=-0.02, seed=1
    )
    touched = np.isfinite(paths.default_time).mean()
    assert effects == pytest.approx(
        (driftless, drifting - driftless, touched - drifting, touched), abs=0.004
    )
