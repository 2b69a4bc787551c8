"""Typical values for the fields that a firm does not give: from its accounts, or the literature.

A name means the same in every model, so the recipes go by field and name no model.
"""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from creditlib._support.checks import Array, Real
from creditlib.firm.alignment import align
from creditlib.firm.firm import Firm, observations
from creditlib.models.core.model import Model
from creditlib.models.core.traits import traits

SHORT_MATURITY, LONG_MATURITY = 1.0, 10.0
_BAA_MATURITY = 7.5
_DEFAULT_BOUNDARY = 0.66
# The 30-year Treasury yield was never lower from 2010 to 2017, while bills paid next to nothing.
_LEAST_LONG_RATE = 0.02

GIVEN, DEFAULT = "given", "the model's default"
_SIMA = "by the recipe of Sima-Grigore and Sima (2011)"
_LELAND = "Leland's (2007) Baa firm"
_VASICEK = "estimated on the three-month Treasury yield, 1990 to 2017"


class Assumption(NamedTuple):
    value: Any
    source: str


_LITERATURE = {
    "tax": Assumption(0.15, _LELAND),
    "default_cost": Assumption(0.3, _LELAND),
    "grab_cost": Assumption(0.3, f"the bankruptcy cost of {_LELAND}"),
    "jump_intensity": Assumption(0.007, _LELAND),
    "jump_loss": Assumption(0.95, _LELAND),
    "liquidity_premium": Assumption(0.006, _LELAND),
    "equity_recovery": Assumption(0.05, "Bruche (2005)"),
    "barrier_ratio": Assumption(0.811, "Forte and Lovreta's (2012) mean, through Ventura (2018)"),
    "bargaining_power": Assumption(0.5, "an equal split, which is a convention"),
    "adjustment_speed": Assumption(0.4, "a third of the gap a year, Flannery and Rangan (2006)"),
    "rate_speed": Assumption(0.12, _VASICEK),
    "rate_vol": Assumption(0.007, _VASICEK),
    "correlation": Assumption(0.0, "none, which is a convention"),
    "drift": Assumption(0.0, "none, since the paper's is negligible and depends on the currency"),
    "conditional": Assumption(True, "the firm has a share price, so it has not defaulted"),
}


class Assumptions(dict[str, Any]):
    """A dict of values by field, which remembers where each came from, and prints that too."""

    def __init__(self, found: Mapping[str, Assumption]) -> None:
        super().__init__({name: x.value for name, x in found.items()})
        self._found = dict(found)

    @property
    def sources(self) -> dict[str, str]:
        """By field. A value that has been edited is "given"."""
        kept = {name: x.source for name, x in self._found.items() if self.get(name) is x.value}
        return {name: kept.get(name, GIVEN) for name in self}

    def copy(self) -> "Assumptions":
        return Assumptions({name: Assumption(self[name], x) for name, x in self.sources.items()})

    def __or__(self, other: Any) -> Any:
        merged = self.copy()
        merged.update(other)
        return merged

    def __reduce__(self) -> tuple[Any, ...]:
        return Assumptions, (self.copy()._found,)  # noqa: SLF001 - A copy of this same object.

    def __repr__(self) -> str:
        rows = rows_of(self)
        names, values = (max((len(row[x]) for row in rows), default=0) for x in (0, 1))
        return "\n".join(f"{name:<{names}}  {x:>{values}}  {source}" for name, x, source in rows)


def rows_of(assumptions: Assumptions) -> list[tuple[str, str, str]]:
    return [(name, in_brief(assumptions[name]), x) for name, x in assumptions.sources.items()]


def in_brief(value: Any) -> str:
    """A series is shown by its last value."""
    if isinstance(value, pd.Series | np.ndarray) and np.size(value):
        value = np.asarray(value).flat[-1]
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(in_brief, value[:6]))}{', ...' * (len(value) > 6)}]"
    if isinstance(value, float):
        return f"{value:.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.3g}"
    return "a function" if callable(value) else str(value)


