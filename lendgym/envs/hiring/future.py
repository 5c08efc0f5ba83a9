"""A fresh future for the firm. The pool is in view, and the key is read only for new answers."""

from lendgym.envs.core.jit import Keys
from lendgym.envs.core.problem import Problem
from lendgym.envs.hiring.state import Fate, Pipeline


def redraw(problem: Problem, state: Pipeline, fate: Fate, keys: Keys) -> None:
    fate.key[:] = keys
