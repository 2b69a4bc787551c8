"""Vasicek's limit: very many small loans to like firms."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from creditlib._numerics.one_factor import conditional_pd
from creditlib._support.checks import (
    FINITE,
    FRACTION,
    INSIDE,
    SOME_LOSS,
    Real,
    Rule,
    checked,
    common_shape,
    labels_of,
    numeric,
)
from creditlib.portfolio.pairs import LEVEL, joint_default


@dataclass(frozen=True, eq=False)
class VasicekLoss:
    r"""The share that is lost of a portfolio of very many small loans to like firms.

    One standard normal factor :math:`Z` drives all the firms' assets. Given it, defaults are
    independent, and the loss is certain:

    .. math:: (1 - R)\, N\left(\frac{N^{-1}(p) - \sqrt\rho\, Z}{\sqrt{1 - \rho}}\right)

    The methods are named as those of SciPy's distributions.

    >>> from creditlib import portfolio
    >>> loss = portfolio.VasicekLoss(0.01, correlation=0.2, recovery=0.4)
    >>> round(loss.mean(), 4), round(loss.ppf(0.999), 4)
    (0.006, 0.0873)

    Attributes:
        default_probability: Each firm's, :math:`p`.
        correlation: Between any two firms' asset returns, :math:`\rho`. It must be above 0 and
            below 1: at either end the loss has no density.
        recovery: The fraction of a loan that is recovered in default, :math:`R`.
    """

    default_probability: Real
    correlation: Real
    recovery: Real = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "_labels", labels_of(self._fields().values()))
        for name, value in self._fields().items():
            rules = (*FRACTION, SOME_LOSS) if name == "recovery" else (INSIDE,)
            settled = checked(name, value, *rules)
            object.__setattr__(self, name, settled if np.ndim(settled) else float(settled))
        common_shape(**self._fields())

    @numeric
    def given_factor(self, factor: ArrayLike) -> Real:
        """The loss when the factor has this value. A bad year is a negative one."""
        return self._loss(self._checked("factor", factor, FINITE))

    @numeric
    def cdf(self, loss: ArrayLike) -> Real:
        """The probability of losing this share or less."""
        return ndtr(-self._scores(loss)[1])

    @numeric
    def sf(self, loss: ArrayLike) -> Real:
        """The probability of losing more than this share."""
        return ndtr(self._scores(loss)[1])

    @numeric
    def pdf(self, loss: ArrayLike) -> Real:
        """The density of the loss."""
        score, factor = self._scores(loss)
        scale = np.sqrt(1 / self.correlation - 1) / (1 - self.recovery)
        return np.where(np.isfinite(score), scale * np.exp((score**2 - factor**2) / 2), 0.0)

    @numeric
    def ppf(self, level: ArrayLike) -> Real:
        """The loss that is not exceeded with probability ``level``: the value at risk."""
        return self._loss(-ndtri(self._checked("level", level, *FRACTION)))

    @numeric
    def expected_shortfall(self, level: ArrayLike) -> Real:
        r"""The mean loss in the worst ``1 - level`` of years.

        .. math:: \frac{1 - R}{1 - \alpha}\, N_2\left(N^{-1}(p),\ -N^{-1}(\alpha);\ \sqrt\rho\right)
        """
        tail = 1 - self._checked("level", level, LEVEL)
        both = joint_default(self.default_probability, tail, np.sqrt(self.correlation))
        return (1 - self.recovery) * both / tail

    @numeric
    def mean(self) -> Real:
        r"""The expected loss, :math:`(1 - R)\, p`, whatever the correlation."""
        return (1 - self.recovery) * self.default_probability + 0 * self.correlation

    @numeric
    def std(self) -> Real:
        r"""The standard deviation of the loss, :math:`(1 - R) \sqrt{p_{12} - p^2}`."""
        p = self.default_probability
        variance = np.maximum(joint_default(p, p, self.correlation) - p**2, 0.0)
        return (1 - self.recovery) * np.sqrt(variance)

    def _fields(self) -> dict[str, Real]:
        return {x.name: getattr(self, x.name) for x in fields(self)}

    def _checked(self, name: str, given: ArrayLike, *rules: Rule) -> Real:
        value = checked(name, given, *rules)
        common_shape(**{name: value}, **self._fields())
        return value

    def _loss(self, factor: Real) -> Real:
        rate = conditional_pd(self.default_probability, self.correlation, factor)
        return (1 - self.recovery) * rate

    def _scores(self, loss: ArrayLike) -> tuple[Real, Real]:
        """The normal quantile of the default rate that loses this much, and the factor for it."""
        score = ndtri(np.minimum(self._checked("loss", loss, *FRACTION) / (1 - self.recovery), 1))
        shortfall = ndtri(self.default_probability) - np.sqrt(1 - self.correlation) * score
        return score, shortfall / np.sqrt(self.correlation)
