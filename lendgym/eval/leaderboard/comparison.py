"""What one table of a leaderboard compares: its policies and bounds, settings and seeds."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from lendgym.agents.agent import Agent
from lendgym.agents.familiar import doubt_about
from lendgym.agents.outside.wrapped import Wrap
from lendgym.agents.store import (
    GENERALIST,
    PPO,
    SHIPPED,
    TRAINING_SEEDS,
    nearest_shipped,
    shipped_agent,
    shipped_path,
    ships,
    training_seeds,
)
from lendgym.baselines.catalogue import OURS, YOURS, baselines_of, bounds_of
from lendgym.envs.core.jit import Keys
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.settings import FOR_THE_LEARNER, make_problem
from lendgym.envs.families import TRAIN, family_of
from lendgym.envs.registry import find_id
from lendgym.envs.scenarios import find_scenario, scenarios_of
from lendgym.errors import InputError, NotApplicableError, unknown, warn
from lendgym.eval import policies as sources
from lendgym.eval.leaderboard.field import quick_baselines
from lendgym.eval.policies import label_of
from lendgym.eval.task import Task, distinct_seeds, find_task
from lendgym.wording import name_some

BASELINE, AGENT, CUSTOM, BOUND = "baseline", "agent", "custom", "bound"


class Entry(NamedTuple):
    """A policy or a bound, which gets one row."""

    name: str
    kind: str
    runs: tuple[Any, ...]  # What `build_player` takes; an agent has one for each training seed.
    note: str = ""
    stays_here: bool = False  # A user's own code or file, which other processes may not reach.
    origin: str = ""  # One of the catalogue's `ORIGINS`.
    doubt: str = ""  # The warning, if it is an agent that never met these settings.


@dataclass
class Instance:
    """An env's settings, and the problem that they make when it is first wanted.

    Making one can take seconds. Sent to a worker before then, it is made there.
    """

    env_id: str
    settings: dict[str, Any]
    _made: Problem | None = None

    def problem(self) -> Problem:
        self._made = self._made or make_problem(self.env_id, self.settings)
        return self._made


class Comparison(NamedTuple):
    """Entries that play the same seeds of one scenario."""

    instance: Instance
    scenario: str  # As the rows and the stored results name it.
    seeds: Keys
    entries: list[Entry]
    against: str = ""  # The entry that others are compared with, if not the best baseline.
    step_limit: int | None = None
    changes: str = ""  # What a user changed, in words.
    left_out: tuple[str, ...] = ()  # The slow baselines and bounds, which `full` would play.
    is_whole: bool = (
        True  # Whether it has every policy and bound, as a mark of open or solved needs.
    )

    @property
    def heading(self) -> str:
        return self.changes or self.scenario

    @property
    def env_id(self) -> str:
        return self.instance.env_id

    @property
    def problem(self) -> Problem:
        return self.instance.problem()


def changes_problem(keywords: Mapping[str, Any]) -> bool:
    """Some change only what a learner meets, so a scenario keeps its name."""
    return bool(keywords.keys() - {*FOR_THE_LEARNER})


def _describe_changes(scenario: str | None, keywords: Mapping[str, Any]) -> str:
    """A scenario that the user did not name is left out, since little of it may remain."""
    changed = name_some((key for key in keywords if key not in FOR_THE_LEARNER), 2)
    base = f"{scenario} with " if scenario else ""
    return f"{base}your settings ({changed})" if changed else ""


def plan_comparison(
    env_id: str,
    scenario: str | None,
    keywords: Mapping[str, Any],
    policies: Iterable[Any] | Mapping[str, Any] | None = None,
    *,
    full: bool,
    also: Iterable[Any] = (),
    seeds: int | Iterable[int] | None = None,
    against: str | None = None,
    wrap: Wrap | Mapping[str, Wrap] | None = None,
) -> Comparison:
    """`policies` replaces the usual ones, and `also` joins them. Mistakes raise before any work."""
    changes = ""
    if find_id(env_id):  # A variant is played as it was registered.
        changes = _describe_changes(scenario, keywords)
        scenario = find_scenario(env_id, scenario)[0]
    task = find_task(env_id, {"scenario": scenario, **keywords} if scenario else keywords)
    env_id, is_custom = task.env_id, changes_problem(keywords) or bool(task.variant)
    name, chosen = find_scenario(env_id, scenario)
    instance = Instance(env_id, task.settings)
    if keywords or task.variant:
        instance.problem()  # A user's settings are checked now, and their files read here.
    is_usual = policies is None
    if policies is None:
        quick = quick_baselines(env_id, None if is_custom else name)
        usual = list(baselines_of(env_id)) if full else quick
        policies = [*usual, PPO] if ships(env_id, PPO) else usual
    elif isinstance(policies, str | os.PathLike) or not isinstance(policies, Iterable):
        policies = [policies]
    pairs = policies.items() if isinstance(policies, Mapping) else [("", one) for one in policies]
    agents_of = "" if is_custom else name

    entries: dict[str, Entry] = {}
    for label, given in [*pairs, *(("", one) for one in also)]:
        if isinstance(given, str) and not label and given in entries:
            continue
        entry = entry_for(instance, given, agents_of)
        label = unique = str(label or entry.name)
        for copy in range(2, len(entries) + len(bounds_of(env_id)) + 2):
            if unique in entries or unique in bounds_of(env_id):
                unique = f"{label} ({copy})"
        own_wrap = wrap.get(unique) if isinstance(wrap, Mapping) else wrap
        entries[unique] = with_wrappers(entry, task, own_wrap)._replace(name=unique)
    if is_usual:
        _add_other_agents(entries, instance, agents_of)
    for label in wrap if isinstance(wrap, Mapping) else ():
        if label not in entries:
            raise unknown("policy in wrap", label, entries)
    if against is not None and not (isinstance(against, str) and against in entries):
        raise unknown("policy to compare against", against, entries)
    bounds = [
        Entry(name, BOUND, (name,), origin=bound.origin)
        for name, bound in bounds_of(env_id).items()
        if full or not bound.slow
    ]
    if seeds is None:
        seeds = chosen.seeds if full else chosen.quick_seeds
    title = task.variant or (f"custom ({name})" if is_custom else name)
    field = distinct_seeds(seeds), [*entries.values(), *bounds]
    offered = [*(baselines_of(env_id) if is_usual else ()), *bounds_of(env_id)]
    left_out = tuple(one for one in offered if one not in {entry.name for entry in field[1]})
    planned = Comparison(instance, title, *field, against or "", task.step_limit, changes, left_out)
    return planned._replace(is_whole=full and is_usual)


def _add_other_agents(entries: dict[str, Entry], instance: Instance, scenario: str) -> None:
    """Each kind that ships here. None gets a row to say that it is missing, or the same as ppo."""
    ppo = [*map(id, entries[PPO].runs)] if PPO in entries else []
    for kind in SHIPPED:
        is_wanted = kind != GENERALIST or not scenario  # A scenario has agents of its own.
        if is_wanted and kind not in entries and ships(instance.env_id, kind):
            entry = _shipped(instance, kind, scenario)
            if entry.runs and [*map(id, entry.runs)] != ppo:
                entries[kind] = entry


def with_wrappers(entry: Entry, task: Task, wrap: Wrap | None) -> Entry:
    if not entry.stays_here:
        return entry
    return entry._replace(runs=tuple(task.seat(given, wrap) for given in entry.runs))


def entry_for(instance: Instance, given: Any, agents_of: str = "") -> Entry:
    if isinstance(given, list | tuple):
        return _one_row([entry_for(instance, one, agents_of) for one in _once(given)])
    name, (kind, value) = label_of(given), sources.source_of(instance.env_id, given)
    if kind == sources.BASELINE:
        return Entry(name, BASELINE, (value,), origin=baselines_of(instance.env_id)[value].origin)
    if kind == sources.SHIPPED_AGENT:
        return _shipped(instance, value, agents_of)
    if kind == sources.AGENTS:
        return _doubted(_agents(name, value, YOURS), instance)
    # A rollout is no baseline, or it would be the one that all others must beat.
    if kind == sources.ROLLOUT:
        return Entry(name, CUSTOM, (given,), origin=OURS)
    return Entry(name, CUSTOM, (given,), stays_here=True, origin=YOURS)


def _shipped(instance: Instance, algorithm: str, scenario: str) -> Entry:
    """The agents of that scenario, or with none named, of the nearest."""
    env_id, is_custom = instance.env_id, not scenario
    try:
        if algorithm == GENERALIST:
            scenario = f"the {TRAIN}-{family_of(env_id).version} instances"
        elif is_custom:
            every = list(scenarios_of(env_id))
            scenario = nearest_shipped(env_id, instance.problem(), every, algorithm).scenario
        elif not shipped_path(env_id, scenario, TRAINING_SEEDS[0], algorithm).exists():
            scenario = scenarios_of(env_id)[scenario].agent_from or scenario
        agents = [
            shipped_agent(env_id, scenario, seed, algorithm) for seed in training_seeds(algorithm)
        ]
    except NotApplicableError as error:
        return Entry(algorithm, AGENT, (), str(error), origin=OURS)
    entry = _agents(algorithm, agents, OURS, f"trained on {scenario}")
    return _doubted(entry, instance) if is_custom else entry


def _doubted(entry: Entry, instance: Instance) -> Entry:
    agent = entry.runs[0]
    if agent.about["env"] != instance.env_id:
        return entry
    return entry._replace(doubt=doubt_about(entry.name, agent, instance.problem()))


def warn_of_doubts(comparison: Comparison) -> None:
    for entry in comparison.entries:
        if entry.doubt:
            warn(entry.doubt)


def _once(models: Sequence[Any]) -> list[Any]:
    if not models:
        raise InputError("a list of policies must hold one for each training seed, but is empty")
    distinct = {
        Path(one).resolve() if isinstance(one, str | os.PathLike) else id(one): one
        for one in models
    }
    if len(distinct) < len(models):
        warn("a list of policies repeats one, which is counted once")
    return list(distinct.values())


def _one_row(members: list[Entry]) -> Entry:
    """A user's models as the training seeds of one method."""
    runs = tuple(run for member in members for run in member.runs)
    return Entry(members[0].name, CUSTOM, runs, _note_on(runs), stays_here=True, origin=YOURS)


def _agents(name: str, agents: list[Agent], origin: str, *notes: str) -> Entry:
    return Entry(name, AGENT, tuple(agents), _note_on(agents, *notes), origin=origin)


def helper_of(entry: Entry) -> str:
    """The policy that an agent started from or, failing that, was given the estimates of."""
    abouts = [run.about for run in entry.runs if isinstance(run, Agent)]
    helps = (about.get(key) for key in ("warm_start", "prices_from") for about in abouts)
    return next(filter(None, helps), "")


def _note_on(runs: Sequence[Any], *notes: str) -> str:
    """How many runs there are, and any help that they had from a baseline."""
    helps = {"warm_start": "warm start from", "prices_from": "given the prices or estimates of"}
    helped = [
        f"{words} {run.about[key]}"
        for key, words in helps.items()
        for run in runs
        if isinstance(run, Agent) and run.about.get(key)
    ]
    count = f"{len(runs)} training seeds" if len(runs) > 1 else "one training seed"
    return ", ".join([count, *notes, *dict.fromkeys(helped)])
