"""Files with a row for each branch: finding a branch's row, and reading equity groups."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lendgym.envs.core.jit import Ints
from lendgym.files import PathLike
from lendgym.plan.fit.library.columns import BRANCH_ID, BRANCH_NAME
from lendgym.tables import Column, ReadOptions, Table, read_table

UNLISTED_GROUP = "other"


class Branches(NamedTuple):
    names: Sequence[str]
    ids: Sequence[str] | None = None


def read_branch_rows(path: PathLike, columns: Sequence[Column], options: ReadOptions) -> Table:
    table = read_table(path, (BRANCH_ID, BRANCH_NAME, *columns), options)
    unnamed = table.blank(name_role(table))
    table.drop(unnamed & table.blank("id") if "id" in table else unnamed, "no branch")
    return table


def name_role(table: Table) -> str:
    return "id" if "id" in table and "branch" not in table else "branch"


def find_branches(table: Table, branches: Branches, unmatched: str) -> Ints:
    """Each row's branch, by code or else by name. Rows of other branches are dropped."""
    places = np.full(len(table), -1)
    if "id" in table and branches.ids:
        places = table.match("id", branches.ids)
    # A library system's exports name branches by their codes.
    for role in filter(table.__contains__, ("branch", "id")):
        places = np.where(places < 0, table.match(role, branches.names), places)
    places = places[table.drop(places < 0, unmatched, name_role(table))]
    refuse_repeats(table, places)
    return places


def refuse_repeats(table: Table, branch: Ints) -> None:
    again = np.ones(len(table), bool)
    again[np.unique(branch, return_index=True)[1]] = False
    table.refuse(again, name_role(table), "is listed twice; --year or --where can pick one row")


def read_groups(
    path: PathLike, group_name: str | None, branches: Branches, options: ReadOptions
) -> tuple[list[str], Table]:
    """A label for each branch, from a `group` column or from a plain list of members."""
    table = read_branch_rows(path, [Column("group", ("group", "equity group"))], options)
    places = find_branches(table, branches, "not a branch of this system")
    groups = np.full(len(branches.names), UNLISTED_GROUP, object)
    if "group" in table and group_name is None:
        codes, texts = table.labels("group")
        groups[places] = [texts[code] or UNLISTED_GROUP for code in codes]
    else:
        groups[places] = group_name or table.path.stem
    return groups.tolist(), table
