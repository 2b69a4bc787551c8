import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import norm

import creditlib as cl

FIRM = {"sigma": 0.3, "rate": 0.04}


@pytest.mark.parametrize("assets", [5, 60, 100, 2000])
def test_one_payment_is_merton(assets):
    geske = cl.Geske(payments=[70], times=[3], **FIRM)
    merton = cl.Merton(debt=70, maturity=3, **FIRM)
    assert geske.barrier == 70
    for name in ("equity_value", "delta", "debt_value", "spread", "hedge_ratio"):
        assert getattr(geske, name)(assets) == pytest.approx(
            getattr(merton, name)(assets), rel=1e-7, abs=1e-11 * (name == "hedge_ratio")
        )
    wanted = merton.default_probability(assets, 3, 0.1)
    assert geske.default_probability(assets, [2.9, 3], 0.1) == pytest.approx([0, wanted], abs=0)


@pytest.mark.parametrize(("assets", "first", "days"), [(100, 20, 365), (70, 5, 30), (90, 45, 1800)])
def test_two_payments_are_quantlibs_compound_option(assets, first, days):
    today, count = ql.Date(2, 1, 2020), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(assets)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, 0.04, count)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.3, count)),
    )
    option = ql.CompoundOption(
        ql.PlainVanillaPayoff(ql.Option.Call, first),
        ql.EuropeanExercise(today + days),
        ql.PlainVanillaPayoff(ql.Option.Call, 60),
        ql.EuropeanExercise(today + 1825),
    )
    option.setPricingEngine(ql.AnalyticCompoundOptionEngine(process))
    model = cl.Geske(payments=[first, 60], times=[days / 365, 5], **FIRM)
    # QuantLib's engine uses Drezner's bivariate normal, which has about six decimals.
    assert model.equity_value(assets) == pytest.approx(option.NPV(), abs=3e-4)
    assert model.delta(assets) == pytest.approx(option.delta(), abs=1e-5)


def option_on(underlying, payment, years):
    """A call on a function of assets, by adaptive quadrature, and its default point."""
    point = brentq(lambda v: underlying(v) - payment, payment, 500, xtol=1e-12)

    def value(assets):
        centre, deviation = np.log(assets) - 0.005 * years, 0.3 * np.sqrt(years)
        low = (np.log(point) - centre) / deviation

        def payoff(z):
            return (underlying(np.exp(centre + deviation * z)) - payment) * np.exp(-z * z / 2)

        area = quad(payoff, max(low, -9), max(low, 0) + 9, epsabs=0, epsrel=1e-10)[0]
        return np.exp(-0.04 * years) * area / np.sqrt(2 * np.pi)

    return value, point


def test_three_payments_agree_with_nested_quadrature():
    second, late = option_on(cl.Merton(debt=50, maturity=2.5, **FIRM).equity_value, 25, 1.5)
    first, early = option_on(second, 10, 1)
    model = cl.Geske(payments=[10, 25, 50], times=[1, 2.5, 5], **FIRM)
    assert model.default_points == pytest.approx([early, late, 50], rel=1e-9)
    for assets in (100, 5):
        assert model.equity_value(assets) == pytest.approx(first(assets), rel=1e-8, abs=0)


@pytest.mark.parametrize("assets", [90, 1e4])
def test_default_on_the_second_date_keeps_its_accuracy_in_the_tail(assets):
    model = cl.Geske(payments=[10, 70], times=[1, 2], **FIRM)
    first, second = np.log(model.default_points / assets) - 0.035 * np.array([1, 2])
    late = quad(
        lambda x: norm.pdf(x, scale=0.3) * norm.cdf((second - x) / 0.3),
        first,
        4,
        points=[second / 2],
        epsabs=0,
    )[0]
    wanted = np.cumsum([0, norm.cdf(first / 0.3), late])
    found = model.default_probability(assets, [0.99, 1, 2], mu=0.08)
    assert found == pytest.approx(wanted, rel=1e-8, abs=0)


