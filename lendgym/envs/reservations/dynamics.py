"""The rules of a season: decide on a request, then let time run to the next one.

Whether a request is accepted, or fails, is a toss of a coin to the processor, so those two are
worked into the arithmetic and not branched on.
"""

import math

import numpy as np

from lendgym.envs.core import heap
from lendgym.envs.core.chance import Key
from lendgym.envs.core.jit import Floats, Index, Ints, inline
from lendgym.envs.core.prefetch import prefetch
from lendgym.envs.demand.blocks import DAY
from lendgym.envs.demand.draws import next_booking
from lendgym.envs.reservations.calendar import enter, note_start, settle_odd_returns
from lendgym.envs.reservations.requests import (
    arrival_of,
    logged_arrival,
    notice_of,
    patience_of,
    rental_of,
    stated_end_of,
)
from lendgym.envs.reservations.state import (
    ACCEPT,
    ACCEPTED,
    CANCELLED,
    CONSTANT,
    FAILED,
    REJECT,
    REQUESTS,
    Book,
    Firm,
    Hidden,
)

FEW_UNITS = 48  # Up to here, a pass over every unit is quicker than a heap.


@inline
def reset(firm: Firm, book: Book, hidden: Hidden, lane: int, key: Key, _: int, __: int) -> None:
    hidden.key[lane], hidden.lendings[lane] = key, 0
    hidden.cancellations[lane] = book.first[lane] = book.end[lane] = book.busy[lane] = 0
    for unit in range(hidden.free_at.shape[1]):
        hidden.free_at[lane, unit] = -math.inf if firm.units else math.inf
    for event in range(book.events.shape[1]):
        book.events[lane, event] = 0
    hidden.odd[lane] = book.overdue[lane] = 0
    for slot in range(firm.slots):
        book.booked[lane, slot] = 0
    for unit in range(min(firm.units, len(firm.already_out))):
        if firm.slots:
            enter(firm, book, lane, 0.0, firm.already_out[unit], 1)
        if firm.units <= FEW_UNITS:
            _lend(hidden, lane, firm.already_out[unit])
        else:
            heap.push(hidden.free_at[lane], unit, firm.already_out[unit])
        book.busy[lane] += 1
    if len(firm.candidates):
        for block in range(hidden.settled.shape[1]):
            hidden.settled[lane, block] = 0
        arrival = _next_from_log(firm, hidden, lane, 0)
    else:
        arrival = arrival_of(firm, key, 0, 0.0)
        hidden.next_arrival[lane] = arrival_of(firm, key, 1, arrival)
    _greet(firm, book, hidden, lane, arrival)


@inline
def allows(firm: Firm, book: Book, lane: int, action: int) -> bool:
    return (action == REJECT) | book.waiting[lane]


@inline
def step(firm: Firm, book: Book, hidden: Hidden, lane: int, action: int) -> tuple[float, bool]:
    if not book.waiting[lane]:
        return 0.0, True
    request = int(book.events[lane, REQUESTS])
    book.events[lane, REQUESTS] = request + 1
    if len(firm.candidates):
        request = hidden.booking[lane]
        arrival = _next_from_log(firm, hidden, lane, request + 1)
    else:
        arrival = hidden.next_arrival[lane]
        hidden.next_arrival[lane] = arrival_of(firm, hidden.key[lane], request + 2, arrival)
    _reserve(firm, book, hidden, lane, request, action)
    if book.end[lane] == firm.book_size and not _make_room(book, hidden, lane):
        arrival = math.inf
    if firm.cancellation_probability:
        _cancel_until(firm, book, hidden, lane, arrival)
    reward = _start_until(firm, book, hidden, lane, arrival) - firm.rejection_cost * (1 - action)
    _greet(firm, book, hidden, lane, arrival)
    return reward, arrival == math.inf


@inline
def prefetch_step(firm: Firm, book: Book, lane: int, action: int) -> None:
    prefetch(book.starts[lane], book.first[lane])
    prefetch(book.request[lane], book.first[lane])


@inline
def place_after(book: Book, lane: int, time: float) -> int:
    """Where in `book.starts` the pending reservations that start after `time` begin."""
    low, high = np.int64(book.first[lane]), np.int64(book.end[lane])
    while low < high:
        middle = (low + high) >> 1
        if book.starts[lane, middle] <= time:
            low = middle + 1
        else:
            high = middle
    return int(low)


