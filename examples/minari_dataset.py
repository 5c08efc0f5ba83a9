"""Record a baseline's episodes with Minari: python examples/minari_dataset.py"""

from typing import Any

import gymnasium as gym
import minari

import lendgym


class MaskOnly(minari.StepDataCallback):
    """Minari needs the same keys in every `info`, but an episode's last one adds the metrics."""

    def __call__(self, env: gym.Env, obs: Any, info: dict, **step: Any) -> Any:
        return super().__call__(env, obs, {"action_mask": info["action_mask"]}, **step)


env = gym.make("ReservationAdmission-v0")
env = minari.DataCollector(env, step_data_callback=MaskOnly, record_infos=True)
policy = lendgym.make_policy("avail", env)
for seed in range(2**31, 2**31 + 10):
    obs, info = env.reset(seed=seed)
    over = False
    while not over:
        obs, reward, over, _, info = env.step(policy(obs, info))

dataset = env.create_dataset("reservations/avail-v0", algorithm_name="avail")
print(dataset.total_episodes, dataset[0].infos["action_mask"].shape)
