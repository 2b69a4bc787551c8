import dataclasses
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from grid_filter import grid_filter, linear_loglik
from own_models import CLOSED_FORM, EVERY_MODEL, example
from scipy import stats

import creditlib as cl

MERTON = cl.Merton(sigma=0.3, debt=70, rate=0.03)


def fit(firm, model="merton", **options):
    return cl.fit(firm, model, "mcmc", **{"seed": 1, "progress": False} | options)


def assert_matches(result, name, values, log_density):
    """To within four Monte Carlo errors, in both the mean and the spread."""
    weights = np.exp(log_density - np.max(log_density))
    mean = np.average(values, weights=weights)
    deviation = np.sqrt(np.average((values - mean) ** 2, weights=weights))
    error = result.diagnostics()["ess_bulk"][name] ** -0.5
    assert result.params[name] == pytest.approx(mean, abs=4 * error * deviation)
    assert result.std_errors[name] == pytest.approx(deviation, rel=4 * error)


@pytest.fixture(scope="module")
def usual():
    return fit(cl.simulate_firm(MERTON, periods=820, mu=0.08, noise=0.02, seed=3))


@pytest.mark.slow
def test_with_its_defaults_it_mixes_on_820_days(usual):
    checks = usual.diagnostics()
    assert usual.converged
    assert len(usual.draws) == 4000
    assert checks["r_hat"].max() < 1.01
    assert checks[["ess_bulk", "ess_tail"]].min().min() >= 400
    assert checks["dependence"].notna().all()
    band = usual.assets_interval()
    assert 0.92 < usual.firm.true_assets.between(band["lower"], band["upper"]).mean() < 0.98


def test_every_figure_comes_from_the_draws(usual):
    paths = usual.asset_draws
    draws = usual.draws.loc[paths.index]
    model = dataclasses.replace(MERTON, sigma=draws["sigma"].to_numpy())
    risk = model.default_probability(paths[400].to_numpy(), 3, draws["mu"].to_numpy())
    wanted = [risk.mean(), *np.quantile(risk, [0.05, 0.95])]
    curve = usual.default_curve([1, 3], 400, "estimated", alpha=0.1)
    assert curve.loc[3].to_numpy() == pytest.approx(wanted, rel=0.02)
    assert usual.default_probability(3, "estimated")[400] == pytest.approx(wanted[0])
    band = usual.default_probability_interval(3, "estimated", 0.1)
    assert band.loc[400].to_numpy() == pytest.approx(curve.loc[3].iloc[1:])
    assert usual.log_distance()["mean"][400] == pytest.approx(np.log(paths[400] / 70).mean())
    assert usual.conf_int()["upper"]["mu"] == pytest.approx(
        usual.draws["mu"].quantile(0.975), abs=0.002
    )
    assert f"{100 * usual.default_probability().iloc[-1]:.3g}%" in usual.summary()


def test_the_draws_convert_to_arviz(usual):
    import arviz_stats

    tree = usual.to_arviz()
    assert tree.posterior["sigma"].shape == (4, 1000)
    assert float(arviz_stats.rhat(tree)["mu"]) == pytest.approx(usual.diagnostics()["r_hat"]["mu"])
    assert usual.to_arviz(assets=True).posterior["assets"].dims == ("chain", "draw", "date")


@pytest.mark.slow
@pytest.mark.parametrize("priors", [None, "sima"])
def test_with_no_debt_it_is_the_posterior_of_the_linear_model(priors):
    model = dataclasses.replace(MERTON, debt=0)
    firm = cl.simulate_firm(model, periods=40, mu=0.08, noise=0.008, seed=4)
    axes = np.linspace(0.005, 0.7, 60), np.linspace(-4, 4, 41), np.arange(0.5, 70) * 5e-4
    sigma, mu, noise = np.meshgrid(*axes)
    prior = stats.norm.logpdf(mu)
    if priors:
        prior = stats.norm.logpdf(mu, scale=1000**0.5)
        for x, shape in [(sigma, 1e-6), (noise, 1e-3)]:
            prior += stats.gamma.logpdf(x**-2, shape, scale=1000) + np.log(2 / x**3)
    density = prior + linear_loglik(firm, sigma, mu, noise)
    result = fit(firm, priors=priors, draws=2500)
    for name, values in {"sigma": sigma, "mu": mu, "noise": noise}.items():
        assert_matches(result, name, values, density)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "assets", "noise", "form"),
    [
        (cl.Merton, 60, 0.2, "equity"),
        (cl.BlackCox, 56, 0.08, "equity"),
        (cl.Leland, 75, 0.01, "sima"),
    ],
)
def test_sigma_and_the_path_agree_with_a_grid(kind, assets, noise, form):
    model = example(kind)
    firm = cl.simulate_firm(model, assets, periods=40, mu=0.08, noise=noise, seed=2)
    offset = (4 + 70 / 5) / (0.04 + 1 / 5) - 0.2 * 4 / 0.04 if form == "sima" else 0
    sigmas, prior = np.linspace(0.08, 0.5, 43), stats.uniform(0.075, 0.43)
    exact = [
        grid_filter(firm, example(kind, sigma=x), 0.08, noise, points=101, offset=offset)
        for x in sigmas
    ]
    logliks = np.array([x.loglik for x in exact])
    assume = EVERY_MODEL[kind] | {"mu": 0.08, "noise": noise}
    result = fit(firm, kind, assume=assume, noise_form=form, priors={"sigma": prior}, draws=1500)
    assert_matches(result, "sigma", sigmas, logliks)

    weights = np.exp(logliks - logliks.max())
    means, deviations = np.moveaxis([x.smoothed for x in exact], 1, 0)
    mean = np.average(means, 0, weights)
    spread = np.sqrt(np.average(deviations**2 + (means - mean) ** 2, 0, weights))
    paths = np.log(result.asset_draws)
    assert np.abs((paths.mean() - mean) / spread).max() < 0.15
    assert np.abs(paths.std() / spread - 1).max() < 0.12


