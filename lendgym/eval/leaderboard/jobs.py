"""Playing comparisons as separate jobs, wherever the workers are."""

import collections
import dataclasses
import functools
import math
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lendgym.baselines.catalogue import baselines_of, bounds_of
from lendgym.baselines.shipped import same
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.jit import Keys
from lendgym.envs.core.playing import play
from lendgym.envs.core.policy import CompiledPolicy, Player
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.threads import thread_count
from lendgym.errors import InputError, MissingExtraError, NotApplicableError
from lendgym.eval.evaluate import outcome_frame, seed_column
from lendgym.eval.leaderboard.comparison import BOUND, Comparison, Entry, Instance
from lendgym.eval.leaderboard.field import successor_of
from lendgym.eval.policies import build_player
from lendgym.eval.task import check_whole
from lendgym.eval.workers import Progress, Workers

OK, SKIPPED, FAILED = "ok", "skipped", "failed"


class Place(NamedTuple):
    """Where a job's result belongs."""

    comparison: int
    entry: int
    run: int
    piece: int  # Of the seeds.


class Job(NamedTuple):
    """One run of one entry on some of a comparison's seeds."""

    instance: Instance
    given: Any
    is_bound: bool
    seeds: Keys
    step_limit: int | None


class Result(NamedTuple):
    status: str
    episodes: pd.DataFrame | None = None  # With a `run` column, once an entry's jobs are joined.
    seconds: float = 0.0
    decisions: int = 0
    note: str = ""
    is_comparable: bool = True  # False if it changed the problem in a way that no baseline may.


def run_job(job: Job) -> Result:
    """Never raises, so that one entry's fault leaves the others' rows standing."""
    try:
        env_id, problem = job.instance.env_id, job.instance.problem()
        if job.is_bound:
            values = bounds_of(env_id)[job.given].compute(problem, job.seeds)
            return Result(OK, pd.DataFrame({"seed": seed_column(job.seeds), "return": values}))
        policy = build_player(env_id, problem, job.given)
        _load_kernels(policy)
        clock = time.thread_time if thread_count() == 1 else time.process_time
        start = clock()
        outcomes = play(policy, job.seeds)
        seconds, decisions = clock() - start, int(outcomes.decisions.sum())
        check_whole(outcomes, job.step_limit)
        episodes = outcome_frame(problem, outcomes)
        note = "; ".join(policy.notes) or _chosen_settings(env_id, job.given, policy)
        if changed := _own_changes(env_id, problem, policy.problem):
            note = f"it changes the env's {' and '.join(changed)}, so it is compared with no other"
        return Result(OK, episodes, seconds, decisions, note, not changed)
    except (NotApplicableError, MissingExtraError) as error:
        return Result(SKIPPED, note=str(error))
    except InputError as error:
        return Result(FAILED, note=str(error))
    except (Exception, SystemExit) as error:
        return Result(FAILED, note=f"{type(error).__name__}: {error}")


def _load_kernels(policy: Player) -> None:
    """Compile or load beforehand, so that the clock sees only the decisions."""
    batch = Batch(policy.problem, 1)
    batch.ledger.end_part[:] = 1
    if isinstance(policy, CompiledPolicy):
        policy.play(batch)
    else:
        batch.reset(batch.ledger.seed)


def _chosen_settings(env_id: str, given: Any, policy: Player) -> str:
    baseline = baselines_of(env_id).get(given) if isinstance(given, str) else None
    return ", ".join(
        f"{key} {np.mean(getattr(policy.problem.params, key)):g}"
        for key in (baseline.sets if baseline else ())
    )


def _own_changes(env_id: str, given: Problem, played: Problem) -> list[str]:
    """The keywords that a plan file, say, has changed, and that are no baseline's to choose."""
    if played is given:
        return []
    free = {key for baseline in baselines_of(env_id).values() for key in baseline.sets}
    names = (field.name for field in dataclasses.fields(given.params) if field.init)
    pairs = {name: (getattr(given.params, name), getattr(played.params, name)) for name in names}
    return [name for name, pair in pairs.items() if name not in free and not same(*pair)]


