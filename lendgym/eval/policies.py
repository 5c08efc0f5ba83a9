"""From whatever a user calls a policy to one that plays a batch."""

import functools
import os
from collections.abc import Callable
from dataclasses import dataclass
from inspect import signature
from pathlib import Path
from typing import Any, NamedTuple

from lendgym.agents.agent import Agent, refuse
from lendgym.agents.familiar import doubt_about
from lendgym.agents.outside.model import ModelPolicy, is_model, owner_of_predict
from lendgym.agents.outside.policy import FunctionPolicy, OutsidePolicy, name_of
from lendgym.agents.outside.saved import is_saved_model, load_model
from lendgym.agents.outside.wrapped import WithEnv, Wrap, WrappedPolicy
from lendgym.agents.policies import AgentPolicy
from lendgym.agents.rules import CompiledRule, RulePolicy
from lendgym.agents.store import (
    AGENT_FILE,
    PPO,
    SHIPPED,
    agent_files,
    nearest_shipped,
    shipped_agent,
)
from lendgym.baselines.catalogue import baselines_of
from lendgym.baselines.shipped import Tuned, make_baseline
from lendgym.envs.core import checks
from lendgym.envs.core.forks import Forker
from lendgym.envs.core.policy import Player, Policy
from lendgym.envs.core.problem import Problem
from lendgym.envs.registry import ADDRESS, at_address, look_in_current_folder, part_of
from lendgym.envs.scenarios import scenarios_of
from lendgym.errors import InputError, unknown, warn
from lendgym.eval.rollout import MAX_SAMPLES, USUAL_SAMPLES, Rollout, usual_base

# The kinds of `Source`.
BASELINE, SHIPPED_AGENT, ROLLOUT, AGENTS = "baseline", "shipped", "rollout", "agents"
MODEL_FILE, PLAN_FILE, IMPORT, OBJECT = "model", "plan", "import", "object"
_BARE_WEIGHTS = (".pt", ".pth", ".pkl", ".ckpt", ".onnx", ".cleanrl_model")


@dataclass(eq=False)
class MadePolicy:
    """What `make_policy` was asked for, so that it can be made again for another env."""

    given: Any
    options: dict[str, Any]


def label_of(given: Any) -> str:
    if isinstance(given, MadePolicy):
        given = given.given
    if isinstance(given, WithEnv):
        given = given.build
    return os.fspath(given) if isinstance(given, str | os.PathLike) else name_of(given)


class Through(NamedTuple):
    """A policy with the wrappers that it plays through, if it proves to be an outside one."""

    given: Any
    make_env: Callable[[], Any]
    wrap: Wrap | None
    is_bare: bool  # There are none, so only a policy from `with_env` needs an env made.


def build_policy(env_id: str, problem: Problem, given: Any, **options: Any) -> Policy:
    """A policy that is ready to play the bare env."""
    policy = find_policy(env_id, problem, given, **options)
    if isinstance(policy, OutsidePolicy):
        policy.meet(None)
    return policy


def build_player(env_id: str, problem: Problem, given: Any) -> Player:
    """As `build_policy`, but `given` may come with wrappers, which only an outside agent meets."""
    if not isinstance(given, Through):
        return build_policy(env_id, problem, given)
    brought = given.given
    if isinstance(brought, str) and source_of(env_id, brought).kind == IMPORT:
        brought = import_named(brought, "policy")
    if isinstance(brought, WithEnv):
        policy_for = functools.partial(_built_on, problem, brought)
        return WrappedPolicy(problem, policy_for, given.make_env(), given.wrap)
    if given.is_bare:
        return build_policy(env_id, problem, brought)
    policy = find_policy(env_id, problem, brought)
    if isinstance(policy, OutsidePolicy):
        return WrappedPolicy(problem, lambda env: policy, given.make_env(), given.wrap)
    return policy


def _built_on(problem: Problem, given: WithEnv, env: Any) -> OutsidePolicy:
    built = given.build(env)
    policy = _own_policy(problem, built) if callable(built) or is_model(built) else None
    if not isinstance(policy, OutsidePolicy):
        raise InputError(f"with_env must build a policy(obs, info) or a model, got {built!r}")
    return policy


class Source(NamedTuple):
    """What a policy proved to be. Every command and function learns this from `source_of`."""

    kind: str
    # A name; the agents of a run or of a folder of runs; a file; or the user's own object.
    value: Any


def source_of(env_id: str, given: Any) -> Source:
    """`given` is a name, a folder or file, `module:callable`, a model or a callable."""
    baselines = baselines_of(env_id)  # First, so that nothing plays a broken problem.
    if isinstance(given, Agent):
        return Source(AGENTS, [given])
    if not isinstance(given, str | os.PathLike):
        return Source(OBJECT, given)
    text = os.fspath(given)
    if isinstance(given, str) and text in baselines:
        return Source(BASELINE, text)
    if isinstance(given, str) and _is_our_name(text):
        return Source(ROLLOUT if text == ROLLOUT else SHIPPED_AGENT, text)
    path = Path(text).expanduser()
    if text and path.exists():
        return _in_file(path)
    if ADDRESS.fullmatch(text):
        return Source(IMPORT, text)
    if Path(f"{path}.zip").is_file():
        raise InputError(f"policy {text!r}: no such file; name {text}.zip to load that model")
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"policy {text!r}: no such file or folder")
    raise unknown(f"{env_id} policy", text, [*baselines, *SHIPPED, ROLLOUT])


