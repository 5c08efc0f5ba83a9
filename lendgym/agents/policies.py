"""One of our agents as a policy: it needs only the observation and the mask."""

from typing import Any

import numpy as np

from lendgym.agents.agent import Agent
from lendgym.envs.core.jit import Ints, Singles
from lendgym.envs.core.policy import Policy, Present
from lendgym.envs.core.problem import Problem


class AgentPolicy(Policy):
    observes = True

    def __init__(self, problem: Problem, agent: Agent) -> None:
        super().__init__(problem)
        self.agent = agent

    def choose(self, observations: Singles, masks: Ints) -> Ints:
        """The likeliest action for each observation."""
        return self.agent.scores(observations, masks, self.problem.decline).argmax(axis=1)

    def act(self, present: Present, memory: Any) -> Ints:
        if present.running.all():
            return self.choose(present.observations, present.masks)
        actions = np.zeros(len(present.running), np.int64)
        lanes = np.flatnonzero(present.running)
        actions[lanes] = self.choose(present.observations[lanes], present.masks[lanes])
        return actions
