"""Runs one search for each window of a batch, with all their trials worked out together.

A search is a generator that is written for one window. It yields a trial sigma and is sent what
that gives, or is thrown the model's refusal. So it sees nothing of its neighbours, while the
inversions of a round take one call of the model.
"""

import math
from collections.abc import Callable, Generator, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from creditlib._support.checks import Array
from creditlib.errors import InputError
from creditlib.estimators.core.problem import Problem
from creditlib.models.core.asset_process import asset_process
from creditlib.models.core.model import Model

Found = TypeVar("Found")
Search: TypeAlias = Generator[float, Any, Found]

# Assets are extrapolated in sigma only this many times as far as its last move.
_REACH = 2.5


class Trial(NamedTuple):
    """Some windows, each at its own sigma, and the assets that their prices then imply."""

    problem: Problem
    model: Model
    assets: Array


class Inversions:
    """Starts each window's inversion from the assets of its own last trial."""

    def __init__(
        self, problem: Problem, sigma: Any = math.nan, assets: Array | None = None
    ) -> None:
        """`sigma` and `assets` are those of a trial that has been made already."""
        self.problem, count = problem, len(problem.dates.counts)
        self._sigmas, self._moves = problem.dates.listed(sigma), [math.nan] * count
        self._assets = np.zeros(len(problem.equity)) if assets is None else assets.copy()
        self._changes = np.zeros(len(problem.equity))
        self._part: tuple[list[int], Problem, Any] = list(range(count)), problem, slice(None)
        self._last: tuple[Any, Trial] | None = None

    def at(self, windows: list[int], sigmas: list[float]) -> Trial:
        if self._last and self._last[0] == (windows, sigmas):
            return self._last[1]
        if windows != self._part[0]:
            self._part = windows, self.problem.take(windows), self.problem.dates.entries(windows)
        _, part, rows = self._part
        model = part.model({"sigma": part.dates.gathered(sigmas)})
        moves = [x - self._sigmas[at] for at, x in zip(windows, sigmas, strict=True)]
        reaches = [
            move / self._moves[at] if abs(move) < _REACH * abs(self._moves[at]) else 0.0
            for at, move in zip(windows, moves, strict=True)
        ]
        last = self._assets[rows]
        near = last + part.dates.spread(part.dates.gathered(reaches)) * self._changes[rows]
        assets = asset_process(model).implied_assets(part.equity, near)
        self._changes[rows] = assets - last
        self._assets[rows] = assets
        for at, sigma, move in zip(windows, sigmas, moves, strict=True):
            self._sigmas[at], self._moves[at] = sigma, move
        self._last = (windows, sigmas), Trial(part, model, assets)
        return self._last[1]


def in_lockstep(
    searches: Sequence[Search[Found]],
    inversions: Inversions,
    measure: Callable[[Trial], Sequence[Any]],
) -> dict[int, Found]:
    """What each search returns, by window. One that raises is left out, unless it is alone."""
    found: dict[int, Found] = {}
    replies: dict[int, Any] = dict.fromkeys(range(len(searches)))
    while replies:
        windows, sigmas = [], []
        for window, reply in replies.items():
            search = searches[window]
            try:
                is_refusal = isinstance(reply, InputError)
                sigmas.append(search.throw(reply) if is_refusal else search.send(reply))
                windows.append(window)
            except StopIteration as end:
                found[window] = end.value
            except InputError:
                if len(searches) == 1:
                    raise
        replies = dict(zip(windows, _measured(windows, sigmas, inversions, measure), strict=True))
    return dict(sorted(found.items()))


def _measured(
    windows: list[int],
    sigmas: list[float],
    inversions: Inversions,
    measure: Callable[[Trial], Sequence[Any]],
) -> Sequence[Any]:
    """A model refuses a whole call, so the windows at fault are found by halving."""
    if not windows:
        return []
    try:
        return measure(inversions.at(windows, sigmas))
    except InputError as refusal:
        if len(windows) == 1:
            return [refusal]
    halves = slice(len(windows) // 2), slice(len(windows) // 2, None)
    return [x for at in halves for x in _measured(windows[at], sigmas[at], inversions, measure)]


def at_once(function: Callable[[Any], Found]) -> Callable[[Any], Search[Found]]:
    """Lets a search call a plain function, which needs no trial from the batch."""

    def search(point: Any) -> Search[Found]:
        return function(point)
        yield

    return search


def finished(search: Search[Found]) -> Found:
    """The result of a search that calls only such functions."""
    try:
        next(search)
    except StopIteration as end:
        return end.value
    raise AssertionError("The search asked for a trial, and has no batch to make it.")
