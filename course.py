"""Build, open and mark the course. In a clone, the first run installs what it needs into .venv."""

import argparse
import hashlib
import importlib.util
import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

# To get this far, the file must parse as Python 3.6. Python 2 shows the message in its SyntaxError.
if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(
        f"This course needs Python 3.11 or later, and this is Python {sys.version.split()[0]}. "
        "Install a newer one from python.org, and run the same command with it."
    )

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
# A folder written by `creditlib course` has no source, and uses the Python that runs this file.
HAS_SOURCE = (ROOT / "creditlib" / "__init__.py").exists()
if not HAS_SOURCE:
    VENV, PYTHON = Path(sys.prefix), Path(sys.executable)
    SCRIPTS = Path(
        shutil.which("jupyter-book", path=sysconfig.get_path("scripts"))
        or shutil.which("jupyter-book")
        or PYTHON
    ).parent
STAMP = VENV / "course-install.json"
EXERCISES = ROOT / "my-exercises"
MARKING = {
    "--seconds": "the longest that a statement may run",
    "--memory": "the most for a notebook, in MB",
    "--n-jobs": "notebooks at once",
}
IMPORTS = {
    "course": ("creditlib", "jupyter_book", "jupyterlab", "nbval"),
    "site": ("jupyterlite_pyodide_kernel", "playwright", "pypdf", "sphinx_revealjs"),
}


def run(*command: str | Path) -> int:
    environment = os.environ | {
        "PATH": f"{SCRIPTS}{os.pathsep}{os.environ.get('PATH', '')}",
        "VIRTUAL_ENV": str(VENV),
        "JUPYTER_PREFER_ENV_PATH": "1",
    }
    with subprocess.Popen(command, cwd=ROOT, env=environment) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:
                # The child got it too. JupyterLab asks before it quits, and must not be killed.
                continue


def python_works() -> bool:
    try:
        return subprocess.run([PYTHON, "-c", ""], capture_output=True).returncode == 0
    except OSError:
        return False


def last_install() -> object:
    try:
        return json.loads(STAMP.read_text(encoding="utf-8"))
    except FileNotFoundError:
        return None
    except ValueError:
        return "unreadable"


def fingerprint(*names: str) -> str:
    return hashlib.sha256(b"".join((ROOT / name).read_bytes() for name in names)).hexdigest()


def set_up(with_tools: bool = False) -> None:
    """Leave .venv complete and up to date. The stamp is finished last, so a cut run shows."""
    pins = "requirements-dev.txt" if with_tools else "requirements.txt"
    wanted = {"folder": str(ROOT), "pins": fingerprint("requirements.txt", "pyproject.toml")}
    if with_tools:
        wanted["tests"] = fingerprint(pins)
    last, works = last_install(), python_works()
    if works and isinstance(last, dict) and wanted.items() <= last.items():
        return
    # With no stamp the environment is the user's own, and is added to rather than cleared.
    intact = works and (last is None or (isinstance(last, dict) and last["folder"] == str(ROOT)))
    if last is not None:
        print(f"Updating from {pins}." if intact else "The last install was cut short or moved.")

    pip: list[str | Path] = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check"]
    steps: list[tuple[str, list[str | Path]]] = [
        ("Making .venv", [sys.executable, "-m", "venv", *([] if intact else ["--clear"]), VENV]),
        ("Installing the pinned packages (a few minutes)", [*pip, "-r", pins]),
        ("Installing creditlib", [*pip, "--no-deps", "--no-build-isolation", "-e", "."]),
    ]
    if intact:
        steps[0] = ("Checking .venv", [PYTHON, "-m", "ensurepip"])
    for number, (title, command) in enumerate(steps, 1):
        print(f"[{number}/{len(steps)}] {title}", flush=True)
        if run(*command) != 0:
            sys.exit(f"Step {number} did not finish; see above. Run this again to retry.")
        if not intact:
            STAMP.write_text(json.dumps("installing"), encoding="utf-8")
    STAMP.write_text(json.dumps(wanted), encoding="utf-8")


def require(extras: list[str]) -> None:
    if not all(importlib.util.find_spec(name) for extra in extras for name in IMPORTS[extra]):
        sys.exit(
            f"{PYTHON} lacks creditlib or its {extras[-1]} extra. Run this with the Python in "
            f'which you installed it, as by pip install ".[{",".join(extras)}]".'
        )


def book() -> int:
    # A failed build must not leave the last one to be read in its place.
    shutil.rmtree(ROOT / "_build", ignore_errors=True)
    status = run(
        SCRIPTS / "jupyter-book", "build", ".", "--all", "--warningiserror", "--keep-going"
    )
    if status == 0:
        print(f"\nThe book is at {(ROOT / '_build/html/book/index.html').as_uri()}")
    return status