def _is_our_name(text: str) -> bool:
    """A user's own plan file or run of that name comes first, unless the name is "ppo"."""
    path = Path(text)
    runs = (any(path.glob(pattern)) for pattern in (AGENT_FILE, f"seed-*/{AGENT_FILE}"))
    return text in (*SHIPPED, ROLLOUT) and (text == PPO or not (path.is_file() or any(runs)))


def _in_file(path: Path) -> Source:
    if path.is_dir() or path.suffix == ".safetensors":
        return Source(AGENTS, [Agent.load(file) for file in agent_files(path)])
    if is_saved_model(path):
        return Source(MODEL_FILE, path)
    if path.suffix.lower() in _BARE_WEIGHTS:
        raise InputError(
            f"{path} does not say how to act: load it in a module of your own, and name the "
            "policy as module:callable"
        )
    return Source(PLAN_FILE, path)


def find_policy(env_id: str, problem: Problem, given: Any, **options: Any) -> Policy:
    """The policy that `given` stands for. An outside one has yet to `meet` its env."""
    if isinstance(given, MadePolicy):
        return find_policy(env_id, problem, given.given, **given.options)
    if isinstance(given, Tuned):
        return make_baseline(env_id, given.name, problem, given.values)
    kind, value = source_of(env_id, given)
    if kind == BASELINE and not options:
        return make_baseline(env_id, value, problem)
    if kind == BASELINE:
        return _with_options(baselines_of(env_id)[value].make, value, problem, options)
    if kind == SHIPPED_AGENT:
        shipped = functools.partial(shipped_policy, env_id, value)
        return _with_options(shipped, value, problem, options)
    if kind == ROLLOUT:
        return _with_options(functools.partial(_rollout, env_id), value, problem, options)
    if options:
        raise InputError(f"only a named policy takes options, got {', '.join(options)}")
    if isinstance(value, WithEnv):
        raise InputError(
            "with_env is for evaluate and leaderboard: here, build the policy yourself"
        )
    if kind == IMPORT:
        return find_policy(env_id, problem, import_named(value, "policy"))
    if kind == MODEL_FILE:
        return load_model(problem, value)
    if kind == PLAN_FILE:
        if (read_plan := part_of(env_id, "read_plan")) is None:
            raise InputError(f"{value} is not a run's folder, and {env_id} has no plan files")
        return read_plan(problem, value)
    if kind == AGENTS:
        return _agent_policy(env_id, problem, given, value)
    return _own_policy(problem, value)


def _agent_policy(env_id: str, problem: Problem, given: Any, agents: list[Agent]) -> Policy:
    if len(agents) > 1:
        one = agent_files(Path(given).expanduser())[0].parent
        raise InputError(f"{given} holds {len(agents)} runs: name one, such as {one}")
    if (trained_on := agents[0].about["env"]) != env_id:
        raise refuse("the agent", f"it was trained on {trained_on}, not {env_id}")
    return AgentPolicy(problem, agents[0])


def _own_policy(problem: Problem, given: Any) -> Policy:
    if isinstance(given, CompiledRule):
        return RulePolicy(problem, given.rule)
    if is_model(model := owner_of_predict(given)):
        return ModelPolicy(problem, model)
    if callable(given):
        return FunctionPolicy(problem, given)
    if isinstance(given, list | tuple):
        raise InputError("a list of policies is one row of `leaderboard`: evaluate each by itself")
    raise InputError(f"policy must be a name, a folder, a model or a callable, got {given!r}")


def shipped_policy(env_id: str, kind: str, problem: Problem, training_seed: int = 0) -> AgentPolicy:
    scenario, view = nearest_shipped(env_id, problem, list(scenarios_of(env_id)), kind)
    return AgentPolicy(problem, shipped_agent(env_id, scenario, training_seed, kind), view)


def warn_if_unmet(given: Any, player: Player) -> None:
    """For whatever hands an agent's play to a user, with no baseline beside it."""
    is_agent = isinstance(player, AgentPolicy) and player.agent.about["env"]
    if is_agent and (doubt := doubt_about(label_of(given), player.agent, player.problem)):  # type: ignore[attr-defined]
        warn(doubt)


def _rollout(
    env_id: str, problem: Problem, base: Any = None, samples: int = USUAL_SAMPLES
) -> Policy:
    forker, samples = Forker(env_id, problem), checks.whole("samples", samples, 1, MAX_SAMPLES)
    if base is None:
        name, policy = usual_base(env_id, problem)
    else:
        name, policy = label_of(base), find_policy(env_id, problem, base)
    if isinstance(policy, OutsidePolicy | Rollout):
        raise InputError(
            "rollout's base must be a baseline, a compiled rule or one of lendgym's agents, "
            f"got {name}: for another, plan with env.unwrapped.fork(seed)"
        )
    return Rollout(forker, policy, samples, name)


def _with_options(
    make: Callable[..., Policy], name: str, problem: Problem, options: dict[str, Any]
) -> Policy:
    known = dict(list(signature(make).parameters.items())[1:])
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in known.values()):
        for option in options:
            if option not in known:
                raise unknown(f"{name} option", option, known)
    return make(problem, **options)


def import_named(text: str, kind: str) -> Any:
    if not ADDRESS.fullmatch(text):
        raise InputError(f"{kind} must be given as module:callable, got {text!r}")
    look_in_current_folder()
    try:
        return at_address(text)
    except Exception as error:
        raise InputError(f"cannot load {kind} {text}: {type(error).__name__}: {error}") from error
