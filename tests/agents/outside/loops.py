"""The plain loop that every outside agent is held to, and agents to try in it."""

import numpy as np

SEEDS = [4, 1, 7]


def plain_loop(env, start, seeds=SEEDS):
    """Each seed's return. `start()` gives the `act(obs, info)` of a new episode."""
    returns = []
    for seed in seeds:
        obs, info = env.reset(seed=seed)
        act, over = start(), False
        returns.append(0.0)
        while not over:
            obs, reward, over, _, info = env.step(act(obs, info))
            returns[-1] += reward
    return returns


def predicting(model, prepare=lambda obs: obs, remember=True):
    """`start` for a Stable-Baselines3 model, as that library's docs write the loop."""

    def start():
        state = None

        def act(obs, info):
            nonlocal state
            masks = {"action_masks": info["action_mask"] == 1}
            options = masks if "Maskable" in type(model).__name__ else {}
            first = np.array([state is None])
            action, new = model.predict(prepare(obs), state, first, True, **options)
            state = new if remember else None
            return action

        return act

    return start


def nth_allowed(mask, count):
    allowed = np.flatnonzero(mask)
    return int(allowed[count % len(allowed)])


class Counter:
    """Takes the allowed actions in turn, so that every decision depends on its memory."""

    def __init__(self):
        self.steps = 0

    def reset(self):
        self.steps = 0

    def __call__(self, obs, info):
        self.steps += 1
        return nth_allowed(info["action_mask"], self.steps**2 // 3)


class BatchedCounter:
    """`Counter` behind `predict`, with its memory in `state`."""

    def predict(self, obs, state, episode_start, deterministic, action_masks):
        assert deterministic
        steps = np.where(episode_start, 0, 0 if state is None else state) + 1
        return np.array(list(map(nth_allowed, action_masks, steps**2 // 3))), steps
