"""What Stable-Baselines3's `VecEnv` wrappers did to a model's observations, to be done again."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import gymnasium as gym
import numpy as np

from lendgym.agents.outside.wrappers import changing_wrappers, is_sb3_vec
from lendgym.envs.core.jit import Flags
from lendgym.errors import NotApplicableError


class Normalise(NamedTuple):
    statistics: Any  # A `VecNormalize`, which is read and never updated.
    file: str = ""

    def apply(self, observations: Any, starts: Flags, frames: list[Any]) -> Any:
        return self.statistics.normalize_obs(observations)

    def check(self, space: gym.Space[Any]) -> None:
        if (shape := self.statistics.observation_space.shape) != space.shape:
            raise NotApplicableError(
                f"the model does not fit: its VecNormalize takes observations of shape {shape}, "
                f"not {space.shape}; use the parameters that it trained on, and give wrap= its "
                "wrappers in their order, VecNormalize among them"
            )

    @property
    def is_blank(self) -> bool:
        """Whether it normalises by the statistics that it was made with."""
        return getattr(getattr(self.statistics, "obs_rms", None), "count", 1) < 1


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
    others: list[str] = field(default_factory=list)  # The wrappers that `wrap=` must supply.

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
                inputs.others.append(type(wrapper).__name__)
        return inputs

    def without(self, env: Any) -> "Inputs":
        """What is left to do after the wrappers of `env`."""
        kinds = {kind.__name__ for each in changing_wrappers(env) for kind in type(each).__mro__}
        done = {Normalise: "VecNormalize" in kinds, Stack: "VecFrameStack" in kinds}
        steps = [step for step in self.steps if not done[type(step)]]
        return Inputs(steps, [name for name in self.others if name not in kinds])

    @property
    def normalisers(self) -> list[Normalise]:
        return [step for step in self.steps if isinstance(step, Normalise)]

    @property
    def remembers(self) -> bool:
        return any(isinstance(step, Stack) for step in self.steps)

    def space_after(self, space: gym.Space[Any]) -> gym.Space[Any]:
        for step in self.steps:
            if isinstance(step, Normalise):
                step.check(space)
            if isinstance(step, Stack) and isinstance(space, gym.spaces.Box):
                low, high = (
                    np.repeat(bound[None], step.depth, step.axis)[0]
                    for bound in (space.low, space.high)
                )
                space = gym.spaces.Box(low, high, dtype=low.dtype.type)
        return space


def _axis_of(stacker: Any) -> int:
    return int(stacker.stacked_obs.stack_dimension)
