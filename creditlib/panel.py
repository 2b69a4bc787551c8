"""`fit_panel`: many firms and windows, on one process, several, or a cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import pandas as pd

from creditlib._support.checks import (
    FINITE,
    POSITIVE,
    checked_count,
    checked_number,
    checked_workers,
)
from creditlib._support.progress import progress_bar
from creditlib._support.randomness import Seed, generator
from creditlib.errors import InputError
from creditlib.estimators.core.estimate import Mu, checked_mu
from creditlib.estimators.core.problem import MIN_RETURNS
from creditlib.estimators.fit import check_options, model_class
from creditlib.estimators.methods import METHODS
from creditlib.estimators.panel_batches import can_batch, table_of
from creditlib.estimators.panel_rows import RISKS, Job
from creditlib.firm.long_table import PERIODS, BondsByFirm, LongTable, Step
from creditlib.firm.windows import Windows
from creditlib.models.core.model import Model
from creditlib.models.core.traits import traits

_FIRST = ["firm", "date", "start", "prices", "equity", "debt", "assets", "sigma", "sigma_error"]
_LAST = [*RISKS, "status", "warnings", "rate"]
_PRICES_A_BATCH, _WINDOWS_A_TASK, _TASKS_IN_FLIGHT = 30_000, 25, 256


def fit_panel(
    frame: pd.DataFrame,
    model: str | type[Model] = "merton",
    method: str = "mle",
    *,
    window: int | None = None,
    step: int | str | None = None,
    horizon: float = 1.0,
    mu: Mu = None,
    n_jobs: int = 1,
    client: Any = None,
    seed: Seed = None,
    progress: bool = True,
    cov_type: str = "classic",
    bonds: BondsByFirm | None = None,
    dates: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Fit every firm in a long table. Returns a row for each firm and window.

    A row has the window's last ``date``, its ``start`` and its number of ``prices``; the estimates,
    with ``sigma_error``; and ``equity``, ``debt``, ``rate``, ``assets``, ``distance_to_default``,
    ``default_probability`` and ``implied_distance`` on that date. ``status`` is ``"ok"``, or else
    says why the window has no estimates. Where ``mm`` cannot identify the barrier it says that, and
    the row keeps all but ``barrier_ratio``. ``warnings`` has any that its fit raised, and the
    ``notes`` on its rows. A window uses nothing from after its date. A mistake in the call is
    raised, and is not left to every row.

    ``kmv`` and ``mle`` fit many windows at once, which is several times as quick, unless a field is
    freed, the errors are robust or the model is ``asset_surplus``. No window's figures depend on
    another's.

    >>> import creditlib as cl
    >>> frame = cl.datasets.load_firm("amd").to_frame().reset_index().assign(firm="AMD")
    >>> table = cl.fit_panel(frame, "merton", "kmv", window=253, step="year")
    >>> table["date"].dt.year.tolist()
    [2013, 2014, 2015, 2016, 2017, 2018]

    Args:
        frame: It has ``firm``, ``date``, ``equity``, ``debt`` and ``rate``, as ``read_panel``
            gives. It may have ``coupon``, ``dividends``, ``short_debt``, ``long_debt`` and a true
            or false ``breaks``. Without that, the breaks are the days on which the debt changes,
            unless it does on most days. An empty debt or rate means that the last one still holds.
            For a curve, use ``frame.assign(rate=curve)``.
        model: As in ``fit``.
        method: The same.
        window: The number of prices in each fit. Left out, each firm has one fit to all of its.
        step: The number of prices between the ends of windows, counted back from the last; or
            ``"week"``, ``"month"``, ``"quarter"`` or ``"year"`` for the last price in each. The
            default is ``window``.
        horizon: For the two measures of risk, in years.
        mu: For the same. They are risk-neutral unless it is a number or ``"estimated"``.
        n_jobs: How many processes to use, or -1 for one on each core.
        client: A Dask ``Client``, to work on its cluster instead. Each worker needs this package.
        seed: A window's random numbers depend on this, its firm's name and its date alone.
        progress: Whether a long run shows a progress bar.
        cov_type: As in ``fit``. With ``"robust"`` there are also 95% limits for ``sigma``, the
            assets and the risk measures, as ``sigma_lower``, ``sigma_upper`` and so on.
        bonds: For any firm, by its name, the dict that ``Firm`` takes, as ``read_bonds`` gives
            with ``by_firm``. Quotes and maturities must have dates. A window gets the bonds that
            were quoted in it.
        dates: In place of ``step``, the days on which to take a cross-section, such as
            ``["2016-03-31"]``. Only firms with a price on the day have a row, and a day on which
            the market was shut stands for its last trading day. With no ``window``, each fit has
            all the prices up to then. The table then records its ``horizon``.
        **options: For ``fit``, such as ``assume``. A function there is given each window's firm,
            and ``"typical"`` is worked out afresh for each.
    """
    assume, estimate = options.pop("assume", None), options.pop("estimate", ())
    estimate = (estimate,) if isinstance(estimate, str) else tuple(estimate or ())
    check_options(method, options, cov_type)
    if "progress" in METHODS[method].options:
        options["progress"] = False
    job = Job(
        model_class(model),
        method,
        options,
        assume,
        estimate,
        cov_type,
        checked_number("horizon", horizon, *POSITIVE),
        checked_mu(mu, FINITE),
        int(generator(seed).integers(2**63)),
    )
    _check_numbers(job.model, assume)
    if bonds is None and method in ("yield_curve", "joint_mle"):
        raise InputError(f"{method} needs bonds. Give bonds, by firm, or use another method.")
    if dates is not None and step is not None:
        raise InputError("Give dates or step, not both.")
    size, stride = _checked_windows(window, step)
    workers = checked_workers(n_jobs)
    if client is not None and (workers != 1 or not hasattr(client, "submit")):
        raise InputError("client must be a Dask Client, and takes the place of n_jobs.")

    table = LongTable(frame, bonds)
    windows, headings = table.windows(size, stride if dates is None else table.trading_days(dates))
    tasks = (partial(table_of, job, windows[part]) for part in _parts(windows, can_batch(job)))
    tables = []
    with progress_bar("Panel", "windows", shown=progress) as bar:
        bar.total = len(windows)
        for rows in _locally(tasks, workers) if client is None else _on(client, tasks):
            tables.append(rows)
            bar.update(len(rows))
    whole = headings.join(pd.concat(tables, ignore_index=True))
    if dates is not None:
        whole["horizon"] = job.horizon
    extra = [name for name in whole.columns if name not in (*_FIRST, *_LAST)]
    return whole.reindex(columns=[*_FIRST, *extra, *_LAST])


