"""Rules for customers who state their lengths: the calendar, and bid prices on it."""

import dataclasses
from functools import partial
from typing import Any, NamedTuple

from lendgym.baselines.reservations.expected import (
    CLASSES,
    Expected,
    as_booked,
    chance_of_filling,
    expected_of,
    prospects,
    units_out,
)
from lendgym.baselines.reservations.overlaps import chance_above
from lendgym.baselines.tuning import seeds_within, tuned
from lendgym.envs.core import checks
from lendgym.envs.core.jit import inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.core.policy import CompiledPolicy
from lendgym.envs.demand.log import DRAWN, REPLAY
from lendgym.envs.reservations.calendar import crowding, slots_between, taken
from lendgym.envs.reservations.problem import ReservationAdmission
from lendgym.envs.reservations.state import ACCEPT, REJECT, Book, Firm
from lendgym.errors import NotApplicableError

# No risk is above a half, so that nobody is knowingly displaced for a dearer request.
RISKS = (0.0001, 0.001, 0.003, 0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.5)
MARKUPS = (0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0, 4.0)
USUAL_MARKUP = 1.0  # While the risk is tuned.
TUNING_REQUESTS, MOST_SEASONS, FIRST_TRIES = 50_000, 200, 3
MOST_PRICED_SLOTS = 16  # A longer request is priced from so many, evenly spread.
FORECAST_ERROR = 0.2  # Of the demand to come, beyond a Poisson count's own.


class Bids(NamedTuple):
    risk: float  # The highest chance of a failure that is accepted.
    markup: float
    expected: Expected


@inline
def chance_of_failure(firm: Firm, book: Book, lane: int, expected: Expected) -> float:
    """That the waiting request's fullest slot lacks a unit for it, if no more are accepted."""
    slot, booked, _ = crowding(firm, book, lane)
    return chance_of_filling(firm.units, booked, prospects(firm, book, lane, expected, slot))


@inline
def bid_price(firm: Firm, book: Book, lane: int, expected: Expected) -> float:
    """What a unit in the waiting request's slots is expected to earn if it is kept back.

    As in Littlewood's rule, it earns at least a class's price if that class and the dearer ones
    would fill the slot.
    """
    first, after = slots_between(firm, book.wanted[lane], book.until[lane])
    priced, total = min(after - first, MOST_PRICED_SLOTS), 0.0
    for at in range(priced):
        slot = first + (2 * at + 1) * (after - first) // (2 * priced)
        ahead, cheaper = prospects(firm, book, lane, expected, slot), 0.0
        mean, variance = units_out(taken(firm, book, lane, slot), ahead)
        for rank in range(CLASSES):
            coming = ahead.to_come * (CLASSES - rank) / CLASSES
            spread = variance + coming + (FORECAST_ERROR * coming) ** 2
            fills = chance_above(firm.units - 1, mean + coming, spread)
            if fills < 1e-4:
                break
            total += fills * expected.rate[slot] * (expected.classes[rank] - cheaper)
            cheaper = expected.classes[rank]
    return total * (after - first) / priced


@inline
def beats_bids(firm: Firm, book: Book, plan: Bids, _: Any, turn: Turn) -> int:
    lane = turn.lane
    if not book.waiting[lane] or chance_of_failure(firm, book, lane, plan.expected) > plan.risk:
        return REJECT
    asked = plan.markup * bid_price(firm, book, lane, plan.expected) if plan.markup else 0.0
    return ACCEPT if book.price[lane] * firm.revenue + firm.rejection_cost >= asked else REJECT


def _need_lengths(problem: ReservationAdmission) -> None:
    if not problem.params.stated_duration:
        raise NotApplicableError("it needs stated_duration=True")


def calendar_policy(problem: ReservationAdmission) -> CompiledPolicy:
    """It takes every booking at its word, and keeps no unit back."""
    _need_lengths(problem)
    return CompiledPolicy(problem, beats_bids, Bids(0.0, 0.0, as_booked(problem.model.slots)))


def bid_price_policy(
    problem: ReservationAdmission, risk: float | None = None, markup: float | None = None
) -> CompiledPolicy:
    """Whichever number is left out is tuned: first the risk, and then the markup."""
    _need_lengths(problem)
    drawn = problem
    if problem.params.demand_from == REPLAY:  # To forecast or tune on it would be hindsight.
        drawn = ReservationAdmission(dataclasses.replace(problem.params, demand_from=DRAWN))
    expected, notes = expected_of(drawn), []
    seeds = seeds_within(TUNING_REQUESTS, problem.params.expected_requests, MOST_SEASONS)

    def on(instance: ReservationAdmission, risk: float, markup: float) -> CompiledPolicy:
        numbers = checks.number("risk", risk, high=1.0), checks.number("markup", markup)
        return CompiledPolicy(instance, beats_bids, Bids(*numbers, expected))

    best: Any
    if risk is None:
        at_risk = partial(on, drawn, markup=USUAL_MARKUP if markup is None else markup)
        best = tuned("risk", at_risk, seeds, RISKS, first_tries=FIRST_TRIES)
        risk, notes = best.plan.risk, [*best.notes]
    if markup is None:
        best = tuned("markup", partial(on, drawn, risk), seeds, MARKUPS, first_tries=FIRST_TRIES)
        markup, notes = best.plan.markup, [*notes, *best.notes]
    policy = on(problem, risk, markup)
    policy.notes = notes
    return policy
