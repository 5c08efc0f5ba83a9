"""Today's book and the new requests. They are read as a log is, but no row may be lost."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lendgym.envs.core.jit import Flags, Floats, Ints
from lendgym.errors import InputError
from lendgym.plan.fit.bookings.amounts import read_amounts
from lendgym.plan.fit.bookings.durations import has_lengths
from lendgym.plan.fit.bookings.overlaps import drop_repeats
from lendgym.plan.fit.bookings.read import open_log, read_spans
from lendgym.plan.fit.bookings.statuses import read_outcomes
from lendgym.plan.fit.bookings.times import IN_OR_OUT, has_time_of_day, writes_dates
from lendgym.plan.fit.bookings.unused import note_unused
from lendgym.tables import ReadOptions, Receipt, Table, check_options_used
from lendgym.tables.cells import flag_of
from lendgym.tables.dates import ONE_DAY
from lendgym.tables.header import missing_column, name_key

_SAYS_OVERDUE = re.compile(r"overdue|^late$|not (?:yet )?returned", re.I)
# Fewer rows may by chance end before they start, or take as many units as days.
_FEWEST_TO_GUESS = 5


class Reading(NamedTuple):
    options: ReadOptions
    without: Collection[str]
    duration_unit: str | None
    end_inclusive: bool
    statuses: Mapping[str, str]


class Rows(NamedTuple):
    """Times are in days from today's midnight. What a file lacks is NaN."""

    receipt: Receipt
    row: Ints  # As a spreadsheet numbers it.
    name: list[str]
    start: Floats
    due: Floats  # The stated end, or else the only one.
    back: Floats  # The actual end, where that is recorded apart.
    awaited: Flags  # Whether the file says that the unit has not come back.
    units: Ints
    price: Floats  # Of one unit.
    is_live: Flags  # Neither cancelled, refused nor lost.
    is_dated: bool  # No row has a time of day.


def read_files(
    book: Path, requests: Path, today: np.datetime64, reading: Reading
) -> tuple[Rows, Rows]:
    options, without = reading.options, reading.without
    tables = [open_log(path, options, without, may_be_empty=True) for path in (book, requests)]
    check_options_used(options, tables)
    phrases = [_phrases(table) for table in tables]
    for phrase in reading.statuses:
        if name_key(phrase) not in phrases[0] | phrases[1]:
            raise InputError(f"--status: no row of either file has the status {phrase!r}")
    return _rows(tables[0], today, reading, True), _rows(tables[1], today, reading, False)


def _phrases(table: Table) -> set[str]:
    return set(map(name_key, table.cells("status").texts)) if "status" in table.columns else set()


def _rows(table: Table, today: np.datetime64, reading: Reading, is_book: bool) -> Rows:
    if not len(table):
        if table.columns.keys().isdisjoint(("start", "year")):  # The header may be its one row.
            raise missing_column(table.headers[0], "start", reading.options)
        none, no = np.zeros(0), np.zeros(0, bool)
        whole = np.zeros(0, int)
        return Rows(table.receipt, whole, [], none, none, none, no, whole, none, no, True)
    wanted, first_start = len(table.receipt.dropped), table.columns.get("start")
    table["awaited"] = np.zeros(len(table), bool)
    if "returned" in table.columns and not writes_dates(table, "returned"):
        table["awaited"] = table.map("returned", lambda text: flag_of(text) is False, bool)
    read_spans(table, reading.duration_unit, reading.end_inclusive, needs_lengths=False)
    _refuse_a_slip(table, first_start)
    _refuse_losses(table, wanted)

    phrases = _phrases(table)
    settled = {text: to for text, to in reading.statuses.items() if name_key(text) in phrases}
    table.receipt.guesses += read_outcomes(table, settled)
    table["lasted"] = table["duration"]
    table["duration"] = np.where(np.isnan(table["stated"]), table["duration"], table["stated"])
    _refuse_lengths(table, is_book)
    read_amounts(table, _FEWEST_TO_GUESS)
    _refuse_losses(table, len(table.receipt.dropped) if is_book else wanted)
    if is_book:
        drop_repeats(table)
    note_unused(table)

    start, back = (table["start"] - today) / ONE_DAY, np.full(len(table), np.nan)
    awaited = table["awaited"]
    if "returned" in table.columns or {"due", "end"} <= table.columns.keys():
        awaited = np.isnat(table["returned" if "returned" in table.columns else "end"])
        back = np.where(awaited, np.nan, start + table["lasted"])
    if "status" in table.columns:
        awaited |= table.map("status", lambda text: bool(_SAYS_OVERDUE.search(text)), bool)
    due = start + table["duration"]
    return Rows(
        table.receipt,
        table.rows,
        table.text("booking").tolist() if "booking" in table.columns else [""] * len(table),
        start,
        due,
        back,
        awaited,
        table["quantity"].astype(int),
        table["price"],
        ~(table["cancelled"] | table["refused"] | table["lost"]),
        not (has_time_of_day(table["start"]) or np.nan_to_num(due % 1).any()),
    )


def _refuse_a_slip(table: Table, first_start: str | None) -> None:
    name = table.columns.get("end")
    is_swapped = name is not None and name == first_start and not IN_OR_OUT.search(name)
    if is_swapped and len(table) < _FEWEST_TO_GUESS:
        raise InputError(
            f"{table.path}: {table.columns['start']!r} comes before {name!r}; mend the dates, or "
            "name the columns with --column start=NAME --column end=NAME"
        )


def _refuse_losses(table: Table, wanted: int) -> None:
    """The receipt's first `wanted` reasons are the user's own choice."""
    dropped = table.receipt.dropped
    if table.receipt.bad or dropped[wanted:]:
        raise InputError(
            f"{table.path}, row {dropped[-1].first_row}: {dropped[-1].reason}. Mend it, since a "
            "row that is left out would change the decisions"
        )


def _refuse_lengths(table: Table, is_book: bool) -> None:
    """In the book, a rental may have come back as it went out."""
    if not has_lengths(table):
        return
    days, is_live = table["duration"], ~(table["cancelled"] | table["refused"])
    is_empty = (days == 0) & (not is_book or ("returned" not in table.columns))
    for rows, fault in (
        (days < 0, "ends before it starts"),
        (is_empty, "lasts no time; if the end date is a day of use, pass --end-inclusive"),
    ):
        if (rows & is_live).any():
            raise InputError(
                f"{table.path}, {table.place(int((rows & is_live).argmax()))}: the booking {fault}"
            )
