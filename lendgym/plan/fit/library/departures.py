"""Where a library's exports do not behave as the model does, or leave too much out."""

import numpy as np
import pandas as pd
from scipy import sparse

from lendgym.plan.fit.library.columns import OWNING_BRANCH
from lendgym.plan.fit.library.draft import Draft
from lendgym.plan.fit.period import Period, seasonality
from lendgym.tables import Table
from lendgym.tables.header import name_key

_WORTH_TELLING = 0.1
_LEFT_OUT_TO_TELL, _MOST_LEFT_OUT = 0.05, 0.25


def log_departures(
    loans: pd.DataFrame, period: Period, copies: sparse.csr_array, loan_days: int
) -> list[str]:
    found = seasonality(period, loans["day"].to_numpy(int), "checkouts")
    if period.days < 3 * loan_days:
        found.append("Short log: it covers under three loan periods, so the estimates are rough.")
    if "hold" in loans and not loans["hold"].all():
        browsed = loans[~loans["hold"]]
        away = np.mean(copies[browsed["title"].to_numpy(), browsed["branch"].to_numpy()] == 0)
        if away > _WORTH_TELLING:
            found.append(
                f"Moving stock: {away:.0%} of shelf checkouts were at a branch with no copy in "
                "the inventory; in the model a copy always goes home."
            )
    return found


def short_loans(loans: pd.DataFrame, loan_days: int) -> list[str]:
    """For a log that does not show how long its loans last."""
    order = np.lexsort((loans["day"], loans["copy"]))
    copy, day = loans["copy"].to_numpy()[order], loans["day"].to_numpy()[order]
    gaps = np.diff(day)[(np.diff(copy) == 0) & (copy[1:] >= 0)]
    if not gaps.size or (early := np.mean(gaps < loan_days)) <= _WORTH_TELLING:
        return []
    return [
        f"Short loans: {early:.0%} of the times a copy went out again, it did so within "
        f"{loan_days} days (median {np.median(gaps):.0f}); --loan-days sets the length."
    ]


def unknown_pickup(log: Table) -> list[str]:
    column = log.receipt.columns["branch"]
    if name_key(column) not in map(name_key, OWNING_BRANCH):
        return []
    return [
        f"Pickup branch unknown: {column!r} is the copy's own branch, so holds are credited "
        "to the branch that supplied them. Name a better one with --column branch=NAME."
    ]


def inventory_departures(inventory: Table, title_key: str) -> list[str]:
    found = []
    if title_key == "call_number":
        found.append(
            "Titles unknown: the inventory has no record number, so each call number counts as a "
            "title, and no two branches share one. Add asset.call_number's record before planning."
        )
    counts = inventory["copies"]
    if kept := int(counts[~inventory["holdable"]].sum()):
        found.append(
            f"Not holdable: {kept:,} of {counts.sum():,.0f} copies are lent but fill no holds. "
            "They count as stock; the model lets holds take any copy that a plan does not reserve."
        )
    return found


def tell_of_unmatched(draft: Draft, table: Table, what: str, reasons: tuple[str, ...]) -> None:
    """Rows that match no title or branch are real demand that the fit lacks."""
    lost = sum(dropped.rows for dropped in table.receipt.dropped if dropped.reason in reasons)
    total = lost + len(table)
    if lost > _LEFT_OUT_TO_TELL * total:
        (draft.misses if lost > _MOST_LEFT_OUT * total else draft.departures).append(
            f"Left out: {lost:,} of {total:,} {what} match no title or branch of the inventory. "
            "It may cover only part of the stock, or write its codes differently (--locations "
            "maps a branch's codes, and --where leaves out rows on purpose)."
        )
