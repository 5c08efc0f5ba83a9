"""An inventory that names single copies, as a reserve and a pull list need."""

import re

import numpy as np

from lendgym.envs.core.jit import Flags, Ints
from lendgym.envs.library.system import LibrarySystem
from lendgym.errors import InputError
from lendgym.plan.fit.library.inventory import read_inventory
from lendgym.tables import Paths, ReadOptions, Table

# Evergreen's copy table has no record number, but a call number there belongs to one title.
_TITLE_KEYS = ("record", "isbn", "title", "call_number")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,. '])[0-9]{3}(?:\1[0-9]{3})+")


def read_copies(
    paths: Paths, system: LibrarySystem, options: ReadOptions, locations: Table | None = None
) -> Table:
    """With `["home"]` attached: each copy's branch in the system, or -1."""
    inventory = read_inventory(paths, options, locations)
    is_rounded = inventory.map("barcode", lambda text: "E+" in text and text[1] in ".,", bool)
    inventory.refuse(is_rounded, "barcode", "is a code that a spreadsheet rounded; export again")
    inventory.rename("barcode", list(map(as_scanned, inventory.cells("barcode").texts)))
    if "copies" in inventory:
        several = inventory.numbers("copies", skip_bad=True) > 1
        inventory.refuse(several, "copies", "stands for several copies: export a row for each")
    inventory["home"] = inventory.match("branch", system.branch_names)
    if (inventory["home"] < 0).all():
        raise InputError(
            f"{inventory.path} names no branch of the system ({system}): it has "
            f"{inventory.text('branch')[0]!r}, and the system {system.branch_names[0]!r}"
        )
    return inventory


def as_scanned(code: str) -> str:
    """No library system would find a data frame's 12.0, or a spreadsheet's 3,100,596."""
    if grouped := _GROUPED.fullmatch(code):
        return code.replace(grouped[1], "")
    return code[:-2] if code.endswith(".0") and code[:-2].isdigit() else code


def title_key(inventory: Table) -> str:
    """The role that tells which title a copy is of."""
    for role in _TITLE_KEYS:
        if role in inventory:
            return role
    raise InputError(f"{inventory.path} has no record numbers: name them by --column record=NAME")


def first_of_each(codes: Ints, wanted: Flags) -> Flags:
    """The wanted rows, without those that repeat an earlier one's code."""
    rows = np.flatnonzero(wanted)
    first = np.zeros(len(codes), bool)
    first[rows[np.unique(codes[rows], return_index=True)[1]]] = True
    return first
