"""One policy's figures averaged over seeds, as data and as a table."""

from typing import Any

import numpy as np

from lendgym.agents.outside.wrapped import Wrap
from lendgym.envs.core.seeds import as_seeds
from lendgym.envs.core.settings import make_problem
from lendgym.errors import InputError
from lendgym.eval.evaluate import evaluate_task
from lendgym.eval.layout import Table, decimals_for, figure
from lendgym.eval.leaderboard.comparison import (
    Comparison,
    Instance,
    entry_for,
    warn_of_doubts,
    with_wrappers,
)
from lendgym.eval.leaderboard.jobs import run_comparisons
from lendgym.eval.statistics import estimate
from lendgym.eval.task import Task
from lendgym.eval.workers import Progress, Workers


def summarise(
    task: Task,
    policy: str,
    seeds: int,
    wrap: Wrap | None,
    workers: Workers,
    progress: Progress,
) -> tuple[dict[str, Any], Table]:
    env_id, settings = task.env_id, task.settings
    instance = Instance(env_id, settings)
    problem, entry = instance.problem(), with_wrappers(entry_for(instance, policy), task, wrap)
    comparison = Comparison(instance, "", as_seeds(seeds), [entry], step_limit=task.step_limit)
    warn_of_doubts(comparison)
    [(_, [result])] = run_comparisons([comparison], workers, progress)
    if result.episodes is None:
        raise InputError(result.note if policy in result.note else f"{policy}: {result.note}")
    figures = {
        name: estimate(values.to_numpy(float).reshape(-1, seeds))
        for name, values in result.episodes.drop(columns=["seed", "run"]).items()
    }
    rows = [
        [name, *(figure(value, decimals_for(each.mean, 5)) for value in each)]
        for name, each in figures.items()
    ]
    caption = "; ".join(filter(None, [problem.caption(), f"{seeds:,} seeds", result.note]))
    hint = problem.hint()
    document = {
        "env": env_id,
        "policy": policy,
        "settings": settings,
        "about": caption,
        "hint": hint,
        "seeds": seeds,
        "figures": {name: each._asdict() for name, each in figures.items()},
        "episodes": result.episodes.to_dict("records"),
    }
    table = Table(_title(task, policy), caption, ["", "mean", "95% from", "to"], rows)
    return document, table._replace(notes=(hint,) if hint else ())


def _title(task: Task, policy: str) -> str:
    return f"{policy} on {task.variant or task.env_id}"


def summarise_by(
    by: str, task: Task, policy: str, seeds: int, wrap: Wrap | None
) -> tuple[list[dict[str, Any]], Table]:
    frame = evaluate_task(task, policy, seeds, by, wrap).drop(columns="seed")
    labels = list(frame.select_dtypes(exclude="number"))
    means = frame.groupby(labels, sort=False).mean()
    decimals = [decimals_for(np.abs(means[name]).max()) for name in means]
    means = means.reset_index()
    rows = [
        [*row[: len(labels)], *map(figure, row[len(labels) :], decimals)]
        for row in means.itertuples(index=False)
    ]
    facts = [make_problem(task.env_id, task.settings).caption(), f"means of {seeds:,} seeds"]
    table = Table(_title(task, policy), "; ".join(filter(None, facts)), list(means), rows)
    return means.to_dict("records"), table._replace(text_columns=tuple(range(len(labels))))
