"""Who is on a leaderboard, and on which settings and seeds."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from lendgym.agents.agent import Agent
from lendgym.agents.store import TRAINING_SEEDS, agent_files, nearest_shipped, shipped_agent
from lendgym.baselines.catalogue import baselines_of, bounds_of
from lendgym.envs.core.jit import Keys
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.seeds import as_seeds
from lendgym.envs.core.settings import make_problem
from lendgym.envs.scenarios import find_scenario, scenarios_of, settings_under
from lendgym.errors import NotApplicableError
from lendgym.eval.policies import SHIPPED, EnvPolicy, source_of

BASELINE, AGENT, CUSTOM, BOUND = "baseline", "agent", "custom", "bound"


class Entrant(NamedTuple):
    name: str
    kind: str
    runs: tuple[Any, ...]  # What `build_policy` takes; an agent has one for each training seed.
    note: str = ""
    stays_here: bool = False  # A user's own code or file, which other processes may not reach.


class Contest(NamedTuple):
    env_id: str
    scenario: str
    settings: dict[str, Any]
    problem: Problem
    seeds: Keys
    entrants: list[Entrant]


def plan_contest(
    env_id: str,
    scenario: str | None,
    keywords: Mapping[str, Any],
    policies: Iterable[Any] | Mapping[str, Any] | None = None,
    *,
    also: Iterable[Any] = (),
    seeds: int | Iterable[int] | None = None,
    full: bool = False,
) -> Contest:
    """`policies` replaces the usual field, and `also` joins it. Mistakes raise before any work."""
    name, chosen = find_scenario(env_id, scenario)
    settings = settings_under(env_id, name, keywords)
    problem = make_problem(env_id, settings)
    if policies is None:
        usual = [name for name, each in baselines_of(env_id).items() if full or not each.slow]
        policies = [*usual, SHIPPED]
    elif isinstance(policies, str | os.PathLike) or not isinstance(policies, Iterable):
        policies = [policies]
    pairs = policies.items() if isinstance(policies, Mapping) else [("", one) for one in policies]
    agents_of = "" if keywords else chosen.agent_from or name

    entrants: dict[str, Entrant] = {}
    for label, given in [*pairs, *(("", one) for one in also)]:
        if isinstance(given, str) and not label and given in entrants:
            continue
        entrant = entrant_for(env_id, problem, given, agents_of)
        label = unique = str(label or entrant.name)
        for copy in range(2, len(entrants) + len(bounds_of(env_id)) + 2):
            if unique in entrants or unique in bounds_of(env_id):
                unique = f"{label} ({copy})"
        entrants[unique] = entrant._replace(name=unique)
    bounds = [
        Entrant(name, BOUND, (name,))
        for name, bound in bounds_of(env_id).items()
        if full or not bound.slow
    ]
    if seeds is None:
        seeds = chosen.seeds if full else chosen.quick_seeds
    title = f"custom ({name})" if keywords else name
    return Contest(env_id, title, settings, problem, as_seeds(seeds), [*entrants.values(), *bounds])


def entrant_for(env_id: str, problem: Problem, given: Any, agents_of: str = "") -> Entrant:
    if isinstance(given, EnvPolicy):
        return Entrant(str(given.given), CUSTOM, (given,), stays_here=True)
    if not isinstance(given, str | os.PathLike):
        name = getattr(given, "__name__", type(given).__name__)
        return Entrant(name, CUSTOM, (given,), stays_here=True)
    text = os.fspath(given)
    source = source_of(env_id, text)
    if source == "baseline":
        return Entrant(text, BASELINE, (text,))
    if source == "run":
        return _agents(text, [Agent.load(file) for file in agent_files(Path(text).expanduser())])
    if source != "shipped":
        return Entrant(text, CUSTOM, (text,), stays_here=True)
    try:
        scenario = agents_of or nearest_shipped(env_id, problem, list(scenarios_of(env_id)))
        agents = [shipped_agent(env_id, scenario, seed) for seed in TRAINING_SEEDS]
    except NotApplicableError as error:
        return Entrant(text, AGENT, (), str(error))
    return _agents(text, agents, f"trained on {scenario}")


def _agents(name: str, agents: list[Agent], *notes: str) -> Entrant:
    teacher = agents[0].about["warm_start"]
    runs = f"{len(agents)} training seeds" if len(agents) > 1 else "one training seed"
    warm = [f"warm start from {teacher}"] if teacher else []
    return Entrant(name, AGENT, tuple(agents), ", ".join([runs, *notes, *warm]))
