"""The calendar of a firm whose customers state their lengths: the units taken in each slot."""

import math

import numpy as np

from lendgym.envs.core.jit import Ints, inline
from lendgym.envs.demand.blocks import DAY
from lendgym.envs.reservations.params import ReservationParams
from lendgym.envs.reservations.state import Book, Firm, Hidden

SLOTS_IN_A_RENTAL, MOST_SLOTS = 64, 200_000
ROUNDING = 1e-7  # Of a slot.
_FINER_TO_FIT = 8  # Slots may be so many times finer, if every booking then fits them exactly.
_LONGEST_NOTICE = 8  # In mean notices. Any later start shares the last slot.


def slots_of(params: ReservationParams) -> tuple[int, float]:
    """How many there are, and how many make a day."""
    if not params.stated_duration:
        return 0, 1.0
    if log := params.played_log:
        return slots_for(log.days, params.mean_duration, np.append(log.start, log.stated_lengths))
    days = params.horizon + _LONGEST_NOTICE * params.notice
    return slots_for(days, params.mean_duration, np.ones(1, np.int64))


def slots_for(days: float, mean_duration: float, seconds: Ints) -> tuple[int, float]:
    """Where every time in `seconds` is in whole nights or hours, so are the slots."""
    grain, finest = np.gcd.reduce(seconds, initial=DAY) / DAY, days / MOST_SLOTS
    slot = max(mean_duration / SLOTS_IN_A_RENTAL, finest)
    if grain >= max(slot / _FINER_TO_FIT, finest):
        slot = grain
    return max(1, math.ceil(days / slot - ROUNDING)), float(1 / slot)


@inline
def slots_between(firm: Firm, start: float, end: float) -> tuple[int, int]:
    """The first slot that a rental touches, and the one after its last."""
    first = int(min(max(start * firm.slots_a_day + ROUNDING, 0.0), firm.slots - 1))
    after = math.ceil(min(end * firm.slots_a_day - ROUNDING, firm.slots))
    return first, max(after, first + 1)


@inline
def enter(firm: Firm, book: Book, lane: int, start: float, end: float, units: int) -> None:
    first, after = slots_between(firm, start, end)
    for slot in range(first, after):
        book.booked[lane, slot] += units


@inline
def taken(firm: Firm, book: Book, lane: int, slot: int) -> int:
    """An overdue unit is expected to stay out for a day, or for a mean duration if that is less."""
    today = math.floor(book.now[lane] * firm.slots_a_day + ROUNDING)
    is_soon = slot - today < min(1.0, firm.durations.mean) * firm.slots_a_day - ROUNDING
    return book.booked[lane, slot] + book.overdue[lane] * is_soon


@inline
def crowding(firm: Firm, book: Book, lane: int) -> tuple[int, int, float]:
    """The waiting request's fullest slot, the units taken in it, and the mean over its slots."""
    first, after = slots_between(firm, book.wanted[lane], book.until[lane])
    fullest, most, total = first, 0, 0
    for slot in range(first, after):
        units = taken(firm, book, lane, slot)
        total += units
        if units > most:
            fullest, most = slot, units
    return fullest, most, total / (after - first)


@inline
def note_start(
    firm: Firm, book: Book, hidden: Hidden, lane: int, at: int, back: float, fails: bool
) -> None:
    """Of the reservation `at` this place in the book, whose unit would be `back` then."""
    start, due = book.starts[lane, at], book.ends[lane, at]
    if fails:
        enter(firm, book, lane, start, due, -1)
    elif back != due:
        if hidden.odd[lane] == hidden.odd_back.shape[1]:
            settle_odd_returns(firm, book, hidden, lane, start)
        hidden.odd_back[lane, hidden.odd[lane]], hidden.odd_due[lane, hidden.odd[lane]] = back, due
        hidden.odd[lane] += 1


@inline
def settle_odd_returns(firm: Firm, book: Book, hidden: Hidden, lane: int, time: float) -> None:
    """Free the slots of the units that are back early, and count those that are late."""
    kept = overdue = 0
    for at in range(hidden.odd[lane]):
        back, due = hidden.odd_back[lane, at], hidden.odd_due[lane, at]
        if back > time:
            hidden.odd_back[lane, kept], hidden.odd_due[lane, kept] = back, due
            kept, overdue = kept + 1, overdue + (due <= time)
        elif back < due and back * firm.slots_a_day < firm.slots:
            enter(firm, book, lane, back, due, -1)
    hidden.odd[lane], book.overdue[lane] = kept, overdue
