"""The files and figures that the user gave, and which of their records go together."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from creditlib.errors import InputError
from creditlib.firm.curve import RateCurve
from creditlib.reading import vendors
from creditlib.reading.cells import listed
from creditlib.reading.curves import curve_in
from creditlib.reading.formats.files import Source, is_source, label_of, name_of
from creditlib.reading.hints import Hints
from creditlib.reading.joining.debt import DEFAULT_POINTS
from creditlib.reading.joining.join import FROM_A_CURVE, Rows, join
from creditlib.reading.joining.rates import continuous, known_in_time, warn_of_decimals
from creditlib.reading.names import Directory, Record, as_asked_for
from creditlib.reading.notices import Notice
from creditlib.reading.tables.figure import Figure, by_date
from creditlib.reading.tables.records import read_records
from creditlib.reading.vocabulary import DEBTS, MARKET, key_of, meaning, rate_series, stated_scale


class Sources:
    def __init__(
        self,
        path: Source,
        accounts: Source | None,
        given: Mapping[str, Any],
        default_point: str | None,
        firm: str | int | None,
        options: Mapping[str, Any],
    ) -> None:
        """`given` has the user's `debt`, `shares` and `rate`."""
        if default_point not in (None, *DEFAULT_POINTS):
            choices = "'kmv', 'borrowings', 'total' or 'total_debt'"
            raise InputError(f"default_point is {default_point!r}. Choose {choices}.")
        if default_point and given["debt"] is not None:
            raise InputError("Give debt or default_point, not both.")
        self.hints = hints = Hints.of(options)
        self._default_point, self._firm = default_point, firm
        own = {role: given[role] for role in ("debt", "shares") if given[role] is not None}
        hints.columns = {**hints.columns, **dict.fromkeys(own, "")}
        hints.columns |= {role: x for role, x in own.items() if isinstance(x, str)}
        self._given = {
            role: Figure(x, hints.unit(role), f"the {role} that you gave")
            for role, x in own.items()
            if not isinstance(x, str)
        }
        hints.found |= self._given.keys()

        if isinstance(path, pd.Series):
            is_named = meaning(str(path.name), vendors.FIRMS)
            path = path.to_frame(path.name if is_named else "price")
        asked = {} if firm is None else as_asked_for(firm)
        records = read_records(path, "prices", hints, wanted=asked)
        self._label, self.default_name = label_of(path, "prices"), name_of(path)
        self.firms = [x for x in records if x.key is not None] or records
        self._common = next((x.figures for x in records if x.key is None), {})
        if len(self.firms) > 1:
            self._common = {role: x for role, x in self._common.items() if role == "rate"}
        wanted = asked | {x: y for record in self.firms for x, y in record.aliases.items()}
        self.accounts = (
            [] if accounts is None else read_records(accounts, "accounts", hints, wanted=wanted)
        )
        self._directory = Directory(self.accounts)
        self.curve: RateCurve | None = None
        if given["rate"] is not None:
            self._given["rate"] = self._given_rate(given["rate"])

    def chosen(self) -> Record:
        found, firm = self.firms, self._firm
        if firm is not None and found[0].key is not None:
            found = Directory(found).best(as_asked_for(firm))
        elif firm is not None and not any(x.key for x in self.accounts):
            self.hints.warn(
                f"firm={firm!r} chose nothing, since no file has that name in a column, and each "
                "is taken to hold only that firm. If one holds several, give "
                "columns={'firm': 'NAME'}."
            )
        if len(self.firms) > 1 and self.accounts and not any(x.key for x in self.accounts):
            self.hints.warn(
                f"No column of the accounts has the name {firm!r}, so they are taken to be all "
                "that firm's. If they are of several, give columns={'firm': 'NAME'}."
            )
        if len(found) != 1:
            names = listed([str(x.key) for x in found or self.firms])
            raise InputError(
                f"{self._label} has {'several firms' if found else f'no firm {firm!r}, but'}: "
                f"{names}. Give firm='NAME', or read it as a panel."
            )
        return found[0]

    def table(self, record: Record, *, breaks: bool) -> tuple[Rows, list[Notice]]:
        own, notices = self._common | record.figures, list(self._other_classes(record))
        if "rate" in own and "rate" not in self._given:
            own["rate"] = self._rate(own["rate"], beside_prices=True)
        accounts = self._accounts_of(record, notices)
        if accounts.keys() & DEBTS:  # The accounts that were asked for outrank any others.
            own = {x: y for x, y in own.items() if x not in DEBTS or x in self.hints.columns}
        if "shares" in accounts and "shares" in own:
            own["filed_shares" if not own["shares"].is_empty else "shares"] = accounts["shares"]
        name = record.name or self.default_name or ""
        figures = accounts | own | self._given
        table, more = join(name, figures, self._default_point, self.hints, breaks=breaks)
        return table, notices + more

    def _given_rate(self, rate: Any) -> Figure:
        hints = self.hints
        is_file = is_source(rate) and not _is_plain_decimals(rate, hints)
        if is_file and "rate" not in hints.columns and (curve := curve_in(rate, hints)):
            rate, is_file = curve, False
        if is_file:
            records = read_records(rate, "rate", hints)
            return self._rate(records[0].figures["rate"])
        labels = getattr(rate, "columns", [getattr(rate, "name", "")])
        if vendors.RETURN_FOR_A_PERIOD in (key_of(str(x)) for x in labels):
            hints.warn(
                "The rate is called RF, and is taken to be a decimal a year. If it is a return for "
                "a day or a month, as in French's files, convert it, or pass the whole table."
            )
        if isinstance(rate, pd.DataFrame) and rate_series(key_of(label := str(labels[0]))):
            warn_of_decimals(repr(label), pd.to_numeric(rate.iloc[:, 0], "coerce").max(), hints)
        if isinstance(rate, RateCurve):
            self.curve, one_year = rate, rate.series(1)
            rate = one_year if isinstance(one_year.index, pd.DatetimeIndex) else one_year.iloc[0]
        return Figure(rate, 1, "the rate that you gave", FROM_A_CURVE if self.curve else "")

    def _rate(self, figure: Figure, *, beside_prices: bool = False) -> Figure:
        if figure.is_empty:
            return figure
        self.hints.used.add("rate")
        rates = continuous("rate", figure._replace(values=by_date(figure, self.hints)), self.hints)
        return figure._replace(values=rates if beside_prices else known_in_time(rates, self.hints))

    def _accounts_of(self, record: Record, notices: list[Notice]) -> dict[str, Figure]:
        if not self.accounts:
            return {}
        name = record.name or self._firm
        found = self._directory.same_as(record)
        if not record.aliases and self._firm is not None:
            found = self._directory.best(as_asked_for(self._firm))
        if (
            not found
            and len(self.accounts) == 1
            and (len(self.firms) == 1 or self._firm is not None)
        ):
            (only,) = self.accounts
            if only.key and name and len(self.firms) == 1:
                text = f"The prices of {name!r} are joined to the accounts of {only.name!r}."
                notices.append(Notice(text))
            if not only.key or len(self.firms) == 1:
                return only.figures
        if len(found) != 1:
            names = listed([str(x.key) for x in found or self.accounts])
            raise InputError(
                f"{'Several' if found else 'None'} of the firms in the accounts could be "
                f"{name or 'this one'!r}: {names}. "
                + (
                    "Name the firms alike in both files, or give columns={'firm': 'NAME'}."
                    if record.key
                    else "Give firm='NAME'."
                )
            )
        return found[0].figures

    @cached_property
    def _by_issuer(self) -> dict[Any, list[Record]]:
        issuers = defaultdict(list)
        for record in self.firms:
            for issuer in self._issuers(record):
                issuers[issuer].append(record)
        return issuers

    def _issuers(self, record: Record) -> list[Any]:
        found = self._directory.same_as(record)
        own = [record, *found[: len(found) == 1]]
        return [*(code for x in own for code in x.issuer_codes), *((x.key,) for x in own[1:])]

    def _other_classes(self, record: Record) -> Iterator[Notice]:
        others = {
            x.key: x for y in self._issuers(record) for x in self._by_issuer[y] if x is not record
        }
        for other in others.values():
            if len(days := _days_priced(record).intersection(_days_priced(other))):
                yield Notice(
                    f"{record.key!r} and {other.key!r} have one issuer, and so may be classes of "
                    "its shares. Each is set against the whole debt, which understates the equity "
                    "and the volatility. Add up their market values first.",
                    [(days.min(), days.max())],
                )


def _days_priced(record: Record) -> "pd.Index[Any]":
    prices = [x.values.dropna().index for role, x in record.figures.items() if role in MARKET]
    return prices[0] if prices else pd.Index([])


def _is_plain_decimals(rate: Any, hints: Hints) -> bool:
    """A DataFrame of one column counts as a Series, unless it says or shows that it is a quote."""
    if not isinstance(rate, pd.DataFrame) or rate.shape[1] != 1 or "rate" in hints.units:
        return False
    label, values = str(rate.columns[0]), pd.to_numeric(rate.iloc[:, 0], errors="coerce").abs()
    if rate_series(key_of(label)):
        return bool(values.max() <= 0.15 and values.nunique() < 3)
    return not stated_scale(label) and bool(values.max() < 1)
