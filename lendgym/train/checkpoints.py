"""Saving, scoring and restoring a learner. Each checkpoint is one file, written in one move."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch
from torch.utils.tensorboard import SummaryWriter

from lendgym.agents.agent import Agent, Tensors, load_tensors, save_tensors
from lendgym.agents.policies import AgentPolicy
from lendgym.agents.store import AGENT_FILE
from lendgym.agents.views import view_named
from lendgym.envs.core import seeds
from lendgym.envs.core.playing import play
from lendgym.envs.core.policy import Policy
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.settings import make_problem
from lendgym.envs.core.view import View
from lendgym.envs.families import family_of
from lendgym.errors import NotApplicableError
from lendgym.eval.policies import build_policy
from lendgym.train.episodes import Episodes
from lendgym.train.networks import Network, actor_weights

SCORE_TAG = "tuning/return"
# Of a family, checkpoints are scored on so many instances, and this share of a test board's seeds.
MOST_INSTANCES, BOARD_SHARE = 64, 0.25


class Course(NamedTuple):
    """Where checkpoints are scored."""

    problem: Problem
    view: View
    seeds: range
    scale: float


def _course(episodes: Episodes) -> Course:
    run, problem, view = episodes.run, episodes.problem, episodes.view
    if run.preset.tuning_settings or run.preset.training_settings:
        problem = make_problem(run.env_id, {**episodes.settings, **run.preset.tuning_settings})
        view = view_named(run.env_id, problem, run.preset.view)
    count = episodes.share_of_board(BOARD_SHARE) if run.instances else run.preset.tuning_seeds
    return Course(problem, view, seeds.TUNING[: math.ceil(count)], episodes.scale)


class Checkpoints:
    def __init__(
        self, episodes: Episodes, network: Network, optimizer: torch.optim.Optimizer | None = None
    ) -> None:
        """`optimizer` is for a learner that keeps one from each checkpoint to the next."""
        self.run = episodes.run
        self.network, self.optimizer = network, optimizer
        self.problem, self.view = episodes.problem, episodes.view
        self.courses = [_course(each) for each in episodes.members[:MOST_INSTANCES]]
        self.best_score: float | None = None
        self.extra: Tensors = {}  # Whatever else a learner needs to go on: saved, and restored.

    def score(self, policy_for: Callable[[Problem, View], Policy]) -> float:
        """The mean return on tuning seeds; in a family, as a share of each instance's scale."""
        means = [
            play(policy_for(each.problem, each.view), each.seeds).returns.mean() / each.scale
            for each in self.courses
        ]
        return float(np.mean(means))

    def draw_reference(self) -> None:
        """A level line for the reference baseline, on the same chart as the agent's scores."""
        name = self.run.preset.reference
        folder = self.run.folder / "tensorboard" / name
        if not name or folder.exists():
            return
        try:
            score = self.score(lambda problem, _: build_policy(self.run.env_id, problem, name))
        except NotApplicableError:
            return
        with SummaryWriter(str(folder)) as writer:
            for steps in (0, self.run.preset.steps):
                writer.add_scalar(SCORE_TAG, score, steps)

    def agent(self, steps: int) -> Agent:
        """The actor as it stands."""
        run = self.run
        about = {
            "env": run.env_id,
            "settings": run.portable_settings(),
            "algorithm": run.preset.algorithm,
            "view": run.preset.view,
            "prices_from": self.view.prices_from,
            "observation_size": self.view.size,
            "actions": self.problem.actions,
            "row_features": self.view.row_features,
            "seed": run.seed,
            "steps": steps,
            "warm_start": run.preset.warm_start,
        }
        if run.instances:
            about["instances"] = f"{run.instances}-{family_of(run.env_id).version}"
        return Agent(actor_weights(self.network), about)

    def save(self, steps: int) -> float:
        """Gives the checkpoint's score."""
        agent = self.agent(steps)
        score = self.score(lambda problem, view: AgentPolicy(problem, agent, view))
        agent.about["tuning_score"] = score
        tensors = {name: tensor.numpy() for name, tensor in self.network.state_dict().items()}
        moments = self.optimizer.state_dict()["state"] if self.optimizer else {}
        for index, moment in moments.items():
            tensors |= {f"adam.{index}.{name}": value.numpy() for name, value in moment.items()}
        tensors |= {f"extra.{name}": value for name, value in self.extra.items()}
        save_tensors(self.run.checkpoint_path(steps), "checkpoint", tensors, {"agent": agent.about})
        self._keep_if_best(agent)
        return score

    def _keep_if_best(self, agent: Agent) -> None:
        if self.best_score is None or agent.about["tuning_score"] >= self.best_score:
            self.best_score = agent.about["tuning_score"]
            agent.save(self.run.folder / AGENT_FILE)

    def restore(self) -> int:
        """Load the last checkpoint, and give its steps. A kill may have lost the best's file."""
        saved = [load_tensors(path, "checkpoint") for path in self.run.checkpoints()]
        if not saved:
            if start := self.run.start():
                weights = {name: torch.tensor(value) for name, value in start.weights.items()}
                self.network.load_state_dict(self.network.state_dict() | weights)
            return 0
        best_tensors, best = max(saved[::-1], key=lambda pair: pair[1]["agent"]["tuning_score"])
        agent = self.agent(best["agent"]["steps"])
        agent.about["tuning_score"] = best["agent"]["tuning_score"]
        self._keep_if_best(Agent({name: best_tensors[name] for name in agent.weights}, agent.about))

        tensors, last = saved[-1]
        extras = (name for name in tensors if name.startswith("extra."))
        self.extra = {name.removeprefix("extra."): tensors[name] for name in extras}
        self.network.load_state_dict(
            {name: torch.tensor(tensors[name]) for name in self.network.state_dict()}
        )
        if self.optimizer:
            stored = self.optimizer.state_dict()
            for name, value in tensors.items():
                if name.startswith("adam."):
                    _, index, moment = name.split(".")
                    stored["state"].setdefault(int(index), {})[moment] = torch.tensor(value)
            self.optimizer.load_state_dict(stored)
        return last["agent"]["steps"]
