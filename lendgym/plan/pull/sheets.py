"""The pull list as files: a CSV, a page to print for each branch, and the holds that were left."""

import itertools
from dataclasses import dataclass
from datetime import date
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lendgym.envs.library.system import LibrarySystem
from lendgym.eval.page import render_page
from lendgym.files import csv_text, write_atomically
from lendgym.plan.copies import as_scanned, title_key
from lendgym.plan.pull.caveats import caveats
from lendgym.plan.pull.choice import Choices
from lendgym.plan.pull.today import Today
from lendgym.tables import Table


class Pull(NamedTuple):
    hold: str
    barcode: str
    source: str
    pickup: str
    record: str
    title: str
    shelf: str
    call_number: str
    item_type: str


class Left(NamedTuple):
    hold: str
    record: str
    pickup: str
    reason: str


class Paths(NamedTuple):
    pulls: Path
    page: Path
    left: Path

    @classmethod
    def beside(cls, out: Path) -> "Paths":
        return cls(out, out.with_suffix(".html"), out.with_name(f"{out.stem}-left.csv"))


@dataclass(frozen=True)
class PullList:
    pulls: list[Pull]  # By branch, and within one in the order of its shelves.
    left: list[Left]
    notes: list[str]

    def by_branch(self) -> dict[str, list[Pull]]:
        groups = itertools.groupby(self.pulls, attrgetter("source"))
        return {source: list(pulls) for source, pulls in groups}

    def write(self, paths: Paths, day: date) -> None:
        page = render_page("lendgym.plan.pull", "pull.html", branches=self.by_branch(), day=day)
        write_atomically(paths.pulls, csv_text(Pull._fields, self.pulls))
        write_atomically(paths.page, page)
        write_atomically(paths.left, csv_text(Left._fields, self.left))


def _texts(table: Table, *roles: str) -> np.ndarray:
    """The first of these columns that the table has."""
    role = next(filter(table.__contains__, roles), None)
    return np.full(len(table), "", object) if role is None else table.text(role)


def pull_list(today: Today, choices: Choices, system: LibrarySystem) -> PullList:
    inventory, table, names = today.inventory, today.hold_table, today.branches
    ids = [
        as_scanned(text) or f"row {row}"
        for text, row in zip(_texts(table, "hold"), table.rows, strict=True)
    ]
    pickups = [names[branch] for branch in today.holds.pickup]
    barcode = inventory.text("barcode")
    roles = (title_key(inventory), "title", "shelf", "call_number", "item_type")
    details = [_texts(inventory, role) for role in roles]
    pulls = [
        Pull(
            ids[hold],
            barcode[row],
            names[today.copies.place[row]],
            pickups[hold],
            *(column[row] for column in details),
        )
        for hold, row in choices.copy.items()
    ]
    pulls.sort(key=attrgetter("source", "shelf", "call_number", "title"))
    records = _texts(table, "record", "target", "isbn", "title")
    left = [
        Left(ids[at], records[at], pickups[at], why) for at, why in sorted(choices.left.items())
    ]
    return PullList(pulls, left, caveats(today, choices, system))
