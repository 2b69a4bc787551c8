"""The part of `course.py lab` and `course.py check` that runs inside the environment.

Students keep old copies of `course.py`, so these arguments must go on working.
"""

import argparse
import contextlib
import io
import sys
from collections.abc import Iterator
from pathlib import Path

from creditlib._support.limits import Limits
from creditlib.errors import InputError
from creditlib.teaching.chapter_copies import refresh_copies
from creditlib.teaching.exercises.blanks import write_blanks
from creditlib.teaching.exercises.chapters import CHAPTERS, find_chapter
from creditlib.teaching.marking.notebook import Marks, mark
from creditlib.teaching.marking.script import chapters_of, code_cells


def hand_out(folder: Path) -> None:
    if written := write_blanks(folder):
        print(f"New blank exercises in {folder}: {', '.join(path.name for path in written)}")


def chosen(folder: Path, words: str | None) -> list[tuple[Path, list[str]]]:
    """Each notebook to mark, with its chapters."""
    if not words:
        return [(folder / f"{chapter}.ipynb", [chapter]) for chapter in CHAPTERS]
    path = next((x for x in (folder / words, folder.parent / words) if x.is_file()), None)
    if path and (chapters := chapters_of(code_cells(path.read_bytes()))):
        return [(path, chapters)]
    return [(folder / f"{(chapter := find_chapter(words))}.ipynb", [chapter])]


def mark_all(folder: Path, notebooks: list[tuple[Path, list[str]]]) -> bool:
    print(f"Marking {folder}. A statement is stopped after {Limits.seconds_a_statement} seconds.\n")
    results = []
    for path, chapters in notebooks:
        print(path.name, flush=True)
        for marks in _marks(path, chapters):
            results.append(marks)
            _print_verdicts(marks)
    print("Score")
    for marks in results:
        print(f"  {marks.chapter:<30} {marks.score}/{len(marks.faults)}")
    unfinished = {marks.chapter for marks in results if marks.score < len(marks.faults)}
    for name in _renamed(folder, unfinished, [path for path, _ in notebooks]):
        print(f'Your work may be in another notebook. To mark it: python course.py check "{name}"')
    return not unfinished


def _marks(path: Path, chapters: list[str]) -> list[Marks]:
    try:
        return mark(code_cells(path.read_bytes()), chapters, path.parent, Limits())
    except InputError as error:
        return [
            Marks(name, {x.id: "not checked" for x in CHAPTERS[name]}, [str(error)], [])
            for name in chapters
        ]


def _renamed(folder: Path, chapters: set[str], marked: list[Path]) -> Iterator[str]:
    for path in sorted(folder.glob("*.ipynb")):
        if path.stem not in CHAPTERS and path not in marked:
            with contextlib.suppress(InputError, OSError):
                if chapters.intersection(chapters_of(code_cells(path.read_bytes()))):
                    yield path.name


def _print_verdicts(marks: Marks) -> None:
    for exercise_id, fault in marks.faults.items():
        print(f"  {'✗' if fault else '✓'} {exercise_id}: {fault or 'correct'}")
    for remark in (*marks.errors, *marks.flags):
        print(f"  ! {remark}")
    print()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["blanks", "mark", "chapters"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("chapter", nargs="?")
    arguments = parser.parse_args()
    folder = arguments.folder
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Some Windows code pages have no tick.
    try:
        notebooks = chosen(folder, arguments.chapter)
        hand_out(folder)
        if arguments.action == "chapters":
            for line in refresh_copies(folder.parent / "book", folder.with_name("my-chapters")):
                print(line)
        return 0 if arguments.action != "mark" or mark_all(folder, notebooks) else 1
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