def site(folder: Path, pyodide: Path | None, rebuild: bool) -> int:
    paths = [ROOT, *(path.expanduser().resolve() for path in (folder, pyodide) if path)]
    maker: list[str | Path] = [PYTHON, "-m", "creditlib.teaching.site"]
    status = run(*maker, "check", *paths) or (book() if rebuild else 0)
    return status or run(*maker, "write", *paths)


def exercises(action: str, *chapter: str) -> int:
    return run(PYTHON, "-m", "creditlib.teaching.exercises", action, EXERCISES, *chapter)


def lab(options: list[str]) -> int:
    # Older course folders need the MyST extension, but it would number every equation again.
    folders = [str(ROOT / "book" / "_lab"), os.environ.get("JUPYTER_CONFIG_PATH")]
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, folders))
    start = ["--LabApp.default_url=/lab/tree/my-chapters/01-merton.ipynb"]
    return exercises("chapters") or run(PYTHON, "-m", "jupyterlab", *start, *options)


def test(options: list[str]) -> int:
    # The tests already use every core, and linear algebra on more threads only gets in their way.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    # They start Python over a hundred times, and each would compile the package again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    # A notebook's cells share a kernel, so each file stays on one worker. tests/ sets the order.
    workers = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadscope"]
    tools = [
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["mypy"],
        ["pytest", *workers, "--no-loadscope-reorder", *options],
    ]
    for tool in tools:
        print(f"\n> {' '.join(tool)}", flush=True)
        status = run(PYTHON, "-m", *tool)
        if status != 0:
            return status
    return 0


def bench(options: list[str]) -> int:
    # Each benchmark says how many cores it uses, so no library may take more by itself.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    return run(PYTHON, "-m", "benchmarks", *options)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("book", help="build the book in _build/html")
    add = commands.add_parser(
        "site", help="write the book, slides, PDF and notebooks for a static host"
    ).add_argument
    add("folder", nargs="?", type=Path, default=ROOT / "_site", help="default: _site")
    add("--pyodide", metavar="FOLDER", type=Path, help="its unpacked release, for the notebooks")
    add("--no-rebuild", action="store_true", help="use the book that is in _build/html")
    commands.add_parser("lab", help="open the course in JupyterLab; other options go to it")
    check = commands.add_parser("check", help="mark your notebooks in my-exercises")
    check.add_argument("chapter", nargs="?", help="such as 1, merton or a file; all if left out")
    handout = commands.add_parser(
        "handout", help="write the course for students, with no solutions"
    )
    handout.add_argument("folder", type=Path, help="a new or empty one")
    mark = commands.add_parser("mark", help="mark a class's notebooks into one CSV")
    mark.add_argument("folder", type=Path, help="or a zip file, as from Moodle or Canvas")
    mark.add_argument("output", type=Path, help="a new .csv file")
    for flag, meaning in MARKING.items():
        mark.add_argument(flag, dest=flag, metavar="N", help=meaning)
    if HAS_SOURCE:
        tests = commands.add_parser(
            "test", help="run ruff, mypy and pytest; other options go to pytest", allow_abbrev=False
        )
        tests.add_argument("--quick", action="store_true", help="skip notebooks and slow tests")
        commands.add_parser("bench", help="time the library beside its peers", add_help=False)
    arguments, options = parser.parse_known_args()
    if options and arguments.command in ("book", "site", "check", "handout", "mark"):
        parser.error(f"unrecognized arguments: {' '.join(options)}")

    if HAS_SOURCE:
        set_up(with_tools=arguments.command in ("test", "site"))
    else:
        require(["course", "site"] if arguments.command == "site" else ["course"])
    if arguments.command == "site":
        return site(arguments.folder, arguments.pyodide, not arguments.no_rebuild)
    if arguments.command == "book":
        return book()
    if arguments.command == "check":
        return exercises("mark", *([arguments.chapter] if arguments.chapter else []))
    if arguments.command in ("handout", "mark"):
        paths = [path.resolve() for path in vars(arguments).values() if isinstance(path, Path)]
        flags = [f"{x}={value}" for x, value in vars(arguments).items() if x in MARKING and value]
        return run(PYTHON, "-m", "creditlib", arguments.command, *paths, *flags)
    if getattr(arguments, "quick", False):
        options = ["-m", "not slow", *options]
    return {"lab": lab, "test": test, "bench": bench}[arguments.command](options)


if __name__ == "__main__":
    sys.exit(main())
