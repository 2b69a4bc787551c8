"""First passage of a normal process whose drift depends on its level or on a moving short rate.

Fortet's equation says that a path which is at the barrier now first touched it at some earlier
time. With a moving rate it must also sum over the rate at that time, as Collin-Dufresne and
Goldstein saw. Its derivative across the barrier is an equation of the second kind, which is stable:

    passage density = flux from the start - sum over earlier passages of the flux from there

That is solved in reverse, so that one solution serves every start. The value of a payoff at passage
is the integral of `flux * w`. Here `w(years left, rate)` solves `w + integral of flux * w = payoff`
for a start on the barrier. It is smooth, and is expanded in Chebyshev polynomials of the root of
the time, and Hermite polynomials of the rate. For a Brownian motion the flux from the barrier is
zero, and the answer is exact.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev, hermite_e

from creditlib._numerics import brownian
from creditlib._numerics.quadrature import unit_rule
from creditlib._support.checks import Array, Real
from creditlib.errors import InputError

Payoff: TypeAlias = Callable[[Array, Array], Real]

# Numbers of terms in time and in the rate.
_SIZES = ((10, 4), (16, 6), (22, 9), (30, 13), (40, 18), (48, 24), (56, 30))
# Spans of the rate to try, as multiples of the usual one. Too wide is slow, too narrow unstable.
_STRETCHES = (1.0, 0.55, 1.3)
# Relative changes: one that ends the search, and the most that is allowed once it runs out.
_SETTLED, _TOLERATED = 1e-6, 1e-4
# A value below this needs no accuracy in `w`, which is all but the payoff on so rare a path.
_REMOTE = 1e-12
_AT_ONCE = 256


class Moments(NamedTuple):
    """The normal law of the log distance and the short rate, times a discount factor."""

    discount: Real
    distance: Real
    variance: Real
    rate: Real = 0.0
    rate_variance: Real = 0.0
    covariance: Real = 0.0


class Motion(Protocol):
    @property
    def vol(self) -> float: ...

    @property
    def shock_covariance(self) -> float:
        """Of the distance and the rate, a year."""

    @property
    def rate_matters(self) -> bool:
        """If so, the drift of the distance rises one for one with the rate."""

    @property
    def drift(self) -> float:
        """Of the distance, at the barrier and a rate of zero."""

    def moments(self, distance: Real, rate: Real, years: Array) -> Moments: ...


class _Basis(NamedTuple):
    longest: float
    centre: float
    scale: float


def passage_value(
    motion: Motion,
    distance: Array,
    rate: Array,
    horizon: Array,
    payoff: Payoff = lambda years_left, rate: 1.0,
) -> Array:
    """The discounted `payoff` at a passage before the horizon."""
    values = np.where(distance > 0, 0.0, payoff(horizon, rate))
    if (ahead := (distance > 0) & (distance < np.inf)).any():
        starts = np.array([distance, rate, horizon])[:, ahead]
        distinct, order = np.unique(starts, axis=1, return_inverse=True)
        values[ahead] = np.maximum(_integral(motion, payoff, *distinct), 0.0)[order.ravel()]
    return values


def _integral(
    motion: Motion, payoff: Payoff, distance: Array, rate: Array, horizon: Array
) -> Array:
    from scipy.integrate import tanhsinh

    try:
        basis, terms = _converged(motion, payoff, distance, rate, horizon)
    except InputError:
        if len(distance) == 1:
            raise
        # Starts that are far apart may need more rates than one solution can span.
        halves = np.array_split(np.array([distance, rate, horizon]), 2, axis=1)
        return np.concatenate([_integral(motion, payoff, *half) for half in halves])

    def integrand(log_share: Array, distance: Array, rate: Array, horizon: Array) -> Array:
        years, left = horizon * np.exp(log_share), -horizon * np.expm1(log_share)
        flux = _flux(motion, basis, distance, rate, years, terms.shape[1])
        return years * np.sum(flux * (_in_time(basis, left, len(terms)) @ terms), axis=-1)

    columns = np.log(_soonest(motion, distance, horizon)), distance, rate, horizon
    values = []
    for first in range(0, len(distance), _AT_ONCE):
        start, *arguments = (column[first : first + _AT_ONCE] for column in columns)
        found = tanhsinh(integrand, start, 0.0, args=arguments, minlevel=4, rtol=1e-9, atol=1e-300)
        values.append(found.integral)
    return np.concatenate(values)


def _soonest(motion: Motion, distance: Array, horizon: Array) -> Array:
    """The share of the horizon before which no path arrives, by diffusion or by any sane drift."""
    diffusing = np.minimum(horizon, (distance / motion.vol) ** 2) / 2000
    return np.minimum(diffusing, distance / 20) / horizon


def _at_barrier(normal: Moments) -> tuple[Real, Real, Real]:
    """The density of the distance at zero, and the mean and variance of the rate there."""
    deviation, slope = np.sqrt(normal.variance), normal.covariance / normal.variance
    density = normal.discount * brownian.normal_density(normal.distance / deviation) / deviation
    return (
        density,
        normal.rate - slope * normal.distance,
        normal.rate_variance - slope * normal.covariance,
    )


def _converged(
    motion: Motion, payoff: Payoff, distance: Array, rate: Array, horizon: Array
) -> tuple[_Basis, Array]:
    """Takes more terms until a rough sum over the times of passage no longer changes."""
    shares = np.geomspace(np.sqrt(_soonest(motion, distance, horizon)), 1, 40)
    years = horizon * np.sin(np.pi / 2 * shares) ** 2
    usual, widths = _basis(motion, distance, rate, years), np.gradient(years, axis=0)

    def refined(basis: _Basis) -> tuple[float, Array]:
        terms = _solve(motion, basis, payoff, *_SIZES[0])
        for times, rates in _SIZES[1:]:
            fewer, terms = terms, _solve(motion, basis, payoff, times, rates)
            change = terms.copy()
            change[: len(fewer), : fewer.shape[1]] -= fewer
            flux = _flux(motion, basis, distance, rate, years, terms.shape[1])
            in_time = _in_time(basis, horizon - years, times)
            value, error = (
                np.sum(widths * np.abs(np.sum(flux * (in_time @ x), axis=2)), axis=0)
                for x in (terms, change)
            )
            if (worst := np.max(error / np.maximum(value, _REMOTE))) < _SETTLED:
                break
        return worst, terms

    for stretch in _STRETCHES if motion.rate_matters else (1.0,):
        basis = usual._replace(scale=stretch * usual.scale)
        worst, terms = refined(basis)
        if worst < _TOLERATED:
            return basis, terms
    raise InputError(
        f"The probability of passage cannot be computed accurately over {usual.longest:g} years at "
        f"a sigma of {motion.vol:g}: changes in the drift swamp the volatility. Ask for a shorter "
        "horizon, and check that the fields are decimals a year."
    )


def _basis(motion: Motion, distance: Array, rate: Array, years: Array) -> _Basis:
    """Spans the rates at which each start is likely to reach the barrier."""
    density, mean, variance = _at_barrier(motion.moments(distance, rate, years))
    weights = density * distance * np.gradient(np.log(years), axis=0)
    total = weights.sum(axis=0)
    weights = np.where(total > _REMOTE, weights / total, np.nan)
    centres = np.sum(weights * mean, axis=0)
    spreads = np.sqrt(np.sum(weights * (variance + (mean - centres) ** 2), axis=0))
    low, high = np.fmin.reduce(centres - spreads), np.fmax.reduce(centres + spreads)
    low, high = (low, high) if low <= high else (rate.min(), rate.max())
    # Even a passage that comes at once has a `w` that depends on where the rate goes later.
    wander = 0.8 * np.sqrt(np.max(variance, initial=0.0))
    return _Basis(max(years.max(), 1e-6), (low + high) / 2, max((high - low) / 2, wander, 1e-4))


def _in_time(basis: _Basis, years: Array, size: int) -> Array:
    return chebyshev.chebvander(2 * np.sqrt(np.maximum(years, 0) / basis.longest) - 1, size - 1)


def _hermite_means(mean: Real, variance: Real, size: int) -> list[Real]:
    """The expectation of each orthonormal Hermite polynomial of a normal variable."""
    means: list[Real] = [0 * mean, 1 + 0 * mean]
    for order in range(size - 1):
        raised = mean * means[-1] + np.sqrt(order) * (variance - 1) * means[-2]
        means.append(raised / np.sqrt(order + 1))
    return means[1:]


def _flux(
    motion: Motion, basis: _Basis, distance: Real, rate: Real, years: Array, size: int
) -> Array:
    """The flux through the barrier times each polynomial in the rate, on a last axis."""
    normal = motion.moments(distance, rate, years)
    density, mean, variance = _at_barrier(normal)
    pull = motion.vol**2 / normal.variance
    level = density * (pull * normal.distance - motion.drift - mean * motion.rate_matters)
    slope = density * (pull * normal.covariance - motion.shock_covariance - variance) / basis.scale
    # The polynomials mean nothing far outside their span, where there is all but no flux.
    reach = np.where(distance > 0, 2 * np.sqrt(size), np.inf)
    position = np.clip((mean - basis.centre) / basis.scale, -reach, reach)
    means = _hermite_means(position, variance / basis.scale**2, size)
    each = [level * means[k] + slope * np.sqrt(k) * means[k - 1] for k in range(size)]
    return np.stack(np.broadcast_arrays(*each), axis=-1)


def _solve(motion: Motion, basis: _Basis, payoff: Payoff, times: int, rates: int) -> Array:
    """The terms of `w`, with a row for each polynomial in time."""
    rates = rates if motion.rate_matters else 1
    years = basis.longest * ((1 + chebyshev.chebpts1(times)) / 2) ** 2
    scores = hermite_e.hermegauss(rates)[0]
    starts = basis.centre + basis.scale * scores
    # In this variable the roots of both the time gone and the time left are smooth.
    nodes, weights = unit_rule(times + 8)
    gone = years[:, None] * np.sin(np.pi / 2 * nodes) ** 2
    weights = years[:, None] * np.pi / 2 * np.sin(np.pi * nodes) * weights
    flux = _flux(motion, basis, 0.0, starts[:, None], gone[:, None], rates)
    left = _in_time(basis, years[:, None] - gone, times) * weights[..., None]
    in_rate = np.stack(_hermite_means(scores, 0.0, rates), axis=-1)
    matrix = np.einsum("ia,jb->ijab", _in_time(basis, years, times), in_rate)
    matrix += left.swapaxes(1, 2)[:, None] @ flux
    wanted = np.broadcast_to(payoff(years[:, None], starts), (times, rates))
    terms = np.linalg.solve(matrix.reshape(times * rates, -1), wanted.ravel())
    return terms.reshape(times, rates)
