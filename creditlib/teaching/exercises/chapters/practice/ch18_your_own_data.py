"""Chapter 18."""

from functools import partial

import numpy as np

from creditlib import Leland
from creditlib._support.checks import Array
from creditlib.teaching.exercises.exercise import Exercise


def _known(days: Array, filed: Array, values: Array, strictly: bool = False) -> list[float]:
    filings = sorted(zip(filed, values, strict=True))
    return [[x for when, x in filings if when + strictly <= day][-1] for day in days]


def _unadjusted(adjusted: Array, dividends: Array) -> Array:
    """Each close is what makes that day's adjusted return right."""
    closes = adjusted.copy()
    for day in range(len(closes) - 1, 0, -1):
        closes[day - 1] = closes[day] * adjusted[day - 1] / adjusted[day] + dividends[day]
    return closes


def _adjusted_case(count: int) -> tuple[Array, Array]:
    adjusted = 40 * np.exp(np.random.default_rng(count).normal(0, 0.02, count).cumsum())
    return adjusted, np.where(np.arange(count) % 3 == 2, 1.5, 0)


def _inflated(vol: float, ratio: float, returns: int, days: float = 252) -> float:
    return float(np.sqrt(vol**2 + np.log(ratio) ** 2 * days / returns))


def _equity(assets: Array, sigma: float, debt: float, rate: float, tax: float) -> Array:
    model = Leland(sigma=sigma, debt=debt, coupon=rate * debt, rate=rate, tax=tax)
    return np.asarray(model.equity_value(assets))


def _unfloored(assets: Array, sigma: float, debt: float, rate: float, tax: float) -> Array:
    power, owed = 2 * rate / sigma**2, (1 - tax) * debt
    barrier = owed * power / (1 + power)
    return np.asarray(assets - owed + (owed - barrier) * (barrier / assets) ** power)


def _scores(count: int) -> tuple[Array, float]:
    distances = np.random.default_rng(count).uniform(0, 6, count)
    return np.where(np.arange(count) % 7 == 0, np.nan, distances), 2.0


def _bounds(distances: Array, limit: float) -> tuple[float, float]:
    return float(np.mean(distances < limit)), float(1 - np.mean(distances >= limit))


EXERCISES = (
    Exercise(
        id="data.known",
        solution=_known,
        cases=lambda: [
            (np.array([10, 44, 45, 46, 200]), np.array([0, 45, 130]), np.array([70.0, 90, 80])),
            (np.array([5, 60, 61, 100]), np.array([61, 2, 150]), np.array([30.0, 20, 50])),
        ],
        hint="sort the filings by day, and take the last one that is not after each day",
        slips={"a report counts on the very day that it is filed": partial(_known, strictly=True)},
    ),
    Exercise(
        id="data.unadjust",
        solution=_unadjusted,
        cases=lambda: [_adjusted_case(7), _adjusted_case(12)],
        hint="work back from the last day, solving each day's ratio for the close before it",
        slips={
            "the adjustment multiplies, so it is not enough to add the later dividends back": (
                lambda adjusted, dividends: adjusted + dividends.sum() - dividends.cumsum()
            ),
        },
    ),
    Exercise(
        id="data.split",
        solution=_inflated,
        cases=lambda: [(0.3, 2.0, 252), (0.5, 1.5, 1260)],
        hint="add the square of the false log return to the sum of squares, and annualise again",
        slips={
            "the false return is spread over the whole sample, however many years that is": (
                lambda vol, ratio, returns: _inflated(vol, ratio, returns, returns)
            ),
        },
    ),
    Exercise(
        id="data.bounds",
        solution=_bounds,
        cases=lambda: [_scores(30), _scores(75)],
        hint="count the failed fits once as safe and once as not, out of all the firms",
        slips={
            "that drops the failed fits, which assumes that they are like the others": (
                lambda distances, limit: _bounds(distances[~np.isnan(distances)], limit)
            ),
        },
    ),
    Exercise(
        id="data.own_model",
        solution=_equity,
        cases=lambda: [
            (np.array([20.0, 45, 100]), 0.25, 70.0, 0.05, 0.2),
            (np.array([10.0, 60, 150]), 0.4, 90.0, 0.03, 0.35),
        ],
        hint="put (1 − tax) × debt in place of the debt, in both the barrier and the equity",
        slips={
            "below the barrier the firm is in default, and equity is zero": _unfloored,
            "the tax saving lowers what the debt costs the shareholders": (
                lambda *terms: _equity(terms[0], terms[1], terms[2], terms[3], 0)
            ),
        },
    ),
)
