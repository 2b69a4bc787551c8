"""Runs a student's notebook under nbval, and collects a verdict for each exercise."""

import contextlib
import io
import json
import os
import re
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest import mock

import nbformat
import pytest

from creditlib.errors import InputError
from creditlib.teaching.exercises.chapters import CHAPTERS
from creditlib.teaching.exercises.checking import MARKS_FILE

_COLOUR_CODES = re.compile(r"\x1b\[[0-9;]*m")
_NOT_REACHED = "not checked: its check cell is missing, or did not run"


@dataclass
class Marks:
    """`faults` has None for each correct answer. `errors` are those outside any check."""

    chapter: str
    faults: dict[str, str | None]
    errors: list[str] = field(default_factory=list)

    @property
    def score(self) -> int:
        return sum(fault is None for fault in self.faults.values())


def find_chapter(words: str) -> str:
    """The chapter meant by its number, its name or its file."""
    wanted = Path(words).name.lower().removesuffix(".ipynb")
    for chapter in CHAPTERS:
        number, name = chapter.split("-", 1)
        if wanted in (chapter, name, number, number.lstrip("0")):
            return chapter
    raise InputError(f"There is no chapter {words!r}. Choose from {', '.join(CHAPTERS)}.")


def mark(notebook: Path, chapter: str, seconds_a_cell: float = 60) -> Marks:
    """Mark the notebook as it is saved. It is only read, never written."""
    marks = Marks(chapter, {exercise.id: _NOT_REACHED for exercise in CHAPTERS[chapter]})
    try:
        nbformat.read(notebook, as_version=4)
    except Exception as error:  # nbformat has no one error for a damaged file.
        marks.errors.append(f"{notebook.name} cannot be read as a notebook: {error}")
        return marks

    with tempfile.TemporaryDirectory() as scratch:
        verdicts, settings = Path(scratch, "verdicts"), Path(scratch, "pytest.ini")
        verdicts.touch()
        settings.write_text("[pytest]\n")
        arguments = [
            *("--nbval-lax", "--nbval-current-env", f"--nbval-cell-timeout={seconds_a_cell}"),
            *("-c", str(settings), "-p", "no:cacheprovider", "--noconftest", str(notebook)),
        ]
        with (
            mock.patch.dict(os.environ, {MARKS_FILE: str(verdicts), "PYTEST_ADDOPTS": ""}),
            contextlib.redirect_stdout(io.StringIO()),
        ):
            status = pytest.main(arguments, plugins=[_CellErrors(marks.errors)])
        for line in verdicts.read_text(encoding="utf-8").splitlines():
            exercise_id, fault = json.loads(line)
            if exercise_id in marks.faults:
                marks.faults[exercise_id] = fault
    if status == pytest.ExitCode.INTERRUPTED:
        raise KeyboardInterrupt
    return marks


@dataclass(eq=False)
class _CellErrors:
    """A pytest plugin that notes, in one line each, the errors that no check reported."""

    errors: list[str]

    def pytest_runtest_makereport(self, item: Any, call: "pytest.CallInfo[None]") -> None:
        if call.excinfo is None or call.excinfo.errisinstance(pytest.skip.Exception):
            return
        error = call.excinfo.value
        text = _COLOUR_CODES.sub("", getattr(error, "inner_traceback", None) or str(error))
        cause = text.strip().rpartition("\n")[2]
        if str(error).startswith("Timeout"):
            cause = "it ran for too long and was stopped"
        if not cause.startswith("✗"):
            first_line = item.cell.source.strip().partition("\n")[0]
            self.errors.append(f"the cell that starts `{first_line}` failed: {cause}")
