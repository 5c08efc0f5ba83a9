"""Tiers by checkout reward times a tuned power of the browse rate, for both library models."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from lendgym.baselines.library.paging import equal_tiers, tiered_policy
from lendgym.baselines.tuning import steps, tuned
from lendgym.envs.core.jit import Ints
from lendgym.envs.core.policy import Policy
from lendgym.envs.core.seeds import TUNING
from lendgym.envs.library.problem import LibraryHolds
from lendgym.envs.library.state import Library

POWERS = steps(-2.0, 2.0, 0.25)
# A number is tried on so many patrons, in at most so many episodes.
TUNING_PATRONS, MOST_SEEDS = 300_000, 1_000


def tiers_at_power(library: Library, power: float) -> Ints:
    """The lowest products are asked first. At any power, so is a branch where nobody browses."""
    browsing = library.stream_rate[::2]
    weight = np.power(browsing, power, out=np.zeros_like(browsing), where=browsing > 0)
    return equal_tiers(library.checkout_weight * weight)


def tuning_seeds(library: Library) -> range:
    titles_demand = library.titles_played * library.desirability.mean()
    patrons = titles_demand * library.patron_rate * library.end_day
    return TUNING[: min(math.ceil(TUNING_PATRONS / max(patrons, 1)), MOST_SEEDS)]


def with_best_tiers(policy_of: Callable[[Ints], Policy], library: Library) -> Policy:
    def policy_at(power: float) -> Policy:
        return policy_of(tiers_at_power(library, power))

    return tuned("power", policy_at, tuning_seeds(library), POWERS)


def tuned_tiers_policy(problem: LibraryHolds) -> Policy:
    return with_best_tiers(partial(tiered_policy, problem), problem.model)
