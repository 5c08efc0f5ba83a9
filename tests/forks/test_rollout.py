"""The policy `rollout`, and what forks and copies are worth to a planner."""

import copy
import pickle
import shutil
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import lendgym
from lendgym.baselines.catalogue import baselines_of
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.playing import play
from lendgym.envs.core.seeds import TUNING
from lendgym.envs.core.settings import make_problem
from lendgym.envs.registry import PROBLEMS
from lendgym.errors import InputError
from lendgym.eval.policies import build_policy, source_of
from lendgym.eval.rollout import is_evidence
from lendgym.eval.trials import follow_forks
from tests.contract.cases import (
    episode,
    every_mode,
    small_bounds,
    small_subject,
    total,
)
from tests.forks.cases import MODES, errors_from_zero, forks_of, under_way

ENV_ID = "ReservationAdmission-v0"
SMALL = MODES[ENV_ID][1]
RISKY = SMALL | {"arrival_rate": 1, "horizon": 15}
reservations = pytest.mark.xdist_group("reservations")


def returns(env_id, settings, name, count, **options):
    policy = build_policy(env_id, make_problem(env_id, settings), name, **options)
    outcomes = play(policy, TUNING[:count])
    assert not outcomes.invalid_actions.any()
    return outcomes.returns


@pytest.mark.parametrize("env_id", PROBLEMS)
def test_rollout_is_no_worse_than_its_base_nor_above_a_bound(env_id):
    settings, base, count = MODES[env_id][1], next(iter(small_subject(env_id).baselines)), 12
    samples = 4 if env_id == "GameStore-v0" else 12  # Each of its forks is a sampler's whole run.
    rolled = returns(env_id, settings, "rollout", count, base=base, samples=samples)
    assert errors_from_zero(rolled - returns(env_id, settings, base, count)) > -3
    for name, ceiling in small_bounds(env_id, TUNING[:count]).items():
        assert errors_from_zero(ceiling - rolled) > -3, name


@every_mode
def test_every_baseline_plays_on_from_its_memory_in_other_lanes(env_id):
    lanes = np.array([1, 0, 1])
    for name, (policy, _) in small_subject(env_id).baselines.items():
        batch, moved = Batch(policy.problem, 2), Batch(policy.problem, 3)
        batch.reset(np.arange(2, dtype=np.uint64))
        moved.reset(lanes.astype(np.uint64))
        choose = policy.follow(batch)
        for _ in range(2):
            batch.step(actions := choose())
            moved.step(actions[lanes])
        choose_there = follow_forks(policy, choose.memory, moved, lanes)
        for _ in range(8):
            there = choose_there()
            batch.step(actions := choose())
            assert there.tolist() == actions[lanes].tolist(), name
            moved.step(there)


@reservations
def test_rollout_improves_a_weak_base_and_few_samples_change_nothing():
    base = returns(ENV_ID, RISKY, "accept-all", 100)
    rolled = returns(ENV_ID, RISKY, "rollout", 100, base="accept-all", samples=64)
    assert errors_from_zero(rolled - base) > 5
    assert (returns(ENV_ID, RISKY, "rollout", 100, base="accept-all", samples=4) == base).all()


@pytest.mark.xdist_group("hiring")
def test_halving_finds_the_one_better_action_among_many():
    pool = {"values": [9, 8, 7, 6, 5, 4, 3], "accept_chances": [0.1] * 4 + [0.9, 0.1, 0.1]}
    env = gym.make("HiringPipeline-v0", **pool, positions=1, rounds=1)
    for seed in range(5):
        seen = env.reset(seed=seed)
        assert lendgym.make_policy("value-ordered", env)(*seen) == 1
        assert lendgym.make_policy("rollout", env, base="value-ordered")(*seen) == 5


def test_noise_and_unseen_losses_are_seldom_evidence():
    rng = np.random.default_rng(0)
    for samples in (2, 8, 32, 128):
        usual = rng.normal(0, 10, (4000, samples))
        even = rng.normal(0, 1, usual.shape)
        skewed = np.where(rng.random(usual.shape) < 0.1, -9.0, 1.0)
        for gains in (even, skewed):
            assert is_evidence(usual, usual + gains).mean() < 0.035
    assert is_evidence(usual, usual + even + 0.6).mean() > 0.99


