"""Paging lists: fixed ranks of branches, as library software runs them."""

import copy
import dataclasses
from typing import Any

import numpy as np

from lendgym.envs.core import seeds
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.jit import Floats, Ints, kernel
from lendgym.envs.core.policy import CompiledPolicy
from lendgym.envs.library.gamma import HoldDemand, Values, gamma_policy, value_period
from lendgym.envs.library.paging import page, paging_list
from lendgym.envs.library.problem import LibraryHolds
from lendgym.envs.library.state import Library, Shelves, holders

TIERS = 3
_TITLES_AT_ONCE = 512


def tiered_policy(
    problem: LibraryHolds, tiers: Any = None, pickup_first: Any = False
) -> CompiledPolicy:
    """`tiers` has a number for each branch: 1 is asked first, and 0 never."""
    if tiers is None:
        tiers = derive_tiers(problem)
    return CompiledPolicy(problem, page, paging_list(problem.system.branches, tiers, pickup_first))


def random_policy(problem: LibraryHolds) -> CompiledPolicy:
    return tiered_policy(problem, tiers=1)


def local_first_policy(problem: LibraryHolds) -> CompiledPolicy:
    return tiered_policy(problem, tiers=1, pickup_first=True)


def derive_tiers(problem: LibraryHolds) -> Ints:
    """Three equal tiers, with the branches whose open copies are worth least in tier 1."""
    return equal_tiers(unit_rewards(problem))


def equal_tiers(worths: Floats) -> Ints:
    rank = worths.argsort(kind="stable").argsort()
    return 1 + rank * TIERS // len(rank)


def unit_rewards(problem: LibraryHolds) -> Floats:
    """Eq. 5, on the shelves that `gamma` leaves after warm-up; infinite with no open copy.

    Tiers are shared by all titles, and an episode plays its titles in turn, so they cannot come
    from its own warm-up. They come from that of a tuning seed.
    """
    whole = LibraryHolds(dataclasses.replace(problem.params, titles="all"), problem.yardstick)
    warmup = copy.copy(whole)
    # The last morning's returns are shelved, and no more; day 0 has full shelves either way.
    warmup.model = whole.model._replace(end_day=max(1, whole.model.warmup_days))
    if whole.model.warmup_days == 0:
        warmup.model = warmup.model._replace(desirability=0 * whole.model.desirability)
    policy, holds = gamma_policy(warmup), gamma_policy(whole).plan
    total, stocked = np.zeros((2, problem.system.branches))
    for first in range(0, whole.parts, _TITLES_AT_ONCE):
        titles = np.arange(first, min(first + _TITLES_AT_ONCE, whole.parts))
        batch = Batch(warmup, len(titles))
        batch.ledger.seed[:] = seeds.TUNING[0]
        batch.ledger.first_part[:], batch.ledger.end_part[:] = titles, titles + 1
        policy.play(batch)
        values = policy.new_memory(batch.lanes)
        _add_unit_rewards(whole.model, batch.state, holds, values, total, stocked)
    return np.divide(total, stocked, out=np.full_like(total, np.inf), where=stocked > 0)


@kernel
def _add_unit_rewards(
    library: Library,
    shelves: Shelves,
    holds: HoldDemand,
    values: Values,
    total: Floats,
    stocked: Floats,
) -> None:
    for lane in range(len(shelves.title)):
        title = shelves.title[lane]
        value_period(library, holds, values, lane, title, (shelves.open, shelves.reserved), 0)
        for place in range(len(holders(library, title))):
            branch = values.branch[lane, place]
            if shelves.open[lane, branch]:
                total[branch] += values.open[lane, place]
                stocked[branch] += 1
