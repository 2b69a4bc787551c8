"""The likelihood along one parameter, with the others at their best."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from creditlib._support.checks import FINITE, checked
from creditlib.errors import InputError
from creditlib.estimators.exact.mle import mle
from creditlib.estimators.fit import Assume, check_options, pose
from creditlib.firm.firm import Firm
from creditlib.models.core.model import Model


def profile_likelihood(
    firm: Firm,
    model: str | type[Model],
    name: str,
    values: ArrayLike,
    *,
    assume: Assume = None,
    estimate: Iterable[str] = (),
    **options: Any,
) -> pd.DataFrame:
    """Fit by ``mle`` again and again, with one parameter held at each of ``values``.

    Returns a row for each value, with ``loglik``, the other parameters and ``converged``. Values
    whose ``loglik`` is within 1.92 of the highest make up a 95% interval, which holds even where
    the likelihood is too flat for a standard error.

    >>> import creditlib as cl
    >>> amd = cl.datasets.load_firm("amd", rate="aaa")["2015"]
    >>> profile = cl.profile_likelihood(
    ...     amd, "forte", "barrier_ratio", [0.2, 0.6, 1.0], assume={"maturity": 3}
    ... )
    >>> list(profile.columns)
    ['loglik', 'sigma', 'mu', 'converged']

    Args:
        firm: What is observed.
        model: As in ``fit``.
        name: ``"sigma"``, ``"mu"`` or any field of the model.
        values: The values at which to hold it.
        assume: As in ``fit``.
        estimate: As in ``fit``.
        **options: Those of ``mle``.
    """
    check_options("mle", options)
    problem = pose(firm, model, assume, estimate, str(name), {})
    trials = np.atleast_1d(checked(name, values, FINITE, *problem.traits.rules.get(name, ())))
    if trials.ndim != 1 or trials.size == 0:
        raise InputError(f"values must list one or more numbers, but has shape {trials.shape}.")
    rows = []
    for value in trials.tolist():
        result = mle(problem.holding(name, value), **options)
        others = {other: x for other, x in result.reported.items() if other != name}
        converged = not result.failure and math.isfinite(result.loglik)
        rows.append({"loglik": result.loglik, **others, "converged": converged})
    return pd.DataFrame(rows, pd.Index(trials, name=name))
