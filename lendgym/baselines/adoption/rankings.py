"""Rules that ask by falling score, and use every attempt. Ties go to the longest waiting."""

from typing import Any, NamedTuple

from lendgym.envs.adoption.problem import AdoptionMatching
from lendgym.envs.adoption.state import (
    AGE_FIT,
    HIGHEST_AGE,
    LOWEST_AGE,
    NEEDS_FIT,
    SUPPORT,
    WEIGHT,
    Network,
    Search,
)
from lendgym.envs.adoption.utility import action_of, blend, critical_attribute_choice, rank
from lendgym.envs.core.chance import derive, uniform
from lendgym.envs.core.jit import inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.core.policy import CompiledPolicy

CRITICAL_ATTRIBUTE, UNKNOWN_WEIGHT, FULL_INFORMATION, POINTS, RANDOM = range(5)


class Ranking(NamedTuple):
    rule: int


@inline
def points(search: Search, lane: int, row: int) -> float:
    """The share of the points that a family earns, when age and each need count the same."""
    families, needs = search.families[lane], search.needs[lane]
    in_range = families[LOWEST_AGE, row] <= search.age[lane] <= families[HIGHEST_AGE, row]
    return (in_range + min(needs, int(families[SUPPORT, row]))) / (1 + needs)


@inline
def score(search: Search, rule: int, turn: Turn, row: int) -> float:
    if rule == RANDOM:
        return uniform(derive(derive(turn.luck, search.child[turn.lane]), row))
    if rule == POINTS:
        return points(search, turn.lane, row)
    families = search.families[turn.lane]
    weight = families[WEIGHT, row] if rule == FULL_INFORMATION else 0.5
    return blend(weight, families[AGE_FIT, row], families[NEEDS_FIT, row])


@inline
def decide(network: Network, search: Search, ranking: Ranking, memory: Any, turn: Turn) -> int:
    if ranking.rule == CRITICAL_ATTRIBUTE:
        return critical_attribute_choice(search, turn.lane)
    best = 0
    for row in range(search.rows[turn.lane]):
        best = max(best, rank(search, turn.lane, row, score(search, ranking.rule, turn, row)))
    return action_of(best)


def ranking_policy(rule: int, problem: AdoptionMatching) -> CompiledPolicy:
    return CompiledPolicy(problem, decide, Ranking(rule))
