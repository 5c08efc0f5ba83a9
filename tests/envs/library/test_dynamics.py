import math

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lendgym
from lendgym import LibrarySystem
from tests.contract.cases import episode, total
from tests.envs.library.cases import SMALL, small_system
from tests.envs.library.reference import simulate, weighted_ratio
from tests.envs.library.strategies import libraries
from tests.sparing import rough_yardsticks

ID = "LibraryHolds-v0"


def near(values, expected):
    return abs(np.mean(values) - expected) <= 4 * np.std(values, ddof=1) / math.sqrt(len(values))


@given(libraries(), st.integers(0, 1000))
@rough_yardsticks()
def test_the_kernels_match_the_reference_event_for_event(settings, seed):
    env = gym.make(ID, **settings).unwrapped
    problem, shelves, rng = env.problem, env.batch.state, np.random.default_rng(seed)
    system, loan_days = problem.system, settings["loan_days"]
    steps = [env.reset(seed=seed)]
    rewards = []

    def choose(day, title, pickup, copies):
        assert (shelves.day[0], shelves.title[0], shelves.pickup[0]) == (day, title, pickup)
        rows = steps[-1][0].reshape(system.branches, -1)
        for branch in range(system.branches):
            own = [copy for copy in copies if copy.branch == branch]
            shelf = [copy.reserved for copy in own if copy.back_on <= day]
            waits = [copy.back_on - day for copy in own if copy.back_on > day]
            counts = np.array([shelf.count(False), len(shelf), len(waits)])
            assert rows[branch, [0, 1, 3]] == pytest.approx(counts / (counts + 1))
            assert rows[branch, 2] == pytest.approx(
                min(waits, default=loan_days) / loan_days * bool(own)
            )
            assert rows[branch, 8] == (branch == pickup)
            assert steps[-1][-1]["action_mask"][branch] == (False in shelf)
        action = rng.choice(np.flatnonzero(steps[-1][-1]["action_mask"]))
        steps.append(env.step(action))
        rewards.append(steps[-1][1])
        return None if action == system.branches else action

    checkouts, quality, inflow, events = simulate(problem, seed, choose)
    if not rewards:
        assert steps[0][1]["action_mask"].tolist() == [0] * system.branches + [1]
        steps.append(env.step(system.branches))
        rewards.append(steps[-1][1])
    *_, over, _, info = steps[-1]
    usage = weighted_ratio(checkouts, problem.yardstick.checkouts, system.demand)
    experience = weighted_ratio(quality, problem.yardstick.quality, 1 - system.hold_share)
    ratios = quality / np.where(problem.yardstick.quality, problem.yardstick.quality, np.nan)
    ratios = ratios[~np.isnan(ratios)]
    weight = settings["usage_weight"]

    assert over
    assert sum(rewards) == pytest.approx(weight * usage + (1 - weight) * experience, abs=1e-9)
    assert (info["usage"], info["browser_experience"]) == pytest.approx(
        (usage, experience), abs=1e-9
    )
    nash = ratios.prod() ** (1 / len(ratios)) if len(ratios) else 0
    assert info["browser_experience_nash"] == pytest.approx(nash, abs=1e-9)
    assert info["checkouts"] == checkouts.sum()
    for name in ("holds_filled", "holds_declined", "holds_unmet", "transfers", "demand"):
        assert info[name] == events[name]
    assert shelves.inflow[0] == pytest.approx(inflow, abs=1e-9)


@rough_yardsticks(1)
def test_each_stream_is_a_daily_coin_and_a_days_order_is_fair():
    chances, days = np.array([1.0, 0.6, 0.05]), 6000
    system = LibrarySystem(chances, 1, [1], [[3, 3, 3]])
    env = gym.make(ID, system=system, days=days, warmup_days=0, loan_days=1).unwrapped
    shelves, came, first = env.batch.state, np.zeros((days, 3), int), np.full(days, -1)

    def note(obs, info):
        day, pickup = shelves.day[0], shelves.pickup[0]
        came[day, pickup] += 1
        first[day] = pickup if first[day] < 0 else first[day]
        return 3

    episode(env, 0, note)
    assert came.max() == 1
    assert came[:, 0].all()
    assert near(came[:, 1], 0.6)
    assert near(came[:, 2], 0.05)
    assert near(came[:, 1] * came[:, 2], 0.6 * 0.05)
    assert near(came[1:, 1] * came[:-1, 1], 0.6 * 0.6)
    assert near(first[came[:, 1] > came[:, 2]] == 0, 0.5)


