"""Choosing a branch by a paging list. Both library models page this way."""

from typing import Any, NamedTuple

from lendgym.envs.core import checks
from lendgym.envs.core.chance import Key, below, derive
from lendgym.envs.core.jit import Flags, Ints, inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.library.state import NO_HOLD, Library, holders

NEVER = 0


class PagingList(NamedTuple):
    tier: Ints  # 1 is asked first, and ties are broken at random.
    pickup_first: Flags  # For each pickup branch.
    by_copies: bool  # A tie is drawn among the copies, not the branches.


def paging_list(
    branches: int, tiers: Any, pickup_first: Any, by_copies: bool = False
) -> PagingList:
    """One tier, or one flag, stands for every branch's."""
    if not hasattr(pickup_first, "__len__") or isinstance(pickup_first, str):
        pickup_first = int(checks.flag("pickup_first", pickup_first))
    return PagingList(
        checks.wholes("tiers", tiers, (branches,), spread=True),
        checks.wholes("pickup_first", pickup_first, (branches,), high=1, spread=True) == 1,
        by_copies,
    )


@inline
def hold_luck(shelves: Any, turn: Turn) -> Key:
    """A key for the waiting hold, the same however the episode's titles are spread over lanes."""
    title_luck = derive(turn.luck, shelves.title[turn.lane])
    return derive(derive(title_luck, shelves.day[turn.lane]), shelves.pickup[turn.lane])


@inline
def tickets(paging: PagingList, open_copies: int) -> int:
    """A branch's chances in the draw among its tier."""
    return open_copies if paging.by_copies else min(open_copies, 1)


@inline
def page(library: Library, shelves: Any, paging: PagingList, _: Any, turn: Turn) -> int:
    lane, decline = turn.lane, len(library.reserve)
    title, pickup = shelves.title[lane], shelves.pickup[lane]
    if pickup == NO_HOLD:
        return decline
    if paging.pickup_first[pickup] and shelves.open[lane, pickup]:
        return pickup
    first_tier, tied = 2**62, 0
    for entry in holders(library, title):
        branch = library.holder[entry]
        tier, chances = paging.tier[branch], tickets(paging, shelves.open[lane, branch])
        if chances and tier != NEVER and tier <= first_tier:
            first_tier, tied = tier, chances + tied * (tier == first_tier)
    skip = below(hold_luck(shelves, turn), tied)
    for entry in holders(library, title):
        branch = library.holder[entry]
        skip -= tickets(paging, shelves.open[lane, branch]) * (paging.tier[branch] == first_tier)
        if skip < 0:
            return branch
    return decline