@inline
def _next_from_log(firm: Firm, hidden: Hidden, lane: int, first: int) -> float:
    """Move to the season's next request, and give its arrival."""
    hidden.booking[lane] = next_booking(
        firm.candidates, hidden.key[lane], hidden.settled[lane], first
    )
    return logged_arrival(firm, hidden.booking[lane])


@inline
def _greet(firm: Firm, book: Book, hidden: Hidden, lane: int, arrival: float) -> None:
    """Show the next request, or close the season."""
    book.waiting[lane] = arrival < math.inf
    book.now[lane] = min(arrival, firm.horizon)
    if len(firm.candidates):
        if book.waiting[lane]:
            booking = firm.candidates[hidden.booking[lane]]
            book.wanted[lane], book.price[lane] = booking["starts"] / DAY, booking["price"]
            book.place[lane] = place_after(book, lane, book.wanted[lane])
    elif firm.notices.shape == CONSTANT:  # Then requests start in the order they came.
        book.wanted[lane], book.place[lane] = book.now[lane] + firm.notices.mean, book.end[lane]
    else:
        wanted = book.now[lane] + notice_of(firm, hidden.key[lane], book.events[lane, REQUESTS])
        book.wanted[lane], book.place[lane] = wanted, place_after(book, lane, wanted)
    if firm.slots and book.waiting[lane]:
        request = hidden.booking[lane] if len(firm.candidates) else book.events[lane, REQUESTS]
        book.until[lane] = stated_end_of(firm, hidden.key[lane], request, book.wanted[lane])


@inline
def _reserve(firm: Firm, book: Book, hidden: Hidden, lane: int, request: int, action: int) -> None:
    """Enter the request in the book. A rejected one is left past `end`, which saves a branch."""
    now, start = book.now[lane], book.wanted[lane]
    place, end = book.place[lane], book.end[lane]
    if place < end:
        if action == REJECT:
            return
        _move_up(book.starts[lane], place, end)
        _move_up(book.request[lane], place, end)
    book.starts[lane, place], book.request[lane, place] = start, request
    book.end[lane] += action
    book.events[lane, ACCEPTED] += action
    if firm.slots and action == ACCEPT:
        _move_up(book.ends[lane], place, end)
        book.ends[lane, place] = book.until[lane]
        enter(firm, book, lane, start, book.until[lane], 1)
    if firm.cancellation_probability and action == ACCEPT:
        _move_up(hidden.asked_at[lane], place, end)
        hidden.asked_at[lane, place] = now
        patience = patience_of(firm, hidden.key[lane], request)
        if patience < 1.0:
            _plan_cancellation(hidden, lane, min(now + patience * (start - now), start), start)


@inline
def _make_room(book: Book, hidden: Hidden, lane: int) -> bool:
    """Move the pending reservations to the front of the book, and tell if that freed anything."""
    freed = book.first[lane]
    book.first[lane] = 0
    book.end[lane] -= freed
    for at in range(book.end[lane]):
        book.starts[lane, at] = book.starts[lane, at + freed]
        book.request[lane, at] = book.request[lane, at + freed]
        if book.ends.shape[1]:
            book.ends[lane, at] = book.ends[lane, at + freed]
        if hidden.asked_at.shape[1]:
            hidden.asked_at[lane, at] = hidden.asked_at[lane, at + freed]
    return freed > 0


@inline
def _move_up(row: Floats | Ints, first: Index, end: Index) -> None:
    """Move the entries from `first` up to `end` one place on."""
    # Unsigned indices cannot wrap round, which lets the compiler copy in blocks.
    for behind in range(end - first):
        row[np.uint64(end - behind)] = row[np.uint64(end - behind - 1)]


@inline
def _plan_cancellation(hidden: Hidden, lane: int, time: float, start: float) -> None:
    count = place = np.int64(hidden.cancellations[lane])
    while place and hidden.cancel_at[lane, place - 1] < time:
        place -= 1
    _move_up(hidden.cancel_at[lane], place, count)
    _move_up(hidden.cancel_start[lane], place, count)
    hidden.cancel_at[lane, place], hidden.cancel_start[lane, place] = time, start
    hidden.cancellations[lane] += 1


