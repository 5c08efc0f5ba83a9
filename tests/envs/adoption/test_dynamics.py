import math
import random

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import example, given

import lendgym
from tests.envs.adoption.cases import SMALL
from tests.envs.adoption.reference import ReferenceNetwork
from tests.envs.adoption.strategies import networks, seeds

ENV = "AdoptionMatching-v0"


@given(networks(), seeds)
@example(SMALL | {"child_rate": 0}, 0)
@example(SMALL | {"child_rate": 150, "family_rate": 150, "attempts": 10}, 0)
def test_kernels_match_the_reference_event_for_event(settings, seed):
    env = gym.make(ENV, **settings).unwrapped
    reference, chance = ReferenceNetwork(env.problem, seed), random.Random(seed)
    observation, info = env.reset(seed=seed)
    over, invalid = False, 0
    while True:
        assert np.abs(observation - reference.observation()).max() < 1e-6
        allowed = reference.allowed()
        assert np.flatnonzero(info["action_mask"]).tolist() == allowed
        if over:
            break
        anything = chance.randrange(env.action_space.n)
        action = chance.choice([reference.choice("fi"), *chance.choices(allowed, k=3), anything])
        invalid += action not in allowed
        observation, reward, over, _, info = env.step(action)
        assert reward == reference.step(action if action in allowed else 0)
        assert over == (reference.child is None)
    expected = reference.metrics() | {"invalid_actions": invalid}
    assert {name: info[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("variability", "mean", "deviation"), [("low", -0.1875, 0.1), ("high", -0.315, 0.2)]
)
def test_a_probit_of_the_answers_recovers_the_utility(variability, mean, deviation):
    from scipy import optimize, stats

    settings = {"regions": 1, "initial_families": 30, "family_rate": 30, "warmup_years": 0}
    envs = gym.make_vec(ENV, 20_000, slots=1, variability=variability, **settings)
    rows, _ = envs.reset(seed=0)
    signs = 2 * envs.step(np.ones(envs.num_envs, int))[1] - 1
    lo, hi, support, weight, age, needs = (rows[:, [2, 3, 4, 5, 8, 9]] * [19, 19, 10, 1, 19, 10]).T
    of_age = weight * (age >= lo)
    terms = [of_age * (age - hi), of_age * (age**2 - hi**2), (1 - weight) * (support - needs)]
    terms = np.column_stack([*terms, np.ones(len(age))])

    def scores(coefficients):
        index = signs * (terms @ coefficients)
        return (
            terms * (signs * np.exp(stats.norm.logpdf(index) - stats.norm.logcdf(index)))[:, None]
        )

    fitted = optimize.root(lambda at: scores(at).mean(axis=0), np.zeros(4)).x
    errors = np.sqrt(np.linalg.inv(scores(fitted).T @ scores(fitted)).diagonal())
    truth = np.array([0.0426, -0.0045, 0.0476, mean]) / deviation
    assert (np.abs(fitted - truth) < 4 * errors).all()
    assert (errors < 0.1 * np.abs(truth)).all()


def test_arrivals_and_stays_follow_an_infinite_server_queue():
    settings = {"regions": 3, "initial_families": 40, "family_rate": 9, "mean_stay": 2, "years": 2}
    families = lendgym.evaluate(ENV, "ca", 4000, child_rate=0, **settings)["families_left"]
    still_there = math.exp(-3 / 2)
    expected = 40 * still_there + 9 * 2 * (1 - still_there)
    assert families.mean() == pytest.approx(expected, abs=4 * families.sem())
    children = lendgym.evaluate(ENV, "ca", 4000, child_rate=7, **settings)["children"]
    assert children.mean() == pytest.approx(14, abs=4 * children.sem())
    assert children.var() == pytest.approx(14, abs=4 * math.sqrt((14 + 2 * 14**2) / 4000))


def test_the_default_rows_hold_every_family():
    assert [gym.make(ENV, regions=count).action_space.n for count in (20, 1)] == [104, 1202]
    assert not lendgym.evaluate(ENV, "random", 20)["families_unseen"].any()


def test_unknown_weights_are_nowhere_in_the_visible_state():
    env = gym.make(ENV, weights_known=False).unwrapped
    env.reset(seed=0)
    search = env.batch.state
    assert set(search.families[0, : search.rows[0]] >> 15 & 2**24 - 1) == {2**23}


def test_text_shows_the_child_and_who_has_declined():
    env = gym.make(ENV, render_mode="ansi", **SMALL | {"family_types": [[0, 1, 0]]})
    env.reset(seed=0)
    reference = ReferenceNetwork(env.unwrapped.problem, 0)
    child, family = reference.child, reference.rows[0]
    assert env.step(1)[1] == 0
    headline, _, first, second, *_ = env.render().splitlines()
    assert headline.endswith(f"age {child.age:.1f}, special needs {child.needs}, attempts left 2")
    numbers = [f"{family.weight:.2f}", *(f"{fit:.3f}" for fit in family.fits(child))]
    assert first.split() == ["1", "0", "to", "1", "0", *numbers, "declined"]
    assert "declined" not in second
