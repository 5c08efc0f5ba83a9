"""An inventory and a checkout log, joined into copies and checkouts by title and branch."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy import sparse

from lendgym.envs.core.jit import Flags, Ints
from lendgym.errors import InputError
from lendgym.plan.fit.library import columns as names
from lendgym.plan.fit.library.events import keep_checkouts, merge_filled_holds
from lendgym.plan.fit.period import Period, keep_period
from lendgym.tables import ReadOptions, Table
from lendgym.tables.coder import Cells
from lendgym.tables.text import match_labels

_MAX_COPIES_IN_A_ROW = 100_000


@dataclass
class Holdings:
    copies: sparse.csr_array
    """Titles by branches."""
    branch_names: list[str]


@dataclass
class Checkouts:
    """One entry a checkout."""

    title: Ints
    branch: Ints
    day: Ints
    hold: Flags | None
    copy: Ints | None
    period: Period


def join_exports(
    inventory: Table | None,
    log: Table,
    options: ReadOptions,
    start: date | None,
    end: date | None,
    min_branches: int,
) -> tuple[Holdings, Checkouts]:
    """Without an inventory, the copies are those that the log mentions."""
    key, title_key = _choose_keys(inventory, log, options)
    log.drop_blank(key, "branch")
    if inventory is None:
        holdings, known, title_of_known = _holdings_from_log(log, key)
    else:
        holdings, known, title_of_known = _holdings_from_inventory(inventory, key, title_key)

    keep_checkouts(log, options)
    period = keep_period(log, "moment", start, end)
    # A column called barcode may be the patron's, so its values are never shown.
    show = None if key == "barcode" else key
    log["title"] = log.match(key, known)
    log.drop(log["title"] < 0, f"its {key} is not in the inventory", show)
    log["branch"] = log.match("branch", holdings.branch_names)
    log.drop(log["branch"] < 0, "its branch owns no copies", "branch")

    wide = np.diff(holdings.copies.indptr) >= min_branches
    log["title"] = title_of_known[log["title"]]
    log.drop(~wide[log["title"]], f"its title is at fewer than {min_branches} branches")
    log["title"] = (np.cumsum(wide) - 1)[log["title"]]
    holdings.copies = holdings.copies[wide]

    log["day"] = period.day_of(log["moment"])
    hold = merge_filled_holds(log)
    copy = _copies_lent(log)
    return holdings, Checkouts(log["title"], log["branch"], log["day"], hold, copy, period)


def _choose_keys(inventory: Table | None, log: Table, options: ReadOptions) -> tuple[str, str]:
    """The column that joins the two files, and the inventory's column that defines a title."""
    roles = sorted((key.role for key in names.KEYS), key=lambda role: role not in options.columns)
    source = log if inventory is None else inventory
    title_keys = [role for role in roles if role not in names.COPY_KEYS and role in source]
    if not title_keys:
        source.cells("title")  # Raises, listing the columns there are.
    if inventory is None:
        return title_keys[0], title_keys[0]
    shared = [role for role in roles if role in inventory and role in log]
    if not shared:
        raise InputError(
            f"{log.path} and {inventory.path} share no record number, item number, barcode, ISBN "
            "or title; name the column in each with --column title=NAME --column title=OTHER"
        )
    return shared[0], title_keys[0] if shared[0] in names.COPY_KEYS else shared[0]


def _holdings_from_inventory(
    inventory: Table, key: str, title_key: str
) -> tuple[Holdings, list[str], Ints]:
    """The holdings, the distinct values of `key`, and the title that each stands for."""
    inventory.drop_blank(title_key, "branch")
    if "snapshot" in inventory:
        taken = inventory.dates("snapshot", usual="month-first")
        inventory.drop(taken < np.nanmax(taken), "from an earlier inventory", "snapshot")
    for role in filter(inventory.__contains__, names.NOT_LENDABLE):
        marked = inventory.map(role, _is_status, bool)
        inventory.drop(marked, f"marked {inventory.receipt.columns[role]}")
    copy_key = next((role for role in names.COPY_KEYS if role in inventory), None)
    if copy_key:
        listed = pd.DataFrame({role: inventory.cells(role).codes for role in (copy_key, title_key)})
        again = listed.duplicated().to_numpy() & ~inventory.blank(copy_key)
        inventory.drop(again, "the same copy again")
    counts = np.ones(len(inventory))
    if "copies" in inventory:
        counts = inventory.numbers("copies", 0, _MAX_COPIES_IN_A_ROW, whole=True)
        counts = counts[inventory.drop(~(counts > 0), "no copies")]

    titles = inventory.labels(title_key)
    keys = titles if key == title_key else inventory.cells(key)
    title_of_key = np.zeros(len(keys.texts), np.int32)
    title_of_key[keys.codes] = titles.codes
    return _count(titles, inventory.labels("branch"), counts), keys.texts, title_of_key


def _is_status(text: str) -> bool:
    """Koha's statuses are codes, of which only 0 is none."""
    return text.casefold() not in ("", "0", "0.0", "f", "false", "n", "no")


def _holdings_from_log(log: Table, key: str) -> tuple[Holdings, list[str], Ints]:
    copy_key = next((role for role in names.COPY_KEYS if role in log), None)
    if copy_key is None:
        raise InputError(
            f"{log.path} does not say which copy was lent, so the stock is unknown: "
            "pass --inventory FILE, or name the copy's number with --column item=NAME"
        )
    log.drop_blank(copy_key)
    titles, branches = log.labels(key), log.labels("branch")
    seen = pd.DataFrame(
        {"copy": log.labels(copy_key).codes, "title": titles.codes, "branch": branches.codes}
    )
    times = seen.groupby(list(seen)).size().sort_values(ascending=False, kind="stable")
    homes = times.reset_index().drop_duplicates(["copy", "title"])
    stocked, home = np.unique(homes["branch"], return_inverse=True)
    holdings = _count(
        Cells(homes["title"].to_numpy(), titles.texts),
        Cells(home, [branches.texts[at] for at in stocked]),
        np.ones(len(homes)),
    )
    return holdings, titles.texts, np.arange(len(titles.texts))


def _count(titles: Cells, branches: Cells, counts: np.ndarray) -> Holdings:
    shape = len(titles.texts), len(branches.texts)
    copies = sparse.coo_array((counts.astype(np.int64), (titles.codes, branches.codes)), shape)
    return Holdings(copies.tocsr(), branches.texts)


def _copies_lent(log: Table) -> Ints | None:
    if "item" not in log:
        return None
    return np.where(log.blank("item"), -1, log.cells("item").codes)


def rename_locations(table: Table, locations: Table) -> None:
    """Replace location codes by their branches. Codes that are not listed stay as they are."""
    branch_of = locations.text("branch")
    codes = table.cells("branch").texts
    places = match_labels(codes, locations.text("location").tolist())
    table.rename(
        "branch",
        [branch_of[at] if at >= 0 else code for code, at in zip(codes, places, strict=True)],
    )