def run_comparisons(
    comparisons: Sequence[Comparison], workers: Workers, progress: Progress | None = None
) -> Iterator[tuple[int, list[Result]]]:
    """Each comparison's position, with a result for each entry, as soon as they are all in."""
    jobs = _split(comparisons, workers.count)
    here = [at for at in jobs if comparisons[at.comparison].entries[at.entry].stays_here]
    away = [at for at in jobs if not comparisons[at.comparison].entries[at.entry].stays_here]
    results: dict[Place, Result] = {}
    waiting = collections.Counter(at.comparison for at in jobs)

    def finished(position: int) -> tuple[int, list[Result]]:
        return position, [
            _join(entry, {at: results[at] for at in jobs if at[:2] == (position, row)})
            for row, entry in enumerate(comparisons[position].entries)
        ]

    yield from (finished(at) for at in range(len(comparisons)) if not waiting[at])
    for places, pool in ((away, workers), (here, Workers(1))):
        bundles = _bundled({at: jobs[at] for at in places}, pool)
        for position, done in pool.run(_run_bundle, bundles):
            for at, result in zip(bundles[position], done, strict=True):
                results[at] = result
                waiting[at.comparison] -= 1
                if progress:
                    progress(len(results), len(jobs))
                if not waiting[at.comparison]:
                    yield finished(at.comparison)


def _split(comparisons: Sequence[Comparison], workers: int) -> dict[Place, Job]:
    total_runs = sum(len(entry.runs) for each in comparisons for entry in each.entries)
    # Seeds are split only when whole runs would leave workers idle.
    pieces = math.ceil(workers / max(total_runs, 1))
    jobs = {}
    for position, comparison in enumerate(comparisons):
        for row, entry in enumerate(comparison.entries):
            seeds = _seeds_of(comparison, entry)
            # A user's own agent meets its seeds in one sitting, as in their own loop.
            shares = np.array_split(seeds, 1 if entry.stays_here else min(pieces, len(seeds)))
            for run, given in enumerate(entry.runs):
                who = comparison.instance, given, entry.kind == BOUND
                for piece, some in enumerate(shares):
                    jobs[Place(position, row, run, piece)] = Job(*who, some, comparison.step_limit)
    return jobs


def _bundled(jobs: dict[Place, Job], workers: Workers) -> list[dict[Place, Job]]:
    """A bundle for each problem where that keeps every worker busy, and else for each job.

    A problem is then made, compiled and solved by one worker, while the others start on theirs.
    Its versions go together, since they share their kernels.
    """
    latest = functools.cache(lambda env_id: successor_of(env_id) or env_id)
    by_problem: dict[str, dict[Place, Job]] = {}
    for at, job in jobs.items():
        by_problem.setdefault(latest(job.instance.env_id), {})[at] = job
    if len(by_problem) >= workers.count > 1:
        return list(by_problem.values())
    for job in jobs.values():
        job.instance.problem()  # Made once here, and not again for each job.
    return [{at: job} for at, job in jobs.items()]


def _run_bundle(bundle: dict[Place, Job]) -> list[Result]:
    return [run_job(job) for job in bundle.values()]


def _seeds_of(comparison: Comparison, entry: Entry) -> Keys:
    if entry.kind != BOUND:
        return comparison.seeds
    share = bounds_of(comparison.env_id)[entry.runs[0]].seed_share
    return comparison.seeds[: max(10, math.ceil(share * len(comparison.seeds)))]


def _join(entry: Entry, jobs: dict[Place, Result]) -> Result:
    if not jobs:
        return Result(SKIPPED, note=entry.note)
    frames = []
    for at, result in jobs.items():
        if result.episodes is None:
            return result
        frames.append(result.episodes.assign(run=at.run))
    results = list(jobs.values())
    notes = dict.fromkeys([entry.note, *(result.note for result in results)])
    return Result(
        OK,
        pd.concat(frames, ignore_index=True),
        sum(result.seconds for result in results),
        sum(result.decisions for result in results),
        "; ".join(filter(None, notes)),
        all(result.is_comparable for result in results),
    )
