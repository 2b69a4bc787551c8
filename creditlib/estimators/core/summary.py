"""The text of `Fit.summary`."""

import math
import textwrap

import numpy as np
from scipy.special import chdtrc

from creditlib._support.text import Summary
from creditlib.errors import InputError
from creditlib.estimators.core.estimate import Estimate, Mu
from creditlib.estimators.core.returns import Returns
from creditlib.estimators.core.verdict import mass_at_zero, per_cent, what_distance_omits
from creditlib.firm.alignment import place

_WIDTH = 78
_REJECTED = 0.01
_VISIBLY_APART = 0.05
_NEGLIGIBLE = 1e-4


def summarise(fit: Estimate, horizon: float, mu: Mu) -> Summary:
    firm, breaks = fit.problem.firm, len(fit.problem.firm.breaks)
    heading = [
        f"{firm.name or 'Firm'}: {type(fit.model).__name__} model, fitted by {fit.method}",
        fit.problem.observed.span + (f", {breaks} break{'s' * (breaks > 1)}" if breaks else ""),
    ]
    alerts = [f"WARNING: {finding}" for finding in fit.warnings]
    notes = notes_on(fit, horizon, mu)
    if fit.failure:
        alerts.insert(0, f"NOT CONVERGED: {fit.failure}.")
    elif (steps := len(fit.history) - 1) > 0:
        notes.append(f"Converged in {steps} step{'s' * (steps > 1)}.")
    if not math.isnan(fit.loglik):
        notes.append(f"Log-likelihood {fit.loglik:.2f}.")
    remarks = [line for note in alerts + notes for line in textwrap.wrap(note, _WIDTH)]
    blocks = [heading, _parameters(fit), _last_date(fit, horizon, mu), _assumptions(fit), remarks]
    return Summary(f"\n{'-' * _WIDTH}\n".join("\n".join(block) for block in blocks if block))


def notes_on(fit: Estimate, horizon: float, mu: Mu) -> list[str]:
    notes = [*_on_risk(fit, horizon, mu), *_on_normality(fit), *fit.notes]
    notes += fit.problem.traits.remarks(fit.model)
    if (price := fit.problem.risk_price) is not None:
        notes.append(f"mu is the rate plus sigma times a market price of risk of {price:g}.")
    return notes


def _parameters(fit: Estimate) -> list[str]:
    kinds = {"95% interval": fit} if fit.covariance is not None else {}
    if fit.robust is not None:
        kinds = {"95% interval, classic": fit.classic, "robust": fit.robust}
    width = max(9, *map(len, fit.params))
    error_title = "robust se" if fit.cov_type == "robust" else "std error"
    headings = f"{error_title:>11}" * bool(kinds) + "".join(f"{title:>23}" for title in kinds)
    lines = [f"{'estimate':>{width + 12}}{headings}"]
    errors, tables = fit.std_errors(), [each.conf_int() for each in kinds.values()]
    for name, value in fit.reported.items():
        line = f"{name:<{width}}{_figure(value):>12}"
        if name not in fit.estimated:
            line += f"{'assumed':>11}"
        elif kinds:
            line += f"{'' if math.isnan(errors[name]) else _figure(errors[name]):>11}"
            line += "".join(f" {' to '.join(map(_figure, x.T[name])):>22}" for x in tables)
        lines.append(line)
    return lines


def _last_date(fit: Estimate, horizon: float, mu: Mu) -> list[str]:
    figures = {
        "equity": _figure(fit.problem.equity[-1]),
        "debt": _figure(fit.params.get("debt", fit.problem.debt[-1])),
        "risk-free rate": f"{fit.last_model.rate:.3%}",
        "assets": _figure(fit.assets[-1]),
        "barrier": _figure(float(fit.last_model.barrier)),
        "distance to default": f"{fit.last_risk('distance_to_default', horizon, mu):.2f}",
        "default probability": f"{100 * fit.last_risk('default_probability', horizon, mu):.3g}%",
        "implied distance": f"{fit.last_risk('implied_distance', horizon, mu):.2f}",
    }
    when = place(fit.problem.observed.index[-1])
    heading = f"At the last price,{when} ({measure_name(horizon, mu)})"
    return [heading, *(f"{name:<20}{figure:>17}" for name, figure in figures.items())]


def _assumptions(fit: Estimate) -> list[str]:
    if not (rows := fit.problem.assumptions):
        return []
    names, values = (max(len(row[column]) for row in rows) for column in (0, 1))
    lines = ["Assumed, on the last date"]
    for name, value, source in rows:
        start = f"{name:<{names}}  {value:>{values}}  "
        first, *others = textwrap.wrap(source, max(_WIDTH - len(start), 30))
        lines += [start + first, *(" " * len(start) + line for line in others)]
    return lines


def _on_risk(fit: Estimate, horizon: float, mu: Mu) -> list[str]:
    notes = []
    plain, implied = (
        fit.last_risk(x, horizon, mu) for x in ("distance_to_default", "implied_distance")
    )
    if abs(plain - implied) > _VISIBLY_APART and math.isfinite(plain):
        notes.append(
            f"The distance to default leaves out {what_distance_omits(fit, horizon, mu)}. The "
            "implied distance is the one that goes with the default probability, and compares "
            "across models."
        )
    if (mass := mass_at_zero(fit)) > _NEGLIGIBLE:
        switch = " To remove it, assume conditional=True." * hasattr(fit.model, "conditional")
        notes.append(
            f"The default probability is {per_cent(mass)} even at a horizon of zero, although the "
            f"firm is alive. That mass inflates short spreads.{switch}"
        )
    return notes


def _on_normality(fit: Estimate) -> list[str]:
    """By Jarque and Bera's test on the standardised returns of the assets."""
    if fit.covariance is None or fit.failure:
        return []
    try:
        fit.problem.require_variation()
    except InputError:
        return []
    shocks = Returns.of_assets(fit.problem, fit.model, fit.assets).shocks
    skewness, kurtosis = (np.mean((shocks / shocks.std()) ** power) for power in (3, 4))
    if chdtrc(2, len(shocks) / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4)) > _REJECTED:
        return []
    if fit.robust is None:
        advice = "These intervals are too narrow. A maximum-likelihood fit has robust ones."
    elif fit.cov_type == "robust":
        advice = "Trust the robust intervals."
    else:
        advice = "Trust the robust intervals, which cov_type='robust' carries to every figure."
    return [f"The returns reject normality (Jarque-Bera; kurtosis {kurtosis:.1f}). {advice}"]


def _figure(value: float) -> str:
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    if 1e-5 <= abs(value) < 0.001:
        return f"{value:.6f}"
    return f"{value:.4f}" if 0.001 <= abs(value) < 10 else f"{value:.4g}"


def measure_name(horizon: float, mu: Mu) -> str:
    span = f"{horizon:.3g}-year"
    if mu is None:
        return f"{span}, risk-neutral"
    return f"{span}, physical with {'estimated mu' if isinstance(mu, str) else f'mu = {mu:g}'}"
