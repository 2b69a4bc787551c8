"""Writes the course to a folder, for someone who has the package and not its source."""

from collections.abc import Iterator
from pathlib import Path

from creditlib._resources import bundled
from creditlib.teaching.exercises.blanks import write_blanks, write_if_absent

_BESIDE_THE_BOOK = ("course.py", "_config.yml", "_toc.yml", "data/README.md")


def write_course(folder: Path) -> tuple[int, int]:
    """How many files were written, and how many were there already and are left alone."""
    root = bundled("book").parent
    written = [
        write_if_absent(folder / path.relative_to(root), path.read_bytes()) for path in _files(root)
    ]
    blanks, chapters = (
        write_blanks(folder / "my-exercises"),
        (root / "book/exercises").glob("*.ipynb"),
    )
    return sum(written) + len(blanks), written.count(False) + len(list(chapters)) - len(blanks)


def _files(root: Path) -> Iterator[Path]:
    yield from (root / name for name in _BESIDE_THE_BOOK)
    for path in sorted((root / "book").rglob("*")):
        is_litter = any(x.startswith((".", "__")) for x in path.relative_to(root).parts)
        if path.is_file() and not is_litter and path.name != "ruff.toml":
            yield path
