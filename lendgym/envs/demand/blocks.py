"""Which hours or days of a log are alike, and so may stand in for one another in a drawn season.

Whole blocks are drawn, not single bookings. A season is then as bursty or as regular as the log
was, where a Poisson rate would make every log equally noisy.
"""

import math

import numpy as np

from lendgym.envs.core.jit import Ints

HOUR, DAY, WEEK = 3_600, 86_400, 604_800  # In seconds.
# A stretch of so many weeks counts as one time of year: more where rentals are long.
FEWEST_WEEKS, MOST_WEEKS, DURATIONS_IN_A_STRETCH = 5, 13, 4
MOST_CANDIDATES = 4_000_000  # Bookings times the size of their groups, which sets the memory.


def block_length(durations: Ints) -> int:
    """In seconds. Short rentals hardly link one hour to the next."""
    return HOUR if np.quantile(durations, 0.9) <= HOUR else DAY


def group_blocks(counts: Ints, block: int, mean_duration: float, tolerance: float) -> Ints:
    """A group number for each block, from the bookings that start in each.

    Blocks are alike if they share the time of day, the weekday and the time of year, and their
    counts are within `tolerance` standard deviations. So a burst stays where it was. A block with
    no such peer looks on other weekdays, and in a log of one day at other hours.
    """
    starts = np.arange(len(counts)) * block
    weeks = math.ceil(len(counts) * block / WEEK)
    span = np.clip(DURATIONS_IN_A_STRETCH * mean_duration / WEEK, FEWEST_WEEKS, MOST_WEEKS)
    stretch = starts // WEEK * max(1, round(weeks / span)) // weeks
    cycles = (WEEK, DAY) if starts[-1] >= DAY else (block,)
    largest = int(np.clip(MOST_CANDIDATES // counts.sum(), 2, 2 * MOST_WEEKS))
    # The square root of a Poisson count has a standard deviation of a half, whatever its mean.
    levels = (2 * np.sqrt(counts)).tolist()

    group, alone = np.arange(len(counts)), np.arange(len(counts))
    for cycle in cycles:
        keys = stretch * WEEK + starts % cycle
        peers, quietest, size = keys.tolist(), -1, 0
        for at in alone[np.lexsort((counts[alone], keys[alone]))].tolist():
            joins = 0 < size < largest and peers[at] == peers[quietest]
            if not joins or levels[at] - levels[quietest] > tolerance:
                quietest, size = at, 0
            group[at] = quietest
            size += 1
        alone = np.flatnonzero(np.bincount(group)[group] == 1)
    return np.unique(group, return_inverse=True)[1]
