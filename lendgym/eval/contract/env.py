"""The checks of a problem's record, arrays, episodes and forks."""

import copy
import warnings
from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.utils.env_checker import check_env, data_equivalence

from lendgym.baselines.catalogue import RESERVED_NAMES, baselines_of, bounds_of
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.fingerprint import is_ours
from lendgym.envs.core.forks import Forker
from lendgym.envs.core.settings import make_params
from lendgym.envs.core.view import FULL
from lendgym.envs.registry import named_parts, part_of
from lendgym.envs.scenarios import scenarios_of
from lendgym.errors import InputError, InputWarning, NotApplicableError
from lendgym.eval.contract.subject import Subject, allowed_action

LANES, STEPS = 3, 300
_INFO_NAMES = {"action_mask", "invalid_actions", "return", "seed", "run"}


def parts_load(subject: Subject) -> None:
    env_id = subject.env_id
    for part in ("forks", "rewards", "presets", "reproductions", "stocking", "read_plan"):
        part_of(env_id, part)
    for name in baselines_of(env_id):
        is_taken = name in (*bounds_of(env_id), *RESERVED_NAMES)
        subject.require(not is_taken, f"the baseline {name!r} has the name of a bound or an agent")
    for name, scenario in scenarios_of(env_id).items():
        try:
            make_params(env_id, scenario.settings)
        except InputError as error:
            subject.require(False, f"the scenario {name!r} cannot be made: {error}")
    for metric in subject.problem.metrics:
        subject.require(metric.name not in _INFO_NAMES, f"no metric may be called {metric.name!r}")


def arrays_are_laid_out(subject: Subject) -> None:
    problem = subject.problem
    Batch(problem, 1)  # It checks what every kernel relies on.
    state, hidden = problem.allocate(LANES)
    arrays = {f"state.{name}": array for name, array in state._asdict().items()}
    for name, array in arrays.items():
        subject.require(array.dtype != np.uint64, f"{name} is a key, which belongs in `hidden`")
    key = getattr(hidden, "key", np.uint64(0))
    subject.require(key.dtype == np.uint64, "hidden.key must be of np.uint64, or it loses bits")
    arrays |= {f"hidden.{name}": array for name, array in hidden._asdict().items()}
    earlier = {
        f"model[{at}]": each
        for at, each in enumerate(problem.model)
        if isinstance(each, np.ndarray)
    }
    for name, array in arrays.items():
        for other, values in earlier.items():
            subject.require(not np.shares_memory(array, values), f"{name} overlaps {other}")
        earlier[name] = array


def episodes_keep_to_their_spaces(subject: Subject) -> None:
    env = subject.env()
    for seed in range(2):
        steps = subject.episode(env, seed)
        for observation, reward, _, _, info in steps:
            _check_observation(subject, env.batch, observation, info["action_mask"])
            subject.require(np.isfinite(reward), f"a reward is {reward}")
        for metric in env.problem.metrics:
            value = steps[-1][4][metric.name]
            subject.require(np.isfinite(value), f"the metric {metric.name} is {value}")
    problem = env.problem
    for role, size in (("observe", problem.observation_size), ("report", len(problem.metrics))):
        if not is_ours(write := getattr(problem.dynamics, role)):
            returned = write(problem.model, env.batch.state, 0, np.zeros(size, np.float32))
            subject.require(returned is None, f"{role} must write into `out`, and return nothing")


def views_keep_to_their_spaces(subject: Subject) -> None:
    problem, rng = subject.problem, np.random.default_rng(0)
    makers = {FULL: type(problem).full_view, **named_parts(subject.env_id, "views", Callable)}
    for make in makers.values():
        try:
            batch = Batch(problem, 1, view=make(problem))
        except NotApplicableError:
            continue
        batch.reset(np.zeros(1, np.uint64))
        for _ in range(STEPS):
            _check_observation(subject, batch, batch.observations[0], batch.masks[0], rows=False)
            if batch.step([allowed_action(rng, batch.masks[0])]):
                break


def _check_observation(
    subject: Subject, batch: Batch, observation: Any, mask: Any, rows: bool = True
) -> None:
    (low, high), width = batch.view.limits, batch.view.row_features
    if len(outside := np.flatnonzero(~((low <= observation) & (observation <= high)))):
        found = f"observation[{outside[0]}] is {observation[outside[0]]:g}"
        subject.require(False, f"{found}, outside its range of {low:g} to {high:g}")
    subject.require(mask[batch.problem.decline], "declining must always be allowed")
    if width and rows:
        subject.require(
            np.array_equal(observation[::width] > 0, np.delete(mask, batch.problem.decline)),
            "with row_features, each action but declining has a row, whose first feature is "
            "positive just when it is allowed",
        )


def a_seed_gives_one_episode(subject: Subject) -> None:
    used = subject.env()
    hidden = set()
    for seed in range(1, 6):
        subject.episode(used, seed)
        hidden.add(b"".join(array.tobytes() for array in used.batch.hidden))
    first = subject.episode(subject.env(), 0)
    subject.require(
        data_equivalence(subject.episode(used, 0), first, exact=True),
        "a seed's episode depends on what was played before: `reset` must set every field, and "
        "all chance must come from its key",
    )
    if any(array.dtype == np.uint64 for array in used.batch.hidden):
        subject.require(len(hidden) > 1, "`hidden` is the same for every seed: keep the key in it")


def lanes_keep_apart(subject: Subject) -> None:
    envs = gym.make_vec(subject.env_id, LANES, **subject.settings)
    looped = gym.make_vec(subject.env_id, LANES, "sync", **subject.settings)
    envs.action_space.seed(0)
    pairs = [(envs.reset(seed=5), looped.reset(seed=5))]
    for _ in range(STEPS):
        actions = envs.action_space.sample()
        pairs.append((envs.step(actions), looped.step(actions)))  # type: ignore[arg-type]
    subject.require(
        all(data_equivalence(*pair, exact=True) for pair in pairs),
        "a vector env differs from single ones: each function must keep to its own `lane`, and "
        "write nothing to `model`",
    )


def gymnasium_is_content(subject: Subject) -> None:
    """Its checker also draws both render modes."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("ignore", InputWarning)
        warnings.filterwarnings("ignore", ".*infinity")  # A problem may have no better range.
        try:
            check_env(subject.env())
        except (AssertionError, UserWarning) as error:
            subject.require(False, f"Gymnasium's check_env says: {error}")


def forks_have_their_own_future(subject: Subject) -> None:
    try:
        Forker(subject.env_id, subject.problem)
    except NotApplicableError:
        return
    env = subject.env()
    env.reset(seed=0)
    before = copy.deepcopy((env.batch.state, env.batch.hidden))
    one, same, other = (env.fork(seed).batch for seed in (1, 1, 2))

    def equal(first: Any, second: Any) -> bool:
        return all(map(np.array_equal, first, second))

    subject.require(equal(env.batch.hidden, before[1]), "a fork changes its parent's future")
    subject.require(equal(one.state, before[0]), "`redraw` must leave the visible state alone")
    subject.require(equal(one.hidden, same.hidden), "`redraw` must draw from its keys alone")
    subject.require(not equal(one.hidden, other.hidden), "`redraw` gives every fork one future")
