"""Merton's model, beside the R package DtD: inversion, single fits and a rolling panel."""

import functools
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import creditlib as cl
from benchmarks.timing import (
    Settings,
    against,
    duration,
    median_seconds,
    output_of,
    peak_megabytes,
    runs,
    seconds,
)
from creditlib._support.checks import Array

_MODEL = cl.Merton(sigma=0.25, debt=70, rate=0.03)
_DAYS = pd.bdate_range("2010-01-01", periods=2520)
_PEERS_SAMPLE = 10


@functools.cache
def _has_dtd() -> bool:
    return runs("Rscript", "-e", "library(DtD)")


def _in_r(folder: Path, equity: Array, work: str, repeats: int) -> tuple[float | None, Array]:
    """The median time of `work`, an expression in the equity `E`, and the numbers that it gives."""
    if not _has_dtd():
        return None, np.empty(0)
    equity.ravel("F").tofile(folder / "equity")
    script = f"""
        library(DtD)
        E <- matrix(readBin("equity", "double", {equity.size}), {len(equity)})
        times <- replicate({repeats}, {{
            start <- Sys.time()
            answer <<- {work}
            as.numeric(Sys.time() - start, units = "secs")
        }})
        writeBin(c(median(times), as.numeric(answer)), "answer")
    """
    (folder / "work.R").write_text(script, encoding="utf-8")
    output_of("Rscript", "work.R", folder=folder)
    answer = np.fromfile(folder / "answer")
    return answer[0], answer[1:]


def _agreement(ours: Array, theirs: Array) -> str:
    if not len(theirs):
        return ""
    gaps = np.abs(ours / theirs - 1)
    return f"; {np.sum(gaps < 1e-5):,} of {len(gaps):,} agree to 1e-5, median {np.median(gaps):.0e}"


def inversion(settings: Settings) -> Iterator[str]:
    assets = np.random.default_rng(0).uniform(60, 200, settings.size(10**6, 1000))
    equity = np.asarray(_MODEL.equity_value(assets))
    ours = median_seconds(lambda: _MODEL.implied_assets(equity), 5)
    theirs, found = _in_r(settings.folder, equity, "get_underlying(E[, 1], 70, 1, 0.03, 0.25)", 3)
    close = _agreement(np.asarray(_MODEL.implied_assets(equity)), found)
    yield f"{len(equity):,} points: {against(ours, 'DtD', theirs)}{close}"


def fits(settings: Settings) -> Iterator[str]:
    firms = [
        cl.simulate_firm(_MODEL, 100, periods=249, mu=0.08, seed=seed)
        for seed in range(settings.size(100, 2))
    ]
    equity = np.column_stack([firm.equity for firm in firms])

    def fit_all(method: str) -> Array:
        results = [cl.fit(firm, "merton", method) for firm in firms]
        return np.array(
            [(x.params if method == "kmv" else _with_errors(x))["sigma"] for x in results]
        )

    for method, name in (("kmv", "iterative"), ("mle", "mle")):
        ours = median_seconds(functools.partial(fit_all, method), 5) / len(firms)
        one = f'BS_fit(S, 70, 1, 0.03, dt = 1 / 252, method = "{name}")$ests["vol"]'
        total, sigmas = _in_r(settings.folder, equity, f"apply(E, 2, function(S) {one})", 3)
        timing = against(ours, "DtD", total and total / len(firms))
        yield f"{method}, a firm of 250 days: {timing}{_agreement(fit_all(method), sigmas)}"


def _with_errors(result: cl.Fit) -> "pd.Series[float]":
    if result.std_errors.hasnans:
        raise RuntimeError("A fit has no standard errors.")
    return result.params


def long_table(firms: int) -> pd.DataFrame:
    tables = (
        cl.simulate_firm(_MODEL, 150, periods=len(_DAYS) - 1, mu=0.08, seed=number)
        .to_frame()[["equity", "debt", "rate"]]
        .assign(firm=f"F{number}", date=_DAYS)
        for number in range(firms)
    )
    return pd.concat(tables, ignore_index=True)


def _rolling(frame: pd.DataFrame, cores: int) -> pd.DataFrame:
    return cl.fit_panel(frame, "merton", "kmv", window=252, step=21, n_jobs=cores, progress=False)


def panel(settings: Settings) -> Iterator[str]:
    firms = settings.size(1000, 2)
    # A process of its own, so that the peak of memory is the panel's.
    (one, windows, ok, memory), (two, *_) = (
        map(float, output_of(sys.executable, "-m", __name__, str(firms), cores).split())
        for cores in ("1", "2")
    )
    sample = long_table(min(firms, _PEERS_SAMPLE))
    equity = sample["equity"].to_numpy().reshape(-1, len(_DAYS)).T
    # DtD starts each window from the last one's estimate.
    roll = """{
        vol <- 0.2
        sapply(21 * (12:120), function(end) vol <<- BS_fit(
            S[(end - 251):end], 70, 1, 0.03, dt = 1 / 252, vol_start = vol
        )$ests["vol"])
    }"""
    total, sigmas = _in_r(settings.folder, equity, f"apply(E, 2, function(S) {roll})", 1)
    timing = against(one / windows, "DtD", total and total / len(sigmas))
    yield f"kmv, a window: {timing}{_agreement(_rolling(sample, 1)['sigma'].to_numpy(), sigmas)}"
    yield f"{firms:,} firms, {ok:,.0f} of {windows:,.0f} windows: {duration(one)}, {memory:.0f} MB"
    yield f"on two cores: {duration(two)}, {one / two:.2f} times as fast"


if __name__ == "__main__":
    whole = long_table(int(sys.argv[1]))
    _rolling(whole[:300], 1)
    time_taken, table = seconds(lambda: _rolling(whole, int(sys.argv[2])))
    print(time_taken, len(table), (table["status"] == "ok").sum(), peak_megabytes())
