"""Prior densities for `mcmc`. They are independent, and in logs up to a constant."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from creditlib.errors import InputError
from creditlib.estimators.core.problem import Problem

Priors: TypeAlias = str | Mapping[str, Any] | None
LogDensity: TypeAlias = Callable[[float], float]


def log_priors(problem: Problem, priors: Priors) -> dict[str, LogDensity]:
    """For the parameters that are not held. The sampler bounds sigma and the noise."""
    chosen: dict[str, LogDensity] = {
        "sigma": lambda _: 0.0,
        "mu": _normal(problem.vol_unit**-2),
        "noise": lambda _: 0.0,
    }
    if isinstance(priors, Mapping):
        for name, prior in priors.items():
            if name not in chosen or name in problem.held:
                raise InputError(f"There is a prior for {name!r}, which mcmc is not estimating.")
            if not callable(density := getattr(prior, "logpdf", None)):
                raise InputError(
                    f"The prior for {name} needs a logpdf, as scipy.stats.norm(0.05, 0.1) has."
                )
            chosen[name] = density
    elif priors == "sima":
        chosen = {
            "sigma": _gamma_precision(1e-6, 1e-3),
            "mu": _normal(1e-3),
            "noise": _gamma_precision(1e-3, 1e-3),
        }
    elif priors is not None:
        raise InputError(f"priors is {priors!r}. Give 'sima', a dict of distributions, or None.")
    return {name: density for name, density in chosen.items() if name not in problem.held}


def _normal(precision: float) -> LogDensity:
    return lambda x: -0.5 * precision * x**2


def _gamma_precision(shape: float, rate: float) -> LogDensity:
    """Of a standard deviation, when one over its square has this gamma distribution."""
    return lambda x: -(2 * shape + 1) * math.log(x) - rate / x**2
