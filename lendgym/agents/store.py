"""Finding agents: those that ship with the package, and those in a run's folder."""

import functools
from pathlib import Path
from typing import NamedTuple

from lendgym.agents.agent import Agent, refuse
from lendgym.agents.familiar import differences
from lendgym.agents.views import view_named
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.view import DEFAULT, View
from lendgym.envs.families import TRAIN, family_of
from lendgym.envs.registry import record_of
from lendgym.envs.scenarios import scenarios_of
from lendgym.errors import InputError, NotApplicableError

AGENT_FILE = "agent.safetensors"
TRAINING_SEEDS = (0, 1, 2)
PPO, PLAIN, DCL, GENERALIST = "ppo", "ppo-plain", "dcl", "generalist"
SHIPPED = {
    PPO: "the shipped agent, trained by proximal policy optimisation",
    PLAIN: "PPO on the default observation, with no baseline's prices and no warm start",
    DCL: "the shipped agent, trained by deep controlled learning",
    "search": "the shipped agent, found by CMA-ES on the true return",
    GENERALIST: "the one agent for any settings, trained on a family of instances",
}


def training_seeds(algorithm: str) -> tuple[int, ...]:
    return TRAINING_SEEDS[: 1 if algorithm == GENERALIST else None]


def shipped_path(env_id: str, scenario: str, seed: int, algorithm: str = PPO) -> Path:
    if algorithm == PLAIN and ppo_is_plain(env_id, scenario):
        algorithm = PPO
    if algorithm == GENERALIST:
        scenario = TRAIN
    folder = Path(record_of(env_id).agents or Path(__file__).with_name("shipped") / env_id)
    return folder / ("" if algorithm == PPO else algorithm) / f"{scenario}-seed{seed}.safetensors"


def ppo_is_plain(env_id: str, scenario: str) -> bool:
    """If so, the two names stand for the same agents."""
    if not shipped_path(env_id, scenario, TRAINING_SEEDS[0]).exists():
        return False
    agent = shipped_agent(env_id, scenario, TRAINING_SEEDS[0])
    return agent.view == DEFAULT and not agent.about.get("warm_start")


def ships(env_id: str, algorithm: str) -> bool:
    return any(shipped_path(env_id, name, 0, algorithm).exists() for name in scenarios_of(env_id))


def shipped_agent(env_id: str, scenario: str, seed: int, algorithm: str = PPO) -> Agent:
    path = shipped_path(env_id, scenario, seed, algorithm)
    if not path.exists():
        raise NotApplicableError(
            f"no {algorithm} agent is shipped for {env_id} {scenario}, seed {seed}"
        )
    return _load(path, path.stat().st_mtime_ns)


@functools.cache
def _load(path: Path, _modified: int) -> Agent:
    return Agent.load(path)


class Nearest(NamedTuple):
    scenario: str
    view: View  # Its agents' view of the problem in hand. Building one may mean solving an LP.


def nearest_shipped(
    env_id: str, problem: Problem, scenarios: list[str], algorithm: str = PPO
) -> Nearest:
    """The scenario whose agent fits and differs in the fewest parameters; the first on a tie."""
    agents = {
        scenario: shipped_agent(env_id, scenario, TRAINING_SEEDS[0], algorithm)
        for scenario in scenarios
        if shipped_path(env_id, scenario, TRAINING_SEEDS[0], algorithm).exists()
    }
    if not agents:
        if algorithm == GENERALIST:
            family_of(env_id)
        flags = {PPO: "", GENERALIST: " --instances train"}
        command = "lendgym train" + flags.get(algorithm, f" --algorithm {algorithm}")
        raise NotApplicableError(
            f"no {algorithm} agent is shipped for {env_id}; train one with `{command}`"
        )

    def distance(scenario: str) -> tuple[int, int]:
        different = differences(env_id, agents[scenario].about["settings"], problem)
        return len({*different}.intersection(problem.modes)), len(different)

    misfits = []
    for scenario in sorted(agents, key=distance):
        agent = agents[scenario]
        try:
            view = view_named(env_id, problem, agent.view)
        except NotApplicableError as error:
            misfits.append(f"its view cannot be built, as {error}")
            continue
        if not (misfit := agent.misfit(view, problem.actions)):
            return Nearest(scenario, view)
        misfits.append(misfit)
    raise refuse("the shipped agent", misfits[0])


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
