"""The result of a fit in which the assets are not known exactly, even given the parameters."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from creditlib._numerics.quantiles import critical
from creditlib._support.checks import Array, Real
from creditlib.errors import InputError
from creditlib.estimators.core.estimate import Estimate, Quantity, Variance
from creditlib.estimators.core.likelihood_ratio import p_value_of
from creditlib.estimators.core.problem import Problem, Values
from creditlib.estimators.core.result import Fit
from creditlib.estimators.core.roles import noise_of
from creditlib.estimators.state_space.laplace import loglik_terms
from creditlib.estimators.state_space.search import Maximum
from creditlib.estimators.state_space.system import System
from creditlib.models.core.model import Model

# Not a parameter: moves the state on every date by so many of its standard deviations.
_SHIFT = "state shift"


class StateMoments(NamedTuple):
    """The mean and standard deviation of the state, on each date."""

    mean: Array
    deviation: Array


class Smoother(Protocol):
    @property
    def system(self) -> System: ...

    def __call__(self, params: Values, *, smoothed: bool) -> StateMoments: ...


class NoiseTest(NamedTuple):
    statistic: float
    p_value: float


class NoisyEstimate(Estimate):
    """Its assets are smoothed, and its variances include that of the day's state."""

    def __init__(
        self,
        problem: Problem,
        maximum: Maximum,
        smoother: Smoother,
        *,
        loglik_without_noise: float,
        notes: Sequence[str],
    ) -> None:
        self.smoother, self._loglik_without_noise = smoother, loglik_without_noise
        self._offsets = maximum.offsets
        self._moments: dict[tuple[float, ...], StateMoments] = {}
        super().__init__(
            problem,
            maximum.params,
            assets=problem.dynamics.assets(self._smoothed(maximum.params).mean),
            covariance=maximum.covariance,
            loglik=maximum.loglik,
            failure=maximum.failure,
            notes=notes,
            terms=partial(loglik_terms, smoother.system),
        )
        if not self.failure and "noise" in self.estimated:
            p_value = self.noise_test().p_value
            shown = f"of {p_value:.2g}" if p_value > 1e-4 else "below 0.0001"
            self.notes.append(f"The test of no noise has a p-value {shown}.")

    def std_errors(self) -> dict[str, float]:
        errors = super().std_errors()
        for name in self._offsets:
            errors[name] = errors[name] / (2 * noise) if (noise := self.params[name]) else math.nan
        return errors

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        limits = super().conf_int(alpha)
        # Symmetric in the coordinate of the search, in which the likelihood is near a parabola.
        for name, offset in self._offsets.items():
            total = self.params[name] ** 2 + offset
            margin = self.critical_values(alpha)[name] * super().std_errors()[name] / total
            limits.loc[name] = np.sqrt(np.maximum(total * np.exp([-margin, margin]) - offset, 0))
        return limits

    def noise_test(self) -> NoiseTest:
        if "noise" not in self.estimated:
            raise InputError("noise was assumed. To test it, fit again and leave it out of assume.")
        gain = self.loglik - self._loglik_without_noise
        statistic = 2 * max(gain, 0.0) if self.params["noise"] else 0.0
        return NoiseTest(statistic, p_value_of(statistic, 1, on_boundary=True))

    def _smoothed(self, params: Values) -> StateMoments:
        key = tuple(value for name, value in params.items() if name != _SHIFT)
        if key not in self._moments:
            self._moments[key] = self.smoother(params, smoothed=True)
        return self._moments[key]

    def assets_at(self, model: Model, params: Values) -> Real:
        mean, deviation = self._smoothed(params)
        return self.problem.dynamics.assets(mean + params.get(_SHIFT, 0.0) * deviation)

    def _difference_points(self, name: str, error: float) -> tuple[float, float, float]:
        if name not in self._offsets:
            return super()._difference_points(name, error)
        noise, step = self.params[name], 0.01 * error
        return math.sqrt(noise**2 + step), noise, step

    def yield_noise(self, bond: str, duration: float) -> float:
        return self.params.get(noise_of(bond), 0.0) / duration

    def variance(self, quantity: Quantity) -> Variance:
        of_state = self._slope(quantity, _SHIFT, 0.5, -0.5, 1.0) ** 2
        if not self.estimated:
            return Variance(of_state)
        of_params, freedom = super().variance(quantity)
        return Variance(of_state + of_params, freedom)


class NoisyFit(Fit):
    """The ``Fit`` of a method that allows for noise in the prices.

    ``assets`` and the risk measures are smoothed: each date's uses all the prices, later ones too.
    Their intervals allow both for error in the parameters and for doubt about the day's assets.

    The interval for a noise stops at zero. An estimate of zero is a proper answer: it has an upper
    limit, and no standard error.

    >>> import creditlib as cl
    >>> firm = cl.simulate_firm(cl.Merton(sigma=0.3, debt=70, rate=0.03), noise=0.03, seed=1)
    >>> result = cl.fit(firm, method="particle", seed=1, progress=False)
    >>> bool(result.noise_test().p_value < 0.05)
    True
    """

    _estimate: NoisyEstimate

    def noise_test(self) -> NoiseTest:
        r"""The likelihood-ratio test of no noise, as the named tuple ``(statistic, p_value)``.

        Noise cannot be negative, so with none its estimate is zero half of the time. The p-value
        is therefore half that of :math:`\chi^2_1`, or 1 if the statistic is zero. The test can
        mistake a fault in the model, or in what was assumed, for noise.
        """
        return self._estimate.noise_test()

    def filtered_assets(self, alpha: float = 0.05) -> pd.DataFrame:
        """``assets`` given the prices up to each date, with ``lower`` and ``upper`` limits.

        The parameters are still those of the whole sample, and are taken as known.
        """
        mean, deviation = self._estimate.smoother(self._estimate.params, smoothed=False)
        margin = critical(alpha) * deviation
        states = {"assets": mean, "lower": mean - margin, "upper": mean + margin}
        assets = self._estimate.problem.dynamics.assets
        return pd.DataFrame({name: assets(state) for name, state in states.items()}, self._index)
