"""Runs an experiment's trials, in any order and any number of sittings, to the same result."""

import time
import warnings
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from creditlib._support.checks import checked_count, checked_workers
from creditlib._support.progress import progress_bar
from creditlib._support.resources import bundled
from creditlib.errors import ConvergenceWarning, InputError, InputWarning
from creditlib.studies.experiments import bruche, coverage, methods, non_default
from creditlib.studies.experiments.store import Store, parse, render

_SECONDS_BETWEEN_SAVES = 5


class Experiment(NamedTuple):
    """`trial` takes its own number, which picks the case, and its own random numbers."""

    trial: Callable[[int, np.random.Generator], list[dict[str, Any]]]
    firms: int


EXPERIMENTS = {
    "coverage": Experiment(coverage.trial, 400),
    "bruche": Experiment(bruche.trial, 2000),
    "bruche_falling": Experiment(bruche.falling_trial, 600),
    "non_default": Experiment(non_default.trial, 108),
    "methods": Experiment(methods.trial, 100),
}


def run_experiment(
    name: str,
    *,
    firms: int | None = None,
    seed: int = 0,
    n_jobs: int = 1,
    file: str | PathLike[str] | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Simulate and fit many firms. Returns a row for each ``firm`` and fit.

    A firm's results depend on ``seed`` and its own number alone, and not on ``firms`` or
    ``n_jobs``. They are rounded to six digits.

    >>> import creditlib as cl
    >>> cl.studies.run_experiment("non_default", firms=1)["fit"].tolist()
    ['none', 'constant', 'proxies']

    Args:
        name: ``"coverage"``, ``"bruche"``, ``"bruche_falling"``, ``"non_default"`` or
            ``"methods"``. The page on experiments describes each.
        firms: How many. The default is the number in the stored run.
        seed: A whole number. The stored runs have 0.
        n_jobs: How many processes to use, or -1 for one on each core.
        file: A CSV file to save to, every few seconds and on an interruption. Firms that it
            already holds are not run again. It must be new, or of this experiment and seed.
        progress: Whether a long run shows a progress bar.
    """
    from joblib import Parallel, delayed

    count = checked_count("firms", _experiment(name).firms if firms is None else firms)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed is {seed!r}. Give a whole number of 0 or more.")
    workers = checked_workers(n_jobs)
    store = Store(None if file is None else Path(file), f"creditlib experiment {name}, seed {seed}")
    waiting = sorted(set(range(count)) - store.firms)
    work = Parallel(workers, return_as="generator_unordered", batch_size=1)
    saved_at = time.monotonic()
    with progress_bar(name, "firms", shown=progress) as bar:
        bar.total = len(waiting)
        try:
            for rows in work(delayed(_run_one)(name, seed, firm) for firm in waiting):
                store.add(rows)
                bar.update()
                if time.monotonic() > saved_at + _SECONDS_BETWEEN_SAVES:
                    store.save()
                    saved_at = time.monotonic()
        finally:
            store.save()
    table = parse(render(store.table()))
    return table[table["firm"] < count]


def load_experiment(name: str) -> pd.DataFrame:
    """The stored result of ``run_experiment(name)``, which comes with the package.

    >>> import creditlib as cl
    >>> cl.studies.load_experiment("coverage")["firm"].nunique()
    400
    """
    _experiment(name)
    return parse((bundled("data") / "experiments" / f"{name}.csv").read_text(encoding="utf-8"))


def _experiment(name: str) -> Experiment:
    if not isinstance(name, str) or name not in EXPERIMENTS:
        raise InputError(f"There is no experiment {name!r}. Choose from {', '.join(EXPERIMENTS)}.")
    return EXPERIMENTS[name]


def _run_one(name: str, seed: int, firm: int) -> list[dict[str, Any]]:
    with warnings.catch_warnings():
        # Each row says whether its fit converged, and some inputs are wrong on purpose.
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.simplefilter("ignore", InputWarning)
        rows = EXPERIMENTS[name].trial(firm, np.random.default_rng([seed, firm]))
    return [{"firm": firm, **row} for row in rows]
