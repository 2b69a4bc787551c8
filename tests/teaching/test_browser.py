"""What goes into the browser, tried without one. `tests/book/test_site.py` can try Pyodide."""

import json
import os
import re
import subprocess
import sys
import zipfile

import pytest
from jupyterlite_pyodide_kernel.constants import PYODIDE_PYTHON_VERSION

import creditlib as cl
from creditlib._support.resources import bundled
from creditlib.teaching.exercises.chapters import CHAPTERS
from creditlib.teaching.site import browser
from creditlib.teaching.site.__main__ import check, write_site

NEEDED = "micropip ipython jedi traitlets numpy scipy pandas matplotlib joblib tqdm"
RUNTIME = "pyodide.mjs pyodide.asm.mjs pyodide.asm.wasm python_stdlib.zip"
RUN = """
import json, sys, warnings
sys.modules.update(numba=None, distributed=None, nbformat=None, pytest=None, psutil=None)
sys.path[:0] = json.loads(sys.argv[1])
import creditlib
assert creditlib.__file__.startswith(sys.path[0])
warnings.simplefilter("error", creditlib.InputWarning)
for path in sys.argv[2:]:
    names = {"__name__": "__main__"}
    for cell in json.load(open(path, encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code" and not cell["source"][0].startswith("check("):
            exec("".join(cell["source"]), names)
"""


def made_up_release(folder, python=f"{PYODIDE_PYTHON_VERSION}.0"):
    """Pyodide's layout, with nothing in its files."""
    folder.mkdir(parents=True)
    packages = {
        name: {"name": name, "version": "1", "file_name": f"{name}.whl", "depends": []}
        for name in [*NEEDED.split(), "statsmodels", "sympy"]
    }
    packages["ipython"]["depends"] = ["Traitlets"]
    lock = {"info": {"python": python}, "packages": packages}
    (folder / "pyodide-lock.json").write_text(json.dumps(lock))
    for name in [*RUNTIME.split(), *(x["file_name"] for x in packages.values())]:
        (folder / name).touch()
    return folder


@pytest.fixture(scope="module")
def lite(tmp_path_factory):
    top = tmp_path_factory.mktemp("lite")
    browser.write_jupyterlite(
        top / "out", bundled("book"), made_up_release(top / "a/pyodide").parent
    )
    return top / "out"


@pytest.mark.slow
def test_jupyterlite_has_every_package_and_notebook_and_asks_no_other_site(lite):
    packages = json.loads((lite / "static/pyodide/pyodide-lock.json").read_text())["packages"]
    assert "sympy" not in packages
    assert {"statsmodels", "ipywidgets", "scipy"} <= set(packages["creditlib"]["depends"])
    for package in packages.values():
        assert (lite / "static/pyodide" / package["file_name"]).exists()
        assert {x.lower() for x in package["depends"]} <= packages.keys()
    settings = json.loads((lite / "jupyter-lite.json").read_text())["jupyter-config-data"]
    (kernel,) = settings["litePluginSettings"].values()
    assert kernel["disablePyPIFallback"]
    assert kernel["pyodideUrl"] == "./static/pyodide/pyodide.mjs"
    assert len(settings["federated_extensions"]) == 2
    for folder in ("chapters", "my-exercises"):
        assert sorted(x.stem for x in (lite / "files" / folder).iterdir()) == list(CHAPTERS)
    for path in lite.glob("files/*/*"):
        text = path.read_text(encoding="utf-8")
        assert "kept only in this browser" in text
        assert not re.search(r"%pip|SOLUTION|course\.py", text)
        is_slow = path.parent.name == "chapters" and int(path.name[:2]) in browser.TOO_SLOW
        assert ("too slow to run in the browser" in text) == is_slow


@pytest.mark.slow
def test_the_browsers_notebooks_run_on_its_wheels_without_numba(lite, tmp_path):
    for wheel in lite.glob("static/pyodide/*-none-any.whl"):
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(tmp_path / "packages")
    notebooks = [x for n in ("01", "08", "18", "20") for x in lite.glob(f"files/*/{n}-*")]
    command = [sys.executable, "-c", RUN, json.dumps([str(tmp_path / "packages")]), *notebooks]
    environment = os.environ | {"MPLBACKEND": "Agg"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (len(notebooks), done.returncode) == (8, 0), done.stderr[-3000:]


def test_the_manual_names_the_chapters_that_are_too_slow():
    text = (bundled("book") / "reference/browser.md").read_text(encoding="utf-8")
    row = re.search(r"^\| ([\d, ]+) \| Too slow", text, re.MULTILINE)[1]
    assert tuple(map(int, row.split(","))) == browser.TOO_SLOW


def test_a_bad_folder_is_refused_before_anything_is_built(tmp_path):
    release, site = made_up_release(tmp_path / "full"), tmp_path / "site"
    check(tmp_path, site, release)
    (made_up_release(tmp_path / "core") / "scipy.whl").unlink()
    for target, pyodide, message in [
        (site, tmp_path, "not a folder with Pyodide's"),
        (site, tmp_path / "core", "lacks scipy.whl"),
        (site, made_up_release(tmp_path / "old", "3.12.7"), "for Python 3.12.7"),
        (release, None, "holds something else"),
        (tmp_path / "_build/site", None, "empties _build"),
    ]:
        with pytest.raises(cl.InputError, match=message):
            check(tmp_path, target, pyodide)


def test_a_new_site_keeps_what_its_owner_added_and_drops_what_is_stale(tmp_path, monkeypatch):
    monkeypatch.setattr("creditlib.teaching.site.__main__._add_formats", lambda *_: [])
    (built := tmp_path / "_build/html/book").mkdir(parents=True)
    (built / "index.html").touch()
    (stale := built.with_name("stale.html")).touch()
    write_site(tmp_path, site := tmp_path / "site", None)
    (site / ".git").mkdir()
    for name in (".git/HEAD", "CNAME"):
        (site / name).write_text("mine")
    stale.unlink()
    for _ in range(2):
        write_site(tmp_path, site, None)
    assert [(site / x).read_text() for x in (".git/HEAD", "CNAME")] == ["mine"] * 2
    assert not (site / "stale.html").exists()
