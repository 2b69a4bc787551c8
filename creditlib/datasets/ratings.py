"""Figures by credit rating: the typical firm, and what its bonds paid and lost."""

from typing import NamedTuple

import pandas as pd

from creditlib._support.resources import bundled


class Ratings(NamedTuple):
    firms: pd.DataFrame
    spreads: pd.DataFrame
    default_rates: pd.DataFrame


def load_ratings() -> Ratings:
    """Leland's (2007) inputs and targets for firms rated A, Baa and B, all as decimals.

    Returns a named tuple of tables. ``firms`` has a row for each rating, with its ``leverage``,
    the assets' ``risk_premium``, the lenders' ``recovery`` and the fields of a ``LelandJump``.
    ``spreads`` and the cumulative ``default_rates`` have a column for each rating, and a row for
    each number of years. B has no 20-year spread.

    Leland gives no jump for A and no jump loss for B. The data page says what stands in for them.

    >>> import creditlib as cl
    >>> cl.datasets.load_ratings().spreads["Baa"].to_dict()
    {5: 0.0145, 10: 0.015, 20: 0.0195}
    """
    firms = pd.read_csv(bundled("data") / "ratings.csv", index_col="rating")
    targets = pd.read_csv(bundled("data") / "rating-targets.csv")
    spreads, default_rates = (
        targets.pivot(index="years", columns="rating", values=name)[firms.index].dropna(how="all")
        for name in ("spread", "default_rate")
    )
    return Ratings(firms, spreads, default_rates)


def load_default_rates() -> pd.DataFrame:
    """One-year default rates by S&P rating, from AAA to CCC, as Ahangarani (2007) gives them.

    ``default_rate`` is a decimal, and ``firms`` is how many of his firms of 2004 had that rating.

    >>> import creditlib as cl
    >>> cl.datasets.load_default_rates().loc["BBB"].to_dict()
    {'default_rate': 0.0021, 'firms': 83.0}
    """
    return pd.read_csv(bundled("data") / "default-rates.csv", index_col="rating")
