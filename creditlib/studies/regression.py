"""Least squares for errors whose variance depends on the regressors."""

from typing import Any

import numpy as np
import pandas as pd

from creditlib._checks import FINITE, checked
from creditlib.errors import InputError


def weighted_regression(table: pd.DataFrame, response: str, regressors: list[str]) -> Any:
    """Regress one column on others and a constant, with weights that are estimated first.

    The log of the squared residuals of ordinary least squares is regressed on the regressors and
    their squares. Each row is then weighted by one over the exponential of its fitted value. This
    is gretl's ``hsk``. Its R-squared describes the weighted data, so those of two regressions with
    different regressors cannot be compared.

    Returns statsmodels' results, and needs that package: ``pip install statsmodels``.

    >>> import creditlib as cl
    >>> firms = cl.datasets.load_ventura_firms()
    >>> result = cl.studies.weighted_regression(firms, "mu", ["equity_return"])
    >>> print(f"{result.params['equity_return']:.2f}")
    0.47
    """
    try:
        from statsmodels.regression.linear_model import OLS, WLS
    except ImportError:
        raise ImportError("The regressions need statsmodels: pip install statsmodels") from None
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"table must be a DataFrame, not a {type(table).__name__}.")
    names = [regressors] if isinstance(regressors, str) else list(regressors)
    for name in (response, *names):
        if name not in table.columns:
            raise InputError(f"table has no column {name!r}. It has {list(table.columns)}.")
        checked(name, table[name], FINITE, place=lambda row: f" in row {table.index[row]}")
    outcome, design = table[response].astype(float), table[names].astype(float)
    if len(table) <= 2 * len(names) + 1:
        raise InputError(f"{len(table)} rows are too few for {len(names)} regressors and weights.")
    design.insert(0, "const", 1.0)
    if np.linalg.matrix_rank(design / design.abs().max().replace(0, 1)) < design.shape[1]:
        raise InputError(f"One of {', '.join(names)} is constant, or follows from the others.")

    residuals = OLS(outcome, design).fit().resid
    if residuals.abs().min() <= 1e-14 * outcome.abs().max():
        raise InputError(f"{response} is fitted exactly in a row, which leaves it no weight.")
    # One regressor may be the square of another, so the columns can repeat.
    terms = np.column_stack([design, design**2])
    terms = terms / np.abs(terms).max(axis=0)
    log_variance = terms @ np.linalg.lstsq(terms, np.log(residuals**2))[0]
    return WLS(outcome, design, weights=np.exp(-log_variance)).fit()
