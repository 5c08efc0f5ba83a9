import gymnasium as gym
import numpy as np
import pytest

from lendgym.agents.views import general_reservations as seen
from lendgym.agents.views import rental as shelf
from tests.families.cases import RENTAL, RESERVATIONS, rental, reservations


def observations(env_id, choose, steps=150, **settings):
    env = gym.make(env_id, observation="general", **settings)
    (obs, info), rows = env.reset(seed=3), []
    for _ in range(steps):
        assert env.observation_space.contains(obs)
        rows.append(obs)
        obs, _, over, _, info = env.step(choose(obs, info))
        if over:
            break
    return np.array(rows)


def by_lead(obs, info):
    return int(obs[seen.LEAD] > 0)


def first_allowed(obs, info):
    return int(info["action_mask"][1:].argmax()) + 1


@reservations
@pytest.mark.parametrize("units", [5, 30])
def test_a_firm_looks_the_same_in_hours_and_cents(units):
    def firm(time, money):
        days = {"horizon": 60 * time, "mean_duration": 4 * time, "notice": 3 * time}
        costs = {"revenue": 50 * money, "failure_cost": 200 * money, "rejection_cost": 5 * money}
        shapes = {"duration_distribution": "lognormal", "notice_distribution": "uniform"}
        rest = {"arrival_rate": units / 3 / time, "cancellation_probability": 0.2, "units": units}
        return observations(RESERVATIONS, by_lead, **days, **costs, **shapes, **rest)

    in_days = firm(1, 1)
    assert np.ptp(in_days[:, seen.RISK]) > 1
    assert firm(32, 128) == pytest.approx(in_days, abs=1e-4)


@reservations
@pytest.mark.parametrize(("units", "shape"), [(4, "exponential"), (24, "lognormal")])
def test_the_risk_shown_is_the_share_of_reservations_that_fail(units, shape):
    """With equal notices no reservation harms an earlier one, so risks add up to failures."""
    firm = {"units": units, "arrival_rate": units / 8, "duration_distribution": shape}
    costs = {"revenue": 1, "failure_cost": 20, "rejection_cost": 0}
    envs = gym.make_vec(RESERVATIONS, 500, observation="general", **firm, **costs)
    obs, _ = envs.reset(seed=0)
    expected, failed = 0.0, 0.0
    running = np.ones(500, bool)
    while running.any():
        chances = (obs[:, seen.RISK] / 2) ** 2 / 20.5  # A failure also forfeits some revenue.
        accepts = chances < 0.15
        expected += chances[accepts & running].sum()
        obs, _, over, _, info = envs.step(accepts.astype(int))
        failed += info["failed"][over & running].sum() if over.any() else 0
        running &= ~over
    assert expected > 300
    # It is an estimate, within a factor of 2. Failures come in runs, so their spread is doubled.
    assert expected / 2 - 8 * expected**0.5 < failed < 2 * expected + 8 * expected**0.5


@rental
def test_a_rental_firm_looks_the_same_in_cents():
    def firm(money):
        costs = {"revenue": 32, "lost_sale_cost": 5, "unit_cost": 100, "loss_cost": 70}
        return observations(RENTAL, first_allowed, **{key: money * costs[key] for key in costs})

    assert firm(128) == pytest.approx(firm(1), abs=1e-5)


@rental
def test_no_unit_shows_that_its_own_life_is_ending():
    seen = observations(RENTAL, first_allowed, lifetimes=[1, 30, 30, 30], units=4, steps=1)
    rows = seen.reshape(4, shelf.FEATURES)
    assert rows[:, shelf.ALLOWED].all()
    assert (rows == rows[0]).all()
