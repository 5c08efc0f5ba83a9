import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings

import lendgym
from lendgym import LibrarySystem
from lendgym.baselines.library.plan_file import Plan
from lendgym.baselines.library_queue.lookahead import shelf_cost
from lendgym.baselines.library_queue.paging import plan_policy
from lendgym.envs.core.playing import play
from lendgym.envs.core.settings import make_problem
from lendgym.envs.library.state import checkout_worth, shelf_day_worth
from lendgym.envs.library_queue.state import NO_COPY
from lendgym.eval.policies import build_policy
from tests.contract.cases import episode
from tests.envs.library.strategies import libraries
from tests.envs.library_queue.cases import AT_ONCE, SMALL
from tests.envs.library_queue.test_dynamics import ID, timings
from tests.sparing import rough_yardsticks


def test_pull_beats_local_first_on_the_county_at_little_cost_to_holds():
    pull, usual = (
        lendgym.evaluate(ID, it, 2, titles="all").mean() for it in ("pull", "local-first")
    )
    assert pull["browser_experience"] >= usual["browser_experience"] + 0.09
    assert pull["usage"] >= usual["usage"]
    for cost in ("mean_wait", "hold_days", "transfers"):
        assert pull[cost] <= 1.05 * usual[cost]


@pytest.mark.parametrize(("left", "away"), [(0, 0), (0, 3), (2, 0), (3, 2)])
def test_the_cost_of_a_copy_solves_its_random_walk(left, away):
    model, size = make_problem(ID, SMALL).model, 200
    browsing, holds = 0.9 * model.library.stream_rate[2:4]
    ending, down, up = 1 / (5 + 3 / 2 + 1.5), browsing + holds, away / 5
    leaving = np.diag([ending + browsing + up] + [ending + down + up] * (size - 1))
    days = np.linalg.solve(
        leaving - up * np.eye(size, k=1) - down * np.eye(size, k=-1), np.eye(size)[0]
    )
    day_worth = shelf_day_worth(model.library, 0, 1) + browsing * checkout_worth(model.library, 1)
    assert shelf_cost(model, 0, 1, left, away) == pytest.approx(day_worth * days[left])


@pytest.mark.parametrize("name", ["local-first", "local-capture", "pull", "gamma", "evergreen"])
def test_each_rule_captures_for_the_hold_that_it_says(name):
    env = gym.make(ID, **SMALL | {"days": 100, "loan_days": 20, "patience_days": 20})
    problem, batch = env.unwrapped.problem, env.unwrapped.batch
    if name == "evergreen":
        policy = plan_policy(problem, Plan(np.zeros(4), np.ones(4, int), True, name))
    else:
        policy = build_policy(ID, problem, name)
    choose, state, turns_jumped = policy.follow(batch), batch.state, []

    def checked(obs, info):
        action, copy = choose()[0], state.offered[0]
        if copy != NO_COPY:
            queue = state.hold_branch[0, : state.holds[0]].tolist()
            near = [state.place[0, copy], state.home[0, copy]]
            near = near[: {"local-capture": 1, "evergreen": 2}.get(name, 0)]
            assert action == next(branch for branch in [*near, *queue] if branch in queue)
            turns_jumped.append(action != queue[0])
        return action

    episode(env, 0, checked)
    assert turns_jumped and any(turns_jumped) == (name in ("local-capture", "evergreen"))


@rough_yardsticks(1)
def test_evergreen_draws_among_copies_and_sierra_among_branches():
    system = LibrarySystem([1, 0, 0], 1, [1], [[0, 30, 10]])
    problem = make_problem(ID, {"system": system, "loan_days": 1, **AT_ONCE})
    for name, share in (("evergreen", 0.75), ("sierra", 0.5)):
        policy = plan_policy(problem, Plan(np.zeros(3), np.ones(3, int), True, name))
        holds, sent, _ = play(policy, 10, keep_tallies=True).tallies["inflow"].sum(axis=0)
        assert -sent / holds == pytest.approx(share, abs=4 * 0.5 / np.sqrt(holds))


@settings(max_examples=12)
@given(libraries(), timings)
@rough_yardsticks()
def test_with_free_trips_and_waits_no_rule_beats_the_bound(library, timings):
    keywords = library | timings | {"wait_weight": 0, "transfer_weight": 0}
    ceiling, problem = (
        lendgym.bound(ID, "fluid", 1, **keywords)["return"][0],
        make_problem(ID, keywords),
    )
    for name in ("local-first", "lookahead"):
        returns = play(build_policy(ID, problem, name), 200).returns
        assert returns.mean() <= ceiling + 4 * returns.std() / np.sqrt(200) + 1e-9
