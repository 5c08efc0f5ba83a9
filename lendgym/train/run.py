"""A run's folder: what was asked for, every checkpoint, and the best agent so far.

run.json             env, settings, seed, algorithm, preset, normalisation, versions
agent.safetensors    the best checkpoint's actor, with its tuning score
start.safetensors    a copy of the agent that the run started from, if any
checkpoints/         the network at each checkpoint, and PPO's optimiser
tensorboard/
"""

import dataclasses
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from lendgym.agents.agent import Agent, refuse
from lendgym.agents.store import (
    PPO,
    SHIPPED,
    agent_files,
    nearest_shipped,
    shipped_agent,
    training_seeds,
)
from lendgym.agents.views import view_named
from lendgym.envs.core import checks
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.seeds import TUNING, as_seeds
from lendgym.envs.core.settings import FOR_THE_LEARNER, expand, make_params, make_problem
from lendgym.envs.families import TRAIN
from lendgym.envs.families import instances as drawn_instances
from lendgym.envs.registry import resolve_id
from lendgym.envs.scenarios import scenarios_of
from lendgym.errors import InputError
from lendgym.eval.policies import source_of
from lendgym.eval.provenance import versions
from lendgym.files import PathLike, plain, read_document, refuse_to_overwrite, write_document
from lendgym.train.across import across_instances, check_across
from lendgym.train.helps import shaping_of
from lendgym.train.hyper import changed
from lendgym.train.presets import BasePreset, preset_of
from lendgym.train.stored_preset import SHAPERS, read_preset, storable

FORMAT_VERSION = 3
RUN_FILE = "run.json"
START_FILE = "start.safetensors"
RESUME_HINT = "continue it with --resume, or choose another folder"
MAX_SEED = 2**20 - 1
_FIELDS = ("env", "settings", "inputs", "seed", "preset", "normalisation")


@dataclass(frozen=True)
class Run:
    folder: Path
    env_id: str
    settings: dict[str, Any]
    seed: int
    preset: BasePreset
    instances: str = ""  # The split of the problem's family that it trains on, if any.

    @classmethod
    def create(
        cls,
        folder: PathLike,
        env_id: str,
        settings: Mapping[str, Any],
        seed: int = 0,
        algorithm: str | None = None,
        instances: str = "",
        **preset_changes: Any,
    ) -> Self:
        folder, env_id = Path(folder).expanduser(), resolve_id(env_id)
        seed = checks.whole("seed", seed, 0, MAX_SEED)
        settings = expand(env_id, settings)
        first = _each_instance(env_id, instances, settings)[0]
        problem = make_problem(env_id, first)
        if instances:
            preset = across_instances(env_id, problem, algorithm)
        else:
            preset = preset_of(env_id, problem, algorithm or PPO)
        if "observation" in settings:
            preset = preset.with_view(problem.observation)
        if "shaping" in settings and not problem.shaping:
            preset = preset.unshaped()
        preset = changed(env_id, preset, preset_changes)
        start = preset.start_from and _agent_named(env_id, problem, preset.start_from, seed)
        if start:
            asked = {*preset_changes, *(["view"] if "observation" in settings else [])}
            preset = _going_on_from(start, preset, asked)
        stored_preset = storable(env_id, preset)
        make_params(env_id, {**first, **preset.tuning_settings})
        if preset.training_settings:
            problem = make_problem(env_id, {**first, **preset.training_settings})
        _try_changes(env_id, problem, preset, {*preset_changes})
        preset.check(env_id, problem)
        if instances:
            check_across(env_id, problem, preset, {*preset_changes})
        refuse_to_overwrite(folder, RESUME_HINT)
        if start:
            start.save(folder / START_FILE)

        # A system that came from a file is copied in, so that the run outlives that file.
        inputs = {}
        for name, given in list(settings.items()):
            value: Any = getattr(problem.params, name, None)
            is_file = isinstance(given, str | os.PathLike) and Path(given).expanduser().is_file()
            if hasattr(value, "save") and (is_file or given is value):
                inputs[name] = value.save(folder / f"{name}.json").name
                del settings[name]
        fields = {
            "env": env_id,
            "settings": settings,
            "inputs": inputs,
            "seed": seed,
            "instances": instances,
            "algorithm": preset.algorithm,
            "preset": stored_preset,
            "normalisation": {
                "observations": "none: the env scales them",
                "reward_unit": preset.unit_of(problem),
                "shaped_rewards": any(stored_preset.get(name) for name in SHAPERS),
            },
            "versions": versions("torch", "stable-baselines3", "sb3-contrib"),
        }
        write_document(folder / RUN_FILE, "run", FORMAT_VERSION, fields)
        return cls.open(folder)

    @classmethod
    def open(cls, folder: PathLike) -> Self:
        folder = Path(folder).expanduser().resolve()
        if not (folder / RUN_FILE).is_file():
            raise InputError(f"{folder} holds no run to resume: it has no {RUN_FILE}")
        stored = read_document(folder / RUN_FILE, "run", FORMAT_VERSION, _FIELDS)
        inputs = {name: str(folder / file) for name, file in stored["inputs"].items()}
        preset = read_preset(stored, folder / RUN_FILE)
        seed = checks.whole(f"the seed in {folder / RUN_FILE}", stored["seed"], 0, MAX_SEED)
        settings, instances = stored["settings"] | inputs, stored.get("instances", "")
        return cls(folder, stored["env"], settings, seed, preset, instances)

    def each_instance(self) -> list[dict[str, Any]]:
        return _each_instance(self.env_id, self.instances, self.settings)

    def confirm(
        self, env_id: str, settings: Mapping[str, Any], hyper: Mapping[str, Any], **given: Any
    ) -> None:
        """Refuse to resume as something else. What is left out is taken from the run."""
        own = {"env": self.env_id, "seed": self.seed, "algorithm": self.preset.algorithm}
        own |= {"instances": self.instances} if self.instances else {}
        asked = {"env": resolve_id(env_id), **given, **plain(expand(env_id, settings))}
        asked = {name: value for name, value in asked.items() if value is not None}
        self._compare(own | self.settings, asked)
        was, now = (self._as_given(changed(self.env_id, self.preset, each)) for each in ({}, hyper))
        self._compare(was, {name: now[name] for name in hyper})

    def _as_given(self, preset: BasePreset) -> dict[str, Any]:
        unit = preset.unit_of(None)  # type: ignore[arg-type]  # A stored one needs no problem.
        return plain(storable(self.env_id, preset)) | {"reward_unit": unit}

    def _compare(self, stored: Mapping[str, Any], asked: Mapping[str, Any]) -> None:
        for name, value in asked.items():
            was = stored.get(name, "its default")
            if value != was and not self._copied_in(was):
                then = f"{name} {was}" if name in stored else f"the default {name}"
                raise InputError(f"{self.folder} was started with {then}, not {value}")

    def portable_settings(self) -> dict[str, Any]:
        """The settings for an agent's file, which is passed around: a copied input by its name."""
        return {
            name: Path(value).name if self._copied_in(value) else value
            for name, value in self.settings.items()
        }

    def _copied_in(self, value: Any) -> bool:
        return isinstance(value, str) and Path(value).parent == self.folder

    def start(self) -> Agent | None:
        return Agent.load(self.folder / START_FILE) if self.preset.start_from else None

    def checkpoint_path(self, steps: int) -> Path:
        return self.folder / "checkpoints" / f"step-{steps:012}.safetensors"

    def checkpoints(self) -> list[Path]:
        return sorted(self.folder.glob("checkpoints/step-*.safetensors"))


