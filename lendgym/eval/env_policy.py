"""Any policy as `policy(obs, info)`, for an env of the user's own."""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import gymnasium as gym
import numpy as np

from lendgym.agents.outside.policy import OutsidePolicy, spaces_in
from lendgym.agents.outside.wrappers import changing_wrappers, is_sb3_vec, listed
from lendgym.agents.policies import AgentPolicy
from lendgym.agents.store import PLAIN, PPO
from lendgym.envs.core.batch import Batch, batch_behind
from lendgym.envs.core.env import started
from lendgym.envs.core.jit import Ints
from lendgym.envs.core.policy import Policy
from lendgym.envs.core.problem import Problem
from lendgym.errors import InputError, NotApplicableError, warn
from lendgym.eval.policies import MadePolicy, find_policy, label_of, shipped_policy, warn_if_unmet

_ACTION_WRAPPERS = gym.ActionWrapper | gym.vector.VectorActionWrapper
_OBS_WRAPPERS = gym.ObservationWrapper | gym.vector.VectorObservationWrapper


class _Paused(NamedTuple):
    """What a policy knew of an env when it turned to another. It keeps no env alive."""

    policy: Policy
    memory: Any
    met: Ints


class EnvPolicy(MadePolicy):
    """What `make_policy` returns: `policy(obs, info)` gives the action, or a vector env's actions.

    Baselines and our agents read the bare env that `info` came from, so no wrapper's view of it
    misleads them. An outside agent gets `obs`, as it did in training.
    """

    def __init__(self, env: Any, given: Any, options: dict[str, Any]) -> None:
        if not isinstance(getattr(getattr(env, "unwrapped", None), "batch", None), Batch):
            raise InputError(
                f"make_policy needs a lendgym env or native vector env, got {env!r}: use "
                "gym.make, or gym.make_vec with no vectorization_mode"
            )
        super().__init__(given, options)
        self._env_id: str = env.unwrapped.env_id
        self._is_single = isinstance(env, gym.Env)
        wrappers = changing_wrappers(env)
        self._env = env if wrappers else None
        self._own: Batch = env.unwrapped.batch
        self._shows_bare_obs = not _changes_observations(env, wrappers)
        self._paused: WeakKeyDictionary[Batch, _Paused] = WeakKeyDictionary()
        self._batch, self._policy = self._own, self._build(self._own.problem)
        self._follower = self._policy.follow(self._own)
        self._stand_in: AgentPolicy | None = None
        acting = [wrapper for wrapper in wrappers if isinstance(wrapper, _ACTION_WRAPPERS)]
        if acting and not isinstance(self._policy, OutsidePolicy):
            warn(f"{given} chooses the bare env's actions, which {listed(acting)} will change")

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_paused": dict(self._paused)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _paused=WeakKeyDictionary(state["_paused"]))

    def _build(self, problem: Problem) -> Policy:
        policy = find_policy(self._env_id, problem, self.given, **self.options)
        warn_if_unmet(self.given, policy)
        if policy.problem is not problem:
            raise InputError(
                f"{self.given} changes the env's parameters, so it runs in `evaluate` and "
                "`leaderboard`; for an env of your own, set them in `gym.make`"
            )
        if isinstance(policy, OutsidePolicy):
            policy.meet(self._env)
        return policy

    def __call__(self, obs: Any, info: Any) -> Any:
        mask: Any = info.get("action_mask") if isinstance(info, dict) else None
        is_single = self._is_single if mask is None else np.ndim(mask) == 1
        source = batch_behind(mask, self._batch) or self._shown_by(obs)
        if source is not None:
            self._turn_to(source)
        policy = self._policy
        masks = started(self._batch).masks if mask is None else np.atleast_2d(mask)
        if isinstance(policy, OutsidePolicy):
            if policy.whole_episodes or policy.one_at_a_time:  # It must know when episodes start.
                self._check_latest(masks)
            memory, starts = self._follower.memory, self._follower.fresh_lanes()
            if is_single and isinstance(self._env, gym.Env) and self._batch is self._own:
                masks = np.atleast_2d(self._env.get_wrapper_attr("action_masks")())
            if is_single:
                return policy.decide_one(memory, obs, info, masks[0], starts[0])
            return policy.decide(memory, obs, masks, np.resize(starts, len(masks)))
        if isinstance(policy, AgentPolicy) and source is not None:
            actions = self._within(masks, policy)
        elif isinstance(policy, AgentPolicy) and mask is not None and self._shows_bare_obs:
            # With no env behind `info`, as from a replay buffer, only `obs` tells of the present.
            actions = self._from_observations(policy, obs, masks)
        else:
            self._check_latest(masks)
            if source is None and obs is not None and (mask is not None or self._shows_bare_obs):
                # A mask can be the same at every step, but a wrapper may have changed `obs`.
                warn(
                    f"{label_of(self.given)} acts on its env as it stands now, and neither `obs` "
                    "nor `info` is that env's latest: if they come from a replay buffer or another "
                    "env, the action is not for them"
                )
            actions = self._follower()
        return int(actions[0]) if is_single else actions

    def _shown_by(self, obs: Any) -> Batch | None:
        """The env whose latest observation this is, for an `info` that was copied on the way."""
        with contextlib.suppress(TypeError, ValueError, RuntimeError):  # It is no array.
            seen = np.atleast_2d(obs)
            for batch in (self._batch, self._own):
                if np.array_equal(seen, batch.observations):
                    return batch
        return None

    def _check_latest(self, masks: Ints) -> None:
        latest = self._batch.masks
        if masks.base is not latest and not np.array_equal(masks, latest):
            raise InputError(f"{label_of(self.given)} needs the latest `info` of a lendgym env")

    def _within(self, masks: Ints, policy: AgentPolicy) -> Ints:
        """The agent's actions, under masks in which the user may have ruled out more."""
        actions = self._follower()
        if masks.shape == self._batch.masks.shape and masks[np.arange(len(masks)), actions].all():
            return actions
        return self._from_observations(policy, self._batch.observations, masks)

    def _from_observations(self, policy: AgentPolicy, obs: Any, masks: Ints) -> Ints:
        shown = policy.problem.observation
        both_default = policy.view.observe is None and policy.problem.view.observe is None
        if policy.agent.view != shown and not both_default:
            if self._stand_in is None or self._stand_in.problem is not policy.problem:
                self._stand_in = self._find_stand_in(policy)
            policy = self._stand_in
        seen, (low, high) = np.atleast_2d(obs), policy.view.limits
        scores = policy.scores(seen, masks)
        if not low <= seen.min() <= seen.max() <= high:
            warn(
                f"{label_of(self.given)} acts on `obs`, which is outside the env's observation "
                "space: give it the observation as it was before any normalising"
            )
        return scores.argmax(axis=1)

    def _find_stand_in(self, policy: AgentPolicy) -> AgentPolicy:
        view, problem = policy.agent.view, policy.problem
        needs = (
            f"{label_of(self.given)} reads the {view} view, which it builds from the env behind "
            "the latest, unchanged `info`"
        )
        if self.given == PPO and problem.view.observe is None:
            with contextlib.suppress(NotApplicableError):
                seed = policy.agent.about["seed"]
                stand_in = shipped_policy(self._env_id, PLAIN, problem, seed)
                warn(f"{needs}: a weaker agent, {PLAIN}, stands in")
                return stand_in
        raise InputError(
            f"{needs}, and this is not one: it may come from a replay buffer, a SyncVectorEnv or "
            f'another process; with observation="{view}" it can act on `obs`'
        )

    def _turn_to(self, batch: Batch) -> None:
        """Follow another env, such as a copy or a fork, and keep the plans made for this one."""
        if batch is self._batch:
            return
        if type(batch.problem) is not type(self._batch.problem):
            raise InputError(f"{self.given} was made for {self._env_id}, and this is another")
        self._paused[self._batch] = _Paused(self._policy, self._follower.memory, self._follower.met)
        built = (each.policy for each in self._paused.values())
        policy = next((each for each in built if each.problem is batch.problem), None)
        self._policy = policy or self._build(batch.problem)
        self._batch, self._follower = batch, self._policy.follow(batch)
        if paused := self._paused.pop(batch, None):
            self._follower.memory, self._follower.met = paused.memory, paused.met


