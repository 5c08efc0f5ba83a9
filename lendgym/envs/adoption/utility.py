"""A family's utility for a child (appendix C), and choosing the family that scores highest."""

import math

from lendgym.envs.adoption.params import MAX_SLOTS
from lendgym.envs.adoption.state import AGE_FIT, END_SEARCH, NEEDS_FIT, Network, Search
from lendgym.envs.core.jit import inline

# The regression of eq. C.2.
PER_YEAR, PER_YEAR_SQUARED, PER_NEED = 0.0426, -0.0045, -0.0476

ACTION_BITS = MAX_SLOTS.bit_length()
LAST_ACTION = (1 << ACTION_BITS) - 1


@inline
def age_effect(age: float) -> float:
    return (PER_YEAR + PER_YEAR_SQUARED * age) * age


@inline
def age_fit(age: float, lowest: int, highest: int) -> float:
    """A, the age component."""
    return age_effect(age) - age_effect(float(highest)) if age >= lowest else 0.0


@inline
def needs_fit(needs: int, support: int) -> float:
    """N, the special needs component."""
    return PER_NEED * (needs - support)


@inline
def blend(weight: float, of_age: float, of_needs: float) -> float:
    return weight * of_age + (1.0 - weight) * of_needs


@inline
def chance_above_zero(network: Network, utility: float) -> float:
    """That a utility is positive once the normal term of eq. C.1 is added."""
    deviations = (utility + network.attraction_mean) / network.attraction_deviation
    return 0.5 * math.erfc(-deviations * math.sqrt(0.5))


@inline
def rank(search: Search, lane: int, row: int, score: float) -> int:
    """A whole number that is greatest for the allowed row to ask first, and 0 for a masked one.

    A score from -1 to 1 fills the high bits and the action the low ones, so that ties go to the
    longest waiting. The greatest of whole numbers is found several rows at a time.
    """
    ranked = (int((score + 2.0) * 2.0**40) << ACTION_BITS) + LAST_ACTION - (row + 1)
    return ranked if search.allowed[lane, row + 1] else 0


@inline
def action_of(ranked: int) -> int:
    return LAST_ACTION - (ranked & LAST_ACTION) if ranked else END_SEARCH


@inline
def critical_attribute_choice(search: Search, lane: int) -> int:
    """The rule `ca`, which also plays the warm-up: rank by whichever attribute weighs more."""
    by_age = age_effect(search.age[lane]) < PER_NEED * search.needs[lane]
    scores, best = search.families[lane, AGE_FIT if by_age else NEEDS_FIT], 0
    for row in range(search.rows[lane]):
        best = max(best, rank(search, lane, row, scores[row]))
    return action_of(best)
