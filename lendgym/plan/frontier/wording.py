"""The findings in table cells, the same in the terminal and in the report."""

import math
from itertools import compress
from typing import NamedTuple

import numpy as np

from lendgym.plan.frontier.balance import Balance, Gain
from lendgym.plan.frontier.findings import Findings, reserved_share
from lendgym.plan.frontier.scoring import Score

OBJECTIVES = ("usage", "browser experience")
HARMS = ("waits too long", "too many cancelled")
LIMITS = ("wait", "cancellations")
BLANK = "n/a"


class Grid(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    text_columns: tuple[int, ...] = (0,)


def figure(value: float, style: str) -> str:
    return format(value, style) if math.isfinite(value) else BLANK


def interval(change: Gain, at: int) -> str:
    mean, margin = change.mean[at], change.margin[at]
    return f"{mean:+z.4f} ± {margin:.4f}" if math.isfinite(mean) else BLANK


def judgement(verdict: Balance) -> str:
    if verdict.holds:
        return "better"
    change, room = verdict
    if lost := list(compress(OBJECTIVES, change.is_loss)):
        return f"less {' and '.join(lost)}"
    if room.is_loss.any():
        return next(compress(HARMS, room.is_loss))
    unsure = [*compress(OBJECTIVES, change.low < 0), *compress(LIMITS, room.low < 0)]
    if not unsure:
        return "no different"
    return f"{unsure[0]} too close to call" if len(unsure) == 1 else "too close to call"


def hypervolume_sentence(findings: Findings) -> str:
    areas, (usage, experience) = findings.hypervolumes, findings.corner
    return (
        f"Hypervolume in the paper's model: {areas['frontier']:.4f} for the frontier and "
        f"{areas['uniform']:.4f} for uniform reserves, from usage {usage:.3f} and browser "
        f"experience {experience:.3f}."
    )


def comparison(findings: Findings) -> Grid:
    def row(label: str, score: Score) -> list[str]:
        change, compared = findings.gain(score), score is not findings.current
        cells = [label]
        for at, value in enumerate(score.point(findings.study.welfare)):
            cells += [f"{value:.4f}", interval(change, at) if compared else ""]
        cells.append(f"{score.of('mean_wait').mean():.2f}")
        cells += [f"{score.of(count).mean():,.0f}" for count in ("holds_cancelled", "transfers")]
        return [*cells, judgement(findings.balance(score)) if compared else ""]

    header = ["Policy", "Usage", "Change", "Browser experience", "Change"]
    header += ["Wait, days", "Cancelled", "Trips", "Verdict"]
    return Grid(header, [row(label, score) for _, label, score in findings.compared()], (0, 8))


def by_hold_share(findings: Findings) -> Grid:
    metrics = ("usage", findings.study.experience, "mean_wait", "transfers")
    rows = [
        [name, *(figure(pair.relative(metric), "+z.1%") for metric in metrics), judgement(verdict)]
        for (name, pair), verdict in zip(
            findings.checks.items(), findings.balances().values(), strict=True
        )
    ]
    header = ["Hold shares", "Usage", "Browser experience", "Wait", "Trips", "Verdict"]
    return Grid(header, rows, (0, 5))


def traffic(findings: Findings) -> Grid:
    counts = {
        "checkouts": "Checkouts",
        "holds_placed": "Holds placed",
        "holds_collected": "Collected",
        "holds_cancelled": "Cancelled",
        "holds_unclaimed": "Unclaimed",
        "transfers": "Trips",
        "wait_p90": "Days within which 90% are ready",
    }
    rows = [
        [label, *(f"{score.of(count).mean():,.0f}" for count in counts)]
        for _, label, score in findings.compared()
    ]
    return Grid(["Policy", *counts.values()], rows)


def copies_to_reserve(findings: Findings) -> Grid:
    rows = [
        [it.item_type, it.new_type, f"{len(it.barcodes):,}", it.reserve_file, it.undo_file]
        for it in findings.batches or ()
    ]
    header = ["Item type", "New type", "Copies", "To reserve", "To undo"]
    if any(row[1] for row in rows):
        return Grid(header, rows, (0, 1, 3, 4))
    return Grid([header[0], *header[2:]], [[row[0], *row[2:]] for row in rows], (0, 2, 3))


_EFFECT_HEADER = [
    *("Usage now", "Change", "Browser experience now", "Change"),
    *("Net inflow now", "With the plan"),
]


def _effect_cells(findings: Findings, by: str) -> dict[str, list[str]]:
    names, (usage, experience, inflow) = findings.effects(by)
    return {
        name: [
            *(figure(usage.current[at], ".3f"), interval(usage.change, at)),
            *(figure(experience.current[at], ".3f"), interval(experience.change, at)),
            *(figure(inflow.current[at], "+z,.0f"), figure(inflow.planned[at], "+z,.0f")),
        ]
        for at, name in enumerate(names)
    }


def by_group(findings: Findings) -> Grid:
    groups = np.array(findings.study.problem.system.groups)
    rows = [
        [name, str((groups == name).sum()), *cells]
        for name, cells in _effect_cells(findings, "group").items()
    ]
    return Grid(["Group", "Branches", *_EFFECT_HEADER], rows)


def by_branch(findings: Findings) -> Grid:
    groups, (reserve, tier, *_) = findings.study.problem.system.groups, findings.plan
    rows = [
        [name, *([groups[at]] if groups else []), f"{reserve[at]:.0%}", str(tier[at]), *cells]
        for at, (name, cells) in enumerate(_effect_cells(findings, "branch").items())
    ]
    labels = ["Branch", "Group"] if groups else ["Branch"]
    return Grid([*labels, "Reserve", "Tier", *_EFFECT_HEADER], rows, tuple(range(len(labels))))


def every_point(findings: Findings) -> Grid:
    welfare = findings.study.welfare
    rows = [
        [
            point.name,
            f"{reserved_share(findings.study.params.system, point.plan):.0%}",
            *(f"{it:.4f}" for it in (*point.gamma.point(welfare), *point.tiered.point(welfare))),
            f"{point.tiered.of('transfers').mean():,.0f}",
        ]
        for point in (*findings.frontier, *findings.uniform)
    ]
    scores = [f"{name.capitalize()}, {rule}" for rule in ("gamma", "tiers") for name in OBJECTIVES]
    return Grid(["Point", "Copies reserved", *scores, "Transfers, tiers"], rows)
