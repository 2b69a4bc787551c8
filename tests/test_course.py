"""`course.py`, with its commands recorded and not run."""

import ast
import os
import runpy
import shutil
import sys
from pathlib import Path

import pytest

import course

PROJECT = Path(course.__file__).parent


class Machine:
    def __init__(self, root):
        self.root, self.commands, self.fail_on = root, [], None

    def run(self, *command):
        self.commands.append(line := " ".join(map(str, command[1:])))
        if "-m venv" in line:
            shutil.rmtree(course.VENV, ignore_errors=True)
            course.VENV.mkdir()
        return int(bool(self.fail_on and self.fail_on in line))

    def set_up(self, **options):
        self.commands = []
        course.set_up(**options)
        return "\n".join(self.commands)


@pytest.fixture
def machine(tmp_path, monkeypatch):
    for name in ("requirements.txt", "requirements-dev.txt", "pyproject.toml"):
        (tmp_path / name).write_text("first")
    machine, venv = Machine(tmp_path), tmp_path / ".venv"
    replaced = {"ROOT": tmp_path, "VENV": venv, "STAMP": venv / "stamp", "run": machine.run}
    for name, value in (replaced | {"python_works": venv.exists}).items():
        monkeypatch.setattr(course, name, value)
    return machine


def test_it_installs_once(machine, capsys):
    assert "-m venv" in machine.set_up()
    assert "[3/3]" in capsys.readouterr().out
    assert machine.set_up() == ""


def test_new_pins_are_installed_into_the_same_environment(machine):
    machine.set_up()
    (machine.root / "requirements.txt").write_text("second")
    commands = machine.set_up()
    assert "-r requirements.txt" in commands
    assert "--clear" not in commands


def test_only_the_tests_install_their_tools_and_only_once(machine):
    assert "requirements-dev.txt" not in machine.set_up()
    added = machine.set_up(with_tools=True)
    assert "-r requirements-dev.txt" in added
    assert "--clear" not in added
    assert machine.set_up() == machine.set_up(with_tools=True) == ""
    (machine.root / "requirements-dev.txt").write_text("second")
    assert machine.set_up() == ""
    assert "-r requirements-dev.txt" in machine.set_up(with_tools=True)


@pytest.mark.parametrize(
    ("words", "pins", "ending"),
    [
        ("book", "requirements.txt", "--keep-going"),
        ("lab", "requirements.txt", "01-merton.ipynb"),
        ("site /out", "requirements-dev.txt", "out"),
        ("mark a b --n-jobs -1", "requirements.txt", " --n-jobs=-1"),
        ("test -q", "requirements-dev.txt", "reorder -q"),
        ("test --quick -x", "requirements-dev.txt", "-m not slow -x"),
    ],
)
def test_each_command_installs_what_it_needs(machine, monkeypatch, words, pins, ending):
    monkeypatch.setattr(sys, "argv", ["course.py", *words.split()])
    assert course.main() == 0
    assert machine.commands[1].endswith(f"-r {pins}")
    assert machine.commands[-1].endswith(ending)


@pytest.mark.parametrize("step", ["-r requirements.txt", "-e ."])
def test_an_interrupted_install_starts_again(machine, step):
    machine.fail_on = step
    with pytest.raises(SystemExit, match="Run this again"):
        machine.set_up()
    machine.fail_on = None
    assert "--clear" in machine.set_up()
    assert machine.set_up() == ""


def test_a_moved_folder_gets_a_new_environment(machine):
    machine.set_up()
    course.STAMP.write_text(course.STAMP.read_text().replace(machine.root.name, "elsewhere"))
    assert "--clear" in machine.set_up()


def test_a_users_own_environment_is_not_cleared(machine):
    course.VENV.mkdir()
    assert "--clear" not in machine.set_up()


def test_a_failed_build_leaves_no_old_book_and_no_address(machine, capsys):
    (machine.root / "_build" / "html").mkdir(parents=True)
    machine.fail_on = "--warningiserror"
    assert course.book() == 1
    assert not (machine.root / "_build").exists()
    assert capsys.readouterr().out == ""


def test_a_failed_lint_fails_the_tests(machine):
    machine.fail_on = "ruff check"
    assert course.test([]) == 1


def test_an_old_python_is_told_so(monkeypatch):
    ast.parse((PROJECT / "course.py").read_text(), feature_version=(3, 6))
    monkeypatch.setattr(sys, "version_info", (3, 10, 0))
    with pytest.raises(SystemExit, match=r"needs Python 3\.11 or later"):
        runpy.run_path(os.fspath(PROJECT / "course.py"))


@pytest.mark.parametrize("is_own", [True, False])
def test_a_working_environment_is_not_cleared_after_a_failed_install(machine, is_own):
    course.VENV.mkdir() if is_own else machine.set_up()
    machine.fail_on = "-r requirements"
    with pytest.raises(SystemExit):
        machine.set_up(with_tools=True)
    machine.fail_on = None
    commands = machine.set_up(with_tools=True)
    assert "-r requirements-dev.txt" in commands
    assert "--clear" not in commands
