"""Calls that a user might have written, with every default left as it is."""

import contextlib
import io
import json
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import creditlib as cl
from creditlib.cli.main import main

DATA = Path(cl.__file__).parents[1] / "data"
FILES = [str(DATA / "amd-prices.csv"), "--accounts", str(DATA / "amd-accounts.csv")]
BOND = cl.Bond(0.05, 0.9)
COUPON = {"debt": 70, "coupon": 4}
# Only the fields that have no default.
MODELS = {
    "Merton": {"debt": 70},
    "BlackCox": {"debt": 70, "covenant": 55},
    "Leland": COUPON,
    "LelandToft": COUPON | {"maturity": 10},
    "LelandJump": COUPON | {"jump_intensity": 0.02, "jump_loss": 1},
    "EricssonReneby": {"debt": 70},
    "Forte": COUPON | {"maturity": 5, "barrier_ratio": 0.75},
    "CoordinationFailure": {"debt": 70, "covenant": 65, "grab_cost": 0.2},
    "Geske": {"payments": [20, 50], "times": [0.5, 2]},
    "LongstaffSchwartz": {"debt": 70, "rate_mean": 0.06, "rate_speed": 0.3, "rate_vol": 0.02}
    | {"correlation": -0.4},
    "CollinDufresneGoldstein": {"debt": 70, "adjustment_speed": 0.2, "target_leverage": 0.6},
    "Zhou": {"debt": 70, "jump_intensity": 0.3, "jump_mean": -0.2, "jump_vol": 0.2},
    "DuffieLando": COUPON | {"report_noise": 0.15, "past_assets": 130},
    "CreditGrades": {"debt": 70},
    "FanSundaresan": COUPON | {"bargaining_power": 0.5},
}


def model(name):
    return getattr(cl, name)(sigma=0.25, rate=0.04, **MODELS[name])


def prices(name):
    firm = model(name)
    arguments = {"default_probability": [0.9], "distance_to_default": [0.9], "bond_price": [BOND]}
    arguments |= {"hedge_ratio": [BOND], "equity_value": [], "equity_vol": [], "spread": []}
    if name != "Merton":
        arguments |= {"cds_spread": [0.9], "default_intensity": [0.9]}
    return {x: getattr(firm, x)(100, *y) for x, y in arguments.items() if hasattr(firm, x)}


def amd():
    return cl.datasets.load_firm("amd")["2015"]


def with_bonds():
    bonds = {"short": cl.Bond(0.05, 3), "long": cl.Bond(0.06, 6), "longer": cl.Bond(0.06, 9)}
    firm = cl.Leland(sigma=0.25, rate=0.04, **COUPON)
    return cl.simulate_firm(firm, periods=60, bonds=bonds, bond_noise=0.002, seed=1)


def noisy():
    return cl.simulate_firm(model("Merton"), periods=80, noise=0.04, seed=1)


def fitted(firm, name, method, *members, **options):
    result = cl.fit(firm(), name, method, **options)
    usual = "params", "std_errors", "conf_int", "to_frame", "history", "loglik", "converged"
    found = {x: getattr(result, x) for x in (*usual, "method", *members)}
    return {x: member() if callable(member) else member for x, member in found.items()}


def command(name, ending, *words):
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        path = Path(folder, f"output{ending}")
        assert main([name, *FILES, "--rate", "0.02", "-q", "-o", str(path), *words]) == 0
        if ending == ".csv":
            return pd.read_csv(path)
        content = json.loads(path.read_text(encoding="utf-8"))
    if name == "panel":
        return content[-1]
    return content | {"path": content["path"][-1], "notes": type(content["notes"]).__name__}


def panel():
    frame = cl.read_panel(FILES[0], accounts=FILES[2], rate=0.02)
    return {"read": frame, "fitted": cl.fit_panel(frame, window=253)}


def capital_structure():
    firm = cl.Leland(sigma=0.2, debt=60, coupon=4, rate=0.06, tax=0.35, default_cost=0.5)
    debts = cl.optimal_leverage(firm).debt, cl.at_leverage(firm, 0.4).debt
    return [cl.par_coupon(firm), cl.debt_capacity(firm), *debts]


def game():
    played = cl.CreditorsGame(assets=60, covenant=65, grab_cost=0.2, sigma=0.25, noise=0.01)
    return [played.equilibria()[0], played.posterior(55), played.simulate(52, seed=1)]


def surplus():
    firm = cl.AssetSurplus(sigma=10, drift=5, rate=0.05)
    return [firm.equity_value(30), cl.simulate_dividends(firm, 30, periods=12, seed=1)]


