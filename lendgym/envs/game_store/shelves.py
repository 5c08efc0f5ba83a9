"""What the two models share: the actions, and the metrics."""

from typing import Any

from lendgym.envs.core.jit import inline
from lendgym.envs.core.problem import Metric

CLOSE = 0  # Any other action adds the item numbered one less.
NOTHING = -1  # In place of an item.

METRICS = (
    Metric("sales", "customers who bought", is_count=True, on_leaderboard=True),
    Metric("shelf_size", "the mean number of items on a shelf", on_leaderboard=True),
    Metric(
        "expected_revenue",
        "`featured`: the shelves' mean return over all draws of the customers; else the return",
    ),
)


@inline
def allows(market: Any, store: Any, lane: int, action: int) -> bool:
    return action == CLOSE or store.addable[lane, action - 1]
