"""What other people's software asks of an env."""

import gymnasium as gym
import numpy as np
import pytest

import lendgym
from lendgym.envs.scenarios import scenarios_of
from lendgym.errors import InputWarning
from lendgym.eval.provenance import parameters_of
from lendgym.files import plain
from tests.contract.cases import every_env
from tests.sparing import rough_yardsticks

ID = "ReservationAdmission-v0"


@every_env
def test_torchrl_can_tell_that_there_is_no_frameskip(env_id):
    for kind in (TypeError, ValueError):
        with pytest.raises(kind, match="unexpected keyword argument 'frameskip'"):
            gym.make(env_id, frameskip=1)


@every_env
@rough_yardsticks(1)
def test_a_scenario_is_its_keywords(env_id):
    name, scenario = list(scenarios_of(env_id).items())[-1]
    made = [
        gym.make(env_id, **scenario.settings),
        gym.make(env_id, scenario=name),
        gym.make_vec(env_id, scenario=name),
    ]
    expected, *named = (plain(parameters_of(env.unwrapped.problem)) for env in made)
    assert named == [expected, expected]


@pytest.mark.xdist_group("reservations")
def test_a_scenario_is_scored_by_name_and_keywords_beside_it_win():
    for score, name in ((lendgym.evaluate, "avail"), (lendgym.bound, "known-arrivals")):
        assert score(ID, name, 2, scenario="scarce-v0").equals(score(ID, name, 2, units=4))
    assert gym.make(ID, scenario="kiosk-v0", units=3).unwrapped.problem.params.units == 3
    with pytest.raises(ValueError, match="did you mean 'scarce-v0'"):
        gym.make(ID, scenario="scarce")


@pytest.mark.xdist_group("reservations")
def test_an_ignored_reset_option_is_named():
    for env in (gym.make(ID), gym.make_vec(ID, 2)):
        with pytest.warns(InputWarning, match="ignores the option 'units'"):
            env.reset(options={"units": 2})
    envs = lendgym.make_sb3_vec(ID, 2)
    envs.set_options({"units": 2})
    with pytest.warns(InputWarning, match="ignores the option 'units':"):
        envs.reset()


@pytest.mark.xdist_group("reservations")
def test_stable_baselines_reads_true_returns_under_scaled_rewards():
    from stable_baselines3.common.evaluation import evaluate_policy
    from stable_baselines3.common.vec_env import VecNormalize

    class Accept:
        def predict(self, obs, state, episode_start, deterministic):
            return np.ones(len(obs), int), None

    envs = VecNormalize(lendgym.make_sb3_vec(ID, 1, seed=3))
    expected = lendgym.evaluate(ID, Accept(), [3])["return"][0]
    assert evaluate_policy(Accept(), envs, 1)[0] == pytest.approx(expected)
