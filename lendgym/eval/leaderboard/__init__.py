"""Every policy on the same seeds."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from lendgym.agents.outside.wrapped import Wrap
from lendgym.envs.registry import find_id, for_each_problem
from lendgym.envs.scenarios import scenarios_of
from lendgym.errors import InputError, warn
from lendgym.eval.evaluate import warn_of_masked
from lendgym.eval.leaderboard.comparison import (
    Comparison,
    changes_problem,
    plan_comparison,
    warn_of_doubts,
)
from lendgym.eval.leaderboard.jobs import FAILED, run_comparisons
from lendgym.eval.leaderboard.ranking import COLUMNS, Ranking
from lendgym.eval.leaderboard.tables import ranking_table, summary_tables
from lendgym.eval.leaderboard.unseen import Trial, plan_trials, play_trials
from lendgym.eval.leaderboard.unseen_report import unseen_tables, write_unseen
from lendgym.eval.notebook import progress_bar, shown_as
from lendgym.eval.workers import Progress, Workers
from lendgym.files import PathLike, printable, refuse_to_overwrite


def plan_comparisons(
    env_ids: str | Iterable[str] | None,
    scenario: str | None,
    settings: Mapping[str, Any],
    full: bool,
    **field: Any,
) -> list[Comparison]:
    is_one = isinstance(env_ids, str) or hasattr(env_ids, "unwrapped")
    listed: list[Any] = [env_ids] if is_one else list(env_ids or ())
    is_specific = bool(scenario) or changes_problem(settings)
    if is_specific and len(listed) != 1:
        raise InputError("settings and scenarios belong to one env: name just that env")

    def plan(env_id: str) -> list[Comparison]:
        every_scenario = full and not is_specific and find_id(env_id)
        names: Iterable[str | None] = scenarios_of(env_id) if every_scenario else [scenario]
        return [plan_comparison(env_id, name, settings, full=full, **field) for name in names]

    named = dict.fromkeys(find_id(one) or one for one in listed)
    comparisons = [each for _, planned in for_each_problem(plan, named) for each in planned]
    for comparison in comparisons:
        warn_of_doubts(comparison)
    return comparisons


def rank(
    comparisons: Sequence[Comparison],
    workers: Workers,
    progress: Progress | None = None,
    on_ready: Callable[[Ranking], None] | None = None,
) -> list[Ranking]:
    """The rankings in the comparisons' order. `on_ready` is given each as soon as it is known."""
    rankings = {}
    for position, results in run_comparisons(comparisons, workers, progress):
        rankings[position] = Ranking(comparisons[position], results)
        if on_ready:
            on_ready(rankings[position])
    return [rankings[position] for position in range(len(comparisons))]


def leaderboard(
    env_id: str | Iterable[str] | None = None,
    policies: Iterable[Any] | Mapping[str, Any] | None = None,
    seeds: int | Iterable[int] | None = None,
    *,
    scenario: str | None = None,
    instances: str | None = None,
    against: str | None = None,
    wrap: Wrap | Mapping[str, Wrap] | None = None,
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
            and shipped agents if left out. One that raises gets the status "failed". A list
            among them is one row, of a method's training seeds.
        seeds: the seeds, or how many; the scenario's own if left out.
        scenario: a name from `lendgym list`; the first if left out.
        instances: "test", to play the family's test instances in place of a scenario. The rows
            are then each policy's shortfall from the best baselines, within and outside the
            training ranges, and `attrs["instances"]` has a dict for each instance and policy.
        against: the policy that the others are compared with; the best baseline if left out.
        wrap: as in `evaluate`, for all your own agents, or in a dict by name.
        full: every scenario, more seeds, and all the slow baselines and bounds.
        out: a new folder for the per-seed CSV, JSON, Markdown, LaTeX and HTML report.
        workers: local processes; None is every core.
        scheduler: the address of a Dask scheduler to use instead.
        **settings: env keywords, laid over the scenario's.

    Returns:
        A row for each scenario and policy or bound, best first. A notebook shows it as the
            terminal's tables.

    The `difference` columns and the `verdict` compare a row with the policy in `against`, and the
    `paper_difference` columns with `paper_policy`, the paper's best. Beside those and the table's
    columns, a row has these:

    - `scenario_status` is "solved" or "open", or empty where only `full` can tell, and
      `status_reason` says why. `proven_optimal` is about the row's own policy.
    - `best_known` is the proven policy, or else the one with the highest mean, which is
      `best_known_return`.
    - `tightest_bound` has the value `tightest_bound_return`. `bound_gap` is the gap as a share of
      it, with an interval from `bound_gap_low` to `bound_gap_high`.
    - `superseded_by` is the problem's latest version, or empty if this is it.

    Examples:
        >>> field = {"eager": lambda obs, info: 1, "avail": "avail"}
        >>> board = lendgym.leaderboard("ReservationAdmission-v0", field, seeds=50)
        >>> board.set_index("policy").loc["eager", "verdict"]
        'worse'
    """
    # An iterator would be spent on the first scenario.
    given = {"policies": policies, "seeds": seeds, "against": against, "wrap": wrap}
    field = {name: list(one) if isinstance(one, Iterator) else one for name, one in given.items()}
    if out is not None:
        refuse_to_overwrite(Path(out).expanduser())
    if instances is not None:
        trials = plan_trials(env_id, instances, settings, scenario=scenario, full=full, **field)
        return _on_instances(trials, Workers(workers, scheduler), out)
    comparisons = plan_comparisons(env_id, scenario, settings, full, **field)
    with Workers(workers, scheduler) as pool:
        rankings = rank(comparisons, pool, progress_bar())
    if out is not None:
        from lendgym.eval.leaderboard.report import write_report

        write_report(Path(out).expanduser(), rankings)
    rows = [row for ranking in rankings for row in ranking.rows]
    for row in rows:
        name = f"{row['policy']} on {row['env']}"
        if row["status"] == FAILED:
            warn(f"{name} failed, and has no score: {printable(row['note'])}")
        warn_of_masked(name, row.get("invalid_actions", 0))
    tables = [*map(ranking_table, rankings), *summary_tables(rankings, ())]
    return shown_as(pd.DataFrame(rows, columns=None if rows else COLUMNS), tables)


def _on_instances(trials: list[Trial], workers: Workers, out: PathLike | None) -> pd.DataFrame:
    with workers:
        board = play_trials(trials, workers, progress_bar())
    if out is not None:
        write_unseen(Path(out).expanduser(), board)
    frame = pd.DataFrame(board.rows)
    frame.attrs["instances"] = board.by_instance
    return shown_as(frame, unseen_tables(board))
