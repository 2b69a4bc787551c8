"""Predicts a firm's last bond quotes from fits that have not seen them."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from creditlib.errors import InputError
from creditlib.estimators.core.result import Fit, estimate_of
from creditlib.estimators.fit import fit
from creditlib.firm.alignment import as_dates
from creditlib.firm.firm import Firm, observations


def hold_out(firm: Firm, fits: Mapping[str, Mapping[str, Any]], **shared: Any) -> pd.DataFrame:
    """Hide the last day's bond quotes, fit in several ways, and predict them, as Bruche does.

    ``fits`` names each way and gives its arguments for ``fit``. Those in ``shared`` go to all, and
    the two ``assume`` dicts are merged. The sample ends on the hidden day, and keeps that day's
    share price.

    Returns a row for each ``fit`` and ``bond``, with the fit's ``params``, last ``assets`` and
    ``converged``. The ``yield_error`` and ``price_error`` are predicted less quoted. ``quantile``
    is where the quoted yield fell in the predictive density, or NaN if the fit has none.

    >>> import creditlib as cl
    >>> model = cl.BlackCox(sigma=0.3, debt=70, rate=0.03, maturity=10, covenant=60)
    >>> firm = cl.simulate_firm(model, bonds={"notes": cl.Bond(0.05, 6)}, bond_noise=0.002, seed=1)
    >>> table = cl.studies.hold_out(
    ...     firm,
    ...     {"Shares": {"method": "mle"}, "Both": {"method": "joint_mle"}},
    ...     model="black_cox",
    ...     assume={"maturity": 10, "covenant": 60},
    ... )
    >>> table.index.tolist()
    [('Shares', 'notes'), ('Both', 'notes')]
    """
    if not isinstance(firm, Firm) or not (issues := observations(firm).quoted_issues):
        raise InputError("firm must be a Firm with bond quotes. Add them with firm.with_bonds.")
    if not isinstance(fits, Mapping) or not fits or not all(map(_is_dict, fits.values())):
        raise InputError("fits must be a dict of dicts, such as {'Shares': {'method': 'mle'}}.")
    sample = firm[: max(int(issue.quoted[-1]) for issue in issues.values()) + 1]
    rows = {}
    for name, own in fits.items():
        assume = _merged(shared.get("assume"), own.get("assume"))
        options = _cut({**shared, **own, "assume": assume}, len(firm), len(sample))
        result = fit(sample.without_quotes(-1), **options)
        if result.assets.index[-1] != sample.equity.index[-1]:
            raise InputError(f"{name!r} fits an earlier day alone, and cannot predict the last.")
        for bond in sample.bond_prices.iloc[-1].dropna().index:
            rows[name, bond] = _scored(result, sample, bond)
    return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows, names=["fit", "bond"]))


def _merged(shared: Any, own: Any) -> Any:
    if not (shared and own):
        return own or shared or {}
    if not (_is_dict(shared) and _is_dict(own)):
        raise InputError(
            "Two values of assume can be merged only as dicts: use typical_assumptions."
        )
    return {**shared, **own}


def _cut(value: Any, whole: int, kept: int) -> Any:
    """Shortens whatever has an undated value for each share price."""
    if isinstance(value, Mapping):
        return {name: _cut(x, whole, kept) for name, x in value.items()}
    if isinstance(value, pd.Series | pd.DataFrame):
        undated = len(value) == whole and as_dates("A series", value.index) is None
        return value.iloc[:kept] if undated else value
    by_row = isinstance(value, list | np.ndarray) and np.shape(value) == (whole,)
    return value[:kept] if by_row else value


def _is_dict(value: Any) -> bool:
    return isinstance(value, Mapping)


def _scored(result: Fit, sample: Firm, bond: str) -> dict[str, float]:
    issue, predicted = observations(sample).issues[bond], result.bond_yields()[bond].iloc[-1]
    quoted, quantile = issue.yields()[-1], math.nan
    with contextlib.suppress(InputError):
        quantile = result.predict_yield(bond).cdf(quoted)
    return {
        **estimate_of(result).reported,
        "assets": result.assets.iloc[-1],
        "converged": result.converged,
        "yield_error": predicted - quoted,
        "price_error": float(np.asarray(issue.bond(-1).price(predicted)) - issue.prices[-1]),
        "quantile": quantile,
    }
