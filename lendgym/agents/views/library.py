"""What the agents of `LibraryHolds-v0` see: the default rows, with `lookahead`'s price added."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lendgym.baselines.library.lookahead import copy_cost, new_scratch
from lendgym.envs.core.jit import Floats, Ints, Singles, inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.core.view import GENERAL, View
from lendgym.envs.library import observing
from lendgym.envs.library.problem import LibraryHolds
from lendgym.envs.library.state import NO_HOLD, Library, Shelves, checkout_worth, holders

PRICE, FEATURES = observing.FEATURES, observing.FEATURES + 1
LIMIT = 8.0


class Memory(NamedTuple):
    """It begins with the fields of `lookahead`'s scratch space."""

    returns: Ints
    stock_chance: Floats
    # Most shelves are full at most decisions, so their prices are kept while the title is played.
    title: Ints
    full_price: Floats  # Its logarithm, or infinity until it is needed.


def new_memory(lanes: int, branches: int, loan_days: int) -> Memory:
    kept = np.zeros(lanes, np.int64), np.zeros((lanes, branches))
    return Memory(*new_scratch(lanes, loan_days), *kept)


@inline
def log_worth(worth: float) -> float:
    return math.log(worth + 1e-300)


@inline
def observe(
    library: Library, shelves: Shelves, _: Any, memory: Any, turn: Turn, out: Singles
) -> None:
    lane, title = turn.lane, shelves.title[turn.lane]
    if shelves.pickup[lane] == NO_HOLD:
        return
    observing.fill_rows(library, shelves, lane, FEATURES, out)
    if turn.fresh or memory.title[lane] != title:
        memory.title[lane] = title
        for branch in range(len(library.reserve)):
            memory.full_price[lane, branch] = math.inf
    hold_worth = log_worth(checkout_worth(library, shelves.pickup[lane]))
    for entry in holders(library, title):
        branch = library.holder[entry]
        if shelves.open[lane, branch]:
            is_full, price = shelves.on_loan[lane, branch] == 0, memory.full_price[lane, branch]
            if price == math.inf or not is_full:
                price = log_worth(copy_cost(library, shelves, memory, lane, branch, math.inf))
            if is_full:
                memory.full_price[lane, branch] = price
            out[branch * FEATURES + PRICE] = min(max(price - hold_worth, -LIMIT), LIMIT)


def priced_view(problem: LibraryHolds) -> View:
    """The default rows, each with the log of `lookahead`'s cost of a copy over the hold's worth."""
    branches, limits = problem.system.branches, (-LIMIT, LIMIT)
    memory = partial(new_memory, branches=branches, loan_days=problem.model.loan_days)
    return View(observe, branches * FEATURES, FEATURES, (), memory, limits, "lookahead")


VIEWS = {"priced": priced_view, GENERAL: priced_view}  # It has no units, and shows the costs.
