"""`creditlib mark`: a right answer keeps its mark, and an interrupted run goes on."""

import json
import re

import pandas as pd
import pytest

from creditlib._support.limits import Limits
from creditlib._support.resources import bundled
from creditlib.cli import marks as command
from creditlib.cli.main import main
from creditlib.teaching.exercises.chapters import CHAPTERS
from creditlib.teaching.marking.notebook import mark
from creditlib.teaching.marking.script import chapters_of, code_cells, function_names


def right(chapter="01-merton"):
    """The imports, and then each answer followed by its check."""
    cells = code_cells((bundled("book") / "exercises" / f"{chapter}.ipynb").read_bytes())
    kept = [cells[0], *(x for x in cells if "SOLUTION" in x or x.startswith("check("))]
    return [re.sub(r" *### \w+ SOLUTION", "", x) for x in kept]


def save(path, cells):
    """As Colab does, with the outputs of an earlier day and no count of their execution."""
    old = {"cell_type": "code", "execution_count": None, "metadata": {"tags": ["nbval-skip"]}}
    old["outputs"] = [{"output_type": "stream", "name": "stdout", "text": "0.018"}]
    notebook = {"nbformat": 4, "nbformat_minor": 0, "metadata": {}}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(notebook | {"cells": [old | {"source": x} for x in cells]}))


@pytest.mark.slow
def test_each_accident_costs_only_its_own_marks(tmp_path):
    folder, csv = tmp_path / "class", tmp_path / "marks.csv"
    imports, *rest = right()
    answers, checks = rest[::2], rest[1::2]
    accidents = [
        f"!touch '{tmp_path}/shell'\nimport no_such_package\n{imports}",
        f"%%capture\n!touch '{tmp_path}/captured'",
        f"mkdir {tmp_path}/automagic",
        "from helpers import spread\nname = input()",
        f"{checks[1]}\n{answers[1]}\nthis does not parse",
        "while sum(range(1000)): print('still here', flush=True)",
        f"{answers[2]}\ndefault_probability = default_probability(100, 70, 0.08, 5, 0.3)",
        "import os; os._exit(1)",
        "hoard = []\nwhile len(hoard) < 200: hoard.append(np.ones(10**6))",
        *answers[3:],
        *right("02-first-passage")[1:],
    ]
    save(folder / "=accidents" / "week 1" / "mine.IPYNB", accidents)
    (folder / "=accidents/week 1/helpers.py").write_text(f"import numpy as np\n{answers[0]}")
    (folder / "=accidents/week 1/pytest.py").write_text("raise SystemExit")
    slips = [
        imports,
        "def spread(*_):\n    return 0.0",
        "def equity_value(v, d, r, t, s, q):\n"
        "    return cl.Merton(sigma=s, debt=d, rate=r, maturity=t, payout=q).equity_value(v)",
        "import time\ndef default_probability(*_):\n"
        "    while True:\n        try: time.sleep(1)\n        except: pass",
        "from creditlib.teaching.exercises.chapters import EXERCISES\n"
        "recovery = EXERCISES['merton.recovery'].solution",
        *answers[4:],
        "\n".join(checks),
    ]
    save(folder / "slips.ipynb", slips)
    save(folder / "empty.ipynb", ["# check('merton.spread', spread)"])
    (folder / "damaged.ipynb").write_text("{")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    assert main(["mark", str(folder), str(csv), "--seconds", "12", "--memory", "800"]) == 0
    table = pd.read_csv(csv)
    assert table[["student", "score"]].to_numpy().tolist() == [
        ["'=accidents", 6],
        ["'=accidents", 6],
        ["damaged", 0],
        ["empty", 0],
        ["slips", 4],
    ]
    assert table["chapter"][:2].tolist() == ["01-merton", "02-first-passage"]
    assert table.filter(like="merton.").iloc[4].tolist() == [0, 1, 0, 1, 1, 1]
    for remark in ("no_such_package", "time-out", "crash of Python", "over 800 MB"):
        assert remark in table["remarks"][0]
    assert "cannot be read" in table["remarks"][2]
    assert "default_probability: it did not finish, because of a time-out" in table["remarks"][4]
    assert table["flags"][:4].isna().all()
    assert "merton.equity: it uses creditlib" in table["flags"][4]
    assert "merton.recovery: it is the package's own solution" in table["flags"][4]
    csv.unlink()
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


def test_a_notebook_that_is_out_of_time_says_so(tmp_path):
    (marks,) = mark(right(), ["01-merton"], tmp_path, Limits(seconds_a_notebook=1e-9))
    assert set(marks.faults.values()) == {"not checked: time ran out"}


@pytest.mark.slow
@pytest.mark.parametrize("chapter", [x for x in CHAPTERS if any(y.forbids for y in CHAPTERS[x])])
def test_no_worked_solution_is_flagged(chapter):
    exec("\n".join(x for x in right(chapter) if not x.startswith("check(")), names := {})
    for exercise in CHAPTERS[chapter]:
        assert exercise.breach(names[function_names(chapter)[exercise.id]]) is None


def test_a_chapter_is_known_by_its_functions_when_it_has_no_checks():
    assert chapters_of([x for x in right("09-kmv") if "check(" not in x]) == ["09-kmv"]


class Marker:
    """Stands in for the kernels, and is interrupted after so many notebooks."""

    def __init__(self):
        self.marked, self.patience = [], 2

    def __call__(self, submissions, *_):
        for x in submissions:
            if len(self.marked) == self.patience:
                raise KeyboardInterrupt
            self.marked.append(x.student)
            yield x, [{"student": x.student, "file": x.file, "score": 1, "out_of": 6, "flags": ""}]


@pytest.fixture
def interrupted(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "mark_each", marker := Marker())
    for student in "abc":
        save(tmp_path / f"{student}.ipynb", [student])
    words = ["mark", str(tmp_path), str(csv := tmp_path / "marks.csv")]
    assert main(words) == 130
    assert pd.read_csv(csv)["student"].tolist() == ["a", "b"]
    marker.patience = None
    return words, marker, csv


def test_a_run_goes_on_with_what_is_unmarked_or_has_changed(interrupted, tmp_path):
    words, marker, csv = interrupted
    save(tmp_path / "b.ipynb", ["handed in again"])
    assert main(words) == 0
    assert marker.marked == ["a", "b", "b", "c"]
    assert pd.read_csv(csv)["student"].tolist() == ["a", "b", "c"]
    assert main(words) == 2


def test_marks_that_were_edited_meanwhile_are_not_overwritten(interrupted):
    words, _, csv = interrupted
    csv.write_text("my corrections")
    assert main(words) == 2
    assert csv.read_text() == "my corrections"


def test_a_locked_file_loses_no_marks(interrupted, monkeypatch):
    words, marker, csv = interrupted

    def locked(*_):
        raise PermissionError

    with monkeypatch.context() as patch:
        patch.setattr(command.output, "replace_file", locked)
        assert main(words) == 2
    assert main(words) == 0
    assert marker.marked == pd.read_csv(csv)["student"].tolist() == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("nowhere new.csv", "is not a folder or a zip file"),
        (". new.csv", "has no .ipynb file"),
        (". old.csv", "may hold marks"),
        (". new.xlsx", "must end in"),
        (". new.csv --memory 2", "it is in MB"),
        (". new.csv --n-jobs 0", "--n-jobs must be"),
    ],
)
def test_marking_refuses_bad_input(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.csv").write_text("marks")
    assert main(["mark", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "old.csv").read_text() == "marks"
