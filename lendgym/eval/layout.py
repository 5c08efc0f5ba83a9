"""Standings as tables of text, the same in the terminal, in Markdown and in HTML."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from lendgym.eval.entrants import BASELINE, BOUND
from lendgym.eval.heats import OK, SKIPPED
from lendgym.eval.standings import BEST, Standing
from lendgym.files import printable


class Table(NamedTuple):
    title: str
    caption: str
    header: list[str]
    rows: list[list[str]]
    text_columns: tuple[int, ...] = (0,)
    notes: tuple[str, ...] = ()


def decimals_for(size: float, figures: int = 4) -> int:
    """The decimals that show so many significant figures of a number of this size."""
    if not math.isfinite(size) or size == 0:
        return 0
    return min(8, max(0, figures - 1 - math.floor(math.log10(abs(size)))))


def figure(value: float, decimals: int, sign: str = "") -> str:
    return "" if math.isnan(value) else f"{value:{sign},.{decimals}f}"


def plus_minus(mean: float, high: float, decimals: int, sign: str = "") -> str:
    margin = "" if math.isnan(high) else f" ±{high - mean:,.{decimals}f}"
    return figure(mean, decimals, sign) + margin


def percent(share: float) -> str:
    return "" if math.isnan(share) else f"{share:.1%}"


def _largest(rows: Sequence[dict[str, Any]], column: str) -> float:
    return max((abs(row[column]) for row in rows if column in row and row["seeds"]), default=0.0)


def standing_table(standing: Standing) -> Table:
    contest, rows = standing.contest, standing.rows
    decimals = decimals_for(_largest(rows, "return") / 2)
    metrics = [metric.name for metric in contest.problem.metrics if metric.on_leaderboard]
    cells, notes = [], []
    skipped: dict[str, list[str]] = {}  # By reason, since another mode skips many rules at once.
    for row in rows:
        if row["status"] == SKIPPED and row["kind"] in (BASELINE, BOUND):
            skipped.setdefault(row["note"], []).append(row["policy"])
            continue
        name = row["policy"] + (" (bound)" if row["kind"] == BOUND else "")
        note = row["note"]
        if row["status"] == OK and row["seeds"] < len(contest.seeds):
            note = f"on the first {row['seeds']:,} seeds"
        if row.get("invalid_actions"):
            masked = f"{row['invalid_actions']:,.1f} masked actions an episode"
            note = f"{note}; {masked}" if note else masked
        if note:
            notes.append(f"{row['policy']}: {note}")
        lead = plus_minus(row["difference"], row["difference_high"], decimals, "+")
        time = row["microseconds_per_decision"]
        cells.append(
            [
                name,
                plus_minus(row["return"], row["high"], decimals) or row["status"],
                "" if row["policy"] == standing.reference else lead,
                "best" if row["verdict"] == BEST else row["verdict"],
                percent(row["share_of_bound"]),
                *(
                    figure(row.get(metric, math.nan), decimals_for(_largest(rows, metric) / 2, 3))
                    for metric in metrics
                ),
                figure(time, decimals_for(time, 2)),
            ]
        )
    notes += [f"{', '.join(names)}: skipped; {reason}" for reason, names in skipped.items()]
    versus = f"vs {standing.reference}" if standing.reference else ""
    header = ["policy", "return", versus, "", "of bound"]
    header += [*(metric.replace("_", " ") for metric in metrics), "µs a step"]
    facts = [contest.problem.caption(), f"{len(contest.seeds):,} seeds", "95% intervals"]
    if len(contest.seeds) == 1:
        facts[1:] = ["one seed, so no intervals"]
    title = f"{contest.env_id}, {contest.scenario}"
    return Table(title, "; ".join(filter(None, facts)), header, cells, (0, 3), tuple(notes))


def across_table(rows: Sequence[dict[str, Any]]) -> Table:
    def interval(row: dict[str, Any], key: str, style: str) -> str:
        mean, low, high = (format(row[key + end], style) for end in ("", "_low", "_high"))
        return f"{mean} ({low} to {high})"

    cells = [
        [
            row["scope"],
            row["policy"],
            str(row["scenarios"]),
            interval(row, "iqm", ".1%"),
            "" if row["policy"] == BEST else interval(row, "improves", ".2f"),
        ]
        for row in rows
    ]
    header = ["", "policy", "scenarios", "IQM share of bound", "P(beats best baseline)"]
    caption = "95% intervals from a stratified bootstrap; the best baseline is each scenario's own"
    return Table("Across scenarios", caption, header, cells, (0, 1))


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", printable(text))


def markdown(table: Table, level: int = 2) -> str:
    rule = [":--" if at in table.text_columns else "--:" for at in range(len(table.header))]
    header, *rows = ([*map(_markdown_text, row)] for row in (table.header, *table.rows))
    blocks = [
        table.title and f"{'#' * level} {_markdown_text(table.title)}",
        _markdown_text(table.caption),
        "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows)),
        "\n".join(f"- {_markdown_text(note)}" for note in table.notes),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"
