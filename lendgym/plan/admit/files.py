"""Today's book and the new requests. They are read as a log is, but no row may be lost."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lendgym.envs.core.jit import Flags, Floats, Ints
from lendgym.envs.demand.blocks import DAY
from lendgym.errors import InputError
from lendgym.plan.fit.bookings.amounts import read_amounts
from lendgym.plan.fit.bookings.columns import COLUMNS
from lendgym.plan.fit.bookings.durations import has_lengths
from lendgym.plan.fit.bookings.ends import count_last_day
from lendgym.plan.fit.bookings.overlaps import drop_repeats
from lendgym.plan.fit.bookings.read import open_log, read_spans
from lendgym.plan.fit.bookings.statuses import read_outcomes
from lendgym.plan.fit.bookings.times import IN_OR_OUT, has_time_of_day, writes_dates
from lendgym.plan.fit.bookings.unused import note_unused
from lendgym.plan.stock.history import History
from lendgym.tables import ReadOptions, Receipt, Table, check_options_used
from lendgym.tables.cells import flag_of
from lendgym.tables.dates import ONE_DAY
from lendgym.tables.header import missing_column, name_key, positions_of
from lendgym.tables.table import NoRowError

_STILL_OUT = (
    r"overdue|^late$|^out$|not (?:yet )?returned|on (?:hire|loan|rent)|in.?(?:house|use|progress)"
    r"|^(?:active|ongoing|picked.?up|collected)$"
)
_FEWEST_TO_SWAP = 5  # In a shorter file, an end before its start is a slip.
# In a log these may be a flat's rooms, or units of time. Here, to miss one would double-book.
_COUNTED = ("units", "rooms", "items", "vehicles", "cars", "bikes")
_COUNTS = [f"{words}{thing}" for thing in _COUNTED for words in ("", "no of ", "number of ")]
_COLUMNS = [
    replace(column, names=(*column.names, *_COUNTS)) if column.role == "quantity" else column
    for column in COLUMNS
]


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
    zone: float | None = None  # In seconds east of UTC.
    lost: int = 0  # Units.
    set_aside: Sequence[str] = ()  # The status of each row that is neither live nor over.

    def later(self, days: float) -> "Rows":
        return self._replace(start=self.start + days, due=self.due + days, back=self.back + days)


def read_files(
    book: Path, requests: Path, present: datetime, reading: Reading, history: History
) -> tuple[Rows, Rows, np.datetime64]:
    """Both, and the present, in the book's time zone."""
    is_empty = False
    try:
        tables = [_open(book, reading)]
    except NoRowError:  # Nothing of this product is booked.
        tables, is_empty = [_open(book, reading._replace(options=_unfiltered(reading)))], True
        tables[0].receipt.count("not chosen by --where", len(tables[0]), int(tables[0].rows[0]))
    tables.append(_open(requests, reading))
    check_options_used(reading.options, tables)
    _refuse_other_products(tables, reading.options, history)
    phrases = _phrases(tables[0]) | _phrases(tables[1])
    for phrase in reading.statuses:
        if name_key(phrase) not in phrases:
            raise InputError(f"--status: no row of either file has the status {phrase!r}")
    today = np.datetime64(present.date())
    held = _no_rows(tables[0]) if is_empty else _rows(tables[0], today, reading, history, True)
    return _in_one_zone(held, _rows(tables[1], today, reading, history, False), present)


def _open(path: Path, reading: Reading) -> Table:
    return open_log(path, reading.options, reading.without, may_be_empty=True, columns=_COLUMNS)


def _unfiltered(reading: Reading) -> ReadOptions:
    return replace(reading.options, where={}, where_not={})


def _refuse_other_products(tables: list[Table], options: ReadOptions, history: History) -> None:
    for name in history.filtered:
        for table in tables:
            if positions_of(name, table.names) and name_key(name) not in map(
                name_key, options.filtered
            ):
                raise InputError(
                    f"the log was fitted with --where on {name!r}, and {table.path} has that "
                    "column too: give admit a --where on it"
                )


def _in_one_zone(book: Rows, requests: Rows, present: datetime) -> tuple[Rows, Rows, np.datetime64]:
    zone, day = requests.zone if book.zone is None else book.zone, present.date()
    if zone is not None:
        if present.tzinfo:
            present = present.astimezone(timezone(timedelta(seconds=zone)))
        for rows in (book, requests):
            if len(rows.row) and rows.zone != zone:
                verb = "taken to be in" if rows.zone is None else "converted to"
                rows.receipt.guesses.append(
                    f"Times are {verb} the other file's UTC{zone / 3600:+g}."
                )
        if requests.zone is not None:
            requests = requests.later((zone - requests.zone) / DAY)
    days = (day - present.date()).days
    return book.later(days), requests.later(days), np.datetime64(present.replace(tzinfo=None), "s")


