"""Runs `creditlib course`, `handout` and `mark`, which need the course extra."""

import sys
from argparse import Namespace
from importlib.util import find_spec

from creditlib._support.checks import POSITIVE, checked_number
from creditlib.cli import output
from creditlib.errors import InputError

_NEXT_STEPS = """In that folder, run:
  python course.py lab      to work in JupyterLab
  python course.py check    to mark your exercises
  python course.py book     to build the book"""


def run(given: Namespace) -> int:
    if not all(map(find_spec, ("nbformat", "nbval"))):
        raise InputError('The course needs its extra. Install it: pip install ".[course]"')
    {"course": _course, "handout": _handout, "mark": _mark}[given.command](given)
    return 0


def _course(given: Namespace) -> None:
    from creditlib.teaching.folder import write_course

    written, kept = write_course(given.folder)
    left = f", and left {kept} as they were" * (kept > 0)
    print(f"Wrote {written} files to {given.folder}{left}.\n{_NEXT_STEPS}")


def _handout(given: Namespace) -> None:
    from creditlib.teaching.folder import write_handout

    written = write_handout(given.folder)
    print(f"Wrote {written} files to {given.folder}, with no solutions.\n{_NEXT_STEPS}")


def _mark(given: Namespace) -> None:
    from creditlib.teaching.exercises.submissions import as_table, mark_each

    output.check_output(given.output, (".csv",), ())
    if given.output.exists():
        raise InputError(f"{given.output} exists, and may hold marks. Name a new file.")
    rows = []
    for row in mark_each(given.folder, checked_number("--seconds", given.seconds, *POSITIVE)):
        rows.append(row)
        # Saved each time, so that an interruption loses nothing.
        output.replace_file(given.output, output.of_table(as_table(rows), ".csv"))
        result = f"{row['score']}/{row['out_of']}" if "out_of" in row else row["remarks"]
        print(f"{row['file']}: {result}", file=sys.stderr, flush=True)
    print(f"Marked {len(rows)} notebook{'s' * (len(rows) > 1)}. Wrote {given.output}.")
