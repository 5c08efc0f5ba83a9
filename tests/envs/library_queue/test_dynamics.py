import math

import ciw
import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lendgym
from lendgym import LibrarySystem
from lendgym.envs.core.playing import play
from lendgym.envs.library import progress
from lendgym.envs.library_queue.paging import local_first_policy
from lendgym.envs.library_queue.params import QueueParams
from lendgym.envs.library_queue.problem import LibraryQueue
from lendgym.envs.library_queue.yardstick import equal_rewards, measure
from lendgym.eval.papers.library_queue import table
from tests.contract.cases import episode, total
from tests.envs.library.cases import small_system
from tests.envs.library.reference import weighted_ratio
from tests.envs.library.strategies import libraries
from tests.envs.library.test_progress import percentages_told
from tests.envs.library_queue.cases import AT_ONCE, SMALL
from tests.envs.library_queue.reference import Simulation
from tests.sparing import rough_yardsticks

ID = "LibraryQueue-v0"
timings = st.fixed_dictionaries(
    {
        "loan_table": st.sampled_from([None, None, [1, 0, 2, 5], [0, 0, 3, 0]]),
        "pull_days": st.sampled_from([0, 1.5, 0.3]),
        "transit_days": st.sampled_from([2, 0, 0.4, 3.5]),
        "pickup_days": st.sampled_from([3, 0, 1]),
        "unclaimed": st.sampled_from([0.3, 0, 1]),
        "patience_days": st.sampled_from([8, 0, 0.5, 500]),
    }
)


@settings(max_examples=15)
@given(libraries(), timings, st.integers(0, 99))
@rough_yardsticks()
def test_the_kernels_match_plain_python_under_any_actions(library, timings, seed):
    assert_matches_plain_python(gym.make(ID, **library, **timings), seed)


def assert_matches_plain_python(env, seed):
    problem, state, asked = env.unwrapped.problem, env.unwrapped.batch.state, []
    rng, system = np.random.default_rng(seed), problem.system

    def record(obs, info):
        *options, decline = np.flatnonzero(info["action_mask"]).tolist()
        action = rng.choice(options) if options and rng.random() < 0.8 else decline
        if options:
            asked.append(((state.title[0], state.day[0], options), action))
        return action

    def replay(*question):
        expected, action = asked.pop(0)
        assert question == expected
        return None if action == system.branches else action

    steps = episode(env, seed, record)
    info, plain, usual = steps[-1][4], Simulation(problem, seed, replay), problem.yardstick
    assert not asked
    usage = weighted_ratio(plain.checkouts, usual.checkouts, system.demand)
    experience = weighted_ratio(plain.quality, usual.quality, 1 - system.hold_share)
    waits = plain.waits or [0]
    expected = {name: plain.events[name] for name in info if name.startswith(("hold", "transfers"))}
    expected |= {"usage": usage, "browser_experience": experience, "mean_wait": np.mean(waits)}
    expected["wait_p90"] = np.quantile(waits, 0.9, method="inverted_cdf")
    expected["checkouts"] = plain.checkouts.sum()
    placed, filled = plain.placed[plain.placed > 0], plain.filled[plain.placed > 0]
    expected["days_per_hold"] = plain.events["hold_days"] / max(placed.sum(), 1)
    expected["filled_share"] = filled.sum() / placed.sum() if len(placed) else 1
    expected["worst_branch_share"] = min(filled / placed, default=1)
    assert {name: info[name] for name in expected} == pytest.approx(expected, abs=1e-9)
    weight = problem.params.usage_weight
    costs = [("hold_days", usual.hold_days), ("transfers", usual.transfers)]
    cost = sum(0.05 * plain.events[name] / count for name, count in costs if count)
    assert total(steps) == pytest.approx(
        weight * usage + (1 - weight) * experience - cost, abs=1e-9
    )


