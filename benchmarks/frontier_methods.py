"""Compare the frontier's search methods with uniform reserves at equal CPU time.

    python benchmarks/frontier_methods.py --seconds 120

Each method searches in this one process, and its batches count while they end within the time.
Its best points are then scored on the whole collection and on seeds that no search saw.
"""

import argparse
import functools
import tempfile
import time
from collections.abc import Iterator

import numpy as np

from lendgym.cli.output import print_table
from lendgym.envs.core.jit import Floats
from lendgym.envs.core.threads import limit_threads
from lendgym.eval.workers import Workers
from lendgym.plan.frontier.folder import RunFolder
from lendgym.plan.frontier.genes import uniform_reserves
from lendgym.plan.frontier.pareto import hypervolume, shortlist
from lendgym.plan.frontier.scoring import Simulator, Trial
from lendgym.plan.frontier.search import MOST_OPENING, Tried, load_method, score_reserves, search
from lendgym.plan.frontier.study import MAX_BUDGET, METHODS, Study


def uniform_search(study: Study) -> Iterator[Tried]:
    """Ever finer grids, down to whole percentages, which is all the uniform reserves there are."""
    levels = uniform_reserves(101, study.problem.system.branches)
    scores = np.full((len(levels), 2), np.nan)
    for stride in (100, 20, 10, 5, 1):
        new = np.isnan(scores[:, 0]) & (np.arange(len(levels)) % stride == 0)
        scores[new] = score_reserves(study, Workers(1), levels[new])
        yield Tried(levels[::stride], scores[::stride])


def method_search(study: Study) -> Iterator[Tried]:
    with tempfile.TemporaryDirectory() as folder:
        yield from search(study, Workers(1), RunFolder(folder, study.identity()))


def within(seconds: float, batches: Iterator[Tried]) -> tuple[Tried, float]:
    """What had been tried, and the time spent, when the last batch inside the limit ended."""
    start = time.process_time()
    best = next(batches), time.process_time() - start
    for tried in batches:
        if (spent := time.process_time() - start) > seconds:
            break
        best = tried, spent
    return best


def compare(system: str | None, seconds: float, seeds: int, seed: int) -> None:
    study_of = functools.partial(Study, {"system": system}, seed=seed, fresh_seeds=seeds)
    study = study_of()
    simulator = Simulator(study.params, study.problem.yardstick)

    @functools.cache
    def afresh(reserve: tuple[float, ...]) -> Floats:
        trial = Trial(study.report_seeds, np.array(reserve))
        return simulator.score(trial).objectives(study.welfare)

    # The two ends give the corner, and leave everything compiled before any clock starts.
    ends = uniform_reserves(2, study.problem.system.branches)
    corners = np.minimum(*(afresh(tuple(end)) for end in ends))
    searches = {"uniform reserves": uniform_search(study)}
    for method in METHODS:
        load_method(method)
        searches[method] = method_search(study_of(MAX_BUDGET, method))

    def row(name: str, tried: Tried, spent: str) -> list[str]:
        best = tried.reserves[shortlist(tried.scores, study.points)]
        points = np.stack([afresh(tuple(reserve)) for reserve in best], axis=1)
        areas = np.array(list(map(hypervolume, points, corners)))
        error = areas.std(ddof=1) / np.sqrt(seeds)
        return [name, f"{len(tried.scores):,}", spent, f"{areas.mean():.5f}", f"{error:.5f}"]

    rows = []
    for name, batches in searches.items():
        tried, spent = within(seconds, batches)
        rows.append(row(name, tried, f"{spent:.0f}"))
    opening = Tried(tried.reserves[:MOST_OPENING], tried.scores[:MOST_OPENING])
    rows.insert(1, row("their shared opening", opening, ""))
    header = ["search", "policies", "CPU seconds", "hypervolume", "standard error"]
    print_table(f"{study.problem.system}; {seeds} fresh seeds", header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=120, help="CPU time for each method")
    parser.add_argument("--system", help="a system's file; default, the synthetic city")
    parser.add_argument("--seeds", type=int, default=3, help="fresh seeds to score on")
    parser.add_argument("--seed", type=int, default=0, help="seed of the searches")
    with limit_threads(1):
        compare(**vars(parser.parse_args()))
