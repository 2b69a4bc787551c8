"""Lets one formula run both as NumPy on arrays and as compiled code on scalars.

A function marked `@formula` stays an ordinary NumPy function. Compiled loops may call it too,
provided that it sticks to arithmetic, NumPy's ufuncs, other formulas, and the `ndtr`, `log_ndtr`,
`where` and `any_of` exported here. numba is imported when a loop is first needed, not before. If it
is absent, or `NUMBA_DISABLE_JIT` is set, the same code runs as plain Python.
"""

import functools
import hashlib
import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from scipy import special

Function = TypeVar("Function", bound=Callable[..., Any])

_unregistered: list[Callable[..., Any]] = []


def formula(function: Function) -> Function:
    _unregistered.append(function)
    return function


def any_of(conditions: Any) -> Any:
    """numba before 0.64 crashes on `np.any` of a scalar."""
    return np.any(conditions)


def ndtr(x: Any) -> Any:
    return special.ndtr(x)


def log_ndtr(x: Any) -> Any:
    return special.log_ndtr(x)


def where(condition: Any, yes: Any, no: Any) -> Any:
    return np.where(condition, yes, no)


def _scalar_ndtr(x: float) -> float:
    return 0.5 * math.erfc(-x * math.sqrt(0.5))


def _scalar_log_ndtr(x: float) -> float:
    if x > 0:
        return math.log1p(-ndtr(-x))
    if x > -35:
        return math.log(ndtr(x))
    # erfc is about to underflow. Here the asymptotic series is right to rounding.
    z = 1 / (x * x)
    series = 1 - z * (1 - 3 * z * (1 - 5 * z * (1 - 7 * z * (1 - 9 * z))))
    return -0.5 * x * x + math.log(series / (-x * math.sqrt(2 * math.pi)))


def _scalar_where(condition: bool, yes: float, no: float) -> float:
    return yes if condition else no


_SCALAR_FORMS: dict[Callable[..., Any], Callable[..., Any]] = {
    ndtr: _scalar_ndtr,
    log_ndtr: _scalar_log_ndtr,
    where: _scalar_where,
    any_of: lambda condition: condition,
}


@functools.cache
def _register_scalar_forms() -> None:
    from numba.extending import overload

    for function, scalar_form in _SCALAR_FORMS.items():
        overload(function, strict=False)(lambda *_, form=scalar_form: form)


def _fingerprint(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


# Taken at import, so that it describes the code that is running and not a later edit.
_SOURCE = _fingerprint(*map(Path.read_bytes, sorted(Path(__file__).parents[1].rglob("*.py"))))


@functools.cache
def can_compile() -> bool:
    try:
        import numba
    except ImportError:
        return False
    return not numba.config.DISABLE_JIT


def compile_loop(loop: Function, variant: str = "") -> Function:
    """Compile `loop` and cache it. `variant` tells apart the closures of one function.

    numba names both the cache file and the machine code after the function. So closures that share
    a name clash when they are loaded together, and an edit to a formula in another file goes
    unnoticed. A name made from the variant and the package's source mends both.
    """
    import numba
    from numba.extending import register_jitable

    loop.__qualname__ = f"{loop.__name__}_{_fingerprint(f'{_SOURCE}{variant}'.encode())}"
    _register_scalar_forms()
    while _unregistered:
        register_jitable(error_model="numpy")(_unregistered.pop())
    try:
        return numba.njit(cache=True, error_model="numpy")(loop)
    except RuntimeError:  # No folder is writable, so there is nowhere to cache.
        return numba.njit(error_model="numpy")(loop)


@functools.cache
def compiled(loop: Callable[..., Any]) -> Callable[..., Any]:
    """For a loop that has no NumPy form. Compiled code divides by zero in silence, so this does."""
    if can_compile():
        return compile_loop(loop)
    _warn_once()
    return np.errstate(all="ignore")(loop)


@functools.cache
def _warn_once() -> None:
    # Not through `errors.warn`, which would put it in one row of a panel.
    warnings.warn(
        "numba is missing or turned off, so particle, mcmc, smle and Zhou will be slow: a fit of "
        "a second or two may take minutes. The answers are the same.",
        stacklevel=1,
    )
