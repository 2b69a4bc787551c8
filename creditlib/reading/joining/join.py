"""Joins one firm's prices, accounts and rates into a row for each price."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from creditlib._support.checks import Array, Real
from creditlib.errors import InputError
from creditlib.firm.alignment import Index, Series, align, place
from creditlib.firm.screening import OLD_RATE, days_of_change
from creditlib.reading import vendors
from creditlib.reading.hints import Hints, unit_name
from creditlib.reading.joining import debt, equity, quality
from creditlib.reading.joining.adjustments import on_one_basis
from creditlib.reading.joining.suspected_splits import suspected_splits
from creditlib.reading.notices import Notice, until_the_next
from creditlib.reading.tables.figure import Figure, by_date, is_blank
from creditlib.reading.vocabulary import FLOWS

# The key of such a rate. `Firm` itself warns if the curve is old.
FROM_A_CURVE = "from a curve"

_OLD_ACCOUNTS = 550
_LIABILITIES = ("total_liabilities", "current_liabilities")
_IN_WORDS = {"shares": "share count", "rate": "rate"}
_ADJUSTED = (
    "The prices are adjusted. If that is for dividends or splits, then the price times the shares "
    "is not the market value. Use the plain close."
)


class Rows(NamedTuple):
    """Plain arrays, because a market has too many firms to give each a DataFrame."""

    days: Index
    columns: dict[str, Any]


def join(
    name: str,
    figures: Mapping[str, Figure],
    default_point: str | None,
    hints: Hints,
    *,
    breaks: bool,
) -> tuple[Rows, list[Notice]]:
    """Money is in the unit of the debt."""
    market, weights = (
        equity.source_of(figures, hints),
        debt.weights_of(figures, default_point, hints),
    )
    if "rate" not in figures:
        raise InputError("There is no risk-free rate. Give rate=0.03, say, or a file of rates.")
    size = "equity" if market == "equity" else "shares"
    series = {
        x: _required(figures[x], hints) for x in dict.fromkeys([market, size, *weights, "rate"])
    }
    notices = [notice for x in series for notice in figures[x].notices]
    sides = figures[market], figures[next(iter(weights))], figures["rate"]
    notices += equity.of_currencies(market, *sides, name, hints)
    others = _optional(figures, hints, notices)
    flows = {x: _not_negative(x, others[x], notices) for x in FLOWS if x in others}
    hints.used |= {*series, *flows} - {"rate"}

    quoted = prices = traded = _listed(series[market])
    index = prices.index
    if market != "equity":
        basis = on_one_basis(figures[market], figures[size], prices, series[size], others, hints)
        prices, series[size] = _times(basis.prices, figures[market].scale or 1), basis.shares
        traded = _times(prices, basis.later)
        notices += [Notice(_ADJUSTED)] if market == "adjusted" else basis.notices
    unit, factors = _factors(figures, [*weights, size], list(flows), hints)
    # Other liabilities are known to be in the debt's unit only if they are stated alike.
    for role in _LIABILITIES:
        if role in others and figures[role].scale == sides[1].scale:
            factors.setdefault(role, factors[next(iter(weights))])
    standing = {x: others[x] for x in _LIABILITIES if x in factors and x in others} | series | flows
    columns = {
        role: factors.get(role, 1.0) * align(role, values, index)
        for role, values in standing.items()
        if role != market
    }
    owed = np.sum([weight * columns[role] for role, weight in weights.items()], axis=0)
    value = prices.to_numpy() * (factors["equity"] if market == "equity" else columns["shares"])
    changes = days_of_change(owed) | days_of_change(columns.get("shares", owed))
    table = {"equity": value, "debt": owed, **{x: columns[x] for x in ("rate", *flows)}}
    table |= {"breaks": changes & breaks, **debt.by_maturity(columns, weights)}
    if "times" in figures:
        table["times"] = figures["times"].values

    needed = [x for x in (*weights, "shares", "rate") if x in columns]
    first = _first_complete({x: columns[x] for x in needed}, series, index, notices)
    table, columns = ({role: x[first:] for role, x in each.items()} for each in (table, columns))
    days = index[first:] if first else index
    values = pd.Series(table["equity"], days, copy=False)
    counts = series["shares"] if market != "equity" and _is_dated(series["shares"]) else None
    notices += [
        *suspected_splits(values, None if market == "equity" else traded, counts),
        *quality.sundays(days),
        *(quality.half_filings(*(series[role] for role in weights)) if len(weights) > 1 else ()),
        *quality.stale_prices(quoted.iloc[first:] if first else quoted),
        *_old_figures({x: series[x] for x in needed if figures[x].key != FROM_A_CURVE}, index),
        *debt.doubts(table["debt"], days, columns, is_chosen=bool(default_point)),
        *equity.of_size(table, size, figures[size], hints),
        *equity.cross_checks(market, values, traded, unit, figures, others),
    ]
    return Rows(days, table), notices


def _times(prices: Series, factor: Real) -> Series:
    """It is mostly 1, and pandas's arithmetic is slow when each of many firms pays for it."""
    return prices * factor if np.count_nonzero(factor != 1) else prices


