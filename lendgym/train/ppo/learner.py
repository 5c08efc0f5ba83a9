"""One training run with MaskablePPO, from its last checkpoint to its end."""

import contextlib
import contextvars
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import configure

from lendgym.eval.policies import build_policy
from lendgym.eval.workers import Progress, Workers
from lendgym.train.checkpoints import SCORE_TAG, Checkpoints
from lendgym.train.episodes import Episodes
from lendgym.train.networks import make_network
from lendgym.train.ppo.credit import OpeningCreditBuffer
from lendgym.train.ppo.mixed import MixedEnvs
from lendgym.train.ppo.parts import NetworkPolicy, RowBuffer, TrainingEnvs
from lendgym.train.ppo.warm_start import imitate
from lendgym.train.presets import Preset


def train(episodes: Episodes, preset: Preset, progress: Progress | None, _: Workers) -> None:
    model = make_model(episodes, preset)
    envs: Any = model.get_env()
    policy: Any = model.policy
    checkpoints = Checkpoints(episodes, policy.network, policy.optimizer)
    model.num_timesteps = checkpoints.restore()
    if model.num_timesteps >= preset.steps:
        return

    model.set_random_seed(episodes.stretch() % 2**32)
    envs.seed(episodes.seeds()[0])
    if preset.warm_start and not preset.start_from and model.num_timesteps == 0:
        teacher = build_policy(envs.env_id, episodes.problem, preset.warm_start)
        imitate(teacher, preset, envs, policy.network)

    charts = episodes.run.folder / "tensorboard" / preset.algorithm
    model.set_logger(configure(str(charts), ["tensorboard"]))
    # The reference plays on a thread of its own, so that learning need not wait for it.
    with contextlib.closing(model.logger), ThreadPoolExecutor(1) as beside:
        reference = beside.submit(contextvars.copy_context().run, checkpoints.draw_reference)
        model.learn(
            preset.steps - model.num_timesteps,
            callback=_Schedule(preset, checkpoints, progress),
            reset_num_timesteps=False,
        )
        reference.result()


def make_model(episodes: Episodes, preset: Preset) -> MaskablePPO:
    torch.manual_seed(episodes.run.seed)
    members = episodes.members
    envs = MixedEnvs(members, preset) if len(members) > 1 else TrainingEnvs(episodes, preset)
    network = make_network(envs.problem, envs.batch.view, preset.hidden)
    return MaskablePPO(
        NetworkPolicy,
        envs,
        policy_kwargs={
            "network": network,
            "entropy_counts": preset.entropy_bonus != 0,
            "optimizer_kwargs": {"eps": 1e-5, "fused": True},
        },
        learning_rate=lambda remaining: preset.learning_rate * max(remaining, 0.0),
        n_steps=preset.rollout_steps,
        batch_size=preset.minibatch,
        n_epochs=preset.epochs,
        gamma=preset.discount,
        gae_lambda=preset.gae_lambda,
        clip_range=preset.clip_range,
        ent_coef=preset.entropy_bonus,
        rollout_buffer_class=OpeningCreditBuffer if preset.credit_opening else RowBuffer,
        rollout_buffer_kwargs={"features": network.features},
        device="cpu",
    )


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
            self.logger.record(SCORE_TAG, self.checkpoints.save(self.model.num_timesteps))
            self.logger.dump(self.model.num_timesteps)
        if self.progress:
            self.progress(min(self.model.num_timesteps, self.preset.steps), self.preset.steps)

    def _on_rollout_end(self) -> None:
        rewards = self.model.rollout_buffer.rewards  # type: ignore[attr-defined]
        self.logger.record("rollout/scaled_reward", float(np.mean(rewards)))

    def _on_step(self) -> bool:
        return True

    def _on_training_end(self) -> None:
        self._on_rollout_start()
