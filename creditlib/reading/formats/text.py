"""Text files, with any usual encoding and separator."""

import codecs
import contextlib
import csv
import io
import itertools
import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from creditlib.errors import InputError
from creditlib.reading.cells import Cell
from creditlib.reading.dates import spelling
from creditlib.reading.formats.sheet import HEAD, Rows, Sheet, require_within
from creditlib.reading.hints import Hints

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_BYTE_WISE, _BLOCK = ("utf-8-sig", "windows-1252", "latin-1"), 1 << 20
# Until version 3.1, pandas lost the last digits of a number unless it was asked not to.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def text_sheet(label: str, name: str, data: bytes, kind: str, hints: Hints) -> Sheet:
    require_within(label, max(data.count(b"\n"), data.count(b"\r")), "rows")
    encoding = _encoding(label, data, hints.for_file("encoding", kind))
    rows = partial(_text_rows, data, encoding)
    separator = hints.for_file("separator", kind) or max(_SEPARATORS, key=partial(_merit, rows))
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(f"separator is {separator!r}. Give one character, such as ';'.")
    require_within(label, data.count(separator.encode()), "cells")
    form = f"{encoding.removesuffix('-sig')}, split at {_SEPARATORS.get(separator, separator)}"
    grid = partial(_grid, data, encoding, separator, hints.for_file("decimal", kind))
    return Sheet(label, name, form, separator, partial(rows, separator), grid=grid)


def _encoding(label: str, data: bytes, given: str | None) -> str:
    guesses = [name for mark, name in _MARKS.items() if data.startswith(mark)][:1]
    if not guesses and data[:200].count(0) > len(data[:200]) / 4:
        guesses = ["utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"]
    if given:
        guesses = ["utf-8-sig" if data.startswith(codecs.BOM_UTF8) else given]
    for guess in guesses or _BYTE_WISE:
        try:
            with io.TextIOWrapper(io.BytesIO(data), guess) as stream:
                while stream.read(_BLOCK):
                    pass
            return guess
        except LookupError:
            raise InputError(f"There is no encoding {guess!r}. Try 'windows-1252'.") from None
        except UnicodeError:
            continue
    raise InputError(
        f"{label} is not text in {guess}, nor a workbook or a Parquet, Stata or SAS file. If it is "
        "text, give its encoding, as encoding='utf-8'."
    )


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


def _grid(
    data: bytes,
    encoding: str,
    separator: str,
    decimal: str | None,
    first_line: int,
    width: int,
    wanted: Collection[int],
    figures: Collection[int],
) -> pd.DataFrame | None:
    """By pandas, if every line from the first is one full row."""
    if encoding not in _BYTE_WISE or separator not in ",;\t|" or not wanted:
        return None
    if (count := _full_rows(data, separator, first_line, width)) is None:
        return None
    # Only between commas is 1.234 sure to be a decimal.
    numbers = set(figures) if separator == "," and decimal != "," else set()

    def read(columns: Collection[int], numbers: set[int]) -> pd.DataFrame:
        blanks: Any = {x: [""] for x in numbers}
        return pd.read_csv(
            io.BytesIO(data),
            sep=separator,
            encoding=encoding,
            header=None,
            skiprows=first_line - 1,
            usecols=sorted(columns),
            dtype={x: object for x in columns if x not in numbers},
            skipinitialspace=True,
            keep_default_na=False,
            na_values=blanks,
            **_EXACT,
        )

    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            frame = read(set(wanted), numbers)
        if mixed := [x for x in numbers if frame[x].dtype.kind not in "if"]:
            frame[mixed] = read(mixed, set())[mixed]
    except ValueError:
        return None
    return frame if len(frame) == count else None


def _full_rows(data: bytes, separator: str, first_line: int, width: int) -> int | None:
    """The number of lines from the first, if each has `width` cells and is not empty."""
    if b"\0" in data or (b"\r" in data and data.count(b"\r") != data.count(b"\r\n")):
        return None
    size = len(data)
    while size and data[size - 1] in b"\r\n":
        size -= 1
    codes = np.frombuffer(data, np.uint8, size)
    ends = np.concatenate([[-1], _places(codes, "\n"), [size]])[first_line - 1 :]
    separators = np.diff(_places(codes, separator).searchsorted(ends))
    is_full = (separators == width - 1) & (np.diff(ends) > width + (b"\r" in data))
    return len(is_full) if len(is_full) and is_full.all() else None


def _places(codes: NDArray[np.uint8], character: str) -> NDArray[np.intp]:
    """A block at a time, to save memory."""
    blocks = range(0, len(codes) + 1, _BLOCK)
    return np.concatenate(
        [x + np.flatnonzero(codes[x : x + _BLOCK] == ord(character)) for x in blocks]
    )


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
