import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import lendgym
from lendgym.envs.adoption.family import new_family, pack_preferences
from tests.envs.adoption.cases import SMALL
from tests.envs.adoption.reference import ReferenceNetwork
from tests.envs.adoption.strategies import networks, seeds

ENV = "AdoptionMatching-v0"

# (lo, hi, s', w), the longest waiting first, with A and N worked by hand for two children.
FAMILIES = [
    #                  age 14, 3 needs       age 6, 2 needs
    (0, 10, 6, 0.9),  # -0.2616   0.1428     0.1176   0.1904
    (0, 16, 0, 0.1),  #  0.1848  -0.1428     0.5640  -0.0952
    (15, 18, 4, 0.5),  # 0        0.0476     0        0.0952
    (0, 15, 2, 0.95),  # 0.0879  -0.0476     0.4671   0
    (0, 12, 8, 0.2),  # -0.1488   0.2380     0.2304   0.2856
    (0, 16, 0, 0.8),  #  0.1848  -0.1428     0.5640  -0.0952
]


def order_of_asking(rule, age, needs):
    """The actions of a rule whom every family declines."""
    env = gym.make(ENV, **SMALL)
    _, info = env.reset(seed=0)
    search, policy = env.unwrapped.batch.state, lendgym.make_policy(rule, env)
    search.age[0], search.needs[0], search.rows[0], search.allowed[0] = age, needs, 6, 1
    for row, (*preferences, weight) in enumerate(FAMILIES):
        search.families[0, row] = new_family(row, pack_preferences(np.array(preferences)), weight)
    order = []
    while action := int(policy(None, info)):
        order.append(action)
        search.allowed[0, action] = 0
    return order


@pytest.mark.parametrize(
    ("rule", "age", "needs", "order"),
    [
        # The age's effect, -0.2856, is below that of the needs, -0.1428: by A.
        ("ca", 14, 3, [2, 6, 4, 3, 5, 1]),
        # 0.0936 is above -0.0952, and -0.2856 is above -0.3332: by N.
        ("ca", 6, 2, [5, 1, 3, 4, 2, 6]),
        ("ca", 14, 7, [5, 1, 3, 4, 2, 6]),
        # A + N: -0.1188, 0.0420, 0.0476, 0.0403, 0.0892, 0.0420.
        ("uw", 14, 3, [5, 3, 2, 6, 4, 1]),
        # 0.3080, 0.4688, 0.0952, 0.4671, 0.5160, 0.4688.
        ("uw", 6, 2, [5, 2, 6, 4, 1, 3]),
        # -0.2212, -0.1100, 0.0238, 0.0811, 0.1606, 0.1193.
        ("fi", 14, 3, [5, 6, 4, 3, 2, 1]),
        # 0.1249, -0.0293, 0.0476, 0.4437, 0.2746, 0.4322.
        ("fi", 6, 2, [4, 6, 5, 1, 3, 2]),
        # Points: 3, 1, 3, 3, 3, 1.
        ("points", 14, 3, [1, 3, 4, 5, 2, 6]),
        # 3, 1, 2, 3, 3, 1.
        ("points", 6, 2, [1, 4, 5, 3, 2, 6]),
    ],
)
def test_the_order_worked_by_hand(rule, age, needs, order):
    assert order_of_asking(rule, age, needs) == order


@given(networks(weights_known=st.just(True)), seeds, st.sampled_from(["ca", "uw", "fi", "points"]))
def test_every_decision_is_the_references(settings, seed, rule):
    env = gym.make(ENV, **settings)
    reference = ReferenceNetwork(env.unwrapped.problem, seed)
    policy, over = lendgym.make_policy(rule, env), False
    observation, info = env.reset(seed=seed)
    while not over:
        action = policy(observation, info)
        assert action == reference.choice(rule)
        observation, _, over, _, info = env.step(action)
        reference.step(action)


def test_random_asks_in_every_order_equally_often():
    crowded = {"regions": 1, "initial_families": 30, "slots": 3, "family_types": [[0, 1, 0]]}
    envs = gym.make_vec(ENV, 3000, **SMALL | crowded)
    policy, search = lendgym.make_policy("random", envs), envs.unwrapped.batch.state
    first = policy(*envs.reset(seed=0))
    child = search.child.copy()
    observation, *_, info = envs.step(first)
    pairs = np.column_stack([first, policy(observation, info)])[search.child == child]
    orders, counts = np.unique(pairs, axis=0, return_counts=True)
    assert orders.tolist() == [[1, 2], [1, 3], [2, 1], [2, 3], [3, 1], [3, 2]]
    assert stats.chisquare(counts).pvalue > 1e-4


def test_without_the_weights_fi_is_uw():
    blind = lendgym.evaluate(ENV, "fi", 3, weights_known=False)
    assert blind.equals(lendgym.evaluate(ENV, "uw", 3))
    assert not blind.equals(lendgym.evaluate(ENV, "fi", 3))
