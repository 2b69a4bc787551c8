"""The rules that numbers must meet on their way in, and the check on their way out."""

import functools
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, ParamSpec, TypeAlias

import numpy as np
from numpy.typing import NDArray

from creditlib.errors import InputError, warn

Array: TypeAlias = NDArray[np.float64]
Real: TypeAlias = float | Array
Arguments = ParamSpec("Arguments")

MAX_VOLATILITY = 10.0
# Formulas divide by the root of the horizon, and have the right limit as it shrinks.
INSTANT = 1e-200
_IMPLAUSIBLE_DRIFT = 2.0


class Rule(NamedTuple):
    holds: Callable[[Any], Any]
    otherwise: str


_DECIMAL = "it looks like per cent. Give a decimal a year, such as 0.05 for 5%"
_PRESENT = Rule(lambda x: x == x, "it is missing. Give a number")
FINITE = Rule(lambda x: abs(x) < np.inf, "it must be finite")
ABOVE_ZERO = Rule(lambda x: x > 0, "it must be above zero")
ZERO_OR_MORE = Rule(lambda x: x >= 0, "it cannot be negative")

POSITIVE = (FINITE, ABOVE_ZERO)
NON_NEGATIVE = (FINITE, ZERO_OR_MORE)
RATE = (FINITE, Rule(lambda x: abs(x) < 1, _DECIMAL))
VOLATILITY = (*POSITIVE, Rule(lambda x: x <= MAX_VOLATILITY, _DECIMAL))
NOISE = (
    *NON_NEGATIVE,
    Rule(lambda x: x < 1, "it looks like per cent. Give a decimal, such as 0.02 for 2%"),
)
FRACTION = (Rule(lambda x: (x >= 0) & (x <= 1), "it must be from 0 to 1, such as 0.4 for 40%"),)
INSIDE = Rule(lambda x: (x > 0) & (x < 1), "it must be above 0 and below 1, such as 0.2 for 20%")
SOME_LOSS = Rule(lambda x: x < 1, "nothing can then be lost")
CORRELATION = (Rule(lambda x: abs(x) <= 1, "it must be from -1 to 1, such as 0.3 for 30%"),)


def as_floats(name: str, value: Any) -> Array:
    if isinstance(value, float):
        return np.array(value)
    if isinstance(value, np.ma.MaskedArray):
        value = np.where(np.ma.getmaskarray(value), np.nan, value.data)
    try:
        # NumPy would turn dates and durations into counts of microseconds.
        dtype = value.dtype if hasattr(value, "dtype") else np.asarray(value).dtype
        if getattr(dtype, "kind", "f") not in "mM":
            return np.array(value, dtype=float)
        cause = "it holds dates or durations; times are in years"
    except (TypeError, ValueError) as error:
        cause = str(error)
    raise InputError(f"{name} must be a number or an array of numbers ({cause}).")


def checked(name: str, value: Any, *rules: Rule, place: Callable[[int], str] | None = None) -> Real:
    """Return a copy of `value` as NumPy floats, or name the first entry that breaks a rule."""
    # A search checks its model's fields at every trial, and most of them are plain numbers.
    if isinstance(value, float) and value == value:
        for rule in rules:
            if not rule.holds(value):
                break
        else:
            return np.float64(value)
    values = as_floats(name, value)[()]
    for rule in (_PRESENT, *rules):
        holds = rule.holds(values)
        if np.count_nonzero(holds) < values.size:
            first = int(np.argmin(holds))
            where = "" if values.ndim == 0 else place(first) if place else f" at position {first}"
            raise InputError(f"{name} is {values.flat[first]:g}{where}: {rule.otherwise}.")
    return values


def checked_number(name: str, value: Any, *rules: Rule) -> float:
    number = checked(name, value, *rules)
    if np.ndim(number):
        raise InputError(f"{name} must be one number, not {np.size(number)}.")
    return float(number)


def checked_count(name: str, value: Any) -> int:
    whole = Rule(lambda x: x % 1 == 0, "it must be a whole number")
    return int(checked_number(name, value, *POSITIVE, whole))


def checked_workers(n_jobs: Any) -> int:
    return -1 if n_jobs == -1 else checked_count("n_jobs", n_jobs)


def checked_drift(name: str, value: Any) -> Real:
    """A large one is not refused, because an estimate from a short sample can be that wild."""
    drift = checked(name, value, FINITE)
    if (largest := np.max(np.abs(drift), initial=0)) >= _IMPLAUSIBLE_DRIFT:
        warn(
            f"{name} means a move of {largest:.0%} a year. If it is in per cent, give a decimal, "
            "such as 0.08 for 8%."
        )
    return drift


def checked_horizon(horizon: Any, *rules: Rule) -> Real:
    return np.maximum(checked("horizon", horizon, ZERO_OR_MORE, *rules), INSTANT)


def _shape(value: Any) -> tuple[int, ...]:
    return () if value is None or isinstance(value, float) else np.shape(value)


def common_shape(**values: Any) -> tuple[int, ...]:
    shapes = {name: shape for name, value in values.items() if (shape := _shape(value))}
    if len(distinct := set(shapes.values())) < 2:
        return distinct.pop() if distinct else ()
    try:
        return np.broadcast_shapes(*distinct)
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise InputError(f"These shapes do not broadcast together: {listed}.") from None


def labels_of(values: Iterable[Any]) -> Any:
    """The index of any Series here, or among the fields of a model or bond here.

    Formulas pair by position, so these must be in one order.
    """
    labels = None
    for value in values:
        is_series = hasattr(value, "iloc") and value.ndim == 1
        if (index := value.index if is_series else getattr(value, "_labels", None)) is None:
            continue
        if labels is None:
            labels = index
        elif len(index) == len(labels) > 1 and not index.equals(labels):
            if set(index) == set(labels):
                raise InputError(
                    "Two Series have the same labels in different orders, and would be paired by "
                    "position. Put them in one order, as with second.reindex(first.index)."
                )
            if index.dtype == labels.dtype and index.isin(labels).any():
                warn("Two Series have different labels, and were paired by position.")
    return labels


def as_real(value: Real) -> Real:
    return value if getattr(value, "ndim", 0) else float(value)


def numeric(function: Callable[Arguments, Real]) -> Callable[Arguments, Real]:
    """Make a public formula return a float for scalars, and never NaN.

    NumPy's warnings are off inside, because formulas pass through infinities on purpose (no debt,
    no barrier) and compute both sides of a `where`.
    """

    @functools.wraps(function)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Real:
        labels_of((*args, *kwargs.values()))
        with np.errstate(all="ignore"):
            result = np.asarray(function(*args, **kwargs), dtype=float)
        if np.count_nonzero(np.isnan(result)):
            raise InputError(
                f"{function.__name__} has no value at these inputs: they are outside the range "
                "in which the formula can be computed. Check their units."
            )
        return as_real(result)

    return wrapper
