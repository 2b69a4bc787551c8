"""What must hold for every model, a user's own too."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from own_models import EVERY_MODEL, MONEY, WITH_DEBT, example

import creditlib as cl
from creditlib.models import MODELS

BOND = cl.Bond(0.05, 2)
QUANTITIES = {
    "equity_value": (),
    "delta": (),
    "equity_vol": (),
    "implied_assets": (),
    "log_distance": (),
    "distance_to_default": (1, 0.08),
    "default_probability": (1, 0.08),
    "bond_price": (BOND,),
    "debt_value": (),
    "firm_value": (),
    "spread": (),
    "leverage": (),
    "tax_shield": (),
    "default_costs": (),
    "liquidity_cost": (),
    "new_issue_price": (),
    "physical_jump_intensity": (0.08,),
    "coordination_cost": (),
    "dividend_value": (120,),
    "default_intensity": (1.5, 0.08),
    "cds_spread": (1.5,),
    "hedge_ratio": (BOND,),
    "forward_default_probability": (2,),
    "expected_assets": (),
    "debt_service": (),
}
IN_MONEY = {"implied_assets", "tax_shield", "default_costs", "liquidity_cost"}
IN_MONEY |= {"equity_value", "debt_value", "firm_value", "coordination_cost"}
IN_MONEY |= {"expected_assets", "debt_service"}
NEED_DEBT = {"log_distance", "bond_price", "hedge_ratio"}
NEED_A_CURVE = {"default_intensity", "cds_spread"}

with_debt = pytest.mark.parametrize("model", WITH_DEBT, indirect=True)


@pytest.fixture(params=EVERY_MODEL)
def model(request):
    return example(request.param, **{"paths": 20_000} if request.param is cl.Zhou else {})


def evaluate(model, assets):
    has_a_curve = model.first_passage or isinstance(model, cl.Geske)
    return {
        name: getattr(model, name)(assets, *arguments)
        for name, arguments in QUANTITIES.items()
        if hasattr(model, name) and (type(model) in WITH_DEBT or name not in NEED_DEBT)
        if has_a_curve or name not in NEED_A_CURVE
    }


def size_of(model):
    return "scale" if isinstance(model, cl.Geske) else "debt"


def test_every_named_model_is_under_contract():
    assert set(MODELS.values()) <= set(EVERY_MODEL)


def test_scalars_give_floats(model):
    values = [model.barrier, *evaluate(model, 100).values()]
    assert all(isinstance(value, float) for value in values)


def test_no_assets_give_no_answers(model):
    assert all(np.shape(value) == (0,) for value in evaluate(model, np.empty(0)).values())


def test_fields_and_arguments_broadcast(model):
    sigmas, assets = [0.6 * model.sigma, 1.2 * model.sigma], np.array([80.0, 100.0, 130.0])
    together = evaluate(dataclasses.replace(model, sigma=np.c_[sigmas]), assets)
    for row, sigma in enumerate(sigmas):
        for column, value in enumerate(assets):
            for name, alone in evaluate(dataclasses.replace(model, sigma=sigma), value).items():
                assert np.broadcast_to(together[name], (2, 3))[row, column] == pytest.approx(alone)


@with_debt
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_no_answer_depends_on_the_currency_unit(model, unit):
    money = {name: getattr(model, name) * unit for name in MONEY if name in vars(model)}
    scaled = evaluate(dataclasses.replace(model, **money), 100 * unit)
    for name, value in evaluate(model, 100).items():
        assert scaled[name] / (unit if name in IN_MONEY else 1) == pytest.approx(value, rel=1e-8)


def test_inversion_round_trips(model):
    assets = model.barrier + (model.barrier or 1) * np.logspace(-3, 6, 50)
    assets = assets[model.equity_value(assets) > 0]
    assert len(assets) > 35
    assert model.implied_assets(model.equity_value(assets)) == pytest.approx(assets, rel=1e-11)


def test_delta_integrates_to_equity(model):
    assets = np.linspace(model.barrier * 1.01 or 1, 150, 20_001)
    gain = model.equity_value(assets[-1]) - model.equity_value(assets[0])
    assert np.trapezoid(model.delta(assets), assets) == pytest.approx(gain, rel=1e-7)


@with_debt
def test_distance_to_default_follows_its_definition(model):
    drift = 0.08 - getattr(model, "payout", 0) - 0.25**2 / 2
    expected = (np.log(100 / model.barrier) + drift * 1.5) / (0.25 * np.sqrt(1.5))
    assert model.distance_to_default(100, 1.5, mu=0.08) == pytest.approx(expected)
    assert model.distance_to_default(100, 1.5) == model.distance_to_default(100, 1.5, mu=0.04)


@pytest.mark.slow
@with_debt
def test_default_probability_and_bond_price_agree_with_simulation(model):
    # The covenant grows as the maturity runs down.
    falls_due = EVERY_MODEL[type(model)].get("maturity") == BOND.maturity
    aging = {"maturity": np.maximum(np.linspace(2, 0, 101), 1e-9)} if falls_due else {}
    rate = 0.04 + getattr(model, "liquidity_premium", 0)
    terms = {"periods": 100, "periods_per_year": 50, "paths": 60_000, "seed": 1}
    times, assets, touched = cl.simulate_assets(dataclasses.replace(model, **aging), 90, **terms)
    due = 70 if model.first_passage else model.barrier
    short = (assets[:, -1] < due) & bool(aging)
    default_time = np.where(
        np.isfinite(touched), np.maximum(touched - times[1] / 2, 0), np.where(short, 2, np.inf)
    )
    if isinstance(model, cl.Geske):
        refused = assets[:, [25, 50, 100]] < model.default_points
        default_time = np.where(refused, model.times, np.inf).min(axis=1)
    defaulted = np.isfinite(default_time)
    if isinstance(model, cl.CoordinationFailure):  # Its bonds ignore the debt's maturity.
        default_time = touched - times[1] / 2

    def discount(years):
        """With moving rates this leaves out their covariance with default, which is slight."""
        if isinstance(model, cl.LongstaffSchwartz):
            return model.safe_price(np.minimum(years, 2)) * np.isfinite(years)
        return np.exp(-rate * years)

    value = 0.5 * discount(default_time) + sum(
        (0.025 + (date == 2)) * discount(date) * (default_time > date) for date in (0.5, 1, 1.5, 2)
    )
    for draws, exact in [
        (defaulted, model.default_probability(90, 2)),
        (value, model.bond_price(90, BOND)),
    ]:
        assert abs(draws.mean() - exact) < 3.5 * draws.std() / np.sqrt(len(draws))


@with_debt
def test_a_first_passage_firm_at_its_barrier_is_in_default(model):
    assets = model.barrier * np.array([0.5, 1])
    if isinstance(model, cl.FanSundaresan):  # Its shares trade on, as its own tests check.
        assert model.default_probability(assets, 1).tolist() == [1, 1]
        assert model.bond_price(assets, BOND).tolist() == [0.5, 0.5]
    elif model.first_passage and not isinstance(model, cl.DuffieLando):  # There it is a report.
        assert model.default_probability(assets, 1).tolist() == [1, 1]
        kept = getattr(model, "equity_recovery", 0)
        assert model.equity_value(assets) == pytest.approx(kept * assets, abs=1e-12)
        assert model.delta(assets).tolist() == [kept, kept]
        assert model.bond_price(assets, BOND).tolist() == [0.5, 0.5]
    else:
        assert np.all(model.default_probability(assets, 1) < 1)
        assert np.all(model.equity_value(assets) > 0)


@with_debt
def test_a_model_cannot_be_changed(model):
    debts = pd.Series([60.0, 70.0])
    several = dataclasses.replace(model, **{size_of(model): debts})
    debts[0] = 0
    assert getattr(several, size_of(model)).tolist() == [60, 70]
    with pytest.raises(ValueError, match="read-only"):
        getattr(several, size_of(model))[0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.sigma = 0.5


def test_a_model_can_be_pickled(model):
    assert evaluate(pickle.loads(pickle.dumps(model)), 100) == evaluate(model, 100)


@with_debt
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rate": 5}, "rate is 5: it looks like per cent"),
        ({"sigma": 30}, "sigma is 30: it looks like per cent"),
        ({"sigma": 0}, "sigma is 0: it must be above zero"),
        ({"debt": [70, -1]}, "debt is -1 at position 1"),
        ({"debt": None}, "debt is nan: it is missing"),
        ({"debt": "a lot"}, "debt must be a number"),
        ({"debt": [1, 2], "sigma": [0.1, 0.2, 0.3]}, "do not broadcast"),
    ],
)
def test_a_bad_field_is_named(model, change, message):
    change = {name.replace("debt", size_of(model)): value for name, value in change.items()}
    with pytest.raises(cl.InputError, match=message.replace("debt", size_of(model))):
        dataclasses.replace(model, **change)


@with_debt
def test_a_bad_argument_is_named(model):
    with pytest.raises(cl.InputError, match="assets is nan"):
        model.default_probability(np.nan, 1)
    with pytest.raises(cl.InputError, match="horizon is -1"):
        model.distance_to_default(100, -1)
    with pytest.raises(cl.InputError, match="equity is 0"):
        model.implied_assets(0)
    with pytest.raises(cl.InputError, match="must be a Bond"):
        model.bond_price(100, 0.05)
    with pytest.warns(cl.InputWarning, match="800% a year"):
        model.default_probability(100, 1, mu=8)
