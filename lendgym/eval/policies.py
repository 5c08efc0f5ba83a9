"""From whatever a user calls a policy to one that plays a batch."""

import functools
import importlib
import operator
import os
import re
import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass
from inspect import signature
from pathlib import Path
from typing import Any, NamedTuple

from lendgym.agents.agent import Agent, refuse
from lendgym.agents.outside.model import ModelPolicy, is_model, owner_of_predict
from lendgym.agents.outside.policy import FunctionPolicy, OutsidePolicy, name_of
from lendgym.agents.outside.saved import is_saved_model, load_model
from lendgym.agents.outside.wrapped import Wrap, WrappedPolicy
from lendgym.agents.policies import AgentPolicy
from lendgym.agents.store import AGENT_FILE, DCL, PPO, agent_files, nearest_shipped, shipped_agent
from lendgym.baselines.catalogue import baselines_of
from lendgym.envs.core import checks
from lendgym.envs.core.forks import Forker
from lendgym.envs.core.policy import Policy
from lendgym.envs.core.problem import Problem
from lendgym.envs.registry import part_of
from lendgym.envs.scenarios import scenarios_of
from lendgym.errors import InputError, unknown
from lendgym.eval.rollout import MAX_SAMPLES, USUAL_SAMPLES, Rollout, usual_base

SHIPPED, ROLLOUT = (PPO, DCL), "rollout"
_IMPORT_PATH = re.compile(r"[^\W\d][\w.]*:[\w.]+")
_BARE_WEIGHTS = (".pt", ".pth", ".pkl", ".ckpt", ".onnx", ".cleanrl_model")


@dataclass(eq=False)
class MadePolicy:
    """What `make_policy` was asked for, so that it can be made again for another env."""

    given: Any
    options: dict[str, Any]


def label_of(given: Any) -> str:
    if isinstance(given, MadePolicy):
        given = given.given
    return os.fspath(given) if isinstance(given, str | os.PathLike) else name_of(given)


class Through(NamedTuple):
    """A policy with the wrappers that it plays through, if it proves to be an outside one."""

    given: Any
    make_env: Callable[[], Any]
    wrap: Wrap | None


def build_policy(env_id: str, problem: Problem, given: Any, **options: Any) -> Policy:
    """A policy that is ready to play. Baselines and our agents always play the bare env."""
    through = given if isinstance(given, Through) else None
    policy = find_policy(env_id, problem, through.given if through else given, **options)
    if isinstance(policy, OutsidePolicy):
        if through:
            return WrappedPolicy(policy, through.make_env(), through.wrap)
        policy.meet(None)
    return policy


def find_policy(env_id: str, problem: Problem, given: Any, **options: Any) -> Policy:
    """`given` is a name, a folder or file, `module:callable`, a model or a callable."""
    baselines = baselines_of(env_id)
    if isinstance(given, MadePolicy):
        return find_policy(env_id, problem, given.given, **given.options)
    if isinstance(given, str) and given in baselines:
        return _with_options(baselines[given].make, given, problem, options)
    if isinstance(given, str) and _is_our_name(given, SHIPPED):
        shipped = functools.partial(shipped_policy, env_id, given)
        return _with_options(shipped, given, problem, options)
    if isinstance(given, str) and _is_our_name(given, [ROLLOUT]):
        return _with_options(functools.partial(_rollout, env_id), given, problem, options)
    if options:
        raise InputError(f"only a named policy takes options, got {', '.join(options)}")
    if isinstance(given, Agent):
        if given.about["env"] != env_id:
            raise refuse("the agent", f"it was trained on {given.about['env']}, not {env_id}")
        return AgentPolicy(problem, given)
    if isinstance(given, str | os.PathLike):
        return _from_text(env_id, problem, os.fspath(given))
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


def _is_our_name(text: str, names: Collection[str]) -> bool:
    """A user's own plan file or run of that name comes first, unless the name is "ppo"."""
    path = Path(text)
    runs = (any(path.glob(pattern)) for pattern in (AGENT_FILE, f"seed-*/{AGENT_FILE}"))
    return text in names and (text == PPO or not (path.is_file() or any(runs)))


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
            f"rollout's base must be a baseline or one of lendgym's agents, got {name}: "
            "for another, plan with env.unwrapped.fork(seed)"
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


def source_of(env_id: str, text: str) -> str:
    """What a policy's text names: baseline, shipped, rollout, run, model, plan or import."""
    if text in baselines_of(env_id):
        return "baseline"
    if _is_our_name(text, SHIPPED):
        return "shipped"
    if _is_our_name(text, [ROLLOUT]):
        return "rollout"
    path = Path(text).expanduser()
    if text and path.exists():
        return _kind_of_file(path)
    if _IMPORT_PATH.fullmatch(text):
        return "import"
    if Path(f"{path}.zip").is_file():
        raise InputError(f"policy {text!r}: no such file; name {text}.zip to load that model")
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"policy {text!r}: no such file or folder")
    raise unknown(f"{env_id} policy", text, [*baselines_of(env_id), *SHIPPED, ROLLOUT])


def _kind_of_file(path: Path) -> str:
    if path.is_dir() or path.suffix == ".safetensors":
        return "run"
    if is_saved_model(path):
        return "model"
    if path.suffix.lower() in _BARE_WEIGHTS:
        raise InputError(
            f"{path} does not say how to act: load it in a module of your own, and name the "
            "policy as module:callable"
        )
    return "plan"


def _from_text(env_id: str, problem: Problem, text: str) -> Policy:
    source, path = source_of(env_id, text), Path(text).expanduser()
    if source == "import":
        return find_policy(env_id, problem, import_named(text, "policy"))
    if source == "model":
        return load_model(problem, path)
    if source == "plan":
        read_plan = getattr(part_of(env_id, "baselines"), "policy_from_file", None)
        if read_plan is None:
            raise InputError(f"{path} is not a run's folder, and {env_id} has no plan files")
        return read_plan(problem, path)
    files = agent_files(path)
    if len(files) > 1:
        raise InputError(f"{path} holds {len(files)} runs: name one, such as {files[0].parent}")
    return find_policy(env_id, problem, Agent.load(files[0]))


def look_in_current_folder() -> None:
    here = str(Path.cwd())
    if here not in sys.path:  # A console script, unlike `python`, does not look here.
        sys.path.append(here)


def import_named(text: str, kind: str) -> Any:
    if not _IMPORT_PATH.fullmatch(text):
        raise InputError(f"{kind} must be given as module:callable, got {text!r}")
    module, _, name = text.partition(":")
    look_in_current_folder()
    try:
        return operator.attrgetter(name)(importlib.import_module(module))
    except Exception as error:
        raise InputError(f"cannot load {kind} {text}: {type(error).__name__}: {error}") from error
