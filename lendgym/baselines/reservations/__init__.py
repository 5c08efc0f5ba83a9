"""Policies and bounds for `ReservationAdmission-v0`."""

import math

from lendgym.baselines.catalogue import Baseline, Bound, Stocking
from lendgym.baselines.reservations.avail import (
    avail_block_policy,
    avail_mean_policy,
    avail_policy,
    avail_tuned_policy,
)
from lendgym.baselines.reservations.calendar import bid_price_policy, calendar_policy
from lendgym.baselines.reservations.erlang import erlang_lower_bound, erlang_upper_bound
from lendgym.baselines.reservations.fixed_durations import (
    accept_all_policy,
    guarantee_policy,
    mean_policy,
    median_policy,
    quantile_policy,
)
from lendgym.baselines.reservations.headcount import headcount_policy
from lendgym.baselines.reservations.hindsight import hindsight_bound
from lendgym.baselines.reservations.known_arrivals import known_arrivals_bound
from lendgym.baselines.reservations.profile import profile_policy
from lendgym.envs.demand.log import MAX_LOG_UNITS
from lendgym.envs.reservations.params import DEMAND_KEYWORDS, MAX_UNITS, ReservationParams
from lendgym.envs.reservations.problem import ReservationAdmission

__all__ = ["BASELINES", "BOUNDS", "STOCKING", "erlang_lower_bound"]

BASELINES = {
    "accept-all": Baseline(accept_all_policy, "accept every request", origin="practice"),
    "guarantee": Baseline(
        guarantee_policy, "accept only while some unit is idle and unpromised", origin="practice"
    ),
    "median": Baseline(median_policy, "accept what would fit if rentals lasted the median time"),
    "mean": Baseline(mean_policy, "the same with the mean time"),
    "quantile": Baseline(quantile_policy, "`median`, with busy units' returns spread by quantile"),
    "avail": Baseline(avail_policy, "accept what pays on its own, given its chance of failing"),
    "avail-mean": Baseline(avail_mean_policy, "accept if that beats waiting for the next request"),
    "avail-block": Baseline(avail_block_policy, "the same, keener where blocking is rare"),
    "avail-tuned": Baseline(
        avail_tuned_policy, "ours: accept while the chance of failing is under a tuned threshold"
    ),
    "profile": Baseline(
        profile_policy, "ours: accept what pays more than a tuned charge for the demand ahead"
    ),
    "headcount": Baseline(
        headcount_policy,
        "ours: accept while a weighted count of nearby rentals is under a limit, tuned by CMA-ES",
        slow=True,
    ),
    "calendar": Baseline(
        calendar_policy, "accept whenever the calendar has room", origin="practice"
    ),
    "bid-price": Baseline(
        bid_price_policy, "ours: overbook against cancellations, and ask more where it will fill"
    ),
}

BOUNDS = {
    "known-arrivals": Bound(
        known_arrivals_bound, "OptUB: the best policy that knows the seed's arrival times"
    ),
    "erlang": Bound(erlang_upper_bound, "ErlUB: an Erlang loss system in which nothing fails"),
    "hindsight": Bound(
        hindsight_bound,
        "ours: every request, return and cancellation known beforehand",
        per_seed=True,
        seed_share=0.1,
    ),
}

MOST_LEVELS = 30


def stock_levels(problem: ReservationAdmission) -> range:
    """From none to so many that hardly a request would be lost."""
    params = problem.params
    load = min(params.offered_load, params.expected_requests)
    load *= 1 - params.cancellation_probability
    if log := params.played_log:
        # A calendar also holds units for those who will cancel.
        peak = log.peak * (log.requests / log.customers if params.stated_duration else 1)
        return range(min(math.ceil(peak + 3 * math.sqrt(peak)) + 1, MAX_LOG_UNITS) + 1)
    ample = min(math.ceil(load + 4 * math.sqrt(load)) + 1, MAX_UNITS)
    return range(0, ample + 1, math.ceil(ample / MOST_LEVELS))


def first_come(params: ReservationParams) -> str:
    """A firm can turn a walk-in away when it is full. With notice it needs a calendar to know."""
    if not params.log.notice.any():
        return "guarantee"
    return "calendar" if params.stated_duration else "accept-all"


STOCKING = Stocking(
    keyword="units",
    policy="avail-tuned",
    served="served",
    wanted="requests",
    levels=stock_levels,
    pays_for_units=False,
    demand_keywords=DEMAND_KEYWORDS,
    first_come=first_come,
    ignore_notice=("accept-all",),
    charges={"rejection_cost": "rejected", "failure_cost": "failed"},
)
