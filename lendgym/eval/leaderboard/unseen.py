"""A leaderboard over a family's test instances, on which no agent of ours has learned."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lendgym.agents.store import GENERALIST, PPO, ships
from lendgym.baselines.shipped import Tuned
from lendgym.envs.core.jit import Floats
from lendgym.envs.core.settings import FOR_THE_LEARNER, make_params
from lendgym.envs.families import TEST, Keywords, family_of, has_family, instances
from lendgym.envs.registry import env_ids as every_env
from lendgym.envs.registry import resolve_id
from lendgym.errors import InputError, warn
from lendgym.eval.evaluate import warn_of_masked
from lendgym.eval.leaderboard.comparison import BASELINE, BOUND, Comparison, Entry, plan_comparison
from lendgym.eval.leaderboard.jobs import FAILED, OK, SKIPPED, Result, run_comparisons
from lendgym.eval.leaderboard.rivals import contenders, find_rivals, shipped_rivals
from lendgym.eval.statistics import estimate, over_instances
from lendgym.eval.workers import Progress, Workers
from lendgym.files import printable

WITHIN, OUTSIDE = "within", "outside"
LEAST_RETURN = 0.25  # A library's shortfall is a share of its best baseline's return, or of this.


class Trial(NamedTuple):
    instance: Keywords
    comparison: Comparison  # Its last entry is the best baseline.


class Unseen(NamedTuple):
    rows: list[dict[str, Any]]  # For each problem, policy, and side of the training ranges.
    by_instance: list[dict[str, Any]]


def plan_trials(
    env_ids: str | Iterable[str] | None, split: str, settings: Mapping[str, Any], **field: Any
) -> list[Trial]:
    if split != TEST:
        raise InputError(f"a leaderboard's instances must be {TEST!r}, got {split!r}")
    given = {name for name in ("scenario", "against") if field.pop(name, None)}
    if fixed := sorted(given | settings.keys() - {*FOR_THE_LEARNER}):
        raise InputError(
            f"the instances bring their settings and best baselines: leave out {', '.join(fixed)}"
        )
    named = [env_ids] if isinstance(env_ids, str) else list(env_ids or ())
    chosen = dict.fromkeys(map(resolve_id, named or filter(has_family, every_env())))
    return [trial for env_id in chosen for trial in _trials(env_id, settings, **field)]


def _trials(
    env_id: str, settings: Mapping[str, Any], policies: Any, seeds: Any, full: bool, **field: Any
) -> Iterable[Trial]:
    family, shipped = family_of(env_id), shipped_rivals(env_id)
    if policies is None:
        agents = [kind for kind in (GENERALIST, PPO) if ships(env_id, kind)]
        policies = [*agents, *(contenders(env_id) if full else family.baselines)]
    for instance in instances(env_id, TEST):
        count = family.seeds(make_params(env_id, instance)) if seeds is None else seeds
        keywords = {**instance, **settings}
        planned = plan_comparison(
            env_id, None, keywords, policies, full=False, seeds=count, **field
        )
        best, values = shipped.get(instance.name) or find_rivals(env_id, instance)
        entries = [each for each in planned.entries if each.kind != BOUND]
        entries = [
            each._replace(runs=(Tuned(each.runs[0], values.get(each.runs[0], {})),))
            if each.kind == BASELINE
            else each
            for each in [*entries, Entry(best, BASELINE, (best,))]
        ]
        yield Trial(instance, planned._replace(entries=entries))


def play_trials(trials: Sequence[Trial], workers: Workers, progress: Progress | None) -> Unseen:
    results = dict(run_comparisons([each.comparison for each in trials], workers, progress))
    records = [row for at, each in enumerate(trials) for row in _shortfalls(each, results[at])]
    groups: dict[tuple[str, str, str], list[dict[str, Any]]] = {}
    for record in records:
        side = OUTSIDE if record["outside"] else WITHIN
        groups.setdefault((record["env"], side, record["policy"]), []).append(record)
    rows = [_summary(side, own) for (_, side, _), own in groups.items()]
    for name, note in {
        (each["policy"], each["note"]) for each in records if each["status"] == FAILED
    }:
        warn(f"{name} failed on some instances: {printable(note)}")
    for row in rows:
        warn_of_masked(f"{row['policy']} {row['ranges']} the ranges", row.get("invalid_actions", 0))
    envs = list(dict.fromkeys(row["env"] for row in rows))

    def place(row: dict[str, Any]) -> tuple[Any, ...]:
        return envs.index(row["env"]), row["ranges"] == OUTSIDE, -row["played"], row.get("iqm", 0)

    return Unseen(sorted(rows, key=place), records)


def _scores(episodes: pd.DataFrame) -> Floats:
    return np.array([own["return"].to_numpy() for _, own in episodes.groupby("run")])


def _shortfalls(trial: Trial, results: list[Result]) -> Iterable[dict[str, Any]]:
    instance, comparison = trial
    *entries, best = comparison.entries
    if results[-1].episodes is None:
        raise InputError(f"{best.name} cannot play {instance.name}: {results[-1].note}")
    rival, offer = _scores(results[-1].episodes), family_of(comparison.env_id).offer
    scale = offer(comparison.problem.params) if offer else max(rival.mean(), LEAST_RETURN)
    metrics = [metric.name for metric in comparison.problem.metrics if metric.on_leaderboard]
    for entry, result in zip(entries, results, strict=False):
        record: dict[str, Any] = {
            "env": comparison.env_id,
            "instance": instance.name,
            "outside": instance.outside,
            "policy": entry.name,
            "origin": entry.origin,
            "best_baseline": best.name,
            "status": result.status if result.is_comparable else SKIPPED,
            "note": result.note,
        }
        if result.episodes is not None and result.is_comparable:
            behind = estimate(rival / scale, _scores(result.episodes) / scale)
            record |= dict(zip(("shortfall", "low", "high"), behind, strict=True))
            record |= {"seeds": len(comparison.seeds), "scale": float(scale)}
            record |= result.episodes[["return", "invalid_actions", *metrics]].mean().to_dict()
        yield record


def _summary(side: str, records: list[dict[str, Any]]) -> dict[str, Any]:
    played = [record for record in records if record["status"] == OK]
    row = {key: records[0][key] for key in ("env", "policy", "origin")}
    row |= {"ranges": side, "instances": len(records), "played": len(played)}
    row["note"] = next((record["note"] for record in records if record["status"] != OK), "")
    if not played:
        return row
    shortfalls = np.array([record["shortfall"] for record in played])
    for name, value in zip(("iqm", "mean"), over_instances(shortfalls), strict=True):
        row |= dict(zip((name, f"{name}_low", f"{name}_high"), value, strict=True))
    worst = played[shortfalls.argmax()]
    row |= {"median": float(np.median(shortfalls)), "worst": worst["shortfall"]}
    row |= {"worst_low": worst["low"], "worst_high": worst["high"]}
    masked = float(np.mean([record["invalid_actions"] for record in played]))
    return row | {"worst_instance": worst["instance"], "invalid_actions": masked}
