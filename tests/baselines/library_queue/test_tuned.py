from lendgym.baselines.library import tuned
from lendgym.baselines.library_queue import BASELINES
from lendgym.envs.core.settings import make_problem
from tests.baselines.comparing import assert_ahead, noted_number

ID = "LibraryQueue-v0"


def test_tuned_tiers_beat_those_of_equation_5(monkeypatch):
    monkeypatch.setattr(tuned, "TUNING_PATRONS", 50_000)
    problem = make_problem(ID, {"titles": 100})
    policy = BASELINES["tiered-tuned"].make(problem)
    assert noted_number(policy) <= 0
    assert_ahead(policy, BASELINES["tiered"].make(problem), 20)


def test_where_queues_are_long_lookahead_learns_to_expect_a_longer_wait(monkeypatch):
    monkeypatch.setattr(tuned, "MOST_SEEDS", 3)
    problem = make_problem(ID, {"system": "synthetic:bestsellers", "titles": "all"})
    policy, plain = (BASELINES[name].make(problem) for name in ("lookahead-tuned", "lookahead"))
    assert noted_number(policy) == policy.plan.queue_days > plain.plan.queue_days
    assert_ahead(policy, plain, 8)
