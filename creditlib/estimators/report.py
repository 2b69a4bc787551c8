"""Puts a fit into words."""

import math
import textwrap
from typing import TYPE_CHECKING

from creditlib._text import Summary
from creditlib.inputs.alignment import place

if TYPE_CHECKING:
    from creditlib.estimators.result import Fit, Mu

_WIDTH = 60


def summarise(fit: "Fit", horizon: float, mu: "Mu", measure: str) -> Summary:
    firm, breaks = fit.firm, len(fit.firm.breaks)
    heading = [
        f"{firm.name or 'Firm'}: {type(fit.model).__name__} model, fitted by {fit.method}",
        firm._span + (f", {breaks} break{'s' * (breaks > 1)}" if breaks else ""),
    ]
    notes = [*fit._notes, *fit._dated_model._remarks]
    if fit._failure:
        notes.insert(0, f"NOT CONVERGED: {fit._failure}.")
    elif (steps := len(fit._history) - 1) > 0:
        notes.append(f"Converged in {steps} step{'s' * (steps > 1)}.")
    if not math.isnan(fit.loglik):
        notes.append(f"Log-likelihood {fit.loglik:.2f}.")
    remarks = [line for note in notes for line in textwrap.wrap(note, _WIDTH)]
    blocks = [heading, _parameters(fit), _last_date(fit, horizon, mu, measure), remarks]
    return Summary(f"\n{'-' * _WIDTH}\n".join("\n".join(block) for block in blocks if block))


def _parameters(fit: "Fit") -> list[str]:
    has_errors = fit._covariance is not None
    width = max(14, *map(len, fit._params))
    lines = [
        f"{'estimate':>{width + 12}}"
        + (f"{'std error':>11}{'95% interval':>23}" if has_errors else "")
    ]
    errors, limits = fit.std_errors, fit.conf_int()
    for name, value in fit._params.items():
        line = f"{name:<{width}}{_figure(value):>12}"
        if name not in fit._estimated:
            line += f"{'assumed':>11}"
        elif has_errors:
            interval = " to ".join(_figure(limits[side][name]) for side in ("lower", "upper"))
            error = "" if math.isnan(errors[name]) else _figure(errors[name])
            line += f"{error:>11} {interval:>22}"
        lines.append(line)
    return lines


def _last_date(fit: "Fit", horizon: float, mu: "Mu", measure: str) -> list[str]:
    model, assets = fit.model, float(fit.assets.iloc[-1])
    figures = {
        "equity": _figure(fit.firm.equity.iloc[-1]),
        "assets": _figure(assets),
        "barrier": _figure(float(model.barrier)),
        "distance to default": f"{fit._last_risk('distance_to_default', horizon, mu):.2f}",
        "default probability": f"{100 * fit._last_risk('default_probability', horizon, mu):.3g}%",
    }
    heading = f"At the last price,{place(fit.firm._index[-1])} ({measure})"
    return [heading, *(f"{name:<20}{figure:>17}" for name, figure in figures.items())]


def _figure(value: float) -> str:
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    if 1e-5 <= abs(value) < 0.001:
        return f"{value:.6f}"
    return f"{value:.4f}" if 0.001 <= abs(value) < 10 else f"{value:.4g}"
