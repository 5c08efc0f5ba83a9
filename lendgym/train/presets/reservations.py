"""Training for `ReservationAdmission-v0`.

A reservation earns or fails many requests after it is accepted. The rewards here settle it at once.
"""

from collections import namedtuple
from dataclasses import replace
from typing import Any

import numpy as np

from lendgym.baselines.reservations.erlang import blocking_probability
from lendgym.baselines.reservations.risk import MOST_EXACT_UNITS, failure_probability
from lendgym.envs.core.jit import Floats, inline
from lendgym.envs.reservations.dynamics import step
from lendgym.envs.reservations.problem import ReservationAdmission
from lendgym.envs.reservations.requests import patience_of, rental_of
from lendgym.envs.reservations.state import (
    ACCEPT,
    CONSTANT,
    EXPONENTIAL,
    REQUESTS,
    Book,
    Firm,
    Hidden,
)
from lendgym.train.presets import DclPreset, Preset

# `scratch` is two rows of `units + 1` numbers, and `usual` is about what a request earns.
TrainingHidden = namedtuple("TrainingHidden", (*Hidden._fields, "scratch", "usual"))  # type: ignore[misc]


class TrainingProblem(ReservationAdmission):
    def allocate(self, lanes: int) -> tuple[Book, Any]:
        book, hidden = super().allocate(lanes)
        params = self.params
        # A good policy serves fewer than Erlang's formula does. The square is a rough allowance.
        served = (1 - blocking_probability(params.units, params.offered_load)) ** 2
        usual = np.full(lanes, served * request_worth(self) - params.rejection_cost)
        scratch = np.zeros((lanes, 2, min(params.units, MOST_EXACT_UNITS) + 1))
        return book, TrainingHidden(*hidden, scratch, usual)  # type: ignore[call-arg]


def with_scratch(problem: ReservationAdmission) -> TrainingProblem:
    return TrainingProblem(problem.params)


def request_worth(problem: ReservationAdmission) -> float:
    return problem.params.revenue + problem.params.rejection_cost


@inline
def expected_step(
    firm: Firm, book: Book, hidden: Any, lane: int, action: int
) -> tuple[float, bool]:
    """Pays a reservation's expected profit at once, where that is known exactly.

    In the thesis's model no later decision can change a reservation's chance of failing.
    """
    plain = firm.durations.shape == EXPONENTIAL and firm.notices.shape == CONSTANT
    extended = len(firm.candidates) > 0 or firm.cancellation_probability > 0
    exact = plain and not extended and firm.units <= MOST_EXACT_UNITS
    expected = -firm.rejection_cost * book.waiting[lane]
    if exact and action == ACCEPT:
        failure = failure_probability(firm, book, lane, hidden.scratch[lane, 0])
        expected = (1.0 - failure) * firm.revenue - failure * firm.failure_cost
    reward, over = step(firm, book, hidden, lane, action)
    return (expected if exact else reward), over


@inline
def marginal_step(
    firm: Firm, book: Book, hidden: Any, lane: int, action: int
) -> tuple[float, bool]:
    """Pays what a reservation adds to the book's profit, counting the others that it makes fail.

    Those additions sum to the season's profit. Every request is also charged what one usually
    earns, which favours no action and spares the critic from counting the requests to come.
    """
    marginal = firm.units <= MOST_EXACT_UNITS
    added = -firm.rejection_cost * book.waiting[lane]
    if marginal and action == ACCEPT:
        added = _added_to_book(firm, book, hidden, lane)
    reward, over = step(firm, book, hidden, lane, action)
    return (added if marginal else reward) - hidden.usual[lane], over


@inline
def _added_to_book(firm: Firm, book: Book, hidden: Any, lane: int) -> float:
    """What the pending reservations would truly earn with the waiting request, less without it."""
    key, without, with_it = hidden.key[lane], hidden.scratch[lane, 0], hidden.scratch[lane, 1]
    own = hidden.booking[lane] if len(firm.candidates) else book.events[lane, REQUESTS]
    if firm.cancellation_probability and patience_of(firm, key, own) < 1.0:
        return 0.0
    for unit in range(firm.units):
        without[unit] = with_it[unit] = hidden.free_at[lane, unit]
    added, place = 0.0, book.place[lane]
    for at in range(book.first[lane], book.end[lane] + 1):
        is_own, pending = at == place, at - (at > place)
        start = book.wanted[lane] if is_own else book.starts[lane, pending]
        if is_own or not _will_be_cancelled(hidden, lane, start):
            due, price = rental_of(firm, key, own if is_own else book.request[lane, pending], start)
            if firm.slots and not len(firm.candidates):  # As in `step`.
                due = book.until[lane] if is_own else book.ends[lane, pending]
            added += _serve(firm, with_it, start, due, price)
            added -= 0.0 if is_own else _serve(firm, without, start, due, price)
    return added


@inline
def _will_be_cancelled(hidden: Any, lane: int, start: float) -> bool:
    found = False
    for at in range(hidden.cancellations[lane]):
        found |= hidden.cancel_start[lane, at] == start
    return found


@inline
def _serve(firm: Firm, free_at: Floats, start: float, due: float, price: float) -> float:
    for unit in range(firm.units):
        if free_at[unit] <= start:
            free_at[unit] = due
            return price
    return -firm.failure_cost


PRESET = Preset(
    steps=3_000_000,
    reference="avail-tuned",
    reward_unit=request_worth,
    shaped_step=expected_step,
    shaped_problem=with_scratch,
    envs=512,
    rollout_steps=32,
    minibatch=2048,
    epochs=2,
    learning_rate=1e-2,
    discount=0.95,
    gae_lambda=0.9,
    entropy_bonus=0.01,  # Without it, some runs settle on accepting everything.
    hidden=(32, 32),
    checkpoints=5,
    tuning_seeds=2000,
)

BEYOND_THE_THESIS = replace(
    PRESET,
    steps=2_500_000,
    reference="profile",
    shaped_step=marginal_step,
    envs=1024,
    discount=0.99,
    gae_lambda=0.6,
    checkpoints=2,
    tuning_seeds=1000,
)

# In the thesis's model a tuned threshold is within a few parts in a thousand of the best that we
# can find. Only rollouts on common futures are precise enough to improve on it.
DCL = DclPreset(
    steps=60_000,
    generations=2,
    rollouts=8,
    horizon=20,
    view="risk",
    warm_start="avail-tuned",
    hidden=(16,),
    inertia=0.03,
    carry_over=0.8,
    learning_rate=3e-2,
    minibatch=1024,
    tuning_seeds=5000,
)


def preset_for(problem: ReservationAdmission) -> Preset:
    if problem.params.stated_duration:
        return replace(BEYOND_THE_THESIS, reference="bid-price")
    return BEYOND_THE_THESIS if problem.params.extensions else PRESET


def dcl_for(problem: ReservationAdmission) -> DclPreset:
    if problem.params.extensions:
        return replace(DCL, view="default", warm_start="profile", hidden=(32, 32), generations=4)
    return DCL


PRESETS = {"ppo": preset_for, "dcl": dcl_for}
REWARDS = (expected_step, marginal_step, with_scratch)
