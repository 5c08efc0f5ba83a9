"""Sources drawn in proportion to the solution of the paper's LP (1).

A year takes some 80,000 of these LPs, and they need no solver. Reserved copies serve only their
own browsers, and any open copy serves any hold, so the open copies go to patrons in falling order
of reward. The tests compare that with HiGHS.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from lendgym.envs.core.chance import uniform
from lendgym.envs.core.jit import Floats, Ints, inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.core.policy import CompiledPolicy
from lendgym.envs.library.gamma import HoldDemand, hold_demand
from lendgym.envs.library.paging import hold_luck
from lendgym.envs.library.problem import LibraryHolds
from lendgym.envs.library.state import NO_HOLD, Library, Shelves, holders


class Solution(NamedTuple):
    """Where optima tie, this one spreads the holds over all that the browsers leave."""

    served: Floats  # Holds at each pickup branch.
    spare: Floats  # Open copies at each branch that its browsers do not get.
    solved: Ints  # The title and period that this is for.


def new_solution(lanes: int, branches: int) -> Solution:
    served, spare = np.zeros((2, lanes, branches))
    return Solution(served, spare, np.zeros((lanes, 2), np.int64))


@inline
def solve(
    library: Library, shelves: Shelves, holds: HoldDemand, solution: Solution, lane: int
) -> None:
    days = library.desirability[shelves.title[lane]] * library.loan_days
    left = 0.0
    for branch in range(len(library.reserve)):
        left += shelves.period_open[lane, branch]
    for rank in range(len(holds.branch) - 1, -1, -1):
        branch = holds.branch[rank]
        stock = shelves.period_open[lane, branch]
        browsers = days * library.stream_rate[2 * branch] - shelves.period_reserved[lane, branch]
        browsed = min(max(browsers, 0.0), stock, left)
        served = min(days * library.stream_rate[2 * branch + 1], left - browsed)
        solution.spare[lane, branch], solution.served[lane, branch] = stock - browsed, served
        left = max(0.0, left - browsed - served)


@inline
def decide(
    library: Library, shelves: Shelves, holds: HoldDemand, solution: Solution, turn: Turn
) -> int:
    lane, source = turn.lane, len(library.reserve)
    title, pickup = shelves.title[lane], shelves.pickup[lane]
    if pickup == NO_HOLD:
        return source
    period = shelves.day[lane] // library.loan_days
    if turn.fresh or solution.solved[lane, 0] != title or solution.solved[lane, 1] != period:
        solve(library, shelves, holds, solution, lane)
        solution.solved[lane, 0], solution.solved[lane, 1] = title, period

    offered, available = 0.0, 0
    for entry in holders(library, title):
        branch = library.holder[entry]
        if shelves.open[lane, branch]:
            offered += solution.spare[lane, branch]
            available += 1
    follows_lp = offered > 0.0 and solution.served[lane, pickup] > 0.0
    draw = uniform(hold_luck(shelves, turn)) * (offered if follows_lp else available)
    for entry in holders(library, title):
        branch = library.holder[entry]
        if shelves.open[lane, branch] and draw > 0.0:
            source = branch
            draw -= solution.spare[lane, branch] if follows_lp else 1.0
    return source


def lp_policy(problem: LibraryHolds) -> CompiledPolicy:
    memory = partial(new_solution, branches=problem.system.branches)
    return CompiledPolicy(problem, decide, hold_demand(problem.model), memory)