def _changes_observations(env: Any, wrappers: list[Any]) -> bool:
    """Whether it is known to. A wrapper of the user's own may only keep a log."""
    known = any(isinstance(one, _OBS_WRAPPERS) or is_sb3_vec(one) for one in wrappers)
    return known or spaces_in(env)[0] != spaces_in(env.unwrapped)[0]


def make_policy(policy: Any, env: Any, **options: Any) -> Callable[[Any, Any], Any]:
    """A `policy(obs, info)` for an env from `gym.make` or `gym.make_vec`, wrapped or not.

    Baselines and lendgym's agents need more of the present than the default observation holds.
    They read the visible state of the env that `info` came from, under any `observation`, and so
    need its latest `info`. The agents keep to a mask in which you have ruled out more actions.

    An `info` from a replay buffer, a `SyncVectorEnv` or another process has no env behind it, and
    nor has a deep copy of one. What happens then depends on the policy:

    - An agent that trained on the env's own observation acts on `obs`.
    - "ppo-plain" stands in for "ppo", with a warning, if the env shows the default observation.
    - Any other agent of lendgym's raises an error, unless `obs` is the env's latest.
    - A baseline, or an agent whose env has a wrapper that changes observations, acts on the env's
      present with a warning. It raises an error if the mask is not the env's latest.

    Args:
        policy: a name, a run's folder or a model, as in `evaluate`. A shipped agent is that of the
            scenario most like this env.
        env: the env that it will act in.
        **options: a baseline's own, such as `tiers` for "tiered". A shipped agent takes
            `training_seed`, which is 0, 1 or 2.

    Examples:
        >>> env = gym.make("ReservationAdmission-v0")
        >>> policy = lendgym.make_policy("avail", env)
        >>> obs, info = env.reset(seed=0)
        >>> int(policy(obs, info))
        1
    """
    return EnvPolicy(env, policy, options)
