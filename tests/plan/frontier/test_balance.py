import itertools

import numpy as np
import pytest
from scipy import stats

from lendgym.plan.frontier.balance import Balance, Gain, balance, gain
from lendgym.plan.frontier.choice import Candidate, best_first
from lendgym.plan.frontier.scoring import Score
from lendgym.plan.frontier.study import Study
from lendgym.plan.frontier.wording import judgement
from tests.plan.frontier.conftest import village


def sure(usage, experience, margin=0.0, room=(1, 1)):
    margins = np.full(2, margin)
    return Balance(Gain(np.array([usage, experience]), margins), Gain(np.array(room), margins))


def steady(both=0.8, wait=5.0, cancelled=10):
    figures = {"usage": both, "browser_experience": both, "mean_wait": wait}
    figures |= {"holds_cancelled": cancelled, "holds_placed": 1_000}
    return Score({name: np.full(3, value) for name, value in figures.items()}, {})


def test_gain_is_the_paired_t_interval():
    new, old = np.random.default_rng(0).normal(size=(2, 7, 2))
    interval, found = stats.ttest_rel(new, old).confidence_interval(0.95), gain(new, old)
    assert found.low == pytest.approx(interval.low)
    assert found.mean + found.margin == pytest.approx(interval.high)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (sure(0.02, 0.02, 0.01), "better"),
        (sure(-1e-16, 0.02), "better"),
        (sure(0.0, 1e-16), "no different"),
        (sure(0.005, 0.5, 0.01), "usage too close to call"),
        (sure(0.005, -0.005, 0.01), "too close to call"),
        (sure(-0.02, 0.5, 0.01), "less usage"),
        (sure(-0.02, -0.02, 0.01), "less usage and browser experience"),
        (sure(0.5, 0.5, 0.01, (-1, 1)), "waits too long"),
        (sure(0.5, 0.5, 0.01, (1, -1)), "too many cancelled"),
        (sure(0.5, 0.5, 0.01, (0.005, 1)), "wait too close to call"),
    ],
)
def test_only_a_clear_gain_with_no_possible_loss_is_better(change, words):
    assert judgement(change) == words
    assert change.holds == (words == "better")


def test_merit_prefers_even_gains_and_then_the_smallest_loss():
    ordered = [
        sure(9, 9, room=(-1, 1)),
        sure(-2, -2),
        sure(-1, 50),
        sure(-0.1, 1),
        sure(0, 9),
        sure(0.1, 9),
        sure(2, 2),
    ]
    assert all(worse.merit < better.merit for worse, better in itertools.pairwise(ordered))


@pytest.mark.parametrize(
    ("wait", "cancelled", "limit", "holds"),
    [
        (5.5, 20, 0.1, True),
        (5.51, 10, 0.1, False),
        (5.51, 10, 0.2, True),
        (0.0, 21, 0.1, False),  # Holds that are never filled shorten the mean wait.
    ],
)
def test_the_limits_on_waits_and_cancellations(wait, cancelled, limit, holds):
    study = Study({"system": village()}, max_wait=limit)
    assert balance(study, steady(0.9, wait, cancelled), steady()).holds == holds


def test_choice_goes_by_each_plans_worst_world():
    study = Study({"system": village()})
    gains = {"usual": {0.1: 0.01, 0.2: 0.02, 0.3: 0.03}, "hard": {0.1: 0.01, 0.2: 0.02, 0.3: -0.01}}

    class Known:
        worlds = gains

        def in_queue(self, trials, world):
            return [steady(0.8 + gains[world].get(it.policy.reserve[0], 0)) for it in trials]

    field = [Candidate(np.full(6, share), np.arange(1, 7)) for share in (0.1, 0.2, 0.3)]
    ranked = best_first(study, Known(), field, study.final)
    assert [candidate.reserve[0] for candidate in ranked] == [0.2, 0.1, 0.3]
