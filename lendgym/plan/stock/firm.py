"""One problem at any stock, with its demand from rates or from a log."""

import copy
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lendgym.baselines.catalogue import Stocking
from lendgym.envs.core.jit import Floats
from lendgym.envs.core.playing import play
from lendgym.envs.core.policy import Policy
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.settings import make_problem
from lendgym.envs.demand.blocks import DAY
from lendgym.envs.demand.log import REPLAY, Log
from lendgym.envs.record import OWN
from lendgym.envs.registry import part_of
from lendgym.errors import InputError, NotApplicableError
from lendgym.eval.policies import build_policy

SERVICE_GAP = 0.03  # Drawn seasons and the replay disagree when their service is further apart.


class Seasons(NamedTuple):
    profit: Floats
    served: Floats
    wanted: Floats
    charged: dict[str, float]  # For each cost, how often a season pays it on average.

    def profit_if(self, dearer: Mapping[str, float]) -> float:
        """The mean, were costs higher by so much and every decision the same."""
        extra = sum(self.charged[name] * more for name, more in dearer.items())
        return float(self.profit.mean()) - extra


class Firm:
    def __init__(self, env_id: str, settings: Mapping[str, Any], unit_cost: float | None) -> None:
        """`unit_cost` is charged beyond what the env's return counts."""
        self.env_id, self.settings, self.unit_cost = env_id, settings, unit_cost
        self.stocking = stocking_of(env_id)
        self.units_cost_something = self.stocking.pays_for_units or unit_cost is not None
        self.refuses_costly_policies = False
        self._policies: dict[tuple[str, int], Policy] = {}
        self._customers: dict[tuple[str, range], Floats] = {}

    def problem(self, units: int, **changes: Any) -> Problem:
        return make_problem(self.env_id, {**self.settings, self.stocking.keyword: units, **changes})

    def policy(self, name: str, units: int) -> Policy:
        if (name, units) not in self._policies:
            self._policies[name, units] = build_policy(self.env_id, self.problem(units), name)
        policy = self._policies[name, units]
        if self.refuses_costly_policies and getattr(policy, "is_costly", False):
            raise NotApplicableError("it is slow in so large a firm, unless named with --policy")
        return policy

    def play(self, name: str, units: int, seeds: range) -> Seasons:
        return self._seasons(self.policy(name, units), units, seeds)

    def with_log(self, log: Log) -> "Firm":
        return Firm(self.env_id, {**self.settings, "log": log}, self.unit_cost)

    def replay(self, name: str, units: int, seeds: range) -> Seasons:
        """The policy stays as it was tuned on drawn seasons, since the replay is its test."""
        policy = copy.copy(self.policy(name, units))
        policy.problem = self.problem(units, demand_from=REPLAY)
        return self._seasons(policy, units, seeds)

    def _seasons(self, policy: Policy, units: int, seeds: range) -> Seasons:
        outcomes, params = play(policy, seeds), policy.problem.params
        names = (metric.name for metric in policy.problem.metrics)
        metrics = dict(zip(names, outcomes.metrics.T, strict=True))
        wanted = metrics[self.stocking.wanted]
        if (log := params.played_log) and log.cancelled.any():  # Who cancels wants no unit.
            key = params.demand_from, seeds
            if key not in self._customers:
                self._customers[key] = log.customers_in(params.demand_from, outcomes.seeds)
            wanted = self._customers[key]
        profit = outcomes.returns - (self.unit_cost or 0.0) * units - _refunds(params, units)
        charged = {cost: metrics[name].mean() for cost, name in self.stocking.charges.items()}
        return Seasons(profit, metrics[self.stocking.served], wanted, charged)


def mean_revenue(params: Any) -> float:
    """A rental's may be given for each duration."""
    return float(params.revenue @ params.duration) if np.ndim(params.revenue) else params.revenue


def _refunds(params: Any, units: int) -> float:
    """A stock below the units already out cuts some rentals short, and pays back their time."""
    if not (log := params.played_log):
        return 0.0
    seconds = log.out_in_turn[units:].clip(max=log.days * DAY).sum()
    return float(seconds / log.mean_duration * mean_revenue(params))


def stocking_of(env_id: str) -> Stocking:
    if (stocking := part_of(env_id, "stocking")) is None:
        choices = ", ".join(name for name, record in OWN.items() if record.stocking)
        raise InputError(f"{env_id} has no single stock level to choose; these do: {choices}")
    return stocking
