"""Shortlists for offers made one at a time: section 2.4.6 and appendix A.5.4."""

import numpy as np

from lendgym.baselines.hiring.programs import Pool, falling, sequential_lp
from lendgym.baselines.hiring.rounding import roundings
from lendgym.baselines.hiring.shortlists import Lottery, Shortlist, list_value
from lendgym.baselines.solver import Solver
from lendgym.envs.core.jit import Ints
from lendgym.envs.hiring.params import HiringParams


def value_ordered(params: HiringParams, pool: Pool, solver: Solver) -> Lottery:
    return lambda luck: Shortlist(falling(pool.values))


def expected_value_ordered(params: HiringParams, pool: Pool, solver: Solver) -> Lottery:
    return lambda luck: Shortlist(falling(pool.values * pool.chances))


def lp_rounding(params: HiringParams, pool: Pool, solver: Solver) -> Lottery:
    rounded = roundings(sequential_lp(solver, pool, params.rounds, params.positions).y)
    return lambda luck: Shortlist(falling(pool.values, rounded.draw(luck)))


def lp_list(params: HiringParams, pool: Pool, solver: Solver) -> Lottery:
    lists = padded_lists(solver, pool, params.rounds, params.positions)
    best = max(lists, key=lambda order: list_value(pool, order, params.positions))
    return lambda luck: Shortlist(best)


def padded_lists(solver: Solver, pool: Pool, offers: int, positions: int) -> list[Ints]:
    """Both roundings, made up to `offers` with the highest values left, by falling value."""
    rounded = roundings(sequential_lp(solver, pool, offers, positions).y)
    lists = []
    for chosen in (rounded.first, rounded.second):
        priority = pool.values.copy()
        priority[chosen] = np.inf
        lists.append(falling(pool.values, falling(priority)[:offers]))
    return lists
