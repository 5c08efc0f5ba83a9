"""The findings in sentences and table cells, the same in the terminal and in the report."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from lendgym.baselines.library.plan_file import Plan
from lendgym.plan.frontier.balance import WAYS, Gain
from lendgym.plan.frontier.findings import Findings
from lendgym.plan.frontier.scoring import Score

OBJECTIVES = ("usage", "browser experience")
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


def judgement(change: Gain) -> str:
    if change.is_improvement:
        return "better"
    lost = [name for name, lost in zip(OBJECTIVES, change.is_loss, strict=True) if lost]
    if lost:
        return f"less {' and '.join(lost)}"
    unsure = [name for name, low in zip(OBJECTIVES, change.low, strict=True) if low < 0]
    if not unsure:
        return "no different"
    return f"{unsure[0]} too close to call" if len(unsure) == 1 else "too close to call"


def _relative(new: float, old: float) -> str:
    return f"{new / old - 1:+z.1%}" if old > 0 else BLANK


def verdict(findings: Findings) -> list[str]:
    """The answer first, then what must be weighed against it."""
    welfare, plan = findings.study.welfare, findings.ways["tiers"]
    usage, experience = map(_relative, plan.point(welfare), findings.current.point(welfare))
    changes = f"changes usage by {usage} and browser experience by {experience}"
    if not findings.found:
        return [
            "No balanced plan was found: no tiered plan was shown to be better than current "
            "practice on one objective and no worse on the other.",
            f"The nearest {changes} ({judgement(findings.gain(plan))}). "
            "It is the plan in the figures below, and is not a recommendation.",
            *_losing_groups(findings),
        ]
    before = findings.current.of("transfers").mean()
    moved = [_relative(findings.ways[way].of("transfers").mean(), before) for way in WAYS]
    sentences = [
        f"A balanced plan was found. Against current practice it {changes}.",
        "Transfers between branches change by {} as the plan is written, by {} if the pickup "
        "branch is paged first, and by {} in Koha.".format(*moved),
    ]
    for way, setting in (("pickup_first", "With the pickup branch first"), ("koha", "In Koha")):
        change = findings.gain(findings.ways[way])
        if not change.is_improvement:
            sentences.append(f"{setting}, the plan is not shown to be better: {judgement(change)}.")
    return sentences + _losing_groups(findings)


def _losing_groups(findings: Findings) -> list[str]:
    """Both objectives are means, which can rise while a group falls."""
    if findings.study.problem.system.groups is None:
        return []
    names, (usage, experience, _) = findings.effects("group")
    return [
        f"Groups that lose {objective}: {'; '.join(losers)}."
        for objective, effect in zip(OBJECTIVES, (usage, experience), strict=True)
        if (losers := list(itertools.compress(names, effect.change.is_loss)))
    ]


def hypervolume_sentence(findings: Findings) -> str:
    areas, (usage, experience) = findings.hypervolumes, findings.corner
    return (
        f"Hypervolume on fresh seeds: {areas['frontier']:.4f} for the frontier and "
        f"{areas['uniform']:.4f} for uniform reserves, from usage {usage:.3f} and browser "
        f"experience {experience:.3f}."
    )


def comparison(findings: Findings) -> Grid:
    def row(label: str, score: Score) -> list[str]:
        change, compared = findings.gain(score), score is not findings.current
        cells = [label]
        for at, value in enumerate(score.point(findings.study.welfare)):
            cells += [f"{value:.4f}", interval(change, at) if compared else ""]
        transfers = f"{score.of('transfers').mean():,.0f}"
        return [*cells, transfers, judgement(change) if compared else ""]

    header = ["Policy", "Usage", "Change", "Browser experience", "Change", "Transfers", "Verdict"]
    return Grid(header, [row(label, score) for _, label, score in findings.compared()], (0, 6))


def traffic(findings: Findings) -> Grid:
    counts = ("checkouts", "holds_filled", "holds_declined", "holds_unmet", "transfers")
    header = ["Policy", "Checkouts", "Holds filled", "Holds declined", "Holds with no open copy"]
    rows = [
        [label, *(f"{score.of(count).mean():,.0f}" for count in counts)]
        for _, label, score in findings.compared()
    ]
    return Grid([*header, "Transfers"], rows)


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


def reserved_share(findings: Findings, plan: Plan) -> float:
    """Of all the system's copies."""
    _, branch, copies = findings.study.problem.system.holdings
    return float(np.average(plan.reserve[branch], weights=copies))


def every_point(findings: Findings) -> Grid:
    welfare = findings.study.welfare
    rows = [
        [
            point.name,
            f"{reserved_share(findings, point.plan):.0%}",
            *(f"{it:.4f}" for it in (*point.gamma.point(welfare), *point.tiered.point(welfare))),
            f"{point.tiered.of('transfers').mean():,.0f}",
        ]
        for point in (*findings.frontier, *findings.uniform)
    ]
    scores = [f"{name.capitalize()}, {rule}" for rule in ("gamma", "tiers") for name in OBJECTIVES]
    return Grid(["Point", "Copies reserved", *scores, "Transfers, tiers"], rows)
