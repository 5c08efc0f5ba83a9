"""The observation of `observation="full"`: the default, and then every time and price uncut."""

from typing import Any

from lendgym.envs.core.jit import Singles, inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.reservations.observing import FLEET, observe, observed_size
from lendgym.envs.reservations.state import Book, Firm

TIME_LEFT, NOTICE, PRICE, PENDING = range(4)


@inline
def observe_all(firm: Firm, book: Book, _: Any, __: Any, turn: Turn, out: Singles) -> None:
    lane, at = turn.lane, observed_size(firm)
    if not book.waiting[lane]:
        return
    observe(firm, book, lane, out)
    now, first = book.now[lane], book.first[lane]
    out[at + TIME_LEFT] = _nearness(firm, firm.horizon - now)
    out[at + NOTICE] = _nearness(firm, book.wanted[lane] - now)
    out[at + PRICE] = FLEET * book.price[lane] / (1.0 + book.price[lane])
    for place in range(book.end[lane] - first):
        out[at + PENDING + place] = _nearness(firm, book.starts[lane, first + place] - now)
    at += PENDING + firm.book_size
    if firm.slots:
        out[at] = _nearness(firm, book.until[lane] - now)
    for slot in range(firm.slots):
        booked = book.booked[lane, slot]
        out[at + 1 + slot] = FLEET * booked / (booked + max(firm.units, 1))


@inline
def _nearness(firm: Firm, days: float) -> float:
    """`FLEET` for the present. It falls with the days ahead, and never reaches 0."""
    # A log's last bookings may be asked for a fraction of a second past its last day.
    return FLEET / (1.0 + max(days, 0.0) / firm.durations.mean)
