"""Finds each student's notebooks in a folder or a zip file, as Moodle and Canvas name them.

A zip file is read in memory and never unpacked, so the names in it cannot reach the disk.
"""

import io
import os
import re
import zipfile
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import IO, NamedTuple

from creditlib.errors import InputError
from creditlib.teaching.marking.script import chapters_of, code_cells

MEGABYTES_A_FILE = 100
MEGABYTES_A_ZIP = (2000, 200)
"""Of notebooks, modules and zip files, once unpacked: for a zip file, and for one inside it."""
FILES_A_ZIP = 20_000

# From Moodle's mod/assign/classes/downloader.php and Canvas's lib/content_zipper.rb.
_MOODLE = re.compile(r"(?P<student>(?P<key>.+?)_assignsubmission_[a-z]+_??)(?:_(?P<file>.+))?")
_CANVAS = re.compile(
    r"(?P<student>(?P<key>(?:\w*?_)??(?:LATE_)?(?:anon_[A-Za-z\d]+|\d+)))"
    r"_(?:\d+_(?P<file>.+)|(?:text|link)\.html)"
)
_LITTER = re.compile(
    r"\._.*|\.ipynb_checkpoints|__MACOSX|\.DS_Store|Thumbs\.db|desktop\.ini|\.git|\.?venv|__pycache__"
)
_MAY_BE_A_NOTEBOOK = (".json", ".txt", "")
_OTHER_ARCHIVES = (".7z", ".gz", ".rar", ".tar", ".tgz")


class Submission(NamedTuple):
    """A notebook to mark, or else a `fault` that says why there is none."""

    student: str
    file: str
    cells: list[str]
    modules: dict[str, str]
    fault: str | None


class _File(NamedTuple):
    parts: tuple[str, ...]
    cells: list[str] | None = None
    module: str | None = None
    fault: str | None = None


def submissions(source: Path, ignored: Collection[Path] = ()) -> list[Submission]:
    """Every student has at least one."""
    if source.is_dir():
        files = list(_in_folder(source, {path.resolve() for path in ignored}))
    elif source.is_file() and zipfile.is_zipfile(source):
        files = list(_in_zip(source, (), 0))
    else:
        raise InputError(f"{source} is not a folder or a zip file.")
    if refused := [x.fault for x in files if not x.parts]:
        raise InputError(f"{source}: {refused[0]}")
    if not any(x.cells is not None or x.fault for x in files):
        raise InputError(f"{source} has no .ipynb file.")

    depth, owned = _wrappers(files), dict[str, list[tuple[str, _File]]]()
    tops = {x.parts: x.parts[min(depth, len(x.parts) - 1)] for x in files}
    is_canvas = _could_be_canvas(set(tops.values()))
    for file in sorted(files, key=lambda x: x.parts):
        if not _LITTER.fullmatch(tops[file.parts]):
            key, student = _owner(file.parts, depth, is_canvas=is_canvas)
            owned.setdefault(key, []).append((student, file))
    return [each for own in owned.values() for each in _of_one_student(own)]


def _of_one_student(own: list[tuple[str, _File]]) -> Iterator[Submission]:
    wanted = [(student, x) for student, x in own if x.cells is not None or x.fault]
    for student, file in wanted:
        beside = (x for _, x in own if x.module is not None and x.parts[:-1] == file.parts[:-1])
        modules = {_as_uploaded(x.parts[-1]): x.module or "" for x in beside}
        modules = {x: code for x, code in modules.items() if x[:-3].isidentifier()}
        yield Submission(student, "/".join(file.parts), file.cells or [], modules, file.fault)
    if not wanted:
        names = ", ".join(file.parts[-1] for _, file in own[:5]) + ", ..." * (len(own) > 5)
        student, file = own[0]
        yield Submission(student, "/".join(file.parts), [], {}, f"No notebook, only {names}")


def _named_by_lms(name: str) -> re.Match[str] | None:
    return _MOODLE.fullmatch(name) or _CANVAS.fullmatch(name)


def _as_uploaded(name: str) -> str:
    return found["file"] if (found := _named_by_lms(name)) and found["file"] else name


def _could_be_canvas(names: set[str]) -> bool:
    """Canvas gives each file its own number, unlike `hw_1_2026_ann` and `hw_1_2026_bob`."""
    numbers = [x[: y.start("file")] for x in names if (y := _CANVAS.fullmatch(x)) and y["file"]]
    return len(set(numbers)) == len(numbers)


def _owner(parts: tuple[str, ...], depth: int, *, is_canvas: bool) -> tuple[str, str]:
    """A key, which is the same for all of a student's files, and the name to show."""
    # Moodle's names are plain at any depth, but a student's own file could pass for Canvas's.
    top = parts[min(depth, len(parts) - 1)]
    found = next(filter(None, map(_MOODLE.fullmatch, parts)), None)
    if found or (is_canvas and "." in top and (found := _CANVAS.fullmatch(top))):
        return found["key"], found["student"]
    is_file = len(parts) <= depth + 1 or top.lower().endswith(".zip")
    name = re.sub(r"(?i)(\.ipynb)?\.\w+$", "", top) if is_file else top
    return name, name


