r"""``"volatility_restriction"`` solves two equations for assets and sigma, on one day. Chapter 8.

.. math:: E = E(V; \sigma), \qquad \sigma_E = \sigma \frac{V}{E} \frac{\partial E}{\partial V}

The first gives assets at any trial sigma, which leaves one equation in sigma. It is solved on the
last date, and if it has two roots the larger is taken. That sigma then gives the assets on every
date. There is no ``mu``, and there are no standard errors.

Options:
    ``equity_vol=None``
        Equity's volatility, :math:`\sigma_E`. Left out, it is the historical one.
"""

import dataclasses
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from creditlib._support.checks import (
    MAX_VOLATILITY,
    VOLATILITY,
    Array,
    Real,
    checked_number,
    common_shape,
)
from creditlib.errors import InputError
from creditlib.estimators.core.estimate import Estimate
from creditlib.estimators.core.problem import Problem
from creditlib.estimators.core.returns import historical_equity_vol
from creditlib.models.core.asset_process import asset_process
from creditlib.models.core.fields import field_values, select
from creditlib.models.core.model import Model
from creditlib.models.core.traits import traits

AssetsOf: TypeAlias = Callable[[Model, Array], Real]

_WALK = 0.7
# Stands for the excess at a trial sigma that the model refuses, which is no root.
_REFUSED = 1e6
_LOWEST_VOL_RATIO = 1e-12


def _implied_assets(model: Model, equity: Array) -> Real:
    return model.implied_assets(equity)


def match_equity_vol(
    model: Model, equity: Real, equity_vol: Real, assets_of: AssetsOf = _implied_assets
) -> Array:
    """The largest `sigma` at which the model gives equity this volatility.

    There can be two. As `sigma` falls under a high barrier, implied assets close in on it, and
    equity's volatility rises again.
    """
    from scipy.optimize.elementwise import find_minimum, find_root

    shape = common_shape(equity=equity, equity_vol=equity_vol, **field_values(model))
    values, vols = (np.broadcast_to(x, shape).ravel() for x in (equity, equity_vol))

    # The search is over the volatility between jumps, of which any positive value is allowed.
    jump_vols = np.broadcast_to(np.sqrt(traits(model).jump_variance(vars(model))), shape).ravel()
    units = np.asarray(traits(model).dynamics.vol_unit(values))

    def excess(between_jumps: Array, rows: NDArray[np.intp]) -> Array:
        rows = rows.astype(int)  # SciPy passes them on as floats.
        sigma = np.minimum(np.hypot(between_jumps, jump_vols[rows]), MAX_VOLATILITY) * units[rows]
        value, vol = values[rows], vols[rows]
        try:
            trial = dataclasses.replace(select(model, shape, rows), sigma=sigma)
            assets, dynamics = assets_of(trial, value), asset_process(trial).dynamics(trial.rate)
            return np.asarray(dynamics.equity_vol(assets, trial.delta(assets), value) / vol - 1)
        except InputError:
            if len(values) > 1:  # There is no telling which firm it was.
                raise
            return np.full(sigma.shape, _REFUSED)

    every_row = np.arange(len(values))
    low = np.minimum(4 * vols, MAX_VOLATILITY)
    high, closest, least = low.copy(), low.copy(), np.full(len(low), np.inf)
    rows = every_row
    while len(rows):
        trial = excess(low[rows], rows)
        closest[rows] = np.where(trial < least[rows], low[rows], closest[rows])
        least[rows] = np.minimum(trial, least[rows])
        not_past_a_dip = trial < least[rows] + 1
        rows = rows[not_past_a_dip & (trial >= 0) & (low[rows] > _LOWEST_VOL_RATIO * vols[rows])]
        high[rows], low[rows] = low[rows], _WALK * low[rows]
    # The walk can step over two roots that are close together. They lie on either side of a dip.
    if len(rows := every_row[least >= 0]):
        high[rows] = np.minimum(closest[rows] / _WALK, MAX_VOLATILITY)
        around = (_WALK * closest[rows], closest[rows], high[rows])
        dip = find_minimum(excess, around, args=(rows,))
        low[rows] = np.where(dip.success, dip.x, closest[rows])
    root = find_root(excess, (low, high), args=(every_row,), tolerances={"xrtol": 1e-13})
    solved = root.success & (np.abs(root.f_x) < 1e-6)
    if not solved.all():
        row = np.argmin(solved)
        raise InputError(
            f"No asset volatility makes {type(model).__name__} give equity of {values[row]:g} a "
            f"volatility of {vols[row]:g}. Check the units of equity and debt, and the barrier."
        )
    return (np.hypot(root.x, jump_vols) * units).reshape(shape)


def sigma_on_last_date(
    problem: Problem, equity_vol: float, assets_of: AssetsOf = _implied_assets
) -> float:
    model = problem.on_last_dates(problem.model({"sigma": problem.sigma_of(1.0)}))
    return float(match_equity_vol(model, problem.equity[-1], equity_vol, assets_of))


def volatility_restriction(problem: Problem, *, equity_vol: float | None = None) -> Estimate:
    if equity_vol is None:
        problem.require_variation()
        equity_vol = historical_equity_vol(problem)
    equity_vol = checked_number("equity_vol", equity_vol, *VOLATILITY)
    params = {"sigma": problem.held.get("sigma") or sigma_on_last_date(problem, equity_vol)}
    note = f"Solved on the last date, with an equity volatility of {equity_vol:.4f}."
    return Estimate(problem, params | problem.held, notes=[note])
