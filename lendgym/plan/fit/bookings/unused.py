"""Columns that seem to play a role and do not, and those that play none and perhaps should.

Only a column's name is ever shown, since its cells may be a customer's.
"""

import re
from collections.abc import Callable, Collection
from itertools import islice

import pandas as pd

from lendgym.plan.fit.bookings.columns import COLUMNS
from lendgym.plan.fit.bookings.times import SAMPLE, is_dated
from lendgym.tables import Table
from lendgym.tables.cells import MISSING, flag_of, is_number
from lendgym.tables.header import positions_of
from lendgym.tables.text import clean

_ROWS = 5_000
_MONEY = re.compile(r"pric|paid|amount|cost|fee|fare|charge|revenue|total$|rate\b|[$£€]", re.I)
_KIND = re.compile(
    r"(?:product|item|article|equipment|tool|asset|sku|model|categor|class|size|site|locat|branch"
    r"|store|shop|depot|hotel|propert|room|vehicle|car|bike|unit|resource|rideable|type$|kind$)",
    re.I,
)
_OF_SOMETHING_ELSE = re.compile(
    r"custom|guest|member|user|borrow|patron|client|driver|staff|pay|card|deposit|rate|date|time"
    r"|status|cancel|channel|segment|meal|e.?mail|phone|parking|(?:booking|trip|rental|travel|event).?type",
    re.I,
)
_REPEATS = 3  # Rows for each value, on average.
_CANCELS = re.compile(r"cancel|no.?show|void|storn|annul", re.I)


def _is_flag(text: str) -> bool:
    return flag_of(text) is not None or bool(_CANCELS.search(text)) or is_dated(text)


def _mostly(texts: list[str], fits: Callable[[str], bool], share: float = 0.5) -> bool:
    filled = [text for text in texts if text.casefold() not in MISSING][:SAMPLE]
    return sum(map(fits, filled)) > share * len(filled)


def release_misnamed(log: Table) -> None:
    """A column with an unusual name keeps its role only if its cells suit it."""
    suits: dict[str, Callable[[str], bool]] = {
        "booked": is_dated,
        "due": is_dated,
        "price": is_number,
        "cancelled": _is_flag,
    }
    suits |= dict.fromkeys(("start", "end"), lambda text: is_dated(text) or ":" in text)
    for column in COLUMNS:
        role, name = column.role, log.columns.get(column.role)
        if name is None or role not in suits or column.usually_has(name) or log.is_stated(role):
            continue
        codes, texts = log.cells(role)
        cells = [texts[code] for code in codes[:_ROWS]] + texts
        gives_way = role == "price" and "rate" in log.columns
        if gives_way or not _mostly(cells, suits[role], 0 if role in ("start", "end") else 0.9):
            log.release(role)


def _first_rows(log: Table) -> pd.DataFrame:
    """Every column of the first file, by its place. Empty unless the names are surely names."""
    header = log.headers[0]
    rows = islice(header.grid.rows(), header.row, header.row + _ROWS * header.sure)
    whole = [row for row in rows if len(row) == len(header.cells) and row != header.cells]
    return pd.DataFrame(whole, dtype=object).map(str.strip)


def _unused(log: Table, rows: pd.DataFrame) -> dict[int, str]:
    used = set(map(log.place_of, log.columns))
    return {at: clean(log.names[at]) for at in rows if at not in used and log.names[at].strip()}


def splitting_columns(log: Table, chosen: Collection[str]) -> list[str]:
    """Those that divide the bookings by what is lent or where, unless `chosen` rows share a value.

    The name may say so, or else each unit or each price goes with just one of its values.
    """
    rows = _first_rows(log)
    settled = {at for name in chosen for at in positions_of(name, log.names)}
    parts = [at for role in ("unit", "price", "rate") if (at := log.place_of(role)) in rows]
    found = []
    for at, name in _unused(log, rows).items():
        counts = rows[at][rows[at] != ""].value_counts()
        if at in settled or _OF_SOMETHING_ELSE.search(name) or len(counts) < 2:
            continue
        divides = _REPEATS * len(counts) <= counts.sum() and counts.iloc[0] < 0.95 * len(rows)
        if divides and (_KIND.search(name) or any(_nests(rows[part], rows[at]) for part in parts)):
            found.append(name)
    return found


def _nests(part: pd.Series, whole: pd.Series) -> bool:
    values = whole.groupby(part).nunique()
    is_label = not _mostly(list(whole.unique()), is_number)
    return is_label and _REPEATS * len(values) <= len(part) and (values == 1).mean() > 0.95


def note_unused(log: Table, with_counts: bool = False) -> None:
    rows = _first_rows(log)
    kinds: dict[str, list[str]] = {"a date": [], "money": [], "a cancellation": [], "a count": []}
    for at, name in _unused(log, rows).items():
        texts = list(rows[at].unique())
        if _CANCELS.search(name) and _mostly(texts, _is_flag):
            kinds["a cancellation"].append(name)
        elif _MONEY.search(name + texts[0]) and _mostly(texts, is_number):
            kinds["money"].append(name)
        elif _mostly(texts, lambda text: is_dated(text) and not is_number(text)):
            kinds["a date"].append(name)
        elif with_counts and _mostly(texts, lambda text: text.isdigit() and len(text) <= 2):
            kinds["a count"].append(name)
    listed = [f"{name[:40]!r} ({kind})" for kind, names in kinds.items() for name in names]
    if listed:
        log.receipt.guesses.append(
            f"Not used: {', '.join(listed)}. To give one a role, pass --column ROLE=NAME."
        )
