from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import creditlib as cl

MODEL = cl.DuffieLando(
    sigma=0.2,
    debt=80,
    coupon=5,
    rate=0.06,
    payout=0.03,
    tax=0.2,
    default_cost=0.3,
    report_noise=0.15,
    past_assets=60,
    years_since=2,
)


@pytest.mark.parametrize("report", [55, 35])
def test_it_agrees_with_simulated_firms_weighted_by_the_report(report):
    """Bayes's rule by brute force: run Leland's firm from the past, and keep the survivors."""
    terms = {"periods": 6, "periods_per_year": 2, "paths": 400_000, "mu": 0.09, "seed": 1}
    _, assets, ended = cl.simulate_assets(MODEL.insiders, 60, **terms)
    today, ended = assets[ended > 2, 4], ended[ended > 2]
    weights = norm.pdf(np.log(report / today), -(0.15**2) / 2, 0.15)
    weights /= weights.sum()
    for years in (0.5, 1):
        failed = ended <= 2 + years
        share = weights @ failed
        error = np.linalg.norm(weights * (failed - share))
        assert abs(MODEL.default_probability(report, years, 0.09) - share) < 3.5 * error


@pytest.mark.slow
@pytest.mark.parametrize(("sigma", "report"), [(0.2, 55), (0.2, 20), (0.2, 900), (0.03, 70)])
def test_prices_are_averages_over_the_density_of_the_assets(sigma, report):
    model = replace(MODEL, sigma=sigma, past_assets=70)
    inside, barrier = model.insiders, model.barrier
    origin, drift, deviation = np.log(70 / barrier), 0.03 - sigma**2 / 2, sigma * np.sqrt(2)

    def density(x):
        mirror = np.exp(-2 * drift * origin / sigma**2)
        killed = norm.pdf(x, origin + 2 * drift, deviation)
        killed -= mirror * norm.pdf(x, -origin + 2 * drift, deviation)
        return killed * norm.pdf(np.log(report / barrier) - x, -(0.15**2) / 2, 0.15)

    def average(function):
        terms = {"a": 0, "b": 5, "points": [0.03, 0.2, 0.5, 1, 2, 3], "epsabs": 0}
        area = quad(lambda x: density(x) * function(barrier * np.exp(x)), **terms)[0]
        return area / quad(density, **terms)[0]

    bond = cl.Bond(0.05, 2)
    for found, function in [
        (model.expected_assets(report), float),
        (model.equity_value(report), inside.equity_value),
        (model.debt_value(report), inside.debt_value),
        (model.bond_price(report, bond), lambda v: inside.bond_price(v, bond)),
        (model.default_probability(report, 0.3), lambda v: inside.default_probability(v, 0.3)),
    ]:
        assert found == pytest.approx(average(function), rel=1e-7, abs=0)


def test_the_intensity_is_the_limit_of_short_probabilities_and_spreads():
    today = MODEL.default_intensity(55, 0)
    assert today > 0.05
    assert MODEL.default_probability(55, 1e-8) / 1e-8 == pytest.approx(today, rel=1e-3)
    assert MODEL.default_intensity(55, 1e-8) == pytest.approx(today, rel=1e-3)
    assert MODEL.cds_spread(55, 1e-5) == pytest.approx(0.6 * today, rel=1e-2)


def test_no_noise_gives_leland():
    clear, years = replace(MODEL, report_noise=0), np.array([0.1, 1, 10])
    for name, arguments in [
        ("default_probability", (years, 0.1)),
        ("default_intensity", ([0, 1],)),
        ("cds_spread", (years,)),
        ("equity_value", ()),
        ("spread", ()),
        ("hedge_ratio", ()),
    ]:
        wanted = getattr(MODEL.insiders, name)(55, *arguments)
        assert getattr(clear, name)(55, *arguments) == pytest.approx(wanted, rel=1e-6, abs=0)


def test_a_firm_with_no_debt_is_safe():
    free = replace(MODEL, debt=0, coupon=0)
    assert free.default_probability(55, 5) == free.default_intensity(55, 0) == free.spread(55) == 0
    assert free.equity_value(55) == pytest.approx(free.expected_assets(55))
    assert 55 < free.expected_assets(55) < 60


def test_what_makes_no_sense_is_refused():
    with pytest.raises(cl.InputError, match="would have defaulted then"):
        replace(MODEL, past_assets=30)
    with pytest.raises(cl.InputError, match="no share price to simulate"):
        cl.simulate_firm(MODEL)


def test_its_perpetual_debt_takes_the_long_rate_from_a_curve():
    terms = {"sigma": 0.25, "debt": 60, "coupon": 3.5, "rate": cl.RateCurve({1: 0.01, 30: 0.05})}
    model = cl.DuffieLando(**terms, report_noise=0.1, past_assets=100)
    assert (model.rate, model.barrier) == (0.05, cl.Leland(**terms).barrier)
