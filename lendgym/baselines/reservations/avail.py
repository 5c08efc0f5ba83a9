"""`Avail` and its refinements (sections 3.5.2 and 3.7), which weigh the chance of a failure."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import pdtrc

from lendgym.baselines.reservations.erlang import blocking_probability
from lendgym.baselines.reservations.likely import ERROR, Comparison, Room, left_side
from lendgym.baselines.reservations.risk import (
    FEW_UNITS,
    back_over_returns,
    back_over_start,
    back_over_starts,
    room_for,
)
from lendgym.baselines.tuning import tuned
from lendgym.envs.core import checks, seeds
from lendgym.envs.core.jit import Floats, Index, inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.core.policy import CompiledPolicy, Policy
from lendgym.envs.reservations.dynamics import place_after
from lendgym.envs.reservations.params import ReservationParams
from lendgym.envs.reservations.problem import ReservationAdmission
from lendgym.envs.reservations.state import ACCEPT, REJECT, Book, Firm
from lendgym.errors import NotApplicableError

MOST_EXACT_WORK = 25_000  # Up to so many steps a request, decisions are the whole recursion's.
MOST_UNITS = 1_000  # Beyond that work.
# A threshold is tried on this many requests, or on as many as this much work allows.
TUNING_REQUESTS = 200_000
TUNING_WORK = 200_000_000
LARGE_TUNING_REQUESTS = 20_000  # Beyond the exact work.
# Under peaks the rule, which expects a steady rate, does best at a very low threshold.
LOW_THRESHOLDS = (0.0, 1e-6, 1e-5, 3e-5, 1e-4, 3e-4, 0.001, 0.002, 0.004)
THRESHOLDS = (*LOW_THRESHOLDS, *(round(0.85**step, 4) for step in range(31, -1, -1)))


class Plan(NamedTuple):
    rule: Comparison
    # Within this of what is allowed, the whole recursion decides. It is negative where that would
    # take too long, and infinite where it is the quicker way.
    doubt: float


class Weighing(CompiledPolicy):
    @property
    def is_costly(self) -> bool:
        """`lendgym stock`, which plays dozens of levels, then prefers another rule."""
        return bool(self.plan.doubt < 0)


@inline
def weigh(firm: Firm, book: Book, plan: Plan, room: Room, turn: Turn) -> int:
    lane, rule = turn.lane, plan.rule
    if not book.waiting[lane]:
        return REJECT
    later = book.wanted[lane] + firm.mean_gap
    later_place = place_after(book, lane, later) if rule.following else np.int64(book.place[lane])
    if book.busy[lane] + later_place - book.first[lane] < firm.units:  # Neither request can fail.
        return ACCEPT if rule.allowed >= 0.0 else REJECT
    if plan.doubt < math.inf:
        tolerance = ERROR * rule.following  # Two chances often nearly cancel, and never clear.
        side = left_side(firm, book, lane, room, rule, max(plan.doubt, 0.0), tolerance)
        if abs(side - rule.allowed) > plan.doubt:
            return ACCEPT if side <= rule.allowed else REJECT
    return _weigh_exactly(firm, book, lane, rule, room.sums[lane], later_place)


@inline
def _weigh_exactly(
    firm: Firm, book: Book, lane: int, rule: Comparison, risk: Floats, later_place: Index
) -> int:
    units, time = firm.units, book.wanted[lane]
    first, place = np.int64(book.first[lane]), np.int64(book.place[lane])
    # The comparison's left side is linear in the two chances, so one vector carries both.
    for count in range(units + 1):
        risk[count] = -rule.following * (count == units)
    if rule.following:
        back_over_starts(firm, book, lane, risk, (place, later_place), (time, time + firm.mean_gap))
    risk[units] += rule.own
    for at in range(place - 1, first - 1, -1):
        back_over_returns(firm, risk, time - book.starts[lane, at])
        back_over_start(firm, risk)
        time = book.starts[lane, at]
        # Going further back only averages these numbers, so once they agree the answer is known.
        acceptable = 0
        for count in range(units + 1):
            acceptable += risk[count] <= rule.allowed
        if acceptable == 0 or acceptable > units:
            return ACCEPT if acceptable else REJECT
    back_over_returns(firm, risk, time - book.now[lane])
    return ACCEPT if risk[book.busy[lane]] <= rule.allowed else REJECT


def _exact_work(params: ReservationParams) -> float:
    """Roughly how many steps of the whole recursion a decision takes."""
    promised = params.expected_pending + min(params.offered_load, params.expected_requests)
    contested = pdtrc(params.units - 1, promised) if params.units else 1.0
    stages = 1 + min(params.expected_pending, params.offered_load)
    return float(1 + contested * stages * params.units**2 / 2)


def _policy(problem: ReservationAdmission, rule: Comparison) -> CompiledPolicy:
    units = problem.params.units
    if _exact_work(problem.params) <= MOST_EXACT_WORK:
        doubt = math.inf if units <= FEW_UNITS else ERROR * (rule.own + rule.following)
    elif units <= MOST_UNITS:
        doubt = -1.0
    else:
        raise NotApplicableError(
            f"the chance of a failure takes too long with {units:,} units in such demand, and the "
            f"limit is {MOST_UNITS:,}"
        )
    return Weighing(problem, weigh, Plan(rule, doubt), partial(room_for, problem.model))


def avail_policy(problem: ReservationAdmission) -> CompiledPolicy:
    """Eq. 3.1: accept what would pay if no other request were to come."""
    params = problem.params
    at_stake = params.revenue + params.failure_cost
    return _policy(problem, Comparison(at_stake, 0.0, params.revenue + params.rejection_cost))


def _against_next(problem: ReservationAdmission, window: float) -> CompiledPolicy:
    """Eq. 3.2 and 3.3. Revenue counts only until `window` mean durations after the later start.

    With b for the window, r the revenue, cF the failure cost, λ the arrival rate and 1/μ the mean
    duration, a request is accepted when
    -p cF + (1 - p) r (1 - exp(-(b + μ/λ))) >= -p' cF + (1 - p') r (1 - exp(-b)).
    b is 1 for `avail-mean`, and Erlang's blocking probability for `avail-block`.
    """
    params = problem.params
    if params.units == 0:  # Both requests are sure to fail, and the tie would accept.
        return avail_policy(problem)
    head_start = problem.model.mean_gap / params.mean_duration
    own = -params.revenue * math.expm1(-window - head_start)
    following = -params.revenue * math.expm1(-window)
    failure = params.failure_cost
    return _policy(problem, Comparison(own + failure, following + failure, own - following))


def avail_mean_policy(problem: ReservationAdmission) -> CompiledPolicy:
    return _against_next(problem, 1.0)


def avail_block_policy(problem: ReservationAdmission) -> CompiledPolicy:
    params = problem.params
    return _against_next(problem, blocking_probability(params.units, params.offered_load))


def avail_tuned_policy(problem: ReservationAdmission, threshold: float | None = None) -> Policy:
    """Accept while the chance of a failure is at most `threshold`; left out, it is tuned."""
    if threshold is not None:
        allowed = checks.number("threshold", threshold, high=1.0)
        return _policy(problem, Comparison(1.0, 0.0, allowed))
    params = problem.params
    work = _exact_work(params)
    requests = min(TUNING_REQUESTS, TUNING_WORK / work)
    if work > MOST_EXACT_WORK:
        requests = LARGE_TUNING_REQUESTS
    tuning = seeds.TUNING[: math.ceil(requests / (1 + params.expected_requests))]
    return tuned("threshold", partial(avail_tuned_policy, problem), tuning, THRESHOLDS)
