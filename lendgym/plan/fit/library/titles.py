"""Synthetic titles, for a library that publishes only how many copies each branch has."""

import numpy as np
from scipy import sparse, special

from lendgym.envs.core.chance import normals, uniforms
from lendgym.envs.core.jit import Floats, Ints

_SEED, _APPEAL, _PLACES = 1, 0, 1


def generate_titles(branch_copies: Ints, titles: int) -> tuple[sparse.csr_array, Floats]:
    """Deal each branch's copies among titles, favouring wanted ones. Every title gets one."""
    desirability = special.expit(normals(_SEED, _APPEAL, titles) - 1)
    total = int(branch_copies.sum())
    draws = uniforms(_SEED, _PLACES, 2, total)
    pull = np.sqrt(desirability).cumsum()
    title = pull.searchsorted(draws[0] * pull[-1])
    title[np.argsort(draws[1])[:titles]] = np.arange(titles)
    branch = np.arange(len(branch_copies)).repeat(branch_copies)
    shape = titles, len(branch_copies)
    return sparse.coo_array((np.ones(total, int), (title, branch)), shape).tocsr(), desirability
