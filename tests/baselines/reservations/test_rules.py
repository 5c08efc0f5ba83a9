"""Each rule against the thesis's own statement of it, worked forward in plain Python."""

import math

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

import lendgym
from lendgym.baselines.reservations import risk
from lendgym.baselines.reservations.avail import avail_tuned_policy
from lendgym.envs.core.settings import make_problem
from tests.baselines.comparing import assert_ahead

ID = "ReservationAdmission-v0"


def failure_chance(params, now, busy, starts, wanted):
    counts = np.arange(params.units + 1)
    chances = 1.0 * (counts == busy)
    for time in [*(start for start in starts if start <= wanted), wanted]:
        stays = math.exp((now - time) / params.mean_duration)
        chances = chances @ stats.binom.pmf(counts, counts[:, None], stays)
        now, full = time, chances[-1]
        chances = np.bincount(np.minimum(counts + 1, params.units), chances)
    return full


def avail(params, *state):
    chance = failure_chance(params, *state)
    return (1 - chance) * params.revenue - chance * params.failure_cost >= -params.rejection_cost


def against_next(params, window, now, busy, starts, wanted):
    def worth(time, durations):
        chance = failure_chance(params, now, busy, starts, time)
        earned = params.revenue * (1 - math.exp(-durations))
        return (1 - chance) * earned - chance * params.failure_cost

    gap = 1 / params.arrival_rate
    return worth(wanted, window + gap / params.mean_duration) >= worth(wanted + gap, window)


def replay(params, means, spread, now, busy, starts, wanted):
    duration = means * params.mean_duration
    quantiles = stats.expon.ppf(np.arange(1, busy + 1) / (busy + 1), scale=params.mean_duration)
    due = [now + (left if spread else duration) for left in quantiles]
    for start in starts:
        if start <= wanted and sum(time > start for time in due) < params.units:
            due.append(start + duration)
    return sum(time > wanted for time in due) < params.units


def blocking(params):
    busy = stats.poisson(params.offered_load)
    return busy.pmf(params.units) / busy.cdf(params.units)


RULES = {
    "guarantee": lambda params, now, busy, starts, wanted: busy + len(starts) < params.units,
    "mean": lambda params, *state: replay(params, 1, False, *state),
    "median": lambda params, *state: replay(params, math.log(2), False, *state),
    "quantile": lambda params, *state: replay(params, math.log(2), True, *state),
    "avail": avail,
    "avail-mean": lambda params, *state: against_next(params, 1, *state),
    "avail-block": lambda params, *state: against_next(params, blocking(params), *state),
    "avail-tuned": lambda params, *state: failure_chance(params, *state) <= 0.2,
}


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("notices", ["constant", "uniform"])
def test_a_rule_decides_as_the_thesis_says(name, notices):
    env = gym.make(ID, units=3, notice=5, notice_distribution=notices).unwrapped
    policy = lendgym.make_policy(name, env, **{"threshold": 0.2} if name == "avail-tuned" else {})
    book, rng = env.batch.state, np.random.default_rng(0)
    obs, info = env.reset(seed=1)
    actions, over = [], False
    while not over:
        starts = book.starts[0, book.first[0] : book.end[0]].tolist()
        state = book.now[0], int(book.busy[0]), starts, book.wanted[0]
        actions.append(policy(obs, info))
        assert actions[-1] == RULES[name](env.problem.params, *state)
        obs, _, over, _, info = env.step(int(rng.random() < 0.45))
    assert set(actions) == {0, 1}


def test_guarantee_never_fails():
    assert not lendgym.evaluate(ID, "guarantee", 300, units=3)["failed"].any()


@pytest.mark.parametrize("name", ["avail", "avail-mean", "avail-block", "avail-tuned", "quantile"])
def test_with_no_units_nothing_is_accepted(name):
    seasons = lendgym.evaluate("ReservationAdmission-v0", name, 3, units=0)
    assert seasons["return"].tolist() == (-5 * seasons["requests"]).tolist()


def test_profile_beats_the_best_steady_rule_on_peaks():
    keywords = {"log": "weekends", "demand_from": "log"}
    knowing, steady = (
        lendgym.evaluate("ReservationAdmission-v0", name, 40, **keywords)["return"]
        for name in ("profile", "avail-tuned")
    )
    assert (knowing - steady).mean() > 4 * (knowing - steady).sem()


def test_the_threshold_is_found_past_a_long_tie_at_the_low_end():
    problem = make_problem(ID, {"preset": "railcars", "units": 4})
    policy, cautious = avail_tuned_policy(problem), avail_tuned_policy(problem, 0.0)
    assert policy.notes == ["threshold 0.1028"]
    assert_ahead(policy, cautious, 2000)


@pytest.mark.parametrize("busy", [0, 2, 3])
def test_the_chance_of_failing_is_that_of_the_forward_recursion(busy):
    problem = make_problem(ID, {"units": 3})
    firm, (book, _), room = problem.model, problem.allocate(1), np.zeros(4)
    book.now[0], book.wanted[0], book.busy[0] = 1, 7, busy
    book.starts[0, :6], book.first[0], book.place[0], book.end[0] = (0, 2, 3, 5, 6, 9), 1, 5, 6
    expected = failure_chance(problem.params, 1, busy, (2, 3, 5, 6, 9), 7)
    assert risk.failure_probability(firm, book, 0, room) == pytest.approx(expected)
