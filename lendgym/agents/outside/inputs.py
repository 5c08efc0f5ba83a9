"""What Stable-Baselines3's `VecEnv` wrappers did to a model's observations, to be done again."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import gymnasium as gym
import numpy as np

from lendgym.agents.outside.wrappers import changing_wrappers, is_sb3_vec, layers
from lendgym.envs.core.jit import Flags


class Normalise(NamedTuple):
    statistics: Any  # A `VecNormalize`, which is read and never updated.

    def apply(self, observations: Any, starts: Flags, frames: list[Any]) -> Any:
        return self.statistics.normalize_obs(observations)


class Stack(NamedTuple):
    """`VecFrameStack`: the latest observations side by side, with zeros before the first."""

    depth: int
    axis: int = -1  # Of a batch of observations.

    def apply(self, observations: Any, starts: Flags, frames: list[Any]) -> Any:
        frames[:] = frames[1:] or [np.zeros_like(observations) for _ in range(self.depth - 1)]
        for frame in frames:
            frame[starts] = 0
        frames.append(observations.copy())
        return np.concatenate(frames, self.axis)


@dataclass
class Inputs:
    steps: list[Normalise | Stack] = field(default_factory=list)  # In the order that they apply.
    vector_wrappers: list[str] = field(default_factory=list)  # Those that cannot be done again.
    env_wrappers: list[str] = field(default_factory=list)  # Those that `wrap=` must supply.

    @classmethod
    def of(cls, model: Any) -> Self:
        """Read off the env that a model still holds, if any."""
        inputs, envs = cls(), getattr(model, "env", None)
        if not is_sb3_vec(envs):
            return inputs
        from stable_baselines3.common.vec_env import VecFrameStack, VecNormalize

        for wrapper in reversed(changing_wrappers(envs)):
            if isinstance(wrapper, VecNormalize):
                inputs.steps.append(Normalise(wrapper))
            elif isinstance(wrapper, VecFrameStack) and wrapper.observation_space.shape:
                inputs.steps.append(Stack(wrapper.stacked_obs.n_stack, _axis_of(wrapper)))
            else:
                inputs.vector_wrappers.append(type(wrapper).__name__)
        *_, inner = layers(envs)
        for env in vars(inner).get("envs", ())[:1]:  # Subprocesses do not show theirs.
            inputs.env_wrappers = [type(each).__name__ for each in changing_wrappers(env)]
        return inputs

    @property
    def normalises(self) -> bool:
        return any(isinstance(step, Normalise) for step in self.steps)

    @property
    def remembers(self) -> bool:
        return any(isinstance(step, Stack) for step in self.steps)

    def space_after(self, space: gym.Space[Any]) -> gym.Space[Any]:
        for step in self.steps:
            if isinstance(step, Stack) and isinstance(space, gym.spaces.Box):
                low, high = (
                    np.repeat(bound[None], step.depth, step.axis)[0]
                    for bound in (space.low, space.high)
                )
                space = gym.spaces.Box(low, high, dtype=low.dtype.type)
        return space


def _axis_of(stacker: Any) -> int:
    return int(stacker.stacked_obs.stack_dimension)
