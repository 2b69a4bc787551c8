"""Runs every check. Each yields a warning that names a cause and a remedy.

A false alarm is a fault too, so a check speaks only where the conclusion would change.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from creditlib.errors import ConvergenceWarning, InputError, warn
from creditlib.estimators.core.estimate import Estimate
from creditlib.estimators.diagnostics import assumptions, benchmark, bonds, volatility
from creditlib.estimators.diagnostics.review import Review, Screened

Check = Callable[[Review], Iterator[str]]

_OF_ANY_FIT: tuple[Check, ...] = (
    assumptions.in_default,
    assumptions.other_debt,
    bonds.below_the_risk_free_rate,
)
# These hold even if the search did not settle, and may be the reason.
_OF_ESTIMATES: tuple[Check, ...] = (volatility.rate_moves, benchmark.against_merton)
_OF_CONVERGED_ESTIMATES: tuple[Check, ...] = (
    volatility.far_from_the_maximum,
    volatility.one_day,
    volatility.poor_fit,
    volatility.noise_without_reversal,
    assumptions.negative_equity,
    assumptions.misleading_distance,
    assumptions.flat_fields,
    bonds.against_the_share_price,
    bonds.against_the_returns,
    bonds.few_quotes,
    bonds.persistent_errors,
)


def _checks(fit: Estimate) -> tuple[Check, ...]:
    if "sigma" not in fit.estimated:
        return _OF_ANY_FIT
    return *_OF_ANY_FIT, *(() if fit.failure else _OF_CONVERGED_ESTIMATES), *_OF_ESTIMATES


def diagnose(fit: Estimate, survivorship: bool, cov_type: str) -> None:
    """Warn of each finding, and keep it in the fit's `warnings`."""
    review, found = Review(fit, survivorship, cov_type), list[str]()
    for check in _checks(fit):
        try:
            found.extend(check(review))
        except InputError:
            continue  # There may be too few prices for a check, or the model may refuse its trial.
    fit.warnings = found
    if fit.failure:
        warn(fit.non_convergence, ConvergenceWarning)
    for finding in found:
        warn(finding)


def suspects(batch: Estimate, survivorship: bool) -> Any:
    """Whether `diagnose` may have anything to say of each window.

    The checks that are not screened are of noise, bonds and freed fields, and a batch has none.
    """
    review, found = (
        Review(batch, survivorship, "classic"),
        np.zeros(len(batch.problem.windows), bool),
    )
    for check in _checks(batch):
        found |= isinstance(check, Screened) and check.is_suspect(review)
    return found
