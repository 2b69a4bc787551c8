from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from own_models import PlainMerton

import creditlib as cl
from creditlib.models.core import compiled


def test_far_below_the_debt():
    model = cl.Merton(sigma=0.3, debt=70, rate=0.03)
    assert model.implied_assets(model.equity_value(30)) == pytest.approx(30, rel=1e-10)


@given(
    log_equity=st.floats(-25, 15),
    log_sigma=st.floats(-8, 1.5),
    rate=st.floats(-0.05, 0.3),
    maturity=st.floats(0.01, 30),
    payout=st.floats(0, 0.15),
    covenant=st.one_of(st.none(), st.floats(0, 1.3)),
)
def test_the_root_is_found_anywhere(log_equity, log_sigma, rate, maturity, payout, covenant):
    fields = {"sigma": np.exp(log_sigma), "debt": 1, "rate": rate, "maturity": maturity}
    model_class, extra = (
        (cl.Merton, {}) if covenant is None else (cl.BlackCox, {"covenant": covenant})
    )
    model, equity = model_class(**fields, **extra, payout=payout), np.exp(log_equity)
    assets = model.implied_assets(equity)
    below, above = model.equity_value(assets * np.array([1 - 1e-10, 1 + 1e-10]))
    assert below <= equity <= above


def test_built_in_models_are_inverted_by_the_compiled_kernel(monkeypatch):
    def no_numpy(*_):
        raise AssertionError("the NumPy loop ran")

    monkeypatch.setattr(compiled.Model, "_invert", no_numpy)
    fields = {"sigma": 0.3, "debt": 70, "rate": 0.03}
    assert cl.Merton(**fields).implied_assets(30) > 90
    assert cl.BlackCox(**fields, covenant=50).implied_assets(30) > 90
    with pytest.raises(AssertionError, match="NumPy loop"):
        PlainMerton(**fields).implied_assets(30)


@dataclass(frozen=True, kw_only=True, eq=False)
class Dipping(cl.Model):
    """Equity is 10 at the barrier, falls to 1 at assets of 80, and then rises."""

    first_passage = True
    barrier = 50.0

    def equity_value(self, assets):
        return 1 + (assets - 80) ** 2 / 100


def test_the_rising_branch_is_taken():
    assert Dipping(sigma=0.2, rate=0).implied_assets([2, 5, 17]) == pytest.approx([90, 100, 120])


def test_equity_that_no_assets_give_is_refused():
    with pytest.raises(cl.InputError, match=r"No asset value gives equity of 0\.5 in Dipping"):
        Dipping(sigma=0.2, rate=0).implied_assets([2, 0.5])


@pytest.mark.parametrize("covenant", [70, 80])
def test_newton_does_not_bounce_for_ever_under_a_barrier(covenant):
    model = cl.BlackCox(sigma=0.1, debt=100, rate=0.03, covenant=covenant)
    assets = np.r_[87.79, np.linspace(covenant + 0.01, 130, 200_000)]
    assert np.allclose(model.implied_assets(model.equity_value(assets)), assets, rtol=1e-10, atol=0)
