"""Same seed, no peeking, the return, masks, bad parameters and versions, for every problem."""

import dataclasses
import json
import math

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from scipy.stats import rankdata

import lendgym
from lendgym.baselines.catalogue import INDEX, baselines_of, bounds_of
from lendgym.baselines.game_store.featured import milp
from lendgym.envs.core.playing import play
from lendgym.envs.registry import problem_class
from lendgym.errors import InputError
from lendgym.eval.contract import CHECKS
from tests.contract import golden
from tests.contract.cases import (
    cases_of,
    episode,
    every_mode,
    modes_of,
    small_env,
    small_subject,
    total,
)

pytestmark = every_mode


def on_a_coarse_grid(segment, ratio, block_of=milp.block_of):
    """The store's `milp` keeps the contract on any grid, and is slow on its usual one."""
    return block_of(segment, 2.0)


def test_the_contract_holds(env_id, monkeypatch):
    monkeypatch.setattr(milp, "block_of", on_a_coarse_grid)
    for check in CHECKS:
        check(small_subject(env_id))


def test_every_baseline_and_bound_applies_to_some_mode(env_id):
    subjects = map(small_subject, modes_of(str(env_id)))
    tried = {name for each in subjects for name in (*each.baselines, *each.bounds)}
    assert tried == {*baselines_of(env_id), *bounds_of(env_id)} - {INDEX}


def first_baseline(env_id):
    name, (policy, _) = next(iter(small_subject(env_id).baselines.items()))
    return name, policy


def test_seeds_give_different_episodes(env_id):
    first, *others = (episode(small_env(env_id), seed) for seed in range(6))
    assert not all(data_equivalence(other, first) for other in others)


def test_the_public_calls_agree_on_return_and_metrics(env_id):
    name, settings = first_baseline(env_id)[0], cases_of(env_id).SMALL
    env = small_env(env_id)
    policy = lendgym.make_policy(name, env)
    frame = lendgym.evaluate(env_id, name, seeds=range(3), **settings)
    for row in frame.to_dict("records"):
        steps = episode(env, row.pop("seed"), policy)
        final = {key: value for key, value in steps[-1][4].items() if key != "action_mask"}
        assert row == pytest.approx({"return": total(steps), **final})
        assert not any(step[3] for step in steps)
    for same in (policy, lambda obs, info: policy(obs, info)):
        again = lendgym.evaluate(env_id, same, seeds=range(3), **settings)
        np.testing.assert_allclose(again, frame, atol=1e-9)


def test_neighbouring_seeds_are_independent(env_id):
    _, policy = first_baseline(env_id)
    returns = play(policy, range(2000)).returns
    ranks = rankdata(returns)
    for lag in (1, 2, 256):
        assert abs(np.corrcoef(ranks[:-lag], ranks[lag:])[0, 1]) < 4 / math.sqrt(2000 - lag)


def test_the_future_is_in_the_hidden_arrays(env_id):
    assert any(array.dtype == np.uint64 for array in small_env(env_id).unwrapped.batch.hidden)


def spread(obs, mask):
    """Reads the whole observation, and sometimes takes a masked action."""
    action = int(np.sum(np.floor(np.abs(obs) * 64)) + (obs[1] > 0.3)) % len(mask)
    return action if mask[action] or action % 3 == 0 else np.flatnonzero(mask)[-1]


@pytest.mark.filterwarnings("ignore:.*masked")
def test_a_compiled_rule_earns_what_the_plain_one_does(env_id):
    def plain(obs, info):
        return spread(obs, info["action_mask"])

    frames = [
        lendgym.evaluate(env_id, policy, 4, **cases_of(env_id).SMALL)
        for policy in (lendgym.compiled(spread), plain)
    ]
    np.testing.assert_allclose(*frames, atol=1e-9)


def test_a_masked_action_declines_and_is_counted(env_id):
    rng = np.random.default_rng(0)
    careless, careful = small_env(env_id), small_env(env_id)
    decline = careful.unwrapped.problem.decline
    for seed in range(5):
        _, info = careless.reset(seed=seed)
        careful.reset(seed=seed)
        over, masked = False, 0
        while not over:
            mask = info["action_mask"]
            assert mask[decline]
            np.testing.assert_array_equal(mask, careless.unwrapped.action_masks())
            assert careless.action_space.sample(mask) in np.flatnonzero(mask)
            action = int(rng.integers(len(mask)))
            masked += not mask[action]
            *outcome, info = careless.step(action)
            *expected, careful_info = careful.step(action if mask[action] else decline)
            assert data_equivalence(outcome, expected, exact=True)
            over = outcome[2]
        assert (info["invalid_actions"], careful_info["invalid_actions"]) == (masked, 0)


def test_an_action_outside_the_space_raises_and_changes_nothing(env_id):
    env = small_env(env_id).unwrapped
    envs = gym.make_vec(env_id, num_envs=2, **cases_of(env_id).SMALL)
    env.reset(seed=0)
    envs.reset(seed=0)
    for action in (-1, env.action_space.n, 2**40, 0.5, math.nan, "0", None):
        with pytest.raises(ValueError, match="action"):
            env.step(action)
        with pytest.raises(ValueError, match="action"):
            envs.step([0, action])
    with pytest.raises(ValueError, match="2 whole numbers"):
        envs.step([0])
    assert not env.batch.ledger.decisions.any()
    assert not envs.batch.ledger.decisions.any()


def test_bad_parameters_are_named(env_id):
    for keywords, named in cases_of(env_id).BAD:
        with pytest.raises(InputError) as caught:
            gym.make(env_id, **keywords)
        assert named in str(caught.value)


def test_every_keyword_refuses_nonsense_by_name(env_id):
    names = [field.name for field in dataclasses.fields(problem_class(env_id).Params) if field.init]
    for name in names:
        for nonsense in (math.nan, -math.inf, "nonsense", [[[math.nan]]], object()):
            with pytest.raises(ValueError, match=name):
                gym.make(env_id, **{name: nonsense})
    with pytest.raises(ValueError, match=f"did you mean '{names[0]}'"):
        gym.make(env_id, **{names[0] + "x": 1})
    with pytest.raises(ValueError, match="num_envs must be at most"):
        gym.make_vec(env_id, num_envs=10**10, **cases_of(env_id).SMALL)


def test_episodes_match_the_golden_ones(env_id):
    pinned = json.loads(golden.golden_path(env_id).read_text())
    now = golden.record(str(env_id))  # A further mode's episodes are pinned in its own tests.
    assert now.keys() == pinned.keys()
    for name, values in pinned.items():
        assert now[name] == pytest.approx(values, rel=1e-6, abs=1e-9), name
