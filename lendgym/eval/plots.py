"""Pictures of standings."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from lendgym.envs.core.render import BLUE, GREEN, GREY, ORANGE
from lendgym.eval.entrants import AGENT, BASELINE, BOUND, CUSTOM
from lendgym.eval.page import new_figure, png
from lendgym.eval.standings import Standing
from lendgym.files import printable

COLOURS = {BASELINE: BLUE, AGENT: ORANGE, CUSTOM: GREEN, BOUND: "#55606A"}
LONGEST_NAME = 28


def _draw_differences(axes: Axes, standing: Standing) -> None:
    """Each policy's paired lead over the reference; its return, where there is none."""
    rows = [row for row in standing.rows if row["seeds"]]
    unit = abs(standing.mean(standing.reference)) if standing.reference else 0.0
    keys = (
        ("difference", "difference_low", "difference_high") if unit else ("return", "low", "high")
    )
    for place, row in enumerate(rows):
        mean, low, high = (row[key] / (unit or 1.0) for key in keys)
        colour, marker = COLOURS[row["kind"]], "D" if row["kind"] == BOUND else "o"
        axes.plot([low, high], [place, place], color=colour, linewidth=1.5)
        axes.plot(mean, place, marker, color=colour, markersize=5)
    names = [
        printable(row["policy"])[-LONGEST_NAME:] + (" (bound)" if row["kind"] == BOUND else "")
        for row in rows
    ]
    axes.set_yticks(range(len(rows)), names)
    axes.set_ylim(len(rows) - 0.5, -0.5 if rows else 0.5)
    axes.grid(axis="y", color="#EEF0F2")
    axes.locator_params(axis="x", nbins=4)
    axes.set_xlabel(f"return against {standing.reference}" if unit else "return")
    if unit:
        axes.axvline(0, color=GREY, zorder=0)
        axes.xaxis.set_major_formatter(PercentFormatter(1.0))


def standing_picture(standing: Standing) -> bytes:
    with new_figure(7, 0.8 + 0.22 * max(len(standing.scores), 2)) as figure:
        _draw_differences(figure.subplots(), standing)
        return png(figure)


def overview_picture(standings: Sequence[Standing]) -> bytes:
    columns = min(3, len(standings))
    lines = math.ceil(len(standings) / columns)
    with new_figure(3.8 * columns, 2.9 * lines) as figure:
        for at, standing in enumerate(standings, 1):
            axes = figure.add_subplot(lines, columns, at)
            _draw_differences(axes, standing)
            axes.set_title(f"{standing.contest.env_id}\n{standing.contest.scenario}", fontsize=9)
        return png(figure)
