"""`observation="full"` changes what is shown, and nothing else."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode

import lendgym
from tests.contract.cases import cases_of, episode, every_mode, small_env, valid_action
from tests.sparing import rough_yardsticks

FULL = {"observation": "full"}


@every_mode
@pytest.mark.filterwarnings("error")
def test_gymnasium_finds_nothing_to_warn_of(env_id):
    check_env(small_env(env_id, **FULL).unwrapped, skip_render_check=True)  # No view is drawn.


@every_mode
@rough_yardsticks(1)
def test_the_episode_is_the_default_one_and_stays_in_its_space(env_id):
    for settings in (cases_of(env_id).SMALL, *cases_of(env_id).EXTREME):
        env = gym.make(env_id, **settings, **FULL)
        problem, steps = env.unwrapped.problem, episode(env, 1)
        usual = episode(gym.make(env_id, **settings), 1)
        assert data_equivalence([one[1:] for one in steps], [one[1:] for one in usual], exact=True)
        for obs, *_, info in steps:
            assert obs in env.observation_space, settings
            if features := problem.view.row_features:
                rows_allowed = np.delete(info["action_mask"], problem.decline)
                np.testing.assert_array_equal(obs[::features] > 0, rows_allowed)


@every_mode
@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_the_vector_env_matches_sync_vector_env(env_id, mode):
    settings = cases_of(env_id).SMALL | FULL | {"num_envs": 3}
    native = gym.make_vec(env_id, autoreset_mode=mode, **settings)
    sync = {"vectorization_mode": "sync", "vector_kwargs": {"autoreset_mode": mode}}
    looped = gym.make_vec(env_id, **sync, **settings)
    assert data_equivalence(native.reset(seed=5), looped.reset(seed=5), exact=True)
    native.action_space.seed(0)
    ended = 0
    while ended < 6:
        actions = native.action_space.sample()
        outcome = native.step(actions)
        assert data_equivalence(outcome, looped.step(actions), exact=True)
        ended += outcome[2].sum()


@every_mode
def test_a_copy_that_has_lost_the_views_memory_shows_the_same(env_id):
    env, rng = small_env(env_id, **FULL), np.random.default_rng(0)
    *_, info = env.reset(seed=2)
    over = False
    for clone in [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))] * 3:
        if not over:
            twin, action = clone(env), valid_action(rng, info["action_mask"])
            outcome = env.step(action)
            assert data_equivalence(outcome, twin.step(action), exact=True)
            over, info = outcome[2], outcome[-1]


@every_mode
def test_a_function_is_scored_on_the_observations_of_its_own_loop(env_id):
    def policy(obs, info):
        allowed = np.flatnonzero(info["action_mask"])
        return allowed[int(obs.view(np.uint32).sum()) // 8 % len(allowed)]

    frame = lendgym.evaluate(env_id, policy, seeds=3, **cases_of(env_id).SMALL, **FULL)
    env = small_env(env_id, **FULL)
    looped = [sum(step[1] for step in episode(env, seed, policy)) for seed in range(3)]
    assert frame["return"].tolist() == pytest.approx(looped)


@pytest.mark.parametrize("given", ["ful", True, None, ["full"]])
def test_another_observation_is_refused_by_name(given):
    with pytest.raises(ValueError, match=r"observation.*full"):
        gym.make("ReservationAdmission-v0", observation=given)
