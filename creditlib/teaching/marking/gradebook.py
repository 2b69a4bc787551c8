"""Marks a class's notebooks side by side, each in a scratch folder and a process of its own."""

import contextlib
import json
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

from creditlib._support.limits import Limits
from creditlib.teaching.exercises.chapters import EXERCISES
from creditlib.teaching.marking import notebook
from creditlib.teaching.marking.downloads import Submission
from creditlib.teaching.marking.notebook import Marks
from creditlib.teaching.marking.script import chapters_of

Row = dict[str, Any]
_COLUMNS = ["student", "file", "chapter", "score", "out_of", "remarks", "flags"]


def mark_each(
    submissions: Sequence[Submission], limits: Limits, n_jobs: int
) -> Generator[tuple[Submission, list[Row]], None, None]:
    """As each is done, with a row for each of its chapters."""
    stop = threading.Event()
    with ThreadPoolExecutor(n_jobs) as pool:
        try:
            tasks = {pool.submit(_rows, x, limits, stop): x for x in submissions}
            for task in as_completed(tasks):
                yield tasks[task], task.result()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def as_table(rows: Sequence[Row]) -> pd.DataFrame:
    exercises = [name for name in EXERCISES if any(name in row for row in rows)]
    table = pd.DataFrame(rows, columns=[*_COLUMNS, *exercises])
    return table.astype(dict.fromkeys(["score", "out_of", *exercises], "Int64"))


def _rows(submission: Submission, limits: Limits, stop: threading.Event) -> list[Row]:
    who = {"student": submission.student, "file": submission.file}
    if submission.fault or not (chapters := chapters_of(submission.cells)):
        return [who | {"score": 0, "remarks": submission.fault or "It has no exercise"}]
    if (results := _mark_apart(submission, chapters, limits, stop)) is None:
        return [who | {"score": 0, "remarks": "It stopped the marker. Mark it by hand"}]
    return [who | _row(marks) for marks in results]


def _row(marks: Marks) -> Row:
    faults = [f"{name}: {fault}" for name, fault in marks.faults.items() if fault]
    return {
        "chapter": marks.chapter,
        "score": marks.score,
        "out_of": len(marks.faults),
        "remarks": "; ".join([*marks.errors, *faults]),
        "flags": "; ".join(marks.flags),
    } | {name: int(fault is None) for name, fault in marks.faults.items()}


def _mark_apart(
    submission: Submission, chapters: list[str], limits: Limits, stop: threading.Event
) -> list[Marks] | None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        (desk := Path(scratch, "desk")).mkdir()
        for name, code in submission.modules.items():
            with contextlib.suppress(OSError):
                (desk / name).write_text(code, encoding="utf-8")
        task = {"cells": submission.cells, "chapters": chapters, "limits": asdict(limits)}
        (file := Path(scratch, "task.json")).write_text(json.dumps(task), encoding="utf-8")
        # -P keeps the student's modules from standing in for the marker's own.
        command = [sys.executable, "-P", "-m", notebook.__name__, str(file)]
        quiet: Any = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        deadline = time.monotonic() + limits.seconds_a_notebook + limits.seconds_a_statement + 120
        with psutil.Popen(command, cwd=desk, **quiet) as marker:
            while marker.poll() is None:
                if stop.wait(0.1) or time.monotonic() > deadline:
                    notebook.kill(marker)
                    return None
        try:
            return [Marks(**x) for x in json.loads(file.with_name("marks.json").read_text())]
        except (OSError, ValueError):
            return None
