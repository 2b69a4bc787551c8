"""`mcmc` beside JAGS, on the model and priors of Sima-Grigore and Sima (2011)."""

import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import creditlib as cl
from benchmarks.timing import Settings, duration, output_of, seconds
from creditlib._support.checks import Array
from creditlib.estimators.bayesian.convergence import mixing

_ASSUMED = {"maturity": 5.0, "payout": 0.03, "tax": 0.2, "default_cost": 0.3}
_MODEL = cl.Leland(sigma=0.25, debt=70, coupon=4, rate=0.04, **_ASSUMED)
_NOISE = 0.01
_NAMES = ("sigma", "mu", "noise")

# Their (3.5). alpha is the log distance to the barrier.
_JAGS_MODEL = """
model {
    mu ~ dnorm(0, 0.001)
    precision ~ dgamma(0.000001, 0.001)
    noise_precision ~ dgamma(0.001, 0.001)
    sigma <- 1 / sqrt(precision)
    noise <- 1 / sqrt(noise_precision)
    m <- r - payout - sigma^2 / 2
    x <- (m + sqrt(m^2 + 2 * r * sigma^2)) / sigma^2
    y <- (m + sqrt(m^2 + 2 * (r + 1 / maturity) * sigma^2)) / sigma^2
    barrier <- (b * y - a * x) / (1 + cost * x + (1 - cost) * y)
    G <- a + cost * barrier
    H <- b - (1 - cost) * barrier
    alpha[1] ~ dnorm(0, 0.001)
    for (t in 2:days) {
        alpha[t] ~ dnorm(alpha[t - 1] + (mu - payout - sigma^2 / 2) / 252, 252 * precision)
    }
    for (t in 1:days) {
        z[t] ~ dnorm(
            alpha[t] + log(barrier - G * exp(-(1 + x) * alpha[t]) + H * exp(-(1 + y) * alpha[t])),
            noise_precision
        )
    }
}
"""


def mcmc(settings: Settings) -> Iterator[str]:
    clean = cl.simulate_firm(_MODEL, 130, periods=settings.size(820, 60) - 1, mu=0.08, seed=0)
    shield = _MODEL.tax * _MODEL.coupon / _MODEL.rate
    retirement = 1 / _MODEL.maturity
    riskless = (_MODEL.coupon + retirement * _MODEL.debt) / (_MODEL.rate + retirement)
    errors = np.random.default_rng(1).normal(0, _NOISE, len(clean))
    observed = np.log(clean.equity.to_numpy() + riskless - shield) + errors
    firm = cl.Firm(np.exp(observed) - riskless + shield, 70, 0.04, coupon=4)

    def fit() -> cl.Fit:
        form: dict[str, Any] = {"priors": "sima", "noise_form": "sima", "survivorship": False}
        return cl.fit(firm, "leland", "mcmc", assume=_ASSUMED, seed=0, progress=False, **form)

    fit()
    time_taken, result = seconds(fit)
    draws = {name: result.draws[name].unstack().to_numpy() for name in _NAMES}
    ours, words = _speed(draws, time_taken)
    yield f"creditlib: {words}"
    if not shutil.which("jags"):
        yield "JAGS is not installed."
        return
    data = {"z": observed, "days": len(firm), "a": shield, "b": riskless, "r": _MODEL.rate}
    data |= {"payout": _MODEL.payout, "maturity": _MODEL.maturity, "cost": _MODEL.default_cost}
    # It starts from the truth, which no user could.
    start = {"alpha": _MODEL.log_distance(clean.true_assets), "mu": 0.08}
    start |= {"precision": _MODEL.sigma**-2, "noise_precision": _NOISE**-2}
    time_taken, draws = seconds(
        lambda: _jags(settings.folder, data, start, settings.size(20_000, 200))
    )
    theirs, words = _speed(draws, time_taken)
    yield f"JAGS: {words}"
    yield f"effective draws a second: {ours / theirs:,.0f} times as many"


def _speed(draws: Mapping[str, Array], time_taken: float) -> tuple[float, str]:
    fewest = min(mixing(chains)["ess_bulk"] for chains in draws.values())
    sigma = f"sigma {draws['sigma'].mean():.4f} ± {draws['sigma'].std():.4f}"
    return fewest / time_taken, f"{fewest:,.0f} effective draws in {duration(time_taken)}; {sigma}"


def _jags(
    folder: Path, data: Mapping[str, object], start: Mapping[str, object], sweeps: int
) -> dict[str, Array]:
    def in_r(values: Mapping[str, object]) -> str:
        lists = {name: ", ".join(map(str, np.ravel(np.array(x)))) for name, x in values.items()}
        return "".join(f'"{name}" <- c({text})\n' for name, text in lists.items())

    steps = [
        *("model in model.bug", "data in data.R", "compile", "parameters in start.R", "initialize"),
        f"update {sweeps // 20}",
        *(f"monitor {name}" for name in _NAMES),
        *(f"update {sweeps}", "coda *", "exit\n"),
    ]
    seed = '".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- 1\n'
    files = {"model.bug": _JAGS_MODEL, "data.R": in_r(data), "start.R": in_r(start) + seed}
    for name, text in (files | {"steps": "\n".join(steps)}).items():
        (folder / name).write_text(text, encoding="utf-8")
    output_of("jags", "steps", folder=folder)
    order = np.loadtxt(folder / "CODAindex.txt", usecols=0, dtype=str)
    chains = np.loadtxt(folder / "CODAchain1.txt", usecols=1).reshape(len(order), 1, -1)
    return dict(zip(order.tolist(), chains, strict=True))
