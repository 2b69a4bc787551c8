"""What creditlib raises and warns with."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class InputError(ValueError):
    """An input that cannot be used. The message names the field, the row or date, and the mend."""


class EntryError(InputError):
    """A refusal of one entry of an array, for a caller that knows the entry's date."""

    def __init__(self, reason: str, position: int) -> None:
        super().__init__(reason, position)
        self.reason, self.position = reason, position

    def __str__(self) -> str:
        return f"{self.reason} (This is at position {self.position}.)"


class InputWarning(UserWarning):
    """An input that was used, but looks mistaken or had rows left out."""


class ConvergenceWarning(UserWarning):
    """A fit that did not settle, or settled on a bound. Its ``converged`` is false."""


def warn(message: str, category: type[Warning] = InputWarning) -> None:
    """Warn, pointing at the first line outside this package."""
    if (collected := _COLLECTED.get()) is not None:
        collected.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("creditlib."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gathers this package's warnings. Unlike `catch_warnings`, it is safe among threads."""
    token = _COLLECTED.set(messages := list[str]())
    try:
        yield messages
    finally:
        _COLLECTED.reset(token)