@reservations
def test_a_planner_learns_the_real_future_from_a_copy_and_nothing_from_a_fork():
    """With exponential durations, all presents with one booking on an idle unit are alike."""
    settings = {"units": 1, "notice": 5, "arrival_rate": 0.2, "mean_duration": 5, "horizon": 500}
    real = under_way(ENV_ID, settings, 8000, 0)
    real.step(np.ones(8000, int))
    book = real.state
    lanes = np.flatnonzero((book.busy == 1) & (book.first == book.end))
    twins = {"fork": forks_of(ENV_ID, real, lanes), "copy": copy.deepcopy(real)}

    def fails(batch):
        batch.step(np.ones(batch.lanes, int), observe=False)
        while batch.step(np.zeros(batch.lanes, int), observe=False) < batch.lanes:
            pass
        return batch.ledger.metrics[:, 4]

    truth = fails(real)[lanes]
    assert (fails(twins["copy"])[lanes] == truth).all()
    guess = fails(twins["fork"])
    assert abs(errors_from_zero(guess - np.exp(-1))) < 4
    assert abs(np.corrcoef(guess, truth)[0, 1]) < 4 / np.sqrt(len(lanes))


@reservations
def test_the_real_future_does_not_reach_the_decision():
    batch = under_way(ENV_ID, RISKY, 200, 2)
    policy = build_policy(ENV_ID, batch.problem, "rollout", base="accept-all", samples=16)
    other = forks_of(ENV_ID, batch, np.arange(200))
    other.ledger.seed[:] = batch.ledger.seed  # The same luck, in another world.
    actions = policy.follow(batch)()
    assert 0 < actions.mean() < 1
    assert (policy.follow(other)() == actions).all()


@reservations
def test_one_env_a_vector_env_and_evaluate_agree():
    env = gym.make(ENV_ID, **RISKY)
    policy = lendgym.make_policy("rollout", env, base="accept-all", samples=16)
    frame = lendgym.evaluate(ENV_ID, policy, seeds=3, **RISKY)
    assert frame["rejected"].any()
    played = [total(episode(env, seed, policy)) for seed in range(3)]
    assert played == pytest.approx(frame["return"].tolist())
    envs = gym.make_vec(ENV_ID, 3, **RISKY)
    policy, (obs, info) = pickle.loads(pickle.dumps(policy)), envs.reset(seed=0)
    totals, running = np.zeros(3), np.ones(3, bool)
    while running.any():
        obs, rewards, is_over, _, info = envs.step(policy(obs, info))
        totals += rewards * running
        running &= ~is_over
    assert totals == pytest.approx(played)


@reservations
def test_an_agent_can_be_the_base():
    agent = returns(ENV_ID, RISKY, "ppo", 10)
    assert (returns(ENV_ID, RISKY, "rollout", 10, base="ppo", samples=2) == agent).all()


@pytest.mark.xdist_group("assortment")
def test_rollout_joins_a_leaderboard_when_named_and_is_no_baseline_there():
    env_id, settings = MODES["ReusableAssortment-v0"]
    settings = settings | {"periods": 6}
    board = lendgym.leaderboard(env_id, ["myopic", "rollout"], seeds=3, **settings)
    row = board.set_index("policy").loc["rollout"]
    names = [name for name, each in baselines_of(env_id).items() if not each.slow]
    best = max(names, key=lambda name: returns(env_id, settings, name, 200).mean())
    assert (row["note"], row["against"]) == (f"over {best}, 128 samples", "myopic")


@reservations
def test_mistakes_are_named():
    env = gym.make(ENV_ID, **SMALL)
    nested = lendgym.make_policy("rollout", env, base="avail")
    for options, named in [
        ({"base": "avial"}, "did you mean 'avail'"),
        ({"base": lambda obs, info: 0}, "base must be a baseline"),
        ({"base": "avail", "samples": 0}, "samples must be"),
        ({"base": nested}, "base must be a baseline"),
        ({"sample": 5}, "did you mean 'samples'"),
    ]:
        with pytest.raises(InputError, match=named):
            lendgym.make_policy("rollout", env, **options)


def test_a_users_own_run_of_that_name_still_loads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rollout").mkdir()
    assert source_of(ENV_ID, "rollout").kind == "rollout"
    shutil.copy(Path(__file__).parents[1] / "stored/v1/run/agent.safetensors", "rollout")
    assert source_of(ENV_ID, "rollout").kind == "agents"
