"""A family is one whole number, so that a line of them is quick to close up, rank and observe.

From the low bits up: needs supported, highest age, lowest age, weight, and the family's number.
"""

from lendgym.envs.core.jit import Ints, inline

WEIGHT_AT, NUMBER_AT = 15, 39
WEIGHT_STEPS = 1 << (NUMBER_AT - WEIGHT_AT)


def pack_preferences(kinds: Ints) -> Ints:
    """From rows of (lowest age, highest age, needs supported)."""
    return kinds[..., 0] << 10 | kinds[..., 1] << 5 | kinds[..., 2]


@inline
def new_family(number: int, preferences: int, weight: float) -> int:
    return with_weight(number << NUMBER_AT | preferences, weight)


@inline
def with_weight(family: int, weight: float) -> int:
    others = family & ~((WEIGHT_STEPS - 1) << WEIGHT_AT)
    return others | int(weight * WEIGHT_STEPS) << WEIGHT_AT


@inline
def preferences_of(family: int) -> tuple[int, int, int]:
    """The lowest age, the highest age and the needs supported."""
    return family >> 10 & 31, family >> 5 & 31, family & 31


@inline
def weight_of(family: int) -> float:
    return (family >> WEIGHT_AT & WEIGHT_STEPS - 1) / WEIGHT_STEPS


@inline
def number_of(family: int) -> int:
    return family >> NUMBER_AT
