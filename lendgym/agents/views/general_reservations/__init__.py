"""`general`: a request to a firm of any size and costs, with no unit of money or time.

It weighs the failures that the request would cause, its own or another's, against its worth less
that of the later requests that it would shut out.
"""

import math
from functools import partial
from typing import Any, NamedTuple

from lendgym.agents.views.general_reservations.ages import Memory, new_memory, note_starts
from lendgym.agents.views.general_reservations.outlook import (
    MOST_LOAD,
    Outlook,
    look_up,
    outlook_of,
)
from lendgym.agents.views.general_reservations.prospects import (
    MOST_COUNTED,
    demand_to_come,
    failures,
)
from lendgym.agents.views.scaling import squashed
from lendgym.baselines.reservations.calendar import (
    Bids,
    bid_price,
    bid_price_policy,
    chance_of_failure,
)
from lendgym.baselines.reservations.expected import prospects
from lendgym.envs.core.jit import Singles, inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.core.view import View
from lendgym.envs.reservations.calendar import crowding, slots_between
from lendgym.envs.reservations.problem import ReservationAdmission
from lendgym.envs.reservations.state import Book, Firm

WAITING, LEAD, RISK, OTHERS, CROWDING, COMING, LOAD, SMALL, STAKE, PAY, NOTICE, STATED = range(12)
FEATURES, LIMIT = 12, 4.0
TINY = 1e-100


class Request(NamedTuple):
    """What is worked out of the waiting request. Money is in multiples of `revenue`."""

    own: float  # The chance that it fails,
    others: float  # and that it makes another fail.
    usual_price: float  # Of those others.
    fair_price: float  # What is usually paid for so long a rental at that time.
    shut_out: float  # The share of such a rental that later customers would otherwise take.
    load: float  # Expected then, over the units.
    coming: float  # The share of that demand which is yet to be requested.
    crowding: float  # The chance that it would fill the fleet.


@inline
def _log(value: float) -> float:
    return min(max(math.log(value + TINY), -LIMIT), LIMIT)


@inline
def _fill(firm: Firm, book: Book, lane: int, request: Request, out: Singles) -> None:
    rejection = firm.rejection_cost / max(1.0 - firm.cancellation_probability, 1e-9) + TINY
    price = book.price[lane] * firm.revenue
    worth, fair = price + rejection, request.fair_price * firm.revenue + rejection
    # A failure forfeits a price, but leaves a unit for the demand to come. Whoever is displaced
    # counts as paying no less, so that nobody is dropped for a dearer guest.
    bid = request.shut_out * fair
    own = max(price + firm.failure_cost - bid, 0.0)
    displaced = own + max(request.usual_price * firm.revenue - price, 0.0)
    risk, margin = (request.own * own + request.others * displaced) / worth, 1.0 - bid / worth
    lead = math.copysign(math.sqrt(abs(margin)), margin) - math.sqrt(risk)

    out[LEAD], out[RISK] = max(LIMIT * lead, -LIMIT), min(2 * math.sqrt(risk), LIMIT)
    out[OTHERS] = out[RISK] * request.others / (request.own + request.others + TINY)
    out[CROWDING], out[COMING] = 2 * request.crowding - 1, 2 * request.coming - 1
    out[LOAD], out[SMALL] = _log(request.load + 0.1), 2 / math.sqrt(firm.units)
    out[STAKE], out[PAY] = _log(displaced / worth + 0.05) / 2, _log(worth / fair) * request.crowding
    out[NOTICE] = 2 * squashed(book.wanted[lane] - book.now[lane], firm.durations.mean) - 1


@inline
def _is_open(firm: Firm, book: Book, lane: int, out: Singles) -> bool:
    """Whether there is a request, and a fleet that could serve it."""
    if book.waiting[lane]:
        out[WAITING], out[LEAD] = 1.0, -LIMIT
    return book.waiting[lane] and firm.units > 0


@inline
def observe(
    firm: Firm, book: Book, plan: Outlook, memory: Memory, turn: Turn, out: Singles
) -> None:
    lane = turn.lane
    note_starts(book, plan, memory, turn)
    if _is_open(firm, book, lane, out):
        # In a log, a booking that is dear for its time of year is often a long one.
        usual = look_up(plan.prices, book.wanted[lane])
        stretch = min(max((book.price[lane] / usual) ** plan.length_by_price, 0.1), 10.0)
        own, others = failures(firm, book, lane, plan, stretch, memory)
        load, coming, crush = demand_to_come(firm, book, lane, plan, stretch, memory)
        load = min(load / firm.units, MOST_LOAD)
        shut_out = look_up(plan.shut_out, load) * coming * min(2 * crush, 1.0)
        request = Request(own, others, usual, usual * stretch, shut_out, load, coming, crush)
        _fill(firm, book, lane, request, out)


@inline
def observe_stated(firm: Firm, book: Book, bids: Bids, _: Any, turn: Turn, out: Singles) -> None:
    """The same features from the calendar, as `bid-price` reads it."""
    lane, plan = turn.lane, bids.expected
    if _is_open(firm, book, lane, out):
        first, after = slots_between(firm, book.wanted[lane], book.until[lane])
        slot = crowding(firm, book, lane)[0]
        fair = plan.rate[slot] * (after - first) + TINY
        shut_out = min(bids.markup * bid_price(firm, book, lane, plan) / fair, LIMIT)
        load = min(plan.wanted[slot] / firm.units, MOST_LOAD)
        coming = prospects(firm, book, lane, plan, slot).to_come / (plan.wanted[slot] + TINY)
        fails, price = chance_of_failure(firm, book, lane, plan), fair / (firm.revenue + TINY)
        request = Request(0.0, fails, 1.0, price, shut_out, load, coming, min(shut_out, 1.0))
        _fill(firm, book, lane, request, out)
        out[STATED] = 2.0


def general_view(problem: ReservationAdmission) -> View:
    """For a firm of any size: the failures that a request risks, against the demand to come."""
    params, limits = problem.params, (-LIMIT, LIMIT)
    if not params.stated_duration:
        memory = partial(new_memory, MOST_COUNTED)
        return View(observe, FEATURES, FEATURES, outlook_of(params), memory, limits)
    # Its markup is tuned under a risk at which failures would take half of a request's worth.
    at_stake = params.revenue + params.failure_cost + TINY
    bids = bid_price_policy(problem, risk=min(params.revenue / at_stake, 1.0) / 2).plan
    return View(observe_stated, FEATURES, FEATURES, bids, None, limits, "bid-price")