def average_maturity(
    short_debt: Real, long_debt: Real, short: float = SHORT_MATURITY, long: float = LONG_MATURITY
) -> float:
    return float(np.average([short, long], weights=[np.sum(short_debt), np.sum(long_debt)]))


def payout_rate(interest: Real, dividends: Real, debt: Real, equity: Real) -> float:
    return float(np.median((interest + dividends) / (debt + equity)))


def typical(firm: Firm, model: type[Model], given: Mapping[str, Any]) -> Assumptions:
    """A field keeps the model's default, unless that is the 0 or infinity that switches it off."""
    fields = {x.name: x.default for x in dataclasses.fields(model) if x.init}
    found = {name: Assumption(value, GIVEN) for name, value in given.items()}
    recipes = _Recipes(firm, model, fields, found)
    for name in dict.fromkeys([*_LITERATURE, *recipes.by_field, *fields]):
        if name in found or name not in fields:
            continue
        default, usual = fields[name], _LITERATURE.get(name)
        if default is dataclasses.MISSING or (np.isscalar(default) and default in (0, math.inf)):
            usual = recipes.by_field[name]() if name in recipes.by_field else usual
        else:
            usual = None
        if usual is None and isinstance(default, float):
            usual = Assumption(default, DEFAULT)
        if usual is not None:
            found[name] = usual
    return Assumptions({name: found[name] for name in (*fields, *given) if name in found})


