"""The shape of the notebooks. nbval runs them."""

import json
import re
import shutil
import subprocess

import pytest

from creditlib._support.resources import bundled
from creditlib.teaching.exercises.chapters import CHAPTERS

BOOK = bundled("book")
NOTEBOOKS = sorted(BOOK.glob("*/*.ipynb"))
LECTURES = [path for path in NOTEBOOKS if path.parent.name not in ("exercises", "reference")]


def over(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda x: f"{x.parent.name}/{x.stem}")


def cells(path, kind):
    every = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return [cell for cell in every if cell["cell_type"] == kind]


def text(path, kind):
    return "\n".join("".join(cell["source"]) for cell in cells(path, kind))


@over(NOTEBOOKS)
def test_no_outputs_are_committed(path):
    """Reads git's copy, because a reader who runs a chapter saves outputs in the working one."""
    if not (shutil.which("git") and (BOOK.parent / ".git").exists()):
        pytest.skip("This is not a git checkout.")
    staged = subprocess.run(
        ["git", "show", f":./{path.name}"], cwd=path.parent, capture_output=True
    )
    notebook = json.loads(staged.stdout or path.read_bytes())
    assert not any(cell.get("outputs") for cell in notebook["cells"])


@over(NOTEBOOKS)
def test_each_checked_figure_is_the_one_in_the_text(path):
    figures = re.findall(r'stated\(\s*"([^"]+)"', text(path, "code"))
    assert figures
    prose = text(path, "markdown")
    whole = r"(?<![\d.−]){}(?!\.?\d)"
    assert [x for x in figures if not re.search(whole.format(re.escape(x)), prose)] == []


@over(LECTURES)
def test_a_chapter_has_its_parts(path):
    prose = text(path, "markdown")
    explorers = len(re.findall(r"^Explorer\(", text(path, "code"), re.MULTILINE))
    assert prose.count("} Try this") == prose.count("} What happens") == explorers >= 2
    for part in ("fails", "## Takeaways", "## Further reading", f"../exercises/{path.name}"):
        assert part in prose
    for cell in cells(path, "code"):
        if "plt.show()" in "".join(cell["source"]):
            assert cell["metadata"]["mystnb"]["image"]["alt"]


@over(LECTURES)
def test_a_chapter_checks_each_of_its_exercises(path):
    code = text(BOOK / "exercises" / path.name, "code")
    checked = re.findall(r'^check\("([^"]+)"', code, re.MULTILINE)
    assert checked == [exercise.id for exercise in CHAPTERS[path.stem]]
    assert len(checked) >= 4
