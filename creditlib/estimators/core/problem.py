"""A firm joined to a model, as every method takes it."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from creditlib._support.checks import (
    MAX_VOLATILITY,
    Array,
    Real,
    as_real,
    checked_number,
)
from creditlib._support.segments import Segments
from creditlib.errors import CallError, EntryError, InputError
from creditlib.estimators.core.roles import Extras, Roles, noise_of
from creditlib.firm.alignment import place
from creditlib.firm.firm import Firm, batch_of, observations
from creditlib.models.core.asset_process import asset_process
from creditlib.models.core.dynamics import Dynamics
from creditlib.models.core.fields import select
from creditlib.models.core.model import Model, check_declaration
from creditlib.models.core.traits import Traits, traits

Values: TypeAlias = Mapping[str, float]
Number = TypeVar("Number", float, Array)

MIN_RETURNS = 10
_FEWEST_QUOTES = 3

_LOWEST_VOLATILITY = 1e-6
_BATCHED = ("equity", "debt", "rate", "times", "spell")


def _is_numeric(value: Any) -> bool:
    return isinstance(value, float | np.ndarray)


def require_fittable(model: type[Model]) -> None:
    if reason := traits(model).why_no_fit:
        raise CallError(f"{model.__name__} cannot be fitted to prices: {reason}")


class Problem:
    """What every method starts from.

    It may be a batch of windows, which lie end to end with a break between each and the next. Only
    a method that `batches` is given one.

    Attributes:
        firm: The firm. `observed` has its arrays and bonds, and `equity` and `debt` are two.
        model_class: The model. `model(values)` builds one, and `traits` describes the class.
        dynamics: The class of its `Dynamics`, which turns assets into the state and back.
        delists: Whether a touch of the barrier ends the prices, so that a sample is of survivors.
        known: The fields that are not estimated, each a number or a value for each date.
        held: The values of `sigma`, `mu` and the method's own `extras` that the user fixed.
        risk_price: The market price of asset risk, if `mu` is tied to sigma by it. The held `mu` is
            then 0, and `base_dynamics` has all of the drift.
        assumptions: The name, value and source of those that came with one, for the summary.
        freed: The other fields to estimate, each with its usual starts, or else its default.
        has_return: For each date but the first, whether its return counts. A break's does not.
        steps: The years that each of those returns spans. `changes`, `at_start` and `at_end` turn
            a value for each date into one for each of them.
        dates: The windows' `Segments` of a value for each date. `returns` is the same for returns.
        windows: The position of each in the batch that it was taken from.
        vol_unit: A volatility of 100%, in the state's units. `sigma_bounds` are for a search.
    """

    assumptions: Sequence[tuple[str, str, str]] = ()

    def __init__(
        self,
        firm: Firm,
        model: type[Model],
        assume: Mapping[str, Any],
        estimate: Sequence[str],
        extras: Extras,
    ) -> None:
        check_declaration(model)
        require_fittable(model)
        self.model_class = model
        self._observe(firm)
        self.windows = np.arange(len(self.dates.counts))
        self.dynamics = self.traits.dynamics
        self.delists = model.first_passage and not self.traits.trades_in_default
        self.vol_unit = float(np.mean(self.dynamics.vol_unit(self.equity)))
        self.sigma_bounds = _LOWEST_VOLATILITY * self.vol_unit, MAX_VOLATILITY * self.vol_unit

        roles = Roles(firm, model, assume, estimate, extras)
        self.known, self.held, self.freed = roles.known, roles.held, roles.freed
        self.schedules, self.risk_price, self.debt = roles.schedules, roles.risk_price, roles.debt

    def _observe(self, firm: Firm) -> None:
        self.firm, self.observed = firm, (observed := observations(firm))
        self.equity, self.has_return = observed.columns["equity"], observed.has_return
        self.steps = self.changes(observed.columns["times"])
        if observed.counts is None:
            counts, returns = np.array([len(self.equity)]), np.array([len(self.steps)])
        else:
            counts, spells = observed.counts, observed.columns["spell"]
            ends = counts.cumsum()
            returns = counts - 1 - (spells[ends - 1] - spells[ends - counts]).astype(np.intp)
        self.dates, self.returns = Segments(counts), Segments(returns)

    def holding(self, name: str, value: float) -> Self:
        """The same problem, with one parameter that was free now fixed."""
        problem = copy.copy(self)
        if name in self.freed:
            problem.freed = {other: x for other, x in self.freed.items() if other != name}
            problem.known = self.known | {name: value}
        else:
            problem.held = self.held | {name: value}
        return problem

    def without(self, *names: str) -> Self:
        """The same problem, for a method that has no such parameters."""
        problem = copy.copy(self)
        problem.held = {other: x for other, x in self.held.items() if other not in names}
        return problem

    def without_bonds(self) -> Self:
        """The same problem, on the share prices alone."""
        problem = self.without(*self.held.keys() - {"sigma", "mu", "noise"})
        Problem._observe(problem, self.firm.with_bonds({}))
        return problem

    def knowing(self, name: str, value: float) -> Self:
        """The same problem, with another value for a known field."""
        problem = copy.copy(self)
        problem.known = self.known | {name: value}
        return problem

    def on(self, row: int) -> Self:
        """The same problem on one day."""
        return self._of_rows(self.firm[row : row + 1], row)

    def take(self, windows: Any) -> Self:
        """The same problem for some of its windows, given by their positions in order."""
        if len(windows) == len(self.windows):
            return self
        rows, observed = self.dates.entries(windows), self.observed
        columns = {name: observed.columns[name][rows] for name in _BATCHED}
        problem = self._of_rows(
            batch_of(observed.index[rows], columns, self.dates.counts[windows]), rows
        )
        problem.windows = self.windows[windows]
        return problem

    def _of_rows(self, firm: Firm, rows: Any) -> Self:
        problem = copy.copy(self)
        Problem._observe(problem, firm)
        problem.debt = np.atleast_1d(self.debt[rows])
        problem.known = self.known | {x: as_real(self.known[x][rows]) for x in self._dated_fields}
        return problem

    @property
    def _dated_fields(self) -> list[str]:
        arrays = (name for name, x in self.known.items() if isinstance(x, np.ndarray) and x.ndim)
        return [name for name in arrays if name not in self.schedules]

    @property
    def shared(self) -> str:
        """What its windows must have in common with others, to be in one batch with them."""
        fixed = {
            name: None if name not in self.schedules and _is_numeric(x) else np.asarray(x).tolist()
            for name, x in self.known.items()
        }
        return repr((fixed, self.held, self.risk_price, self.vol_unit, self._jump_vol(None)))

    def joined(self, others: Sequence["Problem"]) -> Self:
        """A batch of these single windows, which share what this one does."""

        def column(values: Iterable[Any]) -> Array:
            pairs = zip(values, others, strict=True)
            return np.concatenate([np.full(len(x.equity), value) for value, x in pairs])

        columns = {name: column(x.observed.columns[name] for x in others) for name in _BATCHED}
        counts = np.array([len(x.equity) for x in others])
        goes_on = np.concatenate([np.append(False, x.has_return) for x in others])
        columns["spell"] = np.cumsum(~goes_on, dtype=float)
        index = pd.Index(column(x.observed.index.to_numpy() for x in others))
        problem = copy.copy(self)
        Problem._observe(problem, batch_of(index, columns, counts))
        problem.debt, problem.windows = column(x.debt for x in others), np.arange(len(others))
        problem.known = dict(self.known)
        for name, value in self.known.items():
            if name not in self.schedules and _is_numeric(value):
                values = column(x.known[name] for x in others)
                problem.known[name] = float(values[0]) if (values == values[0]).all() else values
        return problem

    @property
    def traits(self) -> Traits:
        return traits(self.model_class)

    @property
    def book_assets(self) -> Array:
        return np.asarray(self.dynamics.book_assets(self.equity, self.debt))

    def checked_sigma(self, name: str, sigma: float) -> float:
        """An option that is a value of `sigma`, held to this model's rules for it."""
        return checked_number(name, sigma, *self.traits.rules["sigma"])

    def model(self, values: Values | Mapping[str, Real]) -> Model:
        """The model on every date, with `sigma` and the freed fields taken from `values`."""
        estimated = {name: values[name] for name in self.freed}
        estimated["sigma"] = self.dates.spread(values["sigma"])
        try:
            return self.model_class(**self.known, **estimated)
        except EntryError as error:
            when = place(self.observed.index[error.position])
            raise InputError(f"{error.reason} (This is{when}.)") from None

    def on_last_dates(self, model: Model) -> Model:
        return select(model, self.equity.shape, self.dates.lasts)

    def base_dynamics(self, model: Model) -> Dynamics:
        """To which the parameter `mu` adds its drift."""
        return asset_process(model).dynamics(
            0.0 if self.risk_price is None else self.tied_mu(model)
        )

    def tied_mu(self, model: Model) -> Real:
        return asset_process(model).checked_mu(None) + (self.risk_price or 0.0) * model.sigma

    def sigma_of(self, vol: Number, freed: Values | None = None) -> Number:
        """The `sigma` that leaves this volatility between jumps, which is all that prices show.

        Searches run over that volatility, because any positive one is allowed.
        """
        return (vol * vol + jumps * jumps) ** 0.5 if (jumps := self._jump_vol(freed)) else vol

    def vol_of(self, sigma: Number, freed: Values | None = None) -> Number:
        """The inverse of `sigma_of`."""
        return (sigma * sigma - jumps * jumps) ** 0.5 if (jumps := self._jump_vol(freed)) else sigma

    def _jump_vol(self, freed: Values | None) -> float:
        variance = self.traits.jump_variance({**self.known, **freed} if freed else self.known)
        return math.sqrt(variance.max() if isinstance(variance, np.ndarray) else variance)

    def at_start(self, by_date: Real) -> Real:
        return by_date[:-1][self.has_return] if isinstance(by_date, np.ndarray) else by_date

    def at_end(self, by_date: Array) -> Array:
        return by_date[1:][self.has_return]

    def changes(self, by_date: Real) -> Array:
        values = np.asarray(by_date)
        return (values[1:] - values[:-1])[self.has_return]

    def varied(self) -> Any:
        """The positions of the windows that `require_variation` accepts."""
        long = np.flatnonzero(self.returns.counts >= MIN_RETURNS)
        return long[np.atleast_1d(~self.take(long)._is_flat())] if len(long) else long  # noqa: SLF001 - Another problem.

    def _is_flat(self) -> Any:
        changes = self.changes(np.log(self.equity))
        return (
            self.returns.reduce(np.maximum, changes) - self.returns.reduce(np.minimum, changes)
            < 1e-12
        )

    def require_variation(self) -> None:
        """Refuse prices that are too few, or too flat, to show a volatility. A batch has none."""
        if not self.dates.is_one:
            return
        if len(self.steps) < MIN_RETURNS:
            left_out = len(self.has_return) - len(self.steps)
            raise InputError(
                f"There are too few prices to estimate a volatility: {len(self.steps)} returns"
                f"{f' once {left_out} breaks are left out' if left_out else ''}, and at least "
                f"{MIN_RETURNS} are needed. Give a longer sample."
            )
        if self._is_flat():
            raise InputError(
                "equity is flat: every return is the same, so there is no volatility to estimate. "
                "Check for stale or filled-in prices."
            )

    def require_quotes(self) -> None:
        """Refuse a bond whose noise is to be estimated from too few quotes."""
        for name, issue in self.observed.quoted_issues.items():
            if (count := len(issue.quoted)) < _FEWEST_QUOTES and noise_of(name) not in self.held:
                raise InputError(
                    f"Bond {name!r} has too few quotes to estimate its noise: {count}, and "
                    f"{_FEWEST_QUOTES} are needed. Give assume={{{noise_of(name)!r}: ...}}."
                )
