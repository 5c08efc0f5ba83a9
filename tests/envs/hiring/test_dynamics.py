import json
import random
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import lendgym  # noqa: F401
from tests.contract.golden import trajectory
from tests.envs.hiring.reference import ReferenceFirm, pool_draws

ENV = "HiringPipeline-v0"
VARIANTS = {
    "sequential": {},
    "parallel": {"mode": "parallel"},
    "distinct": {"mode": "parallel", "distinct_positions": True},
    "simultaneous": {"mode": "simultaneous", "overage_cost": 0.7},
    "interview": {"mode": "interview"},
    "committed": {"mode": "interview", "committed": True, "levels": 2},
}


@pytest.mark.parametrize("variant", VARIANTS)
@given(
    st.integers(1, 7), st.integers(1, 3), st.integers(1, 6), st.booleans(), st.integers(0, 2**32)
)
def test_kernels_match_the_reference_event_for_event(variant, count, positions, rounds, own, seed):
    settings = VARIANTS[variant] | {"candidates": count, "positions": positions, "rounds": rounds}
    if own:
        rng = np.random.default_rng(seed)
        shape = (count, positions) if variant == "distinct" else count
        settings["values"] = 9 * rng.random(shape)
        settings["accept_chances"] = rng.choice([0, 0.5, 0.8, 1], shape)
    env = gym.make(ENV, pool="independent", **settings).unwrapped
    chance = random.Random(seed)
    for episode in (seed, seed + 1):
        reference = ReferenceFirm(env.problem.params, episode)
        observation, info = env.reset(seed=episode)
        over, invalid = False, 0
        while True:
            allowed = [0, *sorted(candidate + 1 for candidate in reference.pickable())]
            assert np.flatnonzero(info["action_mask"]).tolist() == allowed
            assert observation == pytest.approx(reference.observation(), abs=1e-6)
            if over:
                break
            careful = chance.random() < 0.8
            action = chance.choice(allowed[1:] or [0] if careful else range(count + 1))
            invalid += action not in allowed
            observation, reward, over, _, info = env.step(action)
            assert (reward, over) == pytest.approx(reference.step(action * (action in allowed)))
        expected = reference.metrics() | {"invalid_actions": invalid}
        assert {name: info[name] for name in expected} == expected


@pytest.mark.parametrize("variant", list(VARIANTS)[1:])
def test_the_other_modes_match_their_golden_episodes(variant):
    pinned = json.loads(Path(__file__).with_name("golden_modes.json").read_text())
    now = trajectory(gym.make(ENV, rounds=5, **VARIANTS[variant]), seed=1)
    assert now == pytest.approx(pinned[variant], rel=1e-6, abs=1e-9)


def test_the_negative_pool_follows_the_exact_beta_quantiles():
    envs = gym.make_vec(ENV, num_envs=200)
    envs.reset(seed=0)
    values, draws = np.array([pool_draws(seed, 0, 100) for seed in range(200)]).transpose(1, 0, 2)
    np.testing.assert_array_equal(envs.batch.state.values[:, 0], values)
    exact = stats.beta.ppf(draws, 10 * (1 - values), 10 * values)
    errors = np.abs(envs.batch.state.chances[:, 0] - exact)
    assert errors.mean() < 2e-5
    assert np.quantile(errors, 0.999) < 1e-3


def test_an_interview_shows_each_level_with_its_chance():
    count = 4000
    envs = gym.make_vec(ENV, num_envs=count, mode="interview", values=[2], accept_chances=0.6)
    envs.reset(seed=0)
    shown, counts = np.unique(envs.step(np.ones(count, int))[1], return_counts=True)
    assert shown.tolist() == [0, 1, 2, 3]
    assert stats.chisquare(counts, count * np.array([0.4, 0.2, 0.2, 0.2])).pvalue > 0.001


def test_the_text_names_the_turn_and_each_candidates_stage():
    pool = {"values": [[1, 2], [3, 4], [5, 6]], "accept_chances": [[1, 1], [0, 0], [0.5, 0.25]]}
    env = gym.make(ENV, render_mode="ansi", positions=2, rounds=2, **VARIANTS["distinct"], **pool)
    env.reset(seed=0)
    env.step(1)
    env.step(2)
    assert env.render().splitlines() == [
        "round 2 of 2, position 2 in turn: 1 hired for 2 positions",
        "candidate     value  chance  stage",
        "        1         1    1.00  hired",
        "        2         4    0.00  gone",
        "        3         6    0.25  not approached",
    ]
