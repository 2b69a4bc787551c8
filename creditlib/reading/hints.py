"""What the user says about the files, and what the reader says back."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

import pandas as pd

from creditlib._support.checks import ABOVE_ZERO, NON_NEGATIVE, POSITIVE, Rule, checked_number
from creditlib.errors import InputError, warn
from creditlib.firm.alignment import as_dates
from creditlib.reading.cells import listed
from creditlib.reading.dates import month_number
from creditlib.reading.vocabulary import DEBTS, FIGURES, RATES, ROLES

FILES = ("prices", "accounts", "rate", "bonds")
UNITS = {"ones": 1, "thousands": 1e3, "millions": 1e6, "billions": 1e9}
UNITS |= {"percent": 0.01, "decimal": 1}
_CHOICES = {
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy", "ymd"),
    "duplicates": ("first", "last", "mean"),
}
_STANDS_FOR = {"adjusted": "price"}
_BY_FILE = ("decimal", "date_order", "encoding", "separator", "sheet")
_A_FEW_YEARS = Rule(lambda days: days <= 2000, "it must be in days, such as 90")

_MOST_HEADINGS, _MOST_SHEETS = 12, 3
_IDLE = {
    "sheet": "no file has sheets",
    "lag": "no accounts lack a filing date",
    "compounding": "no rate was read from a file",
    "year_end": "no period is given as a year or a quarter",
    "splits": "equity is not a price times a share count",
}

ByFile = str | Mapping[str, str] | None


@dataclass
class Hints:
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str | float] = field(default_factory=dict)
    decimal: ByFile = None
    date_order: ByFile = None
    encoding: ByFile = None
    separator: ByFile = None
    sheet: ByFile = None
    lag: float | None = None
    duplicates: str | None = None
    compounding: float | None = None
    year_end: Any = None
    splits: Any = None
    # The lines of the report, as an ordered set.
    report: dict[str, None] = field(default_factory=dict, init=False)
    # The roles in `columns` that have been found, and the roles and options that have had effect.
    found: set[str] = field(default_factory=set, init=False)
    used: set[str] = field(default_factory=set, init=False)
    # For refusals: each sheet's headings, or else why it was left out.
    headings: dict[str, list[str]] = field(default_factory=dict, init=False)
    left_out: dict[str, str] = field(default_factory=dict, init=False)
    # What came through each pipe, which can be read only once.
    piped: dict[Path, bytes] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        known = [x.name for x in fields(cls) if x.init]
        for name in options.keys() - known:
            raise InputError(f"There is no option {name!r}. Choose from {', '.join(known)}.")
        return cls(**{name: value for name, value in options.items() if value is not None})

    def __post_init__(self) -> None:
        for name, keys in {"columns": ROLES, "units": FIGURES}.items():
            _require_keys(name, getattr(self, name), tuple(keys))
        for role in self.units:
            self.unit(role)
        for name in (*_BY_FILE, "duplicates"):
            value = getattr(self, name)
            if name in _BY_FILE and isinstance(value, Mapping):
                _require_keys(name, value, FILES)
                for each in value.values():
                    _require_text(name, each)
            elif value is not None:
                _require_text(name, value)
        if self.lag is not None:
            self.lag = checked_number("lag", self.lag, *NON_NEGATIVE, _A_FEW_YEARS)
        if self.compounding is not None:
            self.compounding = checked_number("compounding", self.compounding, ABOVE_ZERO)
        if (month := self.year_end) is not None:
            self.year_end = month_number(month if isinstance(month, float) else str(month))
            if self.year_end is None:
                raise InputError(f"year_end is {month!r}. Give a month, as 6 or 'June'.")
        if self.splits is not None:
            self.splits = _checked_splits(self.splits)

    def for_file(self, option: str, kind: str) -> str | None:
        value = getattr(self, option)
        return value.get(kind) if isinstance(value, Mapping) else value

    def unit(self, role: str) -> float | None:
        if (given := self.units.get(role, self.units.get(_STANDS_FOR.get(role, role)))) is None:
            return None
        if not isinstance(given, str):
            return checked_number(f"The unit of {role}", given, *POSITIVE)
        if given not in UNITS:
            raise InputError(f"There is no unit {given!r}. Give a number, or {', '.join(UNITS)}.")
        return UNITS[given]

    def note(self, line: str) -> None:
        self.report[line] = None

    def warn(self, line: str) -> None:
        if line not in self.report:
            warn(line)
        self.note(line)

    def leave_out(self, label: str, reason: str) -> None:
        self.left_out[label] = reason
        self.note(f"{label}: left out, as {reason}")

    def findings(self, *about: str) -> str:
        """What the files do hold, with the headings that speak `about` these words first."""

        def is_off_topic(heading: str) -> bool:
            return not any(word in heading.casefold() for word in about)

        held = [
            f"{label} has {listed(sorted(names, key=is_off_topic), _MOST_HEADINGS)}."
            for label, names in self.headings.items()
        ]
        missed = [f"{x} was left out, as {y.split(' Give ')[0]}" for x, y in self.left_out.items()]
        return " ".join(held[:_MOST_SHEETS] + sorted(missed, key=is_off_topic)[:2])

    def require_found(self) -> None:
        for role in self.columns.keys() - self.found:
            name = self.columns[role]
            raise InputError(
                f"No file has a column or sheet {name!r} that can be read, for {role}. "
                + self.findings(str(name).casefold())
            )

    def warn_of_idle_options(self) -> None:
        used = self.used | ({"debt"} if self.used & set(DEBTS) else set())
        used |= {"price"} if "adjusted" in used else set()
        for name, reason in _IDLE.items():
            if getattr(self, name) is not None and name not in used:
                self.warn(f"The option {name} had no effect, since {reason}.")
        for role in sorted((self.units.keys() | self.columns.keys()) & set(FIGURES) - used):
            self.warn(
                f"What you gave for {role} had no effect, since no {role} was taken from a file or "
                "needed."
            )


def unit_name(scale: float, role: str = "") -> str:
    if scale < 1 and role not in RATES:
        return f"units of {scale:g}"
    names = (name for name, size in UNITS.items() if math.isclose(size, scale))
    return next(names, f"units of {scale:g}")


def _ratio(given: Any) -> float:
    if isinstance(given, str) and (
        terms := re.fullmatch(r"(\d+) ?(?:[:/]|for) ?([1-9]\d*)", given)
    ):
        given = int(terms[1]) / int(terms[2])
    return checked_number("A split's ratio", given, *POSITIVE)


def _checked_splits(given: Any) -> dict[pd.Timestamp, float]:
    if isinstance(given, str) and given.casefold() == "none":
        return {}
    if isinstance(given, Mapping | pd.Series):
        ratios = [_ratio(x) for _, x in given.items()]
        days = as_dates("splits", pd.Index(list(given.keys()))) if ratios else ()
        if days is not None:
            return dict(zip(days, ratios, strict=True))
    raise InputError(
        "splits must give new shares for each old one by date, as splits={'2024-06-18': 4}, or "
        "else be splits='none'."
    )


def _require_keys(name: str, given: Any, keys: tuple[str, ...]) -> None:
    if not isinstance(given, Mapping):
        raise InputError(f"{name} must be a dict, with keys from {', '.join(keys)}.")
    for key in given.keys() - keys:
        raise InputError(f"{name} cannot have {key!r}. Choose from {', '.join(keys)}.")


def _require_text(name: str, value: Any) -> None:
    if not isinstance(value, str) or value not in _CHOICES.get(name, (value,)):
        wanted = " or ".join(map(repr, _CHOICES[name])) if name in _CHOICES else "text"
        raise InputError(f"{name} is {value!r}. Give {wanted}.")
