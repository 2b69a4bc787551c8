"""Rewrites a student's notebook as the statements that nbval will run, one to a cell.

An error then costs only its own statement. The given imports come first, and each answer is tried
where it is defined, where the student checks it, and at the end.
"""

import ast
import functools
import json
import re
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import nbformat
from IPython.core.inputtransformer2 import TransformerManager

from creditlib._support.resources import bundled
from creditlib.errors import InputError
from creditlib.teaching.exercises.chapters import CHAPTERS

_CHECK = re.compile(r"""^[^#\n]*?\bcheck\(\s*["']([\w.]+)["'](?:\s*,\s*(\w+)\s*\))?""", re.M)
# Marking must not install packages, or run anything else in the instructor's shell.
_SHELL = re.compile(
    r"get_ipython\(\)\.(system|getoutput|"
    r"run_\w+_magic\('(pip|conda|mamba|uv|bash|sh|script|cmd|system|sx)')"
)
# The body of such a cell is ordinary code, and may hide those.
_WRAPPER = re.compile(r"\A(\s*%%(capture|time)\b.*)+")
_DEFINITIONS = (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef)
_MARKER = "__import__('creditlib.teaching.marking.attempts', fromlist=['_'])"


class Statement(NamedTuple):
    """`cell` is the student's cell that it came from, if its errors are worth a remark."""

    code: str
    cell: str | None = None
    is_essential: bool = True


def code_cells(content: bytes) -> list[str]:
    """Without validation, since Colab and VS Code save notebooks that break the schema."""
    try:
        with warnings.catch_warnings(action="ignore"):
            text = content.decode(json.detect_encoding(content), "replace")
            notebook = nbformat.convert(nbformat.reader.reads(text), 4)
        return [str(cell.source) for cell in notebook.cells if cell.cell_type == "code"]
    except Exception as error:  # nbformat has no one error for a damaged file.
        raise InputError(f"It cannot be read as a notebook: {str(error)[:100]}") from None


def chapters_of(cells: Sequence[str]) -> list[str]:
    """By its checks or its functions, because students and their upload pages rename files."""
    code = "\n".join(cells)
    checked = {exercise_id for exercise_id, _ in _CHECK.findall(code)}
    defined = set(re.findall(r"^def (\w+)", code, re.M))
    return [
        chapter
        for chapter in CHAPTERS
        if checked & (names := function_names(chapter)).keys()
        or len(defined & set(names.values())) > len(names) / 2
    ]


@functools.cache
def function_names(chapter: str) -> dict[str, str]:
    """The function that the chapter's notebook asks for, by exercise id."""
    return dict(_CHECK.findall("\n".join(_worked(chapter))))


def script(cells: Sequence[str], chapters: Sequence[str]) -> list[Statement]:
    answers = [pair for chapter in chapters for pair in function_names(chapter).items()]
    answers += [pair for pair in _CHECK.findall("\n".join(cells)) if pair[1]]
    attempts = {pair: Statement(f"{_MARKER}.attempt_named{pair!r}") for pair in answers}
    statements = [Statement(f"{_MARKER}.begin()"), *(Statement(_worked(x)[0]) for x in chapters)]
    for cell in cells:
        for code, node in _statements(_WRAPPER.sub("", cell)):
            if _SHELL.search(code):
                continue
            is_check = bool(_CHECK.match(code))
            is_essential = is_check or _is_definition(node)
            statements.append(Statement(code, None if is_check else cell, is_essential))
            statements += [x for (_, name), x in attempts.items() if name in _bound(node)]
    return statements + list(attempts.values())


def _worked(chapter: str) -> list[str]:
    return code_cells((bundled("book") / "exercises" / f"{chapter}.ipynb").read_bytes())


def _statements(cell: str) -> Iterator[tuple[str, ast.stmt | None]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            python = TransformerManager().transform_cell(cell)
            yield from [(ast.unparse(node), node) for node in ast.parse(python).body]
    except Exception:  # IPython has errors of its own, and nesting can exhaust the parser.
        # One line that does not parse need not spoil the functions around it.
        pieces = re.split(r"\n(?=[A-Za-z_@%!])(?!(?:else|elif|except|finally)\b)", cell)
        if len(pieces) == 1:
            yield cell, None
        else:
            yield from (each for piece in pieces for each in _statements(piece))


def _is_definition(node: ast.stmt | None) -> bool:
    if isinstance(node, ast.Assign):
        calls = any(isinstance(x, ast.Call) for x in ast.walk(node))
        return isinstance(node.value, ast.Lambda) or not calls
    return isinstance(node, _DEFINITIONS)


def _bound(node: ast.stmt | None) -> list[str]:
    if isinstance(node, ast.Assign):
        return [x.id for x in node.targets if isinstance(x, ast.Name)]
    return [node.name] if isinstance(node, ast.FunctionDef) else []
