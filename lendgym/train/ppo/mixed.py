"""Envs of several instances as one `VecEnv`, with every observation padded to the most rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from lendgym.envs.core.jit import Flags, Singles
from lendgym.train.episodes import Episodes
from lendgym.train.ppo.parts import TrainingEnvs
from lendgym.train.presets import Preset


class MixedEnvs(TrainingEnvs):
    """It has the spaces of the widest instance, whose `batch` it keeps."""

    def __init__(self, members: list[Episodes], preset: Preset) -> None:
        lanes = -(-preset.envs // len(members))
        self.parts = [TrainingEnvs(each, replace(preset, envs=lanes)) for each in members]
        super().__init__(widest(members), replace(preset, envs=lanes * len(members)))
        self.lanes = [slice(at * lanes, (at + 1) * lanes) for at in range(len(members))]
        # For each instance, which of the widest's actions each of its own is.
        self.places = [np.arange(part.problem.actions) for part in self.parts]
        for part, places in zip(self.parts, self.places, strict=True):
            places[part.problem.decline] = self.problem.decline

    def reset(self) -> Singles:
        for part, lanes in zip(self.parts, self.lanes, strict=True):
            part.seed(self._seeds[lanes.start])
            part.reset()
        self._reset_seeds()
        return self._observations()

    def step_wait(self) -> tuple[Singles, Singles, Flags, list[dict[str, Any]]]:
        outcomes, declines = [], self._actions == self.problem.decline
        for part, lanes in zip(self.parts, self.lanes, strict=True):
            actions = np.where(declines[lanes], part.problem.decline, self._actions[lanes])
            outcomes.append(part.step(actions)[1:3])
        rewards, over = map(np.concatenate, zip(*outcomes, strict=True))
        return self._observations(), rewards, over, [{}] * self.num_envs

    def _observations(self) -> Singles:
        padded = np.zeros((self.num_envs, self.batch.view.size), np.float32)
        for part, lanes in zip(self.parts, self.lanes, strict=True):
            padded[lanes, : part.batch.view.size] = part.batch.observations
        return padded

    def action_masks(self) -> Flags:
        masks = np.zeros((self.num_envs, self.problem.actions), np.bool_)
        for part, lanes, places in zip(self.parts, self.lanes, self.places, strict=True):
            masks[lanes, places] = part.batch.masks
        return masks


def widest(members: list[Episodes]) -> Episodes:
    return max(members, key=lambda each: each.problem.actions)
