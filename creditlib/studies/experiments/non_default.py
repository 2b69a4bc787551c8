"""The design of chapter 4 of Bruche (2005), on simulated firms, since his data is not public.

Sample sizes and the mean spread follow his. The rest is made up, so nothing here confirms him.
"""

from typing import Any

import numpy as np
import pandas as pd

from creditlib._support.checks import Array
from creditlib.firm.clock import TRADING_DAYS
from creditlib.firm.quotes import BondQuotes
from creditlib.models.core.bond import Bond
from creditlib.models.endogenous.ericsson_reneby import EricssonReneby
from creditlib.simulation.firms import simulate_firm
from creditlib.studies.experiments.bruche import TERMS
from creditlib.studies.holdout import hold_out

_MONTH = TRADING_DAYS // 12
_RATE, _COUPON_RATE, _YIELD_NOISE = 0.06, 0.07, 0.001
_JUNK_LEVERAGE, _LEAST_SPREAD, _JUNK_PREMIUM, _OWN_SPREAD = 0.75, 0.004, 0.004, 0.0015
_LOADINGS, _PERSISTENCE = {"on_off": 0.001, "flows": -0.001}, 0.8


def trial(number: int, random: np.random.Generator) -> list[dict[Any, Any]]:
    months, maturity = int(random.integers(24, 51)), random.uniform(6, 15)
    leverage, sigma = random.uniform(0.3, 0.9), random.uniform(0.12, 0.2)
    model = EricssonReneby(sigma=sigma, debt=100 * leverage, rate=_RATE, **TERMS)
    bonds = {"notes": Bond(_COUPON_RATE, maturity)}
    firm = simulate_firm(model, periods=months * _MONTH, mu=0.09, bonds=bonds, seed=random)

    junk = leverage > _JUNK_LEVERAGE
    constant = random.normal(_LEAST_SPREAD + _JUNK_PREMIUM * junk, _OWN_SPREAD)
    proxies = pd.DataFrame({name: _proxy(months, random)[: len(firm)] for name in _LOADINGS})
    spread = constant + proxies @ pd.Series(_LOADINGS)
    yields = firm.bond_yields["notes"] + spread + random.normal(0, _YIELD_NOISE, len(firm))
    quotes = BondQuotes(coupon_rate=_COUPON_RATE, maturity=maturity, yields=yields[_MONTH::_MONTH])
    fits: dict[str, dict[str, Any]] = {
        "none": {"constant": False},
        "constant": {},
        "proxies": {"covariates": proxies},
    }
    quoted = firm.with_bonds({"notes": quotes})
    table = hold_out(quoted, fits, model=EricssonReneby, method="joint_mle", assume=TERMS)
    truth = {"junk": junk, "leverage": leverage, "maturity": maturity, "true_sigma": sigma}
    return [
        {"fit": name, **truth, "true_constant": constant, **row.to_dict()}
        for name, row in table.droplevel("bond").iterrows()
    ]


def _proxy(months: int, random: np.random.Generator) -> Array:
    """It has a mean of zero and a variance of one, and changes once a month."""
    values = random.standard_normal(months + 1)
    for month in range(1, months + 1):
        fresh = np.sqrt(1 - _PERSISTENCE**2) * values[month]
        values[month] = _PERSISTENCE * values[month - 1] + fresh
    return np.repeat(values, _MONTH)
