"""The record that declares a problem, and those of lendgym's own. It imports none of them."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any

_SHIPPED = Path(__file__).parents[1] / "agents" / "shipped"


@dataclass(frozen=True)
class Record:
    """All the parts of a problem. Only `problem` is required.

    Give a part itself, or its address as "module:name", which is loaded on first use.

    Attributes:
        problem: the subclass of `Problem`.
        defaults: env keywords that lie under all others, so that two ids can share a problem.
        baselines: each `Baseline`, by name.
        bounds: each `Bound`, by name.
        scenarios: each `Scenario`, by name, with the default one first.
        forks: the `Forks` that `fork`, `rollout` and DCL need.
        views: further observations, by name: each a function from the problem to a `View`.
        rewards: the functions that presets name for a quieter reward. A run stores their names, and
            its view's, so a released one must keep its name and its meaning.
        presets: for each algorithm, its preset or a function from the problem to one.
        reproductions: functions that return `Claim`s, by name.
        family: the `Family` of instances that `lendgym.instances` and a generalist need.
        stocking: the `Stocking` that `lendgym stock` needs.
        read_plan: a function from the problem and a plan file's path to a policy.
        agents: the folder of the agents that come with the problem, which `lendgym train ID
            --shipped` fills with files named `SCENARIO-seedN.safetensors`.
        name: a short one, which `lendgym reproduce` takes in place of the id.

    Examples:
        >>> record = kit.Record(Stall, defaults={"units": 2}, baselines=RECORD.baselines)
    """

    problem: Any
    _: KW_ONLY
    defaults: Mapping[str, Any] = field(default_factory=dict)
    baselines: Any = None
    bounds: Any = None
    scenarios: Any = None
    forks: Any = None
    views: Any = None
    rewards: Any = None
    presets: Any = None
    reproductions: Any = None
    family: Any = None
    stocking: Any = None
    read_plan: Any = None
    agents: str | Path | None = None
    name: str = ""


def _own(name: str, problem: str, *also: str) -> Record:
    """Each layer keeps a problem's part under its `name`. `also` lists those that not all have."""
    optional = {
        "views": f"lendgym.agents.views.{name}:VIEWS",
        "family": f"lendgym.envs.families.{name}:FAMILY",
        "stocking": f"lendgym.baselines.{name}:STOCKING",
        "read_plan": f"lendgym.baselines.{name}:policy_from_file",
    }
    return Record(
        f"lendgym.envs.{name}.problem:{problem}",
        baselines=f"lendgym.baselines.{name}:BASELINES",
        bounds=f"lendgym.baselines.{name}:BOUNDS",
        scenarios=f"lendgym.envs.scenarios.{name}:SCENARIOS",
        forks=f"lendgym.envs.{name}.future:FORKS",
        rewards=f"lendgym.train.presets.{name}:REWARDS",
        presets=f"lendgym.train.presets.{name}:PRESETS",
        reproductions=f"lendgym.eval.papers.{name}:REPRODUCTIONS",
        agents=_SHIPPED / name,
        name=name,
        **{part: optional[part] for part in also},  # type: ignore[arg-type]
    )


_QUEUE = _own("library_queue", "LibraryQueue", "views", "read_plan")

OWN = {
    "LibraryHolds-v0": _own("library", "LibraryHolds", "views", "family", "read_plan"),
    "RentalWithLoss-v0": _own("rental", "RentalWithLoss", "views", "family", "stocking"),
    "ReservationAdmission-v0": _own(
        "reservations", "ReservationAdmission", "views", "family", "stocking"
    ),
    "ReusableAssortment-v0": _own("assortment", "ReusableAssortment", "views"),
    "OnlineFulfillment-v0": _own("fulfillment", "OnlineFulfillment", "views"),
    "DynamicMatching-v0": _own("matching", "DynamicMatching", "views"),
    "LibraryQueue-v0": _QUEUE,
    "LibraryQueue-v1": replace(
        _QUEUE,
        problem="lendgym.envs.library_queue.fair:FairQueue",
        baselines="lendgym.baselines.library_queue:FAIR_BASELINES",
        scenarios="lendgym.envs.scenarios.library_queue:FAIR_SCENARIOS",
        presets="lendgym.train.presets.library_queue:FAIR_PRESETS",
        reproductions=None,
        family="lendgym.envs.families.library:QUEUE_FAMILY",
        agents=_SHIPPED / "library_queue_v1",
        name="library_queue_v1",
    ),
    "HiringPipeline-v0": _own("hiring", "HiringPipeline", "views"),
    "AdoptionMatching-v0": _own("adoption", "AdoptionMatching", "views"),
    "GameStore-v0": _own("game_store", "GameStore", "views"),
}
