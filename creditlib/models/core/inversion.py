"""Finds the assets that give an observed equity value: the inner loop of every estimator.

The unknown is the gap between assets and their floor (a first-passage barrier, or zero). Log
equity is nearly linear in the log of that gap, so Newton's method runs on those two, inside a
bracket. One step serves both the compiled loop and the NumPy loop for users' models. Both loops
give NaN where they find no root, and `Model.implied_assets` turns that into an error.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from creditlib._numerics.compiler import any_of, can_compile, compile_loop, formula, where
from creditlib._support.checks import Array, Real

Kernel = Callable[..., tuple[Real, Real]]

_TRUSTED_STEPS = 10
_MAX_STEPS = 300
_SECOND_PASS = 150


@formula
def _newton(gap: Real, value: Real, delta: Real, target: Real) -> Real:
    """Near the root, Padé approximants do as well as the log and the exponential, for less."""
    miss, elasticity = (target - value) / (target + value), delta * gap / value
    is_far = np.logical_not(np.abs(miss) < 0.01 * np.minimum(elasticity, 1.0))
    newton = gap * (elasticity + miss) / (elasticity - miss)
    if any_of(is_far):
        return where(is_far, gap * np.exp(np.log(target / value) / elasticity), newton)
    return newton


@formula
def _step(
    gap: Real,
    low: Real,
    high: Real,
    floor: Real,
    value: Real,
    delta: Real,
    target: Real,
    count: int,
) -> tuple[Any, Any, Any, Any]:
    # Where equity falls as assets rise, the root that we want lies further up. But if that dip
    # never reaches the target, a second pass looks below it.
    low = where(count == _SECOND_PASS, 0 * low, low)
    too_high = (value > target) & ((delta > 0) | (count >= _SECOND_PASS))
    low, high = where(too_high, low, gap), where(too_high, gap, high)
    newton = _newton(gap, value, delta, target)
    # Newton's error is about the square of its last step, so this leaves only rounding.
    settled = np.abs(newton - gap) <= 3e-8 * gap + 1e-14 * floor
    # Rounding in a small equity can keep Newton moving after the bracket has closed on the root.
    cornered = (high - low <= 1e-9 * gap) & (np.abs(value - target) <= 1e-4 * target)
    done = (settled | cornered) & (delta > 0) & (value > 0)
    inside = (newton > np.maximum(low, gap / 1e3)) & (newton < np.minimum(high, gap * 1e3))
    # Newton can bounce between the ends of the bracket, so a slow search bisects every other step.
    trusted = inside & (count < _TRUSTED_STEPS or count % 2 == 1)
    bisection = where(high == np.inf, 4 * low, where(low == 0, high / 4, np.sqrt(low * high)))
    return where(done | trusted, newton, bisection), low, high, done


def invert_with_numpy(
    equity_and_delta: Callable[[Array], tuple[Real, Real]], equity: Array, floor: Real, guess: Real
) -> Array:
    gap = np.broadcast_to(guess - floor, equity.shape)
    low, high = np.zeros(equity.shape), np.full(equity.shape, np.inf)
    settled = np.zeros(equity.shape, dtype=bool)
    for count in range(_MAX_STEPS):
        value, delta = equity_and_delta(floor + gap)
        moved, low, high, done = _step(gap, low, high, floor, value, delta, equity, count)
        gap = np.where(settled, gap, moved)
        settled = settled | done
        if settled.all():
            break
    return np.where(settled, floor + gap, np.nan)


@functools.cache
def _compiled_loop(kernel: Kernel, width: int) -> Callable[[Array], Array]:
    # The module and not its function: a numba intrinsic in the closure would defeat the cache.
    from numba.np.unsafe import ndarray

    def loop(table: Array) -> Array:
        assets = np.full(table.shape[1], np.nan)
        for at in range(len(assets)):
            values = ndarray.to_fixed_tuple(table[:, at], width)
            target, floor, guess = values[:3]
            gap, low, high = guess - floor, 0.0, np.inf
            for count in range(_MAX_STEPS):
                value, delta = kernel(floor + gap, *values[3:])
                gap, low, high, done = _step(gap, low, high, floor, value, delta, target, count)
                if done:
                    assets[at] = floor + gap
                    break
        return assets

    return compile_loop(loop, f"{kernel.__module__}.{kernel.__name__}/{width}")


def invert_compiled(
    kernel: Kernel, arguments: tuple[Real, ...], equity: Array, floor: Real, guess: Real
) -> Array:
    if not can_compile():
        return invert_with_numpy(lambda assets: kernel(assets, *arguments), equity, floor, guess)
    columns = (equity, floor, guess, *arguments)
    table = np.empty((len(columns), *equity.shape))
    for position, column in enumerate(columns):
        table[position] = column
    loop = _compiled_loop(kernel, len(columns))
    return loop(table.reshape(len(columns), -1)).reshape(equity.shape)
