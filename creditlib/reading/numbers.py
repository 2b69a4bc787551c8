"""Numbers as people write them, with either decimal mark."""

import math
import re
from collections.abc import Iterable

from creditlib.errors import InputError
from creditlib.reading.cells import Cell, shown, text
from creditlib.reading.vendors import UNIT_WORDS

_MISSING = {"", ".", "..", "-", "--", "---", "–", "—", "?", "na", "n/a", "n.a.", "n.a", "nan"}
_MISSING |= {"null", "none", "nil", "nd", "nm", "<na>", "missing", r"\n", "k.a.", "$ -", "$-"}
_ERRORS = ("#", "$$er")
# These would otherwise pass for the codes of currencies.
_WORDS = {word: size for word, size in UNIT_WORDS.items() if len(word) == 3 and word.isalpha()}
_LARGE = {word: size for word, size in _WORDS.items() if size > 1}
_MULTIPLES = {"k": 1e3, "m": 1e6, "b": 1e9, "bn": 1e9, "t": 1e12} | _LARGE
_CURRENCY = rf"(?:[A-Z]{{0,2}}[$€£¥₹]|(?!(?i:{'|'.join(_WORDS)}))[A-Z]{{3}}|kr\.?)"
_DRESSED = re.compile(
    rf"(?P<before>[-+(]?) ?{_CURRENCY}? ?(?P<sign>[-+(]?) ?"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?P<power>[eE][-+]?[0-9]{1,3})? ?"
    rf"(?P<suffix>%|(?i:{'|'.join(_LARGE)})|[kKmMbBT]|bn)? ?{_CURRENCY}? ?(?P<after>[-)]?)"
)
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_DIGITS = {
    mark: re.compile(
        rf"(?=.*[0-9])([0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{other}' ])"
        rf"([0-9]{{2,3}}(?P=gap))*[0-9]{{3}})([{mark}][0-9]*)?"
    )
    for mark, other in (".,", ",.")
}
_SIGNS = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{RIGHT SINGLE QUOTATION MARK}", "--'")


def number(cell: Cell, mark: str) -> tuple[float, str] | None:
    """The value and its suffix, which may be `%` or a multiple. None if it is no number."""
    if not isinstance(cell, str) or (mark == "." and _PLAIN.fullmatch(cell)):
        return None if math.isinf(value := float(cell)) else (value, "")
    plain = text(cell)
    if (lower := plain.casefold()) in _MISSING or lower.startswith(_ERRORS):
        return math.nan, ""
    parts = _DRESSED.fullmatch(plain.translate(_SIGNS))
    if parts is None or not _DIGITS[mark].fullmatch(parts["digits"]):
        return None
    signs, suffix = parts["before"] + parts["sign"] + parts["after"], parts["suffix"] or ""
    if signs not in ("", "+", "-", "()"):
        return None
    digits = re.sub(f"[^0-9{mark}]", "", parts["digits"]).replace(mark, ".")
    size = float(digits + (parts["power"] or "")) * _MULTIPLES.get(suffix.lower(), 1)
    return None if math.isinf(size) else (size if signs in ("", "+") else -size, suffix)


def is_missing(cell: Cell) -> bool:
    return bool((found := number(cell, ".")) and math.isnan(found[0]))


def is_number(cell: Cell) -> bool:
    return any((x := number(cell, mark)) and not math.isnan(x[0]) for mark in ".,")


def decimal_mark(
    wanted: Iterable[Cell], others: Iterable[Cell], separator: str | None, given: str | None
) -> str:
    """A cell that can be read only one way settles it. `1,234` can be read both ways."""
    doubtful, ungrouped = None, False
    for counts, cells in ((True, wanted), (False, others)):
        for cell in cells:
            if not isinstance(cell, str):
                continue
            point, comma = number(cell, "."), number(cell, ",")
            if (point is None) != (comma is None):
                return "." if comma is None else ","
            if counts and point and comma and not math.isnan(point[0]):
                doubtful = doubtful or (cell if point != comma else None)
                ungrouped |= point == comma and abs(point[0]) >= 1000 and not point[1]
    if given or doubtful is None or separator == ",":
        return given or "."
    # Where other thousands have no mark or a space, this is decimal, unless it is a stray comma.
    if ungrouped and ("." in doubtful or separator == ";"):
        return "." if "." in doubtful else ","
    raise InputError(
        f"{shown(doubtful)} may have a decimal mark or a mark for thousands. Give decimal='.' or "
        "decimal=','."
    )
