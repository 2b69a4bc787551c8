import pytest
from own_models import example
from scipy.optimize import minimize_scalar

import creditlib as cl
from creditlib import passage


def test_no_other_barrier_gives_the_shareholders_more():
    def equity(barrier):
        claim = passage.default_claim(90, barrier, rate=0.04, drift=0.01, sigma=0.25)
        return 90 - 0.8 * 70 * (1 - claim) - 0.95 * barrier * claim

    best = minimize_scalar(lambda x: -equity(x), bounds=(1, 89), options={"xatol": 1e-9})
    model = example(cl.EricssonReneby)
    assert model.barrier == pytest.approx(best.x, rel=1e-6)
    assert model.equity_value(90) == pytest.approx(-best.fun, rel=1e-12)


def test_equity_below_its_recovery_implies_assets_in_default():
    model = example(cl.EricssonReneby, equity_recovery=[[0.05], [0.6]])
    assets = model.barrier * [0.5, 1, 1.5]
    assert model.implied_assets(model.equity_value(assets)) == pytest.approx(assets)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rate": 0}, "rate is 0.*pay nothing"),
        ({"rate": -0.01}, "pay nothing"),
        ({"equity_recovery": 0.8}, "less than nothing"),
        ({"equity_recovery": 1, "default_cost": 0}, "shareholders everything"),
    ],
)
def test_terms_without_a_barrier_are_refused(change, message):
    with pytest.raises(cl.InputError, match=message):
        example(cl.EricssonReneby, **change)
