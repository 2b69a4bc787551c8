"""Every method on the same firms: safe and distressed, clean and noisy, right model and wrong."""

import itertools
import time
from typing import Any

import numpy as np

from creditlib.errors import InputError
from creditlib.estimators.core.result import Fit, estimate_of
from creditlib.estimators.fit import fit
from creditlib.estimators.methods import METHODS
from creditlib.firm.firm import Firm
from creditlib.firm.quotes import BondQuotes
from creditlib.models.core.barrier_choice import optimal_barrier_ratio
from creditlib.models.core.bond import Bond
from creditlib.models.exogenous.forte import Forte
from creditlib.simulation.firms import simulate_firm

_TERMS: dict[str, Any] = {"maturity": 5.0, "payout": 0.03}
_FIRM: dict[str, Any] = {"sigma": 0.25, "debt": 70.0, "coupon": 3.5, "rate": 0.04, **_TERMS}
_ASSETS, _NOISE, _COUPON_RATE = {"safe": 170.0, "distressed": 85.0}, 0.02, 0.05
_BONDS = {f"{years}y": Bond(_COUPON_RATE, years) for years in (3, 6, 11)}
_BOND_NOISE, _WEEK, _DAYS, _HORIZON = 0.005, 5, 250, 5.0


def trial(number: int, random: np.random.Generator) -> list[dict[str, Any]]:
    health, path = list(_ASSETS)[number % len(_ASSETS)], int(random.integers(2**63))
    ratio = optimal_barrier_ratio(Forte(**_FIRM, barrier_ratio=1), _ASSETS[health])
    truth = Forte(**_FIRM, barrier_ratio=ratio)
    options: dict[str, Any] = {"periods": _DAYS, "mu": 0.08, "bond_noise": _BOND_NOISE}
    clean = simulate_firm(truth, _ASSETS[health], bonds=_BONDS, seed=path, **options)
    weekly = clean.bond_prices[::_WEEK]
    quotes = {
        name: BondQuotes(coupon_rate=_COUPON_RATE, maturity=bond.maturity, prices=weekly[name])
        for name, bond in _BONDS.items()
    }
    noisy = simulate_firm(truth, _ASSETS[health], noise=_NOISE, seed=path, **options)
    firms = {"clean": clean.with_bonds(quotes), "noisy": noisy.with_bonds(quotes)}
    assets = clean.true_assets.iloc[-1]
    known = {"health": health, "true_assets": assets}
    known["true_default_probability"] = truth.default_probability(assets, _HORIZON)

    rows = []
    for model, prices, method in itertools.product(("right", "wrong"), firms, METHODS):
        started, (seed,) = time.process_time(), random.spawn(1)
        try:
            result = _fitted(firms[prices], method, ratio if model == "right" else None, seed)
            figures = {"seconds": round(time.process_time() - started, 4)} | _figures(result)
        except InputError:
            figures = {"converged": False}
        rows.append(known | {"model": model, "prices": prices, "method": method} | figures)
    return rows


def _fitted(firm: Firm, method: str, ratio: float | None, seed: np.random.Generator) -> Fit:
    """Without the barrier's `ratio`, the model is Merton's, with the debt due in a year."""
    quiet: dict[str, Any] = {"progress": False} if "progress" in METHODS[method].options else {}
    if ratio is None:
        return fit(firm, "merton", method, seed=seed, **quiet)
    assume = _TERMS if method == "mm" else _TERMS | {"barrier_ratio": ratio}
    return fit(firm, Forte, method, assume=assume, seed=seed, **quiet)


def _figures(result: Fit) -> dict[str, Any]:
    return {
        "converged": result.converged,
        "sigma": result.params["sigma"],
        **{end: result.conf_int()[end]["sigma"] for end in ("lower", "upper")},
        "assets": result.assets.iloc[-1],
        "default_probability": estimate_of(result).last_risk("default_probability", _HORIZON),
    }
