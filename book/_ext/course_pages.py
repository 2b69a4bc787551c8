"""Adapts Sphinx to this book, so that `jupyter-book build .` is enough."""

import itertools
import os
import re
from collections.abc import Iterable
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from creditlib.teaching.explorer.declaration import STATIC_SWITCH

SOLUTION_MARK = re.compile(r"\n? *### (BEGIN|END) SOLUTION")
EQUATION = re.compile(r"^(\$\$\n[^$]*\$\$) ?(\(\S+\))?$", re.MULTILINE)
PUNCTUATION = re.compile(r"[.,:;?)]+")


def notebooks(_app: Sphinx, env: BuildEnvironment, *_: Any) -> Iterable[str]:
    """Always out of date: Sphinx cannot tell when the library has changed."""
    return [name for name in env.found_docs if is_notebook(env, name)]


def is_notebook(env: BuildEnvironment, name: str) -> bool:
    return str(env.doc2path(name)).endswith(".ipynb")


def prepare_notebook(app: Sphinx, name: str, source: list[str]) -> None:
    if not is_notebook(app.env, name):
        return
    notebook = nbformat.reads(source[0], as_version=4)
    labels = (f"({name}-{number})" for number in itertools.count())
    for cell in notebook.cells:
        fold_solution(cell)
        # JupyterLab numbers every equation, and Sphinx only labelled ones.
        cell.source = EQUATION.sub(
            lambda found: f"{found[1]} {found[2] or next(labels)}", cell.source
        )
    source[0] = nbformat.writes(notebook)


def fold_solution(cell: nbformat.NotebookNode) -> None:
    cell.source, marks = SOLUTION_MARK.subn("", cell.source)
    if marks:
        cell.metadata["tags"] = ["hide-input"]
        cell.metadata["mystnb"] = {
            "code_prompt_show": "Show the solution",
            "code_prompt_hide": "Hide the solution",
        }


def glue_punctuation(_app: Sphinx, page: nodes.document, _name: str) -> None:
    """A browser would break the line between a formula and its full stop."""
    for formula in list(page.findall(nodes.math)):
        after = formula.next_node(descend=False, siblings=True)
        if isinstance(after, nodes.Text) and (
            marks := PUNCTUATION.match(after)
        ):
            formula.parent.replace(after, nodes.Text(after[marks.end() :]))
            glued = nodes.inline(classes=["glued"])
            formula.parent.replace(formula, glued)
            glued += [formula, nodes.Text(marks.group())]


def drop_thebe(
    _app: Sphinx, _page: str, _template: str, context: dict[str, Any], _: Any
) -> None:
    """Thebe's scripts are added even when it is off, and throw on each page."""

    def is_thebe(script: Any) -> bool:
        return (
            "thebe"
            in f"{script.filename}{script.attributes.get('body', '')}".lower()
        )

    context["script_files"][:] = [
        x for x in context["script_files"] if not is_thebe(x)
    ]


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ[STATIC_SWITCH] = "1"  # The build's kernels inherit it.
    os.environ["TQDM_DISABLE"] = "1"
    app.connect("env-get-outdated", notebooks)
    app.connect("source-read", prepare_notebook)
    app.connect("doctree-resolved", glue_punctuation)
    app.connect("html-page-context", drop_thebe, priority=900)
    return {"parallel_read_safe": True}
