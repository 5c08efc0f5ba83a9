"""How long the busy units have been out, as far as a firm can tell by remembering its starts.

Unless durations are exponential, a fleet that has just gone out is not about to come back.
"""

from typing import NamedTuple

import numpy as np

from lendgym.agents.views.general_reservations.outlook import Outlook, look_up
from lendgym.envs.core.jit import Floats, Ints, inline, natural
from lendgym.envs.core.loops import Turn
from lendgym.envs.reservations.state import ACCEPTED, CANCELLED, FAILED, Book

CELLS = 48  # They divide the time for which a rental is followed.


class Memory(NamedTuple):
    served: Ints  # By the last decision.
    # A ring of cells, each with the rentals that began in it, and their mean start.
    begun: Floats
    begun_at: Floats
    busy_chances: Floats  # Scratch space, for a chance of each number of busy units.


def new_memory(most_counted: int, lanes: int) -> Memory:
    cells = np.zeros((lanes, CELLS)), np.zeros((lanes, CELLS))
    return Memory(np.zeros(lanes, np.int64), *cells, np.zeros((lanes, most_counted + 2)))


@inline
def note_starts(book: Book, plan: Outlook, memory: Memory, turn: Turn) -> None:
    lane, first = turn.lane, natural(book.first[turn.lane])
    served = book.events[lane, ACCEPTED] - book.events[lane, FAILED] - book.events[lane, CANCELLED]
    served -= natural(book.end[lane]) - first
    new, memory.served[lane] = served - memory.served[lane], served
    if turn.fresh:
        for cell in range(CELLS):
            memory.begun[lane, cell] = memory.begun_at[lane, cell] = 0.0
    elif new > 0:
        start = min(book.starts[lane, first - 1], book.now[lane]) if first else book.now[lane]
        width = plan.from_start.span / CELLS
        cell = int(start / width) % CELLS
        earlier = memory.begun[lane, cell] * (start - memory.begun_at[lane, cell] < width)
        memory.begun[lane, cell] = earlier + new
        memory.begun_at[lane, cell] += (start - memory.begun_at[lane, cell]) * new / (earlier + new)


@inline
def _expected_out(plan: Outlook, memory: Memory, lane: int, time: float) -> float:
    total = 0.0
    for cell in range(CELLS):
        age = time - memory.begun_at[lane, cell]
        total += memory.begun[lane, cell] * look_up(plan.from_start, age)
    return total


@inline
def still_busy(book: Book, plan: Outlook, memory: Memory, lane: int, time: float) -> float:
    """The chance that a unit which is out now is out then. One of unknown age has a usual one."""
    usual = look_up(plan.from_busy, time - book.now[lane])
    if time - book.now[lane] >= plan.from_start.span:
        return usual
    known = _expected_out(plan, memory, lane, book.now[lane])
    unknown = max(book.busy[lane] - known, 0.1)
    return (_expected_out(plan, memory, lane, time) + unknown * usual) / (known + unknown)
