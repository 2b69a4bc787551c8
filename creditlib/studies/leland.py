"""Leland (2007), On Structural Models of Debt."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import pandas as pd

from creditlib._numerics.brownian import failure
from creditlib._support.checks import Real
from creditlib.datasets.ratings import load_ratings
from creditlib.errors import InputError
from creditlib.models.core.asset_process import asset_process
from creditlib.models.endogenous.capital_structure import at_leverage, optimal_leverage
from creditlib.models.endogenous.leland_jump import LelandJump
from creditlib.studies.comparison import Row, compare

_ASSETS = 100.0
_TARGET = "A target from the market, not a result of his model."


def rated_firm(rating: str, **changes: Any) -> LelandJump:
    """The typical firm of a rating, with assets of 100 and debt sold at par at its leverage.

    >>> import creditlib as cl
    >>> round(cl.studies.rated_firm("B").spread(100) * 10_000)
    505

    Args:
        rating: ``"A"``, ``"Baa"`` or ``"B"``.
        **changes: Another ``leverage``, or other fields of ``LelandJump``. The debt and coupon
            are solved after them, so an array for ``maturity`` gives a spread curve.
    """
    firms = load_ratings().firms
    if rating not in list(firms.index):
        raise InputError(f"There is no rating {rating!r}. Choose from {', '.join(firms.index)}.")
    inputs = firms.drop(columns=["risk_premium", "recovery"]).to_dict("index")[rating]
    fields = {str(name): value for name, value in inputs.items()}
    if unknown := changes.keys() - fields.keys():
        raise InputError(f"{min(unknown)} cannot be changed. These can: {', '.join(fields)}.")
    fields |= changes
    leverage = fields.pop("leverage")
    return at_leverage(LelandJump(debt=0, coupon=0, **fields), leverage, _ASSETS)


def leland_2007() -> pd.DataFrame:
    """Leland's figures beside ours, with a row for each rating and quantity.

    The columns are ``published``, ``computed``, ``unit``, ``verdict`` and ``note``. The verdict is
    ``"same"`` to the printed digits, ``"close"`` within 5%, or ``"differs"``. It is ``"fitted"``
    where an input that he leaves out was chosen to match, which is no replication.

    >>> import creditlib as cl
    >>> table = cl.studies.leland_2007()
    >>> print(*table.loc["Baa"].loc["optimal leverage", ["published", "verdict"]])
    46.7 same
    """
    return compare([*_rated_a(), *_rated_baa(), *_rated_b()])


def _rated_a() -> Iterator[Row]:
    firm = rated_firm("A")
    best = optimal_leverage(firm)
    note = "He gives no jump for A. Ours was chosen to match his optimum."
    yield Row("A", "optimal leverage", "45.2 %", best.leverage(_ASSETS), note, fitted=True)
    lost = 1 - firm.firm_value(_ASSETS) / best.firm_value(_ASSETS)
    yield Row("A", "value lost at actual leverage", "0.3 %", lost, "He says less than this.")
    yield _recovery("A", "59.5 %")


def _rated_baa() -> Iterator[Row]:
    firm, (_, spreads, default_rates) = rated_firm("Baa"), load_ratings()
    plain = rated_firm("Baa", jump_intensity=0, liquidity_premium=0).spread(_ASSETS)
    note = "He says about a third of the target, which is 145 to 150 bp."
    yield Row("Baa", "spread, no jump or liquidity", "49 bp", plain, note)
    yield Row("Baa", "spread", "150 bp", firm.spread(_ASSETS), f"145 to 150 bp. {_TARGET}")
    for years, target in spreads["Baa"].items():
        spread = rated_firm("Baa", maturity=years).spread(_ASSETS)
        yield Row("Baa", f"spread, {years}-year debt", f"{target * 1e4:.0f} bp", spread, _TARGET)
    for years, target in zip(default_rates.index, default_rates["Baa"], strict=True):
        rate = firm.default_probability(_ASSETS, years, _mu("Baa"))
        yield Row("Baa", f"default by year {years}", f"{target * 100:.2f} %", rate, _TARGET)
    liquid = dataclasses.replace(firm, liquidity_premium=0)
    for model, suffix, published in [(firm, "", "46.7 %"), (liquid, ", no liquidity", "49.9 %")]:
        best = optimal_leverage(model).leverage(_ASSETS)
        yield Row("Baa", f"optimal leverage{suffix}", published, best)
    note = "He says 10 years; these are at the debt's maturity of 7.5."
    yield from _jump_premium("Baa", "1.84 %", "5.60 %", "0.23 %", note)
    yield _recovery("Baa", "49.5 %")


def _rated_b() -> Iterator[Row]:
    firm = rated_firm("B")
    best = optimal_leverage(firm)
    yield Row("B", "spread", "505 bp", firm.spread(_ASSETS), "A jump loss of 1 is inferred.")
    yield Row("B", "optimal leverage", "36.7 %", best.leverage(_ASSETS))
    yield Row("B", "spread at the optimum", "240 bp", best.spread(_ASSETS))
    yield from _jump_premium("B", "25.6 %", "35.1 %", "0.88 %")
    yield _recovery("B", "40.5 %")


def _mu(rating: str) -> float:
    firms = load_ratings().firms
    return float((firms["rate"] + firms["risk_premium"])[rating])


def _jump_premium(
    rating: str, physical: str, neutral: str, intensity: str, note: str = ""
) -> Iterator[Row]:
    firm, mu = rated_firm(rating), _mu(rating)

    def touch(growth: Real) -> Real:
        distance, dynamics = firm.log_distance(_ASSETS), asset_process(firm).dynamics(growth)
        return failure(distance, distance, dynamics.drift, dynamics.vol, firm.maturity)

    yield Row(rating, "touch by maturity, physical", physical, touch(mu), note)
    yield Row(rating, "touch by maturity, risk-neutral", neutral, touch(firm.rate), note)
    real = firm.physical_jump_intensity(_ASSETS, mu)
    yield Row(rating, "physical jump intensity", intensity, real)


def _recovery(rating: str, published: str) -> Row:
    note = "Ours is what lenders get at the barrier, over face value. He does not define his."
    return Row(rating, "recovery", published, rated_firm(rating).recovery, note)