class _Recipes:
    """Each gives None to leave the field to the firm. A recipe may use those before it."""

    def __init__(
        self,
        firm: Firm,
        model: type[Model],
        fields: Mapping[str, Any],
        found: dict[str, Assumption],
    ) -> None:
        self._firm, self._fields, self._found = firm, fields, found
        self._observed, self._debt_term = observations(firm), traits(model).debt_term
        self._columns = self._observed.columns
        self._is_split = bool(np.any(self._both("short_debt") + self._both("long_debt")))
        self.by_field: dict[str, Callable[[], Assumption | None]] = {
            "maturity": self._maturity,
            "times": self._times,
            "payments": self._payments,
            "debt": lambda: self._face_value() if self._is_long_lived and self._is_split else None,
            "rate": self._rate,
            "coupon": self._coupon,
            "payout": self._payout,
            "covenant": self._covenant,
            "target_leverage": self._target_leverage,
            "rate_mean": self._rate_mean,
        }

    def _maturity(self) -> Assumption:
        average, source = self._average_maturity()
        # Where maturities are spread evenly, a new bond's is twice the average.
        multiple = 1 / float(self._debt_term({"maturity": 1.0}))
        return Assumption(
            multiple * average, source if multiple == 1 else f"for an average {source}"
        )

    def _average_maturity(self) -> Assumption:
        if not self._is_split:
            return Assumption(_BAA_MATURITY, f"as in {_LELAND}")
        average = average_maturity(self._both("short_debt"), self._both("long_debt"))
        return Assumption(average, f"from the accounts, {_SIMA}")

    def _times(self) -> Assumption | None:
        if "payments" in self._found:
            return None
        return Assumption([SHORT_MATURITY, LONG_MATURITY], f"short and long debt, {_SIMA}")

    def _payments(self) -> Assumption | None:
        if self._found.get("times", Assumption(None, GIVEN)).source == GIVEN:
            return None
        average, source = self._average_maturity()
        short = (LONG_MATURITY - average) / (LONG_MATURITY - SHORT_MATURITY)
        if "scale" not in self._found:
            self._found["scale"] = self._face_value()
        return Assumption([short, 1 - short], f"shares of scale, for an average maturity {source}")

    def _face_value(self) -> Assumption:
        """The default point counts half of the long debt, because it is for a one-year model."""
        if not self._is_split:
            return Assumption(self._firm.debt, "the firm's debt")
        whole = self._columns["short_debt"] + self._columns["long_debt"]
        whole = np.where(np.isnan(whole), self._columns["debt"], whole)
        return Assumption(self._dated(whole), "short and long debt in full, from the accounts")

    def _rate(self) -> Assumption | None:
        """Over long debt, each move in the rate would be taken for a move in the assets."""
        if not self._is_long_lived:
            return None
        rate, source = self._last_rate(self._term)
        if math.isinf(self._term) and rate < _LEAST_LONG_RATE:
            return Assumption(_LEAST_LONG_RATE, f"a floor, since {rate:.2%} suits no perpetuity")
        return Assumption(rate, f"{source}, held constant as the model assumes")

    def _last_rate(self, term: float) -> Assumption:
        if (curve := self._observed.curve) is None:
            return Assumption(float(self._columns["rate"][-1]), "the last rate")
        name = "longest" if math.isinf(term) else f"{term:.3g}-year"
        rate = float(curve.series(term, self._observed.index[-1:]).iloc[0])
        return Assumption(rate, f"the last {name} zero rate")

    def _coupon(self) -> Assumption | None:
        if math.isinf(self._term):
            # The coupon is all that such a model knows of the debt.
            return Assumption(
                self._dated(self._riskless_coupon), "rate times debt, for a perpetuity"
            )
        known = self._known("coupon")
        if known.all():
            return Assumption(self._firm.coupon, "the interest in the accounts")
        source = "the interest in the accounts, carried back to the first price"
        return Assumption(self._dated(self._interest), source if known.any() else "rate times debt")

    def _payout(self) -> Assumption:
        interest = self._by_date("coupon") if "coupon" in self._found else self._interest
        dividends = self._filled("dividends") if self._known("dividends").any() else 0.0
        debt = (
            self._by_date("debt") if "debt" in self._found else np.asarray(self._face_value().value)
        )
        what = "interest and dividends" if self._known("dividends").any() else "interest alone"
        rate = payout_rate(interest, dividends, debt, self._columns["equity"])
        return Assumption(rate, f"{what} over debt and equity, {_SIMA}")

    def _covenant(self) -> Assumption:
        # Creditors who must pay to foreclose wait until assets are that much below the covenant.
        kept = 1 - self._by_date("grab_cost") if "grab_cost" in self._found else 1.0
        covenant = _DEFAULT_BOUNDARY * self._by_date("debt") / np.maximum(kept, _DEFAULT_BOUNDARY)
        source = f"for a barrier at {_DEFAULT_BOUNDARY:.0%} of the debt, Davydenko (2012)"
        return Assumption(self._dated(covenant), source)

    def _target_leverage(self) -> Assumption:
        debt, equity = self._by_date("debt")[-1], self._columns["equity"][-1]
        return Assumption(float(debt / (debt + equity)) or 1.0, "the firm's last market leverage")

    def _rate_mean(self) -> Assumption:
        return self._last_rate(math.inf)

    @property
    def _term(self) -> float:
        chosen = {name: x.value for name, x in self._found.items()}
        values = {x: y(self._firm) if callable(y) else y for x, y in chosen.items()}
        return float(np.max(self._debt_term({**self._fields, **values})))

    @property
    def _is_long_lived(self) -> bool:
        return self._term > SHORT_MATURITY or "coupon" in self._fields

    @property
    def _riskless_coupon(self) -> Array:
        return np.maximum(self._by_date("rate")[-1], 0) * self._by_date("debt")

    @property
    def _interest(self) -> Array:
        return self._filled("coupon") if self._known("coupon").any() else self._riskless_coupon

    def _by_date(self, name: str) -> Array:
        value = self._found[name].value if name in self._found else self._columns[name]
        if value is self._observed.curve:
            value = self._last_rate(self._term).value
        value = value(self._firm) if callable(value) else value
        return align(name, value, self._observed.index)

    def _dated(self, values: Array) -> Any:
        return (
            float(values[0])
            if (values == values[0]).all()
            else pd.Series(values, self._observed.index)
        )

    def _known(self, name: str) -> Any:
        return ~np.isnan(self._columns.get(name, np.array([np.nan])))

    def _filled(self, name: str) -> Array:
        return np.asarray(pd.Series(self._columns[name]).ffill().bfill(), np.float64)

    def _both(self, name: str) -> Array:
        """One part of the debt, on the dates that have both."""
        known = self._known("short_debt") & self._known("long_debt")
        return self._columns[name][known] if known.any() else np.zeros(1)
