"""Simulated paths of assets, under any model."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from creditlib._numerics.brownian import bridge_survival
from creditlib._support.checks import POSITIVE, Array, checked_count, checked_number
from creditlib._support.randomness import Seed, generator
from creditlib.errors import InputError
from creditlib.firm.clock import TRADING_DAYS
from creditlib.models.core.asset_process import asset_process
from creditlib.models.core.dynamics import Scenario
from creditlib.models.core.fields import field_values
from creditlib.models.core.model import Model, require_model


class AssetPaths(NamedTuple):
    times: Array
    assets: Array
    default_time: Array


def simulate_assets(
    model: Model,
    assets: float = 100.0,
    *,
    periods: int = TRADING_DAYS,
    periods_per_year: float = TRADING_DAYS,
    paths: int = 1,
    mu: float | None = None,
    continuous: bool = True,
    seed: Seed = None,
) -> AssetPaths:
    """Draw paths of assets from the model's own dynamics.

    There is no discretisation error, except in ``Zhou``, ``CollinDufresneGoldstein`` and, slightly,
    ``LongstaffSchwartz``. Give those steps of a month or less.

    The model describes the firm on every date, so a number for ``maturity`` is debt that is
    rolled over. For a field that changes, such as a maturity that runs down, give one value for
    each of the ``periods + 1`` dates.

    Returns a named tuple. ``times`` has the dates in years. ``assets`` has a row for each path,
    which from its default on stays at the barrier, or at what a jump left. ``default_time`` has
    the first date by which each path had touched the barrier or jumped, or else infinity.

    A jump takes effect at the end of its step, unless the barrier came first. With ``mu``, jumps
    come at the physical intensity of the starting assets.

    Each path has its own short rate in ``LongstaffSchwartz``, its own debt in
    ``CollinDufresneGoldstein`` and its own barrier in ``CreditGrades``. In ``DuffieLando`` it
    starts from a draw of the true assets, given the report. ``Geske``'s payments, like Merton's
    debt, never fall due.

    >>> import creditlib as cl
    >>> model = cl.BlackCox(sigma=0.3, debt=70, rate=0.03, covenant=70)
    >>> cl.simulate_assets(model, 100, periods=12, periods_per_year=12, paths=5).assets.shape
    (5, 13)

    Args:
        model: Any model.
        assets: Their value at the start.
        periods: The number of steps.
        periods_per_year: Steps in a year.
        paths: How many paths to draw.
        mu: The expected total return on assets; ``None`` is risk-neutral.
        continuous: Whether a touch of the barrier between two dates counts. It is drawn from the
            Brownian bridge. If false, the barrier is checked only on the dates.
        seed: The only source of randomness.
    """
    return draw_paths(model, assets, periods, periods_per_year, paths, mu, continuous, seed)[0]


def draw_paths(
    model: Model,
    assets: float,
    periods: int,
    periods_per_year: float,
    paths: int,
    mu: float | None,
    continuous: bool,
    seed: Seed,
    *,
    stopped: bool = True,
) -> tuple[AssetPaths, Mapping[str, Array]]:
    """The paths, and those of the fields that the model moves by itself."""
    require_model(model)
    dates, paths = checked_count("periods", periods) + 1, checked_count("paths", paths)
    per_year = checked_number("periods_per_year", periods_per_year, *POSITIVE)
    start = checked_number("assets", assets, *POSITIVE)
    for name, value in field_values(model).items():
        if np.shape(value) not in ((), (dates,)):
            raise InputError(
                f"{name} has shape {np.shape(value)}. Give one number, or one for each of the "
                f"{dates} dates."
            )
    process = asset_process(model)
    growth = process.checked_mu(None if mu is None else checked_number("mu", mu))
    dynamics = process.dynamics(growth)
    by_date = dynamics.drift, dynamics.vol, process.floor
    drift, vol, floor = (np.broadcast_to(x, dates) for x in by_date)
    if start <= floor[0]:
        raise InputError(f"assets are {start:g}, but must start above the barrier, {floor[0]:g}.")

    random = generator(seed)
    variance = vol[:-1] ** 2 / per_year
    moves = drift[:-1] / per_year + np.sqrt(variance) * random.standard_normal((paths, dates - 1))
    state = dynamics.state(start) + np.cumsum(np.pad(moves, ((0, 0), (1, 0))), axis=1)
    scenario = process.scenario(Scenario(state, floor), 1 / per_year, growth, random)
    floor = np.broadcast_to(scenario.floor, state.shape)
    distance = scenario.state - dynamics.state(scenario.floor)
    below = distance <= 0
    before_jumps = distance[:, 1:] - scenario.jumps
    touched = np.pad(before_jumps <= 0, ((0, 0), (1, 0)))
    if continuous and model.first_passage:
        with np.errstate(over="ignore"):
            survival = bridge_survival(distance[:, :-1], before_jumps, variance)
        touched[:, 1:] |= random.random(moves.shape) >= survival

    intensity, loss = (np.broadcast_to(x, dates) for x in process.jumps(start, growth))
    ended = (touched | below) & stopped
    if intensity.any():
        ended[:, 1:] |= random.exponential(size=(paths, 1)) < np.cumsum(intensity[:-1]) / per_year

    times, values = np.arange(dates) / per_year, np.asarray(dynamics.assets(scenario.state))
    rows, first = np.arange(paths), np.argmax(ended, axis=1)
    left = (1 - loss[first]) * values[rows, first]
    left = np.where(touched[rows, first], floor[rows, first], left)
    values = np.where(np.logical_or.accumulate(ended, axis=1), left[:, None], values)
    values[scenario.state[:, 0] == state[:, 0], 0] = start  # Undoes the rounding in a log.
    default_time = np.where(ended.any(axis=1), times[first], np.inf)
    return AssetPaths(times, values, default_time), scenario.fields
