"""The text of `Fit.summary`."""

import math
import textwrap

from creditlib._support.text import Summary
from creditlib.estimators.core.estimate import Estimate, Mu
from creditlib.firm.alignment import place

_WIDTH = 60


def summarise(fit: Estimate, horizon: float, mu: Mu) -> Summary:
    firm, breaks = fit.problem.firm, len(fit.problem.firm.breaks)
    heading = [
        f"{firm.name or 'Firm'}: {type(fit.model).__name__} model, fitted by {fit.method}",
        fit.problem.observed.span + (f", {breaks} break{'s' * (breaks > 1)}" if breaks else ""),
    ]
    notes = [*fit.notes, *fit.problem.traits.remarks(fit.model)]
    if fit.failure:
        notes.insert(0, f"NOT CONVERGED: {fit.failure}.")
    elif (steps := len(fit.history) - 1) > 0:
        notes.append(f"Converged in {steps} step{'s' * (steps > 1)}.")
    if not math.isnan(fit.loglik):
        notes.append(f"Log-likelihood {fit.loglik:.2f}.")
    remarks = [line for note in notes for line in textwrap.wrap(note, _WIDTH)]
    blocks = [heading, _parameters(fit), _last_date(fit, horizon, mu), remarks]
    return Summary(f"\n{'-' * _WIDTH}\n".join("\n".join(block) for block in blocks if block))


def _parameters(fit: Estimate) -> list[str]:
    has_errors = fit.covariance is not None
    width = max(14, *map(len, fit.params))
    headings = f"{'std error':>11}{'95% interval':>23}" if has_errors else ""
    lines = [f"{'estimate':>{width + 12}}{headings}"]
    errors, limits = fit.std_errors(), fit.conf_int()
    for name, value in fit.params.items():
        line = f"{name:<{width}}{_figure(value):>12}"
        if name not in fit.estimated:
            line += f"{'assumed':>11}"
        elif has_errors:
            interval = " to ".join(_figure(limits[side][name]) for side in ("lower", "upper"))
            error = "" if math.isnan(errors[name]) else _figure(errors[name])
            line += f"{error:>11} {interval:>22}"
        lines.append(line)
    return lines


def _last_date(fit: Estimate, horizon: float, mu: Mu) -> list[str]:
    figures = {
        "equity": _figure(fit.problem.equity[-1]),
        "assets": _figure(fit.assets[-1]),
        "barrier": _figure(float(fit.last_model.barrier)),
        "distance to default": f"{fit.last_risk('distance_to_default', horizon, mu):.2f}",
        "default probability": f"{100 * fit.last_risk('default_probability', horizon, mu):.3g}%",
    }
    when = place(fit.problem.observed.index[-1])
    heading = f"At the last price,{when} ({measure_name(horizon, mu)})"
    return [heading, *(f"{name:<20}{figure:>17}" for name, figure in figures.items())]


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
