"""Finding agents: those that ship with the package, and those in a run's folder."""

import dataclasses
import functools
from pathlib import Path
from typing import Any

import numpy as np

from lendgym.agents.agent import Agent, refuse
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.settings import make_params
from lendgym.envs.registry import PROBLEMS
from lendgym.errors import InputError, NotApplicableError

AGENT_FILE = "agent.safetensors"
TRAINING_SEEDS = (0, 1, 2)


def shipped_path(env_id: str, scenario: str, seed: int) -> Path:
    folder = Path(__file__).with_name("shipped") / PROBLEMS[env_id]
    return folder / f"{scenario}-seed{seed}.safetensors"


def shipped_agent(env_id: str, scenario: str, seed: int) -> Agent:
    path = shipped_path(env_id, scenario, seed)
    if not path.exists():
        raise NotApplicableError(f"no agent is shipped for {env_id} {scenario}, seed {seed}")
    return _load(path, path.stat().st_mtime_ns)


@functools.cache
def _load(path: Path, _modified: int) -> Agent:
    return Agent.load(path)


def nearest_shipped(env_id: str, problem: Problem, scenarios: list[str]) -> str:
    """The scenario whose agent fits and differs in the fewest parameters; the first on a tie."""
    agents = {
        scenario: shipped_agent(env_id, scenario, TRAINING_SEEDS[0])
        for scenario in scenarios
        if shipped_path(env_id, scenario, TRAINING_SEEDS[0]).exists()
    }
    if not agents:
        raise NotApplicableError(f"no agent is shipped for {env_id}")
    misfits = {scenario: agent.misfit(env_id, problem) for scenario, agent in agents.items()}

    def differences(scenario: str) -> tuple[int, int]:
        trained_on = make_params(env_id, agents[scenario].about["settings"])
        different = {
            field.name
            for field in dataclasses.fields(trained_on)
            if not _same(getattr(trained_on, field.name), getattr(problem.params, field.name))
        }
        return len(different.intersection(problem.modes)), len(different)

    if all(misfits.values()):
        raise refuse("the shipped agent", misfits[min(agents, key=differences)])
    return min((scenario for scenario in agents if not misfits[scenario]), key=differences)


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    return bool(np.all(first == second))


def agent_files(path: Path) -> list[Path]:
    """The agent in a file or a run's folder, or those in a folder of runs."""
    if path.is_file():
        return [path]
    found = [*path.glob(AGENT_FILE)] or sorted(path.glob(f"seed-*/{AGENT_FILE}"))
    if not found:
        model = next(iter(sorted(path.glob("*.zip"))), None)
        hint = f"; a .zip is loaded only when it is named, as {model}" if model else ""
        raise InputError(f"{path} is not a run's folder: it has no {AGENT_FILE}{hint}")
    return found
