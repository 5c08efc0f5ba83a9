"""The paging orders and reserves from which a plan is chosen."""

import numpy as np

from lendgym.baselines.library.plan_file import without_ties
from lendgym.envs.core.jit import Floats, Ints

# Of a branch's traits: the higher its score, the more its browsers miss a copy.
_TRAIT_WEIGHTS = ((1, 0, 0, 0), (1, 0.5, 0, 0), (1, 0.5, -0.5, 0), (1, 1, 0, 0.5), (0, 1, 0, 1))
_LEVELS = (0.25, 0.5, 1.0)
_SET_SIZES = 6
_UNIFORM = (0.02, 0.05, 0.1)


def orders(traits: Floats, by_the_paper: Ints, current_tiers: Ints) -> list[Ints]:
    """Each branch's rank, from 1 for the branch that is asked first."""
    current = without_ties(np.where(current_tiers > 0, current_tiers, current_tiers.max() + 1))
    ranks = [by_the_paper, *(_ranks((traits * weights).sum(axis=1)) for weights in _TRAIT_WEIGHTS)]
    # A smaller step from current practice may hold where a whole new order does not.
    halfway = [_ranks(1.01 * order + current) for order in ranks]
    return list(distinct(np.array([*ranks, *halfway, current])))


def _ranks(scores: Floats) -> Ints:
    return 1 + scores.argsort(kind="stable").argsort()


def reserves(ranks: Ints, searched: Floats) -> Floats:
    """Those of the search, small uniform ones, and some at the branches that are asked last."""
    branches = len(ranks)
    sizes = np.unique(np.geomspace(1, max(branches // 2, 1), _SET_SIZES).round())
    last = ranks > branches - sizes[:, None]
    uniform = np.outer(_UNIFORM, np.ones(branches))
    return distinct(np.vstack([*(level * last for level in _LEVELS), uniform, searched]))


def distinct(rows: np.ndarray) -> np.ndarray:
    return rows[np.sort(np.unique(rows, axis=0, return_index=True)[1])]
