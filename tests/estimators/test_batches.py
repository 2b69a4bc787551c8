"""A window in a batch gets the row that `fit` alone would give it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from own_models import EVERY_MODEL, FITTED_WITH_DEBT, NUMERICAL, PlainMerton

import creditlib as cl
from creditlib.estimators import panel_batches, panel_rows

DAYS = pd.bdate_range("2020-01-01", periods=130)
WINDOWS = {"window": 70, "step": 30}
# Of a user's model: the first and last windows, and the extremes of three figures.
CHECKED = 8


def firm(name, seed, assets=110):
    model = cl.Merton(sigma=0.25, debt=70, rate=0.03)
    equity = cl.simulate_firm(model, assets, periods=len(DAYS) - 1, seed=seed).equity.to_numpy()
    debt = np.where(np.arange(len(DAYS)) < 80, 70.0, 74.0)
    rate = np.linspace(0.03, 0.035, len(DAYS))
    return pd.DataFrame({"firm": name, "date": DAYS, "equity": equity, "debt": debt, "rate": rate})


SOUND = pd.concat([firm("a", 1), firm("b", 2, 200)], ignore_index=True)


def spoilt(name, row, **changes):
    frame = firm(name, 3)
    for column, value in changes.items():
        frame.loc[row, column] = value
    return frame


@pytest.fixture
def both(monkeypatch):
    """The table, which must be the same with no batches, and how many windows were fitted alone."""

    def both(frame, *words, **options):
        alone = []
        monkeypatch.setattr(panel_rows, "fit", lambda *x, **y: alone.append(1) or cl.fit(*x, **y))
        table, count = cl.fit_panel(frame, *words, **options), len(alone)
        with monkeypatch.context() as patch:
            patch.setattr(panel_batches, "can_batch", lambda job: False)
            pd.testing.assert_frame_equal(table, cl.fit_panel(frame, *words, **options), rtol=1e-6)
        return table, count

    return both


@pytest.mark.slow
@pytest.mark.parametrize("method", ["kmv", "mle"])
@pytest.mark.parametrize("model", FITTED_WITH_DEBT, ids=lambda x: x.__name__)
def test_every_model_is_batched(both, model, method):
    frame = SOUND[:100] if model in NUMERICAL else SOUND
    table, alone = both(frame, model, method, assume=EVERY_MODEL[model], **WINDOWS)
    doubted = ((table["warnings"] != "") | (table["status"] != "ok")).sum()
    assert table["sigma"].notna().any()
    assert alone <= doubted + CHECKED * (not model.__module__.startswith("creditlib"))


@pytest.mark.parametrize("method", ["kmv", "mle"])
@pytest.mark.parametrize(
    "assume",
    [
        {"mu": 0.05},
        {"sigma": 0.3},
        {"market_price_of_risk": 0.2},
        {"maturity": lambda firm: 1 + firm.equity.iloc[-1] / 100},
    ],
)
def test_what_is_assumed_for_a_window_is_its_own(both, method, assume):
    assert both(SOUND, "merton", method, assume=assume, mu="estimated", **WINDOWS)[1] == 0


@pytest.mark.parametrize("method", ["kmv", "mle"])
def test_a_bad_window_costs_only_itself_and_keeps_its_warnings(both, method):
    bad = [
        spoilt("gap", 100, equity=np.nan),
        spoilt("negative", 5, equity=-1.0),
        firm("split", 3, 300).assign(equity=lambda x: x["equity"] / (1 + 3 * (x.index > 99))),
        spoilt("flat", slice(None), equity=30.0),
        spoilt("units", slice(None), debt=7e4),
        spoilt("per cent", slice(120, None), rate=0.5),
        spoilt("twice", 100, date=DAYS[99]),
        spoilt("noted", 110, notes="The price is stale."),
        firm("weekly", 4).assign(date=pd.date_range("2015-01-02", periods=130, freq="7D")),
        firm("holidays", 5).drop([10, 11, 12, 13, 14, 15, 70]),
        firm("young", 6)[:20],
    ]
    table, _ = both(pd.concat([*bad[:5], SOUND, *bad[5:]]), "merton", method, **WINDOWS)
    said = (table["status"] + table["warnings"]).groupby(table["firm"]).sum()
    for name, words in {
        "gap": "is missing",
        "negative": "equity is -1",
        "split": "One return",
        "flat": "is flat",
        "units": "implausible ratio",
        "per cent": "divide it by 100",
        "twice": "more than one value",
        "noted": "stale",
        "young": "a window needs 70",
    }.items():
        assert words in said[name]
    apart = cl.fit_panel(SOUND, "merton", method, **WINDOWS)
    among = table[table["firm"].isin(["a", "b"])]
    assert among["sigma"].tolist() == apart["sigma"].tolist()


def test_an_unmarked_filing_is_still_warned_of(both):
    frame = SOUND.assign(debt=SOUND["debt"].replace(74, 90), breaks=False)
    assert both(frame, method="kmv", **WINDOWS)[0]["warnings"].str.contains("debt jumps").any()


@dataclass(frozen=True, kw_only=True, eq=False)
class Averaging(PlainMerton):
    def equity_value(self, assets):
        debt = float(np.mean(self.debt))
        return cl.Merton(sigma=self.sigma, debt=debt, rate=self.rate).equity_value(assets)


@dataclass(frozen=True, kw_only=True, eq=False)
class OneSigma(PlainMerton):
    def equity_value(self, assets):
        model = cl.Merton(sigma=float(self.sigma), debt=self.debt, rate=self.rate)
        return model.equity_value(assets)


@dataclass(frozen=True, kw_only=True, eq=False)
class Fussy(cl.Merton):
    def __post_init__(self):
        super().__post_init__()
        if np.any(self.debt > 100):
            raise cl.InputError("That is too much debt.")


@pytest.mark.parametrize("model", [Averaging, OneSigma])
def test_a_users_model_that_cannot_be_batched_is_fitted_alone(both, model):
    table, alone = both(SOUND, model, "kmv", **WINDOWS)
    assert (table["status"] == "ok").all()
    assert alone >= len(table)


def test_a_models_refusal_of_one_window_leaves_the_others_in_their_batch(both):
    frame = pd.concat([SOUND, spoilt("refused", slice(None), debt=120.0), firm("c", 7)])
    table, alone = both(frame, Fussy, "kmv", **WINDOWS)
    assert (table["status"] != "ok").tolist() == (table["firm"] == "refused").tolist()
    assert 3 < alone <= 3 + CHECKED < len(table)


def test_a_doubt_about_units_is_passed_on_from_the_batch(both):
    rich = firm("rich", 4).eval("equity = equity * 1e5").assign(notes="From the reader.")
    table, alone = both(pd.concat([SOUND, rich]), "merton", "kmv", **WINDOWS)
    doubted = table["warnings"].str.match("From the reader. equity is typically .* times debt")
    assert doubted.equals(table["firm"] == "rich")
    assert alone == 0


@dataclass(frozen=True, kw_only=True, eq=False)
class LastRate(PlainMerton):
    def equity_value(self, assets):
        rate = np.ravel(self.rate)[-1]
        return cl.Merton(sigma=self.sigma, debt=self.debt, rate=rate).equity_value(assets)


def test_a_model_that_mixes_up_only_the_middle_windows_is_caught(both):
    frame = pd.concat(
        firm(x, 1).assign(rate=y) for x, y in {"a": 0.02, "b": 0.1, "c": 0.02}.items()
    )
    table, _ = both(frame, LastRate, "kmv")
    assert table["assets"][1] < table["assets"][0] - 3
