"""Sorts a model's parameters into those that are known, held and to be estimated."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from creditlib._support.checks import FINITE, Array, Rule, checked_number
from creditlib.errors import CallError, InputError
from creditlib.estimators.core.typical import DEFAULT, GIVEN, in_brief, typical
from creditlib.firm.alignment import align, require_known
from creditlib.firm.firm import Firm, observations
from creditlib.models.core.fields import STARTS, is_schedule
from creditlib.models.core.model import Model
from creditlib.models.core.traits import traits

Extras: TypeAlias = Mapping[str, tuple[Rule, ...]]

_RISK_PRICE = "market_price_of_risk"
_FROM_FIRM = ("debt", "rate", "coupon")


def noise_of(bond: str) -> str:
    return f"noise_{bond}"


def _with_tied_mu(
    assume: Mapping[str, Any], estimate: Sequence[str]
) -> tuple[Mapping[str, Any], float | None]:
    if _RISK_PRICE not in assume:
        return assume, None
    if "mu" in (*assume, *estimate):
        raise CallError(f"{_RISK_PRICE} sets mu, to the rate plus that times sigma. Give only one.")
    others = {name: x for name, x in assume.items() if name != _RISK_PRICE}
    return others | {"mu": 0.0}, checked_number(_RISK_PRICE, assume[_RISK_PRICE], FINITE)


class Roles:
    """From `assume` and `estimate`, or else from the firm. `Problem` explains the attributes."""

    def __init__(
        self,
        firm: Firm,
        model: type[Model],
        assume: Mapping[str, Any],
        estimate: Sequence[str],
        extras: Extras,
    ) -> None:
        self.firm, self.observed = firm, observations(firm)
        self.model_class, self.traits = model, traits(model)
        fields = {field.name: field for field in dataclasses.fields(model) if field.init}
        self.schedules = {name for name, field in fields.items() if is_schedule(field)}
        always_free = {"sigma": self.traits.rules["sigma"], "mu": (FINITE,)}
        if clash := extras.keys() & {*fields, *always_free}:
            raise CallError(f"{clash.pop()!r} is a name that the model already uses. Rename it.")
        always_free |= extras
        assume, self.risk_price = _with_tied_mu(assume, estimate)
        for name in (*assume, *estimate):
            if name == "noise" and name not in (*fields, *always_free):
                raise CallError(
                    "This method takes share prices to be exact. Use 'particle', 'mcmc' or 'smle'."
                )
            if name not in (*fields, *always_free):
                own = f" The method has {', '.join(extras)}." if extras else ""
                # Another firm may have the bond whose noise this is.
                raise (InputError if name.startswith(noise_of("")) else CallError)(
                    f"{model.__name__} has no field {name!r}. It has {', '.join(fields)}.{own}"
                )
            if name in estimate and name in self.schedules:
                raise CallError(f"{name} is a list, and cannot be estimated. Give it in assume.")
            if name in assume and name in estimate:
                raise CallError(f"{name} is in both assume and estimate. Choose one.")
        for name, value in assume.items():
            self.observed.warn_of_order(name, value)
        given = {name: value(firm) if callable(value) else value for name, value in assume.items()}
        if given.get("rate") is self.observed.curve is not None:
            del given["rate"]
        self.held = {
            name: checked_number(name, given[name], *rules)
            for name, rules in always_free.items()
            if name in given
        }
        self.freed: dict[str, tuple[Any, ...]] = {
            name: STARTS.get(name, (fields[name].default,))
            for name in estimate
            if name not in always_free
        }
        self.known: dict[str, Any] = {}
        wanted = [x for name, x in fields.items() if name != "sigma" and name not in self.freed]
        self._require_fields(wanted, given)
        # The rate from a curve depends on the other fields, and a stand-in on the rate.
        for field in sorted(
            wanted, key=lambda x: (x.name in self.traits.stand_ins, x.name == "rate")
        ):
            self._find(field, given)
        self.debt: Array = self.observed.columns["debt"]
        if "debt" in given:
            self.debt = align("debt", given["debt"], self.observed.index)
            self.observed.warn_of_unmarked_filings(self.debt)

    def _require_fields(
        self, wanted: Sequence["dataclasses.Field[Any]"], given: Mapping[str, Any]
    ) -> None:
        at_hand = {*given, *self.traits.stand_ins, *(self.observed.columns.keys() & _FROM_FIRM)}
        missing = [
            x.name
            for x in wanted
            if x.name not in at_hand and x.default is x.default_factory is dataclasses.MISSING
        ]
        if not missing:
            return
        usual = typical(self.firm, self.model_class, given)
        pairs = ", ".join(f"{x!r}: {in_brief(usual.get(x, '...'))}" for x in missing)
        names = " and ".join(filter(None, [", ".join(missing[:-1]), missing[-1]]))
        message = f"{self.model_class.__name__} needs {names}, which the firm does not give. Pass "
        if not usual.keys() >= set(missing):
            lists = self.schedules.intersection(missing)
            forms = "a list such as [1, 5]" if lists else "a number, a dated Series or a function"
            raise CallError(f"{message}assume={{{pairs}}}, with {forms}.")
        own = [x for x, source in usual.sources.items() if source not in (GIVEN, DEFAULT)]
        others = ", ".join(f"{x} {in_brief(usual[x])}" for x in own if x not in missing)
        raise CallError(
            f"{message}assume='typical', or values of your own. Usual ones are assume={{{pairs}}}"
            + (f", together with {others}." if others else ".")
        )

    def _find(self, field: "dataclasses.Field[Any]", given: Mapping[str, Any]) -> None:
        name, index = field.name, self.observed.index
        if name in given and name in self.schedules:
            self.known[name], by_date = given[name], False
        elif name in given:
            value = given[name]
            by_date = isinstance(value, pd.Series | list | tuple) or np.ndim(value) > 0
            self.known[name] = align(name, value, index) if by_date else value
        elif name == "rate" and (curve := self.observed.curve):
            defaults = {x.name: x.default for x in dataclasses.fields(self.model_class)}
            others = defaults | {x: starts[0] for x, starts in self.freed.items()} | self.known
            if "maturity" in self.freed:
                raise InputError("To vary maturity, give the rate for it, and not a curve.")
            self.known[name] = curve.series(self.traits.debt_term(others), index).to_numpy()
            by_date = True
        elif name in _FROM_FIRM and name in self.observed.columns:
            self.known[name], by_date = self.observed.columns[name], True
        elif (stand_in := self.traits.stand_ins.get(name)) in self.known:
            self.known[name], by_date = self.known[str(stand_in)], False
        else:
            return
        if by_date:
            require_known(name, column := self.known[name], index)
            if (column == column[0]).all():  # Every trial model is quicker to build from a number.
                self.known[name] = float(column[0])
