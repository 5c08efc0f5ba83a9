import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lendgym
from lendgym import LibrarySystem
from lendgym.baselines.library.plan_file import Plan
from lendgym.baselines.library_queue.paging import plan_policy, policy_from_file
from lendgym.envs.core.playing import play
from lendgym.envs.core.settings import make_problem
from lendgym.envs.library_queue.state import NO_COPY, TO_PICKUP
from tests.envs.library.strategies import libraries
from tests.envs.library_queue.test_dynamics import assert_matches_plain_python, timings
from tests.envs.library_queue_v1.cases import SMALL
from tests.sparing import rough_yardsticks

ID, OLD = "LibraryQueue-v1", "LibraryQueue-v0"
UNLIMITED = {name: value for name, value in SMALL.items() if name != "overtake_days"}


@settings(max_examples=15)
@given(libraries(), timings, st.sampled_from([2, 0, 500]), st.integers(0, 99))
@rough_yardsticks()
def test_the_kernels_match_plain_python_under_any_actions(library, timings, limit, seed):
    assert_matches_plain_python(gym.make(ID, **library, **timings, overtake_days=limit), seed)


@pytest.mark.parametrize("limit", [0, 2])
def test_whatever_is_played_no_hold_waits_beside_a_copy_or_is_passed_by_too_much(limit):
    busy = LibrarySystem([0.4, 0.3, 0.2], 0.8, [1], [[3, 3, 2]])
    env = gym.make(
        ID, **SMALL | {"system": busy, "reserve": 0, "overtake_days": limit, "days": 300}
    )
    assert_matches_plain_python(env, 0)
    state, rng, passed_by = env.unwrapped.batch.state, np.random.default_rng(0), []
    env.reset(seed=0)
    over = False
    while not over:
        assert not (state.holds[0] and state.open[0].any())
        copy, title, oldest = state.offered[0], state.title[0], state.hold_day[0, 0]
        over = env.step(rng.integers(env.action_space.n))[2]
        if copy != NO_COPY and state.title[0] == title:
            passed_by.append(state.placed_on[0, copy] - oldest)
    assert (min(passed_by), max(passed_by)) == (0, limit)


@pytest.mark.parametrize("name", ["local-first", "pull"])
def test_a_rule_that_keeps_the_limits_plays_as_in_v0(name):
    new, old = lendgym.evaluate(ID, name, 5, **SMALL), lendgym.evaluate(OLD, name, 5, **UNLIMITED)
    assert new.equals(old)


def test_a_plan_is_played_as_its_software_would_but_its_file_keeps_the_limits(monkeypatch):
    never_paged = Plan(np.zeros(4), np.zeros(4, int), False, "sierra")
    problem = make_problem(ID, SMALL)
    monkeypatch.setattr("lendgym.baselines.library_queue.paging.plan_for", lambda *_: never_paged)
    filled = [it.name for it in problem.metrics].index("filled_share")
    free = play(plan_policy(problem, never_paged), 20)
    old = play(plan_policy(make_problem(OLD, UNLIMITED), never_paged), 20)
    limited = play(policy_from_file(problem, "plan.csv"), 20)
    assert free.returns.tolist() == old.returns.tolist()
    assert limited.metrics[:, filled].mean() > free.metrics[:, filled].mean()


def test_a_plan_file_that_reserves_copies_says_so(monkeypatch):
    def notes(reserve):
        plan = Plan(np.array(reserve), np.ones(4, int), True, "koha")
        monkeypatch.setattr("lendgym.baselines.library_queue.paging.plan_for", lambda *_: plan)
        return " ".join(policy_from_file(make_problem(ID, SMALL), "plan.csv").notes)

    assert "reserves up to 75%" in notes([0, 0.75, 0.1, 0]) and not notes([0, 0, 0, 0])


def test_the_filled_share_by_branch_and_by_group():
    # The second branch's holds never come. Those of the third's last four days come too late.
    system = LibrarySystem([1, 0, 1], 1, [1], [[50, 0, 0]], groups=["b", "a", "b"])
    keywords = {"system": system, "days": 10, "warmup_days": 0, "transit_days": 4}
    shares = {
        by: lendgym.evaluate(ID, "local-first", 1, by=by, **keywords)["filled_share"].tolist()
        for by in ("branch", "group")
    }
    assert shares["branch"] == pytest.approx([1, np.nan, 0.6], nan_ok=True)
    assert shares["group"] == pytest.approx([np.nan, 0.8], nan_ok=True)


@rough_yardsticks(1)
def test_a_fork_draws_what_is_left_of_pulling_and_the_trip():
    system = LibrarySystem([1, 0], 1, [1], [[0, 50]])
    env = gym.make(ID, system=system, pull_days=1.5, transit_days=1.5).unwrapped
    env.reset(seed=0)
    state = env.batch.state
    while not (on_way := (state.stage == TO_PICKUP) & (state.since == state.day - 2)).any():
        env.step(1)
    days = np.array([env.fork(seed).batch.hidden.ends[on_way] for seed in range(150)])
    days -= state.since[on_way]
    # It takes 2, 3 or 4 days at odds of 1 : 2 : 1, and has outlasted the 2.
    assert set(days.ravel()) == {3, 4}
    assert (days == 4).mean() == pytest.approx(1 / 3, abs=4 * np.sqrt(2 / 9 / 150))
