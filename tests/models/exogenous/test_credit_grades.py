from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import multivariate_normal, norm

import creditlib as cl
from creditlib import passage

MODEL = cl.CreditGrades(sigma=0.25, debt=100, rate=0.04)
USUAL = replace(MODEL, approximate=True)


@pytest.mark.parametrize("assets", [55, 100])
@pytest.mark.parametrize("years", [0.1, 5])
def test_both_forms_are_the_published_ones(assets, years):
    d, total = assets / 50 * np.exp(0.09), np.sqrt(0.0625 * years + 0.09)
    up, down = np.log(d) / total - total / 2, -np.log(d) / total - total / 2

    def both(first, second, rho):
        return multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf([first, second])

    today, rho = np.log(d) / 0.3, 0.3 / total
    exact = both(today - 0.15, up, rho) - d * both(today + 0.15, down, -rho)
    assert 1 - MODEL.default_probability(assets, years) == pytest.approx(exact, abs=1e-8)
    usual = norm.cdf(up) - d * norm.cdf(down)
    assert 1 - USUAL.default_probability(assets, years) == pytest.approx(usual, abs=1e-12)


@pytest.mark.parametrize(
    ("assets", "sigma", "mu"),
    [(60, 0.25, 0.1), (5000, 0.25, 0.04), (100, 0.03, 0.15), (100, 0.03, -0.2)],
)
@pytest.mark.parametrize("years", [0, 0.01, 3])
def test_the_exact_form_is_an_average_over_barriers(assets, sigma, mu, years):
    def given(z):
        barrier = 50 * np.exp(0.3 * z - 0.045)
        return norm.pdf(z) * passage.probability(
            assets, barrier, years, drift=mu - 0.04, sigma=sigma
        )

    edge = (np.log(assets / 50) + 0.045) / 0.3
    wanted = norm.sf(edge) + quad(given, -9, edge, points=edge - np.array([1, 0.1]), epsabs=0)[0]
    found = replace(MODEL, sigma=sigma).default_probability(assets, years, mu)
    assert found == pytest.approx(wanted, rel=1e-7, abs=0)


def test_simulation_agrees_with_the_exact_form_and_not_with_the_usual_one():
    paths = cl.simulate_assets(MODEL, 62, periods=4, periods_per_year=4, paths=400_000, seed=1)
    counted = [np.mean(paths.default_time <= years) for years in (0, 1)]
    assert counted == pytest.approx(MODEL.default_probability(62, [0, 1]), abs=0.003)
    assert np.all(USUAL.default_probability(62, [0, 1]) > np.add(counted, 0.02))


@pytest.mark.slow
@pytest.mark.parametrize("model", [MODEL, USUAL])
@pytest.mark.parametrize("rate", [0.04, -0.02])
def test_a_recovery_is_worth_its_discounted_probabilities(model, rate):
    model = replace(model, rate=rate)
    area = quad(lambda t: np.exp(-rate * t) * model.default_probability(70, t), 0, 4)[0]
    wanted = np.exp(-4 * rate) + rate * area
    assert model.bond_price(70, cl.Bond(0, 4, recovery=1)) == pytest.approx(wanted, rel=1e-9)


@pytest.mark.parametrize("model", [MODEL, USUAL])
def test_a_known_barrier_gives_black_and_cox(model):
    plain = cl.BlackCox(sigma=0.25, debt=50, covenant=50, rate=0.04, payout=0.01, maturity=9)
    known, years = replace(model, barrier_vol=0, growth=0.03), [0, 0.1, 5]
    assert known.default_probability(80, years) == pytest.approx(
        plain.default_probability(80, years), rel=1e-8, abs=0
    )
    assert known.cds_spread(80, 5) == pytest.approx(plain.cds_spread(80, 5), rel=1e-8)
    assert known.default_intensity(80, 0) == 0


def test_the_short_end_of_the_intensity():
    assert USUAL.default_intensity(80, 0) == pytest.approx(USUAL.default_intensity(80, 1e-4), 1e-3)
    assert MODEL.default_intensity(80, 0) == np.inf
    late, early = MODEL.default_intensity(80, [1e-4, 1e-6])
    assert early / late == pytest.approx(10, rel=0.02)


def test_approximate_must_be_true_or_false():
    with pytest.raises(cl.InputError, match="approximate is 'no'"):
        replace(MODEL, approximate="no")


def test_growth_lowers_the_approximation_too_and_only_from_today():
    calm = replace(USUAL, sigma=0.1)
    today, later = calm.default_probability(70, np.c_[[0, 1]], mu=[0.04, 0.1, 0.2])
    assert today == pytest.approx(calm.default_probability(70, 0))
    assert np.all(np.diff(later) < 0)


@pytest.mark.parametrize("survivor", [True, False])
def test_a_simulated_firm_ends_when_its_shares_are_worthless(survivor):
    firms = [cl.simulate_firm(MODEL, 70, survivor=survivor, seed=seed) for seed in range(30)]
    assert all(len(firm) == 253 for firm in firms) == survivor
    assert min(firm.true_assets.min() for firm in firms) > 50
