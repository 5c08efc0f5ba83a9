"""Rules that ask by falling score, and use every attempt. Ties go to the longest waiting."""

from typing import Any, NamedTuple

from lendgym.envs.adoption.family import preferences_of, weight_of
from lendgym.envs.adoption.problem import AdoptionMatching
from lendgym.envs.adoption.state import Network, Search
from lendgym.envs.adoption.utility import action_of, critical_attribute_choice, rank, utility_of
from lendgym.envs.core.chance import derive, uniform
from lendgym.envs.core.jit import inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.core.policy import CompiledPolicy

CRITICAL_ATTRIBUTE, UNKNOWN_WEIGHT, FULL_INFORMATION, POINTS, RANDOM = range(5)


class Ranking(NamedTuple):
    rule: int


@inline
def points(age: float, needs: int, family: int) -> float:
    """The share of the points that a family earns, when age and each need count the same."""
    lowest, highest, support = preferences_of(family)
    return ((lowest <= age <= highest) + min(needs, support)) / (1 + needs)


@inline
def score(search: Search, rule: int, turn: Turn, row: int) -> float:
    lane, family = turn.lane, search.families[turn.lane, row]
    if rule == RANDOM:
        return uniform(derive(derive(turn.luck, search.child[lane]), row))
    if rule == POINTS:
        return points(search.age[lane], search.needs[lane], family)
    return utility_of(search, lane, family, weight_of(family) if rule == FULL_INFORMATION else 0.5)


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
