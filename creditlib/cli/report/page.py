"""Lays the report out. Every string passes through `_tag`, which escapes all that is not markup."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from creditlib import __version__
from creditlib.cli.advice import in_flags
from creditlib.cli.report import charts, findings
from creditlib.errors import InputError
from creditlib.estimators.core.estimate import Mu
from creditlib.estimators.core.result import Fit, estimate_of
from creditlib.estimators.core.summary import measure_name, notes_on
from creditlib.estimators.core.verdict import per_cent
from creditlib.firm.alignment import place
from creditlib.firm.firm import Firm

_METHODS = {"mle": "maximum likelihood", "kmv": "KMV's iteration"}
_NO_REQUESTS = "default-src 'none'; style-src 'unsafe-inline'"


class _Markup(str):
    """Text that is HTML already."""


class Report:
    """`settings` were given to `fit`, and `with_kmv_debt` is the firm at KMV's default point."""

    def __init__(
        self,
        result: Fit,
        settings: Mapping[str, Any],
        with_kmv_debt: Firm | None,
        raised: Sequence[str],
        horizon: float,
        mu: Mu,
    ) -> None:
        self._firm, self._horizon, self._mu = result.firm, horizon, mu
        self._fit = fit = estimate_of(result)
        self._band, self._frequency = (
            findings.robust(fit, settings),
            findings.frequency(with_kmv_debt),
        )
        self._models = list(findings.by_model(self._firm, horizon))
        self._points = list(findings.by_default_point(self._firm, horizon))
        self._raised = list(dict.fromkeys(raised))
        self._is_own_band = self._band is None or self._band.method == fit.method
        lower, upper = self._limits("distance_to_default")[:, -1]
        if (
            distance := fit.last_risk("distance_to_default", horizon, mu)
        ) < lower or distance > upper:
            self._raised.append(
                f"This distance is outside the interval by maximum likelihood, "
                f"{_distance(lower)} to {_distance(upper)}. Prefer --method mle."
            )
        self._other_debt = with_kmv_debt is not None and not math.isclose(
            with_kmv_debt.debt.iloc[-1], fit.problem.debt[-1]
        )

    def html(self) -> bytes:
        fit, observed = self._fit, self._fit.problem.observed
        method = _METHODS.get(fit.method, f"the method {fit.method}")
        basis = f"{type(fit.model).__name__} model, fitted by {method} to {observed.span}"
        failure = f"The fit did not converge, so do not use its figures: {fit.failure}."
        style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
        head = _tag(
            "head",
            _Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width">'),
            _Markup(f'<meta http-equiv="Content-Security-Policy" content="{_NO_REQUESTS}">'),
            _tag("title", f"Credit report: {self._firm.name}"),
            _tag("style", _Markup(style)),
        )
        body = _tag(
            "body",
            _tag(
                "header",
                _tag("h1", str(self._firm.name)),
                _tag("p", f"Credit report{place(observed.index[-1])}. {basis}."),
            ),
            _tag("p.alert", failure) if fit.failure else "",
            self._headline(),
            self._warnings(),
            _tag("div.pair", self._through_time(), self._term_structure()),
            _tag("div.pair", *self._variations()),
            self._empirical(),
            _tag("div.pair", self._inputs(), self._reading()),
            _tag(
                "footer",
                f"Made by creditlib {__version__} from share prices and liabilities alone. It "
                "knows nothing of cash, debt maturities or covenants, and is not a credit rating.",
            ),
        )
        return f'<!DOCTYPE html>\n<html lang="en">{head}{body}</html>\n'.encode(errors="replace")

    def _headline(self) -> _Markup:
        def tile(title: str, figure: str, *remarks: str) -> _Markup:
            return _tag(
                "div", title, _tag("strong", figure), *(_tag("p.small", x) for x in remarks)
            )

        def model_tile(title: str, measure: str, written: Any) -> _Markup:
            limits, kind = (
                self._limits(measure)[:, -1],
                "95%" if self._is_own_band else "95% by likelihood",
            )
            interval = "" if np.isnan(limits).any() else f"{kind}: {_range(*map(written, limits))}"
            figure = written(self._fit.last_risk(measure, self._horizon, self._mu))
            return tile(title, figure, measure_name(self._horizon, self._mu), interval)

        tiles = [
            model_tile("Distance to default", "distance_to_default", _distance),
            model_tile("Model PD", "default_probability", _probability),
        ]
        if isinstance(found := self._frequency, str):
            tiles += [
                tile(x, "Not given", "See below") for x in ("Default frequency", "Rating range")
            ]
        else:
            figure, lower, upper = map(_probability, (found.frequency, found.lower, found.upper))
            remark = f"95%: {lower} to {upper}"
            if found.is_bound:
                figure, remark = f"at most {upper}", "If defaults are independent"
            basis = "At KMV's default point, not this fit's" * self._other_debt
            tiles.append(
                tile("Default frequency", figure, "1-year, US firms in 2016", remark, basis)
            )
            tiles.append(tile("Rating range", found.grades, "S&P grades with such default rates"))
        return _tag("div.figures", *tiles)

    def _warnings(self) -> _Markup:
        sources: dict[str, list[str]] = {x: [] for x in self._raised}
        others = [(x.label, x.warnings) for x in (*self._models, *self._points)]
        if not isinstance(self._frequency, str):
            others.append(("The fit for the frequency", self._frequency.warnings))
        for label, messages in others:
            for message in map(in_flags, messages):
                if message not in self._raised:
                    sources.setdefault(message, []).append(label)
        if not sources:
            return _tag("p.small", "Neither the files nor any of the fits raised a warning.")
        lines = [f"{'; '.join(x)}: {message}" if x else message for message, x in sources.items()]
        return _tag("div.alert", _tag("b", "Warnings"), _list(lines))

    def _through_time(self) -> _Markup:
        path = [self._fit.risk("distance_to_default", self._horizon, self._mu)]
        table = pd.DataFrame([*path, *self._limits("distance_to_default")]).T
        chart = charts.distance_through_time(table.set_axis(self._fit.problem.observed.index))
        if self._band is None:
            remark = "There is no band, since no robust errors could be found for this fit."
        else:
            own = self._is_own_band
            remark = f"The band is a robust 95% interval{'' if own else ', by maximum likelihood'}."
        remark += " Every date uses the volatility of the whole sample."
        return _section("Distance to default through time", _Markup(chart), _tag("p.small", remark))

    def _term_structure(self) -> _Markup:
        title = "Term structure of the model PD"
        try:
            table = findings.term_structure(self._fit, self._band, self._mu)
        except InputError as error:
            return _section(title, _tag("p", str(error)))
        chosen = table["probability"][table.index.isin([1, 3, 5])]
        remark = " ".join(f"Year {year:g}: {_probability(x)}." for year, x in chosen.items())
        if not self._fit.model.first_passage:
            remark += " This model takes the debt to fall due at each horizon."
        return _section(title, _Markup(charts.term_structure(table)), _tag("p.small", remark))

    def _variations(self) -> list[_Markup]:
        def table(rows: list[findings.Variation], first: str) -> _Markup:
            cells = [
                [
                    x.label + " (warns)" * bool(x.warnings),
                    "" if math.isnan(x.sigma) else f"{x.sigma:.1%}",
                    "" if math.isnan(x.sigma) else _distance(x.distance),
                    "no fit" if math.isnan(x.sigma) else _probability(x.probability),
                ]
                for x in rows
            ]
            return _table(cells, [first, "Volatility", "Distance", "PD"])

        models = (
            f"Each is refitted by KMV's iteration, with a typical payout, maturity and so on. "
            f"PDs are {measure_name(self._horizon, None)}, and distances are implied by them."
        )
        points = "Merton's model, with the volatility refitted at each default point."
        return [
            _section("Across models", table(self._models, "Model"), _tag("p.small", models)),
            _section(
                "Across default points",
                table(self._points, "Default point"),
                _tag("p.small", points),
            ),
        ]

    def _empirical(self) -> _Markup:
        title = "Empirical default frequency"
        caution = "A model's PD is a score, and not a forecast of how often such firms default."
        if isinstance(found := self._frequency, str):
            return _section(title, _tag("p", f"{caution} No frequency is given. {found}"))
        if found.is_bound:
            record = "The backtest saw no bankruptcy among firms so safe, and can give only a bound"
        else:
            record = f"The backtest's mapping puts such a firm at {_probability(found.frequency)}"
        text = (
            f"{caution} On the mapping's own terms this firm's distance is "
            f"{_distance(found.distance)}. {record}. Its interval takes that distance as exact, "
            "and defaults as independent. The rating range spans the S&P grades whose one-year "
            "default rates, from 1981 to 2016, enclose the interval. S&P also counts missed "
            "payments and distressed exchanges, so the range may flatter."
        )
        return _section(
            title, _tag("p", text), _tag("p.small", f"The mapping has limits. {found.limits}")
        )

    def _inputs(self) -> _Markup:
        fit, problem = self._fit, self._fit.problem
        sigma = f"{fit.params['sigma']:{',.4g' if problem.dynamics.in_money else '.1%'}}"
        rows = [
            ["Market value of equity", _money(problem.equity[-1])],
            ["Debt, as read", _money(self._firm.debt.iloc[-1])],
            ["Risk-free rate, as read", f"{self._firm.rate.iloc[-1]:.2%}"],
            ["Returns left out at new filings", str(len(self._firm.breaks))],
            ["Implied assets", _money(fit.assets[-1])],
            ["Default barrier", _money(float(fit.last_model.barrier))],
            ["Asset volatility", sigma],
            *([name, f"{x:.4g}"] for name, x in fit.params.items() if name not in ("sigma", "mu")),
        ]
        notes = [f"{name} is {value}: {source}." for name, value, source in problem.assumptions]
        notes += map(in_flags, notes_on(fit.robust or fit, self._horizon, self._mu))
        return _section(
            "Inputs and estimates on the last date", _table(rows), _list(notes, ".small")
        )

    def _reading(self) -> _Markup:
        lines = [x for x in str(self._firm.reading).splitlines() if in_flags(x) not in self._raised]
        # An indented line is about the file above it.
        joined = "\n".join(lines).replace("\n  ", " ").splitlines()
        return _section("How the files were read", _list(joined, ".small"))

    def _limits(self, measure: str) -> Any:
        if self._band is None:
            return np.full((2, len(self._firm)), np.nan)
        return self._band.risk_interval(measure, self._horizon, self._mu, 0.05)


def _tag(name: str, *contents: str) -> _Markup:
    """`name` may end in a class, as in `p.small`."""
    element, _, kind = name.partition(".")
    inner = "".join(x if isinstance(x, _Markup) else html.escape(x) for x in contents)
    opening = f'{element} class="{kind}"' if kind else element
    return _Markup(f"<{opening}>{inner}</{element}>")


def _section(title: str, *contents: str) -> _Markup:
    return _tag("section", _tag("h2", title), *contents)


def _list(lines: Iterable[str], kind: str = "") -> _Markup:
    return _tag(f"ul{kind}", *(_tag("li", x) for x in lines))


def _table(rows: list[list[str]], heading: Sequence[str] = ()) -> _Markup:
    top = [_tag("tr", *(_tag("th", x) for x in heading))] * bool(heading)
    return _tag("table", *top, *(_tag("tr", *(_tag("td", x) for x in row)) for row in rows))


def _range(lower: str, upper: str) -> str:
    return lower if lower == upper else f"{lower} to {upper}"


def _distance(value: float) -> str:
    return f"{value:.2f}".replace("inf", "∞").replace("-", "−")


def _probability(value: float) -> str:
    return "over 99%" if value > 0.99 else per_cent(float(f"{value:.2g}"))


def _money(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
