import numpy as np
import pytest

from lendgym import LibrarySystem
from lendgym.envs.core import seeds
from lendgym.eval.workers import Workers
from lendgym.plan.frontier import study as study_module
from lendgym.plan.frontier.genes import SHARED, branch_traits, from_reserves, opening, to_reserves
from lendgym.plan.frontier.pareto import hypervolume
from lendgym.plan.frontier.search import load_method, score_reserves
from lendgym.plan.frontier.study import Study
from tests.plan.frontier.conftest import village


def toy_scores(reserves):
    """Reserving the last branches first is best."""
    cost = np.arange(6, 0, -1) / 21
    return np.column_stack([1 - reserves @ cost, reserves @ cost[::-1]])


def toy_area_after(method, batches):
    traits = np.zeros((6, SHARED - 1))  # Of no help, so only the method can find the order.
    genes = from_reserves(np.random.default_rng(0).random((12, 6)))
    for seed in range(batches):
        scores = toy_scores(to_reserves(genes, traits))
        genes = np.vstack([genes, load_method(method)(genes, scores, traits, seed)])
    blind = np.random.default_rng(0).random((len(genes), 6))
    reserves = to_reserves(genes, traits)
    return [hypervolume(toy_scores(tried), np.zeros(2)) for tried in (reserves, blind)]


def test_pymoo_nears_a_known_front():
    corners = np.tri(7, 6, -1)[:, ::-1]
    f, g = toy_scores(corners).T
    best = -np.trapezoid(g, f)
    found, blind = toy_area_after("pymoo", 25)
    assert blind < 0.95 * best < found < best


def test_bayes_beats_blind_draws_and_repeats_itself(monkeypatch):
    bayes = pytest.importorskip("lendgym.plan.frontier.bayes")
    # BoTorch would first compile a faster C++ form of its acquisition, which takes far longer.
    logei = "botorch.acquisition.multi_objective.logei"
    monkeypatch.setattr(f"{logei}._load_attempted", True, raising=False)
    monkeypatch.setattr(bayes, "BATCH", 2)
    monkeypatch.setattr(bayes, "CLIMB_ITERATIONS", 8)
    found, blind = toy_area_after("bayes", 1)
    assert found > blind + 0.05
    assert toy_area_after("bayes", 1) == [found, blind]


def test_the_opening_spans_the_reserves_and_favours_thin_shelves():
    traits = branch_traits(Study({"system": village()}).problem)
    reserves = to_reserves(opening(64, traits, seed=0), traits)
    np.testing.assert_allclose(reserves[:16].T, [np.linspace(0, 1, 16)] * 6, atol=0.005)
    assert reserves[16:, :4].mean() > reserves[16:, 4:].mean() + 0.3


@pytest.mark.parametrize("seed", [0, 1, 2**32 - 1])
def test_no_stage_sees_the_seeds_of_another(seed):
    study = Study({"system": village()}, seed=seed, fresh_seeds=1_000)
    searched, chosen, reported = study.search_seeds, study.final.seeds, study.report_seeds
    tuning = [*searched, *study.screening.seeds, *chosen]
    assert searched and all(it in seeds.TUNING for it in tuning)
    assert len(set(tuning)) == len(tuning)
    assert reported == range(1_000) and len(chosen) == 1_000


def test_a_sample_that_misses_a_branch_does_not_zero_nash_welfare(monkeypatch):
    monkeypatch.setattr(study_module, "SEARCH_PATRONS", 1)
    system = LibrarySystem([0.1, 0.1], 0.3, [1.0] * 40, np.tile(np.eye(2), (20, 1)))
    study = Study({"system": system}, welfare="nash")
    assert study.search_problem.parts == 1
    none, everything = score_reserves(study, Workers(1), np.array([[0.0, 0.0], [1.0, 1.0]]))[:, 1]
    assert 0 < none < everything == pytest.approx(1)
