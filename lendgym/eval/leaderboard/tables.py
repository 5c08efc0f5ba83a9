"""Rankings as tables of text: one for each scenario, and the summaries over them."""

import math
import re
from collections.abc import Sequence
from typing import Any

from lendgym.eval.layout import Table, decimals_for, figure, percent, plus_minus
from lendgym.eval.leaderboard.comparison import BASELINE, BOUND
from lendgym.eval.leaderboard.jobs import OK, SKIPPED
from lendgym.eval.leaderboard.optimality import CLOSE, SOLVED, Optimality
from lendgym.eval.leaderboard.ranking import BEST, Ranking


def _largest(rows: Sequence[dict[str, Any]], column: str) -> float:
    return max((abs(row[column]) for row in rows if column in row and row["seeds"]), default=0.0)


def _decimals(ranking: Ranking) -> int:
    return decimals_for(_largest(ranking.rows, "return") / 2)


def ranking_table(ranking: Ranking) -> Table:
    comparison, rows = ranking.comparison, ranking.rows
    decimals = _decimals(ranking)
    metrics = [metric.name for metric in comparison.problem.metrics if metric.on_leaderboard]
    cells, notes = [], _status_notes(ranking, decimals)
    skipped: dict[str, list[str]] = {}  # By reason, since another mode skips many rules at once.
    for row in rows:
        if row["status"] == SKIPPED and row["kind"] in (BASELINE, BOUND):
            skipped.setdefault(row["note"], []).append(row["policy"])
            continue
        name = row["policy"] + (" (bound)" if row["kind"] == BOUND else "")
        note = row["note"]
        if row["status"] == OK and row["seeds"] < len(comparison.seeds):
            note = f"on the first {row['seeds']:,} seeds"
        if row.get("invalid_actions"):
            masked = f"{row['invalid_actions']:,.1f} masked actions an episode"
            note = f"{note}; {masked}" if note else masked
        if note:
            notes.append(f"{row['policy']}: {note}")
        lead = plus_minus(row["difference"], row["difference_high"], decimals, "+")
        proven = "optimal" if row["proven_optimal"] else ""
        time = row["microseconds_per_decision"]
        cells.append(
            [
                name,
                plus_minus(row["return"], row["high"], decimals) or row["status"],
                "" if row["policy"] == ranking.reference else lead,
                "best" if row["verdict"] == BEST else row["verdict"],
                ", ".join(filter(None, [percent(row["share_of_bound"]), proven])),
                *(
                    figure(row.get(metric, math.nan), decimals_for(_largest(rows, metric) / 2, 3))
                    for metric in metrics
                ),
                figure(time, decimals_for(time, 2)),
            ]
        )
    for reason, names in skipped.items():
        why = re.sub("^it ", "each ", reason) if len(names) > 1 else reason
        notes.append(f"{', '.join(names)}: skipped; {why}")
    versus = f"vs {ranking.reference}" if ranking.reference else ""
    header = ["policy", "return", versus, "", "of bound"]
    header += [*(metric.replace("_", " ") for metric in metrics), "µs a step"]
    facts = [comparison.problem.caption(), f"{len(comparison.seeds):,} seeds", "95% intervals"]
    if len(comparison.seeds) == 1:
        facts[1:] = ["one seed, so no intervals"]
    title = f"{comparison.env_id}, {comparison.heading}"
    return Table(title, "; ".join(filter(None, facts)), header, cells, (0, 3), tuple(notes))


def _gap(state: Optimality) -> str:
    margin = percent(state.bound_gap_high - state.bound_gap)
    return percent(state.bound_gap) + (margin and f" ±{margin}")


def _status_notes(ranking: Ranking, decimals: int) -> list[str]:
    state, left_out = ranking.optimality, ranking.comparison.left_out
    notes = [f"{state.scenario_status.capitalize()}: {state.status_reason}"]
    if state.best_known:
        facts = [f"Best return {figure(state.best_known_return, decimals)} ({state.best_known})"]
        if bound := state.tightest_bound:
            facts += [f"tightest bound {figure(state.tightest_bound_return, decimals)} ({bound})"]
        if gap := _gap(state):
            facts += [f"gap {gap}"]
        if ranking.proven and state.bound_gap_low > CLOSE:
            facts += ["which shows only that the bound is loose"]
        notes.append(", ".join(facts))
    if left_out:
        notes.append(
            f"Left out as slow: {', '.join(left_out)}. With --full, the best baseline may be "
            "stronger and the bound tighter"
        )
    return notes


def summary_tables(rankings: Sequence[Ranking], across: Sequence[dict[str, Any]]) -> list[Table]:
    tables = [_across_table(across)] if across else []
    return [_status_table(rankings), *tables] if len(rankings) > 1 else tables


def _status_table(rankings: Sequence[Ranking]) -> Table:
    cells = []
    for ranking in rankings:
        state, decimals = ranking.optimality, _decimals(ranking)
        cells.append(
            [
                ranking.comparison.env_id,
                ranking.comparison.heading,
                state.scenario_status,
                state.best_known + (" (optimal)" if ranking.proven else ""),
                figure(state.best_known_return, decimals),
                state.tightest_bound,
                figure(state.tightest_bound_return, decimals),
                _gap(state),
            ]
        )
    header = ["", "scenario", "status", "best policy", "return", "tightest bound", "value", "gap"]
    solved = sum(ranking.optimality.scenario_status == SOLVED for ranking in rankings)
    caption = (
        f"{solved} of {len(rankings)} solved: a policy is proven optimal, or the 95% interval of "
        f"its gap to a bound ends within {CLOSE:.0%}, on enough seeds to have met a rare shortfall"
    )
    return Table("Solved and open scenarios", caption, header, cells, (0, 1, 2, 3, 5))


def _across_table(rows: Sequence[dict[str, Any]]) -> Table:
    def interval(row: dict[str, Any], key: str, style: str) -> str:
        mean, low, high = (format(row[key + end], style) for end in ("", "_low", "_high"))
        return f"{mean} ({low} to {high})"

    cells = [
        [
            row["scope"],
            row["policy"],
            str(row["scenarios"]),
            str(row["proven_optimal_in"] or ""),
            interval(row, "iqm", ".1%"),
            "" if row["policy"] == BEST else interval(row, "improves", ".2f"),
        ]
        for row in rows
    ]
    header = ["", "policy", "scenarios", "optimal in", "IQM share of bound"]
    header += ["P(beats best baseline)"]
    caption = (
        "IQM is the mean of the middle half of the runs; the 95% intervals come from redrawing "
        "each scenario's runs and seeds; the best baseline is each scenario's own"
    )
    return Table("Across scenarios", caption, header, cells, (0, 1))
