"""Opens a text file or a workbook as rows of cells, and refuses one that is too large."""

import codecs
import contextlib
import csv
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from creditlib.errors import InputError
from creditlib.reading.cells import Cell, listed
from creditlib.reading.dates import spelling
from creditlib.reading.hints import Hints

MOST_BYTES, MOST_ROWS, MOST_CELLS = 1_000_000_000, 20_000_000, 200_000_000
HEAD = 200

Rows = Iterator[tuple[int, list[Cell]]]

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as a plain xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"%PDF": "a PDF. Give a CSV or xlsx file",
}


class Sheet(NamedTuple):
    """`rows` gives each row that is not empty, with its line. A workbook has no `separator`."""

    label: str
    name: str
    form: str
    separator: str | None
    rows: Callable[[], Rows]


def open_sheets(path: Path, kind: str, hints: Hints) -> list[Sheet]:
    data = _contents(path)
    if data.startswith(b"PK\x03\x04"):
        return _workbook(path, data, hints.for_file("sheet", kind))
    for start, cause in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"{path.name} is {cause}.")
    _require_within(path.name, max(data.count(b"\n"), data.count(b"\r")), MOST_ROWS, "rows")
    encoding = _encoding(path.name, data, hints.for_file("encoding", kind))
    rows = partial(_text_rows, data, encoding)
    separator = hints.for_file("separator", kind) or max(_SEPARATORS, key=partial(_merit, rows))
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(f"separator is {separator!r}. Give one character, such as ';'.")
    _require_within(path.name, data.count(separator.encode()), MOST_CELLS, "cells")
    form = f"{encoding.removesuffix('-sig')}, split at {_SEPARATORS.get(separator, separator)}"
    return [Sheet(path.name, path.stem, form, separator, partial(rows, separator))]


def _contents(path: Path) -> bytes:
    try:
        _require_within(path.name, path.stat().st_size, MOST_BYTES, "bytes")
        with path.open("rb") as file:
            # A pipe has no size to look at.
            data = file.read() if path.is_file() else file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None
    _require_within(path.name, len(data), MOST_BYTES, "bytes")
    return data


def _require_within(label: str, count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(f"{label} has over {most:,} {what}, which is the limit. Split it.")


def _encoding(label: str, data: bytes, given: str | None) -> str:
    guesses = [name for mark, name in _MARKS.items() if data.startswith(mark)][:1]
    if not guesses and data[:200].count(0) > len(data[:200]) / 4:
        guesses = ["utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"]
    if given:
        guesses = ["utf-8-sig" if data.startswith(codecs.BOM_UTF8) else given]
    for guess in guesses or ["utf-8-sig", "windows-1252", "latin-1"]:
        try:
            with io.TextIOWrapper(io.BytesIO(data), guess) as stream:
                while stream.read(1 << 20):
                    pass
            return guess
        except LookupError:
            raise InputError(f"There is no encoding {guess!r}. Try 'windows-1252'.") from None
        except UnicodeError:
            continue
    raise InputError(f"{label} is not text in {guess}. Give its encoding, as encoding='utf-8'.")


def _text_rows(data: bytes, encoding: str, separator: str) -> Rows:
    stream = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
    reader, line = csv.reader(stream, delimiter=separator, skipinitialspace=True), 1
    try:
        for row in reader:
            if reader.line_num > line and _has_swallowed_rows(row, separator):
                raise InputError(f"a quotation mark on line {line} is never closed.")
            if any(row):
                yield line, row  # type: ignore[misc]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line} is not CSV ({error}). Look for a stray quote.") from None


def _has_swallowed_rows(row: list[str], separator: str) -> bool:
    inner = (line for cell in row for line in re.split("[\r\n]", cell)[1:] if separator in line)
    return any(spelling(x) for line in inner for x in line.split(separator))


def _merit(rows: Callable[[str], Rows], separator: str) -> tuple[bool, int, int]:
    """Whether this separator sets a date apart, and how many rows it splits alike."""
    head: list[list[Cell]] = []
    # A fault is reported when the file is read with the separator that wins.
    with contextlib.suppress(InputError):
        head.extend(row for _, row in itertools.islice(rows(separator), HEAD))
    split = [row for row in head if len(row) > 1]
    dated = sum(any(map(spelling, row[:HEAD])) for row in split)
    width, alike = (Counter(map(len, split)).most_common(1) or [(0, 0)])[0]
    if separator == " ":
        return False, min(alike, 1), 0
    return dated > len(head) / 4, alike, width


def _workbook(path: Path, data: bytes, wanted: str | None) -> list[Sheet]:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        _require_within(path.name, unpacked, MOST_BYTES, "bytes once it is unpacked")
        with warnings.catch_warnings(action="ignore"):  # Of styles that it does not know.
            pages = load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    except InputError:
        raise
    except Exception:  # A damaged workbook can raise nearly anything.
        raise InputError(
            f"{path.name} is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV."
        ) from None
    chosen = [x for x in pages if (x.title == wanted if wanted else x.sheet_state == "visible")]
    if not chosen:
        names = listed([page.title for page in pages])
        raise InputError(f"{path.name} has no sheet {wanted!r}. It has {names}.")
    return [
        Sheet(f"{path.name}, sheet {x.title!r}", x.title, "xlsx", None, partial(_page_rows, x))
        for x in chosen
    ]


def _page_rows(page: Any) -> Rows:
    page.reset_dimensions()  # Some programs write wrong ones.
    cells = 0
    try:
        for line, row in enumerate(page.iter_rows(), 1):
            cells += len(row)
            _require_within("it", line, MOST_ROWS, "rows")
            _require_within("it", cells, MOST_CELLS, "cells")
            if any(x.value is not None for x in row):
                yield line, [_cell(x) for x in row]
    except InputError:
        raise
    except Exception:
        raise InputError("it is damaged. Save the workbook again.") from None


def _cell(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in (cell.number_format or ""):
            return f"{round(value * 1e14)}e-12%"  # With no decimal mark to be misread.
        return float(value)
    return "" if value is None else str(value)
