"""Drawing an episode's candidates.

In a negative pool, a candidate of value v accepts with a chance from Beta(10 (1 - v), 10 v).
Sampling a hundred of those by rejection would cost more than all the steps of an episode, so each
is read from a table of the distribution's quantiles, interpolated in v and in a uniform draw.
"""

import functools
import math

import numpy as np

from lendgym.envs.core.chance import Key, derive, uniform
from lendgym.envs.core.jit import Floats, Singles, inline
from lendgym.envs.hiring.state import GIVEN, NEGATIVE, Firm

CONCENTRATION = 10
CELLS = 256  # Along each side of the table.


@inline
def draw_pool(firm: Firm, kind: int, key: Key, values: Floats, chances: Floats) -> None:
    """Fill in every candidate's value and chance of accepting, for one kind of position."""
    if firm.pool == GIVEN:
        for candidate in range(len(values)):
            values[candidate] = firm.values[kind, candidate]
            chances[candidate] = firm.chances[kind, candidate]
        return
    value_key, chance_key = derive(key, 0), derive(key, 1)
    for candidate in range(len(values)):
        values[candidate] = uniform(derive(value_key, candidate))
        chances[candidate] = uniform(derive(chance_key, candidate))
    if firm.pool == NEGATIVE:
        for candidate in range(len(values)):
            chances[candidate] = quantile(firm.quantiles, values[candidate], chances[candidate])


@inline
def place_in_table(share: float) -> float:
    """From (0, 1) to (0, CELLS). Cells are narrowest at the ends, where quantiles are steepest."""
    return (math.sqrt(share) - math.sqrt(1.0 - share) + 1.0) * (CELLS / 2)


@inline
def quantile(table: Singles, value: float, draw: float) -> float:
    down, across = place_in_table(value), place_in_table(draw)
    # Unsigned indices spare the compiler a check for negative ones.
    row, column, one = np.uint32(down), np.uint32(across), np.uint32(1)
    down, across = down - float(row), across - float(column)
    upper = (1.0 - across) * table[row, column] + across * table[row, column + one]
    lower = (1.0 - across) * table[row + one, column] + across * table[row + one, column + one]
    return min(upper + down * (lower - upper), 1.0)


@functools.cache
def quantile_table() -> Singles:
    """A row for each value and a column for each draw that `place_in_table` makes whole."""
    from scipy.special import betaincinv

    places = np.linspace(-1.0, 1.0, CELLS + 1)
    shares = (1 + places * np.sqrt(2 - places**2)) / 2
    values = shares[1:-1, None]
    inner = betaincinv(CONCENTRATION * (1 - values), CONCENTRATION * values, shares)
    return np.vstack([np.ones(CELLS + 1), inner, np.zeros(CELLS + 1)]).astype(np.float32)
