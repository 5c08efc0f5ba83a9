"""Each test instance's best baseline. Finding them takes minutes, so the answers ship.

`python -m lendgym.eval.leaderboard.rivals ENV` finds them afresh and writes them.
"""

import contextlib
import math
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from lendgym.agents.store import GENERALIST
from lendgym.baselines.catalogue import baselines_of
from lendgym.baselines.shipped import Values, find_afresh, make_baseline
from lendgym.envs.core.playing import play
from lendgym.envs.core.seeds import TUNING
from lendgym.envs.core.settings import make_problem
from lendgym.envs.families import TEST, family_of, instances
from lendgym.envs.registry import record_of
from lendgym.errors import NotApplicableError
from lendgym.files import read_document, write_document

KIND, VERSION = "rivals", 1
SEEDS = TUNING[len(TUNING) // 2 :]  # Far from those on which a baseline finds its own numbers.
# Every baseline plays this share of a board's seeds, and then the leaders play that one.
HEAT, FINAL, FINALISTS = 0.25, 2.0, 4


class Rivals(NamedTuple):
    best: str
    values: dict[str, Values]  # What each baseline that applies here has tuned.


def contenders(env_id: str) -> list[str]:
    return [name for name in baselines_of(env_id) if name not in family_of(env_id).outclassed]


def find_rivals(env_id: str, instance: Mapping[str, Any]) -> Rivals:
    problem, values = make_problem(env_id, instance), {}
    for name in contenders(env_id):
        with contextlib.suppress(NotApplicableError):
            values[name] = find_afresh(env_id, name, problem)
    policies = {name: make_baseline(env_id, name, problem, own) for name, own in values.items()}

    def ranked(names: Any, share: float) -> list[str]:
        seeds = SEEDS[: math.ceil(share * family_of(env_id).seeds(problem.params))]
        return sorted(names, key=lambda name: -play(policies[name], seeds).returns.mean())

    return Rivals(ranked(ranked(policies, HEAT)[:FINALISTS], FINAL)[0], values)


def _path(env_id: str) -> Path | None:
    """Beside the generalist."""
    folder, name = record_of(env_id).agents, f"rivals-{family_of(env_id).version}.json"
    return None if folder is None else Path(folder, GENERALIST, name)


def shipped_rivals(env_id: str) -> dict[str, Rivals]:
    """By the instance's name."""
    path = _path(env_id)
    if path is None or not path.is_file():
        return {}
    stored = read_document(path, KIND, VERSION, required=("instances",))["instances"]
    return {name: Rivals(**each) for name, each in stored.items()}


def write_rivals(env_id: str, rivals: dict[str, Rivals]) -> None:
    if path := _path(env_id):
        stored = {name: each._asdict() for name, each in rivals.items()}
        write_document(path, KIND, VERSION, {"env": env_id, "instances": stored})


if __name__ == "__main__":
    for env in sys.argv[1:]:
        write_rivals(env, {each.name: find_rivals(env, each) for each in instances(env, TEST)})
