"""Sets published figures beside computed ones."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import pandas as pd

from creditlib._checks import Real

_SCALES = {"%": 100, "bp": 10_000}
_CLOSE = 0.05


class Row(NamedTuple):
    """`published` is as printed, such as "46.7 %". `computed` is a decimal."""

    case: str
    quantity: str
    published: str
    computed: Real
    note: str = ""
    fitted: bool = False


def compare(rows: Iterable[Row]) -> pd.DataFrame:
    return pd.DataFrame(map(_compared, rows)).set_index(["case", "quantity"])


def _compared(row: Row) -> dict[str, object]:
    digits, _, unit = row.published.partition(" ")
    published, computed = float(digits), float(row.computed) * _SCALES[unit]
    if row.fitted:
        verdict = "fitted"
    elif round(computed, -int(Decimal(digits).as_tuple().exponent)) == published:
        verdict = "same"
    else:
        verdict = "close" if abs(computed / published - 1) <= _CLOSE else "differs"
    figures = {"published": published, "computed": computed, "unit": unit, "verdict": verdict}
    return {"case": row.case, "quantity": row.quantity, **figures, "note": row.note}
