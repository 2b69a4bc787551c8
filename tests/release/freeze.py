"""Records what this version promises, in a new folder beside this file. Run it once a release.

python tests/release/freeze.py
"""

import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import interface
import samples

import creditlib as cl

# What a course folder has that uses the package or holds a student's work, and one chapter.
KEPT = (
    *("course.py", "_config.yml", "book/_ext/*.py", "book/_static/*.css", "book/reference/api.md"),
    *("book/exercises/*.ipynb", "book/models/01-*.ipynb", "my-exercises/01-*.ipynb"),
)


def write(path, entries):
    """An entry a line, so that a correction shows as one."""
    lines = (f"{json.dumps(name)}: {json.dumps(x)}" for name, x in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def main():
    (folder := Path(__file__).with_name(cl.__version__)).mkdir()
    write(folder / "names.json", interface.names())
    write(folder / "choices.json", interface.choices())
    write(folder / "flags.json", {name: interface.flags(name) for name in interface.COMMANDS})
    write(
        folder / "results.json", {x: samples.plain(call()) for x, call in samples.SAMPLES.items()}
    )
    for name in interface.choices()["experiments"]:
        cl.studies.run_experiment(name, firms=1, file=folder / f"{name}.csv")
    with (
        tempfile.TemporaryDirectory() as course,
        zipfile.ZipFile(folder / "course.zip", "x", zipfile.ZIP_DEFLATED) as archive,
    ):
        subprocess.run([sys.executable, "-m", "creditlib", "course", course], check=True)
        for path in sorted(x for pattern in KEPT for x in Path(course).glob(pattern)):
            archive.write(path, path.relative_to(course))


if __name__ == "__main__":
    main()
