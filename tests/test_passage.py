import itertools

import mpmath
import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import invgauss, norm

import creditlib as cl
from creditlib import passage

MOTIONS = [
    {"drift": drift, "sigma": sigma}
    for drift, sigma in itertools.product([-0.1, 0, 0.08], [0.1, 0.4])
]
TODAY = ql.Date(1, 1, 2021)


def integral(function, low, high):
    return quad(function, low, high, epsabs=0, epsrel=1e-11, limit=200)[0]


def quantlib_price(option, engine, rate, drift, sigma):
    ql.Settings.instance().evaluationDate = TODAY
    days = ql.Actual365Fixed()
    payouts, interest = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, x, days)) for x in (rate - drift, rate)
    )
    vol = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), sigma, days))
    spot = ql.QuoteHandle(ql.SimpleQuote(100))
    option.setPricingEngine(engine(ql.BlackScholesMertonProcess(spot, payouts, interest, vol)))
    return option.NPV()


def test_density_is_inverse_gaussian_when_the_drift_is_towards_the_barrier():
    distance, speed, sigma = np.log(100 / 70), 0.1 + 0.3**2 / 2, 0.3
    shape = (distance / sigma) ** 2
    times = np.array([0.05, 1, 7])
    expected = invgauss.pdf(times, distance / speed / shape, scale=shape)
    assert passage.density(100, 70, times, drift=-0.1, sigma=sigma) == pytest.approx(expected)


@pytest.mark.parametrize("motion", MOTIONS)
@pytest.mark.parametrize("horizon", [0.25, 5, np.inf])
def test_probability_integrates_the_density(motion, horizon):
    expected = integral(lambda t: passage.density(100, 70, t, **motion), 0, horizon)
    assert passage.probability(100, 70, horizon, **motion) == pytest.approx(expected, 1e-8, abs=0)


@pytest.mark.parametrize("motion", MOTIONS)
@pytest.mark.parametrize(
    ("rate", "horizon"), [(0.05, 3), (0, 3), (-0.03, 3), (0.05, np.inf), (0, np.inf)]
)
def test_default_claim_integrates_the_discounted_density(motion, rate, horizon):
    expected = integral(
        lambda t: np.exp(-rate * t) * passage.density(100, 70, t, **motion), 0, horizon
    )
    claim = passage.default_claim(100, 70, horizon, rate=rate, **motion)
    assert claim == pytest.approx(expected, rel=1e-8)


def test_perpetual_claim_at_a_negative_rate_is_its_limit_or_is_refused():
    terms = {"rate": -0.01, "drift": -0.1, "sigma": 0.2}
    expected = passage.default_claim(100, 70, 5000, **terms)
    assert passage.default_claim(100, 70, **terms) == pytest.approx(expected)
    with pytest.raises(cl.InputError, match="no finite value"):
        passage.default_claim(100, 70, **terms | {"drift": 0.02})


@pytest.mark.parametrize("motion", MOTIONS)
@pytest.mark.parametrize("strike", [50, 70, 110])
def test_call_and_binary_integrate_the_density_of_survivors(motion, strike):
    rate, horizon, sigma = 0.03, 2, motion["sigma"]
    start = np.log(100 / 70)

    def survivors(end):
        mean = start + (motion["drift"] - sigma**2 / 2) * horizon
        untouched = -np.expm1(-2 * start * end / (sigma**2 * horizon))
        return np.exp(-rate * horizon) * norm.pdf(end, mean, sigma * np.sqrt(horizon)) * untouched

    low = max(np.log(strike / 70), 0)
    terms = {"strike": strike, "rate": rate, **motion}
    call = integral(lambda end: (70 * np.exp(end) - strike) * survivors(end), low, 9)
    assert passage.down_and_out_call(100, 70, horizon, **terms) == pytest.approx(call, 1e-9)
    binary = integral(survivors, low, 9)
    assert passage.down_and_out_binary(100, 70, horizon, **terms) == pytest.approx(binary, 1e-9)


@pytest.mark.parametrize("motion", MOTIONS)
@pytest.mark.parametrize("strike", [50, 110])
def test_call_and_binary_match_quantlib(motion, strike):
    terms, expiry = {"rate": 0.03, **motion}, TODAY + 730
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, strike)
    call = ql.BarrierOption(ql.Barrier.DownOut, 70, 0, payoff, ql.EuropeanExercise(expiry))
    expected = quantlib_price(call, ql.AnalyticBarrierEngine, **terms)
    assert passage.down_and_out_call(100, 70, 2, strike=strike, **terms) == pytest.approx(expected)

    payoff = ql.CashOrNothingPayoff(ql.Option.Call, strike, 1)
    binary = ql.BarrierOption(
        ql.Barrier.DownOut, 70, 0, payoff, ql.AmericanExercise(TODAY, expiry, True)
    )
    expected = quantlib_price(binary, ql.AnalyticBinaryBarrierEngine, **terms)
    ours = passage.down_and_out_binary(100, 70, 2, strike=strike, **terms)
    assert ours == pytest.approx(expected)


