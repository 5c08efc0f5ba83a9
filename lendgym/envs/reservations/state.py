"""The arrays that the reservation kernels work on."""

import math
from typing import NamedTuple

import numpy as np

from lendgym.envs.core.jit import Flags, Floats, Ints, Keys
from lendgym.envs.demand.draws import Candidates, Choices
from lendgym.envs.demand.profile import Profile

REJECT, ACCEPT = range(2)
# Shapes of a random number of days.
CONSTANT, UNIFORM, EXPONENTIAL, LOGNORMAL, TABLE = range(5)
# Columns of `Book.events`.
REQUESTS, ACCEPTED, FAILED, CANCELLED = range(4)


class Days(NamedTuple):
    """The distribution of a duration or a notice."""

    shape: int
    mean: float
    log_deviation: float  # Of a lognormal.
    table: Floats  # Rows of days, and of the cuts of an alias table
    alias: Ints  # whose other half is this.


class Firm(NamedTuple):
    units: int
    horizon: float
    mean_gap: float  # Between requests.
    book_size: int
    durations: Days
    notices: Days
    cancellation_probability: float
    revenue: float
    rejection_cost: float
    failure_cost: float
    candidates: Candidates  # Empty unless requests come from a log.
    already_out: Floats  # When the units that begin with a customer come back.
    profile: Profile
    shows_forecast: bool
    slots: int  # Of the calendar; 0 unless lengths are stated.
    slots_a_day: float


class Book(NamedTuple):
    """What the firm knows."""

    now: Floats
    waiting: Flags  # Whether a request awaits a decision.
    wanted: Floats  # When that request would start,
    place: Ints  # and where it would go in `starts`.
    price: Floats  # What it would pay, as a multiple of `revenue`.
    busy: Ints  # k
    # The accepted reservations, by start. Those from `first` up to `end` are pending (R).
    starts: Floats
    request: Ints  # The number of the request that made each, or its place in `candidates`.
    first: Ints
    end: Ints
    events: Ints
    # Only where lengths are stated.
    until: Floats  # The waiting request's end,
    ends: Floats  # and that of each of `starts`.
    booked: Ints  # The calendar: the units that are promised or out in each slot.
    overdue: Ints  # Units that are out past their end, and so no longer in the calendar.


class Hidden(NamedTuple):
    """What the firm cannot know yet, and the part of the past that only a fork reads."""

    key: Keys
    next_arrival: Floats  # Drawn a step early, so that no branch waits for its logarithm.
    booking: Ints  # The waiting request's place in `candidates`.
    settled: Choices
    # When each unit comes back, earliest first. A large fleet keeps a heap of its busy units.
    free_at: Floats
    # The cancellations to come, latest first: when, and the start of the reservation.
    cancel_at: Floats
    cancel_start: Floats
    cancellations: Ints
    asked_at: Floats  # When each of `Book.starts` was requested; empty without cancellations.
    # Recent rentals, oldest first, the running ones among them; empty where age tells nothing.
    lent_at: Floats
    lent_until: Floats
    lendings: Ints
    # The running rentals that will not end as stated: when each comes back, and when it is due.
    odd_back: Floats
    odd_due: Floats
    odd: Ints


def book_size(expected_pending: float, expected_requests: float) -> int:
    """Room that a season fills with a chance under 2**-64, even if every request is accepted.

    The requests yet to start are Poisson in number whatever the notice's distribution, so
    Bernstein's inequality bounds each arrival's chance. A full book would close the season early,
    and lose no reservation.
    """
    surprise = 64 * math.log(2) + math.log1p(expected_requests)
    excess = math.sqrt(2 * expected_pending * surprise) + 2 * surprise / 3
    return math.ceil(expected_pending + excess) + 1


def allocate(firm: Firm, lanes: int, blocks: int) -> tuple[Book, Hidden]:
    def zeros(*shape: int, dtype: type = np.float64) -> np.ndarray:
        return np.zeros((lanes, *shape), dtype)

    book = Book(
        now=zeros(),
        waiting=zeros(dtype=np.bool_),
        wanted=zeros(),
        place=zeros(dtype=np.uint32),
        price=np.ones(lanes),
        busy=zeros(dtype=np.uint32),
        starts=zeros(firm.book_size),
        request=zeros(firm.book_size, dtype=np.uint32),
        first=zeros(dtype=np.uint32),
        end=zeros(dtype=np.uint32),
        events=zeros(CANCELLED + 1, dtype=np.int32),
        until=zeros(),
        ends=zeros(firm.book_size if firm.slots else 0),
        booked=zeros(firm.slots, dtype=np.int32),
        overdue=zeros(dtype=np.int32),
    )
    most_cancellations = firm.book_size if firm.cancellation_probability else 0
    is_drawn = not len(firm.candidates)
    most_lendings = 2 * firm.units if is_drawn and firm.durations.shape != EXPONENTIAL else 0
    most_odd = firm.units + 1 if firm.slots and not is_drawn else 0
    hidden = Hidden(
        key=zeros(dtype=np.uint64),
        next_arrival=zeros(),
        booking=zeros(dtype=np.int64),
        settled=zeros(blocks, dtype=np.uint8),
        free_at=zeros(max(1, firm.units)),  # With no units, one that never comes back.
        cancel_at=zeros(most_cancellations),
        cancel_start=zeros(most_cancellations),
        cancellations=zeros(dtype=np.uint32),
        asked_at=zeros(most_cancellations),
        lent_at=zeros(most_lendings),
        lent_until=zeros(most_lendings),
        lendings=zeros(dtype=np.int32),
        odd_back=zeros(most_odd),
        odd_due=zeros(most_odd),
        odd=zeros(dtype=np.int32),
    )
    return book, hidden
