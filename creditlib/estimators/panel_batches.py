"""Fits some windows of a panel, together if their method `batches`.

A window that fails there, or of which a diagnostic may have something to say, is fitted again
alone. So every message about a fit comes from `fit` itself.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd

from creditlib.errors import collected_warnings
from creditlib.estimators.core.problem import Problem
from creditlib.estimators.diagnostics.diagnose import suspects
from creditlib.estimators.fit import pose
from creditlib.estimators.methods import METHODS
from creditlib.estimators.panel_rows import Job
from creditlib.firm.firm import Firm
from creditlib.firm.windows import Windows
from creditlib.models.core.traits import traits

_SAME = 1e-5

Batch = tuple[Problem, dict[int, list[str]]]
"""With the position of each of its windows, and the warnings that it has drawn so far."""


def can_batch(job: Job) -> bool:
    is_plain = job.cov_type == "classic" and not job.estimate
    # In money, each window has its own bounds for sigma.
    return METHODS[job.method].batches and is_plain and not traits(job.model).dynamics.in_money


def table_of(job: Job, windows: Windows) -> pd.DataFrame:
    batches = _batches(job, windows) if can_batch(job) else ()
    tables = [x for batch in batches if (x := _together(job, windows, *batch)) is not None]
    left = sorted(set(range(len(windows))).difference(*(x.index for x in tables)))
    tables += [pd.DataFrame([job.row(windows, at) for at in left], left)] if left else []
    return pd.concat(tables).sort_index() if len(tables) > 1 else tables[0]


def _batches(job: Job, windows: Windows) -> Iterator[Batch]:
    """Anything but a number in `assume` has to be worked out window by window."""
    left, assume = set(range(len(windows))), {} if job.assume is None else job.assume
    if isinstance(assume, Mapping) and all(isinstance(x, int | float) for x in assume.values()):
        warnings, firm = windows.as_batch()
        if firm is not None and (posed := _posed(job, lambda: firm)) and not posed[1]:
            left -= warnings.keys()
            yield posed[0], warnings
    groups: dict[str, list[tuple[int, Problem, list[str]]]] = {}
    for at in sorted(left) if len(left) > 1 else ():
        if posed := _posed(job, functools.partial(windows.as_firm, at)):
            groups.setdefault(posed[0].shared, []).append((at, *posed))
    for group in groups.values():
        problems = [problem for _, problem, _ in group]
        if len(group) > 1:
            yield problems[0].joined(problems), {at: raised for at, _, raised in group}


def _posed(job: Job, firm: Callable[[], Firm]) -> tuple[Problem, list[str]] | None:
    with collected_warnings() as raised, contextlib.suppress(Exception):
        return pose(firm(), job.model, job.assume, (), None, {}), raised
    return None


def _together(
    job: Job, windows: Windows, problem: Problem, warnings: dict[int, list[str]]
) -> pd.DataFrame | None:
    """The rows of those windows that raise no doubt."""
    table, positions = None, np.array(list(warnings))
    with collected_warnings() as raised, contextlib.suppress(Exception):
        batch = METHODS[job.method].run(problem.take(problem.varied()), **job.options)
        batch.method, kept = job.method, positions[batch.problem.windows]
        is_sound = ~suspects(batch, job.options.get("survivorship", True))
        said = [" ".join(dict.fromkeys(warnings[at])) for at in kept.tolist()]
        columns = job.figures(batch) | {"status": "ok", "warnings": said}
        table = pd.DataFrame(columns, kept)[is_sound & (batch.failure is None)]
    if table is None or raised or table.empty:
        return None
    return table if _is_elementwise(job, windows, table) else None


def _is_elementwise(job: Job, windows: Windows, table: pd.DataFrame) -> bool:
    """A user's model might mix the windows up, as by taking the mean of a field."""
    if job.model.__module__.startswith("creditlib."):
        return True
    names = ["sigma", "assets", "distance_to_default", "implied_distance"]
    extremes = table[["rate", "debt", "equity"]].agg(["idxmin", "idxmax"]).to_numpy()
    ends = table.loc[np.union1d(table.index[[0, -1]], extremes)]
    alone = pd.DataFrame([job.row(windows, at) for at in ends.index]).reindex(columns=names)
    return np.allclose(ends[names], alone, rtol=_SAME, atol=0)
