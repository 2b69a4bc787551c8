"""Regressions across firms, for errors whose variance depends on the regressors."""

import importlib
from typing import Any

import numpy as np
import pandas as pd

from creditlib._support.checks import FINITE, checked
from creditlib.errors import InputError


def cross_section(
    table: pd.DataFrame, response: str, regressors: list[str], *, robust: bool = True
) -> Any:
    """Regress one column on others and a constant, by ordinary least squares.

    Some firms' parameters are estimated better than others', so the standard errors are White's
    (HC3). ``robust=False`` gives the plain ones, as in appendix C of Bruche (2005). Returns
    statsmodels' results, and needs that package.

    >>> import creditlib as cl
    >>> firms = cl.datasets.load_ventura_firms()
    >>> cl.studies.cross_section(firms, "mu", ["equity_return"]).params.index.tolist()
    ['const', 'equity_return']
    """
    regression = _linear_models().OLS(*_columns(table, response, regressors, each=1))
    leverage = np.sum(np.linalg.qr(regression.exog).Q ** 2, axis=1)
    if robust and leverage.max() > 1 - 1e-9:
        raise InputError(
            f"Row {table.index[leverage.argmax()]} alone decides a coefficient, as when a dummy "
            "marks one firm, so it has no robust error. Drop that regressor, or use robust=False."
        )
    return regression.fit(cov_type="HC3" if robust else "nonrobust", use_t=True)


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
    linear, (outcome, design) = _linear_models(), _columns(table, response, regressors, each=2)
    residuals = linear.OLS(outcome, design).fit().resid
    if residuals.abs().min() <= 1e-14 * outcome.abs().max():
        raise InputError(f"{response} is fitted exactly in a row, which leaves it no weight.")
    # One regressor may be the square of another, so the columns can repeat.
    terms = np.column_stack([design, design**2])
    terms = terms / np.abs(terms).max(axis=0)
    log_variance = terms @ np.linalg.lstsq(terms, np.log(residuals**2))[0]
    return linear.WLS(outcome, design, weights=np.exp(-log_variance)).fit()


def _linear_models() -> Any:
    try:
        return importlib.import_module("statsmodels.regression.linear_model")
    except ImportError:
        raise ImportError("The regressions need statsmodels: pip install statsmodels") from None


def _columns(
    table: pd.DataFrame, response: str, regressors: list[str], *, each: int
) -> tuple["pd.Series[float]", pd.DataFrame]:
    """`each` is how many rows a regressor uses up."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"table must be a DataFrame, not a {type(table).__name__}.")
    names = [regressors] if isinstance(regressors, str) else list(regressors)
    for name in (response, *names):
        if name not in table.columns:
            raise InputError(f"table has no column {name!r}. It has {list(table.columns)}.")
        checked(name, table[name], FINITE, place=lambda row: f" in row {table.index[row]}")
    outcome, design = table[response].astype(float), table[names].astype(float)
    if len(table) <= each * len(names) + 1:
        raise InputError(f"{len(table)} rows are too few for {len(names)} regressors.")
    design.insert(0, "const", 1.0)
    if np.linalg.matrix_rank(design / design.abs().max().replace(0, 1)) < design.shape[1]:
        raise InputError(f"One of {', '.join(names)} is constant, or follows from the others.")
    return outcome, design