@settings(max_examples=10)
@given(libraries(), st.integers(0, 99))
@rough_yardsticks()
def test_when_nothing_takes_time_it_is_library_holds_event_for_event(library, seed):
    def play_at_random(env):
        state, rng, seen = env.unwrapped.batch.state, np.random.default_rng(seed), []

        def choose(obs, info):
            fields = (state.title, state.day, state.pickup, state.open, state.reserved)
            seen.append([field.tolist() for field in fields])
            return rng.choice(np.flatnonzero(info["action_mask"]))

        return episode(env, seed, choose)[-1][4], seen, state

    old, old_seen, old_state = play_at_random(gym.make("LibraryHolds-v0", **library))
    new, new_seen, new_state = play_at_random(gym.make(ID, **library, **AT_ONCE))
    assert new_seen == old_seen or len(old_seen) == len(new_seen) == 1
    for tally in ("checkouts", "quality", "inflow"):
        assert getattr(new_state, tally) == pytest.approx(getattr(old_state, tally), abs=1e-9)
    assert new["holds_collected"] == old["holds_filled"]
    assert new["holds_cancelled"] == old["holds_declined"] + old["holds_unmet"]
    assert new["transfers"] >= old["transfers"] and new["hold_days"] == 0


def test_one_branch_with_no_browsers_is_ciws_queue_with_reneging():
    chance, copies, patience, days, runs = 0.4, 3, 15, 3_000, 12
    system = LibrarySystem([chance], 1, [1], [[copies]])
    timings = AT_ONCE | {"loan_days": 8, "loan_spread": 3, "patience_days": patience}
    params = QueueParams(system, days=days, warmup_days=0, **timings)
    problem = LibraryQueue(params, equal_rewards(system))
    names, metrics = (
        [it.name for it in problem.metrics],
        play(local_first_policy(problem), 100).metrics,
    )
    ours = metrics[:, [names.index("mean_wait"), names.index("holds_cancelled")]]

    class Patience(ciw.dists.Exponential):
        def sample(self, t=None, ind=None):
            return math.ceil(super().sample()) - 0.5  # Before that day's returns.

    def run(seed):
        ciw.seed(seed)
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Geometric(chance)],
            service_distributions=[ciw.dists.Pmf(list(range(5, 12)), [1 / 7] * 7)],
            reneging_time_distributions=[Patience(1 / patience)],
            number_of_servers=[copies],
        )
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(days)
        records = simulation.get_all_records()
        served = [it.waiting_time for it in records if it.record_type == "service"]
        return np.mean(served), len(records) - len(served)

    theirs = np.array([run(seed) for seed in range(runs)])
    error = np.sqrt(sum(it.var(axis=0, ddof=1) / len(it) for it in (ours, theirs)))
    assert (abs(ours.mean(axis=0) - theirs.mean(axis=0)) < 3.5 * error).all()
    assert (error < 0.04 * ours.mean(axis=0)).all()


def test_the_table_of_an_independent_simulation():
    claims = table()
    assert len(claims) == 20
    assert [claim.figure for claim in claims if not claim.agrees] == []


def test_local_first_is_the_yardstick_and_samples_of_titles_keep_the_expectation():
    for titles in ("all", 1):
        years = lendgym.evaluate(ID, "local-first", 3_000, **SMALL | {"titles": titles})
        rest = years["return"] - 0.5 * years["browser_experience"]
        # The yardstick has 1,000 seeds' error of its own.
        assert rest.mean() == pytest.approx(0.5 - 0.05 - 0.05, abs=4 * 2 * rest.sem())


def test_a_keyword_beats_the_systems_timing_and_that_the_usual_one():
    system = small_system(timings={"transit_days": 4, "loan_table": [0, 1, 0, 0, 0, 1]})

    def timings(**keywords):
        params = QueueParams(system, **keywords)
        return params.transit_days, params.pickup_days, params.loan_chances.nonzero()[0].tolist()

    assert timings() == (4, 7, [2, 6])
    assert timings(transit_days=0, pickup_days=1, loan_spread=0) == (0, 1, [4])
    assert timings(loan_days=3) == (4, 7, [1, 2, 3, 4, 5])
    assert timings(loan_days=3, loan_table=[1]) == (4, 7, [1])


def test_a_long_yardstick_tells_how_far_it_is(capsys, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    measure(QueueParams(**SMALL), LibraryQueue)
    told = percentages_told(capsys)
    assert told == sorted(told) and told[0] < 5 and told[-1] == 100
