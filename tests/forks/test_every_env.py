"""A fork has its parent's present, none of its future, and a future of the same law."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import lendgym
from lendgym.errors import InputError, NotApplicableError
from tests.contract.cases import cases_of, every_env, valid_action
from tests.forks.cases import (
    CASES,
    MODES,
    errors_from_zero,
    forks_of,
    over,
    random_actions,
    under_way,
)
from tests.sparing import rough_yardsticks

# The hidden arrays that hold only the past, or scratch. A fork must draw every other one afresh.
_LIBRARY = {"part", "clock", "candidates", "mean_gap", "busiest", "come_today"}
_UNDRAWN_IN_A_FORK = {"patron_day", "patron_stream", "unmoved", "next_end"}
PAST = {
    "LibraryHolds-v0": _LIBRARY,
    "LibraryQueue-v0": _LIBRARY | _UNDRAWN_IN_A_FORK,
    "LibraryQueue-v1": _LIBRARY | _UNDRAWN_IN_A_FORK,
    "RentalWithLoss-v0": {"booking"},
    "ReservationAdmission-v0": {"booking", "asked_at", "lent_at", "lendings"},
    "AdoptionMatching-v0": {"initial", "arrived", "waiting", "families"}
    | {"declines", "decliners", "declined_fits"},
    "GameStore-v0": {"draws", "owners", "owned", "cumulative_shares", "wish", "best_wish"},
}
# Settled by the bookings that have come.
FEWER_LANES = {"GameStore-v0": 1000}  # Its costly draw has an exact test in `test_game_store.py`.
IN_THE_LOG = {"free_at", "cancellations", "cancel_start", "odd_back", "odd_due", "odd"}


def started(env_id, settings):
    env = gym.make(env_id, **settings).unwrapped
    _, info = env.reset(seed=3)
    env.step(np.flatnonzero(info["action_mask"])[1])
    return env


def rest_of(env):
    rng, steps = np.random.default_rng(0), []
    while not (steps and steps[-1][2]):
        steps.append(env.step(valid_action(rng, env.action_masks())))
    return steps


@over(MODES)
def test_a_fork_has_the_same_present_and_never_changes_its_parent(env_id, settings):
    env = started(env_id, settings | {"render_mode": "ansi"})
    env.action_space.seed(0)
    untouched, twin = copy.deepcopy(env), env.fork(1)
    assert twin.render() == env.render()
    assert data_equivalence(twin.batch.state, env.batch.state, exact=True)
    assert data_equivalence(twin.action_masks(), env.action_masks())
    twin.action_space.sample(), twin.np_random.random()
    rest_of(twin)
    twin.reset()
    for part in ("state", "hidden", "ledger", "observations", "masks"):
        assert data_equivalence(getattr(env.batch, part), getattr(untouched.batch, part), True)
    assert env.np_random.random() == untouched.np_random.random()
    assert env.action_space.sample() == untouched.action_space.sample()
    assert data_equivalence(rest_of(env), rest_of(untouched), exact=True)


@over(MODES)
def test_a_seed_gives_one_future_and_never_an_ancestors(env_id, settings):
    env = started(env_id, settings)
    twin = env.fork(3)  # The seed of the episode itself.
    family = [env, twin, twin.fork(3), env.fork(4)]
    assert len({member.batch.hidden.key.item() for member in family}) == len(family)
    assert len({member.batch.ledger.seed.item() for member in family}) == len(family)
    stored = pickle.loads(pickle.dumps(twin))
    assert data_equivalence(rest_of(env.fork(3)), rest_of(stored), exact=True)


def outcomes(batch):
    """The next observations and rewards under a random policy, and how the episode ends."""
    rng, columns = np.random.default_rng(1), []
    while not batch.ledger.over.all():
        batch.step(random_actions(rng, batch))
        if len(columns) < 6:
            columns += [batch.observations, batch.ledger.total.copy()]
    ledger = batch.ledger
    return np.column_stack([*columns, ledger.total, ledger.total**2, ledger.metrics])


@over(CASES)
def test_a_forks_future_has_the_law_of_the_real_one(env_id, settings):
    lengths = under_way(env_id, settings, 20, 200).ledger.decisions
    for steps in {int(np.median(lengths) * share) for share in (0.3, 0.7)}:
        real = under_way(env_id, settings, FEWER_LANES.get(env_id, 3000), steps)
        running = np.flatnonzero(~real.ledger.over)
        twins = forks_of(env_id, real, running)
        # Through a second fork, which must find the past as the first did.
        twins = forks_of(env_id, twins, np.arange(len(running)), first_seed=10**6)
        gaps = outcomes(real)[running] - outcomes(twins)
        assert np.abs(errors_from_zero(gaps)).max() < 4.5, steps


@over(CASES)
def test_only_the_past_is_kept(env_id, settings):
    lengths = under_way(env_id, settings, 20, 200).ledger.decisions
    real = under_way(env_id, settings, 100, int(np.median(lengths) * 0.7))
    running = np.flatnonzero(~real.ledger.over)
    one, other = (forks_of(env_id, real, running, seed) for seed in (0, 1000))
    kept = PAST.get(env_id, set()) | (IN_THE_LOG if "log" in settings else set())
    for name in set(real.hidden._fields) - kept:
        if getattr(real.hidden, name).any():
            assert (getattr(one.hidden, name) != getattr(other.hidden, name)).any(), name
    # Two worlds with one past and different futures give the same fork.
    again = forks_of(env_id, other, np.arange(len(running)))
    np.testing.assert_array_equal(outcomes(again), outcomes(one))


@every_env
@rough_yardsticks(1)
def test_extreme_settings_fork_or_refuse(env_id):
    for settings in cases_of(env_id).EXTREME:
        env = gym.make(env_id, **settings).unwrapped
        env.reset(seed=0)
        try:
            for seed in range(4):
                env = env.fork(seed)
                obs, reward, is_over, *_ = env.step(np.flatnonzero(env.action_masks())[-1])
                assert obs in env.observation_space
                assert np.isfinite(reward)
                if is_over:
                    break
        except NotApplicableError as error:
            assert "can be forked" in str(error)


def test_a_replay_has_one_future_and_is_refused():
    settings = MODES["RentalWithLoss-v0-log"][1] | {"demand_from": "replay"}
    env = gym.make("RentalWithLoss-v0", **settings)
    with pytest.raises(NotApplicableError, match="demand_from='replay'"):
        env.unwrapped.fork(0)
    with pytest.raises(NotApplicableError, match="demand_from='replay'"):
        lendgym.make_policy("rollout", env)


@over({"ReservationAdmission-v0": MODES["ReservationAdmission-v0"]})
def test_a_fork_needs_a_seed_and_a_running_episode(env_id, settings):
    with pytest.raises(gym.error.ResetNeeded):
        gym.make(env_id).unwrapped.fork(0)
    env = started(env_id, settings)
    for seed in (None, -1, 0.5, "1"):
        with pytest.raises(InputError, match="seed must be a whole number"):
            env.fork(seed)
    rest_of(env)
    with pytest.raises(gym.error.ResetNeeded):
        env.fork(0)
    with pytest.raises(InputError, match="running"):
        forks_of(env_id, env.batch, np.zeros(1, int))
