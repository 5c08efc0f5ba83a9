"""The paper's rule for paging, with each checked-in copy captured for the oldest hold."""

from typing import Any

from lendgym.envs.core.jit import inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.core.policy import CompiledPolicy
from lendgym.envs.library import gamma
from lendgym.envs.library_queue.problem import LibraryQueue
from lendgym.envs.library_queue.state import NO_COPY, Queueing


@inline
def decide(
    model: Queueing, state: Any, holds: gamma.HoldDemand, values: gamma.Values, turn: Turn
) -> int:
    if turn.fresh:  # This turn may be a capture, and the next will not be told.
        values.valued[turn.lane, 0] = -1
    if state.offered[turn.lane] != NO_COPY:
        return state.hold_branch[turn.lane, 0]
    return gamma.decide(model.library, state, holds, values, turn)


def gamma_policy(problem: LibraryQueue) -> CompiledPolicy:
    return CompiledPolicy(problem, decide, *gamma.plan_and_memory(problem.model.library))
