import sys

import numpy as np
import pytest

import lendgym
from lendgym.agents import index
from lendgym.baselines.evolution import Evolution, Trial, trial
from lendgym.baselines.shipped import read_values
from lendgym.envs.core.playing import play
from lendgym.envs.core.settings import make_problem
from lendgym.envs.core.threads import limit_threads
from lendgym.envs.registry import PROBLEMS
from lendgym.envs.scenarios import scenarios_of
from lendgym.errors import NotApplicableError
from lendgym.eval.policies import build_policy
from tests.sparing import rough_yardsticks

ID = "ReservationAdmission-v0"
pytestmark = pytest.mark.usefixtures("brief_index_search")
reservations = pytest.mark.xdist_group("reservations")


def test_evolution_finds_the_top_of_a_noisy_bowl_within_its_budget():
    top, played = np.array([2.0, -1.0, 0.5]), []

    def try_all(candidates, seeds):
        played.append(len(seeds))
        luck = 100 * np.random.default_rng(seeds.start).normal()  # The same for all, so harmless.
        return [Trial(luck - ((each - top) ** 2).sum(), 10 * len(seeds)) for each in candidates]

    before = np.random.get_state()[1].copy()  # noqa: NPY002
    evolution = Evolution(3, decisions=16_000, generations=40, population=8, seed=0)
    while not evolution.is_over:
        evolution.advance(try_all, range(100 * len(played), 10**6))
    assert evolution.result == pytest.approx(top, abs=0.05)
    assert played == [1] + [5] * 40
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002


@pytest.mark.parametrize(
    "env_id", [ID, "ReusableAssortment-v0", "DynamicMatching-v0", "HiringPipeline-v0"]
)
def test_the_scores_are_linear_and_declining_scores_nothing(env_id):
    problem, rng = make_problem(env_id, {}), np.random.default_rng(0)
    weights = rng.normal(size=index.index_shape(problem))
    seen = rng.random(problem.observation_size).astype(np.float32)
    linear = seen.reshape(-1, weights.shape[1] - 1) @ weights[:, :-1].T + weights[:, -1]
    scores = index.index_policy(problem, weights).scores([seen], [np.ones(problem.actions)])
    assert scores[0] == pytest.approx(np.insert(linear.ravel(), problem.decline, 0), abs=1e-5)


@reservations
def test_a_search_beats_both_constant_rules_whatever_the_threads():
    problem = make_problem(ID, {"units": 5})
    with limit_threads(1):
        weights = index.find_weights(problem)
    with limit_threads(2):
        assert (index.find_weights(problem) == weights).all()
    found = play(index.index_policy(problem, weights), 200).returns
    for constant in (-1.0, 1.0):
        fixed = index.index_policy(problem, np.append(np.zeros(problem.observation_size), constant))
        lead = found - play(fixed, 200).returns
        assert lead.mean() > 4 * lead.std() / np.sqrt(len(lead))


@reservations
def test_without_cma_shipped_weights_play_and_other_settings_are_skipped(monkeypatch):
    monkeypatch.setitem(sys.modules, "cma", None)
    assert len(lendgym.evaluate(ID, "index-tuned", seeds=2)) == 2
    with pytest.raises(NotApplicableError, match="'train' extra"):
        lendgym.evaluate(ID, "index-tuned", seeds=2, units=5)


@reservations
def test_a_search_that_cannot_be_afforded_is_refused(monkeypatch):
    monkeypatch.setattr(index, "WORK", 1000)
    with pytest.raises(NotApplicableError, match="too long"):
        index.find_weights(make_problem(ID, {}))


@pytest.mark.xdist_group("library")
@rough_yardsticks(1)
def test_a_trial_of_single_titles_estimates_the_whole_collection():
    env_id = "LibraryHolds-v0"
    problem = make_problem(env_id, {"system": "synthetic:county", "titles": 4})
    policy = build_policy(env_id, problem, "gamma")
    whole = play(policy, 2000)
    parts = trial(policy, range(8000))
    error = whole.returns.std() / np.sqrt(2000)
    assert parts.mean_return == pytest.approx(whole.returns.mean(), abs=6 * error)
    assert parts.decisions == pytest.approx(whole.decisions.sum(), rel=0.2)


@pytest.mark.parametrize("env_id", PROBLEMS)
def test_weights_ship_for_every_scenario(env_id):
    assert list(read_values(env_id, "index-tuned")) == list(scenarios_of(env_id))
