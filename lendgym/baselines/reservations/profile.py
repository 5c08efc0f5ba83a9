"""A rule that knows the demand profile: it asks more of a request that falls in a busy time."""

import itertools
import math
from typing import Any, NamedTuple

from lendgym.baselines.reservations.overlaps import (
    REACH,
    Survival,
    chance_above,
    overlaps,
    survival_of,
)
from lendgym.envs.core import checks, seeds
from lendgym.envs.core.jit import inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.core.playing import play
from lendgym.envs.core.policy import CompiledPolicy
from lendgym.envs.demand.profile import load_between
from lendgym.envs.reservations.problem import ReservationAdmission
from lendgym.envs.reservations.state import ACCEPT, REJECT, Book, Firm
from lendgym.errors import NotApplicableError

MARKUPS = (0.0, 0.15, 0.3, 0.5, 0.7, 1.0)
LATER_WEIGHTS: tuple[float, ...] = (0.0, 0.4, 0.7, 1.0)
# Each pair of those is tried on this many requests, or on as many as this much work allows.
TUNING_REQUESTS, TUNING_WORK = 20_000, 2_000_000
MAX_WORK_A_SEASON = 200_000_000  # Reservations counted, over all its requests.


class Asking(NamedTuple):
    markup: float  # The share of `revenue` asked where expected demand just fills the fleet.
    later_weight: float  # How much an overlapping reservation counts if it starts later.
    survival: Survival


@inline
def worth_its_unit(firm: Firm, book: Book, asking: Asking, _: Any, turn: Turn) -> int:
    lane, duration = turn.lane, firm.durations.mean
    if not book.waiting[lane] or firm.units == 0:
        return REJECT
    wanted, shows = book.wanted[lane], 1.0 - firm.cancellation_probability
    mean, variance = overlaps(firm, book, lane, asking.survival, asking.later_weight)
    failure = chance_above(firm.units - 1, mean, variance)
    profit = (1.0 - failure) * book.price[lane] * firm.revenue - failure * firm.failure_cost
    crowding = load_between(firm.profile, wanted, wanted + duration) / firm.units
    asked = asking.markup * firm.revenue * crowding
    return ACCEPT if shows * (profit - asked) + firm.rejection_cost >= 0.0 else REJECT


def profile_policy(
    problem: ReservationAdmission, markup: float | None = None, later_weight: float | None = None
) -> CompiledPolicy:
    """Whichever number is left out is tuned."""
    params = problem.params
    nearby = 1 + min(params.expected_pending, (REACH + 1) * params.offered_load)
    if nearby * params.expected_requests > MAX_WORK_A_SEASON:
        raise NotApplicableError(
            f"it would count about {nearby:,.0f} reservations for each of "
            f"{params.expected_requests:,.0f} requests, past the limit of {MAX_WORK_A_SEASON:,}"
        )
    requests = min(TUNING_REQUESTS, TUNING_WORK / nearby)
    tuning = seeds.TUNING[: math.ceil(requests / (1 + params.expected_requests))]
    survival = survival_of(params)
    markups = MARKUPS if markup is None else [checks.number("markup", markup)]
    weights = LATER_WEIGHTS
    if later_weight is not None:
        weights = (checks.number("later_weight", later_weight, high=1.0),)
    policies = [
        CompiledPolicy(problem, worth_its_unit, Asking(*pair, survival))
        for pair in itertools.product(markups, weights)
    ]
    if len(policies) == 1:
        return policies[0]
    return max(policies, key=lambda policy: play(policy, tuning).returns.mean())
