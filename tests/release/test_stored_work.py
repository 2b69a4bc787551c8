"""What users stored with a release opens whole: notebooks, course folders and experiments."""

import json
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import version

import pandas as pd
import pytest

import creditlib as cl
from creditlib.teaching.exercises.chapters import CHAPTERS
from creditlib.teaching.exercises.checking import MARKS_FILE

PAGES = """format: jb-book
root: book/models/01-merton
chapters:
  - file: book/exercises/01-merton
  - file: book/reference/api
"""


@pytest.fixture
def course(release, tmp_path):
    with zipfile.ZipFile(release / "course.zip") as archive:
        archive.extractall(folder := tmp_path / "my course")
    return folder


def run(course, *words):
    command = [sys.executable, "-X", "utf8", "course.py", *words]
    return subprocess.run(command, cwd=course, capture_output=True, encoding="utf-8")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.usefixtures("own_plot_style")
def test_right_answers_keep_full_marks(course, tmp_path, monkeypatch):
    """The cells run in this process, which is several times as quick as a kernel for each."""
    notebooks = sorted(course.glob("book/exercises/*.ipynb"))
    assert len(notebooks) >= 18
    monkeypatch.chdir(tmp_path)
    for notebook in notebooks:
        monkeypatch.setenv(MARKS_FILE, str(verdicts := tmp_path / notebook.stem))
        names = {"__name__": "__main__"}
        for cell in json.loads(notebook.read_text(encoding="utf-8"))["cells"]:
            # A student's copy has no cell that is tagged so.
            if cell["cell_type"] == "code" and "solution" not in cell["metadata"].get("tags", ()):
                exec("".join(cell["source"]), names)
        faults = dict(map(json.loads, verdicts.read_text(encoding="utf-8").splitlines()))
        assert faults == {exercise.id: None for exercise in CHAPTERS[notebook.stem]}


@pytest.mark.slow
def test_a_course_folder_marks_its_student_and_overwrites_nothing(course):
    mine = course / "my-exercises"
    shutil.copy(course / "book/exercises/09-kmv.ipynb", mine)
    before = {path: path.read_bytes() for path in course.rglob("*") if path.is_file()}
    blank, right = run(course, "check", "1"), run(course, "check", "kmv")
    assert (blank.returncode, blank.stdout.count("not answered yet")) == (1, 6)
    assert (right.returncode, right.stdout.split()[-1]) == (0, "5/5")
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.slow
def test_a_course_folder_opens_hands_out_and_marks_a_class(course, tmp_path):
    assert run(course, "lab", "--version").stdout.split()[-1] == version("jupyterlab")
    assert len(list(course.glob("my-exercises/*.ipynb"))) == len(CHAPTERS)
    assert run(course, "handout", tmp_path / "handout").returncode == 0
    (submissions := tmp_path / "class").mkdir()
    shutil.copy(course / "book/exercises/01-merton.ipynb", submissions / "a student.ipynb")
    assert run(course, "mark", submissions, tmp_path / "marks.csv").returncode == 0
    marks = pd.read_csv(tmp_path / "marks.csv").iloc[0]
    assert marks.index[:6].tolist() == ["student", "file", "chapter", "score", "out_of", "remarks"]
    assert marks[["student", "score", "out_of", "merton.spread"]].tolist() == ["a student", 6, 6, 1]


@pytest.mark.slow
def test_a_course_folder_builds_with_its_own_sphinx_extension(release, course):
    (course / "_toc.yml").write_text(PAGES)
    # Links to the pages that the fixture leaves out are no fault of the package.
    config = (course / "_config.yml").read_text(encoding="utf-8")
    (course / "_config.yml").write_text(f"{config}    suppress_warnings: [myst.xref_missing]\n")
    built = run(course, "book")
    assert built.returncode == 0, built.stdout[-3000:] + built.stderr[-3000:]
    pages = course / "_build/html/book"
    chapter = (pages / "models/01-merton.html").read_text(encoding="utf-8")
    assert chapter.count('<div class="cl-explorer">') == 3
    api = (pages / "reference/api.html").read_text(encoding="utf-8")
    for name in json.loads((release / "names.json").read_text(encoding="utf-8")):
        if name.startswith(("creditlib.Model.", "creditlib.Firm.", "creditlib.Fit.")):
            assert f'id="{name}"' in api


def test_an_experiments_file_opens_and_has_the_columns_that_a_run_adds(release, tmp_path):
    files = sorted(release.glob("*.csv"))
    assert len(files) >= 4
    for stored in files:
        table = cl.studies.run_experiment(stored.stem, firms=1, file=shutil.copy(stored, tmp_path))
        pd.testing.assert_frame_equal(table, pd.read_csv(stored, comment="#"))
        assert set(table) <= set(cl.studies.load_experiment(stored.stem))


def test_a_half_finished_experiment_resumes(release, tmp_path):
    heading, *rows = (release / "non_default.csv").read_text(encoding="utf-8").splitlines()
    # No run gives this name, so it shows that the first firm was kept and not run again.
    saved = "\n".join([heading, *rows, ""]).replace("proxies", "kept")
    (file := tmp_path / "run.csv").write_text(saved, encoding="utf-8")
    resumed = cl.studies.run_experiment("non_default", firms=2, file=file)
    assert resumed["firm"].tolist() == [0, 0, 0, 1, 1, 1]
    assert resumed["fit"].tolist() == ["none", "constant", "kept", "none", "constant", "proxies"]
    assert file.read_text(encoding="utf-8").startswith(saved)
