"""A leaderboard over test instances, as tables and files."""

import math
from pathlib import Path
from typing import Any

from lendgym.envs.families import family_of
from lendgym.eval.layout import Table, markdown
from lendgym.eval.leaderboard.latex import latex
from lendgym.eval.leaderboard.unseen import Unseen
from lendgym.eval.provenance import versions
from lendgym.files import csv_text, write_atomically, write_document

KIND, FORMAT_VERSION = "test-board", 1
HEADER = ["ranges", "policy", "interquartile mean", "median", "mean", "worst", "at", "origin"]


def _share(row: dict[str, Any], name: str, with_interval: bool = False) -> str:
    if name not in row:
        return ""
    text = f"{row[name]:.2%}"
    if with_interval and not math.isnan(row[f"{name}_low"]):
        text += f" ({100 * row[f'{name}_low']:.2f} to {100 * row[f'{name}_high']:.2f})"
    return text


def _table(env_id: str, rows: list[dict[str, Any]]) -> Table:
    family, counts = family_of(env_id), {row["ranges"]: row["instances"] for row in rows}
    caption = (
        "Shortfall from each instance's best baseline, as a share of "
        f"{'the revenue on offer' if family.offer else 'its return'}; below 0 is ahead. Synthetic "
        f"instances: {' and '.join(f'{count} {side}' for side, count in counts.items())} the "
        "training ranges; 95% intervals"
    )
    cells = [
        [
            row["ranges"],
            row["policy"] + ("" if row["played"] == row["instances"] else " (on some only)"),
            _share(row, "iqm", with_interval=True) or "no score",
            _share(row, "median"),
            _share(row, "mean"),
            _share(row, "worst", with_interval=True),
            row.get("worst_instance", "").rpartition("/")[2],
            row["origin"],
        ]
        for row in rows
    ]
    notes = [
        f"{row['policy']} played {row['played']} of the {row['instances']} {row['ranges']} the "
        f"ranges, so it is compared with no other: {row['note']}"
        for row in rows
        if row["played"] < row["instances"]
    ]
    notes.append(
        "The first interval redraws the instances. The worst's is over that one instance's seeds, "
        "and is no bound for others. Neither covers the luck of an agent's one training run"
    )
    return Table(f"{env_id}, test-{family.version}", caption, HEADER, cells, (0, 1, 7), (*notes,))


def unseen_tables(board: Unseen) -> list[Table]:
    envs = dict.fromkeys(row["env"] for row in board.rows)
    return [_table(env, [row for row in board.rows if row["env"] == env]) for env in envs]


def unseen_document(board: Unseen) -> dict[str, Any]:
    return {"versions": versions(), "rows": board.rows, "instances": board.by_instance}


def write_unseen(folder: Path, board: Unseen) -> None:
    write_document(folder / "leaderboard.json", KIND, FORMAT_VERSION, unseen_document(board))
    header = [*dict.fromkeys(name for record in board.by_instance for name in record)]
    lines = ([record.get(name) for name in header] for record in board.by_instance)
    write_atomically(folder / "instances.csv", csv_text(header, lines))
    for suffix, written in (("md", markdown), ("tex", latex)):
        text = "\n".join(map(written, unseen_tables(board)))
        write_atomically(folder / f"leaderboard.{suffix}", text)
