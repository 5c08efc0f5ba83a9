"""Playing an outside agent through its owner's wrappers, in a real env, as a plain loop does."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import gymnasium as gym
import numpy as np

from lendgym.agents.outside.policy import OutsidePolicy
from lendgym.agents.outside.signature import later_parameters
from lendgym.agents.outside.wrappers import is_sb3_vec, layers
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.policy import Player
from lendgym.envs.core.problem import Problem
from lendgym.errors import InputError

Wrap = Callable[[Any], Any]


@dataclass(frozen=True, eq=False)
class WithEnv:
    """What `with_env` returns."""

    build: Callable[[Any], Any]


def with_env(build: Callable[[Any], Any]) -> WithEnv:
    """A policy that is built on the env that it will play, for `evaluate` and `leaderboard`.

    Args:
        build: given that env, inside your wrappers, it returns a `policy(obs, info)` or a model.
            It is called once. The policy may read the env and fork it, but not step or reset it.

    Examples:
        >>> def first_allowed(env):
        ...     return lambda obs, info: env.unwrapped.action_masks().argmax()
        >>> frame = lendgym.evaluate("ReservationAdmission-v0", lendgym.with_env(first_allowed), 5)
    """
    is_policy = any(each.name == "info" for each in later_parameters(build))
    if not callable(build) or hasattr(build, "unwrapped") or is_policy:
        raise InputError(f"with_env takes a function from an env to a policy, got {build!r}")
    return WithEnv(build)


class Scorekeeper(gym.Wrapper[Any, Any, Any, Any], gym.utils.RecordConstructorArgs):
    """Lies under a user's wrappers, and copies the bare episode out before any can reset it."""

    def __init__(self, env: gym.Env[Any, Any]) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        gym.Wrapper.__init__(self, env)
        self.own: Batch = vars(env.unwrapped)["batch"]
        self.awaited: Batch | None = None  # Where the running episode's result will go.

    def step(self, action: Any) -> Any:
        outcome = self.env.step(action)
        if self.awaited is not None and self.own.ledger.over[0]:
            copies = (*self.awaited.ledger, *self.awaited.state)
            for copy, array in zip(copies, (*self.own.ledger, *self.own.state), strict=True):
                copy[...] = array
            self.awaited = None
        return outcome


class WrappedPolicy(Player):
    """The env is wrapped once and plays the seeds in order, so wrappers may learn as they go."""

    one_at_a_time = True

    def __init__(
        self,
        problem: Problem,
        policy_for: Callable[[Any], OutsidePolicy],
        env: gym.Env[Any, Any],
        wrap: Wrap | None,
    ) -> None:
        super().__init__(problem)
        self.keeper = Scorekeeper(env)
        self.env: Any = wrap(self.keeper) if wrap else self.keeper
        self.is_vector = is_sb3_vec(self.env) and getattr(self.env, "num_envs", 0) == 1
        if not (self.is_vector or isinstance(self.env, gym.Env)):
            raise InputError(f"wrap must return one wrapped env, got {self.env!r}")
        self.inner = policy_for(self.env)
        self.inner.meet(self.env)
        self.notes = self.inner.notes
        *_, base = layers(self.env)
        self.single = base.envs[0] if self.is_vector and hasattr(base, "envs") else self.env
        if not any(layer is self.keeper for layer in layers(self.single)):
            raise InputError("wrap must wrap the env that it is given, not make or copy another")

    def play(self, batch: Batch) -> None:
        with self.inner.watch(self.keeper.own.problem):
            self._play(batch)

    def _play(self, batch: Batch) -> None:
        seed, keeper, memory = int(batch.ledger.seed[0]), self.keeper, self.inner.new_memory(1)
        keeper.awaited = batch  # Before the reset, as some wrappers step in theirs.
        observation, info = self._reset(seed)
        start, stopped = True, False
        while keeper.awaited is not None:
            if stopped:
                raise cut_short(seed, keeper.own.ledger.decisions[0])
            mask = np.asarray(self.single.get_wrapper_attr("action_masks")())
            latest = keeper.own.masks
            action = self.inner.decide_one(memory, observation, info, mask, start)
            if keeper.own.masks is not latest:
                raise InputError(
                    "the policy stepped or reset the env that it plays: try actions on "
                    "env.unwrapped.fork(seed) or .forks(seeds)"
                )
            observation, stopped, info = self._step(action)
            start = False
        if batch.ledger.seed[0] != seed:
            raise InputError(f"a wrapper dropped seed {seed}, so another episode was played")

    def _reset(self, seed: int) -> tuple[Any, Any]:
        if not self.is_vector:
            return self.env.reset(seed=seed)
        self.env.seed(seed)
        return _first(self.env.reset()), self.env.unwrapped.reset_infos[0]

    def _step(self, action: Any) -> tuple[Any, bool, Any]:
        if not self.is_vector:
            observation, _, terminated, truncated, info = self.env.step(action)
            return observation, terminated or truncated, info
        observations, _, dones, infos = self.env.step(np.array([action]))
        return _first(observations), dones[0], infos[0]


def _first(observations: Any) -> Any:
    if isinstance(observations, dict):
        return {key: part[0] for key, part in observations.items()}
    return observations[0]


def cut_short(seed: int, steps: int) -> InputError:
    return InputError(
        f"a wrapper or max_episode_steps ends seed {seed}'s episode after {steps:,} steps, before "
        "the env does. A score is a whole episode's return: shorten it by the env's own keywords"
    )
