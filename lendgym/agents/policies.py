"""One of our agents as a compiled policy, which builds its own view of the env's state."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lendgym.agents.agent import Agent, refuse
from lendgym.agents.network import Scratch, best_action, network_of, new_scratch
from lendgym.agents.views import view_named
from lendgym.envs.core.jit import Ints, Singles, inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.core.policy import CompiledPolicy
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.snapshots import for_each_snapshot
from lendgym.envs.core.view import View, as_view
from lendgym.errors import InputError


class AgentPlan(NamedTuple):
    network: Any  # A `Network`, or () for a rule.
    of_view: Any
    unasked: int  # Taken with no look where it is the only action allowed; -1 to ask even then.


class AgentMemory(NamedTuple):
    of_view: Any  # By lane. The rest serves one lane after another.
    observation: Singles
    mask: Ints
    scratch: Any


@for_each_snapshot
def _decider(
    observe: Callable[..., None], allows: Callable[..., bool], choose: Callable[..., int]
) -> Callable[..., int]:
    @inline
    def decide(model: Any, state: Any, plan: AgentPlan, memory: AgentMemory, turn: Turn) -> int:
        observation, mask, allowed = memory.observation, memory.mask, 0
        for action in range(len(mask)):
            mask[action] = allows(model, state, turn.lane, action)
            allowed += int(mask[action])
        # A view that remembers must see every turn.
        if allowed == 1 and plan.unasked >= 0 and len(memory.of_view) == 0:
            return plan.unasked
        for place in range(len(observation)):
            observation[place] = 0.0
        observe(model, state, plan.of_view, memory.of_view, turn, observation)
        return choose(plan.network, observation, mask, memory.scratch)

    return decide


class ViewPolicy(CompiledPolicy):
    """A compiled policy that decides on an observation, which it builds for itself."""

    def __init__(
        self,
        problem: Problem,
        view: View,
        choose: Callable[..., int],
        network: Any = (),
        unasked: int = -1,
    ) -> None:
        """`choose(network, observation, mask, scratch)` gives the action."""
        self.view = view
        observe = view.observe or as_view(problem.dynamics.observe)
        decide = _decider(observe, problem.dynamics.allows, choose)
        super().__init__(problem, decide, AgentPlan(network, view.plan, unasked))

    def new_scratch(self) -> Any:
        return ()

    def new_memory(self, lanes: int) -> AgentMemory:
        seen = np.zeros(self.view.size, np.float32), np.zeros(self.problem.actions, np.int8)
        return AgentMemory(self.view.new_memory(lanes), *seen, self.new_scratch())

    def memory_for_forks(self, memory: AgentMemory, lanes: Ints) -> AgentMemory:
        kept = memory.of_view and memory.of_view._make(field[lanes] for field in memory.of_view)
        return self.new_memory(0)._replace(of_view=kept)


class AgentPolicy(ViewPolicy):
    def __init__(self, problem: Problem, agent: Agent, view: View | None = None) -> None:
        """`view` saves working out the agent's view again, where the caller has it."""
        self.agent = agent
        view = view or view_named(agent.about["env"], problem, agent.view)
        if misfit := agent.misfit(view, problem.actions):
            raise refuse("the agent", misfit)
        network = network_of(agent, problem.decline)
        super().__init__(problem, view, best_action, network, int(problem.decline))

    def __reduce__(self) -> tuple[Any, ...]:
        # `decide` is a closure, which cannot be pickled.
        return AgentPolicy, (self.problem, self.agent)

    def new_scratch(self) -> Scratch:
        return new_scratch(self.plan.network, self.problem.actions)

    def scores(self, observations: Singles, masks: Ints) -> Singles:
        """The logits for observations of the agent's view, with minus infinity where masked."""
        observations = np.array(observations, np.float32, order="C")
        masks = np.array(masks, np.int8, order="C")
        expected = (len(masks), self.view.size), (len(masks), self.problem.actions)
        if (observations.shape, masks.shape) != expected:
            raise InputError(
                f"the agent takes observations and masks of shapes {expected[0]} and "
                f"{expected[1]}, got {observations.shape} and {masks.shape}"
            )
        network, scores = self.plan.network, np.empty(masks.shape, np.float32)
        layers = new_scratch(network, 0).layers
        for observation, mask, row in zip(observations, masks, scores, strict=True):
            best_action(network, observation, mask, Scratch(layers, row))
        return np.where(masks != 0, scores, -np.inf)  # A user may rule out declining too.
