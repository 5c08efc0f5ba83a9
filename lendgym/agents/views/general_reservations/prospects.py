"""The units that a book would keep busy, whatever the durations, notices and cancellations."""

import math
from typing import NamedTuple

from lendgym.agents.views.general_reservations.ages import Memory, still_busy
from lendgym.agents.views.general_reservations.outlook import Curve, Outlook, look_up
from lendgym.envs.core.jit import Floats, inline, natural
from lendgym.envs.demand.profile import load_between
from lendgym.envs.reservations.dynamics import place_after
from lendgym.envs.reservations.state import Book, Firm

MOST_COUNTED = 16  # In a larger fleet, the number of busy units is nearly normal.


class Busy(NamedTuple):
    """Three cumulants of the units out at a time, from the book before a place."""

    time: float
    place: int
    mean: float
    variance: float
    third: float


@inline
def _count_one(chances: Floats, most: int, chance: float) -> None:
    """Add a rental to the distribution of the busy units, whose last entry is `most` or more."""
    moved = 0.0
    for busy in range(most):
        arriving, moved = moved, chances[busy] * chance
        chances[busy] += arriving - moved
    chances[most] += moved


@inline
def _busy_at(
    book: Book, lane: int, plan: Outlook, time: float, end: int, memory: Memory, counted: int
) -> Busy:
    """The units that the book up to `end` would keep busy at a time.

    With `counted` units, `busy_chances` is filled with their distribution too.
    """
    chance, chances = still_busy(book, plan, memory, lane, time), memory.busy_chances[lane]
    busy = float(book.busy[lane])
    mean, squares, cubes = busy * chance, busy * chance**2, busy * chance**3
    if counted:
        for count in range(counted + 2):
            chances[count] = count == 0
        for _ in range(book.busy[lane]):
            _count_one(chances, counted + 1, chance)
    for at in range(place_after(book, lane, time - plan.from_start.span), end):
        start = book.starts[lane, at]
        chance = look_up(plan.shows, start - book.now[lane]) * look_up(
            plan.from_start, time - start
        )
        mean, squares, cubes = mean + chance, squares + chance**2, cubes + chance**3
        if counted and chance > 0.0:
            _count_one(chances, counted + 1, chance)
    return Busy(time, end, mean, mean - squares, mean - 3.0 * squares + 2.0 * cubes)


@inline
def _at_least(count: int, mean: float, variance: float, third: float) -> float:
    """The normal approximation, with Cornish and Fisher's term for the skew."""
    deviation = math.sqrt(max(variance, 0.0) + 1e-9)
    score = min(max((count - 0.5 - mean) / deviation, -6.0), 6.0)
    skew = min(max(third / deviation**3, -0.4), 0.4)
    return 0.5 * math.erfc((score - skew * (score**2 - 1.0) / 6.0) / math.sqrt(2.0))


@inline
def _riskiest(firm: Firm, book: Book, lane: int, known: Busy, first: int, end: int) -> int:
    """Roughly which of these starts is the likeliest to find every unit out."""
    shows, returning = 1.0 - firm.cancellation_probability / 2, known.mean / firm.durations.mean
    riskiest, highest = first, -math.inf
    for at in range(first, end):
        back = returning * (book.starts[lane, at] - known.time)
        over = known.mean + shows * (at - known.place) - back + 1.5 - firm.units
        score = over * abs(over) / (known.variance + back + 0.1)
        if score > highest:
            riskiest, highest = at, score
    return riskiest


@inline
def _chance_of(needed: int, busy: Busy, chances: Floats, counted: int) -> float:
    """That at least so many units are wanted, which is within one of the fleet."""
    if not counted:
        return _at_least(needed, busy.mean, busy.variance, busy.third)
    total = 0.0
    for count in range(needed, counted + 2):
        total += chances[count]
    return min(total, 1.0)


@inline
def _blocking(full: float, over: float, units: int, busy: Busy) -> float:
    """Those who fail take no unit, so as in Erlang's formula the count is cut off at the fleet."""
    if over < 0.999:
        return min(max(full - over, 0.0) / (1.0 - over), 1.0)
    return -math.expm1(-max(busy.mean - units, 0.0) / (busy.variance + 1e-9))


@inline
def failures(
    firm: Firm, book: Book, lane: int, plan: Outlook, stretch: float, memory: Memory
) -> tuple[float, float]:
    """The chances that the request fails, and that it makes a later reservation fail.

    The latter is tried at the riskiest start in each of a few windows, while the rental may last.
    """
    wanted, units, end = book.wanted[lane], firm.units, natural(book.place[lane])
    if book.busy[lane] + natural(book.end[lane]) - natural(book.first[lane]) < units:
        return 0.0, 0.0
    counted, chances = units if units <= MOST_COUNTED else 0, memory.busy_chances[lane]
    busy = _busy_at(book, lane, plan, wanted, end, memory, counted)
    full, over = (
        _chance_of(units, busy, chances, counted),
        _chance_of(units + 1, busy, chances, counted),
    )
    own = _blocking(full, over, units, busy)
    others = 0.0
    for window in plan.windows:
        first, end = end, max(place_after(book, lane, wanted + stretch * window), end)
        if end > first:
            at = _riskiest(firm, book, lane, busy, first, end)
            time = book.starts[lane, at]
            busy = _busy_at(book, lane, plan, time, at, memory, counted)
            chance = _chance_of(units - 1, busy, chances, counted)
            # Of many starts, some other may be the one to find no unit, and some one will come.
            chance = 1.0 - (1.0 - chance) ** (1.0 + 0.5 * math.log(end - first))
            chance *= 1.0 - (1.0 - look_up(plan.shows, time - book.now[lane])) ** (end - first)
            others += max(chance - full, 0.0) * look_up(plan.from_start, (time - wanted) / stretch)
            full = max(full, chance)
    return own, others


@inline
def _to_come(firm: Firm, now: float, curve: Curve, time: float) -> float:
    """Requests stop with the season. A log's profile already shows that."""
    too_late = 0.0 if len(firm.candidates) else look_up(curve, time - firm.horizon)
    return look_up(curve, time - now) - too_late


@inline
def demand_to_come(
    firm: Firm, book: Book, lane: int, plan: Outlook, stretch: float, memory: Memory
) -> tuple[float, float, float]:
    """Over the rental: the load, the share of starts yet to ask, and the chance of a crush."""
    load = coming = crowding = 0.0
    for moment in plan.moments:
        time = book.wanted[lane] + stretch * moment
        usual = load_between(firm.profile, time - firm.durations.mean, time + 1e-9)
        share = _to_come(firm, book.now[lane], plan.load_to_come, time)
        end = place_after(book, lane, time)
        busy, more = _busy_at(book, lane, plan, time, end, memory, 0), share * usual
        crowding += _at_least(firm.units, busy.mean + more, busy.variance + more, 0.0)
        load, coming = (
            load + usual,
            coming + _to_come(firm, book.now[lane], plan.starts_to_come, time),
        )
    return load / len(plan.moments), coming / len(plan.moments), crowding / len(plan.moments)
