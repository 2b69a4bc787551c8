import numpy as np
import pytest
from own_models import example
from scipy import stats

import creditlib as cl
from creditlib import passage

MERTON = cl.Merton(sigma=0.3, debt=70, rate=0.03, payout=0.02)
BARRIER = cl.BlackCox(sigma=0.3, debt=80, rate=0.03, covenant=80)


def test_assets_are_lognormal_with_drift_mu_less_payout():
    paths = cl.simulate_assets(MERTON, periods=8, periods_per_year=4, paths=50_000, mu=0.1, seed=0)
    exact = stats.lognorm(0.3 * np.sqrt(2), scale=100 * np.exp((0.08 - 0.045) * 2))
    assert stats.kstest(paths.assets[:, -1], exact.cdf).pvalue > 0.01
    assert np.isinf(paths.default_time).all()


def test_the_bridge_removes_the_bias_of_checking_only_on_dates():
    def default_rate(continuous):
        terms = {"periods": 12, "periods_per_year": 12, "paths": 100_000, "seed": 0}
        paths = cl.simulate_assets(BARRIER, continuous=continuous, **terms)
        assert (paths.assets[paths.times >= paths.default_time[:, None]] == 80).all()
        return np.isfinite(paths.default_time).mean()

    exact = passage.probability(100, 80, 1, drift=0.03, sigma=0.3)
    assert default_rate(True) == pytest.approx(exact, abs=0.005)

    month = stats.norm((0.03 - 0.045) / 12, 0.3 / np.sqrt(12))
    above_barrier = np.arange(0.001, 3, 0.002)
    transition = 0.002 * month.pdf(above_barrier[:, None] - above_barrier)
    survivors = 0.002 * month.pdf(above_barrier - np.log(100 / 80))
    for _ in range(11):
        survivors = transition @ survivors
    assert default_rate(False) == pytest.approx(1 - survivors.sum(), abs=0.005)


def test_randomness_comes_from_the_seed_alone():
    first, again, other = (cl.simulate_firm(BARRIER, seed=seed).equity for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_a_firm_knows_its_true_assets_even_when_sliced():
    firm = cl.simulate_firm(BARRIER, seed=3)[10:50]
    assert BARRIER.implied_assets(firm.equity) == pytest.approx(firm.true_assets.to_numpy())


def test_survivors_live_to_the_end_and_others_stop():
    assert {len(cl.simulate_firm(BARRIER, seed=seed)) for seed in range(20)} == {253}
    firms = [cl.simulate_firm(BARRIER, survivor=False, seed=seed) for seed in range(20)]
    assert min(map(len, firms)) < 253
    assert min(firm.true_assets.min() for firm in firms) > 80


def test_a_field_may_change_by_date():
    maturity = 3 - np.arange(253) / 252
    firm = cl.simulate_firm(cl.Merton(sigma=0.3, debt=70, rate=0.03, maturity=maturity), seed=0)
    last = cl.Merton(sigma=0.3, debt=70, rate=0.03, maturity=2)
    assert firm.equity.iloc[-1] == pytest.approx(last.equity_value(firm.true_assets.iloc[-1]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"assets": 80}, "above the barrier"),
        ({"seed": -1}, "seed is -1"),
        ({"periods": 0}, "periods is 0"),
        ({"model": "merton"}, "fields set"),
        ({"model": cl.Merton(sigma=[0.1, 0.2], debt=70, rate=0)}, "each of the 253 dates"),
        ({"assets": 80.000001, "periods": 2, "seed": 0}, "survivor=False"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(cl.InputError, match=message):
        cl.simulate_firm(**{"model": BARRIER} | change)


@pytest.mark.parametrize("mu", [None, 0.1])
def test_jumps_come_at_their_intensity(mu):
    model = example(cl.LelandJump, jump_intensity=0.1, jump_loss=0.6)
    terms = {"periods": 20, "periods_per_year": 4, "paths": 100_000, "seed": 1}
    default_time = cl.simulate_assets(model, 90, mu=mu, **terms).default_time
    for horizon in (0.25, 5):
        exact = model.default_probability(90, horizon, mu)
        assert np.mean(default_time <= horizon) == pytest.approx(
            exact, abs=3.5 * (exact / 1e5) ** 0.5
        )


def test_assets_with_jumps_earn_the_risk_free_rate_and_have_the_total_variance():
    model = example(cl.LelandJump, debt=0, coupon=0, jump_intensity=0.1, jump_loss=0.6)
    ends = cl.simulate_assets(model, 1, periods=2, periods_per_year=20, paths=10**6, seed=1)[1][
        :, -1
    ]
    assert ends.mean() == pytest.approx(np.exp(0.01 * 0.1), abs=3.5 * ends.std() / 1000)
    assert ends.var() == pytest.approx(0.25**2 * 0.1, rel=0.03)
