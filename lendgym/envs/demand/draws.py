"""The bookings of a season, drawn from a log.

Each block of the season copies one block of its group, chosen by (seed, block) alone. A table
lists every booking that could so come about, in order of arrival. A season walks down the table
and skips the blocks that it did not choose, so it needs no memory but its place there. Only a
fork keeps more: the choices of the blocks that were under way when it got its new key.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lendgym.envs.core.chance import Key, below, derive
from lendgym.envs.core.jit import Floats, Ints, Keys, inline, kernel
from lendgym.envs.core.seeds import world_key

Candidates = NDArray[Any]
Choices = NDArray[np.uint8]  # For each block, one more than its choice; 0 leaves it to the key.
CANDIDATE = np.dtype(
    [
        # In seconds from the season's start.
        ("arrives", np.float64),
        ("starts", np.float64),
        ("ends", np.float64),
        ("price", np.float64),  # As a multiple of the mean.
        ("stated", np.int32),  # The length that the customer asks for, in seconds.
        ("cancelled_after", np.float32),  # This share of its notice; -1 if the log does not say.
        # It comes about if `block` makes this `choice` among so many `choices`.
        ("block", np.int32),
        ("choice", np.uint8),
        ("choices", np.uint8),
        ("cancelled", np.bool_),
    ],
    align=True,
)
NO_CANDIDATES = np.zeros(0, CANDIDATE)
BLOCKS = 2**40  # A purpose that neither problem uses for anything else.


@inline
def next_booking(candidates: Candidates, season: Key, settled: Choices | None, first: int) -> int:
    """The place of the season's first booking from `first` on; past the table if there is none."""
    blocks, at = derive(season, BLOCKS), first
    while at < len(candidates):
        candidate = candidates[at]
        choice = below(derive(blocks, candidate["block"]), candidate["choices"])
        if settled is not None and settled[candidate["block"]]:
            choice = settled[candidate["block"]] - 1
        if choice == candidate["choice"]:
            break
        at += 1
    return at


@kernel
def count_bookings(candidates: Candidates, seeds: Keys, counts: Floats) -> None:
    for index in range(len(seeds)):
        season = world_key(seeds[index])
        at = next_booking(candidates, season, None, 0)
        while at < len(candidates):
            counts[index] += 1
            at = next_booking(candidates, season, None, at + 1)


def copies_of(source: Ints, groups: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Put each booking, which starts in its `source` block, in every block of that block's group.

    Gives each copy's booking, block, choice and choices.
    """
    members, sizes = np.argsort(groups, kind="stable"), np.bincount(groups)
    first_member = sizes.cumsum() - sizes
    rank = np.argsort(members) - first_member[groups]
    choices = sizes[groups[source]]
    booking = np.arange(len(source)).repeat(choices)
    nth = np.arange(len(booking)) - (choices.cumsum() - choices)[booking]
    block = members[first_member[groups[source]][booking] + nth]
    return booking, block, rank[source][booking], choices[booking]