def _parts(windows: Windows, batches: bool) -> Iterator[slice]:
    """A batch is small enough to stay in the processor's cache. Other tasks are of one firm."""
    first, load = 0, 0
    for at, prices in enumerate((windows.stops - windows.starts).tolist()):
        if batches:
            is_full = load >= _PRICES_A_BATCH
        else:
            is_full = (
                at - first == _WINDOWS_A_TASK or windows.owners[at] is not windows.owners[first]
            )
        if is_full:
            yield slice(first, at)
            first, load = at, 0
        load += prices
    yield slice(first, None)


def _check_numbers(model: type[Model], assume: Any) -> None:
    rules = {**traits(model).rules, "mu": (FINITE,)}
    for name, value in assume.items() if isinstance(assume, Mapping) else ():
        if name in rules and isinstance(value, int | float | str):
            checked_number(name, value, *rules[name])


def _checked_windows(window: Any, step: Any) -> tuple[int | None, Step]:
    if window is None:
        if step is not None:
            raise InputError("step needs a window. Give window=253 for a year of daily prices.")
        return None, 1
    if (size := checked_count("window", window)) <= MIN_RETURNS:
        raise InputError(f"window is {size}. It counts prices, and must be over {MIN_RETURNS}.")
    if not isinstance(step, str):
        return size, checked_count("step", size if step is None else step)
    if step not in PERIODS:
        raise InputError(f"step is {step!r}. Give a number of prices, or {', '.join(PERIODS)}.")
    return size, step


def _locally(tasks: Iterable[Callable[[], Any]], workers: int) -> Iterable[Any]:
    from joblib import Parallel, delayed

    return Parallel(workers, return_as="generator")(delayed(task)() for task in tasks)


def _on(client: Any, tasks: Iterable[Callable[[], Any]]) -> Iterator[Any]:
    """Only so many tasks are sent at once, so that the cluster never holds the whole panel."""
    waiting: deque[Any] = deque()
    try:
        for task in tasks:
            waiting.append(client.submit(task, pure=False))
            if len(waiting) >= _TASKS_IN_FLIGHT:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()