@pytest.mark.parametrize("motion", MOTIONS)
def test_default_claim_matches_quantlibs_one_touch(motion):
    payoff = ql.CashOrNothingPayoff(ql.Option.Put, 70, 1)
    touch = ql.VanillaOption(payoff, ql.AmericanExercise(TODAY, TODAY + 730, False))
    expected = quantlib_price(touch, ql.AnalyticDigitalAmericanEngine, 0.03, **motion)
    assert passage.default_claim(100, 70, 2, rate=0.03, **motion) == pytest.approx(expected)


def test_a_power_of_the_barrier_ratio_does_not_overflow():
    motion = {"drift": -0.36, "sigma": 0.005}
    assert passage.probability(100, 70, 1, **motion) == pytest.approx(0.7500045, abs=5e-8)
    assert passage.default_claim(100, 70, 1, rate=0, **motion) == pytest.approx(0.7500045, abs=5e-8)
    survival = passage.down_and_out_binary(100, 70, 1, rate=0, **motion)
    assert survival == pytest.approx(1 - 0.7500045, abs=5e-8)


@pytest.mark.parametrize(("barrier", "drift"), [(20, 0.03), (95, -1.5)])
def test_both_tails_keep_their_relative_accuracy(barrier, drift):
    with mpmath.workdps(120):
        sigma, x = mpmath.mpf("0.1"), mpmath.log(mpmath.mpf(100) / barrier)
        m = drift - sigma**2 / 2
        rebound = mpmath.exp(-2 * m * x / sigma**2) * mpmath.ncdf((m - x) / sigma)
        touch = mpmath.ncdf((-x - m) / sigma) + rebound
        expected = [float(touch), float(1 - touch)]
    assert min(expected) < 1e-40
    motion = {"drift": drift, "sigma": 0.1}
    ours = [
        passage.probability(100, barrier, 1, **motion),
        passage.down_and_out_binary(100, barrier, 1, rate=0, **motion),
    ]
    assert ours == pytest.approx(expected, rel=1e-10, abs=0)


def test_edges():
    motion = {"drift": 0.02, "sigma": 0.3}
    assets, barrier, horizon = [70, 50, 100, 100], [70, 70, 0, 70], [1, 1, 1, 0]
    edges = (assets, barrier, horizon)
    assert passage.probability(*edges, **motion).tolist() == [1, 1, 0, 0]
    assert passage.default_claim(*edges, rate=0.02, **motion).tolist() == [1, 1, 0, 0]
    assert passage.density(*edges, **motion).tolist() == [0, 0, 0, 0]
    vanilla = cl.Merton(sigma=0.3, debt=80, rate=0.02).equity_value(100)
    calls = passage.down_and_out_call(*edges, strike=80, rate=0.02, **motion)
    assert calls == pytest.approx([0, 0, vanilla, 20])


@given(
    barrier=st.floats(0, 150),
    horizon=st.floats(0, 100),
    drift=st.floats(-2, 2),
    sigma=st.floats(1e-4, 5),
    rate=st.floats(0, 0.5),
)
@pytest.mark.filterwarnings("ignore:drift means a move of 200%")
def test_claims_stay_within_their_bounds(barrier, horizon, drift, sigma, rate):
    motion = {"drift": drift, "sigma": sigma}
    touch = passage.probability(100, barrier, horizon, **motion)
    assert 0 <= touch <= passage.probability(100, barrier, np.inf, **motion) + 1e-7 <= 1 + 2e-7
    claim = passage.default_claim(100, barrier, horizon, rate=rate, **motion)
    assert np.exp(-rate * horizon) * touch - 1e-7 <= claim <= touch + 1e-7
    survival = passage.down_and_out_binary(100, barrier, horizon, rate=0, **motion)
    assert touch + survival == pytest.approx(1, abs=1e-7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"assets": -1}, "assets is -1"),
        ({"horizon": [1, -1]}, "horizon is -1 at position 1"),
        ({"sigma": 30}, "per cent"),
        ({"barrier": np.nan}, "barrier is nan: it is missing"),
        ({"assets": [1, 2], "barrier": [1, 2, 3]}, r"assets \(2,\), barrier \(3,\)"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    terms = {"assets": 100, "barrier": 70, "horizon": 1, "drift": 0.02, "sigma": 0.3}
    with pytest.raises(cl.InputError, match=message):
        passage.probability(**terms | change)


def test_a_drift_in_per_cent_draws_a_warning():
    with pytest.warns(cl.InputWarning, match="drift means a move of 500%"):
        passage.probability(100, 70, 5, drift=5, sigma=0.3)
