"""Runs the command, and its `fit`, `panel` and `validate`."""

import contextlib
import io
import os
import re
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from creditlib._support.checks import POSITIVE, checked_count, checked_number
from creditlib._support.text import by_kind
from creditlib.cli import classroom, output, scores
from creditlib.cli.advice import in_flags
from creditlib.cli.arguments import FITTING, READING, parser
from creditlib.cli.report.page import Report
from creditlib.errors import InputError, collected_warnings
from creditlib.estimators.fit import check_options, fit, model_class, typical_assumptions
from creditlib.firm.alignment import as_dates
from creditlib.firm.firm import Firm, observations
from creditlib.panel import fit_panel
from creditlib.reading.firms import panel_and_bonds, read_firm
from creditlib.validation.outcomes import join_defaults

_NO_RESULT, _BAD_INPUT, _NO_MEMORY, _INTERRUPTED = 1, 2, 3, 130


def main(words: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        given = parser().parse_args(words)
        # Held back, so that bad input gets its one line and nothing else.
        with collected_warnings() as raised, warnings.catch_warnings(action="ignore"):
            run = {"fit": _fit, "panel": _panel, "validate": _validate}.get(given.command)
            status = run(given, raised) if run else classroom.run(given)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, OSError) as error:
        _tell(f"creditlib: {error}")
        return _BAD_INPUT
    except (MemoryError, BrokenExecutor):  # The system kills a worker that takes too much.
        _tell("creditlib: out of memory. Split the file, or use fewer --n-jobs.")
        return _NO_MEMORY
    except KeyboardInterrupt:
        _tell("creditlib: stopped.")
        return _INTERRUPTED
    return status


def _fit(given: Namespace, raised: list[str]) -> int:
    _check(given, (*output.TABLES, *output.PLOTS, ".html"))
    firm = read_firm(given.file, **_only(given, ("firm", "name", "bonds", *READING)))
    result = fit(_sample(firm, given), **_fitting(given), **given.option)
    summary = result.summary(given.horizon, given.mu)
    if given.output:
        if (ending := given.output.suffix.lower()) == ".html":
            inputs = _fitting(given), _with_kmv_default_point(given), list(map(in_flags, raised))
            content = Report(result, *inputs, given.horizon, given.mu).html()
        else:
            content = output.of_fit(result, ending, given.horizon, given.mu, raised)
        output.replace_file(given.output, content)
    _report(given, str(firm.reading), raised)
    print(summary)
    if given.output:
        _tell(f"Wrote {given.output}.")
    return 0 if result.converged else _NO_RESULT


def _panel(given: Namespace, raised: list[str]) -> int:
    _check(given, output.TABLES)
    frame, bonds = panel_and_bonds(given.file, given.bonds, **_only(given, READING))
    settings = _fitting(given) | _only(
        given, ("window", "step", "dates", "horizon", "mu", "n_jobs")
    )
    table = fit_panel(frame, **settings, bonds=bonds, progress=not given.quiet, **given.option)
    failed = table[table["sigma"].isna()]
    if len(failed) == len(table) and failed["status"].nunique() == 1:
        raise InputError(failed["status"].iloc[0])
    if given.output:
        output.replace_file(given.output, output.of_table(table, given.output.suffix.lower()))
    _report(given, frame.attrs["reading"], raised)
    for note in frame.attrs["notes"].splitlines() if given.all_notes else ():
        _tell(f"note: {note}")
    if not given.output:
        print(_readable(table))
    _tell_of_windows(table, frame, given.all_notes)
    done = f"{len(table) - len(failed):,} of {len(table):,} fits succeeded"
    done += f", {count:,} with warnings" if (count := (table["warnings"] != "").sum()) else ""
    _tell(f"{done}. Wrote {given.output}." if given.output else f"{done}.")
    return 0 if len(failed) < len(table) else _NO_RESULT


def _tell_of_windows(table: pd.DataFrame, frame: pd.DataFrame, in_full: bool) -> None:
    """Of each firm's first failure and first warning, less what the reading has told already."""
    told = [x for name in ("fault", "notes") if name in frame for x in frame[name].cat.categories]
    notes = {line for text in told for line in text.splitlines()}
    for column in ("status", "warnings"):
        remarks: dict[str, list[tuple[str, str]]] = {"failed": [], "warning": []}
        seen = set()
        for row in table[~table[column].isin(["ok", ""])].to_dict("records"):
            if row["firm"] not in seen and (text := _less(row[column], notes)):
                seen.add(row["firm"])
                when = "" if pd.isna(row["date"]) else f", {row['date']:%Y-%m-%d}"
                kind = "failed" if column == "status" and pd.isna(row["sigma"]) else "warning"
                remarks[kind].append((f"{row['firm']}{when}", text))
        for kind, found in remarks.items():
            for line in map(": ".join, found) if in_full else by_kind(found):
                _tell(f"{kind}: {line}")


