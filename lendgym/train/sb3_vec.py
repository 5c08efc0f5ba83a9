"""The Stable-Baselines3 `VecEnv` of every problem: one kernel call steps all its envs."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from lendgym.envs.core.batch import Batch
from lendgym.envs.core.env import ignore_options, seed_for, spaces_of, started
from lendgym.envs.core.jit import Flags, Singles
from lendgym.envs.core.render import METADATA, check_render_mode, render_lane
from lendgym.envs.core.settings import make_problem
from lendgym.envs.core.shaping import env_batch
from lendgym.envs.registry import resolve_id
from lendgym.errors import require

require("stable_baselines3", "train")

from stable_baselines3.common.monitor import Monitor  # noqa: E402
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices  # noqa: E402


class ProblemVecEnv(VecEnv):
    monitors = True  # Whether an episode's last info has the `episode` entry of SB3's `Monitor`.

    def __init__(self, env_id: str, batch: Batch, render_mode: str | None = None) -> None:
        self.env_id, self.batch, self.problem = env_id, batch, batch.problem
        self.render_mode = check_render_mode(render_mode)
        super().__init__(batch.lanes, *spaces_of(batch))
        self.row_features, self.decline_action = batch.view.row_features, self.problem.decline
        self.metadata = METADATA
        self._made = time.time()

    def reset(self) -> Singles:
        ignore_options(dict.fromkeys(name for options in self._options for name in options))
        seeds = [seed_for(self.batch, lane, seed) for lane, seed in enumerate(self._seeds)]
        self.batch.reset(np.array(seeds, np.uint64))
        self._reset_seeds()
        self._reset_options()
        self.reset_infos = [{"action_mask": mask} for mask in self.batch.masks]
        return self.batch.observations

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[Singles, Singles, Flags, list[dict[str, Any]]]:
        batch = started(self.batch)
        finished = batch.step(self._actions)
        rewards, over = batch.ledger.reward.astype(np.float32), batch.ledger.over.copy()
        infos: list[dict[str, Any]] = [
            {"action_mask": mask, "TimeLimit.truncated": False} for mask in batch.masks
        ]
        if finished:
            for lane in over.nonzero()[0].tolist():
                # The restart below writes over these rows, and so fills in the reset info.
                self.reset_infos[lane] = {"action_mask": batch.masks[lane]}
                infos[lane].update(
                    batch.final_info(lane),
                    action_mask=batch.masks[lane].copy(),
                    terminal_observation=batch.observations[lane].copy(),
                )
                if self.monitors:
                    infos[lane]["episode"] = self._episode(lane)
            batch.restart_finished()
        return batch.observations, rewards, over, infos

    def _episode(self, lane: int) -> dict[str, float]:
        ledger = self.batch.ledger
        return {
            "r": round(ledger.total.item(lane), 6),
            "l": ledger.decisions.item(lane),
            "t": round(time.time() - self._made, 6),
        }

    def action_masks(self) -> Flags:
        return started(self.batch).masks.astype(np.bool_)

    def get_images(self) -> Sequence[Any]:
        return self.env_method("render")

    def close(self) -> None:
        """There is nothing to release."""

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self, attr_name)] * len(list(self._get_indices(indices)))

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise AttributeError(f"cannot set {attr_name}: parameters are fixed when an env is made")

    def env_method(
        self,
        method_name: str,
        *method_args: Any,
        indices: VecEnvIndices = None,
        **method_kwargs: Any,
    ) -> list[Any]:
        lanes = self._get_indices(indices)
        if method_name == "action_masks":
            masks = self.action_masks()
            return list(masks if indices is None else masks[list(lanes)])
        if method_name == "render":
            return [render_lane(started(self.batch), lane, self.render_mode) for lane in lanes]
        raise AttributeError(f"these envs offer action_masks and render, not {method_name}")

    def env_is_wrapped(self, wrapper_class: Any, indices: VecEnvIndices = None) -> list[bool]:
        # `evaluate_policy` reads the `episode` entry only from what says that it is a Monitor.
        return [self.monitors and wrapper_class is Monitor for _ in self._get_indices(indices)]


def make_sb3_vec(
    env_id: str,
    num_envs: int = 1,
    *,
    seed: int | None = None,
    render_mode: str | None = None,
    **settings: Any,
) -> VecEnv:
    """A Stable-Baselines3 `VecEnv` that steps all its envs in one compiled call.

    It plays the same episodes as `DummyVecEnv`, and adds the same `episode` info as `Monitor`.
    Further keywords go to the env.

    Examples:
        >>> lendgym.make_sb3_vec("ReservationAdmission-v0", 64, seed=2**31).reset().shape
        (64, 18)
    """
    env_id = resolve_id(env_id)
    envs = ProblemVecEnv(env_id, env_batch(make_problem(env_id, settings), num_envs), render_mode)
    if seed is not None:
        envs.seed(seed)
    return envs
