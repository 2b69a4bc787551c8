import dataclasses
import pickle

import numpy as np
import pytest
from grid_filter import grid_filter, linear_loglik
from own_models import CLOSED_FORM_WITH_DEBT, EVERY_MODEL, Perpetual, PlainMerton, example
from scipy.optimize import minimize
from scipy.stats import chi2

import creditlib as cl

MERTON = cl.Merton(sigma=0.3, debt=70, rate=0.03)
BONDS = {"short": cl.Bond(0.05, 1.2), "long": cl.Bond(0.06, 1.9, 4, 0.3, risk_free_yield=0.05)}


def fit(firm, model="merton", **options):
    return cl.fit(firm, model, "smle", **{"seed": 1, "progress": False} | options)


def held(firm, model, mu, noise, bond_noise=None, **options):
    known = {name: x for name, x in vars(model).items() if name in EVERY_MODEL[type(model)]}
    assume = known | {"sigma": model.sigma, "mu": mu, "noise": noise}
    assume |= {} if bond_noise is None else {"bond_noise": bond_noise}
    return fit(firm, type(model), assume=assume, **options)


def with_bonds(model=MERTON, assets=90, **options):
    settings = {"mu": 0.08, "noise": 0.02, "bond_noise": 0.01, "quoted": 0.5, "seed": 2}
    return cl.simulate_firm(model, assets, bonds=BONDS, **settings | options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "assets", "bonds"),
    [
        (cl.Merton, 100, {}),
        (cl.Merton, 60, BONDS),
        (cl.BlackCox, 56, {}),
        (cl.BlackCox, 58, BONDS),
        (cl.Leland, 70, BONDS),
        (cl.EricssonReneby, 45, BONDS),
        (cl.AssetSurplus, 30, {}),
        (Perpetual, 55, BONDS),
    ],
)
@pytest.mark.parametrize("noise", [0.005, 0.05])
def test_it_agrees_with_a_grid(kind, assets, bonds, noise):
    model, mu = example(kind), 10 if kind is cl.AssetSurplus else 0.08
    whole = cl.simulate_firm(
        model, assets, periods=90, mu=mu, noise=noise, bonds=bonds, bond_noise=0.004, quoted=0.4,
        seed=2,
    )  # fmt: skip
    rows = np.r_[0:30, 34:91]
    prices = whole.bond_prices.iloc[rows]
    quotes = {
        x: cl.BondQuotes(**vars(bond), prices=prices[x].to_numpy()) for x, bond in bonds.items()
    }
    firm = cl.Firm(
        whole.equity.to_numpy()[rows], 70, 0.04, times=rows / 252, breaks=[50], bonds=quotes
    )
    seen = [(bond, prices[name].to_numpy(), 0.004) for name, bond in bonds.items()]
    exact = grid_filter(firm, model, mu, noise, bonds=seen)
    result = held(firm, model, mu, noise, 0.004 if bonds else None, draws=1000)
    assert result.loglik == pytest.approx(exact.loglik, abs=0.02)

    to_state = np.array if kind is cl.AssetSurplus else np.log
    filtered = result.filtered_assets()
    # The filtered mean is the approximation's, and only the smoothed one is corrected.
    for centre, limits, (wanted, spread), allowed in [
        (filtered["assets"], filtered, exact.filtered, 0.1),
        (result.assets, result.assets_interval(), exact.smoothed, 0.04),
    ]:
        deviation = (to_state(limits["upper"]) - to_state(limits["lower"])) / 2 / 1.959964
        assert np.sqrt(np.mean(((to_state(centre) - wanted) / spread) ** 2)) < allowed
        assert np.sqrt(np.mean((deviation / spread - 1) ** 2)) < 0.04


def test_the_weights_correct_an_approximation_that_is_off():
    firm = cl.simulate_firm(
        MERTON, 75, periods=30, periods_per_year=12, mu=0.08, noise=0.45, seed=1
    )
    exact = grid_filter(firm, MERTON, 0.08, 0.45).loglik
    rough, corrected = (held(firm, MERTON, 0.08, 0.45, draws=x) for x in (0, 20_000))
    report = corrected.weights_report()
    assert abs(rough.loglik - exact) > 5 * report["simulation error"]
    assert corrected.loglik == pytest.approx(exact, abs=3 * report["simulation error"])
    assert report["correction"] == pytest.approx(corrected.loglik - rough.loglik)
    assert report["effective draws"] == pytest.approx(20_000 / (1 + corrected.weights.var()))
    with pytest.raises(cl.InputError, match="no weights"):
        rough.weights_report()


def test_the_reported_simulation_error_is_the_scatter_over_seeds():
    firm = cl.simulate_firm(MERTON, periods=100, mu=0.08, noise=0.1, seed=1)
    fits = [held(firm, MERTON, 0.08, 0.1, seed=seed, draws=200) for seed in range(60)]
    reported = np.sqrt(np.mean([x.weights_report()["simulation error"] ** 2 for x in fits]))
    assert reported == pytest.approx(np.std([x.loglik for x in fits]), rel=0.3)


