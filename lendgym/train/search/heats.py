"""What a worker does for a search. It needs neither torch nor the run's folder."""

from typing import NamedTuple

import numpy as np

from lendgym.agents.agent import Agent
from lendgym.agents.policies import AgentPolicy
from lendgym.baselines.evolution import Trial, trial
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.view import View


class Heat(NamedTuple):
    """Some candidates on one instance."""

    problem: Problem
    view: View
    agents: list[Agent]
    seeds: range
    scale: float


def play_heat(heat: Heat) -> list[Trial]:
    played = (trial(AgentPolicy(heat.problem, each, heat.view), heat.seeds) for each in heat.agents)
    return [Trial(mean / heat.scale, decisions) for mean, decisions in played]


def over_instances(trials: list[Trial], candidates: int) -> list[Trial]:
    """Each candidate's mean, from the trials of all candidates on one instance after another."""
    returns, decisions = np.reshape(trials, (-1, candidates, 2)).transpose(2, 1, 0)
    return [
        Trial(float(own.mean()), int(made.sum()))
        for own, made in zip(returns, decisions, strict=True)
    ]
