"""What a fit says of the firm's bonds."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from creditlib._checks import Array
from creditlib.errors import InputError
from creditlib.estimators.problem import Values
from creditlib.inputs.alignment import place
from creditlib.inputs.quotes import Issue

if TYPE_CHECKING:
    from creditlib.estimators.result import Fit


def fitted_yields(fit: "Fit") -> pd.DataFrame:
    table = {name: np.full(len(fit.firm), np.nan) for name in fit.firm._issues}
    for name, issue in fit.firm._issues.items():
        if len(rows := issue.alive):
            table[name][rows] = _yields(fit, issue, rows, fit._params)
    return pd.DataFrame(table, fit.firm._index)


def predictive_density(fit: "Fit", bond: str, date: Any) -> Any:
    from scipy.stats import norm, t

    if bond not in fit.firm._issues:
        raise InputError(f"The firm has no bond {bond!r}. It has {list(fit.firm._issues)}.")
    issue, rows = fit.firm._issues[bond], fit.firm._rows(-1 if date is None else date)[-1:]
    if rows[0] not in issue.alive:
        raise InputError(f"Bond {bond!r} has matured{place(fit.firm._index[rows[0]])}.")
    (centre,) = _yields(fit, issue, rows, fit._params)
    (variance,) = fit._variance(lambda params: _yields(fit, issue, rows, params))
    noise = fit._yield_noise(bond, float(issue.bond(rows[0]).duration(centre)))
    # A riskless bond with no noise has one yield, but SciPy needs a positive scale.
    scale = max(math.sqrt(variance + noise**2), math.ulp(centre))
    spare, shortfall = fit._yield_freedom(bond)
    return norm(centre, scale) if math.isinf(spare) else t(spare, centre, scale * shortfall)


def spare_quotes(fit: "Fit", bond: str) -> float:
    """A bond's quotes, less its share of those that the parameters of the yields use up."""
    counts = fit.firm.bond_prices.count()
    used = sum(name != "mu" and not name.startswith("noise") for name in fit._estimated)
    return float(counts[bond] * (1 - used / counts.sum()))


def _yields(fit: "Fit", issue: Issue, rows: NDArray[np.intp], params: Values) -> Array:
    return issue.model_yields(*fit._state(params), rows) + fit._non_default(params)[rows]