def test_twenty_payments_agree_with_simulation():
    times, payments = np.arange(1, 21) / 2, np.array([2.0] * 19 + [72])
    model = cl.Geske(payments=payments, times=times, **FIRM)
    paths = cl.simulate_assets(model, 90, periods=20, periods_per_year=2, paths=200_000, seed=1)
    assets = paths.assets[:, 1:]
    paying = np.logical_and.accumulate(assets > model.default_points, axis=1)
    fails = np.diff(1 - paying, prepend=0)
    received = (paying * payments + fails * assets) @ np.exp(-0.04 * times)
    for draws, exact in [
        (received, model.debt_value(90)),
        (~paying[:, 9], model.default_probability(90, 5)),
        (~paying[:, -1], model.default_probability(90, 10)),
    ]:
        assert abs(draws.mean() - exact) < 3.5 * draws.std() / np.sqrt(len(draws))


@pytest.mark.slow
@pytest.mark.parametrize("rate", [-0.01, 0, 0.08])
@pytest.mark.parametrize("sigma", [0.02, 0.3, 1.5])
def test_the_claims_add_up_and_the_spread_prices_the_debt(sigma, rate):
    times, payments = np.array([0.01, 1, 1.1, 8]), np.array([4, 30, 1, 40])
    model = cl.Geske(sigma=sigma, rate=rate, payments=payments, times=times)
    assets = np.array([10, 60, 75, 100, 1000])
    assert model.firm_value(assets) == pytest.approx(assets, rel=1e-9)
    promised = np.exp(-np.outer(rate + model.spread(assets), times)) @ payments
    assert promised == pytest.approx(model.debt_value(assets), rel=1e-9)


def test_payments_of_nothing_change_nothing():
    plain = cl.Geske(payments=[10, 70], times=[1, 3], **FIRM)
    padded = cl.Geske(payments=[0, 10, 0, 70, 0], times=[0.5, 1, 2, 3, 4], **FIRM)
    assert padded.equity_value(90) == plain.equity_value(90)
    assert padded.barrier == plain.barrier
    assert padded.default_probability(90, 4) == plain.default_probability(90, 3)
    free = cl.Geske(payments=[0, 0], times=[1, 3], **FIRM)
    assert free.equity_value(90) == pytest.approx(90)
    assert (free.barrier, free.spread(90), free.default_probability(90, 3)) == (0, 0, 0)


def test_scale_ties_the_payments_to_a_firms_debt():
    amd = cl.datasets.load_firm("amd")["2015"]
    assume = {"payments": [1], "times": [1], "scale": lambda firm: firm.debt}
    geske, merton = cl.fit(amd, "geske", assume=assume), cl.fit(amd, "merton")
    assert geske.params.to_numpy() == pytest.approx(merton.params, abs=1e-6)
    assert geske.default_probability().to_numpy() == pytest.approx(
        merton.default_probability(), rel=1e-4
    )


@pytest.mark.parametrize(
    ("payments", "times", "message"),
    [
        ([1, 2], [1], "same dates"),
        ([], [], "one or more"),
        ([1, 2], [2, 1], "times has 1 after 2"),
        ([1, -2], [1, 2], "payments is -2 at position 1"),
        ([1, 2], [0, 2], "times is 0 at position 0"),
        ([1, 2], [1e-9, 30], "too close to today"),
    ],
)
def test_a_bad_schedule_is_named(payments, times, message):
    with pytest.raises(cl.InputError, match=message):
        cl.Geske(payments=payments, times=times, **FIRM).equity_value(100)


def test_a_horizon_after_the_last_payment_is_refused():
    with pytest.raises(cl.InputError, match="past the debt's maturity of 3"):
        cl.Geske(payments=[10, 70], times=[1, 3], **FIRM).cds_spread(100, 5)


def test_payments_in_the_wrong_unit_get_a_warning():
    amd = cl.datasets.load_firm("amd")["2015"]
    with pytest.warns(cl.InputWarning, match="payments add up to 1, but the firm's debt"):
        cl.fit(amd, "geske", "kmv", assume={"payments": [0.3, 0.7], "times": [1, 5]})


def test_a_wild_sigma_is_named():
    with pytest.raises(cl.InputError, match="sigma is 5"):
        cl.Geske(sigma=5, rate=0.04, times=[1, 40], payments=[2, 60]).equity_value(100)


def test_the_implied_distance_is_infinite_before_the_first_payment():
    model = cl.Geske(sigma=0.25, payments=[20, 60], times=[1, 5], rate=0.04)
    assert np.isposinf(model.implied_distance([100, 1e4, 1e6], 0.5)).all()
