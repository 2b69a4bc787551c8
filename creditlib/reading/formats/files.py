"""Tells a file's format from its first bytes, and unpacks it if need be."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import IO, Any, TypeAlias, TypeGuard

import pandas as pd

from creditlib.errors import InputError
from creditlib.reading.cells import listed
from creditlib.reading.formats import frames, sec, workbooks
from creditlib.reading.formats.sheet import LIMITS, Sheet, require_within
from creditlib.reading.formats.text import text_sheet
from creditlib.reading.hints import Hints

Source: TypeAlias = str | PathLike[str] | pd.DataFrame

_ZIP, _UNPACKED = b"PK\x03\x04", " once it is unpacked"
_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh9": bz2, b"\xfd7zXZ": lzma}
_BINARY = {
    rb"\xd0\xcf\x11\xe0": ("an old Excel workbook", workbooks.xls_sheets),
    rb"PAR1": ("a Parquet file", frames.parquet_sheets),
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": ("a Stata file", frames.stata_sheets),
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": ("a SAS file", frames.sas_sheets),
    rb"(\xef\xbb\xbf)?\s*\{\s*\"": ("the SEC's company facts", sec.company_facts),
}
_OTHER_FORMATS = {
    rb"%PDF": "a PDF",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|table|\?xml)": "a web page or XML",
    rb"RD[XAB][23]\n|X\n\x00\x00\x00": "R's own format",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"\s*\[\s*[\[{]": "a JSON list",
    rb"version https://git-lfs": "only Git LFS's pointer to a file",
}
_NOT_DATA = re.compile(r"(?i)/$|(^|/)(\.|__MACOSX)|\.(pdf|docx?|html?|xml|md|png|jpe?g)$")
_MOST_PACKINGS = 2


def is_source(given: Any) -> TypeGuard[Source]:
    return isinstance(given, str | PathLike | pd.DataFrame)


def label_of(source: Source, kind: str) -> str:
    return f"DataFrame {kind!r}" if isinstance(source, pd.DataFrame) else Path(source).name


def name_of(source: Source) -> str | None:
    """The file's name without its endings."""
    return None if isinstance(source, pd.DataFrame) else Path(_unpacked_name(source)).stem


def open_sheets(source: Source, kind: str, hints: Hints) -> list[Sheet]:
    if isinstance(source, pd.DataFrame):
        return [frames.sheet_of(source, label_of(source, kind), "", "pandas")]
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"{kind} must be the path of a file, or a DataFrame, not a {type(source).__name__}."
        )
    path = Path(source).expanduser()
    data = hints.piped.get(path) or _contents(path)
    if not path.is_file():
        hints.piped[path] = data
    sheets = _sheets(path.name, data, kind, hints, _MOST_PACKINGS)
    wanted = hints.for_file("sheet", kind)
    if not wanted or sheets[0].label == path.name:
        return sec.financial_report(path.name, sheets) or [x for x in sheets if not x.is_hidden]
    hints.used.add("sheet")
    if not (chosen := [x for x in sheets if x.name == wanted]):
        names = listed([x.name for x in sheets])
        raise InputError(f"{path.name} has no sheet {wanted!r}. It has {names}.")
    return chosen


def _contents(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            require_within(path.name, size, "bytes")
            return file.read() if path.is_file() else _within_limit(path.name, file)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None


def _within_limit(label: str, stream: IO[bytes], when: str = "") -> bytes:
    """For a pipe or a compressed file, whose size is not known beforehand."""
    whole = io.BytesIO()
    while block := stream.read(min(1 << 24, LIMITS["bytes"] + 1)):
        require_within(label, whole.tell() + len(block), "bytes", when)
        whole.write(block)
    return whole.getvalue()


def _sheets(label: str, data: bytes, kind: str, hints: Hints, packings: int) -> list[Sheet]:
    name = name_of(label) or label
    for start, module in _COMPRESSED.items():
        if packings and data.startswith(start):
            with _damage(label, "a compressed file"), module.open(io.BytesIO(data)) as stream:
                unpacked = _within_limit(label, stream, _UNPACKED)
            return _sheets(label, unpacked, kind, hints, packings - 1)
    if packings and data.startswith(_ZIP):
        with _damage(label, "an xlsx workbook or a zip"), zipfile.ZipFile(io.BytesIO(data)) as box:
            require_within(label, sum(x.file_size for x in box.infolist()), "bytes", _UNPACKED)
            if {"[Content_Types].xml", "mimetype"} & set(box.namelist()):
                return workbooks.xlsx_sheets(label, box)
            return _members(label, box, kind, hints, packings - 1)
    for start, (what, read) in _BINARY.items():
        if re.match(start, data):
            with _damage(label, what):
                return read(label, name, data)
    for start, what in _OTHER_FORMATS.items():
        if re.match(start, data):
            raise InputError(f"{label} is {what}. Save its table as CSV, or give a DataFrame.")
    return [text_sheet(label, name, data, kind, hints)]


def _members(
    label: str, archive: zipfile.ZipFile, kind: str, hints: Hints, packings: int
) -> list[Sheet]:
    """The files of an archive are read as the sheets of a workbook are."""
    names = archive.namelist()
    sheets = [
        sheet._replace(label=f"{label}, {sheet.label}")
        for member in names
        if not _NOT_DATA.search(member)
        for sheet in _sheets(Path(member).name, archive.read(member), kind, hints, packings)
    ]
    if not sheets:
        raise InputError(f"{label} holds no file of data. It has {listed(names) or 'nothing'}.")
    return sheets


@contextmanager
def _damage(label: str, what: str) -> Iterator[None]:
    """A damaged file can make its reader raise nearly anything."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception:
        raise InputError(
            f"{label} starts as {what} does, but is damaged, password-protected or of another "
            "kind. Save it again as CSV or a plain xlsx."
        ) from None


def _unpacked_name(path: str | PathLike[str]) -> str:
    return re.sub(r"(?i)\.(gz|bz2|xz|zip)$", "", Path(path).name)
