"""Whether an agent has met the settings that it is asked to play."""

import dataclasses
from typing import Any

from lendgym.agents.agent import Agent
from lendgym.baselines.shipped import same
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.settings import make_params
from lendgym.envs.families import family_of, has_family
from lendgym.errors import InputError
from lendgym.wording import name_some


def differences(env_id: str, settings: Any, problem: Problem) -> list[str]:
    """The keywords in which the problem differs from one with these settings."""
    known = make_params(env_id, settings)
    names = (field.name for field in dataclasses.fields(known) if field.init)
    return [name for name in names if not same(getattr(known, name), getattr(problem.params, name))]


def doubt_about(name: str, agent: Agent, problem: Problem) -> str:
    """A sentence for a warning; empty if the agent knows the instance, or its file cannot tell."""
    env_id = agent.about["env"]
    if agent.about.get("instances"):
        untried = "; ".join(family_of(env_id).untried(problem))
        return untried and f"{name} was neither trained nor tested on such settings: {untried}"
    try:
        unmet = differences(env_id, agent.about["settings"], problem)
    except (InputError, KeyError):  # A library's file, say, which stayed with its run.
        return ""
    if not (unmet := [each for each in unmet if each not in problem.sampling]):
        return ""
    other = 'compare "generalist", or train one' if has_family(env_id) else "train one"
    return (
        f"{name} never met these settings ({name_some(unmet, 3)}), and may do worse than a "
        f"baseline: {other} on them"
    )
