"""What the user says about the files, and what the reader says back."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from creditlib._support.checks import ABOVE_ZERO, NON_NEGATIVE, POSITIVE, Rule, checked_number
from creditlib.errors import InputError, warn
from creditlib.reading.vocabulary import FIGURES, RATES, ROLES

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
    # Ordered sets: the lines of the report, and the roles in `columns` that have been found.
    report: dict[str, None] = field(default_factory=dict, init=False)
    found: set[str] = field(default_factory=set, init=False)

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

    def require_found(self) -> None:
        for role in self.columns.keys() - self.found:
            raise InputError(f"No file has a column or sheet {self.columns[role]!r}, for {role}.")


def unit_name(scale: float, role: str = "") -> str:
    if scale < 1 and role not in RATES:
        return f"units of {scale:g}"
    names = (name for name, size in UNITS.items() if math.isclose(size, scale))
    return next(names, f"units of {scale:g}")


def _require_keys(name: str, given: Any, keys: tuple[str, ...]) -> None:
    if not isinstance(given, Mapping):
        raise InputError(f"{name} must be a dict, with keys from {', '.join(keys)}.")
    for key in given.keys() - keys:
        raise InputError(f"{name} cannot have {key!r}. Choose from {', '.join(keys)}.")


def _require_text(name: str, value: Any) -> None:
    if not isinstance(value, str) or value not in _CHOICES.get(name, (value,)):
        wanted = " or ".join(map(repr, _CHOICES[name])) if name in _CHOICES else "text"
        raise InputError(f"{name} is {value!r}. Give {wanted}.")
