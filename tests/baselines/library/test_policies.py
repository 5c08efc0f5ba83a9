import itertools
import math

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linprog

import lendgym
from lendgym import LibrarySystem
from lendgym.baselines.library import BASELINES, lp, one_period, paging
from lendgym.baselines.library.paging import derive_tiers, unit_rewards
from lendgym.envs.core import seeds
from lendgym.envs.core.loops import Turn
from lendgym.envs.core.settings import make_problem
from tests.contract.cases import episode
from tests.envs.library.cases import SMALL
from tests.envs.library.reference import algorithm_1, simulate
from tests.envs.library.strategies import libraries
from tests.sparing import rough_yardsticks

ID = "LibraryHolds-v0"


def check_each_choice(settings, name, check, **options):
    """Step the env and the reference together; `check` sees the reference's copies."""
    env = gym.make(ID, **settings).unwrapped
    policy = lendgym.make_policy(name, env, **options)
    latest = [env.reset(seed=0)]

    def choose(day, title, pickup, copies):
        action = policy(latest[0][0], latest[0][-1])
        source = None if action == env.problem.decline else action
        check(env.problem, day, title, pickup, copies, source)
        latest[0] = env.step(action)
        return source

    simulate(env.problem, 0, choose)


def open_branches(copies, day):
    return {copy.branch for copy in copies if copy.back_on <= day and not copy.reserved}


def period_model(problem, title, stock):
    """Algorithm 1's inputs for a loan period, with the day cut where it is too busy."""
    rates = problem.system.desirability[title] * problem.model.stream_rate.reshape(-1, 2)
    cuts = max(1, math.ceil(problem.system.desirability[title] * problem.model.patron_rate))
    rewards = problem.model.checkout_weight.repeat(2).reshape(-1, 2)
    return (stock, rates / cuts, rewards, cuts * problem.params.loan_days), cuts


@given(libraries())
@rough_yardsticks()
def test_gamma_lends_the_copy_of_least_value_unless_it_is_worth_more(settings):
    def check(problem, day, title, pickup, copies, source):
        loan, branches = problem.params.loan_days, problem.system.branches
        start = day - day % loan
        stock = np.zeros((branches, 2), int)
        for copy in copies:
            stock[copy.branch, int(copy.reserved)] += not out_at(copy, start)
        inputs, cuts = period_model(problem, title, stock)
        values = algorithm_1(*inputs)[(day - start) * cuts + 1]
        least = min(values[branch, 0] for branch in open_branches(copies, day))
        reward = problem.model.checkout_weight[pickup]
        if source is None:
            assert least > reward - 1e-12
        else:
            assert values[source, 0] == pytest.approx(least, abs=1e-12)
            assert least <= reward + 1e-12

    def out_at(copy, morning):
        return any(lent < morning < lent + settings["loan_days"] for lent in copy.lent_on)

    check_each_choice(settings, "gamma", check)


def browsing_value(shelf, returns, browse, checkout, shelf_day):
    """By brute force over who comes: the expected worth of today's count and the coming days."""
    total = shelf_day * (shelf > 0)
    for came in itertools.product((0, 1), repeat=len(returns)):
        chance, stock = math.prod(browse if one else 1 - browse for one in came), shelf
        for back, browser in zip(returns, came, strict=True):
            served = browser and stock + back > 0
            stock += back - served
            total += chance * (checkout * served + shelf_day * (stock > 0))
    return total


@given(libraries())
@rough_yardsticks()
def test_lookahead_lends_the_copy_that_brute_force_misses_least(settings):
    settings["loan_days"] = min(settings["loan_days"], 5)

    def check(problem, day, title, pickup, copies, source):
        model, desirability = problem.model, problem.system.desirability[title]
        worth = model.usage_weight * model.checkout_weight
        costs = {}
        for branch in open_branches(copies, day):
            due = [copy.back_on - day for copy in copies if copy.branch == branch]
            shelf = sum(wait <= 0 for wait in due)
            rest = (
                [due.count(wait) for wait in range(1, model.loan_days)],
                desirability * model.stream_rate[2 * branch],
                worth[branch],
                (1 - model.usage_weight) * desirability * model.shelf_weight[branch],
            )
            costs[branch] = browsing_value(shelf, *rest) - browsing_value(shelf - 1, *rest)
        costs[None] = worth[pickup]
        assert costs[source] == pytest.approx(min(costs.values()), abs=1e-12)

    check_each_choice(settings, "lookahead", check)


