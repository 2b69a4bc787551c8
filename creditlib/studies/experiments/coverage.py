"""How often each likelihood's 95% interval holds the true sigma."""

from typing import Any

import numpy as np

from creditlib.estimators.fit import fit
from creditlib.models.zero_coupon.merton import Merton
from creditlib.simulation.firms import simulate_firm

_MODEL = Merton(sigma=0.3, debt=70, rate=0.03)
_NOISES = {"clean": 0.0, "noisy": 0.02}
_FITS = [("clean", "mle"), *(("noisy", x) for x in ("mle", "particle", "mcmc", "smle"))]


def trial(number: int, random: np.random.Generator) -> list[dict[str, Any]]:
    path, rows = int(random.integers(2**63)), []
    for (prices, method), seed in zip(_FITS, random.spawn(len(_FITS)), strict=True):
        firm = simulate_firm(_MODEL, 140, mu=0.08, noise=_NOISES[prices], seed=path)
        quiet: dict[str, Any] = {} if method == "mle" else {"progress": False}
        result = fit(firm, Merton, method, seed=seed, **quiet)
        rows.append(
            {"prices": prices, "method": method, "converged": result.converged}
            | {"sigma": result.params["sigma"], "noise": result.params.get("noise")}
            | {end: result.conf_int()[end]["sigma"] for end in ("lower", "upper")}
        )
    return rows
