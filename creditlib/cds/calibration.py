"""Chooses a structural model's parameters to match a curve of CDS spreads."""

import dataclasses
import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from creditlib._support.checks import POSITIVE, Array, checked_number
from creditlib.cds.quotes import checked_quotes, in_bp
from creditlib.errors import InputError, collected_warnings, warn
from creditlib.firm.screening import warn_of_units
from creditlib.models.core.fields import field_values
from creditlib.models.core.model import Model, require_model

_BASIS_POINT = 1e-4
# Misses are in about the log of the spread. The last stands for a trial that the model refuses.
_EXACT, _POOR, _REFUSED = 1e-5, 0.2, 50.0
_MULTIPLES = (0.1, 0.25, 0.5, 0.8, 1.25, 2, 4, 10)
_SEARCHES = 4


class Calibration(NamedTuple):
    model: Model
    assets: float
    spreads: Array


def calibrate_cds(
    model: Model,
    maturities: ArrayLike,
    spreads: ArrayLike,
    *,
    assets: float | None = None,
    equity: float | None = None,
    estimate: Iterable[str] = ("sigma",),
    recovery: float = 0.4,
    frequency: int = 4,
) -> Calibration:
    """Match any model with a survival curve to CDS quotes, by least squares in log spreads.

    Returns a named tuple of the fitted ``model``, its ``assets`` and its ``spreads``. With one
    quote and ``sigma`` alone, that is the implied volatility. With as many parameters as quotes, a
    quote that the model cannot reach is refused. With fewer, a miss of over a fifth draws a
    warning. So does a second solution, or a parameter that the quotes do not identify.

    >>> import creditlib as cl
    >>> firm = cl.CreditGrades(sigma=0.3, debt=70, rate=0.03, barrier_vol=0.2)
    >>> found = cl.calibrate_cds(firm, [5], [0.02], equity=60)
    >>> round(found.model.cds_spread(found.assets, 5), 6)
    0.02

    Args:
        model: Its fields are held, or are where the search starts.
        maturities: In years, rising.
        spreads: The par spread at each, as a decimal.
        assets: Their value today, or where the search starts.
        equity: In place of ``assets``, its market value. They are then implied at each trial.
        estimate: The fields to choose, which may include ``"assets"``.
        recovery: As in ``Model.cds_spread``.
        frequency: The same.
    """
    from scipy.optimize import least_squares

    require_model(model)
    years, quotes = checked_quotes(maturities, spreads)
    names = [estimate] if isinstance(estimate, str) else list(dict.fromkeys(estimate))
    start = _start(model, names, assets, equity, len(quotes))
    scale = np.where(start == 0, 0.01, abs(start))

    def priced(values: Array) -> Calibration:
        fields = dict(zip(names, values.tolist(), strict=True))
        value = fields.pop("assets", assets)
        trial = dataclasses.replace(model, **fields)
        value = float(value if equity is None else trial.implied_assets(equity))
        return Calibration(
            trial, value, np.asarray(trial.cds_spread(value, years, recovery, frequency))
        )

    def misses(values: Array) -> Array:
        try:
            found = priced(values).spreads
        except InputError:
            return np.full(len(quotes), _REFUSED)
        gaps = np.arcsinh(found / _BASIS_POINT) - np.arcsinh(quotes / _BASIS_POINT)
        return np.minimum(gaps, _REFUSED)

    priced(start)  # A refusal here is the user's to see.
    with collected_warnings():
        # A spread is flat at zero over a wide range, where a search could not start.
        trials = [start] + [
            np.where(np.arange(len(start)) == at, multiple * (start[at] or scale[at]), start)
            for at, multiple in itertools.product(range(len(start)), _MULTIPLES)
        ]
        trials.sort(key=lambda x: np.sum(misses(x) ** 2))
        fits = [
            least_squares(misses, x, x_scale=scale, max_nfev=60 * len(names))
            for x in trials[:_SEARCHES]
        ]
    exact = [x for x in fits if abs(x.fun).max() < _EXACT]
    exact.sort(key=lambda x: np.linalg.norm((x.x - start) / scale))
    best = exact[0] if exact else min(fits, key=lambda x: x.cost)
    found, worst = priced(best.x), int(np.argmax(abs(best.fun)))

    if equity is not None:
        debt = getattr(model, "debt", 0.0)
        warn_of_units(np.atleast_1d(equity), np.atleast_1d(debt), np.zeros(1))
    miss = (
        f"{type(model).__name__} cannot reach the {years[worst]:g}-year spread of "
        f"{in_bp(quotes[worst])} by changing {' and '.join(names)}. Its best fit gives "
        f"{in_bp(found.spreads[worst])}. Estimate another field, or use another model."
    )
    if not exact and len(names) == len(quotes):
        raise InputError(miss)
    if abs(best.fun[worst]) > _POOR:
        warn(miss)
    elif np.linalg.svd(best.jac * scale, compute_uv=False).min() < _EXACT:
        warn(f"These quotes do not identify {' and '.join(names)}: other values fit them as well.")
    elif others := [x.x for x in exact if abs((x.x - best.x) / scale).max() > 0.01]:
        rival = ", ".join(f"{name} = {x:.4g}" for name, x in zip(names, others[0], strict=True))
        warn(f"The quotes are also matched at {rival}. This is the solution nearer to the start.")
    return found


def _start(
    model: Model, names: list[str], assets: float | None, equity: float | None, quotes: int
) -> Array:
    if (assets is None) == (equity is None):
        raise InputError("Give either assets or equity.")
    if any(map(np.ndim, field_values(model).values())):
        raise InputError("model must be one firm, whose fields are numbers and not arrays.")
    known = {x.name: getattr(model, x.name) for x in dataclasses.fields(model) if x.init}
    if assets is None:
        checked_number("equity", equity, *POSITIVE)
    else:
        known["assets"] = checked_number("assets", assets, *POSITIVE)
    numbers = {k: x for k, x in known.items() if isinstance(x, float) and np.isfinite(x)}
    for name in (x for x in names if x not in numbers):
        raise InputError(f"{name!r} cannot be estimated here. Choose from {', '.join(numbers)}.")
    if not 0 < len(names) <= quotes:
        raise InputError(f"estimate has {len(names)} names. Give from 1 to {quotes}, one a quote.")
    return np.array([numbers[name] for name in names])
