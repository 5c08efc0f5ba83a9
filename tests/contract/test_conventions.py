"""Every problem behaves as Gymnasium and Stable-Baselines3 expect."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

import lendgym
from lendgym.envs.core import loops
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.threads import limit_threads
from lendgym.envs.registry import problem_class
from lendgym.eval.contract.env import episodes_keep_to_their_spaces
from lendgym.eval.contract.subject import Subject
from tests.contract.cases import cases_of, episode, every_mode, small_env, valid_action
from tests.sparing import rough_yardsticks

pytestmark = every_mode


def test_stable_baselines_finds_nothing_to_warn_of(env_id, recwarn):
    from stable_baselines3.common.env_checker import check_env as check_for_sb3

    env = gym.make(env_id)
    recwarn.clear()
    check_for_sb3(env)
    assert not recwarn.list


@rough_yardsticks(1)
def test_observations_stay_in_their_space_at_extremes(env_id):
    for settings in cases_of(env_id).EXTREME:
        episodes_keep_to_their_spaces(Subject(env_id, settings))


def test_what_was_returned_never_changes(env_id):
    settings = cases_of(env_id).SMALL
    for env in (small_env(env_id), gym.make_vec(env_id, num_envs=3, **settings)):
        env.action_space.seed(0)
        returned = [env.reset(seed=0)]
        copies = [copy.deepcopy(returned[0])]
        for _ in range(150):
            over = len(returned[-1]) == 5 and returned[-1][2] is True
            returned.append(env.reset() if over else env.step(env.action_space.sample()))
            copies.append(copy.deepcopy(returned[-1]))
        assert data_equivalence(returned, copies, exact=True)


@pytest.mark.parametrize("limit", [None, 3])
@pytest.mark.parametrize("mode", AutoresetMode)
def test_the_vector_env_matches_sync_vector_env(env_id, mode, limit):
    settings = cases_of(env_id).SMALL | {"num_envs": 3, "max_episode_steps": limit}
    native = gym.make_vec(env_id, autoreset_mode=mode, **settings)
    sync = {"vectorization_mode": "sync", "vector_kwargs": {"autoreset_mode": mode}}
    looped = gym.make_vec(env_id, **sync, **settings)
    assert not isinstance(native, gym.vector.SyncVectorEnv)
    assert native.metadata["autoreset_mode"] == looped.metadata["autoreset_mode"]
    assert data_equivalence(native.reset(seed=5), looped.reset(seed=5), exact=True)
    native.action_space.seed(0)
    ended = 0
    while ended < 9:
        actions = native.action_space.sample()
        outcome = native.step(actions)
        assert data_equivalence(outcome, looped.step(actions), exact=True)
        over = outcome[2] | outcome[3]
        ended += over.sum()
        if mode is AutoresetMode.DISABLED and over.any():
            with pytest.raises(gym.error.ResetNeeded):
                native.step(actions)
            for envs in (native, looped):
                envs.reset(options={"reset_mask": over})
    some = np.array([True, False, True])
    for keywords in ({"options": {"reset_mask": some}}, {}, {"seed": [4, None, 9]}):
        ours, theirs = (envs.reset(**copy.deepcopy(keywords))[0] for envs in (native, looped))
        np.testing.assert_array_equal(ours, theirs)


def test_many_envs_in_threads_match_sync_vector_env_whatever_memory_held(env_id, monkeypatch):
    blank = Batch._blank

    def used_before(batch, lanes):
        return tuple(np.full_like(array, 7) for array in blank(batch, lanes))

    mode = {"autoreset_mode": AutoresetMode.SAME_STEP}
    settings = cases_of(env_id).SMALL | {"num_envs": 2 * loops.GROUP + 9, "max_episode_steps": 6}
    looped = gym.make_vec(env_id, vectorization_mode="sync", vector_kwargs=mode, **settings)
    looped.action_space.seed(0)
    actions = [looped.action_space.sample() for _ in range(8)]
    expected = [looped.reset(seed=5), *map(looped.step, actions)]
    monkeypatch.setattr(Batch, "_blank", used_before)
    monkeypatch.setattr("lendgym.envs.core.batch.WORK_FOR_A_THREAD", 1)
    native = gym.make_vec(env_id, **mode, **settings)
    with limit_threads(2):
        found = [native.reset(seed=5), *map(native.step, actions)]
    assert data_equivalence(found, expected, exact=True)


def test_the_sb3_adapter_matches_dummy_vec_env(env_id):
    from sb3_contrib.common.maskable.utils import get_action_masks
    from stable_baselines3.common.monitor import Monitor
    from stable_baselines3.common.vec_env import DummyVecEnv

    native = lendgym.make_sb3_vec(env_id, 3, **cases_of(env_id).SMALL)
    looped = DummyVecEnv([lambda: Monitor(small_env(env_id))] * 3)
    assert native.seed(5) == looped.seed(5)
    np.testing.assert_array_equal(native.reset(), looped.reset())
    rng, ended = np.random.default_rng(0), 0
    while ended < 9:
        np.testing.assert_array_equal(get_action_masks(native), get_action_masks(looped))
        actions = rng.integers(native.action_space.n, size=3)
        outcome, expected = native.step(actions), looped.step(actions)
        for ours, theirs in zip(outcome[3], expected[3], strict=True):
            if "episode" in theirs:  # The clock differs, and Python may add up in another order.
                timeless = theirs.pop("episode") | {"t": 0}
                assert ours.pop("episode") | {"t": 0} == pytest.approx(timeless, abs=2e-6)
        assert data_equivalence(outcome, expected, exact=True)
        assert data_equivalence(native.reset_infos, looped.reset_infos, exact=True)
        ended += sum("terminal_observation" in info for info in outcome[3])


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_goes_on_identically_and_independently(env_id, clone):
    env = small_env(env_id)
    _, info = env.reset(seed=2)
    *_, info = env.step(valid_action(np.random.default_rng(0), info["action_mask"]))
    twin = clone(env)

    def rest(env):
        rng, steps = np.random.default_rng(1), []
        while not steps or not steps[-1][2]:
            steps.append(env.step(valid_action(rng, env.unwrapped.action_masks())))
        return [*steps, env.reset()]

    assert data_equivalence(rest(env), rest(twin), exact=True)


def test_stepping_a_finished_episode_asks_for_a_reset(env_id):
    env = small_env(env_id)
    episode(env, 0)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)


def test_both_render_modes_show_the_episode_move(env_id):
    for mode in ("ansi", "rgb_array"):
        env = small_env(env_id, render_mode=mode)
        env.reset(seed=0)
        first = env.render()
        episode(env, 0)
        last = env.render()
        assert not np.array_equal(first, last)
        if mode == "rgb_array":
            assert (last.shape, last.dtype) == ((400, 800, 3), np.uint8)


def test_the_manual_has_every_heading_and_keyword(env_id):
    problem = problem_class(env_id)
    for heading in ("Description", "Observation", "Action", "Reward", "Episode end", "Arguments"):
        assert f"## {heading}\n" in problem.__doc__
    for name, field in problem.Params.__dataclass_fields__.items():
        assert not field.init or f"`{name}`" in problem.__doc__
