"""Copies of running episodes: the same present, and a future drawn afresh given the past."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lendgym.envs.core.batch import Batch
from lendgym.envs.core.draws import derive_each
from lendgym.envs.core.jit import Ints, Keys
from lendgym.envs.core.problem import Problem
from lendgym.envs.registry import part_of
from lendgym.errors import InputError, NotApplicableError

_FORK = 3  # A purpose under a seed, after those of `seeds.py`: no fork repeats an episode's draws.


class Forks(NamedTuple):
    """How a problem draws a new future, in plain Python on the arrays of all lanes.

    Attributes:
        redraw: `(problem, state, hidden, keys)` replaces all that `hidden` tells of the future.
            What it leaves in a lane depends on the past and on that lane's key alone.
        refusal: `(problem)` says why its parameters allow no exact draw, or returns "".
        drop_later_parts: `(state)` ends an episode of independent parts with the present one.

    Examples:
        >>> def redraw(problem, state, hidden, keys):
        ...     hidden.key[:] = keys
        >>> kit.register("ForkedStall-v0", kit.Record(Stall, forks=kit.Forks(redraw)))
        >>> env = gym.make("ForkedStall-v0")
        >>> obs, info = env.reset(seed=0)
        >>> twin = env.unwrapped.fork(1)
    """

    redraw: Callable[..., None]
    refusal: Callable[[Any], str] | None = None
    drop_later_parts: Callable[[Any], None] | None = None


class Forker:
    """Forks any batch of one problem, many lanes at a time."""

    def __init__(self, env_id: str, problem: Problem) -> None:
        forks: Forks | None = part_of(env_id, "forks")
        if forks is None:
            raise NotApplicableError(f"{env_id} cannot be forked, as its record gives no `forks`")
        if forks.refusal and (reason := forks.refusal(problem)):
            raise NotApplicableError(f"{env_id} cannot be forked with {reason}")
        self._redraw, self._drop_later_parts = forks.redraw, forks.drop_later_parts

    def fork(self, batch: Batch, lanes: Ints, seeds: Keys, *, later_parts: bool = True) -> Batch:
        """A new batch with a fork of each of `lanes`, which may repeat. It is not yet observed.

        Forks of one lane with equal seeds have the same future. A fork of a fork needs a seed that
        none of its ancestors had. No action changes an episode's later parts, so a comparison of
        actions can leave them out.
        """
        if batch.ledger.over[lanes].any() or not batch.ledger.episodes[lanes].all():
            raise InputError("only a running episode can be forked")
        forks = type(batch)(batch.problem, len(lanes), batch.dynamics, batch.view)
        forks.entries = batch.entries
        originals = (*batch.state, *batch.hidden, *batch.ledger)
        copies = (*forks.state, *forks.hidden, *forks.ledger)
        for original, copy in zip(originals, copies, strict=True):
            np.take(original, lanes, axis=0, out=copy, mode="wrap")  # "raise" would copy twice.
        forks.ledger.seed[:] = seeds
        if self._drop_later_parts and not later_parts:
            self._drop_later_parts(forks.state)
        keys = derive_each(forks.ledger.seed, 0, _FORK)
        self._redraw(batch.problem, forks.state, forks.hidden, keys)
        return forks
