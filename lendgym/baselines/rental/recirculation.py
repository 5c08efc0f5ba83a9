"""Recirculation rules: which of the units on the shelf does the next customer get?"""

from typing import Any, NamedTuple

from lendgym.envs.core.chance import below, derive
from lendgym.envs.core.jit import inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.core.policy import CompiledPolicy
from lendgym.envs.rental.problem import RentalWithLoss
from lendgym.envs.rental.state import DECLINE, UNDECIDED, UNIT_BITS, Fleet, Season

# A unit's rank keeps its action in the low bits, so that the least rank names the unit.
UNRANKED = 2**60


class Rule(NamedTuple):
    """Lend the unit that weighs least, and of those the lowest-numbered."""

    rental_weight: int = 0
    wear_weight: int = 0
    at_random: bool = False
    any_unit: bool = False  # Take the top of `fleet.shelf`, which needs no search.
    stock: int = 0  # What to buy, if asked.


EVEN_SPREAD = Rule(rental_weight=1)
STATIC_PRIORITY = Rule()
BEST_FIRST = Rule(wear_weight=1)
WORST_FIRST = Rule(wear_weight=-1)
RANDOM = Rule(at_random=True)


@inline
def decide(season: Season, fleet: Fleet, rule: Rule, memory: Any, turn: Turn) -> int:
    lane = turn.lane
    if fleet.units[lane] == UNDECIDED:
        return rule.stock
    if not fleet.waiting[lane]:
        return DECLINE
    if rule.any_unit:
        return fleet.shelf[lane, fleet.on_shelf[lane] - 1] + 1
    if rule.at_random:
        customer = derive(derive(turn.luck, fleet.period[lane]), fleet.waiting[lane])
        return nth_on_shelf(fleet, lane, below(customer, fleet.on_shelf[lane]))
    least = UNRANKED
    for unit in range(fleet.units[lane]):
        weight = rule.rental_weight * fleet.times_rented[lane, unit]
        weight += rule.wear_weight * fleet.wear[lane, unit]
        rank = (weight << UNIT_BITS) + unit + 1
        least = min(least, rank + UNRANKED * (1 - fleet.allowed[lane, unit + 1]))
    return least & ((1 << UNIT_BITS) - 1)


@inline
def nth_on_shelf(fleet: Fleet, lane: int, skipped: int) -> int:
    action = DECLINE
    while skipped >= 0:
        action += 1
        skipped -= fleet.allowed[lane, action]
    return action


def follow_rule(rule: Rule, problem: RentalWithLoss, stock: int = 0) -> CompiledPolicy:
    params = problem.params
    # Where every rental runs the same risk, no unit is in a better condition than another.
    any_unit = rule == BEST_FIRST and params.loss_probability is not None
    rule = rule._replace(stock=stock, any_unit=any_unit and params.played_log is not None)
    return CompiledPolicy(problem, decide, rule)
