"""A fresh future for the pool. Nothing is drawn ahead: a period's key is first read as it ends."""

from lendgym.envs.core.jit import Keys
from lendgym.envs.core.problem import Problem
from lendgym.envs.matching.state import Pool, World


def redraw(problem: Problem, pool: Pool, world: World, keys: Keys) -> None:
    world.key[:] = keys
