"""The env's own book, filled from today's files, in which a policy decides on each request."""

import math
from typing import NamedTuple

import numpy as np

from lendgym.baselines.reservations.calendar import bid_price, chance_of_failure
from lendgym.baselines.reservations.expected import chance_of_filling, expected_of, prospects
from lendgym.baselines.reservations.likely import Room
from lendgym.baselines.reservations.overlaps import Survival, chance_above, overlaps, survival_of
from lendgym.baselines.reservations.risk import failure_chance, room_for
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.jit import Floats, kernel
from lendgym.envs.core.policy import CompiledPolicy
from lendgym.envs.demand.blocks import DAY
from lendgym.envs.demand.log import Log
from lendgym.envs.reservations.calendar import ROUNDING, crowding, enter, slots_between, taken
from lendgym.envs.reservations.problem import ReservationAdmission
from lendgym.envs.reservations.state import ACCEPT, Book, Firm
from lendgym.plan.admit.choice import Rule


class Verdict(NamedTuple):
    accepts: bool
    failure_chance: float
    price: float
    # Where lengths are stated: the time and the count of the fullest slot, before this request.
    fullest: float = math.nan
    taken: int = 0
    asked: float = math.nan  # The least price that `bid-price` takes.
    is_within_risk: bool = False  # By the reckoning of `bid-price`.


@kernel
def _chance_unstated(
    firm: Firm, book: Book, room: Room, survival: Survival, as_avail: bool
) -> float:
    if as_avail:
        return failure_chance(firm, book, 0, room, 0.0)
    if book.busy[0] + book.place[0] < firm.units:
        return 0.0
    mean, variance = overlaps(firm, book, 0, survival, 0.0)
    return chance_above(firm.units - 1, mean, variance)


def _staying_on(log: Log, firm: Firm) -> Floats:
    """The share of customers who are still out in each slot after their stated end."""
    over = (log.duration - log.stated_lengths)[~log.cancelled] / DAY * firm.slots_a_day
    counts = np.bincount(np.ceil(over - ROUNDING).clip(0, firm.slots).astype(int))
    return 1 - counts.cumsum()[:-1] / len(over)


class Desk:
    """`forecast` must have room in its book and its calendar for all that is entered."""

    def __init__(self, rule: Rule, forecast: ReservationAdmission, now: float, past: Log) -> None:
        self.rule, self.firm = rule, forecast.model
        self.policy: CompiledPolicy = rule.on(forecast, forecast)
        self.batch = Batch(forecast, 1)
        self.batch.ledger.over[0] = False
        self.book: Book = self.batch.state
        self.book.now[0], self.book.waiting[0] = now, True
        self.memory = self.policy.new_memory(1)
        if self.firm.slots:
            is_bidding = rule.name == "bid-price"
            self.expected = self.policy.plan.expected if is_bidding else expected_of(forecast)
            self.ending, self.staying_on = (
                np.zeros(self.firm.slots + 1),
                _staying_on(past, self.firm),
            )
        else:
            self.room, self.survival = room_for(self.firm, 1), survival_of(forecast.params)

    def note_out(self, due: float, units: int) -> None:
        """Units that are with a customer. They are overdue if `due` has passed."""
        book, firm = self.book, self.firm
        book.busy[0] = min(firm.units, int(book.busy[0]) + units)
        now = book.now[0]
        if 0 <= now - due <= 1:
            book.overdue[0] += units
        else:  # The longer it is overdue, the longer it is likely to stay out.
            self._enter(now, now + abs(due - now), units)

    def _enter(self, start: float, due: float, units: int) -> None:
        if self.firm.slots:
            enter(self.firm, self.book, 0, start, due, units)
            self.ending[slots_between(self.firm, start, due)[1]] += units

    def reserve(self, start: float, due: float, units: int) -> None:
        """With `units` below 0, take reservations back. No policy reads `book.ends`."""
        book, end = self.book, int(self.book.end[0])
        starts = book.starts[0]
        place = int(starts[:end].searchsorted(start, "right"))
        starts[place + units : end + units] = starts[place:end].copy()
        starts[place : place + max(units, 0)] = start
        book.end[0] = end + units
        self._enter(start, due, units)

    def decide(self, start: float, due: float, price: float, units: int) -> Verdict:
        """All the units or none, and the verdict is that on the last one tried."""
        for held in range(units):
            verdict = self._decide_one(start, due, price)
            if not verdict.accepts:
                self.reserve(start, due, -held)
                break
            self.reserve(start, due, 1)
        return verdict._replace(taken=verdict.taken - held)

    def _decide_one(self, start: float, due: float, price: float) -> Verdict:
        book, firm = self.book, self.firm
        if math.isnan(price):
            price = self._usual_price(start, due)
        book.wanted[0], book.until[0] = start, due
        book.place[0] = book.starts[0, : book.end[0]].searchsorted(start, "right")
        book.price[0] = price / firm.revenue if firm.revenue else 1.0
        action = self.policy.decide_for(self.batch, self.memory, np.zeros(1, np.bool_))[0]
        accepts = bool(action == ACCEPT)
        if not firm.slots:
            as_avail = self.rule.name != "profile"
            return Verdict(
                accepts, _chance_unstated(firm, book, self.room, self.survival, as_avail), price
            )
        slot, count, _ = crowding(firm, book, 0)
        chance, asked = chance_of_failure(firm, book, 0, self.expected), math.nan
        if self.rule.name == "bid-price":
            bid = self.rule.numbers["markup"] * bid_price(firm, book, 0, self.expected)
            asked = bid - firm.rejection_cost
        is_within_risk = chance <= self.rule.numbers.get("risk", -1.0)
        chance = max(
            chance, *map(self._chance_after_changeover, (slot, slots_between(firm, start, due)[0]))
        )
        return Verdict(
            accepts, chance, price, slot / firm.slots_a_day, int(count), asked, is_within_risk
        )

    def _chance_after_changeover(self, slot: int) -> float:
        """The policy spreads late returns evenly. Here they follow the bookings that just ended."""
        ended = self.ending[slot::-1][: len(self.staying_on)]
        ahead = prospects(self.firm, self.book, 0, self.expected, slot)
        if not (late := ahead.shows * float(ended @ self.staying_on[: len(ended)])):
            return 0.0
        booked = int(taken(self.firm, self.book, 0, slot))
        return chance_of_filling(self.firm.units, booked, ahead._replace(late=late))

    def _usual_price(self, start: float, due: float) -> float:
        if not self.firm.slots:
            return self.firm.revenue
        first, after = slots_between(self.firm, start, due)
        return float(self.expected.rate[first:after].sum()) or self.firm.revenue
