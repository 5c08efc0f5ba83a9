"""One training run with MaskablePPO, from its last checkpoint to its end."""

import threading
from typing import Any

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import configure

from lendgym.envs.core import seeds
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.settings import make_problem
from lendgym.envs.core.threads import limit_threads
from lendgym.eval.workers import Progress
from lendgym.train.checkpoints import Checkpoints
from lendgym.train.credit import OpeningCreditBuffer
from lendgym.train.networks import AgentNetworkPolicy, FlatNetwork, RowNetwork
from lendgym.train.presets import Preset
from lendgym.train.run import MAX_SEED, Run
from lendgym.train.sb3_vec import ProblemVecEnv
from lendgym.train.warm_start import imitate

# Stable-Baselines3 draws from global generators, so one process trains one run at a time.
_one_run = threading.Lock()


class ScaledRewards(ProblemVecEnv):
    reward_unit = 1.0
    monitors = False  # A sum of shaped rewards would be logged as if it were the return.

    def step_wait(self) -> Any:
        observations, rewards, over, infos = super().step_wait()
        return observations, rewards / self.reward_unit, over, infos


def train(run: Run, progress: Progress | None = None) -> None:
    with _one_run, limit_threads(1):
        # The networks are small: a second thread gains little, and would change the numbers.
        threads = torch.get_num_threads()
        torch.set_num_threads(1)
        try:
            _train(run, progress)
        finally:
            torch.set_num_threads(threads)


def _train(run: Run, progress: Progress | None) -> None:
    preset = run.preset
    model = make_model(run)
    envs: Any = model.get_env()
    checkpoints = Checkpoints(run, model)
    checkpoints.restore()
    if model.num_timesteps >= preset.steps:
        return

    # Every run, and every resumption of it, has its own stretch of training seeds.
    stretch = len(run.checkpoints()) * (MAX_SEED + 1) + run.seed
    model.set_random_seed(stretch % 2**32)
    envs.seed(seeds.TRAINING[stretch * 2**20])
    if preset.warm_start and model.num_timesteps == 0:
        imitate(preset, envs, model.policy)

    model.set_logger(configure(str(run.folder / "tensorboard" / "ppo"), ["tensorboard"]))
    try:
        checkpoints.draw_reference()
        model.learn(
            preset.steps - model.num_timesteps,
            callback=_Schedule(preset, checkpoints, progress),
            reset_num_timesteps=False,
        )
    finally:
        model.logger.close()


def make_model(run: Run) -> MaskablePPO:
    preset = run.preset
    problem = make_problem(run.env_id, {**run.settings, **preset.training_settings})
    dynamics = problem.dynamics._replace(step=preset.shaped_step or problem.dynamics.step)
    envs = ScaledRewards(run.env_id, Batch(problem, preset.envs, dynamics))
    envs.reward_unit = preset.unit_of(problem)
    torch.manual_seed(run.seed)
    return MaskablePPO(
        AgentNetworkPolicy,
        envs,
        policy_kwargs={"network": make_network(problem, preset)},
        learning_rate=lambda remaining: preset.learning_rate * max(remaining, 0.0),
        n_steps=preset.rollout_steps,
        batch_size=preset.minibatch,
        n_epochs=preset.epochs,
        gamma=preset.discount,
        gae_lambda=preset.gae_lambda,
        clip_range=preset.clip_range,
        ent_coef=preset.entropy_bonus,
        rollout_buffer_class=OpeningCreditBuffer if preset.credit_opening else None,
        device="cpu",
    )


def make_network(problem: Problem, preset: Preset) -> torch.nn.Module:
    if problem.row_features:
        return RowNetwork(problem.row_features, problem.decline, preset.hidden)
    return FlatNetwork(problem.observation_size, problem.actions, preset.hidden)


class _Schedule(BaseCallback):
    """Reports progress, and saves a checkpoint after each even share of the steps."""

    def __init__(self, preset: Preset, checkpoints: Checkpoints, progress: Progress | None) -> None:
        super().__init__()
        self.preset, self.checkpoints, self.progress = preset, checkpoints, progress

    def _share(self) -> int:
        return self.model.num_timesteps * self.preset.checkpoints // self.preset.steps

    def _on_training_start(self) -> None:
        self.saved_share = self._share()

    def _on_rollout_start(self) -> None:
        if self._share() > self.saved_share:
            self.saved_share = self._share()
            self.checkpoints.save()
        if self.progress:
            self.progress(min(self.model.num_timesteps, self.preset.steps), self.preset.steps)

    def _on_rollout_end(self) -> None:
        rewards = self.model.rollout_buffer.rewards  # type: ignore[attr-defined]
        self.logger.record("rollout/scaled_reward", float(np.mean(rewards)))

    def _on_step(self) -> bool:
        return True

    def _on_training_end(self) -> None:
        self._on_rollout_start()
