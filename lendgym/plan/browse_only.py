"""Item types that keep a copy from holds: `frontier` names them, and `pull` passes them over."""

from collections.abc import Iterable

import numpy as np

from lendgym.envs.core.jit import Flags
from lendgym.tables import Table

SUFFIX = "_NH"  # No holds.
_LONGEST_CODE = 10  # In Koha.


def twin_types(types: Iterable[str]) -> dict[str, str]:
    """A distinct code for each item type's browse-only twin."""
    twins: dict[str, str] = {}
    for code in types:
        twin, number = code[: _LONGEST_CODE - len(SUFFIX)] + SUFFIX, 1
        while twin.casefold() in map(str.casefold, twins.values()):
            number += 1
            ending = f"{number}{SUFFIX}"
            twin = code[: _LONGEST_CODE - len(ending)] + ending
        twins[code] = twin
    return twins


def is_browse_only(inventory: Table) -> Flags:
    if "item_type" not in inventory:
        return np.zeros(len(inventory), bool)
    return inventory.map("item_type", lambda code: code.upper().endswith(SUFFIX), bool)
