"""Installs as a user would, in clean environments away from the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
STUDENTS, DEVELOPERS = ROOT / "requirements.txt", ROOT / "requirements-dev.txt"
UV = sys.executable, "-m", "uv"
PLATFORMS = [
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
    "x86_64-pc-windows-msvc",
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
]
ONE_CHAPTER = """format: jb-book
root: book/models/01-merton
chapters:
  - file: book/exercises/01-merton
"""
FITS = """
import creditlib as cl
import statsmodels.api

amd = cl.datasets.load_firm("amd", rate="aaa")["2015"]
for model, method in [("leland_toft", "mle"), ("forte", "mm")]:
    print(cl.fit(amd, model, method, assume={"maturity": 3}).params["sigma"])
"""

downloads = pytest.mark.skipif(not os.environ.get("CI"), reason="downloads; set CI=true to run it")


class Clean:
    """A new environment, and a folder to work in."""

    def __init__(self, folder):
        self.folder = folder
        self.scripts = folder / "clean" / ("Scripts" if os.name == "nt" else "bin")
        self.python = self.scripts / "python"

    def run(self, *command, folder=None):
        kept = {
            key: x for key, x in os.environ.items() if not key.startswith(("PYTHON", "VIRTUAL"))
        }
        environment = kept | {"PATH": f"{self.scripts}{os.pathsep}{os.defpath}"}
        done = subprocess.run(
            command, cwd=folder or self.folder, env=environment, capture_output=True
        )
        assert done.returncode == 0, (done.stdout[-3000:] + done.stderr[-3000:]).decode("latin-1")
        return done.stdout.decode(errors="replace")

    def install(self, *words):
        self.run(*UV, "pip", "install", "--python", self.folder / "clean", *words)


@pytest.fixture
def clean(tmp_path):
    (clean := Clean(tmp_path)).run(sys.executable, "-m", "venv", "--without-pip", "clean")
    return clean


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(command, cwd=ROOT, check=True)
    return next(folder.glob("*.whl"))


def lines(text):
    return {line for line in text.splitlines() if not line.startswith("#")}


def pins(text):
    return {line.partition(" ;")[0] for line in lines(text)}


def test_students_get_exact_versions_and_no_tool_of_the_tests():
    students, developers = (lines(file.read_text()) for file in (STUDENTS, DEVELOPERS))
    assert students < developers
    assert all("==" in pin for pin in pins(DEVELOPERS.read_text()))
    names = {line.partition("==")[0] for line in students}
    assert names >= {"nbval", "pytest", "jupyterlab", "jupyter-book", "hatchling", "editables"}
    assert names.isdisjoint({"quantlib", "mypy", "playwright", "ruff", "hypothesis", "uv"})


@downloads
@pytest.mark.slow
@pytest.mark.parametrize("platform", PLATFORMS)
@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14"])
def test_the_pins_are_complete_and_all_have_wheels(tmp_path, platform, python):
    target = "--python-platform", platform, "--python-version", python, "--python", sys.executable
    options = "--only-binary=:all:", "--no-header", "--no-annotate", *target
    resolved = Clean(tmp_path).run(*UV, "pip", "compile", DEVELOPERS, *options)
    assert pins(resolved) <= pins(DEVELOPERS.read_text())


@downloads
@pytest.mark.slow
def test_the_lowest_versions_give_the_same_fits(clean, wheel):
    lowest = "--resolution=lowest-direct", "--only-binary=:all:"
    clean.install(*lowest, "-r", ROOT / "pyproject.toml", "--extra=studies")
    clean.install("--no-deps", wheel)
    old, new = (clean.run(python, "-c", FITS).split() for python in (clean.python, sys.executable))
    assert len(old) == 2
    assert list(map(float, old)) == pytest.approx(list(map(float, new)), rel=1e-4)


@downloads
@pytest.mark.slow
def test_the_wheel_loads_fits_and_builds_a_chapter(clean, wheel, tmp_path):
    run, command = clean.run, clean.scripts / "creditlib"
    clean.install("--constraint", STUDENTS, wheel)
    load = "import creditlib as cl; print(cl.datasets.load_firm('ibm').name, cl.__path__[0])"
    name, package = run(clean.python, "-c", load).split(maxsplit=1)
    data = Path(package.strip(), "_bundled", "data")
    assert name == "IBM"
    assert data.is_relative_to(tmp_path.resolve())
    files = data / "amd-prices.csv", "--accounts", data / "amd-accounts.csv"
    assert "default probability" in run(command, "fit", *files, "--rate", "0.02")

    clean.install("--constraint", STUDENTS, f"{wheel}[course]")
    run(command, "course", course := tmp_path / "course")
    run(command, "handout", handout := tmp_path / "handout")
    # The handout's blank exercise takes the place of the worked one, since it must build too.
    blank = Path("book", "exercises", "01-merton.ipynb")
    (course / blank).write_bytes((handout / blank).read_bytes())
    (course / "_toc.yml").write_text(ONE_CHAPTER)
    run(clean.scripts / "jupyter-book", "build", ".", folder=course)
    pages = course / "_build" / "html" / "book"
    assert "cl-explorer" in (pages / "models/01-merton.html").read_text(encoding="utf-8")
    assert "Replace this line" in (pages / "exercises/01-merton.html").read_text(encoding="utf-8")
