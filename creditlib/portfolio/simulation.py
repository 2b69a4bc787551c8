"""A finite portfolio of unequal loans, by simulation."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri, stdtrit

from creditlib._support.checks import (
    FINITE,
    FRACTION,
    NON_NEGATIVE,
    Array,
    Rule,
    checked,
    checked_count,
    checked_number,
    common_shape,
)
from creditlib._support.labels import lined_up
from creditlib._support.randomness import Seed, generator
from creditlib.errors import InputError, warn
from creditlib.portfolio.pairs import LEVEL

_DRAWS_AT_ONCE = 1_000_000
_FEWEST_IN_THE_TAIL = 20
_DOF = Rule(lambda x: x >= 1, "it must be 1 or more. Leave it out for the Gaussian copula")


class Simulated(NamedTuple):
    value: float
    std_error: float


class _Loans(NamedTuple):
    """Scenarios come in batches with their own seeds, so that any batch can be drawn again."""

    thresholds: Array
    amounts: Array
    correlation: Array
    dof: float | None
    entropy: int

    @property
    def batch(self) -> int:
        return max(_DRAWS_AT_ONCE // len(self.amounts), 1)

    def defaults(self, number: int, scenarios: int) -> NDArray[np.bool_]:
        size = min(self.batch, scenarios - number * self.batch)
        random = np.random.default_rng([self.entropy, number])
        factor = random.standard_normal((size, 1))
        returns = random.standard_normal((size, len(self.amounts)))
        returns *= np.sqrt(1 - self.correlation)
        returns += np.sqrt(self.correlation) * factor
        if self.dof is not None:
            returns /= np.sqrt(random.chisquare(self.dof, (size, 1)) / self.dof)
        return returns < self.thresholds


def simulate_losses(
    probability: ArrayLike,
    exposure: ArrayLike = 1.0,
    lgd: ArrayLike = 1.0,
    *,
    correlation: ArrayLike,
    dof: float | None = None,
    scenarios: int = 100_000,
    seed: Seed = None,
) -> "SimulatedLosses":
    """Draw a portfolio's loss over one period, under a one-factor copula.

    Each argument has a value for every loan, or one for them all. Series are matched by label. A
    loan is a borrower, so add up any loans to the same firm. Memory grows with the loans plus the
    scenarios, and time with their product.

    >>> from creditlib import portfolio
    >>> found = portfolio.simulate_losses([0.02] * 50, 10, 0.6, correlation=0.2, seed=0)
    >>> round(found.mean().value)
    6

    Args:
        probability: Each borrower's PD over the period.
        exposure: What each owes, in money. Losses are in the same unit.
        lgd: The share of that which is lost in a default.
        correlation: The share of the variance of each one's assets that is due to the factor.
        dof: The degrees of freedom of a t copula. Left out, the copula is Gaussian.
        scenarios: How many to draw.
        seed: The only source of randomness.
    """
    given = {
        "probability": probability,
        "exposure": exposure,
        "lgd": lgd,
        "correlation": correlation,
    }
    columns, labels = lined_up(given)
    if len(shape := common_shape(**columns) or (1,)) != 1 or not shape[0]:
        raise InputError(f"Give one value for each loan, and not an array of shape {shape}.")
    labels = labels if labels is not None and len(labels) == shape[0] else None
    for name, column in columns.items():
        place = None if labels is None else lambda row: f" for {labels[row]!r}"
        checked(name, column, *(NON_NEGATIVE if name == "exposure" else FRACTION), place=place)
    p, owed, lost, rho = (np.broadcast_to(x, shape) for x in columns.values())
    if (count := checked_count("scenarios", scenarios)) < 2 or not owed.any():
        raise InputError("There must be two scenarios or more, and some exposure.")
    freedom = None if dof is None else checked_number("dof", dof, FINITE, _DOF)
    # SciPy's t quantile is unreliable at probabilities that no simulation could tell from 0 or 1.
    thresholds = ndtri(p)
    if freedom is not None:
        thresholds = np.where(
            abs(thresholds) < 8, stdtrit(freedom, p), np.copysign(np.inf, thresholds)
        )
    loans = _Loans(thresholds, owed * lost, rho, freedom, int(generator(seed).integers(2**63)))
    return SimulatedLosses(loans, count, float(owed.sum()), labels)


class SimulatedLosses:
    r"""What ``simulate_losses`` returns. Each figure comes with its simulation error.

    Figures are named tuples of ``value`` and ``std_error``. Expected shortfall is the mean of the
    worst :math:`1 - \alpha` of the scenarios, in which those that equal the VaR count in part:

    .. math:: \mathrm{ES} = \mathrm{VaR} + \frac{\mathbb{E}[(L - \mathrm{VaR})^+]}{1 - \alpha}

    Attributes:
        losses: The loss in each scenario.
        exposure: The total of all the loans.
    """

    def __init__(self, loans: _Loans, scenarios: int, exposure: float, labels: Any) -> None:
        self._loans, self._labels, self.exposure = loans, labels, exposure
        batches = range(math.ceil(scenarios / loans.batch))
        self.losses = np.concatenate(
            [loans.defaults(x, scenarios) @ loans.amounts for x in batches]
        )
        self.losses.flags.writeable = False

    def mean(self) -> Simulated:
        """The expected loss."""
        return _average(self.losses)

    def value_at_risk(self, level: float = 0.999) -> Simulated:
        """The smallest loss that is not exceeded with probability ``level``.

        Its error is a quarter of the width of a 95% interval from the order statistics.
        """
        tail, count = self._tail(level), len(self.losses)
        margin = 2 * math.sqrt(tail * (1 - tail) / count)
        levels = np.clip(1 - tail - 1e-12 + np.array([-margin, 0, margin]), 0, 1)
        low, value, high = np.quantile(self.losses, levels, method="inverted_cdf").tolist()
        return Simulated(value, (high - low) / 4)

    def expected_shortfall(self, level: float = 0.999) -> Simulated:
        """The mean loss in the worst ``1 - level`` of scenarios."""
        threshold = self.value_at_risk(level).value
        return _average(threshold + np.maximum(self.losses - threshold, 0) / (1 - level))

    def contributions(self, level: float = 0.999) -> pd.DataFrame:
        """Each loan's mean loss in those scenarios, which add up to the expected shortfall.

        The columns are ``contribution`` and an approximate ``std_error``. A loan that defaulted in
        none of them shows 0 for both, although its true contribution is above 0.
        """
        threshold, count, loans = self.value_at_risk(level).value, len(self.losses), self._loans
        ties = np.isclose(self.losses, threshold, rtol=1e-12, atol=0)
        weights = np.where(ties, 0.0, self.losses > threshold)
        weights[ties] = ((tail := count * (1 - level)) - weights.sum()) / ties.sum()
        first, second = np.zeros((2, len(loans.amounts)))
        for number in np.unique(np.flatnonzero(weights) // loans.batch).tolist():
            defaults = loans.defaults(number, count)
            own = weights[number * loans.batch :][: len(defaults)]
            first, second = np.array([first, second]) + np.array([own, own**2]) @ defaults
        values = loans.amounts * first / tail
        # The error is measured from each loan's part of the VaR, taken to be as its part of the ES.
        at_risk = values * threshold / (values.sum() or 1)
        squares = (
            second * loans.amounts * (loans.amounts - 2 * at_risk) + weights @ weights * at_risk**2
        )
        variance = np.maximum(squares / tail**2 - (values - at_risk) ** 2 / count, 0)
        return pd.DataFrame({"contribution": values, "std_error": np.sqrt(variance)}, self._labels)

    def tranche_loss(self, attachment: float, detachment: float) -> Simulated:
        """A tranche's expected loss, as a share of it. Its points are shares of ``exposure``."""
        low = checked_number("attachment", attachment, *FRACTION)
        if (high := checked_number("detachment", detachment, *FRACTION)) <= low:
            raise InputError(f"detachment is {high:g}. It must be above the attachment of {low:g}.")
        shares = np.clip((self.losses / self.exposure - low) / (high - low), 0, 1)
        if low * self.exposure < self._loans.amounts.sum():
            _warn_if_few(int(np.count_nonzero(shares)), "reach this tranche")
        return _average(shares)

    def __repr__(self) -> str:
        return (
            f"<SimulatedLosses: {len(self._loans.amounts):,} loans, {len(self.losses):,} scenarios>"
        )

    def _tail(self, level: float) -> float:
        tail = 1 - checked_number("level", level, LEVEL)
        _warn_if_few(round(tail * len(self.losses)), "lie beyond this level")
        return tail


def _warn_if_few(count: int, what: str) -> None:
    if count < _FEWEST_IN_THE_TAIL:
        warn(f"Only {count} of the scenarios {what}, so distrust the result. Draw more.")


def _average(values: Array) -> Simulated:
    return Simulated(float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values)))
