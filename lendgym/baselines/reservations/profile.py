"""A rule that knows the demand profile: it asks more of a request that falls in a busy time."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from lendgym.envs.core import seeds
from lendgym.envs.core.jit import Floats, inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.core.policy import CompiledPolicy
from lendgym.envs.core.rollout import play
from lendgym.envs.demand.profile import load_between
from lendgym.envs.reservations.dynamics import place_after
from lendgym.envs.reservations.params import ReservationParams
from lendgym.envs.reservations.problem import ReservationAdmission
from lendgym.envs.reservations.state import ACCEPT, REJECT, Book, Firm
from lendgym.errors import NotApplicableError

MARKUPS = (0.0, 0.15, 0.3, 0.5, 0.7, 1.0)
LATER_WEIGHTS = (0.0, 0.4, 0.7, 1.0)
# Each pair of those is tried on this many requests, or on as many as this much work allows.
TUNING_REQUESTS, TUNING_WORK = 20_000, 2_000_000
MAX_WORK_A_SEASON = 200_000_000  # Reservations counted, over all its requests.
# Rentals are followed for so many mean durations, in so many steps each.
REACH, STEPS = 5, 32


class Asking(NamedTuple):
    markup: float  # The share of `revenue` asked where expected demand just fills the fleet.
    later_weight: float  # How much an overlapping reservation counts if it starts later.
    # By step, the chance that a unit is still out, since its rental's start or since it was busy.
    from_start: Floats
    from_busy: Floats


@inline
def _still_out(chances: Floats, firm: Firm, days: float) -> float:
    return chances[int(min(abs(days) / firm.durations.mean * STEPS + 0.5, len(chances) - 1))]


@inline
def worth_its_unit(firm: Firm, book: Book, asking: Asking, _: Any, turn: Turn) -> int:
    lane, duration = turn.lane, firm.durations.mean
    if not book.waiting[lane] or firm.units == 0:
        return REJECT
    wanted, shows = book.wanted[lane], 1.0 - firm.cancellation_probability
    # The number of rentals that overlap this one's start is taken as normal.
    overlaps = _still_out(asking.from_busy, firm, wanted - book.now[lane])
    mean = book.busy[lane] * overlaps
    variance = mean * (1.0 - overlaps)
    first = place_after(book, lane, wanted - REACH * duration)
    for at in range(first, place_after(book, lane, wanted + duration)):
        overlaps = shows * _still_out(asking.from_start, firm, wanted - book.starts[lane, at])
        overlaps *= 1.0 if at < book.place[lane] else asking.later_weight
        mean += overlaps
        variance += overlaps * (1.0 - overlaps)
    failure = 0.5 * math.erfc((firm.units - 0.5 - mean) / math.sqrt(2.0 * variance + 1e-12))
    profit = (1.0 - failure) * book.price[lane] * firm.revenue - failure * firm.failure_cost
    crowding = load_between(firm.profile, wanted, wanted + duration) / firm.units
    asked = asking.markup * firm.revenue * crowding
    return ACCEPT if shows * (profit - asked) + firm.rejection_cost >= 0.0 else REJECT


def _survival(params: ReservationParams) -> tuple[Floats, Floats]:
    """From a log's own durations. Without one they are taken as exponential."""
    times = np.arange(REACH * STEPS + 1) / STEPS
    if not (log := params.played_log):
        return np.exp(-times), np.exp(-times)
    lengths = np.sort(log.walk_ins.duration) / log.mean_duration
    from_start = 1.0 - lengths.searchsorted(times, side="right") / len(lengths)
    over = np.append(0.0, from_start[:-1].cumsum()) / STEPS
    return from_start, (1.0 - over).clip(0)


def profile_policy(problem: ReservationAdmission) -> CompiledPolicy:
    params = problem.params
    nearby = 1 + min(params.expected_pending, (REACH + 1) * params.offered_load)
    if nearby * params.expected_requests > MAX_WORK_A_SEASON:
        raise NotApplicableError(
            f"it would count about {nearby:,.0f} reservations for each of "
            f"{params.expected_requests:,.0f} requests, past the limit of {MAX_WORK_A_SEASON:,}"
        )
    requests = min(TUNING_REQUESTS, TUNING_WORK / nearby)
    tuning = seeds.TUNING[: math.ceil(requests / (1 + params.expected_requests))]
    survival = _survival(params)
    policies = (
        CompiledPolicy(problem, worth_its_unit, Asking(*pair, *survival))
        for pair in itertools.product(MARKUPS, LATER_WEIGHTS)
    )
    return max(policies, key=lambda policy: play(policy, tuning).returns.mean())
