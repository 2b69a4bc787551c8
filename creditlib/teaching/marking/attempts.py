"""Stands in for `check` in the kernel that is being marked, and keeps a log of its verdicts.

The log outlives the kernel. An answer that was begun and never finished has hung or crashed, and
is not tried again.
"""

import json
import os
import sys
from pathlib import Path
from typing import Any, NamedTuple

from IPython.core.getipython import get_ipython

from creditlib import teaching
from creditlib.teaching.exercises import checking
from creditlib.teaching.exercises.chapters import EXERCISES

LOG, DESK = "CREDITLIB_ATTEMPTS", "CREDITLIB_DESK"
"""Environment variables: the file for the log, and the folder in which the student's code runs."""

UNFINISHED = "it did not finish"


class Attempt(NamedTuple):
    exercise_id: str
    fingerprint: str
    fault: str | None
    flag: str | None = None


def read(log: Path) -> list[Attempt]:
    """The last word on each answer, in the order of those last words."""
    latest: dict[tuple[str, str], Attempt] = {}
    for line in log.read_text(encoding="utf-8").split("\n")[:-1]:
        entry = Attempt(*json.loads(line))
        latest.pop(entry[:2], None)
        latest[entry[:2]] = entry
    return list(latest.values())


def write(log: Path, entry: Attempt) -> None:
    with log.open("a", encoding="utf-8") as file:
        file.write(json.dumps(entry) + "\n")


def begin() -> None:
    os.chdir(os.environ[DESK])
    teaching.check = checking.check = attempt
    # A loop that prints would bury nbval in messages.
    sys.stdout = sys.stderr = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
    shell: Any = get_ipython()
    shell.display_pub.publish = lambda *_, **__: None
    shell.ast_node_interactivity = "none"
    shell.automagic = False  # It would run a bare `pip install`.


def attempt_named(exercise_id: str, name: str) -> None:
    shell: Any = get_ipython()
    attempt(exercise_id, shell.user_ns.get(name))


def attempt(exercise_id: str, answer: Any) -> None:
    if exercise_id not in EXERCISES or not callable(answer):
        return
    log, exercise = Path(os.environ[LOG]), EXERCISES[exercise_id]
    begun = Attempt(exercise_id, _fingerprint(answer), UNFINISHED)
    for earlier in read(log):
        is_settled = earlier.exercise_id == exercise_id and not (earlier.fault or earlier.flag)
        if is_settled or (earlier[:2] == begun[:2] and _is_final(earlier.fault)):
            return
    write(log, begun)
    fault = exercise.fault(answer)
    write(log, begun._replace(fault=fault, flag=None if fault else exercise.breach(answer)))


def _is_final(fault: str | None) -> bool:
    """Any other fault may come from a helper that is defined further down."""
    return fault is None or fault.startswith(UNFINISHED)


def _fingerprint(answer: Any) -> str:
    """The same in a new kernel, as an address would not be."""
    if not (code := getattr(answer, "__code__", None)):
        return type(answer).__name__
    constants = [x for x in code.co_consts if isinstance(x, int | float | str)]
    return repr((code.co_name, code.co_names, constants, code.co_code.hex()))
