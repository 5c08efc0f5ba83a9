"""Each problem's `tests/envs/NAME/cases.py` gives the settings that the contract is tried on.

A problem whose baselines and bounds do not all apply to `SMALL` also gives `MODES`: further small
settings, by name. A test under `every_mode` runs on each, and every rule must apply to one.
"""

import functools
import warnings
from importlib import import_module
from types import SimpleNamespace

import gymnasium as gym
import numpy as np
import pytest

from lendgym.baselines.catalogue import bounds_of
from lendgym.envs.core.seeds import as_seeds
from lendgym.envs.registry import PROBLEMS
from lendgym.eval.contract.subject import Subject
from tests.sparing import rough_tuning


class Mode(str):
    """An env id, for which `cases_of` gives one of the problem's `MODES` as its `SMALL`."""

    name: str


def cases_of(env_id):
    cases = import_module(f"tests.envs.{PROBLEMS[env_id]}.cases")
    if isinstance(env_id, Mode):
        return SimpleNamespace(**vars(cases) | {"SMALL": cases.MODES[env_id.name]})
    return cases


def modes_of(env_id):
    """The plain id, and then a `Mode` for each further one."""
    modes = [str(env_id)]
    for name in getattr(cases_of(env_id), "MODES", ()):
        modes.append(Mode(env_id))
        modes[-1].name = name
    return modes


def label(env_id):
    return f"{env_id}-{env_id.name}" if isinstance(env_id, Mode) else env_id


every_env = pytest.mark.parametrize("env_id", PROBLEMS)
every_mode = pytest.mark.parametrize(
    "env_id", [pytest.param(mode, id=label(mode)) for each in PROBLEMS for mode in modes_of(each)]
)


def small_env(env_id, **keywords):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*is out of date")  # Gymnasium says so of an older -vN.
        return gym.make(env_id, **cases_of(env_id).SMALL | keywords)


def small_subject(env_id):
    """The small instance, with the baselines and bounds that apply to it, which tests share."""
    return _small_subject(env_id, label(env_id))


@functools.cache
def _small_subject(env_id, _label):  # The modes of an id are equal as text.
    subject = Subject(str(env_id), cases_of(env_id).SMALL, full=True)
    with rough_tuning():
        assert subject.baselines
    return subject


def small_bounds(env_id, seeds):
    subject = small_subject(env_id)
    return {
        name: bounds_of(env_id)[name].compute(subject.problem, as_seeds(seeds))
        for name in subject.bounds
    }


def valid_action(rng, mask):
    return int(rng.choice(np.flatnonzero(mask)))


def episode(env, seed, policy=None):
    """Every (obs, reward, terminated, truncated, info), the reset's first."""
    rng = np.random.default_rng(seed)
    obs, info = env.reset(seed=seed)
    steps = [(obs, 0.0, False, False, info)]
    while not steps[-1][2]:
        obs, *_, info = steps[-1]
        steps.append(
            env.step(policy(obs, info) if policy else valid_action(rng, info["action_mask"]))
        )
    return steps


def total(steps):
    return sum(step[1] for step in steps)