def _wrappers(files: list[_File]) -> int:
    """How many sole folders hold the whole class. One student hands in each chapter once."""
    chapters = [x for file in files for x in chapters_of(file.cells or [])]
    paths = [x.parts for x in files if not any(map(_LITTER.fullmatch, x.parts))]
    depth = 0
    while len({x[depth] for x in paths}) == 1 and all(len(x) > depth + 1 for x in paths):
        is_a_class = len(set(chapters)) < len(chapters) or any(
            _named_by_lms(part) for x in paths for part in x[depth + 1 :]
        )
        if _named_by_lms(paths[0][depth]) or not is_a_class:
            break
        depth += 1
    return depth


def _in_folder(folder: Path, ignored: set[Path], parts: tuple[str, ...] = ()) -> Iterator[_File]:
    try:
        paths = [x for x in folder.iterdir() if x.resolve() not in ignored]
    except OSError as error:
        yield _File(parts, fault=f"It cannot be opened: {error.strerror}")
        return
    if parts and not paths:
        yield _File((*parts, "an empty folder"))
    for path in paths:
        inner = (*parts, os.fsencode(path.name).decode(errors="replace"))
        if _LITTER.fullmatch(path.name):
            yield _File(inner)
        elif path.is_dir() and not folder.resolve().is_relative_to(path.resolve()):
            yield from _in_folder(path, ignored, inner)
        elif not path.is_file():
            yield _File(inner)
        elif path.suffix.lower() == ".zip":
            yield from _in_zip(path, inner, 0)
        else:
            yield from _read(inner, path.stat().st_size, path.read_bytes, 0)


def _in_zip(file: Path | IO[bytes], parts: tuple[str, ...], level: int) -> Iterator[_File]:
    try:
        archive = zipfile.ZipFile(file)
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError) as error:
        yield _File(parts, fault=f"It cannot be opened as a zip file: {error}")
        return
    with archive:
        members = [(_parts(x), x) for x in archive.infolist() if _parts(x)]
        size = sum(x.file_size for name, x in members if _is_read(name, x.file_size))
        if len(members) > FILES_A_ZIP or size > 1e6 * MEGABYTES_A_ZIP[level]:
            limit = f"{FILES_A_ZIP:,} files or {MEGABYTES_A_ZIP[level]:,} MB"
            yield _File(parts, fault=f"The zip file holds over {limit}")
            return
        filled = {name[:end] for name, _ in members for end in range(len(name))}
        if parts and not members:
            yield _File(parts)
        for name, member in members:
            if not member.is_dir():
                read = lambda member=member: archive.read(member)  # noqa: E731
                yield from _read((*parts, *name), member.file_size, read, level + 1)
            elif name not in filled:
                yield _File((*parts, *name, "an empty folder"))


def _parts(member: zipfile.ZipInfo) -> tuple[str, ...]:
    name = member.filename
    if not member.flag_bits & 0x800:  # A Mac writes UTF-8 without saying so.
        recoded = name.encode("cp437", "replace").decode("utf-8", "replace")
        name = name if "\ufffd" in recoded else recoded
    return tuple(x for x in re.split(r"[/\\]", name) if x not in ("", ".", ".."))


def _suffix(parts: tuple[str, ...]) -> str:
    return Path(parts[-1]).suffix.lower()


def _is_read(parts: tuple[str, ...], size: int) -> bool:
    is_wanted = _suffix(parts) in (".ipynb", ".py", ".zip", *_MAY_BE_A_NOTEBOOK)
    return is_wanted and size <= 1e6 * MEGABYTES_A_FILE and not any(map(_LITTER.fullmatch, parts))


def _read(
    parts: tuple[str, ...], size: int, read: Callable[[], bytes], level: int
) -> Iterator[_File]:
    suffix, fault = _suffix(parts), None
    is_promised = suffix == ".zip" or ".ipynb" in parts[-1].lower()
    if not _is_read(parts, size):
        if suffix in _OTHER_ARCHIVES:
            fault = "Only zip files are opened. Unpack this one by hand"
        elif is_promised and size > 1e6 * MEGABYTES_A_FILE:
            fault = f"It is over {MEGABYTES_A_FILE} MB"
        yield _File(parts, fault=None if any(map(_LITTER.fullmatch, parts)) else fault)
    elif suffix == ".zip" and level >= len(MEGABYTES_A_ZIP):
        yield _File(parts, fault="It is a zip file inside two others. Unpack it by hand")
    else:
        try:
            content = read()
            if suffix == ".zip":
                yield from _in_zip(io.BytesIO(content), parts, level)
            elif suffix == ".py":
                yield _File(parts, module=content.decode("utf-8-sig", "replace"))
            else:
                yield _File(parts, cells=code_cells(content))
        except Exception as error:  # Each kind of compression has its own, as has a password.
            fault = str(error) if isinstance(error, InputError) else f"It cannot be read: {error}"
            yield _File(parts, fault=fault if is_promised else None)