INTERVALS = "assets_interval", "distance_to_default_interval", "default_probability_interval"
SAMPLES = {
    **{f"prices of {name}": partial(prices, name) for name in MODELS},
    **{x: partial(fitted, amd, "merton", x) for x in ("proxy", "volatility_restriction", "kmv")},
    "mle": partial(fitted, amd, "merton", "mle", *INTERVALS),
    "mle under a barrier": partial(fitted, with_bonds, "leland", "mle", "bond_yields"),
    "mm": partial(
        fitted,
        lambda: cl.simulate_firm(model("Forte"), seed=4),
        "forte",
        "mm",
        assume={"maturity": 5},
    ),
    "particle": partial(
        fitted, noisy, "merton", "particle", "noise_test", "filtered_assets", seed=1
    ),
    "mcmc": partial(fitted, noisy, "merton", "mcmc", "log_distance", seed=1),
    "smle": partial(fitted, noisy, "merton", "smle", "weights_report", *INTERVALS, seed=1),
    "yield_curve": partial(fitted, with_bonds, "leland", "yield_curve"),
    "joint_mle": partial(fitted, with_bonds, "leland", "joint_mle", "non_default_spread"),
    "profile_likelihood": lambda: cl.profile_likelihood(amd(), "merton", "sigma", [0.2, 0.3]),
    "likelihood_ratio_test": lambda: cl.likelihood_ratio_test(
        cl.fit(amd(), assume={"sigma": 0.2}), cl.fit(amd())
    ),
    "raftery_lewis": lambda: cl.raftery_lewis(np.random.default_rng(1).standard_normal(4000)),
    "solve_assets": lambda: cl.solve_assets(3, 0.8, 10, 0.05),
    "simulate_assets": lambda: cl.simulate_assets(model("BlackCox"), seed=1),
    "simulate_firm": lambda: [with_bonds().to_frame(), with_bonds().bond_yields],
    "capital structure": capital_structure,
    "the creditors' game": game,
    "a surplus": surplus,
    "portfolio": lambda: cl.portfolio.VasicekLoss(0.01, 0.2).ppf(0.999),
    "passage": lambda: cl.passage.default_claim(100, 70, rate=0.04, drift=0.02, sigma=0.3),
    "load_firm": lambda: amd().to_frame(),
    "load_accounts": lambda: cl.datasets.load_accounts("amd"),
    "load_ratings": cl.datasets.load_ratings,
    "load_default_rates": cl.datasets.load_default_rates,
    "load_ventura_firms": cl.datasets.load_ventura_firms,
    "hold_out": lambda: cl.studies.hold_out(with_bonds(), {"Shares": {"model": "leland"}}),
    "panel": panel,
    **{
        f"creditlib {name} to {ending}": partial(command, name, ending, *words)
        for name, words in {"fit": ["--last", "253"], "panel": ["--window", "253"]}.items()
        for ending in (".csv", ".json")
    },
}
# A search stops within a tolerance, and where it stops depends on the machine's rounding. One
# acceptance that goes the other way sends a chain down another, equally good, path.
TOLERANCES = {"mm": 1e-3, "particle": 2e-2, "smle": 2e-2, "mcmc": 0.25}
USUAL_TOLERANCE = 1e-4


def plain(value):
    """As JSON has it. Of a long table or array, only the last row is kept."""
    if isinstance(value, pd.DataFrame):
        if len(value) <= 6:
            return plain({name: value[name] for name in value.columns})
        return plain(value.iloc[-1])
    if hasattr(value, "_asdict"):
        return {"unpacks as": ", ".join(value._fields)} | plain(value._asdict())
    if isinstance(value, dict | pd.Series):
        return {str(name): plain(x) for name, x in value.items()}
    if isinstance(value, list):
        return [plain(x) for x in value]
    if isinstance(value, np.ndarray | np.generic):
        value = value.flat[-1].item()
    if isinstance(value, float):
        return float(f"{value:.10g}") if np.isfinite(value) else str(value)
    return value if isinstance(value, int | None) else str(value)


def differences(released, current, tolerance, where=""):
    """Where `current` lacks or changes something of `released`. It may add to it."""
    if isinstance(released, list) and isinstance(current, list):
        released, current = dict(enumerate(released)), dict(enumerate(current))
    if isinstance(released, dict) and isinstance(current, dict):
        if (kept := [name for name in current if name in released]) != list(released):
            yield f"{where}: had {list(released)}, and now has {kept}"
        for name in kept:
            yield from differences(released[name], current[name], tolerance, f"{where}/{name}")
    elif isinstance(released, float) and isinstance(current, float):
        if abs(current - released) > tolerance * abs(released):
            yield f"{where}: was {released}, and is {current}"
    elif released != current:
        yield f"{where}: was {released!r}, and is {current!r}"