def _no_rows(table: Table) -> Rows:
    none, no, whole = np.zeros(0), np.zeros(0, bool), np.zeros(0, int)
    return Rows(table.receipt, whole, [], none, none, none, no, whole, none, no, True)


def _phrases(table: Table) -> set[str]:
    return set(map(name_key, table.cells("status").texts)) if "status" in table.columns else set()


def _rows(
    table: Table, today: np.datetime64, reading: Reading, history: History, is_book: bool
) -> Rows:
    if not len(table):
        if table.columns.keys().isdisjoint(("start", "year")):  # The header may be its one row.
            raise missing_column(table.headers[0], "start", reading.options)
        return _no_rows(table)
    wanted, first_start = len(table.receipt.dropped), table.columns.get("start")
    table["awaited"] = np.zeros(len(table), bool)
    if "returned" in table.columns and not writes_dates(table, "returned"):
        table["awaited"] = table.map("returned", lambda text: flag_of(text) is False, bool)
    read_spans(table, reading.duration_unit, reading.end_inclusive, needs_lengths=False)
    has_last_days = not {"end", "due"}.isdisjoint(table.columns) and not has_time_of_day(
        table["end"]
    )
    if history.end_inclusive and not reading.end_inclusive and has_last_days:
        count_last_day(table)
        table.receipt.guesses.append("The end date is a day of use, as it was in the fit.")
    _refuse_a_slip(table, first_start)
    _refuse_losses(table, wanted)

    phrases = _phrases(table)
    settled = {text: to for text, to in reading.statuses.items() if name_key(text) in phrases}
    table.receipt.guesses += read_outcomes(table, settled)
    table["lasted"] = table["duration"]
    table["duration"] = np.where(np.isnan(table["stated"]), table["duration"], table["stated"])
    _refuse_lengths(table, is_book)
    read_amounts(table, surely_units=True)
    _refuse_losses(table, len(table.receipt.dropped) if is_book else wanted)
    if is_book:
        drop_repeats(table)
    note_unused(table, with_counts=True)

    start, back = (table["start"] - today) / ONE_DAY, np.full(len(table), np.nan)
    awaited = table["awaited"]
    if "returned" in table.columns or {"due", "end"} <= table.columns.keys():
        awaited = np.isnat(table["returned" if "returned" in table.columns else "end"])
        back = np.where(awaited, np.nan, start + table["lasted"])
    due, statuses = start + table["duration"], np.full(len(table), "cancelled", object)
    if "returned" not in table.columns:  # An end that is still to come is a plan, and no return.
        due = np.where(back > 1, np.fmax(due, back), due)
    if "status" in table.columns:
        statuses = table.text("status")
        # A guest who is checked in is out, and so is a book that is checked out.
        checked = "out" if "out" in table.columns.get("start", "").lower() else "in"
        words = re.compile(f"{_STILL_OUT}|checked.?{checked}", re.I)
        awaited |= table.map("status", lambda text: bool(words.search(text)), bool)
        is_back = table.map("status", lambda text: name_key(text) == "returned", bool)
        back = np.where(is_back & (start < 0), np.fmin(back, -1), back)
    is_live = ~(table["cancelled"] | table["refused"] | table["lost"])
    return Rows(
        table.receipt,
        table.rows,
        table.text("booking").tolist() if "booking" in table.columns else [""] * len(table),
        start,
        due,
        back,
        awaited,
        table["quantity"].astype(int),
        table["price"].clip(0),
        is_live,
        not (has_time_of_day(table["start"]) or np.nan_to_num(due % 1).any()),
        next(iter(table.get("zone", np.zeros(0)).tolist()), None),
        int(table["quantity"][table["lost"]].sum()),
        statuses[~is_live & ~table["lost"] & ~(due < 0)].tolist(),
    )


def _refuse_a_slip(table: Table, first_start: str | None) -> None:
    name = table.columns.get("end")
    is_swapped = name is not None and name == first_start and not IN_OR_OUT.search(name)
    if is_swapped and len(table) < _FEWEST_TO_SWAP:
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
