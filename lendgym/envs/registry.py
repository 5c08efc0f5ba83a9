"""Which problems there are: lendgym's own, those of installed packages, and a script's.

Nothing of a problem is imported until it is wanted, so one that is broken harms no other.
"""

import dataclasses
import operator
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from importlib import import_module, metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import gymnasium as gym

from lendgym.envs.record import OWN, Record
from lendgym.errors import BrokenProblemError, InputError, unknown, warn

if TYPE_CHECKING:
    from lendgym.envs.core.problem import Problem

Result = TypeVar("Result")

# Our own ids, each with the name of its folders.
PROBLEMS = {env_id: record.name for env_id, record in OWN.items()}
ADDRESS = re.compile(r"[^\W\d][\w.]*:[\w.]+")
_ENV = "lendgym.envs.core.env:ProblemEnv"


class Added(NamedTuple):
    """What came from outside lendgym. A record, or a dict of baselines, may be its address."""

    records: dict[str, Any]
    baselines: dict[str, list[Any]]


class Unloadable(NamedTuple):
    """Stands for something that was registered in another process, and did not arrive."""

    reason: str


added = Added({}, {})


def register(env_id: str, record: Record | str) -> None:
    """Add a problem, for `gym.make`, every function and every command. It may replace your own.

    Args:
        env_id: such as "ErlangLoss-v0".
        record: the `Record`, or its address as "module:name".

    Examples:
        >>> kit.register("SmallStall-v0", kit.Record(Stall, defaults={"units": 2}))
        >>> gym.make("SmallStall-v0").unwrapped.problem.params
        Params(units=2, days=20)
    """
    if not isinstance(record, Record | str):
        raise InputError(f"register takes a Record, such as Record(MyProblem), got {record!r}")
    if env_id in OWN or (env_id in gym.registry and env_id not in added.records):
        raise InputError(f"the id {env_id} is taken: choose another")
    _give_gymnasium(env_id)
    added.records[env_id] = record


def register_baselines(env_id: str, baselines: Mapping[str, Any] | str) -> None:
    """Add baselines to any problem. One may replace another of yours, but none of the problem's.

    Args:
        env_id: such as "HiringPipeline-v0".
        baselines: each `Baseline` by name, or the address of such a dict as "module:name".

    Examples:
        >>> picky = kit.Baseline(lambda problem: threshold(problem, 0.9), "sell above 0.9")
        >>> kit.register_baselines("Stall-v0", {"picky": picky})
        >>> scores = lendgym.evaluate("Stall-v0", "picky")
    """
    added.baselines.setdefault(resolve_id(env_id), []).append(baselines)


def tell_gymnasium() -> None:
    for env_id in env_ids():
        _give_gymnasium(env_id)


def _give_gymnasium(env_id: str) -> None:
    if env_id not in gym.registry:
        vector = "lendgym.envs.core.vector:ProblemVectorEnv"
        try:
            gym.register(env_id, _ENV, vector_entry_point=vector, kwargs={"env_id": env_id})
        except (gym.error.Error, TypeError) as error:
            raise InputError(f"{env_id!r} cannot be an env's id: {error}") from error


def register_all() -> None:
    """Our own problems, and what installed packages name in their entry points."""
    tell_gymnasium()
    points = metadata.entry_points()
    # Gymnasium refuses an id with a version once it has that name without one.
    problems = points.select(group="lendgym.problems")
    for point in sorted(problems, key=lambda point: not re.search(r"-v\d+$", point.name)):
        try:
            if added.records.get(point.name, point.value) != point.value:
                raise InputError(f"the id {point.name} is taken by {added.records[point.name]}")
            register(point.name, point.value)
        except InputError as error:
            warn(f"the problem at {point.value} is left out: {error}")
    for point in points.select(group="lendgym.baselines"):
        added.baselines.setdefault(point.name, []).append(point.value)


def env_ids() -> list[str]:
    return [*OWN, *added.records]


def find_id(env_id: str) -> str | None:
    """The registered id. As in Gymnasium, a `module:` before it is imported first."""
    module, _, name = str(env_id).rpartition(":")
    if module and module != "lendgym":
        look_in_current_folder()
        try:
            import_module(module)
        except Exception as error:
            raise InputError(f"cannot make {env_id}: {_described(error)}") from error
    return name if name in OWN or name in added.records else None


def resolve_id(env_id: str) -> str:
    if (name := find_id(env_id)) is None:
        raise unknown("env", env_id, env_ids())
    return name


def record_of(env_id: str) -> Record:
    env_id = resolve_id(env_id)
    record = OWN.get(env_id) or load(added.records[env_id], env_id)
    if not isinstance(record, Record):
        raise BrokenProblemError(f"{env_id} is registered as {record!r}, which is not a Record")
    return record


def part_of(env_id: str, part: str) -> Any:
    """One of the record's fields, loaded; None if the problem has no such part."""
    return load(getattr(record_of(env_id), part), f"the {part} of {env_id}")


def named_parts(env_id: str, part: str, kind: Any) -> Mapping[str, Any]:
    """A part that holds things of one kind, by name."""
    return checked(part_of(env_id, part), kind, f"the {part} of {env_id}")


def checked(named: Any, kind: Any, what: str) -> Mapping[str, Any]:
    if named is None:
        return {}
    if not isinstance(named, Mapping):
        raise BrokenProblemError(f"{what} must be a dict by name, got {type(named).__name__}")
    for name, each in named.items():
        if not isinstance(each, kind):
            raise BrokenProblemError(f"among {what}, {name!r} is not a {kind.__name__}")
    return named


def problem_class(env_id: str) -> "type[Problem]":
    from lendgym.envs.core.problem import Problem

    found = part_of(env_id, "problem")
    if not (isinstance(found, type) and issubclass(found, Problem)):
        raise BrokenProblemError(f"the problem of {env_id} must subclass Problem, got {found!r}")
    if not dataclasses.is_dataclass(getattr(found, "Params", None)):
        raise BrokenProblemError(f"{found.__name__} of {env_id} needs a dataclass as its Params")
    return found


def load(given: Any, what: str) -> Any:
    """The thing at an address; anything else is itself."""
    if isinstance(given, Unloadable):
        raise BrokenProblemError(f"cannot load {what}: {given.reason}")
    if not isinstance(given, str):
        return given
    try:
        return at_address(given)
    except (Exception, SystemExit) as error:
        raise BrokenProblemError(f"cannot load {what} from {given}: {_described(error)}") from error


def at_address(address: str) -> Any:
    if not ADDRESS.fullmatch(address):
        raise ValueError("an address is written module:name")
    module, _, name = address.partition(":")
    return operator.attrgetter(name)(import_module(module))


def look_in_current_folder() -> None:
    here = str(Path.cwd())
    if here not in sys.path:  # A console script, unlike `python`, does not look here.
        sys.path.append(here)


def _described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def for_each_problem(
    work: Callable[[str], Result], named: Iterable[str] = ()
) -> Iterator[tuple[str, Result]]:
    """`work` on the named problems. With none named it is on all, less any that prove broken."""
    named = list(named)
    for env_id in added.baselines.keys() - {*env_ids()}:
        warn(f"baselines are registered for an {unknown('env', env_id, env_ids())}")
    for env_id in named or env_ids():
        try:
            yield env_id, work(env_id)
        except BrokenProblemError as error:
            if named:
                raise
            warn(f"{env_id} is left out: {error}")