def test_one_copy_and_only_browsers_follow_the_renewal_formula():
    chance, loan, days = 0.1, 21, 20_000
    system = LibrarySystem([chance], 0, [1], [[1]])
    frame = lendgym.evaluate(ID, "random", range(30), system=system, days=days, loan_days=loan)
    assert near(frame["checkouts"], days / (loan - 1 + 1 / chance))


def test_demand_does_not_depend_on_policy_or_reserve():
    demand = lendgym.evaluate(ID, "gamma", range(20), **SMALL)["demand"]
    assert demand.equals(lendgym.evaluate(ID, "random", range(20), **SMALL, reserve=0.7)["demand"])


def test_raising_a_reserve_only_adds_copies_and_is_binomial():
    system = LibrarySystem([0, 0], 0, [1], [[10, 10]])
    reserved = []
    for reserve in (0.2, 0.5):
        envs = gym.make_vec(ID, num_envs=500, system=system, reserve=[reserve, 0])
        envs.reset(seed=0)
        reserved.append(envs.batch.state.reserved)
        assert near(reserved[-1][:, 0], 10 * reserve)
        assert not reserved[-1][:, 1].any()
    assert (reserved[0] <= reserved[1]).all()


def test_fewer_titles_keep_the_expectation_and_every_title_has_its_own_world():
    def returns(titles, seeds):
        return lendgym.evaluate(ID, "random", range(seeds), **SMALL | {"titles": titles})["return"]

    assert returns(3, 50).to_numpy() == pytest.approx(returns("all", 50).to_numpy())
    for titles in (1, 2):
        assert near(returns(titles, 1500) - returns("all", 1500), 0.0)


def test_the_objectives_are_one_where_their_denominators_were_measured():
    assert near(lendgym.evaluate(ID, "gamma", range(200), **SMALL)["usage"], 1.0)
    closed = lendgym.evaluate(ID, "gamma", range(200), **SMALL, reserve=1)
    assert near(closed["browser_experience"], 1.0)
    steps = episode(gym.make(ID, **SMALL, reserve=1), 0)
    assert len(steps) == 2
    assert total(steps) == pytest.approx(closed["return"][0])


def test_branches_and_groups_add_up_to_the_whole():
    system = small_system()
    whole = lendgym.evaluate(ID, "tiered", [4], **SMALL).iloc[0]
    branches = lendgym.evaluate(ID, "tiered", [4], by="branch", **SMALL)
    groups = lendgym.evaluate(ID, "tiered", [4], by="group", **SMALL).set_index("group")
    assert np.average(branches["usage"], weights=system.demand) == pytest.approx(whole["usage"])
    assert branches["checkouts"].sum() == groups["checkouts"].sum() == whole["checkouts"]
    assert branches["net_inflow"].sum() == pytest.approx(0, abs=1e-9)
    north = np.average(branches["browser_experience"][[0, 2]], weights=[0.8, 0.5])
    assert groups.loc["north", "browser_experience"] == pytest.approx(north)
    with pytest.raises(ValueError, match="groups"):
        lendgym.evaluate(
            ID, "random", 1, by="group", **SMALL | {"system": small_system(groups=None)}
        )


def test_a_branch_name_cannot_drive_the_terminal_or_the_typesetter():
    system = small_system(branch_names=["\x1b[2J", "$\\bad{$", "c", "d"], name="$\\worse{$")
    for mode in ("rgb_array", "ansi"):
        env = gym.make(ID, **SMALL | {"system": system}, render_mode=mode)
        env.reset(seed=0)
        frame = env.render()
    assert "\\x1b[2J" in frame
    assert "\x1b" not in frame
