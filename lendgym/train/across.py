"""Which preset trains an agent across a family of instances, and what such a run cannot do."""

import dataclasses

from lendgym.agents.views import view_named
from lendgym.envs.core import checks
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.view import DEFAULT, FULL, GENERAL
from lendgym.envs.families import family_of
from lendgym.envs.registry import load
from lendgym.errors import InputError
from lendgym.train.learners import LEARNERS
from lendgym.train.presets import BasePreset, Preset, preset_of

# Each instance sets these for itself.
PER_INSTANCE = ("reward_unit", "tuning_seeds")


def usual_preset(env_id: str) -> BasePreset:
    return load(family_of(env_id).preset, f"the generalist's preset of {env_id}")


def across_instances(env_id: str, problem: Problem, algorithm: str | None) -> BasePreset:
    """The generalist's, or else another learner's usual one, on the generalist's view."""
    preset = usual_preset(env_id).completed_by(preset_of(env_id, problem))
    if algorithm not in (None, preset.algorithm):
        if not LEARNERS[checks.choice("algorithm", algorithm, LEARNERS)].mixes:
            able = " or ".join(name for name, learner in LEARNERS.items() if learner.mixes)
            raise InputError(f"{algorithm} learns on one instance: for a family, use {able}")
        preset = preset_of(env_id, problem, algorithm).with_view(GENERAL)
        preset = dataclasses.replace(preset, start_from=None, warm_start=None)
    # A tuned reference would be tuned again on every instance.
    return dataclasses.replace(preset, reference="")


def check_across(env_id: str, problem: Problem, preset: BasePreset, asked: set[str]) -> None:
    if isinstance(preset, Preset) and preset.warm_start and not preset.start_from:
        raise InputError("ppo cannot imitate a baseline on a family: name an agent with start_from")
    for name in asked.intersection(PER_INSTANCE):
        raise InputError(f"on a family, each instance has its own {name}")
    if preset.view in (DEFAULT, FULL) or not view_named(env_id, problem, preset.view).row_features:
        raise InputError(f"the size of the {preset.view} view varies over a family: use {GENERAL}")
