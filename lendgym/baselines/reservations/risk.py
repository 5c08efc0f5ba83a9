"""The chance that a reservation fails, if durations are exponential and nobody cancels.

The thesis carries the distribution of busy units forward. We carry the risk backward, as a vector
over the number of busy units: the same answer, for every such number at once.
"""

import math
from typing import NamedTuple

import numpy as np

from lendgym.baselines.reservations.likely import Comparison, Room, left_side, new_room
from lendgym.envs.core.jit import Floats, Index, inline
from lendgym.envs.reservations.state import Book, Firm

MOST_EXACT_UNITS = 40  # In a larger fleet, the exact chance is too slow for agents to train with.
FEW_UNITS = 16  # Up to here, the whole recursion is quicker than that of `likely.py`.


class Scratch(NamedTuple):
    risk: Floats


def new_scratch(units: int, lanes: int) -> Scratch:
    return Scratch(np.zeros((lanes, units + 1)))


def room_for(firm: Firm, lanes: int) -> Room:
    return new_room(firm.units, firm.book_size if firm.units > FEW_UNITS else 0, lanes)


@inline
def back_over_returns(firm: Firm, risk: Floats, days: float) -> None:
    """Turn a function of the units busy into its expectation from `days` before.

    Each pass gives one more unit its chance to come back, so no binomial is ever formed.
    """
    back = -math.expm1(-days / firm.durations.mean)
    for unit in range(firm.units):
        fewer = risk[np.uint64(unit)]
        for busy in range(unit + 1, firm.units + 1):
            own = risk[np.uint64(busy)]
            risk[np.uint64(busy)] = own + back * (fewer - own)
            fewer = own


@inline
def back_over_start(firm: Firm, risk: Floats) -> None:
    for busy in range(firm.units):
        risk[busy] = risk[busy + 1]


@inline
def back_over_starts(
    firm: Firm,
    book: Book,
    lane: int,
    risk: Floats,
    span: tuple[Index, Index],
    times: tuple[float, float],
) -> None:
    """From the later of `times` to the earlier, over the `span` of `book.starts` between them."""
    (first, end), (earlier, time) = span, times
    for at in range(end - 1, first - 1, -1):
        back_over_returns(firm, risk, time - book.starts[lane, at])
        back_over_start(firm, risk)
        time = book.starts[lane, at]
    back_over_returns(firm, risk, time - earlier)


@inline
def failure_probability(firm: Firm, book: Book, lane: int, risk: Floats) -> float:
    """For the waiting request (p). `risk` is room for `units + 1` numbers."""
    span = np.int64(book.first[lane]), np.int64(book.place[lane])
    for busy in range(firm.units + 1):
        risk[busy] = busy == firm.units
    back_over_starts(firm, book, lane, risk, span, (book.now[lane], book.wanted[lane]))
    return risk[book.busy[lane]]


@inline
def failure_chance(firm: Firm, book: Book, lane: int, room: Room, tolerance: float) -> float:
    """The same for a fleet of any size, to within `tolerance` more than `likely.ERROR`."""
    if firm.units <= FEW_UNITS:
        return failure_probability(firm, book, lane, room.sums[lane])
    return left_side(firm, book, lane, room, Comparison(1.0, 0.0, 0.0), math.inf, tolerance)
