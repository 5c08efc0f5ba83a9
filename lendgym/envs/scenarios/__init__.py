"""Named settings on which results are compared. A problem's module here lists its `SCENARIOS`.

The first is the default. A name carries a version, and a released one never changes.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from lendgym.envs.registry import named_parts
from lendgym.errors import unknown


class Scenario(NamedTuple):
    """A named set of keywords on which results are compared.

    Attributes:
        about: what it is, in a few words.
        settings: env keywords, in JSON's types.
        seeds: how many seeds the full leaderboard plays.
        quick_seeds: how many the plain leaderboard plays.
        agent_from: the scenario whose shipped agents play this one, if it has none of its own.
        leaders: slow baselines that are best here, which the plain leaderboard therefore plays.

    Examples:
        >>> scenarios = {"scarce-v0": kit.Scenario("one unit to sell", {"units": 1})}
        >>> kit.register("ScarceStall-v0", kit.Record(Stall, scenarios=scenarios))
        >>> gym.make("ScarceStall-v0", scenario="scarce-v0").unwrapped.problem.params
        Params(units=1, days=20)
    """

    about: str
    settings: Mapping[str, Any]
    seeds: int = 1000
    quick_seeds: int = 200
    agent_from: str = ""
    leaders: tuple[str, ...] = ()


_UNNAMED = {"default-v0": Scenario("the default parameters", {})}


def scenarios_of(env_id: str) -> Mapping[str, Scenario]:
    return named_parts(env_id, "scenarios", Scenario) or _UNNAMED


def find_scenario(env_id: str, name: str | None) -> tuple[str, Scenario]:
    scenarios = scenarios_of(env_id)
    name = name or next(iter(scenarios))
    if not isinstance(name, str) or name not in scenarios:
        raise unknown(f"{env_id} scenario", name, scenarios)
    return name, scenarios[name]