def _is_dated(values: Any) -> bool:
    return isinstance(values, pd.Series) and isinstance(values.index, pd.DatetimeIndex)


def _required(figure: Figure, hints: Hints) -> Any:
    values = by_date(figure, hints) if figure.fault or _is_dated(figure.values) else figure.values
    if isinstance(values, pd.Series) and is_blank(values):
        errors = [x.text for x in figure.notices] or ["Fill it in, or name another in columns."]
        raise InputError(" ".join([f"{figure.origin} has no values.", *errors]))
    return values


def _optional(
    figures: Mapping[str, Figure], hints: Hints, notices: list[Notice]
) -> dict[str, Series]:
    """A fault in one of these costs only that figure."""
    found = {}
    for role in (*FLOWS, *_LIABILITIES, *vendors.BESIDE["prices"], *equity.EVIDENCE):
        if (figure := figures.get(role)) is None or not isinstance(figure.values, pd.Series):
            continue
        try:
            found[role] = by_date(figure, hints)
        except InputError as error:
            if role in (*FLOWS, *vendors.BESIDE["prices"]):
                notices.append(Notice(f"{error} The column is left out."))
    return found


def _not_negative(role: str, flow: Series, notices: list[Notice]) -> Series:
    """A last quarter that is got by subtraction can come out below zero."""
    kept = flow.mask(flow < 0)
    if len(days := flow.index[flow < 0]):
        text = (
            f"The figure for {role} is negative{place(days[0])}. The one before it is used instead."
        )
        notices.append(
            Notice(text, until_the_next(days, kept)) if _is_dated(flow) else Notice(text)
        )
    return kept


def _old_figures(series: Mapping[str, Any], index: Index) -> Iterator[Notice]:
    for role, values in series.items():
        if _is_dated(values) and isinstance(index, pd.DatetimeIndex):
            name = _IN_WORDS.get(
                role, "debt" if role == "debt" else f"figure for {role.replace('_', ' ')}"
            )
            age = OLD_RATE if role == "rate" else _OLD_ACCOUNTS
            yield from quality.old_figure(name, values, index, age)


def _listed(prices: Series) -> Series:
    """A table of many firms is empty before each one's first price, and after its last."""
    rows = np.flatnonzero(pd.notna(prices.to_numpy()))
    is_whole = len(rows) == len(prices) or not _is_dated(prices)
    return prices if is_whole else prices.iloc[rows[0] : rows[-1] + 1]


def _factors(
    figures: Mapping[str, Figure], roles: list[str], flows: list[str], hints: Hints
) -> tuple[float | None, dict[str, float]]:
    """The unit of the debt, and what puts each figure in it."""
    *debts, size = roles
    scales = {x: figures[x].scale for x in roles}
    scales |= {x: hints.unit(x) or hints.unit("debt") or scales[x] for x in debts}
    stated = {role: scale for role, scale in scales.items() if scale}
    if not stated:
        hints.note(f"No unit is stated, so {size} and debt are taken to be in the same one.")
        return None, dict.fromkeys([*roles, *flows], 1.0)
    for role in [x for x in roles if x not in stated]:
        other, scale = next(iter(stated.items()))
        key = size if role == size else "debt"
        raise InputError(
            f"{figures[other].origin} is in {unit_name(scale)}, but {figures[role].origin} has no "
            f"unit. Give units={{{key!r}: 'UNIT'}}, with whichever of ones, thousands, millions or "
            "billions it is in."
        )
    unit = stated[debts[0]]
    hints.note(f"Money is in {unit_name(unit)}.")
    scaled = stated | {x: figures[x].scale or unit for x in flows}
    return unit, {x: scale / unit for x, scale in scaled.items()}


def _first_complete(
    columns: Mapping[str, Array], series: Mapping[str, Any], index: Index, notices: list[Notice]
) -> int:
    for role, values in columns.items():
        if np.isnan(values).all():
            known = series[role].dropna().index if _is_dated(series[role]) else []
            since = f" Its first figure counts as known{place(known[0])}." if len(known) else ""
            raise InputError(
                f"{role} is not known until after the last price,{place(index[-1])}.{since} Give "
                "later prices or earlier figures."
            )
    starts = {role: int(np.argmax(~np.isnan(values))) for role, values in columns.items()}
    latest = max(starts, key=lambda role: starts[role])
    if first := starts[latest]:
        since = f"{latest} is first known{place(index[first])}"
        notices.append(Notice(f"The first {first:,} prices are left out. {since}.", spans=()))
    return first
