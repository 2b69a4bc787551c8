"""A cell is text, or a number that a workbook stored as one."""

import re
from collections.abc import Sequence
from typing import TypeAlias

Cell: TypeAlias = str | float

# What a formula is read as, if its workbook was saved without being calculated.
NO_VALUE = "#UNCALCULATED"

_WRAPPED = re.compile(r"""="(.*)"|'(.*?)'?""")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
# Invisible, but part of the spelling in Persian and in the scripts of India.
_JOINERS = "\N{ZERO WIDTH NON-JOINER}\N{ZERO WIDTH JOINER}"
_LONGEST_SHOWN = 150


def text(cell: Cell) -> str:
    """On one line, and without the marks that make a spreadsheet treat it as text."""
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    if not cell.isprintable():
        cell = "".join(
            x if x.isprintable() or (x in _JOINERS and not before.isascii()) else " "
            for before, x in zip(f" {cell}", cell, strict=False)
        )
    plain = " ".join(cell.translate(_FULL_WIDTH).split())
    return (found[1] or found[2] or "") if (found := _WRAPPED.fullmatch(plain)) else plain


def shown(cell: Cell) -> str:
    plain = text(cell)
    return repr(plain if len(plain) <= _LONGEST_SHOWN else plain[:_LONGEST_SHOWN] + "...")


def listed(names: Sequence[Cell], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + more
