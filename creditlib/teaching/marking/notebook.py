"""Runs one notebook's statements under nbval, and collects a verdict for each exercise."""

import contextlib
import io
import json
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from queue import Empty
from typing import Any
from unittest import mock

import nbformat
import psutil
import pytest

from creditlib._support.limits import Limits
from creditlib.teaching.marking import attempts
from creditlib.teaching.marking.script import Statement, function_names, script

_COLOUR_CODES = re.compile(r"\x1b\[[0-9;]*m")
_ENVIRONMENT = {"PYTEST_ADDOPTS": "", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "MPLBACKEND": "Agg"}
_SIGNS_OF_COPYING = {
    "### BEGIN SOLUTION": "it has code from the worked copy of the notebook",
    "creditlib.teaching.exercises": "it imports the package's own solutions",
}


@dataclass
class Marks:
    """`faults` has None for each correct answer. `errors` are those outside any check."""

    chapter: str
    faults: dict[str, str | None]
    errors: list[str]
    flags: list[str]

    @property
    def score(self) -> int:
        return sum(fault is None for fault in self.faults.values())


def mark(cells: Sequence[str], chapters: Sequence[str], desk: Path, limits: Limits) -> list[Marks]:
    """The code runs in the folder `desk`."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        (log := Path(scratch, "attempts")).touch()
        run = _Run(script(cells, chapters), log, limits)
        variables = _ENVIRONMENT | {attempts.LOG: str(log), attempts.DESK: str(desk.resolve())}
        with mock.patch.dict(os.environ, variables), contextlib.redirect_stdout(io.StringIO()):
            run.finish()
        tried = attempts.read(log)
    flags = [flag for sign, flag in _SIGNS_OF_COPYING.items() if sign in "\n".join(cells)]
    return [_marks(chapter, tried, run, flags) for chapter in chapters]


def _marks(chapter: str, tried: list[attempts.Attempt], run: "_Run", flags: list[str]) -> Marks:
    marks = Marks(chapter, {}, run.remarks(), list(flags))
    for exercise_id, name in function_names(chapter).items():
        own = [x for x in reversed(tried) if x.exercise_id == exercise_id]
        if not own:
            causes = (cause for cell, cause in run.errors.items() if f"def {name}(" in cell)
            why = next(
                (f"its cell failed with {x}" for x in causes), f"there is no function {name}"
            )
            marks.faults[exercise_id] = f"not checked: {'time ran out' if run.is_late else why}"
            continue
        best = min(own, key=lambda x: (bool(x.fault), bool(x.flag)))
        marks.faults[exercise_id] = best.fault
        marks.flags += [f"{exercise_id}: {best.flag}"] if best.flag else []
    return marks


class _Stopped(Exception):
    """The kernel was lost, for the reason given."""


@dataclass(eq=False)
class _Run:
    """A pytest plugin. When the kernel is lost it starts again, without the statement at fault."""

    statements: list[Statement]
    log: Path
    limits: Limits
    errors: dict[str, str] = field(default_factory=dict)
    is_late: bool = False
    _start: float = field(default_factory=time.monotonic)
    _dropped: set[int] = field(default_factory=set)
    _is_lost: bool = False

    def finish(self) -> None:
        copy, settings = self.log.with_name("copy.ipynb"), self.log.with_name("pytest.ini")
        settings.write_text("[pytest]\n")
        cells = [nbformat.v4.new_code_cell(x.code) for x in self.statements]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), copy)
        arguments = [
            *("--nbval-lax", "--nbval-current-env", "-p", "nbval.plugin", "--assert=plain"),
            *("-c", str(settings), "-p", "no:cacheprovider", "--noconftest", str(copy)),
            f"--nbval-cell-timeout={self.limits.seconds_a_statement}",
        ]
        while True:
            self._is_lost = False
            if pytest.main(arguments, plugins=[self]) == pytest.ExitCode.INTERRUPTED:
                raise KeyboardInterrupt
            if self.is_late or not self._is_lost:
                return

    def remarks(self) -> list[str]:
        starts = [cell.strip().partition("\n")[0][:80] for cell in self.errors]
        found = [
            f"the cell that starts `{start}` failed with {cause}"
            for start, cause in zip(starts, self.errors.values(), strict=True)
        ]
        late = f"it was stopped after {self.limits.seconds_a_notebook:g} seconds in all"
        return found + [late] * self.is_late

    def _time_used(self) -> float:
        return (time.monotonic() - self._start) / self.limits.seconds_a_notebook

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_call(self, item: Any) -> None:
        self.is_late |= self._time_used() > 1
        # The second half of the time is kept for the answers themselves.
        can_wait = self._time_used() < 0.5 or self.statements[item.cell_num].is_essential
        if self.is_late or self._is_lost or item.cell_num in self._dropped or not can_wait:
            pytest.skip()
        kernel = item.parent.kernel
        if "get_message" not in vars(kernel):
            process = psutil.Process(kernel.km.provisioner.pid)
            kernel.get_message = self._watching(process, kernel.get_message)

    def _watching(self, kernel: psutil.Process, get_message: Callable[..., Any]) -> Any:
        """nbval notices a dead kernel only at its time-out, and has no limit on memory."""

        def get_message_or_stop(stream: str, timeout: float) -> Any:
            deadline = time.monotonic() + timeout
            while time.monotonic() < deadline:
                with contextlib.suppress(Empty):
                    return get_message(stream, timeout=0.1)
                if (size := _megabytes(kernel)) is None:
                    raise _Stopped("a crash of Python")
                if size > self.limits.megabytes:
                    kill(kernel)
                    raise _Stopped(f"a need for over {self.limits.megabytes:,g} MB of memory")
            raise Empty

        return get_message_or_stop

    def pytest_runtest_makereport(self, item: Any, call: "pytest.CallInfo[None]") -> None:
        if not call.excinfo or call.excinfo.errisinstance(pytest.skip.Exception):
            return
        if call.when != "call":
            if call.when == "setup":
                self.errors.setdefault("(the kernel)", f"{call.excinfo.value}"[:200])
            return
        error = call.excinfo.value
        is_time_out = str(error).startswith("Timeout")
        self._is_lost = isinstance(error, _Stopped) or not item.parent.kernel.is_alive()
        cause = "a time-out" if is_time_out else _last_line(error)
        cut_short = [x for x in attempts.read(self.log) if x.fault == attempts.UNFINISHED]
        for entry in cut_short:
            attempts.write(self.log, entry._replace(fault=f"{entry.fault}, because of {cause}"))
        if (self._is_lost or is_time_out) and not cut_short:
            self._dropped.add(item.cell_num)
        if (cell := self.statements[item.cell_num].cell) and not cut_short:
            self.errors.setdefault(cell, cause)


def _last_line(error: BaseException) -> str:
    text = _COLOUR_CODES.sub("", getattr(error, "inner_traceback", None) or str(error))
    return text.strip().rpartition("\n")[2][:300]


def _megabytes(process: psutil.Process) -> float | None:
    """With its children's. None if it has died."""
    size = 0
    try:
        if process.status() == psutil.STATUS_ZOMBIE:
            return None
        family = [process, *process.children(recursive=True)]
    except psutil.Error:
        return None
    for member in family:
        with contextlib.suppress(psutil.Error):
            size += member.memory_info().rss
    return size / 1e6


def kill(process: psutil.Process) -> None:
    with contextlib.suppress(psutil.Error):
        for member in [*process.children(recursive=True), process]:
            with contextlib.suppress(psutil.Error):
                member.kill()


if __name__ == "__main__":
    # pytest can run only one session at a time in a process, so a class needs one for each core.
    task = json.loads((file := Path(sys.argv[1])).read_text(encoding="utf-8"))
    results = mark(task["cells"], task["chapters"], Path.cwd(), Limits(**task["limits"]))
    file.with_name("marks.json").write_text(json.dumps(list(map(asdict, results))))
