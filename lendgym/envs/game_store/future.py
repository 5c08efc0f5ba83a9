"""A fresh future for the featured store, whose customers all come after the last decision."""

from lendgym.envs.core.jit import Keys
from lendgym.envs.core.problem import Problem
from lendgym.envs.game_store.featured.state import Crowd, Store


def refusal(problem: Problem) -> str:
    if problem.params.model == "featured":
        return ""
    return (
        "model='inventory': the customers' hidden rankings decide every sale, and there is no "
        "exact way to draw others that fit the log. model='featured' can be forked"
    )


def redraw(problem: Problem, store: Store, crowd: Crowd, keys: Keys) -> None:
    crowd.key[:] = keys
