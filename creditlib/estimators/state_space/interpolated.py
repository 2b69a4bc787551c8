"""A `System` for methods that try thousands of parameters: it keeps its tables and interpolates."""

import functools
import math
from typing import Any

import numpy as np

from creditlib._support.checks import Array
from creditlib.estimators.core.problem import Values
from creditlib.estimators.state_space.system import LEAST_SPAN, System, Tables

# In log volatility. A cubic through four tables this far apart is right to about 1e-7.
_STRIDE = 0.04
_WIDEST_SPAN = 5.12
# Dates and quotes, over all the tables that are kept. It comes to about 250 MB at the most.
_ROWS_KEPT = 200_000


class InterpolatedSystem(System):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.forget()

    def forget(self) -> None:
        """Start with empty caches. A fit keeps its system, but should not keep all this memory."""
        kept = max(_ROWS_KEPT // (len(self.shares) + len(self._order)), 16)
        self._exact = functools.lru_cache(kept)(self._build)
        self._cell = functools.lru_cache(kept)(self._stack)

    def __getstate__(self) -> dict[str, Any]:
        return {name: x for name, x in vars(self).items() if name not in ("_exact", "_cell")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.forget()

    def _span(self, noise: float) -> float:
        """Rounded up, so that nearby noises share their tables."""
        doublings = math.ceil(math.log2(super()._span(noise) / LEAST_SPAN))
        return min(LEAST_SPAN * 2.0**doublings, _WIDEST_SPAN)

    def _tables(self, params: Values, span: float) -> Tables:
        if self.problem.freed:
            return super()._tables(params, span)
        if "sigma" in self.problem.held:
            return self._exact(params["sigma"], span)
        position = math.log(self.problem.vol_of(params["sigma"]) / self.problem.vol_unit) / _STRIDE
        cell, x = math.floor(position), position % 1
        lagrange = [
            -x * (x - 1) * (x - 2) / 6,
            (x + 1) * (x - 1) * (x - 2) / 2,
            -(x + 1) * x * (x - 2) / 2,
            (x + 1) * x * (x - 1) / 6,
        ]
        first, stacked = self._cell(cell, span)
        flat, start, parts = np.dot(lagrange, stacked), 0, []
        for array in first:
            parts.append(flat[start : (start := start + array.size)].reshape(array.shape))
        tables = Tables(*parts)
        tables.barrier[first.barrier == -np.inf] = -np.inf
        return tables

    def _build(self, sigma: float, span: float) -> Tables:
        return super()._tables({"sigma": sigma}, span)

    def _stack(self, cell: int, span: float) -> tuple[Tables, Array]:
        vols = (self.problem.vol_unit * math.exp(_STRIDE * (cell + x)) for x in range(-1, 3))
        four = [self._exact(self.problem.sigma_of(vol), span) for vol in vols]
        stacked = np.array([np.concatenate([array.ravel() for array in x]) for x in four])
        return four[0], np.where(np.isfinite(stacked), stacked, 0.0)
