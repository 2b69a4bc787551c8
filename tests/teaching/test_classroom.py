import shutil

import nbformat
import pandas as pd
import pytest

from creditlib._support.resources import bundled
from creditlib.cli.main import main
from creditlib.teaching.exercises import submissions

WORKED = bundled("book") / "exercises"


def test_a_handout_is_the_whole_course_with_no_solution(tmp_path, capsys):
    handout, whole = tmp_path / "handout", tmp_path / "whole"
    assert main(["handout", str(handout)]) == 0
    assert main(["course", str(whole)]) == 0
    names, others = ({x.relative_to(top) for x in top.rglob("*.*")} for top in (handout, whole))
    assert names == others
    for path in handout.rglob("*.ipynb"):
        text = path.read_text(encoding="utf-8")
        assert "SOLUTION" not in text
        assert "worked solution" not in text
        assert "exercises" not in path.parent.name or "    return " not in text
    assert "worked solution" not in (handout / "book/index.md").read_text(encoding="utf-8")
    assert main(["handout", str(whole)]) == 2
    assert "may hold solutions" in capsys.readouterr().err


def submit(path, first_cell=""):
    notebook = nbformat.read(WORKED / "01-merton.ipynb", as_version=4)
    checks = [at for at, cell in enumerate(notebook.cells) if cell.source.startswith("check(")]
    notebook.cells.insert(checks[1] + 1, nbformat.v4.new_code_cell(first_cell))
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


@pytest.mark.slow
def test_a_class_is_marked_and_each_accident_costs_only_its_own_marks(tmp_path):
    folder, marks = tmp_path / "class", tmp_path / "marks.csv"
    submit(folder / "a-hangs" / "week 1" / "mine.ipynb", "while True: pass")
    submit(folder / "b-crashes.ipynb", "import os; os._exit(1)")
    submit(
        folder / "=c-tidies.IPYNB", "import glob, os; [os.remove(x) for x in glob.glob('*.ipynb')]"
    )
    submit(folder / ".ipynb_checkpoints" / "old.ipynb")
    (folder / "d-damaged.ipynb").write_text("{")
    nbformat.write(nbformat.v4.new_notebook(), folder / "e-empty.ipynb")
    shutil.copy(WORKED / "06-asset-surplus.ipynb", folder / "f.ipynb")
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    assert main(["mark", str(folder), str(marks), "--seconds", "12"]) == 0
    table = pd.read_csv(marks, index_col="student")
    surplus = table["out_of"]["f"]
    wanted = {"'=c-tidies": 6, "a-hangs": 6, "b-crashes": 2, "d-damaged": 0, "e-empty": 0}
    assert table["score"].to_dict() == wanted | {"f": surplus}
    assert table["chapter"]["f"] == "06-asset-surplus"
    assert table.filter(like="merton.").loc["b-crashes"].tolist() == [1, 1, 0, 0, 0, 0]
    for student, remark in [("a-hangs", "time-out"), ("d-damaged", "cannot be read")]:
        assert remark in table["remarks"][student]
    assert {path: path.read_bytes() for path in before} == before


def test_a_notebook_that_outlasts_the_marker_scores_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(submissions, "SECONDS_A_NOTEBOOK", 0.01)
    submit(tmp_path / "slow.ipynb")
    (row,) = submissions.mark_each(tmp_path, 45)
    assert (row["score"], row["out_of"]) == (0, 6)
    assert "ran for too long" in row["remarks"]


@pytest.mark.parametrize(
    ("folder", "file", "message"),
    [
        ("nowhere", "new.csv", "is not a folder"),
        (".", "new.csv", "has no .ipynb file"),
        (".", "old.csv", "may hold marks"),
        (".", "new.xlsx", "must end in"),
    ],
)
def test_marking_refuses_bad_input(tmp_path, capsys, folder, file, message):
    (tmp_path / "old.csv").write_text("marks")
    assert main(["mark", str(tmp_path / folder), str(tmp_path / file)]) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "old.csv").read_text() == "marks"
