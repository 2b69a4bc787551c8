"""The part of `course.py site` that runs inside the environment.

Instructors keep old copies of `course.py`, so these arguments must go on working.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from creditlib.errors import InputError
from creditlib.teaching.site.browser import TOO_SLOW, pyodide_release, write_jupyterlite
from creditlib.teaching.site.pages import Page, contents
from creditlib.teaching.site.pdf import NoBrowser, write_pdf
from creditlib.teaching.site.slides import write_decks

PDF = "creditlib.pdf"
_OURS = ".creditlib-site"
_NO_PYODIDE = """The notebooks for the browser were left out. To add them, download
pyodide-{version}.tar.bz2 from Pyodide's own releases, unpack it, and run:
  python course.py site --no-rebuild --pyodide FOLDER"""


def check(course: Path, target: Path, pyodide: Path | None) -> None:
    """Before the book is built, which takes minutes."""
    is_foreign = target.exists() and not (target / _OURS).exists()
    if is_foreign and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{target} holds something else. Name a new folder.")
    if target.is_relative_to(course / "_build"):
        raise InputError("Each build of the book empties _build. Name another folder.")
    if pyodide and pyodide_release(pyodide)[0].resolve().is_relative_to(target):
        raise InputError(f"{target} will be replaced. Keep Pyodide's release somewhere else.")


def write_site(course: Path, target: Path, pyodide: Path | None) -> None:
    """The last site stays until the new one is whole."""
    if not (course / "_build/html/book/index.html").exists():
        raise InputError("The book has not been built. Leave out --no-rebuild.")
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".site-", dir=target.parent) as scratch:
        site = Path(scratch, "site")
        shutil.copytree(course / "_build/html", site)
        missing = _add_formats(site, course / "book", pyodide)
        # GitHub Pages would otherwise leave out each folder that starts with an underscore.
        (site / ".nojekyll").touch()
        (site / _OURS).write_text("\n".join(x.name for x in site.iterdir()), encoding="utf-8")
        if target.exists():
            _keep_additions(target, site)
            target.rename(Path(scratch, "old"))
        site.rename(target)
    print(f"\nThe site is at {(target / 'index.html').as_uri()}", *missing, sep="\n\n")


def _keep_additions(old: Path, new: Path) -> None:
    """Whatever its owner put at the top of the site, such as `.git` or `CNAME`."""
    ours = (old / _OURS).read_text(encoding="utf-8").splitlines() if (old / _OURS).exists() else []
    for path in old.iterdir():
        if path.name in ours or (copy := new / path.name).exists():
            continue
        if path.is_dir() and not path.is_symlink():
            shutil.copytree(path, copy, symlinks=True)
        else:
            shutil.copy2(path, copy, follow_symlinks=False)


def _add_formats(site: Path, book: Path, pyodide: Path | None) -> list[str]:
    """Returns a note on each that had to be left out."""
    from jupyterlite_pyodide_kernel.constants import PYODIDE_VERSION

    (title, pages), missing = contents(site), []
    chapters = [page for page in pages if page.is_chapter]
    print("Cutting the slides", flush=True)
    write_decks(site / "slides", title, chapters)
    if pyodide:
        print("Building JupyterLite", flush=True)
        write_jupyterlite(site / "notebooks", book, pyodide)
    else:
        missing.append(_NO_PYODIDE.format(version=PYODIDE_VERSION))
    print("Printing the PDF, which takes a few minutes", flush=True)
    try:
        sheets = write_pdf(site / PDF, title, pages)
    except NoBrowser as error:
        sheets = {}
        missing.append(f"The PDF was left out. {error}")
    for page in [pages[0], *chapters]:
        _link(page, sheets, chapters[0].stem, bool(pyodide))
    return missing


def _link(page: Page, sheets: dict[str, int], first: str, has_notebooks: bool) -> None:
    stem = page.stem if page.is_chapter else first
    links = {"Slides" if page.is_chapter else "Slides of lecture 1": f"slides/{stem}.html"}
    if sheets:
        links["PDF"] = f"{PDF}#page={sheets.get(page.name, 1)}"
    if has_notebooks:
        lab, guide = "notebooks/lab/index.html?path=", "book/reference/browser.html"
        if int(stem[:2]) in TOO_SLOW:
            links["Too slow for the browser"] = guide
        else:
            links["Run in the browser"] = f"{lab}chapters/{stem}.ipynb"
        links["Exercises in the browser"] = f"{lab}my-exercises/{stem}.ipynb"
        links["What works there"] = guide
    top = "../" * page.name.count("/")
    bar = " ".join(f'<a href="{top}{address}">{text}</a>' for text, address in links.items())
    path = page.site / page.name
    before, start, rest = path.read_text(encoding="utf-8").partition("<article")
    rest = rest.replace("</h1>", f'</h1><p class="cl-formats">{bar}</p>', 1)
    path.write_text(before + start + rest, encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["check", "write"])
    parser.add_argument("course", type=Path)
    parser.add_argument("target", type=Path)
    parser.add_argument("pyodide", type=Path, nargs="?")
    given = parser.parse_args()
    try:
        check(given.course, given.target, given.pyodide)
        if given.action == "write":
            write_site(given.course, given.target, given.pyodide)
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
