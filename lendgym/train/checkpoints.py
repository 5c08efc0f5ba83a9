"""Saving, scoring and restoring a learner. Each checkpoint is one file, written in one move."""

from typing import Any

import torch
from sb3_contrib import MaskablePPO
from torch.utils.tensorboard import SummaryWriter

from lendgym.agents.agent import Agent, load_tensors, save_tensors
from lendgym.agents.store import AGENT_FILE
from lendgym.envs.core import seeds
from lendgym.envs.core.rollout import play
from lendgym.envs.core.settings import make_problem
from lendgym.errors import NotApplicableError
from lendgym.eval.policies import build_policy
from lendgym.train.networks import actor_weights
from lendgym.train.run import Run

SCORE_TAG = "tuning/return"


class Checkpoints:
    def __init__(self, run: Run, model: MaskablePPO) -> None:
        self.run, self.model = run, model
        self.network = model.policy.mlp_extractor
        self.problem = make_problem(run.env_id, {**run.settings, **run.preset.tuning_settings})
        self.best_score: float | None = None

    def score(self, policy: Any) -> float:
        player = build_policy(self.run.env_id, self.problem, policy)
        return float(play(player, seeds.TUNING[: self.run.preset.tuning_seeds]).returns.mean())

    def draw_reference(self) -> None:
        """A level line for the reference baseline, on the same chart as the agent's scores."""
        name = self.run.preset.reference
        folder = self.run.folder / "tensorboard" / name
        if folder.exists():
            return
        try:
            score = self.score(name)
        except NotApplicableError:
            return
        with SummaryWriter(str(folder)) as writer:
            for steps in (0, self.run.preset.steps):
                writer.add_scalar(SCORE_TAG, score, steps)

    def save(self) -> None:
        run, problem, steps = self.run, self.problem, self.model.num_timesteps
        about = {
            "env": run.env_id,
            "settings": run.portable_settings(),
            "observation_size": problem.observation_size,
            "actions": problem.actions,
            "row_features": problem.row_features,
            "seed": run.seed,
            "steps": steps,
            "warm_start": run.preset.warm_start,
        }
        weights = actor_weights(self.network)
        about["tuning_score"] = score = self.score(Agent(weights, about))
        tensors = {name: tensor.numpy() for name, tensor in self.network.state_dict().items()}
        for index, moments in self.model.policy.optimizer.state_dict()["state"].items():
            tensors |= {f"adam.{index}.{name}": value.numpy() for name, value in moments.items()}
        save_tensors(run.checkpoint_path(steps), "checkpoint", tensors, {"agent": about})
        self._keep_if_best(Agent(weights, about))
        self.model.logger.record(SCORE_TAG, score)
        self.model.logger.dump(steps)

    def _keep_if_best(self, agent: Agent) -> None:
        if self.best_score is None or agent.about["tuning_score"] >= self.best_score:
            self.best_score = agent.about["tuning_score"]
            agent.save(self.run.folder / AGENT_FILE)

    def restore(self) -> None:
        """Load the last checkpoint, and make the agent file that of the best, as a kill may not."""
        saved = [load_tensors(path, "checkpoint") for path in self.run.checkpoints()]
        if not saved:
            return
        best_tensors, best = max(saved[::-1], key=lambda pair: pair[1]["agent"]["tuning_score"])
        actor = {name: best_tensors[name] for name in actor_weights(self.network)}
        self._keep_if_best(Agent(actor, best["agent"] | {"settings": self.run.portable_settings()}))

        tensors, last = saved[-1]
        self.network.load_state_dict(
            {name: torch.tensor(tensors[name]) for name in self.network.state_dict()}
        )
        optimizer = self.model.policy.optimizer.state_dict()
        for name, value in tensors.items():
            if name.startswith("adam."):
                _, index, moment = name.split(".")
                optimizer["state"].setdefault(int(index), {})[moment] = torch.tensor(value)
        self.model.policy.optimizer.load_state_dict(optimizer)
        self.model.num_timesteps = last["agent"]["steps"]
