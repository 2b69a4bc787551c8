"""A slider of an explorer."""

from collections.abc import Iterable
from typing import Any

from creditlib.errors import InputError


class Slider:
    """A slider that stops at each of ``values``.

    >>> from creditlib.teaching import Slider
    >>> sigma = Slider("Asset volatility", [0.1, 0.2, 0.3], start=0.2, format="{:.0%}")

    Args:
        label: What it controls, with the unit.
        values: Numbers or words.
        start: One of the values; the first if left out.
        format: How to write a value, as for ``str.format``.
    """

    def __init__(
        self, label: str, values: Iterable[Any], *, start: Any = None, format: str = "{:g}"
    ) -> None:
        self.label = label
        self.values = [_tidy(value) for value in values]
        self.texts = [
            value if isinstance(value, str) else format.format(value).replace("-", "−")
            for value in self.values
        ]
        if len(set(self.texts)) < max(len(self.texts), 2):
            raise InputError(
                f"The slider {label!r} needs two or more values that read differently, "
                f"and has {self.texts}."
            )
        if start is not None and _tidy(start) not in self.values:
            raise InputError(f"The slider {label!r} starts at {start}, which is not a value of it.")
        self.start = 0 if start is None else self.values.index(_tidy(start))


def _tidy(value: Any) -> Any:
    """Undo the rounding that `arange` leaves, as in 0.30000000000000004."""
    return round(float(value), 12) + 0.0 if isinstance(value, float) else value
