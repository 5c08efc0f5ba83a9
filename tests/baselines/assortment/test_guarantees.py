"""The order of the bound, the optimum and the baselines, and the papers' theorems, all exact."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lendgym.baselines.assortment import BASELINES, BOUNDS, clairvoyant, lp, myopic
from lendgym.baselines.assortment.customers import Customers
from lendgym.baselines.assortment.dp_greedy import dp_greedy_policy
from lendgym.envs.core.playing import play
from lendgym.envs.core.policy import CompiledPolicy
from lendgym.envs.core.seeds import as_seeds
from tests.baselines.assortment.exact import Instance
from tests.baselines.assortment.instances import instances, row, shop
from tests.sparing import rough_tuning

SLACK = 1e-6


def expected_return(instance, name):
    policy = BASELINES[name].make(instance.problem)
    if name != "booking-limit":
        return instance.expected_return(policy)
    heads, tails = (
        instance.expected_return(
            CompiledPolicy(policy.problem, policy.decide, myopic.Rule(0.0, coin), policy.memory)
        )
        for coin in (1.0, 0.0)
    )
    return policy.plan.limit_chance * heads + (1 - policy.plan.limit_chance) * tails


@rough_tuning()
def assert_ordered(instance, loose, tight):
    optimum = instance.optimum()
    assert loose + SLACK >= tight >= optimum - SLACK
    for name in BASELINES:
        assert optimum >= expected_return(instance, name) - SLACK, name


@given(instances())
def test_bound_then_optimum_then_baselines_with_known_customers(instance):
    seeds = as_seeds([instance.seed])
    loose, tight = (BOUNDS[name].compute(instance.problem, seeds)[0] for name in BOUNDS)
    assert tight == pytest.approx(instance.optimum())
    assert_ordered(instance, loose, tight)


@settings(max_examples=12)
@given(instances(known_customers=False, most_periods=4))
def test_bound_then_optimum_then_baselines_with_random_customers(instance):
    tables, loose, tight = (instance.weights, instance.prices, instance.keeps), 0, 0
    for types, chance in instance.sequences():
        customers = Customers(np.array(types), *(table[types] for table in tables))
        loose += chance * lp.solve_printed(instance.market, customers)
        tight += chance * clairvoyant.optimum(instance.market, customers)
    assert_ordered(instance, loose, tight)


@given(instances(variants=False))
def test_myopic_earns_half_the_clairvoyant_optimum(instance):
    assert expected_return(instance, "myopic") >= instance.optimum() / 2 - SLACK


def two_customers(**settings):
    return Instance(shop(customer_types=2, periods=2, capacity=1, arrivals=np.eye(2), **settings))


def test_half_is_tight():
    weights = [[1e6, 1e6], [1e6, 0]]
    instance = two_customers(products=2, weights=weights, prices=[1.001, 1], mean_usage=1e6)
    assert expected_return(instance, "myopic") / instance.optimum() == pytest.approx(0.5, abs=1e-3)


def test_booking_limit_guards_against_a_steep_discount():
    instance = two_customers(products=1, weights=[[1e6]] * 2, prices=[[1], [100]], mean_usage=1e6)
    assert instance.optimum() == pytest.approx(100, rel=1e-3)
    assert expected_return(instance, "myopic") == pytest.approx(1, rel=1e-3)
    assert expected_return(instance, "booking-limit") == pytest.approx(50.5, rel=1e-3)


@given(row(st.integers(0, 2), 6), row(row(st.sampled_from([0.01, 1]), 2), 3), st.integers(0, 99))
def test_booking_limit_earns_a_quarter_with_two_prices(customers, paid, seed):
    settings = {"products": 2, "customer_types": 3, "periods": 6, "capacity": 1, "mean_usage": 50}
    problem = shop(**settings, prices=np.multiply(paid, [9, 5]), arrivals=np.eye(3)[customers])
    instance = Instance(problem, seed)
    assert expected_return(instance, "booking-limit") >= instance.optimum() / 4 - SLACK


@given(instances(known_customers=False))
def test_dp_greedy_earns_its_approximate_value_and_that_is_half_the_optimum(instance):
    policy = dp_greedy_policy(instance.problem)
    values = policy.new_memory(1)
    policy.decide_for(instance.batch, values, np.ones(1, bool))
    approximation = values.on_hand[0, 0] @ instance.market.capacity
    assert instance.expected_return(policy) >= approximation - SLACK
    assert approximation >= instance.optimum() / 2 - SLACK


@pytest.mark.parametrize("seed", range(4))
def test_dp_greedy_is_optimal_for_one_unit(seed):
    problem = shop(products=1, periods=30, capacity=1, keep_chance=0.3, max_discount=1)
    instance = Instance(problem, seed)
    assert BASELINES["dp-greedy"].proof(problem)
    assert expected_return(instance, "dp-greedy") == pytest.approx(instance.optimum())


def test_myopic_is_optimal_where_nothing_can_run_out():
    problem = shop(products=2, customer_types=2, periods=3, capacity=[3, 4], keep_chance=0.5)
    assert BASELINES["myopic"].proof(problem)
    instance = Instance(problem)
    assert expected_return(instance, "myopic") == pytest.approx(instance.optimum())


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("myopic", {"products": 2, "periods": 3, "capacity": [3, 2]}),
        ("dp-greedy", {"products": 1, "capacity": 2}),
        ("dp-greedy", {"products": 2, "capacity": 1}),
        ("dp-greedy", {"products": 1, "capacity": 1, "noise": 0.1}),
    ],
)
def test_no_proof_is_claimed_beyond_its_case(name, keywords):
    assert BASELINES[name].proof(shop(**keywords)) == ""


@pytest.mark.parametrize("name", BASELINES)
def test_simulation_agrees_with_the_exact_expectation(name):
    problem = shop(
        products=2,
        customer_types=2,
        periods=10,
        capacity=[2, 1],
        weights=[[3, 0], [2, 5]],
        prices=[[10, 8], [4, 3]],
        mean_usage=[6, 3],
        noise=0.3,
    )
    returns = play(BASELINES[name].make(problem), 20_000).returns
    error = returns.std() / np.sqrt(len(returns))
    assert returns.mean() == pytest.approx(expected_return(Instance(problem), name), abs=4 * error)