@given(libraries())
@rough_yardsticks()
def test_the_lp_policy_works_from_a_solution_as_good_as_highs_finds(settings):
    env = gym.make(ID, **settings).unwrapped
    problem, shelves = env.problem, env.batch.state
    choose = BASELINES["lp"].make(problem).follow(env.batch)
    _, info = env.reset(seed=0)
    for _ in range(4):
        if not info["action_mask"][:-1].any():
            break
        action = choose()[0]
        served, spare = choose.memory.served[0], choose.memory.spare[0]
        stock = np.column_stack([shelves.period_open[0], shelves.period_reserved[0]])
        model = one_period.OnePeriod(*period_model(problem, shelves.title[0], stock)[0])
        wanted = model.periods * model.arrival
        browsed = np.minimum(wanted[:, 0], stock[:, 1]) + stock[:, 0] - spare
        assert served.sum() <= spare.sum() + 1e-9
        assert (np.column_stack([browsed, served]) <= wanted + 1e-9).all()
        value = (browsed + served) @ model.reward[:, 0]
        assert value == pytest.approx(one_period.lp_value(model), abs=1e-7)
        offered = spare * info["action_mask"][:-1]
        assert offered[action] > 0 or not offered.any() or served[shelves.pickup[0]] == 0
        *_, info = env.step(action)


@pytest.mark.parametrize(
    ("spare", "served", "shares"),
    [
        ([1, 5, 3, 0], 1, [1, 0, 3, 0]),
        ([1, 5, 3, 0], 0, [1, 0, 1, 1]),
        ([0, 5, 0, 0], 1, [1, 0, 1, 1]),
    ],
)
def test_the_lp_policy_draws_in_proportion_or_else_evenly(spare, served, shares, monkeypatch):
    problem = make_problem(ID, SMALL)
    policy, (shelves, _) = lp.lp_policy(problem), problem.allocate(1)
    shelves.title[0], shelves.day[0], shelves.open[0] = 2, 7, [1, 0, 1, 1]
    solution = policy.new_memory(1)
    solution.spare[0], solution.served[0, 0], solution.solved[0] = spare, served, (2, 1)
    monkeypatch.setattr(lp, "hold_luck", lambda *_: 0)
    draws = iter(np.arange(0.5, 12) / 12)
    monkeypatch.setattr(lp, "uniform", lambda _: next(draws))
    turn = Turn(0, False, 0)
    sources = [lp.decide(problem.model, shelves, policy.plan, solution, turn) for _ in range(12)]
    assert np.bincount(sources, minlength=4).tolist() == [12 * it / sum(shares) for it in shares]


def test_the_lp_is_solved_again_just_when_the_title_period_or_episode_changes(monkeypatch):
    problem, solves = make_problem(ID, SMALL), []
    policy, (shelves, _) = lp.lp_policy(problem), problem.allocate(1)
    solution, period = policy.new_memory(1), problem.params.loan_days
    monkeypatch.setattr(lp, "hold_luck", lambda *_: 0)
    monkeypatch.setattr(lp, "uniform", lambda _: 0.5)
    monkeypatch.setattr(lp, "solve", lambda *_: solves.append(at))
    holds = [(2, 0), (2, period - 1), (2, period), (2, period + 1), *[(0, period)] * 3]
    for at, (title, day) in enumerate(holds):
        shelves.title[0], shelves.day[0] = title, day
        lp.decide(problem.model, shelves, policy.plan, solution, Turn(0, at in (0, 6), 0))
    assert solves == [0, 2, 4, 6]


@given(libraries())
@rough_yardsticks()
def test_paging_lists_go_by_tier_and_skip_tier_zero(settings):
    tiers = [2, 0, 1, 1][: settings["system"].branches]

    def by_tier(problem, day, title, pickup, copies, source):
        listed = [tiers[branch] for branch in open_branches(copies, day) if tiers[branch]]
        assert tiers[source] == min(listed) if listed else source is None

    def local_first(problem, day, title, pickup, copies, source):
        stocked = open_branches(copies, day)
        assert source == pickup if pickup in stocked else source in stocked

    check_each_choice(settings, "tiered", by_tier, tiers=tiers)
    check_each_choice(settings, "local-first", local_first)


@rough_yardsticks(1)
def test_random_draws_evenly_among_branches_not_copies():
    system = LibrarySystem([1, 0, 0], 1, [1], [[1, 9, 3]])
    env = gym.make(ID, system=system, days=3000, warmup_days=0, loan_days=1)
    policy, sources = lendgym.make_policy("random", env), []
    episode(env, 0, lambda obs, info: sources.append(policy(obs, info)) or sources[-1])
    assert np.abs(np.bincount(sources) - 1000).max() < 4 * math.sqrt(3000 * 2 / 9)


