"""Which of an env's wrappers may change what an agent sees or does."""

from collections.abc import Iterator
from typing import Any

import gymnasium as gym

# By name, so that Stable-Baselines3 need not be imported. Rewards do not matter: a score is the
# bare env's return.
TRANSPARENT = {
    *("PassiveEnvChecker", "OrderEnforcing", "TimeLimit", "Autoreset", "RecordEpisodeStatistics"),
    *("RecordVideo", "RenderCollection", "HumanRendering", "NormalizeReward", "DictInfoToList"),
    *("Monitor", "VecMonitor", "VecCheckNan", "VecVideoRecorder"),
}


def layers(env: Any) -> Iterator[Any]:
    """An env's wrappers, from the outside in, then the env or the vector of envs under them."""
    while env is not None:
        yield env
        env = vars(env).get("venv", vars(env).get("env"))


def changing_wrappers(env: Any) -> list[Any]:
    """From the outside in, with those in a vector's first env. Subprocesses hide theirs."""
    *wrappers, base = layers(env)
    rewards_only = gym.RewardWrapper | gym.vector.VectorRewardWrapper
    changing = [
        wrapper
        for wrapper in wrappers
        if type(wrapper).__name__ not in TRANSPARENT and not isinstance(wrapper, rewards_only)
    ]
    inner = vars(base).get("envs")
    return changing + (changing_wrappers(inner[0]) if inner else [])


def is_sb3_vec(env: Any) -> bool:
    return any(kind.__name__ == "VecEnv" for kind in type(env).__mro__)


def listed(wrappers: list[Any]) -> str:
    return " and ".join(type(wrapper).__name__ for wrapper in wrappers)
