import numpy as np
import pytest
from scipy.integrate import quad

from creditlib import passage
from creditlib._numerics import annuities

RATES = [0.08, 0.0041, 0.0039, 1e-9, 0.0, -0.0039, -0.0041, -0.015]


@pytest.fixture(autouse=True)
def _quiet():
    with np.errstate(all="ignore"):
        yield


def integral(distance, growth, vol, rate, horizon, weight=lambda _: 1):
    def paid(t):
        default = passage.probability(np.exp(distance), 1, t, drift=growth, sigma=vol)
        return weight(t) * np.exp(-rate * t) * (1 - default)

    return quad(paid, 0, horizon, epsabs=1e-12, epsrel=1e-10, limit=200)[0]


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize(("distance", "vol", "payout"), [(0.4, 0.25, 0.03), (0.05, 0.04, 0.0)])
def test_finite_annuities_match_quadrature(rate, distance, vol, payout):
    terms = distance, rate - payout, vol, rate, 5
    motion = rate - payout - vol**2 / 2, vol, rate, 5
    level, falling, *slopes = annuities.finite(distance, *motion)
    assert level == pytest.approx(integral(*terms), abs=1e-9)
    assert falling == pytest.approx(integral(*terms, lambda t: 1 - t / 5), abs=1e-9)
    up, down = (np.array(annuities.finite(distance + x, *motion)[:2]) for x in (1e-5, -1e-5))
    assert slopes == pytest.approx((up - down) / 2e-5, rel=1e-5)


@pytest.mark.parametrize("rate", RATES)
def test_the_perpetual_annuity_matches_quadrature(rate):
    perpetuity = annuities.perpetuity(np.float64(rate - 0.03 - 0.4**2 / 2), 0.4, rate)
    value, slope = annuities.perpetual(0.4, *perpetuity)
    assert value == pytest.approx(integral(0.4, rate - 0.03, 0.4, rate, 550), rel=1e-7)
    up, down = (annuities.perpetual(0.4 + x, *perpetuity)[0] for x in (1e-5, -1e-5))
    assert slope == pytest.approx((up - down) / 2e-5, rel=1e-8)