def test_tiers_are_equal_thirds_by_equation_5():
    rng = np.random.default_rng(0)
    system = LibrarySystem(*rng.uniform(0, 0.3, (2, 6)), [0.9, 0.4], rng.integers(1, 4, (2, 6)))
    problem = make_problem(ID, {"system": system, "warmup_days": 0, "days": 30, "loan_days": 4})
    tables = [
        algorithm_1(*period_model(problem, title, [[count, 0] for count in owned])[0])[0]
        for title, owned in enumerate(system.copies)
    ]
    expected = [np.mean([table[branch, 0] for table in tables]) for branch in range(6)]
    assert unit_rewards(problem) == pytest.approx(expected)
    assert derive_tiers(problem)[np.argsort(expected)].tolist() == [1, 1, 2, 2, 3, 3]


def test_equation_5_reads_the_shelves_that_gamma_leaves_after_a_tuning_seeds_warm_up(monkeypatch):
    monkeypatch.setattr(paging, "_TITLES_AT_ONCE", 2)
    problem = make_problem(ID, SMALL | {"titles": 1, "reserve": 0.2})
    env = gym.make(ID, **SMALL | {"reserve": 0.2}).unwrapped
    policy, latest = lendgym.make_policy("gamma", env), [env.reset(seed=seeds.TUNING[0])]
    owned = {}

    def choose(day, title, pickup, copies):
        action, owned[title] = policy(latest[0][0], latest[0][-1]), copies
        latest[0] = env.step(action)
        return None if action == 4 else action

    simulate(env.problem, seeds.TUNING[0], choose)
    values = [[] for _ in range(4)]
    for title in range(3):
        stock = np.zeros((4, 2), int)
        for copy in owned[title]:
            stock[copy.branch, int(copy.reserved)] += not any(3 < day < 8 for day in copy.lent_on)
        table = algorithm_1(*period_model(problem, title, stock)[0])[0]
        for branch in stock[:, 0].nonzero()[0]:
            values[branch].append(table[branch, 0])
    assert unit_rewards(problem) == pytest.approx([np.mean(it or np.inf) for it in values])


def test_the_best_reserve_is_as_good_as_any_on_a_grid():
    settings = SMALL | {"usage_weight": 0.4}

    def score(name, **more):
        return lendgym.evaluate(ID, name, seeds.TUNING[1:835], **settings, **more)["return"].mean()

    best_on_grid = max(score("gamma", reserve=step / 20) for step in range(21))
    assert score("gamma-reserve") == pytest.approx(best_on_grid)
    with pytest.raises(ValueError, match="set them in `gym"):
        lendgym.make_policy("gamma-reserve", gym.make(ID, **settings))


def fluid_by_highs(problem):
    """Variables for each title: stocked days A, copies lent to holds z, holds filled y."""
    model, params, total = problem.model, problem.params, 0.0
    days, away, one = params.days, params.loan_days - 1, np.ones(problem.system.branches)
    checkout = model.usage_weight * model.checkout_weight
    for desirability, copies in zip(model.desirability, problem.system.copies, strict=True):
        browse, hold = desirability * model.stream_rate.reshape(-1, 2).T
        day = browse * checkout + (1 - model.usage_weight) * desirability * model.shelf_weight
        loans = copies * (1 - params.reserve) * math.ceil(days / params.loan_days)
        total -= linprog(
            -np.concatenate([day, 0 * one, checkout]),
            A_ub=np.hstack([np.diag(1 + away * browse), np.diag(away * one), np.diag(0 * one)]),
            b_ub=copies * (days + away),
            A_eq=[np.concatenate([0 * one, one, -one])],
            b_eq=[0],
            bounds=[(0, top) for top in np.concatenate([days * (copies > 0), loans, days * hold])],
        ).fun
    return total


@given(libraries())
@rough_yardsticks()
def test_the_fluid_bound_is_its_linear_program_and_holds(settings):
    bound = lendgym.bound(ID, "fluid", [0], **settings)["return"][0]
    assert bound == pytest.approx(fluid_by_highs(make_problem(ID, settings)), abs=1e-6)
    for name in ("lookahead", "gamma"):
        returns = lendgym.evaluate(ID, name, range(200), **settings)["return"]
        assert returns.mean() - 4 * returns.sem() <= bound + 1e-9
