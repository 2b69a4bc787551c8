"""Runs `creditlib mark`, with a journal from which an interrupted run goes on."""

import contextlib
import hashlib
import json
import sys
from argparse import Namespace
from pathlib import Path

import joblib

from creditlib._support.checks import POSITIVE, Rule, checked_number
from creditlib._support.limits import Limits
from creditlib.cli import output
from creditlib.errors import InputError
from creditlib.teaching.marking.downloads import Submission, submissions
from creditlib.teaching.marking.gradebook import Row, as_table, mark_each

_ENOUGH_MEMORY = Rule(lambda x: x >= 500, "it is in MB, and must be at least 500")


class Journal:
    """The rows so far, and each version of the CSV, so that a hand's edit to it is not lost."""

    def __init__(self, csv: Path) -> None:
        self.path = csv.with_name(f"{csv.name}.unfinished")
        self.entries: dict[str, list[Row]] = {}
        for line in self.path.read_bytes().splitlines() if self.path.exists() else ():
            with contextlib.suppress(ValueError):  # A line may have been cut short.
                self.entries |= json.loads(line)

    def add(self, key: str, rows: list[Row]) -> None:
        self.entries[key] = rows
        with self.path.open("a", encoding="utf-8") as file:
            file.write(f"\n{json.dumps({key: rows})}")


def run(given: Namespace) -> None:
    limits = Limits(
        checked_number("--seconds", given.seconds, *POSITIVE),
        checked_number("--memory", given.memory, _ENOUGH_MEMORY),
    )
    if given.n_jobs == 0:
        raise InputError("--n-jobs must be a number of processes, or -1 for every core.")
    output.check_output(given.output, (".csv",), ())
    journal = Journal(given.output)
    if not _is_ours(given.output, journal):
        raise InputError(f"{given.output} exists, and may hold marks. Name a new file.")
    found = submissions(given.folder.expanduser(), ignored=(given.output, journal.path))

    def key(submission: Submission) -> str:
        return _digest(repr((submission, limits)).encode("utf-8", "replace"))

    def rows() -> list[Row]:
        return [row for x in found for row in journal.entries.get(key(x), ())]

    waiting = [x for x in found if key(x) not in journal.entries]
    if done := len(found) - len(waiting):
        _tell(f"Going on from {done} of {len(found)}, which are marked already.")
    n_jobs = joblib.effective_n_jobs(given.n_jobs)
    try:
        with contextlib.closing(mark_each(waiting, limits, n_jobs)) as results:
            for count, (submission, new) in enumerate(results, done + 1):
                journal.add(key(submission), new)
                # A spreadsheet may have the file locked, and the journal has the marks.
                with contextlib.suppress(InputError, OSError):
                    _save(given.output, journal, rows())
                _tell(f"[{count}/{len(found)}] {submission.file}: {'; '.join(map(_brief, new))}")
        _save(given.output, journal, rows())
    except BaseException:
        _tell("Run the same command again to go on from here.")
        raise
    journal.path.unlink()
    print(_summary(rows(), given.output))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _is_ours(csv: Path, journal: Journal) -> bool:
    return not csv.exists() or _digest(csv.read_bytes()) in journal.entries


def _save(csv: Path, journal: Journal, rows: list[Row]) -> None:
    if not _is_ours(csv, journal):
        raise InputError(f"{csv} has been edited, and was left as it is. Move it away.")
    content = output.of_table(as_table(rows), ".csv")
    journal.add(_digest(content), [])
    output.replace_file(csv, content)


def _brief(row: Row) -> str:
    if "out_of" not in row:
        return f"not marked. {row['remarks']}"
    return f"{row['score']}/{row['out_of']}" + ", flagged" * bool(row["flags"])


def _summary(rows: list[Row], csv: Path) -> str:
    marked = len({row["file"] for row in rows if "out_of" in row})
    counts = {
        "Not marked": sum("out_of" not in row for row in rows),
        "Flagged": sum(bool(row.get("flags")) for row in rows),
    }
    rest = "".join(f" {name}: {count}." for name, count in counts.items() if count)
    return f"Marked {marked} notebook{'s' * (marked != 1)}.{rest} Wrote {csv}."


def _tell(line: str) -> None:
    print("".join(x if x.isprintable() else "?" for x in line), file=sys.stderr, flush=True)
