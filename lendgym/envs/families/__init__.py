"""Families of instances: seeded distributions over the firms and libraries that users have.

A problem's module here has its `FAMILY`. A released version never changes: a better one is new.
"""

import copy
import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from lendgym.envs.core import checks
from lendgym.envs.families.dice import Dice, Range
from lendgym.envs.registry import env_ids, part_of, record_of, resolve_id
from lendgym.errors import NotApplicableError

TRAIN, TEST = SPLITS = ("train", "test")
TESTS_WITHIN = 24  # With the 8 of `Family.beyond`, a quarter of the tests are outside the ranges.
_FIRST_DICE = {TRAIN: 0, TEST: 2**32}


class Family(NamedTuple):
    version: str
    ranges: Mapping[str, Range]  # What training covers.
    draw: Callable[[Dice], dict[str, Any]]  # An instance's env keywords.
    beyond: tuple[tuple[str, Range], ...]  # For each test outside the ranges, the one it replaces.
    # params -> where they stand on those ranges that can be told of any user's instance.
    measure: Callable[[Any], Mapping[str, float]]
    seeds: Callable[[Any], int]  # params -> the seeds that a test board plays.
    training_size: int
    # Those that a test board shows: the paper's untuned policy, practice, and the usual winners.
    baselines: tuple[str, ...]
    preset: str  # The address of the generalist's.
    # params -> the revenue on offer. None where returns are themselves ratios, near 1.
    offer: Callable[[Any], float] | None = None
    # Baselines that are not tried as an instance's best: slow, and behind on every scenario.
    outclassed: tuple[str, ...] = ()
    # problem -> a decision that matters there, and that no training instance called for; or "".
    blind_spot: Callable[[Any], str] = lambda problem: ""

    def scale(self, params: Any) -> float:
        """What makes returns comparable from one instance to another."""
        return self.offer(params) if self.offer else 1.0

    def untried(self, problem: Any) -> list[str]:
        """The measures on which an instance lies past all that was trained on or tested."""
        found = [*filter(None, [self.blind_spot(problem)])]
        for name, value in self.measure(problem.params).items():
            spans = [self.ranges[name], *(span for each, span in self.beyond if each == name)]
            low, high = min(span.low for span in spans), max(span.high for span in spans)
            if round(value, 6) < low or round(value, 6) > high:  # With no revenue, it is NaN.
                found.append(f"{name} is {value:,.4g}, outside {low:g} to {high:g}")
        return found


class Keywords(dict[str, Any]):
    """An instance's env keywords. `outside` names the training range that it breaks, if any."""

    name = ""
    outside = ""


def family_of(env_id: str) -> Family:
    if (family := part_of(env_id, "family")) is None:
        others = ", ".join(each for each in env_ids() if has_family(each))
        raise NotApplicableError(f"{resolve_id(env_id)} has no family of instances: try {others}")
    return family


def has_family(env_id: str) -> bool:
    return record_of(env_id).family is not None


def instances(env_id: str, split: str) -> list[Keywords]:
    """Synthetic firms or libraries of many sizes and kinds, as keywords for `gym.make`.

    Args:
        env_id: the library, queue v1, rental or reservation problem.
        split: "train", on which the generalist learned, or "test", on which no agent did.

    Returns:
        A fixed list of dicts. Each has the attribute `name`, and `outside`, which for a quarter of
        the tests names the training range that it lies outside, and is otherwise empty.

    Examples:
        >>> firm = lendgym.instances("RentalWithLoss-v0", "test")[-1]
        >>> firm.name, firm.outside
        ('test-v0/31', 'cost of a loss')
        >>> env = gym.make("RentalWithLoss-v0", **firm)
    """
    family_of(env_id)
    return copy.deepcopy(_drawn(resolve_id(env_id), checks.choice("split", split, SPLITS)))


@functools.cache
def _drawn(env_id: str, split: str) -> list[Keywords]:
    family = family_of(env_id)
    changes: list[dict[str, Range]] = [{}] * family.training_size
    if split == TEST:
        changes = [{}] * TESTS_WITHIN + [{name: span} for name, span in family.beyond]
    drawn = []
    for number, changed in enumerate(changes):
        one = Keywords(family.draw(Dice(_FIRST_DICE[split] + number, {**family.ranges, **changed})))
        one.name, one.outside = f"{split}-{family.version}/{number:02}", "".join(changed)
        drawn.append(one)
    return drawn
