"""Sets published figures beside computed ones."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import pandas as pd

from creditlib._support.checks import Real

_SCALES = {"%": 100, "bp": 10_000}
_CLOSE = 0.05


class Row(NamedTuple):
    """`published` is as printed, such as "46.7 %". `computed` is a decimal.

    `reach` is the lowest and highest that it could be, given that its inputs were rounded.
    """

    case: str
    quantity: str
    published: str
    computed: Real
    note: str = ""
    fitted: bool = False
    reach: tuple[float, float] | None = None


def compare(rows: Iterable[Row]) -> pd.DataFrame:
    return pd.DataFrame(map(_compared, rows)).set_index(["case", "quantity"])


def _compared(row: Row) -> dict[str, object]:
    digits, _, unit = row.published.partition(" ")
    published, computed = float(digits), float(row.computed) * _SCALES[unit]
    places = -int(Decimal(digits).as_tuple().exponent)
    reach = [round(x * _SCALES[unit], places) for x in row.reach or ()]
    if row.fitted:
        verdict = "fitted"
    elif round(computed, places) == published:
        verdict = "same"
    elif reach and reach[0] <= published <= reach[1]:
        verdict = "rounding"
    else:
        verdict = "close" if abs(computed - published) <= _CLOSE * abs(published) else "differs"
    figures = {"published": published, "computed": computed, "unit": unit, "verdict": verdict}
    return {"case": row.case, "quantity": row.quantity, **figures, "note": row.note}
