"""Rankings as tables of text: one for each scenario, and the summaries over them."""

import math
import re
from collections.abc import Sequence
from typing import Any

from lendgym.eval.layout import Table, decimals_for, figure, percent, plus_minus
from lendgym.eval.leaderboard.comparison import AGENT, BASELINE, BOUND, CUSTOM, Entry, helper_of
from lendgym.eval.leaderboard.field import applicable
from lendgym.eval.leaderboard.jobs import OK, SKIPPED
from lendgym.eval.leaderboard.optimality import CLOSE, SOLVED, Optimality
from lendgym.eval.leaderboard.ranking import BEST, Ranking
from lendgym.eval.statistics import verdict


def _largest(rows: Sequence[dict[str, Any]], column: str) -> float:
    return max((abs(row[column]) for row in rows if column in row and row["seeds"]), default=0.0)


def _decimals(ranking: Ranking) -> int:
    return decimals_for(_largest(ranking.rows, "return") / 2)


def ranking_table(ranking: Ranking) -> Table:
    comparison, rows = ranking.comparison, ranking.rows
    decimals = _decimals(ranking)
    metrics = [metric.name for metric in comparison.problem.metrics if metric.on_leaderboard]
    origins = ["origin"] if any(ranking.origins.values()) else []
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
                *(row[key] for key in origins),
            ]
        )
    for reason, names in skipped.items():
        why = re.sub("^it ", "each ", reason) if len(names) > 1 else reason
        notes.append(f"{', '.join(names)}: skipped; {why}")
    versus = f"vs {ranking.reference}" if ranking.reference else ""
    header = ["policy", "return", versus, "", "of bound"]
    header += [*(metric.replace("_", " ") for metric in metrics), "µs a step", *origins]
    facts = [comparison.problem.caption(), f"{len(comparison.seeds):,} seeds", "95% intervals"]
    if len(comparison.seeds) == 1:
        facts[1:] = ["one seed, so no intervals"]
    title = f"{_problem(ranking)}, {comparison.heading}"
    left = (0, 3, len(header) - 1) if origins else (0, 3)
    return Table(title, "; ".join(filter(None, facts)), header, cells, left, tuple(notes))


def _problem(ranking: Ranking) -> str:
    return ranking.comparison.env_id + (" (superseded)" if ranking.successor else "")


def _gap(state: Optimality) -> str:
    margin = percent(state.bound_gap_high - state.bound_gap)
    return percent(state.bound_gap) + (margin and f" ±{margin}")


def _status_notes(ranking: Ranking, decimals: int) -> list[str]:
    state, comparison = ranking.optimality, ranking.comparison
    notes = [f"{state.scenario_status.capitalize() or 'No mark'}: {state.status_reason}"]
    if ranking.successor:
        notes.insert(0, f"Superseded by {ranking.successor}, and left out of counts and totals")
    if not comparison.entries:
        notes.append("Nothing played: the problem has no quick baseline, so name a --policy")
    if state.best_known:
        facts = [f"Best return {figure(state.best_known_return, decimals)} ({state.best_known})"]
        if bound := state.tightest_bound:
            facts += [f"tightest bound {figure(state.tightest_bound_return, decimals)} ({bound})"]
        if gap := _gap(state):
            facts += [f"gap {gap}"]
        if ranking.proven and state.bound_gap_low > CLOSE:
            facts += ["which shows only that the bound is loose"]
        notes.append(", ".join(facts))
    if comparison.left_out and (
        left_out := applicable(comparison.env_id, comparison.problem, comparison.left_out)
    ):
        notes.append(f"Left out as slow: {', '.join(left_out)}. With --full, they play too")
    return notes


def summary_tables(rankings: Sequence[Ranking], across: Sequence[dict[str, Any]]) -> list[Table]:
    tables = [_status_table(rankings)] if len(rankings) > 1 else []
    return [
        table for table in (*tables, _across_table(across), _leads_table(rankings)) if table.rows
    ]


def relative_lead(ranking: Ranking, name: str, rule: str) -> tuple[str, str]:
    """As a share of the rule's return, and the verdict."""
    lead, unit = ranking.lead(name, rule), abs(ranking.mean(rule))
    share = f"{lead.mean / unit:+.2%}" if unit else ""
    if math.isnan(lead.low):
        return share, ""
    return share and f"{share} ±{(lead.high - lead.mean) / unit:.2%}", verdict(lead)


def best_agent(ranking: Ranking) -> Entry | None:
    """A user's own policies count as agents."""
    names = [name for name in ranking.named(AGENT, CUSTOM) if name not in ranking.apart]
    name = max(names, key=ranking.mean, default=None)
    return next((each for each in ranking.comparison.entries if each.name == name), None)


def with_help(ranking: Ranking, agent: str) -> str:
    helper = helper_of(next(each for each in ranking.comparison.entries if each.name == agent))
    return f"{agent} (from {helper})" if helper else agent


def _leads_table(rankings: Sequence[Ranking]) -> Table:
    cells = []
    for ranking in rankings:
        if (entry := best_agent(ranking)) and ranking.origins.get(ranking.best):
            agent, paper, best = entry.name, ranking.paper, ranking.best
            row = [_problem(ranking), ranking.comparison.heading, with_help(ranking, agent), paper]
            row += relative_lead(ranking, agent, paper) if paper else ("", "")
            row += [f"{best} ({ranking.origins[best]})", *relative_lead(ranking, agent, best)]
            cells.append(row)
    header = ["", "scenario", "best agent", "paper's best", "over it", ""]
    header += ["best baseline", "over it", ""]
    caption = (
        "each lead is a share of the rule's return, with its 95% interval; an agent from a policy "
        "started from it, or is given its estimates"
    )
    return Table("Who beat whom", caption, header, cells, (0, 1, 2, 3, 5, 6, 8))


def _status_table(rankings: Sequence[Ranking]) -> Table:
    cells = []
    for ranking in rankings:
        state, decimals = ranking.optimality, _decimals(ranking)
        cells.append(
            [
                _problem(ranking),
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
    left = (0, 1, 2, 3, 5)
    if not all(each.comparison.is_whole for each in rankings):
        caption = "with --full, the bounds may be tighter, and every scenario gets its status"
        return Table("Best returns and bounds", caption, header, cells, left)
    marks = [each.optimality.scenario_status for each in rankings if not each.successor]
    caption = (
        f"{marks.count(SOLVED)} of {len(marks)} solved: a policy is proven optimal, or the 95% "
        f"interval of its gap to a bound ends within {CLOSE:.0%}, on enough seeds to have met a "
        "rare shortfall"
    )
    return Table("Solved and open scenarios", caption, header, cells, left)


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