def _less(text: str, notes: set[str]) -> str:
    """The reader's notes come first."""
    for end in [x.end() for x in re.finditer(r"\.(?= |$)", text)][::-1]:
        if text[:end] in notes:
            return _less(text[end:].lstrip(), notes)
    return text


def _validate(given: Namespace, raised: list[str]) -> int:
    if given.output:
        endings = (*output.TABLES, *output.PLOTS)
        output.check_output(given.output, endings, [given.scores, given.defaults])
    table = scores.read(given.scores, given.score, given.dates)
    options = _only(given, READING)
    joined = join_defaults(table, given.defaults, given.horizon, until=given.until, **options)
    test, bins = scores.tested(joined, given.score, given.horizon)
    if given.output:
        content = output.of_backtest(test, given.output.suffix.lower(), bins)
        output.replace_file(given.output, content)
    _report(given, joined.attrs["joining"], raised)
    print(test.summary(bins))
    if given.output:
        _tell(f"Wrote {given.output}.")
    return 0


def _with_kmv_default_point(given: Namespace) -> Firm | None:
    """The same sample as the bundled mapping needs it, if the files allow that."""
    options: dict[str, Any] = _only(given, READING) | {"debt": None, "default_point": "kmv"}
    with collected_warnings(), contextlib.suppress(InputError):
        return _sample(read_firm(given.file, firm=given.firm, **options), given)
    return None


def _check(given: Namespace, endings: tuple[str, ...]) -> None:
    """What can be refused before a large file is read."""
    model_class(given.model)
    check_options(given.method, given.option, given.cov_type)
    for name in given.option.keys() & {"seed", "progress"}:
        raise InputError(f"{name} is not for --option. Use --seed or --quiet.")
    checked_number("horizon", given.horizon, *POSITIVE)
    if given.output:
        inputs = _only(given, ("file", "accounts", "rate", "bonds")).values()
        output.check_output(given.output, endings, inputs)


def _fitting(given: Namespace) -> dict[str, Any]:
    settings = _only(given, FITTING)
    if given.typical:
        settings["assume"] = partial(typical_assumptions, model=given.model, **(given.assume or {}))
    return settings


def _only(given: Namespace, names: Sequence[str]) -> dict[str, Any]:
    return {name: x for name, x in vars(given).items() if name in names}


def _sample(firm: Firm, given: Namespace) -> Firm:
    for flag, day in {"--start": given.start, "--end": given.end}.items():
        # A bare year is allowed, and 03/04/2017 is not.
        if day is not None and not (len(day) == 4 and day.isdigit()):
            as_dates(flag, pd.Index([day]))
    if given.start or given.end:
        firm = firm[given.start : given.end]
    if given.last is not None and checked_count("--last", given.last) > len(firm):
        raise InputError(f"--last is {given.last}, but there are only {observations(firm).span}.")
    return firm[-given.last :] if given.last else firm


def _readable(table: pd.DataFrame) -> str:
    def column(name: str, pattern: str) -> list[str]:
        return ["" if pd.isna(x) else pattern.format(x) for x in table[name]]

    shown = {
        "firm": column("firm", "{}"),
        "date": column("date", "{:%Y-%m-%d}"),
        "sigma": column("sigma", "{:.3f}"),
        "distance": column("distance_to_default", "{:.2f}"),
        "probability": column("default_probability", "{:.3%}"),
        "implied distance": column("implied_distance", "{:.2f}"),
        "equity": column("equity", "{:.6g}"),
        "debt": column("debt", "{:.6g}"),
        "rate": column("rate", "{:.2%}"),
        "status": np.select(
            [table["status"] == "ok", table["sigma"].isna()], ["ok", "failed"], "partial"
        ),
    }
    return pd.DataFrame(shown).to_string(index=False)


def _report(given: Namespace, reading: str, raised: list[str]) -> None:
    if not given.quiet:
        lines = [line for line in reading.splitlines() if line not in raised]
        print("\n".join(lines), end="\n\n", file=sys.stderr)
    for message in dict.fromkeys(raised):
        _tell(f"warning: {message}")


def _tell(message: str) -> None:
    sys.stdout.flush()
    print(in_flags(message), file=sys.stderr)
