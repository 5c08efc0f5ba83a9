"""`make_policy` on infos that are old, copied or edited, and on several envs at once."""

import copy
import gc
import pickle
import weakref
from unittest import mock

import gymnasium as gym
import numpy as np
import pytest

import lendgym
from lendgym.errors import InputError, InputWarning
from lendgym.eval import env_policy

ID, SMALL = "OnlineFulfillment-v0", {"orders": 20, "stock": 12}
MARGINS = {"scenario": "complete-v0"}  # Its agent reads a view of its own.

pytestmark = pytest.mark.filterwarnings(
    "error::lendgym.errors.InputWarning", "ignore:.*never met these settings"
)


class Logged(gym.Wrapper):
    """A wrapper of a user's own, which changes nothing."""


def record(env, policy, seed=0, passed=lambda info: info):
    (obs, info), over, steps = env.reset(seed=seed), False, []
    while not over:
        action = policy(obs, passed(info))
        steps.append((obs, info, action))
        obs, _, over, _, info = env.step(action)
    return steps


def actions(steps):
    return [action for _, _, action in steps]


@pytest.mark.parametrize("wrap", [lambda env: env, Logged], ids=["bare", "logged"])
def test_an_agent_acts_on_a_replay_buffer_as_it_did_then(wrap):
    env = wrap(gym.make(ID, **SMALL))
    policy = lendgym.make_policy("ppo", env)
    steps = record(env, policy)
    env.reset(seed=5)
    assert [policy(obs, info) for obs, info, _ in steps] == actions(steps)


@pytest.mark.parametrize("name", ["myopic", "ppo"])
@pytest.mark.parametrize("settings", [SMALL, MARGINS, SMALL | {"observation": "full"}])
def test_a_copy_of_the_latest_info_is_as_good_as_the_info(name, settings):
    env = gym.make(ID, **settings)
    policy = lendgym.make_policy(name, env)
    assert actions(record(env, policy, passed=copy.deepcopy)) == actions(record(env, policy))


def test_a_baseline_warns_of_an_old_step_whose_mask_is_still_the_same():
    env = gym.make(ID, **SMALL)
    policy = lendgym.make_policy("myopic", env)
    obs, info = env.reset(seed=0)
    assert np.array_equal(env.step(0)[-1]["action_mask"], info["action_mask"])
    with pytest.warns(InputWarning, match="myopic acts on its env as it stands now"):
        policy(obs, info)


def test_an_agent_reads_past_a_normalising_wrapper_or_warns_that_it_cannot():
    bare = gym.make(ID, **SMALL)
    expected = actions(record(bare, lendgym.make_policy("ppo", bare)))
    env = gym.wrappers.NormalizeObservation(gym.make(ID, **SMALL))
    policy = lendgym.make_policy("ppo", env)
    assert actions(record(env, policy)) == expected
    with pytest.warns(InputWarning, match="as it stands now"):
        assert actions(record(env, policy, passed=copy.deepcopy)) == expected
    with pytest.warns(InputWarning, match="outside the env's observation space"):
        record(env, lendgym.make_policy("ppo", env.unwrapped), passed=copy.deepcopy)


def test_an_agent_says_which_observation_it_could_act_on():
    env = gym.make(ID, observation="full", **SMALL)
    policy = lendgym.make_policy("ppo", env)
    obs, info, _ = record(env, policy)[1]
    with pytest.raises(InputError, match='with observation="default" it can act'):
        policy(obs, info)


@pytest.mark.parametrize("passed", [dict, copy.deepcopy], ids=["in place", "on a copy"])
def test_an_agent_keeps_to_a_mask_that_the_user_has_narrowed(passed):
    env = gym.make(ID, **SMALL)
    policy = lendgym.make_policy("ppo", env)
    obs, info = env.reset(seed=0)
    info, chosen = passed(info), []
    for _ in range(env.action_space.n):
        chosen.append(policy(obs, info))
        info["action_mask"][chosen[-1]] = 0
    assert sorted(chosen) == list(range(env.action_space.n))


@pytest.mark.parametrize("settings", [SMALL, MARGINS])
def test_an_agent_can_be_sent_to_another_process(settings):
    env = gym.make(ID, **settings)
    policy = lendgym.make_policy("ppo", env)
    sent = pickle.loads(pickle.dumps(policy))
    assert actions(record(env, sent)) == actions(record(env, policy))


def test_playing_a_fork_changes_no_plan_for_its_parent_and_keeps_no_fork_alive():
    env = gym.make(ID, **SMALL)
    policy, forks = lendgym.make_policy("fluid-resolve", env), []

    def planner(obs, info):
        action, twin = policy(obs, info), env.unwrapped.fork(1)
        obs, _, over, _, info = twin.step(action)
        if not over:
            policy(obs, info)
        forks.append(weakref.ref(twin.batch))
        return action

    for seed in range(6):
        assert actions(record(env, planner, seed)) == actions(record(env, policy, seed))
    gc.collect()
    assert not any(fork() for fork in forks)


def test_a_policy_that_takes_turns_on_two_envs_is_built_once_for_each():
    envs = [gym.make(ID, **SMALL) for _ in range(2)]
    firsts = [env.reset(seed=0) for env in envs]
    with mock.patch.object(env_policy, "find_policy", wraps=env_policy.find_policy) as build:
        policy = lendgym.make_policy("myopic", envs[0])
        for first in firsts * 3:
            policy(*first)
    assert build.call_count == 2


@pytest.mark.parametrize(("trained", "given"), [("full", "default"), ("default", "full")])
def test_a_model_of_the_other_observation_is_told_so(trained, given):
    class Model:
        observation_space = gym.make(ID, observation=trained).observation_space

        def predict(self, obs):
            raise AssertionError

    with pytest.raises(InputError, match=f'the shape of observation="{trained}"'):
        lendgym.evaluate(ID, Model(), 1, observation=given)