@inline
def _cancel_until(firm: Firm, book: Book, hidden: Hidden, lane: int, time: float) -> None:
    """No cancellation is later than its own start, so all can go ahead of the starts."""
    while (
        hidden.cancellations[lane]
        and hidden.cancel_at[lane, hidden.cancellations[lane] - 1] <= time
    ):
        hidden.cancellations[lane] -= 1
        place = place_after(book, lane, hidden.cancel_start[lane, hidden.cancellations[lane]]) - 1
        if firm.slots:
            enter(firm, book, lane, book.starts[lane, place], book.ends[lane, place], -1)
            _move_up(book.ends[lane], np.int64(book.first[lane]), place)
        _move_up(book.starts[lane], np.int64(book.first[lane]), place)
        _move_up(book.request[lane], np.int64(book.first[lane]), place)
        _move_up(hidden.asked_at[lane], np.int64(book.first[lane]), place)
        book.first[lane] += 1
        book.events[lane, CANCELLED] += 1


@inline
def _start_until(firm: Firm, book: Book, hidden: Hidden, lane: int, time: float) -> float:
    """Serve or fail the reservations that start by `time`, and give what they earn."""
    earned, few = 0.0, firm.units <= FEW_UNITS
    busy = 0 if few else int(np.int64(book.busy[lane]))
    if few:
        for unit in range(firm.units):  # Counted first: reading them after `_lend` would stall.
            busy += hidden.free_at[lane, unit] > time
    while book.first[lane] < book.end[lane] and book.starts[lane, book.first[lane]] <= time:
        first = book.first[lane]
        start = book.starts[lane, first]
        book.first[lane] += 1
        due, price = rental_of(firm, hidden.key[lane], book.request[lane, first], start)
        if firm.slots and not len(firm.candidates):  # A fork's new key must not change it.
            due = book.ends[lane, first]
        if few:
            fails = hidden.free_at[lane, 0] > start
            # A failure changes no unit.
            _lend(hidden, lane, max(due * (not fails), hidden.free_at[lane, 0]))
            busy += (not fails) & (due > time)
        else:
            busy = _still_out(hidden.free_at[lane], busy, start)
            fails = busy == firm.units
            if not fails:
                heap.push(hidden.free_at[lane], busy, due)
                busy += 1
        if hidden.lent_at.shape[1] and not fails:
            _note_lending(hidden, lane, start, due)
        if firm.slots:
            note_start(firm, book, hidden, lane, first, due, fails)
        book.events[lane, FAILED] += fails
        earned += price * (not fails) - firm.failure_cost * fails
    book.busy[lane] = busy if few else _still_out(hidden.free_at[lane], busy, time)
    if firm.slots:
        settle_odd_returns(firm, book, hidden, lane, time)
    return earned


@inline
def _note_lending(hidden: Hidden, lane: int, start: float, due: float) -> None:
    """A full record first drops the rentals that are over, which is at least half of them."""
    count = hidden.lendings[lane]
    if count == hidden.lent_at.shape[1]:
        count = 0
        for at in range(hidden.lent_at.shape[1]):
            until = hidden.lent_until[lane, at]
            hidden.lent_at[lane, count], hidden.lent_until[lane, count] = (
                hidden.lent_at[lane, at],
                until,
            )
            count += until > start
    hidden.lent_at[lane, count], hidden.lent_until[lane, count] = start, due
    hidden.lendings[lane] = count + 1


@inline
def _still_out(dues: Floats, busy: int, time: float) -> int:
    """Take the units that are back by `time` off the heap, and count the rest."""
    while busy and dues[0] <= time:
        heap.pop(dues, busy)
        busy -= 1
    return busy


@inline
def _lend(hidden: Hidden, lane: int, due: float) -> None:
    """Lend the first unit until `due`, and keep the units in order."""
    last = hidden.free_at.shape[1] - 1
    for unit in range(last):
        other = hidden.free_at[lane, unit + 1]
        hidden.free_at[lane, unit], due = min(other, due), max(other, due)
    hidden.free_at[lane, last] = due
