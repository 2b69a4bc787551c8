"""The simulated prices on which several chapters' answers are tried."""

from creditlib import Merton, simulate_firm
from creditlib._support.checks import Array, as_floats

# Face value of debt, rate and asset volatility.
FIRMS = [(70.0, 0.03, 0.3), (95.0, 0.01, 0.2), (40.0, 0.05, 0.45)]


def equity_prices(debt: float, rate: float, sigma: float) -> Array:
    firm = simulate_firm(Merton(sigma=sigma, debt=debt, rate=rate), periods=120, seed=int(debt))
    return as_floats("equity", firm.equity)


def priced_firms() -> list[tuple[Array, float, float]]:
    return [(equity_prices(debt, rate, sigma), debt, rate) for debt, rate, sigma in FIRMS]