def test_with_no_debt_it_is_the_kalman_filter_and_every_weight_is_one():
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    model = dataclasses.replace(MERTON, debt=0)
    firm = cl.simulate_firm(model, mu=0.08, noise=0.02, seed=3)
    trend = (0.08 - 0.3**2 / 2) * firm.times
    level = UnobservedComponents(np.log(firm.equity) - trend, "llevel", use_exact_diffuse=True)
    level.ssm.tolerance = 0  # Or it takes a short cut once its variances have nearly settled.
    kalman, result = level.smooth([0.02**2, 0.3**2 / 252]), held(firm, model, 0.08, 0.02)
    assert result.loglik == pytest.approx(kalman.llf_obs[1:].sum(), abs=1e-6)
    assert linear_loglik(firm, 0.3, 0.08, 0.02) == pytest.approx(result.loglik, abs=1e-6)
    assert result.weights == pytest.approx(1)
    filtered = np.log(result.filtered_assets()["assets"]).to_numpy()
    assert filtered - trend == pytest.approx(kalman.filtered_state[0])
    assert np.log(result.assets).to_numpy() - trend == pytest.approx(kalman.smoothed_state[0])

    best = minimize(
        lambda x: -linear_loglik(firm, *x), [0.3, 0, 0.02], method="Nelder-Mead", tol=1e-6
    )
    free = fit(firm)
    assert ((free.params - best.x) / free.std_errors).abs().max() < 0.02


@pytest.mark.parametrize("kind", [cl.Merton, cl.BlackCox, cl.LelandJump, cl.AssetSurplus])
def test_as_the_noise_vanishes_it_is_mle(kind):
    amd, assume = cl.datasets.load_firm("amd", rate="aaa")["2015"], dict(EVERY_MODEL[kind])
    assume.pop("coupon", None)
    assume |= {"covenant": 2400} if kind is cl.BlackCox else {}
    exact = cl.fit(amd, kind, assume=assume)
    for noise in (0, 1e-5):
        result = fit(amd, kind, assume=assume | {"noise": noise})
        assert result.loglik == pytest.approx(exact.loglik, abs=1e-3)
        assert ((result.params - exact.params) / exact.std_errors).abs().max() < 0.02
        assert result.std_errors[:2].to_numpy() == pytest.approx(exact.std_errors, rel=0.02)
        assert result.assets.to_numpy() == pytest.approx(exact.assets, rel=1e-3)


