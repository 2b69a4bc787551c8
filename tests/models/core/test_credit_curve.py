from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql
from own_models import EVERY_MODEL, WITH_DEBT, example
from scipy.stats import norm

import creditlib as cl
from creditlib import passage

WITH_A_CURVE = [kind for kind in EVERY_MODEL if kind.first_passage or kind is cl.Geske]
TODAY, COUNT = ql.Date(15, 1, 2021), ql.Actual365Fixed()


def quantlib_spread(survival, days, rate, recovery=0.4, period=73):
    """A swap whose periods are whole fifths of a year of 365 days, counted back from its end."""
    ql.Settings.instance().evaluationDate = TODAY
    dates = [TODAY + day for day in range(len(survival))]
    curve = ql.SurvivalProbabilityCurve(dates, list(survival), COUNT)
    ends = [TODAY + day for day in sorted({0, *range(days, 0, -period)})]
    swap = ql.CreditDefaultSwap(
        ql.Protection.Buyer,
        1,
        0.01,
        ql.Schedule(ends),
        ql.Unadjusted,
        COUNT,
        True,
        True,
        TODAY,
        ql.FaceValueClaim(),
        COUNT,
        False,
    )
    swap.setPricingEngine(
        ql.IntegralCdsEngine(
            ql.Period(1, ql.Days),
            ql.DefaultProbabilityTermStructureHandle(curve),
            recovery,
            ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, COUNT)),
        )
    )
    return swap.fairSpread()


@pytest.mark.parametrize("kind", WITH_A_CURVE)
@pytest.mark.parametrize("days", [400, 657])
def test_the_swap_spread_is_quantlibs_on_the_models_own_curve(kind, days):
    changes = {
        cl.LongstaffSchwartz: {"rate_vol": 0, "rate_mean": 0.04},
        cl.CreditGrades: {"barrier_vol": 0.05, "barrier_ratio": 0.7},  # Nothing defaults today.
    }
    model = example(kind, **changes.get(kind, {}))
    assets = 1.5 * model.barrier or 40
    survival = 1 - model.default_probability(assets, np.arange(days + 1) / 365)
    wanted = quantlib_spread(np.append(1, survival[1:]), days, 0.04, 0.3)
    # QuantLib puts each default at the end of its day.
    assert model.cds_spread(assets, days / 365, 0.3, 5) == pytest.approx(wanted, rel=8e-4)


@pytest.mark.parametrize("assets", [56, 60, 100])
@pytest.mark.parametrize("years", [0.1, 5.1, 30])
def test_the_swap_spread_is_the_integral_of_its_cash_flows(assets, years):
    model = cl.BlackCox(sigma=0.25, debt=55, covenant=55, rate=0.05, maturity=40)
    ends = np.arange(years, 1e-9, -0.25)
    starts = np.maximum(ends - 0.25, 0)
    share, weights = np.polynomial.legendre.leggauss(300)
    elapsed = np.outer(ends - starts, (share + 1) / 2)
    times = starts[:, None] + elapsed
    density = passage.density(assets, 55, times, drift=0.05, sigma=0.25)
    claims = np.exp(-0.05 * times) * density * np.outer(ends - starts, weights / 2)
    alive = np.exp(-0.05 * ends) * (1 - model.default_probability(assets, ends))
    wanted = 0.6 * claims.sum() / ((ends - starts) @ alive + np.sum(elapsed * claims))
    assert model.cds_spread(assets, years) == pytest.approx(wanted, rel=1e-5, abs=0)


def test_a_steady_intensity_gives_the_credit_triangle_with_no_liquidity_premium():
    model = example(cl.LelandJump, debt=0, coupon=0, rate=0)
    assert model.default_intensity(100, [0, 1, 20]) == pytest.approx(0.02)
    assert model.cds_spread(100, [0.3, 5]) == pytest.approx(0.6 * 0.02)


@pytest.mark.parametrize("assets", [56, 100, 1000])
def test_the_intensity_is_the_density_over_survival(assets):
    model, years = example(cl.Leland), np.array([0.2, 1, 10])
    assets *= model.barrier / 55
    terms = assets, model.barrier, years
    density = passage.density(*terms, drift=0.05, sigma=0.25)
    wanted = density / (1 - passage.probability(*terms, drift=0.05, sigma=0.25))
    assert model.default_intensity(assets, years, 0.08) == pytest.approx(wanted, rel=1e-5, abs=0)


@pytest.mark.parametrize("kind", [kind for kind in WITH_A_CURVE if kind is not cl.Geske])
def test_the_intensity_integrates_to_the_survival_curve(kind):
    model, years = example(kind), np.linspace(0.5, 1.8, 60)
    assets = 1.5 * model.barrier or 40
    first, last = np.log1p(-model.default_probability(assets, years[[0, -1]], 0.08))
    area = np.trapezoid(model.default_intensity(assets, years, 0.08), years)
    assert area == pytest.approx(first - last, rel=0.02 if kind is cl.Zhou else 5e-4)


def test_the_intensity_is_infinite_in_default_and_on_a_due_date():
    covenant, geske = example(cl.BlackCox), example(cl.Geske)
    assert covenant.default_intensity([40, 100], [1, 2]).tolist() == [np.inf, np.inf]
    before, just_before = covenant.default_intensity(100, [1.999, 2 - 1e-9])
    assert just_before == pytest.approx(before, rel=1e-2)
    assert np.isfinite(replace(covenant, covenant=70).default_intensity(100, 2))
    assert geske.default_intensity(100, [0, 0.5, 0.7]).tolist() == [0, np.inf, 0]
    assert covenant.cds_spread(40, 1) == np.inf
    with pytest.raises(cl.InputError, match="all but surely defaulted by 50 years"):
        example(cl.Leland).default_intensity(100, 50, mu=-0.5)


@pytest.mark.parametrize("method", ["default_intensity", "cds_spread"])
def test_merton_has_no_curve(method):
    with pytest.raises(cl.InputError, match="Merton has no survival curve"):
        getattr(example(cl.Merton), method)(100, 1)


@pytest.mark.parametrize("assets", [40, 100, 200])
def test_mertons_hedge_ratio(assets):
    model = cl.Merton(sigma=0.3, debt=70, rate=0.04, maturity=5)
    d1 = (np.log(assets / 70) + 0.085 * 5) / (0.3 * np.sqrt(5))
    wanted = norm.sf(d1) / norm.cdf(d1) * model.equity_value(assets) / model.debt_value(assets)
    assert model.hedge_ratio(assets) == pytest.approx(wanted, rel=1e-7)


@pytest.mark.parametrize("kind", WITH_DEBT)
def test_a_hedged_bond_barely_moves_with_the_assets(kind):
    model, bond = example(kind), cl.Bond(0.05, 2)
    assets = 1.4 * model.barrier * np.array([0.995, 1, 1.005])
    prices, equity = model.bond_price(assets, bond), model.equity_value(assets)
    wanted = np.log(prices[2] / prices[0]) / np.log(equity[2] / equity[0])
    found = model.hedge_ratio(assets[1], bond)
    assert found == pytest.approx(wanted, rel=0.1 if kind is cl.Zhou else 1e-3)


def test_a_hedge_that_makes_no_sense_is_refused():
    with pytest.raises(cl.InputError, match="Name the bond to hedge"):
        example(cl.CreditGrades).hedge_ratio(100)
    with pytest.raises(cl.InputError, match="At assets of 40 the firm is in default"):
        example(cl.BlackCox).hedge_ratio(40)
    with pytest.raises(cl.InputError, match="no debt"):
        example(cl.AssetSurplus).hedge_ratio(40)
