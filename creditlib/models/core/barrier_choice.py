"""The barrier that shareholders would choose, in a model that takes it as a fraction of debt."""

import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from creditlib._support.checks import POSITIVE, Array, Real, checked, common_shape
from creditlib.errors import InputError
from creditlib.models.core.fields import field_values
from creditlib.models.core.model import Model
from creditlib.models.core.traits import traits

# A barrier that adds less than this share of the assets to equity is no reason to choose it.
_LEAST_GAIN = 1e-6
FLAT = "no barrier adds a millionth of the assets to equity"

_HIGHEST_RATIO = 4.0
_TRIALS = 41
_RELATIVE_STEP = 3e-4


def optimal_barrier_ratio(model: Model, assets: ArrayLike) -> float:
    r"""The ``barrier_ratio`` that gives shareholders the largest share of the assets.

    .. math:: \max_\beta\ \frac1n \sum_t \frac{E(V_t; \beta)}{V_t}

    ``assets`` is one value or a path, and a field that is an array has a value for each of its
    dates. The model's own ratio does not matter. This is the second step of the ``mm`` method. It
    is refused for a firm so safe that no barrier adds a millionth of the assets to equity.

    >>> import creditlib as cl
    >>> model = cl.Forte(sigma=0.25, debt=70, coupon=3.5, rate=0.04, maturity=5, barrier_ratio=1)
    >>> round(cl.optimal_barrier_ratio(model, 100), 2)
    0.78
    """
    if not isinstance(model, Model) or "barrier_ratio" not in field_values(model):
        raise InputError("model must have a barrier_ratio and all its fields set, as a Forte does.")
    require_choice(type(model))
    path = checked("assets", assets, *POSITIVE)
    shape = common_shape(assets=path, **field_values(model))
    if shape != np.shape(path) or len(shape) > 1 or 0 in shape:
        raise InputError(
            f"assets has shape {np.shape(path)}, and with the fields {shape}. Give one firm: one "
            "value or one path of assets, and for each field a number or a value for each date."
        )
    ratio = best_ratio(model, path)
    if math.isnan(ratio):
        raise InputError(f"The best barrier_ratio is not identified: {FLAT}.")
    return ratio


def require_choice(model: type[Model]) -> None:
    if reason := traits(model).why_no_best_barrier:
        raise InputError(
            f"Shareholders have no best barrier_ratio in {model.__name__}: {reason} Assume a "
            "ratio, or use Forte."
        )


def best_ratio(model: Model, assets: Real) -> float:
    """NaN if shareholders have nothing to gain."""
    from scipy.optimize import brentq

    def at(ratio: Real) -> Model:
        change: dict[str, Any] = {"barrier_ratio": ratio}
        return dataclasses.replace(model, **change)

    def shares(*ratios: float) -> Array:
        with np.errstate(divide="ignore"):  # A user's own model may divide by a barrier of zero.
            return np.mean(at(np.array(ratios)[:, None]).equity_value(assets) / assets, axis=1)

    def slope(ratio: float) -> float:
        return float(np.diff(shares(max(ratio - step, 0), ratio + step))[0])

    with np.errstate(divide="ignore"):
        always_in_default = np.max(np.divide(assets, at(1.0).barrier))
    trials = np.linspace(0, min(always_in_default, _HIGHEST_RATIO), _TRIALS)
    values = shares(*trials)
    best = int(np.argmax(values))
    ratio, step = trials[best], _RELATIVE_STEP * trials[best]
    # The root of the slope is found to more digits than the top of a flat hill.
    low, high = trials[max(best - 1, 0)], trials[min(best + 1, _TRIALS - 1)]
    if slope(low) > 0 > slope(high):
        ratio = brentq(slope, low, high, xtol=1e-9)
    return float(ratio) if shares(ratio)[0] - values[0] >= _LEAST_GAIN else math.nan
