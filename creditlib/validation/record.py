"""`backtest`: a score's record against the defaults that followed."""

import math
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from creditlib._numerics.quantiles import critical, tail_of
from creditlib._support.checks import FRACTION, checked_number
from creditlib._support.text import Summary
from creditlib.errors import InputError
from creditlib.validation import plots
from creditlib.validation.calibration import CalibrationTest, calibration_table, tested
from creditlib.validation.ranking import auc_of, delong_error, placements
from creditlib.validation.sample import Sample, sample_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTH = 78
_FEW_DEFAULTS = 100
# Independence, and the two ends of the range in Basel's formula for corporate loans.
_CORRELATIONS = (0, 0.12, 0.24)


def backtest(
    distance: ArrayLike,
    defaulted: ArrayLike,
    probability: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> "Backtest":
    """Test a score against the defaults that followed it.

    >>> import creditlib as cl
    >>> cl.validation.backtest([0.5, 1.0, 2.0, 3.0], [True, False, True, False]).auc
    0.75

    Args:
        distance: Any score that is low for a risky firm. It may be infinite, but not missing.
        defaulted: Whether each firm defaulted within the horizon, or the share of a group that did.
        probability: Each firm's stated probability of that, for the tests of calibration.
        weights: The number of firms in each row, for grouped counts.
    """
    return Backtest(sample_of(defaulted, weights, distance=distance, probability=probability))


class Backtest:
    r"""What ``backtest`` returns. Its intervals take firms to default independently.

    .. math:: \text{AUC} = \Pr(\text{a default is ranked below a survivor}), \qquad
        \text{AR} = 2\,\text{AUC} - 1

    Attributes:
        firms: How many there are.
        defaults: How many of them defaulted.
        auc: The area under the ROC curve. A tie counts as a half.
        auc_error: DeLong's standard error of it; NaN with only one default or survivor.
        accuracy_ratio: The Gini coefficient of the CAP curve.
        brier: The mean squared error of the probabilities; NaN if there are none.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample, placed = sample, placements(sample, "distance")
        self.firms, self.defaults = int(sample.firms.sum()), int(sample.defaults.sum())
        self.auc, self.auc_error = auc_of(sample, placed), delong_error(sample, placed)
        self.accuracy_ratio, self.brier = 2 * self.auc - 1, math.nan
        if (p := sample.scores.get("probability")) is not None:
            errors = sample.defaults @ (1 - p) ** 2 + sample.survivors @ p**2
            self.brier = float(errors / self.firms)

    def auc_interval(self, alpha: float = 0.05, *, scale: str = "logit") -> tuple[float, float]:
        """DeLong's interval, symmetric in the log odds of the AUC, which covers better near 1.

        It needs many defaults: at an AUC of 0.97 it covers 88% of the time with 30, and 94% with
        100. With ``scale="plain"`` it is symmetric in the AUC itself, as in R's pROC. A perfect
        ranking has no standard error, and gets the limit that holds for any distribution of scores.
        """
        if tail_of(alpha) > 0.25:
            raise InputError(f"alpha is {alpha:g}. For a 95% interval give 0.05.")
        if scale not in ("logit", "plain"):
            raise InputError(f"scale is {scale!r}. Choose 'logit' or 'plain'.")
        if self.auc in (0, 1):
            # So many separate pairs of a default and a survivor were all in the same order.
            limit = tail_of(alpha) ** (1 / min(self.defaults, self.firms - self.defaults))
            return (limit, 1.0) if self.auc else (0.0, 1 - limit)
        if math.isnan(self.auc_error):
            raise InputError("An interval for the AUC needs two defaults and two survivors.")
        margin = np.array([-1, 1]) * critical(alpha) * self.auc_error
        if scale == "plain":
            lower, upper = np.clip(self.auc + margin, 0, 1)
        else:
            lower, upper = expit(logit(self.auc) + margin / (self.auc * (1 - self.auc)))
        return float(lower), float(upper)

    def roc(self) -> pd.DataFrame:
        """The ``false_alarm_rate`` and ``hit_rate`` of flagging each distance up to a cut-off."""
        return self._shares()[["false_alarm_rate", "hit_rate"]]

    def cap(self) -> pd.DataFrame:
        """The ``share_of_firms`` up to each cut-off, and the ``hit_rate`` among the defaults."""
        return self._shares()[["share_of_firms", "hit_rate"]]

    def captured(self, share: float = 0.1) -> float:
        """The number of defaults in the riskiest ``share`` of firms. Ties are shared out."""
        share, cap = checked_number("share", share, *FRACTION), self.cap()
        return self.defaults * float(np.interp(share, cap["share_of_firms"], cap["hit_rate"]))

    def table(self, bins: Any = 10, alpha: float = 0.05) -> pd.DataFrame:
        """``firms``, ``defaults`` and their ``frequency``, by distance.

        ``bins`` is a number of equal groups, or the edges between groups. ``lower`` and ``upper``
        are Clopper and Pearson's binomial limits. With probabilities there are also their mean,
        ``probability``, and their sum, ``expected``.
        """
        return calibration_table(self._sample, bins, alpha)

    def calibration_test(self, correlation: float = 0.12) -> CalibrationTest:
        """``calibration_test`` on these firms."""
        return tested(self._sample, correlation)

    def plot(self, ax: "Axes | None" = None, *, kind: str = "roc", bins: Any = 10) -> "Axes":
        """Draw the ``"roc"`` curve, the ``"cap"`` curve or the ``"calibration"`` table."""
        if kind == "roc":
            return plots.roc(ax, self.roc(), self.auc)
        if kind == "cap":
            return plots.cap(ax, self.cap(), self.accuracy_ratio, self.defaults / self.firms)
        if kind == "calibration":
            return plots.calibration(ax, self.table(bins))
        raise InputError(f"kind is {kind!r}. Choose 'roc', 'cap' or 'calibration'.")

    def summary(self, bins: Any = 10) -> Summary:
        """The measures of ranking and of calibration, and the table, as text."""
        heading = f"{self.firms:,} firms, of which {self.defaults:,} defaulted"
        blocks = [[heading], self._ranking(), self._calibration(), self._rows(bins), self._notes()]
        return Summary(f"\n{'-' * _WIDTH}\n".join("\n".join(x) for x in blocks if x))

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _shares(self) -> pd.DataFrame:
        pooled = self._sample.pooled("distance")
        counts = {"false_alarm_rate": pooled.survivors, "hit_rate": pooled.defaults}
        counts["share_of_firms"] = pooled.firms
        cutoffs = pd.Index(np.r_[-np.inf, pooled.scores["distance"]], name="cutoff")
        return pd.DataFrame({k: np.r_[0, x.cumsum()] / x.sum() for k, x in counts.items()}, cutoffs)

    def _ranking(self) -> list[str]:
        limits = ""
        if not math.isnan(self.auc_error):
            limits = "   95% interval {:.3f} to {:.3f}".format(*self.auc_interval())
        return [
            f"{'AUC':<32}{self.auc:>8.3f}{limits}",
            f"{'Accuracy ratio':<32}{self.accuracy_ratio:>8.3f}",
            f"{'Defaults in the riskiest tenth':<32}{round(self.captured(), 1):>8,g}",
        ]

    def _calibration(self) -> list[str]:
        if math.isnan(self.brier):
            return []
        rate, tests = (
            self.defaults / self.firms,
            {x: tested(self._sample, x) for x in _CORRELATIONS},
        )
        lines = [
            f"{'Defaults expected':<32}{tests[0].expected:>8,.1f}",
            f"{'Brier score':<32}{self.brier:>8.4f}   {rate * (1 - rate):.4f} for the base rate",
        ]
        for rho, test in tests.items():
            p_value = "<0.0001" if test.p_value < 1e-4 else f"{test.p_value:.4f}"
            label = "" if rho else "Calibration test, p-value"
            lines.append(f"{label:<32}{p_value:>8}   at an asset correlation of {rho:.0%}")
        return lines

    def _rows(self, bins: Any) -> list[str]:
        heading = (
            f"{'Distance':<18}{'Firms':>9}{'Defaults':>10}{'Frequency':>11}{'95% interval':>20}"
        )
        lines = [heading + f"{'Model':>10}" * (not math.isnan(self.brier))]
        for group, row in self.table(bins).iterrows():
            limits = f"{row['lower']:.2%} to {row['upper']:.2%}"
            line = f"{plots.group_name(group):<18}{row['firms']:>9,.0f}{row['defaults']:>10,.0f}"
            line += f"{row['frequency']:>11.2%}{limits:>20}"
            lines.append(line + (f"{row['probability']:>10.2%}" if "probability" in row else ""))
        return lines

    def _notes(self) -> list[str]:
        notes = [
            "The intervals take defaults to be independent, and are too narrow if they cluster."
        ]
        if self.defaults < _FEW_DEFAULTS:
            notes.append("With so few defaults, the interval for the AUC is only a rough guide.")
        if self.auc < 0.5:
            notes.append("The ranking is worse than random. If a high score is risky, negate it.")
        return [line for note in notes for line in textwrap.wrap(note, _WIDTH)]
