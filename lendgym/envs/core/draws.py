"""The draws of `chance.py` for whole arrays of keys, in NumPy, with nothing to compile."""

from typing import Any

import numpy as np

from lendgym.envs.core.chance import derive
from lendgym.envs.core.jit import Floats, Ints, Keys


def derive_each(keys: Any, *entities: Any) -> Keys:
    """Derive by each entity in turn. Keys and entities are broadcast together."""
    with np.errstate(over="ignore"):  # The hash wraps round on purpose.
        for entity in entities:
            keys = derive(keys, entity)
    return keys


def uniform_each(keys: Keys) -> Floats:
    return ((keys >> np.uint64(12)) + 0.5) * 2.0**-52


def below_each(keys: Keys, count: int) -> Ints:
    return (uniform_each(keys) * count).astype(np.int64)


def exponential_each(keys: Keys) -> Floats:
    return -np.log(uniform_each(keys))


def categorical_from(keys: Keys, cumulative: Floats, least: Ints) -> Ints:
    """Indices drawn from cumulative probabilities, given that each is at least its `least`."""
    last = len(cumulative) - 1
    ruled_out = np.append(0.0, cumulative)[np.clip(least, 0, last)]
    draws = ruled_out + uniform_each(keys) * (1.0 - ruled_out)
    return np.minimum(cumulative.searchsorted(draws, side="right"), last)


def enumerate_counts(counts: Ints) -> tuple[Ints, Ints]:
    """A pair (i, j) for each j below `counts[i]`, as two arrays."""
    owners = np.arange(len(counts)).repeat(counts)
    return owners, np.arange(len(owners)) - (counts.cumsum() - counts)[owners]