def test_interpolating_between_sigmas_changes_nothing():
    firm = with_bonds()
    free = fit(firm, draws=0)
    assert fit(firm, assume=free.params.to_dict(), draws=0).loglik == pytest.approx(
        free.loglik, abs=1e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", CLOSED_FORM_WITH_DEBT)
def test_every_model_is_recovered_from_equity_and_bonds(kind):
    model = example(kind)
    firm = with_bonds(model, 1.5 * model.barrier, periods=120, noise=0.03)
    result = fit(firm, kind, assume=EVERY_MODEL[kind])
    assert result.converged
    assert result.params.index.tolist() == ["sigma", "mu", "noise", "noise_short", "noise_long"]
    limits = result.conf_int(0.001)
    for name, truth in {"sigma": 0.25, "noise": 0.03, "noise_short": 0.01}.items():
        assert limits["lower"][name] <= truth < limits["upper"][name]
    assert np.isfinite(result.to_frame()).all().all()
    again = pickle.loads(pickle.dumps(result))
    assert again.predict_yield("long").std() == result.predict_yield("long").std()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The noise of bond")
@pytest.mark.parametrize("seed", [202, 204, 239])
def test_two_noises_that_trade_off_still_get_intervals(seed):
    """With few quotes they lie on a bent ridge. Under the last seed the bond's is at zero."""
    terms = {"maturity": 5, "payout": 0.03}
    model = cl.Leland(sigma=0.25, debt=70, rate=0.04, coupon=3.5, **terms)
    quotes = {"bonds": {"b": cl.Bond(0.06, 10)}, "bond_noise": 0.003, "quoted": 0.1}
    firm = cl.simulate_firm(model, 62, periods=120, mu=0.08, noise=0.03, seed=seed, **quotes)
    result = fit(firm, "leland", assume=terms, draws=0)
    limits = result.conf_int()
    for name, truth in {"sigma": 0.25, "noise": 0.03, "noise_b": 0.003}.items():
        assert limits["lower"][name] <= truth < limits["upper"][name]
    edge = fit(firm, "leland", assume=terms | {"sigma": limits["upper"]["sigma"]}, draws=0)
    assert result.loglik - edge.loglik == pytest.approx(1.92, abs=0.7)


def test_a_bond_sharpens_sigma_many_times():
    firm = with_bonds()
    both, alone = fit(firm), fit(firm.with_bonds({}))
    assert both.std_errors["sigma"] < alone.std_errors["sigma"] / 5
    assert both.params["sigma"] == pytest.approx(0.3, abs=3 * both.std_errors["sigma"])


def test_a_bond_with_no_noise_is_a_proper_answer():
    firm = cl.simulate_firm(MERTON, 90, noise=0.03, bonds={"a": BONDS["long"]}, seed=3)
    result = fit(firm)
    lower, upper = result.conf_int().loc["noise_a"]
    assert result.converged
    from_equity = cl.fit(firm, assume={"sigma": 0.3}).bond_yields() - firm.bond_yields
    assert lower == 0 < upper < from_equity["a"].std()
    band = result.assets_interval()
    assert firm.true_assets.between(band["lower"], band["upper"]).mean() > 0.95
    told = fit(firm, assume={"sigma": 0.3, "bond_noise": 1e-5})
    assert told.assets.to_numpy() == pytest.approx(firm.true_assets, rel=1e-5)


def test_the_tests_of_noise_agree_and_count_their_freedom():
    firm = with_bonds(noise=0.015)
    free, clean = fit(firm), fit(firm, assume={"noise": 0})
    test = cl.likelihood_ratio_test(clean, free)
    assert test.statistic > 0
    assert (test.statistic, test.p_value) == pytest.approx(free.noise_test(), rel=0.01)
    test = cl.likelihood_ratio_test(fit(firm, assume={"noise": 0.015, "bond_noise": 0.01}), free)
    assert test.degrees_of_freedom == 3
    assert test.p_value == pytest.approx(chi2.sf(test.statistic, 3))
    assert test.p_value > 0.01


def test_fits_that_are_not_nested_are_not_tested():
    firm = with_bonds(periods=60)
    full, exact = fit(firm), cl.fit(firm)
    for restricted, free, message in [
        (exact, full, "different data"),
        (cl.fit(firm[1:], assume={"mu": 0}), exact, "different data"),
        (exact, cl.fit(firm, assume={"mu": 0}), "restricted fit comes first"),
        (cl.fit(firm, method="kmv"), exact, "maximised a likelihood"),
    ]:
        with pytest.raises(cl.InputError, match=message):
            cl.likelihood_ratio_test(restricted, free)


def test_the_predictive_density_is_that_of_the_quotes():
    firm = with_bonds(periods=200, noise=0.05, bond_noise=0.003, quoted=1)
    result = held(firm.without_quotes(slice(1, None, 2)), MERTON, 0.08, 0.05, 0.003)
    quotes = firm.bond_yields["long"]
    densities = {day: result.predict_yield("long", day) for day in range(1, 200, 2)}
    scores = [(quotes[day] - x.mean()) / x.std() for day, x in densities.items()]
    assert np.std(scores) == pytest.approx(1, abs=0.2)
    assert densities[99].mean() == pytest.approx(result.bond_yields()["long"][99])
    assert densities[99].std() > 1.5 * 0.003 / 1.5  # Mostly doubt about the assets.


@pytest.mark.slow
def test_a_plain_numpy_model_gets_the_built_in_answer_and_the_seed_decides():
    firm = with_bonds(periods=80)
    own, built_in, again = (fit(firm, model) for model in (PlainMerton, "merton", "merton"))
    assert ((own.params - built_in.params) / own.std_errors).abs().max() < 0.03
    assert again.params.equals(built_in.params)
    assert fit(firm, seed=2).loglik != built_in.loglik


@pytest.mark.slow
def test_bonds_identify_a_barrier():
    firm = with_bonds(example(cl.Forte), 75, bond_noise=0.002, periods=120)
    known = {"maturity": 5, "payout": 0.03, "mu": 0.08, "noise": 0.02, "bond_noise": 0.002}
    result = fit(firm, "forte", assume=known, estimate=["barrier_ratio"])
    assert result.converged
    assert abs(result.params["barrier_ratio"] - 0.75) < 3 * result.std_errors["barrier_ratio"] < 0.2
    # The peak lies far from the start, along a narrow ridge.
    for ratio in (0.7, 0.75):
        assert result.loglik > fit(firm, "forte", assume=known | {"barrier_ratio": ratio}).loglik


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 7}, "come in pairs"),
        ({"assume": {"noise_lung": 0.01}}, "The method has noise, noise_short, noise_long"),
        ({"assume": {"bond_noise": 1}}, "looks like per cent"),
        ({"model": "black_cox", "assume": {"covenant": 50}}, "past the debt's maturity"),
    ],
)
def test_a_bad_request_is_refused(options, message):
    with pytest.raises(cl.InputError, match=message):
        fit(with_bonds(periods=40), **options)


def test_a_lone_quote_needs_its_noise_assumed():
    firm = with_bonds(periods=40, quoted=1).without_quotes(slice(1, None))
    with pytest.raises(cl.InputError, match="'short' has too few quotes"):
        fit(firm)
    assert fit(firm, assume={"bond_noise": 0.01}).converged
