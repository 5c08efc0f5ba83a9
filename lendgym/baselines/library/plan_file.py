"""A plan as CSV: each branch's reserve and paging tier, which a person may also write by hand."""

import dataclasses
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lendgym.envs.core.jit import Floats, Ints
from lendgym.envs.core.policy import CompiledPolicy
from lendgym.envs.library.paging import NEVER, PagingList, page, paging_list
from lendgym.envs.library.params import LibraryParams
from lendgym.envs.library.problem import LibraryHolds
from lendgym.envs.library.system import LibrarySystem
from lendgym.errors import InputError, NotApplicableError
from lendgym.files import PathLike, csv_text, write_atomically
from lendgym.tables import Column, Table, read_table
from lendgym.wording import name_some

FORMAT_VERSION = 2
KOHA, EVERGREEN, SIERRA = SOFTWARE = ("koha", "evergreen", "sierra")
MAX_TIER = 1_000_000
_NEEDED = ("branch", "reserve", "tier")
_SINCE_VERSION_2 = ("pickup_first", "software")


class Plan(NamedTuple):
    """A value for each branch, in the system's order."""

    reserve: Floats
    tier: Ints  # 1 is asked first, and 0 never.
    pickup_first: Any = False  # Whether its holds try its own shelf first; one flag serves for all.
    software: str = ""  # That runs the plan, if one is named.

    @property
    def paging(self) -> PagingList:
        first = self.pickup_first
        if self.software in (KOHA, EVERGREEN):
            # Both look at the pickup branch first, unless they take no copy from it at all.
            first = self.tier != NEVER
        return paging_list(len(self.tier), self.tier, first, by_copies=self.software == EVERGREEN)


def write_plan(path: PathLike, system: LibrarySystem, plan: Plan) -> Path:
    """In version 1 if that can say it all."""
    branches = system.branches
    columns: dict[str, Any] = dict(zip(_NEEDED, (system.branch_names, *plan[:2]), strict=True))
    if plan.software or np.any(plan.pickup_first):
        columns["pickup_first"] = ["yes" if first else "no" for first in plan.paging.pickup_first]
        columns["software"] = [plan.software] * branches
    columns["format_version"] = [FORMAT_VERSION if "software" in columns else 1] * branches
    return write_atomically(path, csv_text(list(columns), zip(*columns.values(), strict=True)))


def read_plan(path: PathLike, system: LibrarySystem) -> Plan:
    """The rows may come in any order, and must name each of the system's branches once."""
    roles = (*_NEEDED, *_SINCE_VERSION_2, "format_version")
    table = read_table(path, [Column(role) for role in roles])
    # Checked here, since the reader's own message offers --column, which plans do not take.
    if not all(role in table for role in _NEEDED):
        raise InputError(f"{path} is not a plan: it needs the columns branch, reserve and tier")
    if "format_version" in table:
        newer = table.numbers("format_version", 1, whole=True) > FORMAT_VERSION
        table.refuse(newer, "format_version", "is newer than this lendgym reads: upgrade")
    row_of_branch = rows_by_branch(table, system)
    reserve = table.numbers("reserve", 0, 1)
    table.refuse(np.isnan(reserve), "reserve", "is not a share from 0 to 1")
    tier, software = read_tiers(table), _software(table)
    first: Any = False
    if "pickup_first" in table:
        first = table.flags("pickup_first")
        if software in (KOHA, EVERGREEN):
            wrong = ~first & ~table.blank("pickup_first") & (tier != NEVER)
            table.refuse(wrong, "pickup_first", f"cannot be: {software} pages that branch first")
        first = first[row_of_branch]
    if software == KOHA:
        tier = without_ties(tier)
    return Plan(reserve[row_of_branch], tier[row_of_branch], first, software)


def read_tiers(table: Table) -> Ints:
    tier = table.numbers("tier", 0, MAX_TIER, whole=True)
    table.refuse(np.isnan(tier), "tier", "is not a tier: 1 is asked first, and 0 never")
    return tier.astype(np.int64)


def without_ties(tier: Ints) -> Ints:
    """Koha's list has none, so of two branches in one tier the earlier is asked first."""
    order = np.where(tier == NEVER, MAX_TIER + 1, tier).argsort(kind="stable")
    return np.where(tier == NEVER, NEVER, 1 + order.argsort())


def _software(table: Table) -> str:
    if "software" not in table or (blank := table.blank("software")).all():
        return ""
    named = table.match("software", SOFTWARE)
    table.refuse(~blank & (named < 0), "software", f"is not one of {', '.join(SOFTWARE)}")
    first = named[~blank][0]
    table.refuse(~blank & (named != first), "software", "differs from an earlier row's")
    return SOFTWARE[first]


def rows_by_branch(table: Table, system: LibrarySystem) -> Ints:
    branch = table.match("branch", system.branch_names)
    table.refuse(branch < 0, "branch", f"is not a branch of the system in use ({system})")
    listed, first_row = np.unique(branch, return_index=True)
    table.refuse(~np.isin(np.arange(len(table)), first_row), "branch", "is listed twice")
    missing = [system.branch_names[at] for at in np.setdiff1d(range(system.branches), listed)]
    if missing:
        raise InputError(f"{table.path} has no row for branch {name_some(map(repr, missing))}")
    return first_row


def plan_for(params: LibraryParams, path: PathLike) -> Plan:
    if params.reserve.any():
        raise NotApplicableError(f"{path} sets the reserves itself, and `reserve` is set")
    return read_plan(path, params.system)


def policy_from_file(problem: LibraryHolds, path: PathLike) -> CompiledPolicy:
    """The plan's paging, on a copy of the problem that has the plan's reserves."""
    plan = plan_for(problem.params, path)
    params = dataclasses.replace(problem.params, reserve=plan.reserve)
    return CompiledPolicy(LibraryHolds(params, problem.yardstick), page, plan.paging)