def test_the_path_is_exact_where_its_gaussian_proposal_is_not():
    firm = cl.simulate_firm(
        MERTON, 75, periods=30, periods_per_year=12, mu=0.08, noise=0.45, seed=1
    )
    mean, spread = grid_filter(firm, MERTON, 0.08, 0.45).smoothed
    assume = {"sigma": 0.3, "noise": 0.45}
    rough = cl.fit(firm, method="smle", assume=assume | {"mu": 0.08}, draws=0)
    paths = fit(firm, assume=assume, priors={"mu": stats.norm(0.08, 1e-3)}).asset_draws
    assert np.mean((np.log(rough.assets) - mean) / spread) < -0.05
    assert abs(np.mean((np.log(paths).mean() - mean) / spread)) < 0.025


@pytest.mark.slow
@pytest.mark.parametrize("kind", [cl.Merton, cl.LelandJump])
def test_as_the_noise_vanishes_it_agrees_with_mle(kind):
    firm, assume = cl.datasets.load_firm("amd", rate="aaa")["2013":"2014"], dict(EVERY_MODEL[kind])
    assume.pop("coupon", None)
    exact, result = cl.fit(firm, kind, assume=assume), fit(firm, kind, assume=assume | {"noise": 0})
    assert ((result.params - exact.params) / exact.std_errors).abs().max() < 0.25
    assert result.std_errors[:2].to_numpy() == pytest.approx(exact.std_errors, rel=0.12)


@pytest.mark.slow
@pytest.mark.parametrize("kind", CLOSED_FORM)
def test_every_model_gets_a_whole_result(kind):
    firm = cl.simulate_firm(example(kind), 110, periods=60, mu=0.08, noise=0.03, seed=4)
    result = fit(firm, kind, assume=EVERY_MODEL[kind])
    assert result.converged
    assert result.conf_int(0.001)["lower"]["sigma"] < example(kind).sigma
    assert result.conf_int(0.001)["upper"]["sigma"] > example(kind).sigma
    assert np.isfinite(result.to_frame(2, mu="estimated")).all().all()
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()
    assert result.plot().lines[0].get_ydata() == pytest.approx(result.distance_to_default())
    plt.close()


@pytest.mark.filterwarnings("ignore::creditlib.ConvergenceWarning")
def test_the_seed_decides_and_the_currency_does_not():
    firm = cl.simulate_firm(MERTON, periods=40, noise=0.03, bonds={"a": cl.Bond(0.05, 3)}, seed=1)
    first, again, other = (fit(firm, seed=x, draws=100) for x in (1, 1, 2))
    assert first.draws.equals(again.draws)
    assert not first.draws.equals(other.draws)
    scaled = fit(cl.Firm(firm.equity * 1e6, 70e6, 0.03), draws=100)
    assert scaled.params.to_numpy() == pytest.approx(first.params, rel=1e-3)
    paths, sigmas = first.asset_draws[40].to_numpy(), first.draws["sigma"].to_numpy()
    bond = cl.Bond(0.05, 3 - 40 / 252)
    yields = bond.yield_to_maturity(
        dataclasses.replace(MERTON, sigma=sigmas).bond_price(paths, bond)
    )
    assert first.predict_yield("a").std() == pytest.approx(yields.std(), rel=0.1)


def test_poor_mixing_is_not_converged():
    with pytest.warns(cl.ConvergenceWarning, match="mix poorly.*Raise draws"):
        result = fit(cl.simulate_firm(MERTON, periods=40, seed=1), chains=2, draws=100)
    assert not result.converged
    assert "NOT CONVERGED" in result.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"chains": 1}, "2 or more chains"),
        ({"priors": "flat"}, "priors is 'flat'"),
        ({"priors": {"nu": stats.norm()}}, "prior for 'nu'"),
        ({"priors": {"mu": (0, 1)}}, "needs a logpdf"),
        ({"priors": {"noise": stats.uniform(1, 2)}}, "posterior is zero"),
        ({"noise_form": "sima"}, "defined for Leland"),
        (
            {"noise_form": "sima", "model": "leland_jump", "assume": EVERY_MODEL[cl.LelandJump]},
            "not for LelandJump",
        ),
        ({"noise_form": "log"}, "noise_form is 'log'"),
        ({"estimate": ["payout"]}, "mcmc cannot estimate payout"),
        ({"assume": {"sigma": 0.3, "mu": 0, "noise": 0.01}}, "all assumed"),
    ],
)
def test_a_bad_request_is_refused(options, message):
    with pytest.raises(cl.InputError, match=message):
        fit(cl.simulate_firm(MERTON, periods=40, seed=1), **options)
