"""What tuned baselines find on each scenario ships with the package, as trained agents do.

`python -m lendgym.baselines.shipped` finds it all afresh and writes it.
"""

import dataclasses
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lendgym.baselines.catalogue import baselines_of
from lendgym.envs.core.policy import Policy
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.settings import make_params
from lendgym.envs.registry import record_of
from lendgym.envs.scenarios import scenarios_of
from lendgym.errors import BrokenProblemError
from lendgym.files import plain, read_document, write_document

KIND, VERSION = "tuned", 1
Values = dict[str, Any]  # By label, in JSON's types.

# While a baseline is made by name: the values that ship for it, and those that it has used.
_making: ContextVar[tuple[Values, Values] | None] = ContextVar("making", default=None)


def found(label: str, find: Callable[[], Any]) -> Any:
    """The value that ships for the baseline being made, or else what `find` returns, as JSON."""
    shipped, used = _making.get() or ({}, {})
    if label in used:
        raise BrokenProblemError(f"a baseline finds two values under the one label {label!r}")
    with _using(None):  # Whatever the search itself tunes is no part of the result.
        used[label] = shipped[label] if label in shipped else plain(find())
    return used[label]


@contextmanager
def _using(values: tuple[Values, Values] | None) -> Iterator[None]:
    token = _making.set(values)
    try:
        yield
    finally:
        _making.reset(token)


class Tuned(NamedTuple):
    """A baseline, with the values that it found on the instance that it is to play."""

    name: str
    values: Values


def make_baseline(env_id: str, name: str, problem: Problem, values: Values | None = None) -> Policy:
    """The baseline with no options. On a scenario's parameters, it is spared its tuning."""
    with _using((values or shipped_values(env_id, name, problem), {})):
        return baselines_of(env_id)[name].make(problem)


def find_afresh(env_id: str, name: str, problem: Problem) -> Values:
    used: Values = {}
    with _using(({}, used)):
        baselines_of(env_id)[name].make(problem)
    return used


def shipped_values(env_id: str, name: str, problem: Problem) -> Values:
    by_scenario = read_values(env_id, name)
    for scenario, each in scenarios_of(env_id).items():
        if scenario in by_scenario and same(make_params(env_id, each.settings), problem.params):
            return by_scenario[scenario]
    return {}


def same(first: Any, second: Any) -> bool:
    """Whether two parameters are equal, down to the arrays inside them."""
    if first is second:
        return True
    if dataclasses.is_dataclass(first) and type(first) is type(second):
        names = (field.name for field in dataclasses.fields(first) if field.init)
        return all(same(getattr(first, name), getattr(second, name)) for name in names)
    if isinstance(first, tuple) and isinstance(second, tuple):
        return len(first) == len(second) and all(map(same, first, second))
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        may_hold_nan = np.asarray(first).dtype.kind == np.asarray(second).dtype.kind == "f"
        return np.array_equal(first, second, equal_nan=may_hold_nan)
    return bool(first == second)


def path_of(env_id: str, name: str) -> Path | None:
    folder = record_of(env_id).agents
    return None if folder is None else Path(folder) / "tuned" / f"{name}.json"


def read_values(env_id: str, name: str) -> dict[str, Values]:
    """By scenario."""
    path = path_of(env_id, name)
    if path is None or not path.is_file():
        return {}
    document = read_document(path, KIND, VERSION, required=("env",))
    mine = scenarios_of(env_id) if document["env"] == env_id else ()
    return {scenario: document[scenario] for scenario in mine if scenario in document}


def write_values(env_id: str, name: str, by_scenario: dict[str, Values]) -> None:
    if (path := path_of(env_id, name)) is None:
        raise BrokenProblemError(f"the record of {env_id} names no `agents` folder to write in")
    if kept := {each: by_scenario[each] for each in scenarios_of(env_id) if by_scenario.get(each)}:
        write_document(path, KIND, VERSION, {"env": env_id, **kept})
    else:
        path.unlink(missing_ok=True)
