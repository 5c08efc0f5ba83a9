"""A library system from item-level exports: an inventory and a checkout log."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np
from scipy import sparse

from lendgym.envs.core import checks
from lendgym.envs.core.jit import Floats, Ints
from lendgym.envs.library.params import MAX_LOAN_DAYS, LibraryParams
from lendgym.envs.library.system import MAX_BRANCHES, LibrarySystem
from lendgym.errors import InputError
from lendgym.files import PathLike
from lendgym.plan.fit.library import columns as names
from lendgym.plan.fit.library.branches import Branches, read_groups
from lendgym.plan.fit.library.calibration import Targets, calibrate
from lendgym.plan.fit.library.join import Checkouts, join_exports, rename_locations
from lendgym.plan.fit.library.year import YEAR
from lendgym.plan.fit.period import seasonality
from lendgym.plan.fit.results import LibraryFit
from lendgym.tables import Column, ReadOptions, Table, check_options_used, read_table
from lendgym.tables.header import name_key

ASSUMED_HOLD_SHARE = 0.25
_TITLES_TO_POOL = 30
_WORTH_TELLING = 0.1


@dataclass(frozen=True)
class LibraryChoices:
    """What the user states, whichever kind of files they have."""

    hold_share: float | None = None
    """The share of checkouts that fill holds, for files that do not say."""
    loan_days: int = LibraryParams.loan_days
    groups: PathLike | None = None
    group_name: str | None = None
    name: str | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)
    progress: Callable[[float, float], None] = lambda done, total: None

    def __post_init__(self) -> None:
        if self.hold_share is not None:
            checks.number("--hold-share", self.hold_share, high=1.0)
        checks.whole("--loan-days", self.loan_days, 1, MAX_LOAN_DAYS)
        if self.group_name and not self.groups:
            raise InputError("--group-name names the branches listed in --groups FILE")

    def stated_hold_share(self) -> tuple[float, str]:
        share = ASSUMED_HOLD_SHARE if self.hold_share is None else self.hold_share
        basis = "assumed (set it with --hold-share)" if self.hold_share is None else "as stated"
        return share, f"Holds are {100 * share:.3g}% of every branch's checkouts, {basis}."


def fit_exports(
    log: PathLike,
    inventory: PathLike | None,
    choices: LibraryChoices,
    *,
    locations: PathLike | None = None,
    start: date | None = None,
    end: date | None = None,
    min_branches: int = 1,
) -> LibraryFit:
    options = choices.reading
    stock = None if inventory is None else read_table(inventory, names.INVENTORY, options)
    events = read_table(log, names.LOG, options)
    tables = [events] if stock is None else [stock, events]
    if locations is not None:
        roles = [Column("location", ("location code", "code"), True), Column("branch", (), True)]
        mapping = read_table(locations, roles, options)
        for table in tables:
            rename_locations(table, mapping)
        tables.append(mapping)
    if choices.groups is None:
        check_options_used(options, tables)
    min_branches = checks.whole("--min-branches", min_branches, 1, MAX_BRANCHES)
    holdings, checkouts = join_exports(stock, events, options, start, end, min_branches)
    groups = None
    if choices.groups is not None:
        branches = Branches(holdings.branch_names)
        groups, listed = read_groups(choices.groups, choices.group_name, branches, options)
        tables.append(listed)
        check_options_used(options, tables)

    assumptions = [f"Fitted to {len(checkouts.day):,} checkouts from {checkouts.period}."]
    if stock is None:
        assumptions.append(
            "With no inventory, each copy in the log belongs to the branch that handled it most; "
            "copies that never moved are missing."
        )
    targets = _targets(checkouts, holdings.copies, choices, assumptions)
    departures = _departures(checkouts, holdings.copies, events, choices.loan_days)
    return finish_fit(
        holdings.copies,
        targets,
        Labels(holdings.branch_names, groups, Path(log).stem),
        choices,
        tables,
        (assumptions, departures),
    )


@dataclass(frozen=True)
class Labels:
    branches: list[str]
    groups: list[str] | None
    name: str


def finish_fit(
    copies: sparse.csr_array,
    targets: Targets,
    labels: Labels,
    choices: LibraryChoices,
    tables: list[Table],
    notes: tuple[list[str], list[str]],
    desirability: Floats | None = None,
) -> LibraryFit:
    """Calibrate demand to the targets, and put the system together with its notes."""
    loan_days = choices.loan_days
    fitted = calibrate(copies, targets, loan_days, desirability, choices.progress)
    elsewhere = f" Pass --set loan_days={loan_days} to other commands."
    assumptions = [
        *notes[0],
        f"Every loan lasts {loan_days} days, renewals included."
        + (elsewhere if loan_days != LibraryParams.loan_days else ""),
        "Demand includes patrons who found no copy. It is set so that the checkouts come out as "
        "observed when a hold takes the pickup branch's copy, or else any branch's.",
    ]
    departures = [*notes[1], *fitted.departures]
    system = LibrarySystem(
        *fitted[:3],
        copies,
        labels.branches,
        labels.groups,
        name=choices.name or labels.name,
        notes=[*assumptions, *departures],
    )
    receipts = [table.receipt for table in tables]
    observed = targets.browse + targets.holds
    return LibraryFit(receipts, assumptions, departures, system, observed, fitted.simulated)


def _targets(
    checkouts: Checkouts, copies: sparse.csr_array, choices: LibraryChoices, assumptions: list[str]
) -> Targets:
    titles, branches = copies.shape
    per_year = YEAR / checkouts.period.days
    total = per_year * np.bincount(checkouts.branch, minlength=branches)
    if checkouts.hold is None or choices.hold_share is not None:
        share, sentence = choices.stated_hold_share()
        holds = share * total
        assumptions.append(sentence)
    else:
        holds = per_year * np.bincount(checkouts.branch[checkouts.hold], minlength=branches)
    by_title = without_chance(np.bincount(checkouts.title, minlength=titles), copies.sum(axis=1))
    return Targets(total - holds, holds, per_year * by_title)


def without_chance(counts: Ints, copies: Ints) -> Floats:
    """Pull counts toward those of titles with about as many copies, by their Poisson spread.

    Otherwise a title that happened not to go out would be wanted by nobody, ever.
    """
    steadied = counts.astype(float)
    size_class = np.log2(copies).astype(int)
    for size in np.unique(size_class):
        alike = size_class == size
        mean, variance = counts[alike].mean(), counts[alike].var()
        if alike.sum() >= _TITLES_TO_POOL and variance > 0:
            steadied[alike] = mean + np.sqrt(max(0, 1 - mean / variance)) * (counts[alike] - mean)
    return steadied


def _departures(
    checkouts: Checkouts, copies: sparse.csr_array, log: Table, loan_days: int
) -> list[str]:
    found = seasonality(checkouts.period, checkouts.day, "checkouts")
    if checkouts.period.days < 3 * loan_days:
        found.append("Short log: it covers under three loan periods, so the estimates are rough.")
    column = log.receipt.columns["branch"]
    if name_key(column) in map(name_key, names.OWNING_BRANCH):
        found.append(
            f"Pickup branch unknown: {column!r} is the copy's own branch, so holds are credited "
            "to the branch that supplied them. Name a better one with --column branch=NAME."
        )
    if checkouts.hold is not None and not checkouts.hold.all():
        browsed = ~checkouts.hold
        away = np.mean(copies[checkouts.title[browsed], checkouts.branch[browsed]] == 0)
        if away > _WORTH_TELLING:
            found.append(
                f"Moving stock: {away:.0%} of shelf checkouts were at a branch with no copy in "
                "the inventory; in the model a copy always goes home."
            )
    if checkouts.copy is not None:
        order = np.lexsort((checkouts.day, checkouts.copy))
        copy, day = checkouts.copy[order], checkouts.day[order]
        gaps = np.diff(day)[(np.diff(copy) == 0) & (copy[1:] >= 0)]
        if gaps.size and (early := np.mean(gaps < loan_days)) > _WORTH_TELLING:
            found.append(
                f"Short loans: {early:.0%} of the times a copy went out again, it did so within "
                f"{loan_days} days (median {np.median(gaps):.0f}); --loan-days sets the length."
            )
    return found
