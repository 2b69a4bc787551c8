"""The exact likelihood of noisy prices, by summing over a fine grid of the state.

It prices equity forwards and never inverts it, so it shares nothing with the filters but the model.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy.fft import dst

import creditlib as cl
from creditlib import passage


class Exact(NamedTuple):
    loglik: float
    filtered: np.ndarray
    smoothed: np.ndarray
    """Each has rows for the mean of the state and its standard deviation."""


def _normal(x, mean, deviation):
    """SciPy's density spends most of its time on checks."""
    return np.exp(-0.5 * ((x - mean) / deviation) ** 2) / (deviation * np.sqrt(2 * np.pi))


def linear_loglik(firm, sigma, mu, noise):
    """For a firm with no debt and daily prices, from the covariance matrix of its returns."""
    returns = np.diff(np.log(firm.equity))
    # The tridiagonal covariance has sines for eigenvectors.
    angles = np.pi * np.arange(1, len(returns) + 1) / (len(returns) + 1)
    data, ones = (dst(x, 1, norm="ortho") for x in (returns, np.ones(len(returns))))
    sigma, mu, noise = (np.asarray(x)[..., None] for x in (sigma, mu, noise))
    variances = sigma**2 / 252 + 2 * noise**2 * (1 - np.cos(angles))
    shocks = data - (mu - sigma**2 / 2) / 252 * ones
    return -0.5 * np.sum(shocks**2 / variances + np.log(2 * np.pi * variances), axis=-1)


def grid_filter(firm, model, mu, noise, survivorship=True, points=301, bonds=(), offset=0):
    """For a model whose fields are numbers, and that has no jumps.

    Each of `bonds` is a `Bond` as on the first date, its price on each date, and its noise. The
    noise in equity is in the log of equity plus `offset`.
    """
    in_money = isinstance(model, cl.AssetSurplus)
    to_state, to_assets = (np.array, np.array) if in_money else (np.log, np.exp)
    drift = mu if in_money else mu - getattr(model, "payout", 0) - model.sigma**2 / 2
    conditioned = survivorship and model.first_passage
    prices, times = firm.equity.to_numpy() + offset, firm.times
    starts = [0, *firm.equity.index.get_indexer(firm.breaks)]
    ends = dict(zip(starts, [*np.array(starts[1:]) - 1, len(prices) - 1], strict=True))

    reach = model.implied_assets(np.outer(prices, np.exp([-8 * noise, 8 * noise])) - offset)
    grids = np.linspace(*to_state(reach).T, points, axis=1)
    loglik, filtered, steps = 0.0, [], {}
    for date, grid in enumerate(grids):
        assets = to_assets(grid)
        log_equity = np.log(model.equity_value(assets) + offset)
        above = grid - to_state(model.barrier) if conditioned else None
        if date in starts:
            prior = np.gradient(log_equity, edge_order=2)
            if conditioned:
                ratio, years = np.exp(above / model.sigma), times[ends[date]] - times[date]
                growth = drift / model.sigma + 0.5
                prior = prior / (1 - passage.probability(ratio, 1, years, drift=growth, sigma=1))
        else:
            step, before = times[date] - times[date - 1], grids[date - 1][:, None]
            moves = _normal(grid, before + drift * step, model.sigma * np.sqrt(step))
            if conditioned:
                was_above = before - to_state(model.barrier)
                moves = moves * -np.expm1(-2 * was_above * above / (model.sigma**2 * step))
            steps[date] = moves * (grid[1] - grid[0])
            prior = filtered[-1] @ steps[date]
        joint = prior * _normal(np.log(prices[date]), log_equity, noise)
        for bond, quotes, spread in bonds:
            if not np.isnan(quotes[date]):
                left = dataclasses.replace(bond, maturity=bond.maturity - times[date] + times[0])
                fair = np.log(model.bond_price(assets, left))
                joint = joint * _normal(np.log(quotes[date]), fair, spread)
        loglik += np.log(joint.sum())
        filtered.append(joint / joint.sum())

    smoothed = list(filtered)
    for date in sorted(steps, reverse=True):
        predicted = np.maximum(filtered[date - 1] @ steps[date], 1e-300)
        smoothed[date - 1] = filtered[date - 1] * (steps[date] @ (smoothed[date] / predicted))

    def moments(weights):
        mean = np.sum(weights * grids, axis=1)
        return np.array([mean, np.sqrt(np.sum(weights * (grids - mean[:, None]) ** 2, axis=1))])

    return Exact(loglik, moments(np.array(filtered)), moments(np.array(smoothed)))
