"""From whatever a user calls a policy to one that plays a batch, and to `policy(obs, info)`."""

import importlib
import operator
import os
import re
import sys
from collections.abc import Callable
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np

from lendgym.agents.agent import Agent, refuse
from lendgym.agents.policies import AgentPolicy, ModelPolicy, NetworkPolicy
from lendgym.agents.store import agent_files, nearest_shipped, shipped_agent
from lendgym.baselines.catalogue import baselines_of
from lendgym.envs.core.batch import Batch, batch_behind
from lendgym.envs.core.env import started
from lendgym.envs.core.jit import Ints
from lendgym.envs.core.policy import Policy, Present
from lendgym.envs.core.problem import Problem
from lendgym.envs.registry import part_of
from lendgym.envs.scenarios import scenarios_of
from lendgym.errors import InputError, unknown

SHIPPED = "ppo"
_IMPORT_PATH = re.compile(r"[^\W\d][\w.]*:[\w.]+")


def build_policy(env_id: str, problem: Problem, given: Any, **options: Any) -> Policy:
    """`given` is a name, a run's folder, a plan file, `module:callable`, a model or a callable."""
    baselines = baselines_of(env_id)
    if isinstance(given, EnvPolicy):
        return build_policy(env_id, problem, given.given, **given.options)
    if isinstance(given, str) and given in baselines:
        return _with_options(baselines[given].make, given, problem, options)
    if isinstance(given, str) and given == SHIPPED:

        def shipped(problem: Problem, training_seed: int = 0) -> Policy:
            scenario = nearest_shipped(env_id, problem, list(scenarios_of(env_id)))
            return AgentPolicy(problem, shipped_agent(env_id, scenario, training_seed))

        return _with_options(shipped, given, problem, options)
    if options:
        raise InputError(f"only a named policy takes options, got {', '.join(options)}")
    if isinstance(given, Agent):
        if misfit := given.misfit(env_id, problem):
            raise refuse("the agent", misfit)
        return AgentPolicy(problem, given)
    if isinstance(given, str | os.PathLike):
        return _from_text(env_id, problem, os.fspath(given))
    if hasattr(given, "predict") and hasattr(given, "observation_space"):
        return ModelPolicy(problem, given)
    if callable(given):
        return CallablePolicy(problem, given)
    raise InputError(f"policy must be a name, a folder, a model or a callable, got {given!r}")


def _with_options(
    make: Callable[..., Policy], name: str, problem: Problem, options: dict[str, Any]
) -> Policy:
    known = dict(list(signature(make).parameters.items())[1:])
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in known.values()):
        for option in options:
            if option not in known:
                raise unknown(f"{name} option", option, known)
    return make(problem, **options)


def source_of(env_id: str, text: str) -> str:
    """What kind of thing a policy's text names: baseline, shipped, run, plan or import."""
    if text in baselines_of(env_id):
        return "baseline"
    if text == SHIPPED:
        return "shipped"
    path = Path(text).expanduser()
    if text and path.exists():
        return "run" if path.is_dir() or path.suffix == ".safetensors" else "plan"
    if _IMPORT_PATH.fullmatch(text):
        return "import"
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"policy {text!r}: no such file or folder")
    raise unknown(f"{env_id} policy", text, [*baselines_of(env_id), SHIPPED])


def _from_text(env_id: str, problem: Problem, text: str) -> Policy:
    source, path = source_of(env_id, text), Path(text).expanduser()
    if source == "import":
        return build_policy(env_id, problem, import_policy(text))
    if source == "plan":
        read_plan = getattr(part_of(env_id, "baselines"), "policy_from_file", None)
        if read_plan is None:
            raise InputError(f"{path} is not a run's folder, and {env_id} has no plan files")
        return read_plan(problem, path)
    files = agent_files(path)
    if len(files) > 1:
        raise InputError(f"{path} holds {len(files)} runs: name one, such as {files[0].parent}")
    return build_policy(env_id, problem, Agent.load(files[0]))


def import_policy(text: str) -> Any:
    module, _, name = text.partition(":")
    here = str(Path.cwd())
    if here not in sys.path:  # A console script, unlike `python`, does not look here.
        sys.path.append(here)
    try:
        return operator.attrgetter(name)(importlib.import_module(module))
    except Exception as error:
        raise InputError(f"cannot load policy {text}: {type(error).__name__}: {error}") from error


class CallablePolicy(Policy):
    """A user's `policy(obs, info)`. It meets one whole episode after another, as in an env."""

    one_at_a_time = True
    observes = True

    def __init__(self, problem: Problem, function: Callable[..., Any]) -> None:
        super().__init__(problem)
        self.function = function

    def act(self, present: Present, memory: Any) -> Ints:
        actions = np.zeros(len(present.running), np.int64)
        for lane in present.running.nonzero()[0]:
            action = self.function(present.observations[lane], {"action_mask": present.masks[lane]})
            actions[lane] = self.problem.check_action(action)
        return actions


class EnvPolicy:
    """What `make_policy` returns: `policy(obs, info)` gives the action, or a vector env's actions.

    Published rules need more of the present than an observation holds, so a baseline reads the
    visible state of the env that `info` came from.
    """

    def __init__(self, env: Any, given: Any, options: dict[str, Any]) -> None:
        if not isinstance(getattr(getattr(env, "unwrapped", None), "batch", None), Batch):
            raise InputError(f"make_policy needs a lendgym env or native vector env, got {env!r}")
        self.given, self.options = given, options
        self._env_id: str = env.unwrapped.env_id
        self._batch: Batch = env.unwrapped.batch
        self._policy = self._build(self._batch.problem)
        self._choose = self._policy.follow(self._batch)

    def _build(self, problem: Problem) -> Policy:
        policy = build_policy(self._env_id, problem, self.given, **self.options)
        if policy.problem is not problem:
            raise InputError(
                f"{self.given} changes the env's parameters, so it runs in `evaluate` and "
                "`leaderboard`; for an env of your own, set them in `gym.make`"
            )
        return policy

    def __call__(self, obs: Any, info: Any) -> Any:
        mask = info.get("action_mask") if isinstance(info, dict) else None
        if isinstance(self._policy, NetworkPolicy) and mask is not None:
            actions = self._policy.choose(np.atleast_2d(obs), np.atleast_2d(mask))
        else:
            self._follow(mask)
            actions = self._choose()
        return actions if np.ndim(mask if mask is not None else obs) == 2 else int(actions[0])

    def _follow(self, mask: Any) -> None:
        """Turn to the env that gave this mask, which may be a copy or the evaluator's own."""
        batch = batch_behind(mask, self._batch)
        if batch is None:
            own = started(self._batch).masks
            if mask is not None and not np.array_equal(np.atleast_2d(mask), own):
                raise InputError(f"{self.given} needs the latest `info` of a lendgym env")
        elif batch is not self._batch:
            if type(batch.problem) is not type(self._batch.problem):
                raise InputError(f"{self.given} was made for {self._env_id}, and this is another")
            if batch.problem is not self._batch.problem:
                self._policy = self._build(batch.problem)
            self._batch, self._choose = batch, self._policy.follow(batch)


def make_policy(policy: Any, env: Any, **options: Any) -> Callable[[Any, Any], Any]:
    """A `policy(obs, info)` for an env from `gym.make` or `gym.make_vec`.

    Args:
        policy: a baseline's name, "ppo" for the shipped agent, or a run's folder.
        env: the env that it will act in.
        options: the baseline's own, such as `tiers=` for `tiered`.
    """
    return EnvPolicy(env, policy, options)
