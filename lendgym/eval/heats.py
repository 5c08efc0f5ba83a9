"""Playing a contest as separate jobs, wherever the workers are."""

import math
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lendgym.baselines.catalogue import baselines_of, bounds_of
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.jit import Keys
from lendgym.envs.core.policy import CompiledPolicy, Policy
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.rollout import play
from lendgym.envs.core.threads import thread_count
from lendgym.errors import InputError, MissingExtraError, NotApplicableError
from lendgym.eval.entrants import BOUND, Contest, Entrant
from lendgym.eval.evaluate import outcome_frame, seed_column
from lendgym.eval.policies import build_policy
from lendgym.eval.task import check_whole
from lendgym.eval.workers import Progress, Workers

OK, SKIPPED, FAILED = "ok", "skipped", "failed"


class Heat(NamedTuple):
    """One run of one entrant on some of a contest's seeds."""

    env_id: str
    problem: Problem
    given: Any
    is_bound: bool
    seeds: Keys
    step_limit: int | None


class Result(NamedTuple):
    status: str
    episodes: pd.DataFrame | None = None  # With a `run` column, once an entrant's heats are joined.
    seconds: float = 0.0
    decisions: int = 0
    note: str = ""


def run_heat(heat: Heat) -> Result:
    """Never raises, so that one entrant's fault leaves the others' rows standing."""
    try:
        if heat.is_bound:
            values = bounds_of(heat.env_id)[heat.given].compute(heat.problem, heat.seeds)
            return Result(OK, pd.DataFrame({"seed": seed_column(heat.seeds), "return": values}))
        policy = build_policy(heat.env_id, heat.problem, heat.given)
        _load_kernels(policy)
        clock = time.thread_time if thread_count() == 1 else time.process_time
        start = clock()
        outcomes = play(policy, heat.seeds)
        seconds, decisions = clock() - start, int(outcomes.decisions.sum())
        check_whole(outcomes, heat.step_limit)
        episodes = outcome_frame(heat.problem, outcomes)
        note = "; ".join(policy.notes) or _chosen_settings(heat, policy)
        return Result(OK, episodes, seconds, decisions, note)
    except (NotApplicableError, MissingExtraError) as error:
        return Result(SKIPPED, note=str(error))
    except InputError as error:
        return Result(FAILED, note=str(error))
    except (Exception, SystemExit) as error:
        return Result(FAILED, note=f"{type(error).__name__}: {error}")


def _load_kernels(policy: Policy) -> None:
    """Compile or load beforehand, so that the clock sees only the decisions."""
    batch = Batch(policy.problem, 1)
    batch.ledger.end_part[:] = 1
    if isinstance(policy, CompiledPolicy):
        policy.play(batch)
    else:
        batch.reset(batch.ledger.seed)


def _chosen_settings(heat: Heat, policy: Policy) -> str:
    baseline = baselines_of(heat.env_id).get(heat.given) if isinstance(heat.given, str) else None
    return ", ".join(
        f"{key} {np.mean(getattr(policy.problem.params, key)):g}"
        for key in (baseline.sets if baseline else ())
    )


def run_contests(
    contests: Sequence[Contest], workers: Workers, progress: Progress | None = None
) -> list[list[Result]]:
    """A result for each entrant of each contest."""
    total_runs = sum(len(entrant.runs) for contest in contests for entrant in contest.entrants)
    # Seeds are split only when whole runs would leave workers idle.
    pieces = math.ceil(workers.count / max(total_runs, 1))
    heats: dict[tuple[int, int, int, int], Heat] = {}
    for at, contest in enumerate(contests):
        for place, entrant in enumerate(contest.entrants):
            seeds = _seeds_of(contest, entrant)
            # A user's own agent meets its seeds in one sitting, as in their own loop.
            shares = np.array_split(seeds, 1 if entrant.stays_here else min(pieces, len(seeds)))
            for run, given in enumerate(entrant.runs):
                who = contest.env_id, contest.problem, given, entrant.kind == BOUND
                for piece, some in enumerate(shares):
                    heats[at, place, run, piece] = Heat(*who, some, contest.step_limit)

    here = [key for key in heats if contests[key[0]].entrants[key[1]].stays_here]
    away = [key for key in heats if key not in here]
    results: dict[tuple[int, int, int, int], Result] = {}
    for keys, pool in ((away, workers), (here, Workers(1))):
        for position, result in pool.run(run_heat, [heats[key] for key in keys]):
            results[keys[position]] = result
            if progress:
                progress(len(results), len(heats))
    return [
        [
            _join(entrant, {key[2:]: results[key] for key in heats if key[:2] == (at, place)})
            for place, entrant in enumerate(contest.entrants)
        ]
        for at, contest in enumerate(contests)
    ]


def _seeds_of(contest: Contest, entrant: Entrant) -> Keys:
    if entrant.kind != BOUND:
        return contest.seeds
    share = bounds_of(contest.env_id)[entrant.runs[0]].seed_share
    return contest.seeds[: max(10, math.ceil(share * len(contest.seeds)))]


def _join(entrant: Entrant, heats: dict[tuple[int, ...], Result]) -> Result:
    if not heats:
        return Result(SKIPPED, note=entrant.note)
    frames = []
    for (run, _), result in heats.items():
        if result.episodes is None:
            return result
        frames.append(result.episodes.assign(run=run))
    results = list(heats.values())
    notes = dict.fromkeys([entrant.note, *(result.note for result in results)])
    return Result(
        OK,
        pd.concat(frames, ignore_index=True),
        sum(result.seconds for result in results),
        sum(result.decisions for result in results),
        "; ".join(filter(None, notes)),
    )
