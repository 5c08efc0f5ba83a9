"""Giving each hold a copy, in turn, by the `pull` policy of `LibraryQueue-v0`."""

import itertools
import math
from collections import Counter, defaultdict
from typing import Any, NamedTuple

import numpy as np

from lendgym.baselines.library_queue.lookahead import PULL, shelf_cost, trips_cost
from lendgym.envs.library_queue.state import Queueing
from lendgym.plan.pull.today import Today
from lendgym.tables.text import fold


class Choices(NamedTuple):
    """By the hold's row."""

    copy: dict[int, int]  # The inventory row to pull.
    left: dict[int, str]  # Why there is none.


class Shelves:
    """One title's copies."""

    def __init__(self, today: Today, rows: list[int]) -> None:
        copies = today.copies
        self.rows = rows
        self.on_shelf = Counter(copies.place[rows][copies.on_shelf[rows]].tolist())
        self.away = Counter(copies.home[rows][copies.away[rows]].tolist())
        self.free = {row: int(copies.place[row]) for row in rows if copies.can_be_pulled[row]}
        self.had_free = bool(self.free)

    def take(self, row: int) -> None:
        branch = self.free.pop(row)
        self.on_shelf[branch] -= 1
        self.away[branch] += 1


def choose_copies(today: Today, model: Queueing) -> Choices:
    holds, choices = today.holds, Choices({}, {})
    model = _in_plain_lists(model, today)
    rows_of: dict[int, list[int]] = defaultdict(list)
    wanted = np.flatnonzero(np.isin(today.copies.title, holds.title[holds.order]))
    for row, title in zip(wanted.tolist(), today.copies.title[wanted].tolist(), strict=True):
        rows_of[title].append(row)
    fits = _TypeRule(today)

    for title, in_turn in itertools.groupby(holds.order.tolist(), holds.title.item):
        waiting = []
        for hold in in_turn:
            if reason := str(holds.left_because[hold]):
                choices.left[hold] = reason
            else:
                waiting.append(hold)
        shelves, asked_for = Shelves(today, rows_of[title]), set(holds.copy[waiting].tolist())
        for hold in waiting:
            own = int(holds.copy[hold])
            rows = [row for row in shelves.free if own in (row, -1) and fits(hold, row)]
            # A copy that a later hold needs is taken only if no other will do.
            rows = [row for row in rows if row not in asked_for] or rows
            if rows:
                row = _cheapest(model, title, shelves, rows, int(holds.pickup[hold]))
                choices.copy[hold] = row
                shelves.take(row)
            else:
                choices.left[hold] = _why_none(shelves, own)
    return choices


def _in_plain_lists(model: Queueing, today: Today) -> Queueing:
    """With today's titles. The rule runs uncompiled here, and lists index faster than arrays."""
    names = ("stream_rate", "checkout_weight", "shelf_weight")
    lists: dict[str, Any] = {name: getattr(model.library, name).tolist() for name in names}
    lists["desirability"] = today.desirability.tolist()
    return model._replace(library=model.library._replace(**lists))


def _cheapest(model: Queueing, title: int, shelves: Shelves, rows: list[int], pickup: int) -> int:
    def cost(branch: int) -> float:
        if branch >= len(model.library.reserve):
            # Nothing is known of its browsers: it serves its own holds, and others' last.
            return -math.inf if branch == pickup else math.inf
        stock = shelves.on_shelf[branch] - 1, shelves.away[branch]
        trips = trips_cost(model, PULL, branch, pickup, branch)
        return shelf_cost(model, title, branch, *stock) + trips

    source = min(sorted({shelves.free[row] for row in rows}), key=cost)
    return next(row for row in rows if shelves.free[row] == source)


def _why_none(shelves: Shelves, own_copy: int) -> str:
    if own_copy >= 0:
        return "its own copy cannot be pulled"
    if shelves.free:
        return "no copy of its item type is on a shelf"
    if shelves.had_free:
        return "earlier holds took the copies on the shelves"
    if shelves.on_shelf.total():
        return "the copies on the shelves are reserved or not holdable"
    return "no copy is on a shelf"


class _TypeRule:
    """Koha lets a hold ask for one item type."""

    def __init__(self, today: Today) -> None:
        self._asked, self._actual = (
            table.map("item_type", fold, object) if "item_type" in table else [""] * len(table)
            for table in (today.hold_table, today.inventory)
        )

    def __call__(self, hold: int, row: int) -> bool:
        return self._asked[hold] in ("", self._actual[row])
