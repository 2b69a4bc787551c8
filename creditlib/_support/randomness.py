"""Turns a user's seed into the one source of randomness."""

from typing import TypeAlias

import numpy as np

from creditlib.errors import InputError

Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None


def generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed is {seed!r}. Give a whole number of 0 or more, or None.") from None
