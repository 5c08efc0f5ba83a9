"""Finding a branch by its name or its code, and reading equity groups."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lendgym.envs.core.jit import Ints
from lendgym.files import PathLike
from lendgym.plan.fit.library.columns import BRANCH_ID, BRANCH_NAME
from lendgym.tables import Column, ReadOptions, Table, read_table
from lendgym.tables.text import match_labels

UNLISTED_GROUP = "other"


class Branches(NamedTuple):
    """The ways that branches are written: a name and a code, either of which may be blank."""

    names: Sequence[str]
    ids: Sequence[str]
    places: Sequence[int]
    """The branch that each pair stands for."""

    def find(self, names: Sequence[str], ids: Sequence[str]) -> Ints:
        """Each pair's branch, or -1."""

        def among(labels: Sequence[str], known: Sequence[str]) -> Ints:
            place_of = dict(zip(known, self.places, strict=True))
            return np.array([*place_of.values(), -1])[match_labels(labels, list(place_of))]

        places, by_id = among(names, self.names), among(ids, self.ids)
        both = (places >= 0) & (by_id >= 0)
        # Codes that contradict the names only number the rows.
        ways = [by_id] if (places == by_id)[both].all() else []
        # A library system's exports name branches by their codes.
        for found in (*ways, among(names, self.ids), among(ids, self.names)):
            places = np.where(places < 0, found, places)
        return places


def read_groups(
    path: PathLike, group_name: str | None, branches: Branches, options: ReadOptions
) -> tuple[list[str], Table]:
    """A label for each branch, from a `group` column or from a plain list of members."""
    columns = BRANCH_ID, BRANCH_NAME, Column("group", ("group", "equity group"))
    table = read_table(path, columns, options)
    shown = "id" if "id" in table and "branch" not in table else "branch"
    labels = table.text(shown).tolist()
    ids = table.text("id").tolist() if "id" in table else [""] * len(table)
    places = branches.find(labels if shown == "branch" else [""] * len(table), ids)
    places = places[table.drop(places < 0, "not a branch of this system", shown)]
    again = np.ones(len(table), bool)
    again[np.unique(places, return_index=True)[1]] = False
    table.refuse(again, shown, "is listed twice; --where can pick one row")

    groups = np.full(max(branches.places) + 1, UNLISTED_GROUP, object)
    if "group" in table and group_name is None:
        codes, texts = table.labels("group")
        groups[places] = [texts[code] or UNLISTED_GROUP for code in codes]
    else:
        groups[places] = group_name or table.path.stem
    return groups.tolist(), table
