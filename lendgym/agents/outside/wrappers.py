"""Which of an env's wrappers may change what an agent sees or does."""

from collections.abc import Iterator
from typing import Any

import gymnasium as gym

# By name, so that Stable-Baselines3 need not be imported. Rewards do not matter: a score is the
# bare env's return.
_TRANSPARENT = {
    *("PassiveEnvChecker", "OrderEnforcing", "TimeLimit", "Autoreset", "RecordEpisodeStatistics"),
    *("RecordVideo", "RenderCollection", "HumanRendering", "NormalizeReward", "DictInfoToList"),
    *("Monitor", "ActionMasker", "VecMonitor", "VecCheckNan", "VecVideoRecorder"),
}


def layers(env: Any) -> Iterator[Any]:
    """An env's wrappers, from the outside in, then the env or the vector of envs under them."""
    while env is not None:
        yield env
        env = vars(env).get("venv", vars(env).get("env"))


def changing_wrappers(env: Any) -> list[Any]:
    *wrappers, _ = layers(env)
    rewards_only = gym.RewardWrapper | gym.vector.VectorRewardWrapper
    return [
        wrapper
        for wrapper in wrappers
        if type(wrapper).__name__ not in _TRANSPARENT and not isinstance(wrapper, rewards_only)
    ]


def is_sb3_vec(env: Any) -> bool:
    return any(kind.__name__ == "VecEnv" for kind in type(env).__mro__)


def listed(wrappers: list[Any]) -> str:
    return " and ".join(type(wrapper).__name__ for wrapper in wrappers)
