"""What the firm shows: an observation at each request, and metrics at the end."""

import numpy as np

from lendgym.envs.core.jit import Floats, Singles, inline
from lendgym.envs.core.problem import Metric
from lendgym.envs.demand.profile import FORECAST_FEATURES, forecast
from lendgym.envs.reservations.calendar import crowding
from lendgym.envs.reservations.state import ACCEPTED, CANCELLED, FAILED, REQUESTS, Book, Firm

BUSY, COMMITTED, TIME_LEFT, NOTICE = range(4)
EARLIER, EARLIER_BINS = 4, 10
LATER, LATER_BINS = EARLIER + EARLIER_BINS, 4
FEATURES = LATER + LATER_BINS
PRICE, FORECAST = FEATURES, FEATURES + 1
FEATURES_WITH_FORECAST = FORECAST + FORECAST_FEATURES
LENGTH, RATE, FULLEST, FILL, OVERDUE = range(5)  # After the rest, where lengths are stated.
REACH = 2.0  # The bins cover so many mean durations on each side of the wanted start.
# A count equal to `units` is observed as this. A network learns slowly from smaller numbers.
FLEET = 4.0
_ROOTS = np.sqrt(np.arange(EARLIER_BINS**2)).astype(np.uint8)

METRICS = (
    Metric("requests", "requests in the season", is_count=True),
    Metric("accepted", "requests that became reservations", is_count=True, on_leaderboard=True),
    Metric("rejected", "requests turned down", is_count=True),
    Metric("served", "reservations that found a unit free", is_count=True),
    Metric("failed", "reservations that found none", is_count=True, on_leaderboard=True),
    Metric("cancelled", "reservations withdrawn before their start", is_count=True),
)


@inline
def _size_unstated(firm: Firm) -> int:
    return FEATURES_WITH_FORECAST if firm.shows_forecast else FEATURES


@inline
def observed_size(firm: Firm) -> int:
    return _size_unstated(firm) + (OVERDUE + 1 if firm.slots else 0)


@inline
def observe(firm: Firm, book: Book, lane: int, out: Singles) -> None:
    if not book.waiting[lane]:
        return
    now, wanted, per_day = book.now[lane], book.wanted[lane], 1.0 / firm.durations.mean
    first, place = np.int64(book.first[lane]), np.int64(book.place[lane])
    one = FLEET / max(firm.units, 1)
    out[BUSY] = one * book.busy[lane]
    out[COMMITTED] = min(FLEET, 0.5 * one * (book.busy[lane] + place - first))
    out[TIME_LEFT] = min(FLEET, (firm.horizon - now) * per_day)
    out[NOTICE] = min(FLEET, (wanted - now) * per_day)
    if firm.shows_forecast:
        out[PRICE] = min(FLEET, book.price[lane])
        forecast(firm.profile, wanted, firm.units, out, FORECAST)
    if firm.slots:
        _observe_stay(firm, book, lane, out, _size_unstated(firm))
    for at in range(place - 1, first - 1, -1):
        distance = (wanted - book.starts[lane, np.uint64(at)]) * (per_day / REACH)
        if not _count(out, EARLIER, EARLIER_BINS, distance, one):
            break
    for at in range(place, book.end[lane]):
        distance = (book.starts[lane, np.uint64(at)] - wanted) * (per_day / REACH)
        if not _count(out, LATER, LATER_BINS, distance, one):
            break


@inline
def _observe_stay(firm: Firm, book: Book, lane: int, out: Singles, at: int) -> None:
    length = (book.until[lane] - book.wanted[lane]) / firm.durations.mean
    _, most, mean = crowding(firm, book, lane)
    half = 0.5 * FLEET / max(firm.units, 1)  # Which leaves room for overbooking.
    out[at + LENGTH] = min(FLEET, length)
    out[at + RATE] = min(FLEET, book.price[lane] / max(length, 1e-9))
    out[at + FULLEST], out[at + FILL] = min(FLEET, half * most), min(FLEET, half * mean)
    out[at + OVERDUE] = min(FLEET, 2 * half * book.overdue[lane])


@inline
def _count(out: Singles, first_bin: int, bins: int, distance: float, one: float) -> bool:
    """Add a start to its bin, if it is within reach. Near bins, which matter most, are narrow."""
    if distance >= 1.0:
        return False
    feature = np.uint64(first_bin + _ROOTS[np.uint64(int(distance * bins**2))])
    out[feature] = min(np.float32(FLEET), out[feature] + np.float32(one))
    return True


@inline
def report(firm: Firm, book: Book, lane: int, out: Floats) -> None:
    requests, accepted = book.events[lane, REQUESTS], book.events[lane, ACCEPTED]
    failed, cancelled = book.events[lane, FAILED], book.events[lane, CANCELLED]
    out[0], out[1], out[2] = requests, accepted, requests - accepted
    out[3], out[4], out[5] = accepted - failed - cancelled, failed, cancelled