def _each_instance(env_id: str, split: str, settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    if not split:
        return [dict(settings)]
    if split != TRAIN:
        raise InputError(f"instances must be {TRAIN!r}, got {split!r}: nothing trains on the tests")
    if fixed := sorted(settings.keys() - {*FOR_THE_LEARNER}):
        raise InputError(f"the instances bring their own settings: leave out {', '.join(fixed)}")
    return [{**each, **settings} for each in drawn_instances(env_id, split)]


def _agent_named(env_id: str, problem: Problem, name: str, seed: int) -> Agent:
    """Where several were trained, the runs of successive seeds take them in turn."""
    if name in SHIPPED:
        scenario = nearest_shipped(env_id, problem, list(scenarios_of(env_id)), name).scenario
        seeds = training_seeds(name)
        return shipped_agent(env_id, scenario, seeds[seed % len(seeds)], name)
    files = agent_files(Path(name).expanduser())
    agent = Agent.load(files[seed % len(files)])
    if agent.about["env"] != env_id:
        raise InputError(f"{name} was trained on {agent.about['env']}, not {env_id}")
    if misfit := agent.misfit(view_named(env_id, problem, agent.view), problem.actions):
        raise refuse(name, misfit)
    return agent


def _going_on_from(agent: Agent, preset: BasePreset, asked: set[str]) -> BasePreset:
    """The agent's warm start is kept as a label: there is no second one."""
    hidden = tuple(len(bias) for _, bias in agent.layers()[0])
    taken: dict[str, Any] = {"view": agent.view, "hidden": hidden}
    taken["warm_start"] = agent.about.get("warm_start")
    for name in asked.intersection(taken):
        if getattr(preset, name) != taken[name]:
            raise InputError(f"a run from {preset.start_from} keeps its {name}, {taken[name]}")
    return dataclasses.replace(preset.with_view(agent.view), **taken)


def _try_changes(env_id: str, problem: Problem, preset: BasePreset, asked: set[str]) -> None:
    """Refuse now what would otherwise fail once there is a folder."""
    for name in asked.intersection(("warm_start", "reference")):
        if policy := getattr(preset, name):
            source_of(env_id, policy)
    if not asked.intersection(("view", "reward_view", *SHAPERS)):
        return
    view = view_named(env_id, problem, preset.view)
    try:
        shaping = shaping_of(env_id, problem, preset, view)
        batch = shaping.new_batch(1)
        batch.reset(as_seeds(TUNING[:1]))
        before = batch.observations
        batch.step([problem.decline])
        shaping.paid(batch, before, batch.actions)
    except Exception as error:
        named = [f"{name}={each.__name__}" for name in SHAPERS if (each := vars(preset).get(name))]
        raise InputError(
            f"{' with '.join(named) or 'the true reward'} cannot be played on this instance "
            f"through the {preset.view} view: {type(error).__name__}"
        ) from error
