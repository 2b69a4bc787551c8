from dataclasses import replace

import pytest
from own_models import EVERY_MODEL, example

import creditlib as cl

WITH_A_CURVE = [kind for kind in EVERY_MODEL if kind.first_passage or kind is cl.Geske]
LELAND = cl.Leland(sigma=0.25, debt=70, coupon=3, rate=0.04)
YEARS = [1, 3, 5, 7, 10]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The quotes are also matched")
@pytest.mark.parametrize("kind", WITH_A_CURVE)
def test_any_model_with_a_survival_curve_gives_back_its_volatility(kind):
    truth = example(kind, **{"paths": 2000} if kind is cl.Zhou else {})
    assets = 1.6 * truth.barrier or 40
    start = replace(truth, sigma=1.2 * truth.sigma)
    found = cl.calibrate_cds(start, 2, truth.cds_spread(assets, 2), assets=assets)
    assert found.model.sigma == pytest.approx(truth.sigma, rel=1e-3)


def test_a_curve_gives_back_several_parameters_from_a_start_with_no_spread():
    truth = example(cl.LelandJump)
    start, names = (
        replace(truth, sigma=0.15, jump_intensity=0.0),
        ("sigma", "assets", "jump_intensity"),
    )
    found = cl.calibrate_cds(start, YEARS, truth.cds_spread(110, YEARS), assets=300, estimate=names)
    assert (found.model.sigma, found.assets, found.model.jump_intensity) == pytest.approx(
        (0.25, 110, 0.02), rel=1e-3
    )


def test_given_equity_it_matches_the_share_price_too():
    quote, equity = LELAND.cds_spread(100, 5), LELAND.equity_value(100)
    found = cl.calibrate_cds(replace(LELAND, sigma=0.05), [5], [quote], equity=equity)
    assert (found.model.sigma, found.assets) == pytest.approx((0.25, 100), rel=1e-5)


def test_a_quote_below_the_jumps_own_spread_is_out_of_reach():
    with pytest.raises(cl.InputError, match=r"cannot reach the 5-year spread of 30 bp.*121 bp"):
        cl.calibrate_cds(example(cl.LelandJump), [5], [0.003], assets=150)


def test_a_second_solution_is_named():
    """An endogenous barrier falls as sigma rises, so with assets held the spread turns down."""
    model = example(cl.EricssonReneby)
    assets = 1.6 * model.barrier
    with pytest.warns(cl.InputWarning, match=r"also matched at sigma = 0\.879"):
        cl.calibrate_cds(model, 2, quote := model.cds_spread(assets, 2), assets=assets)
    assert replace(model, sigma=0.8791).cds_spread(assets, 2) == pytest.approx(quote, rel=1e-3)


def test_a_diffusion_cannot_match_a_flat_curve_and_says_so():
    with pytest.warns(cl.InputWarning, match="cannot reach the"):
        cl.calibrate_cds(LELAND, [0.25, 1, 5, 10], [0.01] * 4, assets=150)


def test_parameters_that_only_matter_together_are_warned_of():
    model = cl.BlackCox(sigma=0.25, debt=50, covenant=55, rate=0.03, maturity=20)
    quotes, names = model.cds_spread(100, YEARS), ("assets", "covenant")
    with pytest.warns(cl.InputWarning, match="do not identify"):
        cl.calibrate_cds(model, YEARS, quotes, assets=120, estimate=names)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (example(cl.Merton), {"assets": 100}, "no survival curve"),
        (LELAND, {}, "either assets or equity"),
        (LELAND, {"equity": 30, "estimate": "assets"}, "'assets' cannot be estimated"),
        (LELAND, {"assets": 100, "estimate": ["sigma", "assets"]}, "from 1 to 1"),
        (LELAND, {"assets": 100, "recovery": 40}, "recovery is 40"),
        (replace(LELAND, debt=[60, 70]), {"assets": 100}, "one firm"),
    ],
)
def test_a_call_that_makes_no_sense_is_refused(model, options, message):
    with pytest.raises(cl.InputError, match=message):
        cl.calibrate_cds(model, [5], [0.01], **options)


def test_equity_in_dollars_beside_debt_in_millions_draws_a_warning():
    with pytest.warns(cl.InputWarning, match="same unit as debt"):
        cl.calibrate_cds(replace(LELAND, debt=6751, coupon=300), 5, 0.02, equity=4e9)


@pytest.mark.parametrize("firm", [{"assets": 100}, {"equity": 40}])
def test_as_many_firms_as_quotes_are_refused(firm):
    model = cl.BlackCox(sigma=0.25, debt=70, rate=0.03, maturity=10, covenant=[55, 56])
    with pytest.raises(cl.InputError, match="must be one firm"):
        cl.calibrate_cds(model, [3, 5], [0.01, 0.012], **firm)
