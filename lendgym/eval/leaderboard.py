"""Every policy on the same seeds."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from lendgym.envs.registry import PROBLEMS, resolve_id
from lendgym.envs.scenarios import scenarios_of
from lendgym.errors import InputError
from lendgym.eval.entrants import Contest, plan_contest
from lendgym.eval.heats import run_contests
from lendgym.eval.standings import Standing
from lendgym.eval.workers import Progress, Workers
from lendgym.files import PathLike, refuse_to_overwrite


def plan_contests(
    env_ids: str | Iterable[str] | None,
    scenario: str | None,
    settings: Mapping[str, Any],
    full: bool,
    **field: Any,
) -> list[Contest]:
    listed = [env_ids] if isinstance(env_ids, str) else list(env_ids or PROBLEMS)
    if (settings or scenario) and len(listed) > 1:
        raise InputError("settings and scenarios belong to one env: name just that env")
    return [
        plan_contest(env_id, name, settings, full=full, **field)
        for env_id in dict.fromkeys(map(resolve_id, listed))
        for name in (scenarios_of(env_id) if full and not (scenario or settings) else [scenario])
    ]


def rank(
    contests: Sequence[Contest], workers: Workers, progress: Progress | None = None
) -> list[Standing]:
    results = run_contests(contests, workers, progress)
    return [Standing(*pair) for pair in zip(contests, results, strict=True)]


def leaderboard(
    env_id: str | Iterable[str] | None = None,
    policies: Iterable[Any] | Mapping[str, Any] | None = None,
    seeds: int | Iterable[int] | None = None,
    *,
    scenario: str | None = None,
    full: bool = False,
    out: PathLike | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Rank policies on the same seeds, with paired 95% intervals and the problem's bounds.

    Args:
        env_id: one id or several; every problem if left out.
        policies: anything that `evaluate` takes, in a list or in a dict by name; the baselines
            and "ppo" if left out. One that raises gets the status "failed".
        seeds: the seeds, or how many; the scenario's own if left out.
        scenario: a name from `lendgym list`; the first if left out.
        full: every scenario, more seeds, and the slow baselines and bounds.
        out: a new folder for the per-seed CSV, JSON, Markdown and HTML report.
        workers: local processes; None is every core.
        scheduler: the address of a Dask scheduler to use instead.
        settings: env keywords, laid over the scenario's.

    Returns:
        A row for each scenario and policy or bound, best first.
    """
    contests = plan_contests(env_id, scenario, settings, full, policies=policies, seeds=seeds)
    if out is not None:
        refuse_to_overwrite(Path(out).expanduser())
    with Workers(workers, scheduler) as pool:
        standings = rank(contests, pool)
    if out is not None:
        from lendgym.eval.report import write_report

        write_report(Path(out).expanduser(), standings)
    return pd.DataFrame([row for standing in standings for row in standing.rows])
