"""A file's columns by role, read as text, numbers, dates or flags, with an account of its rows."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from lendgym.errors import InputError, unknown
from lendgym.tables.cells import CellError, parse_flags, parse_numbers
from lendgym.tables.coder import Cells
from lendgym.tables.dates import Moments, parse_dates
from lendgym.tables.header import Column, Header, missing_column, positions_of
from lendgym.tables.options import ReadOptions
from lendgym.tables.privacy import may_be_personal
from lendgym.tables.receipt import Receipt
from lendgym.tables.text import fold, match_labels

Mask = NDArray[np.bool_]
Parsed = TypeVar("Parsed")

IS_SHORT = "had too few cells"  # Attached to every table. Such a row's cells are never shown.
IN_EARLIER_FILE = "is in an earlier file"  # Likewise: the whole row, to the letter.
_EXAMPLES = 5
_ROUNDED_CODE = re.compile(r"\d[.,]\d+E\+\d\d")


class NoRowError(InputError):
    """Every row was left out."""


class Table:
    """Every accessor gives one value for each row that has not been dropped.

    With `skip_bad`, an accessor first drops the rows that it cannot read, as `reject` does.
    `columns` says which column plays each role, and `table[name]` is what has been worked out
    from them. The `receipt` is for the user to read.
    """

    def __init__(
        self,
        headers: list[Header],
        options: ReadOptions,
        receipt: Receipt,
        rows: list[NDArray[np.int32]],
        cells: dict[str, Cells],
        columns: Sequence[Column],
    ) -> None:
        self.headers, self.receipt = headers, receipt
        self.path, self.names = headers[0].path, headers[0].cells
        self.rows = np.concatenate(rows)
        """Row numbers as a spreadsheet shows them."""
        self.parts = np.arange(len(rows), dtype=np.int16).repeat([len(part) for part in rows])
        """Each row's file, as a place in `headers`."""
        self.roles = [column.role for column in columns]
        self.columns = dict(receipt.columns)
        """The name of the column that plays each role."""
        self._places = dict(headers[0].positions)
        self._cells, self._options = cells, options
        marks = {header.grid.decimal for header in headers}
        self._decimal = marks.pop() if len(marks) == 1 else None
        self._date_order: str | None = None
        self._attached: dict[str, NDArray[Any]] = {}
        # What is not a date or a number may have slipped in from one of the other columns.
        self._has_other_columns = any(len({*h.positions.values()}) < len(h.cells) for h in headers)
        self._unshown: set[str] = set()

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, role: str) -> bool:
        return role in self._cells

    def __setitem__(self, name: str, values: NDArray[Any]) -> None:
        """Attach one value a row, which later drops keep in step."""
        self._attached[name] = values

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._attached[name]

    def get(self, name: str, default: NDArray[Any]) -> NDArray[Any]:
        return self._attached.get(name, default)

    def reassign(self, role: str, new_role: str) -> None:
        """Give a column another role, if no column has that one."""
        if role in self.columns and new_role not in self.columns:
            self.swap(role, new_role)

    def swap(self, role: str, other: str) -> None:
        """Exchange the columns of two roles, either of which may have none."""
        exchanged = {role: other, other: role}
        self._cells = {exchanged.get(key, key): each for key, each in self._cells.items()}
        self.columns = {exchanged.get(key, key): name for key, name in self.columns.items()}
        self._places = {exchanged.get(key, key): at for key, at in self._places.items()}
        self.receipt.columns = dict(self.columns)

    def release(self, *roles: str) -> None:
        """Take roles from columns that had the name but not the contents."""
        for role in roles:
            for store in (self._cells, self._places, self.columns, self.receipt.columns):
                store.pop(role, None)

    def forget(self, role: str) -> None:
        """Free a column that has been read. Millions of distinct times take much memory."""
        del self._cells[role]

    def forget_all(self) -> None:
        """Free every column and all that is attached, once only the receipt is needed."""
        self._cells, self._attached = {}, {}

    def place_of(self, role: str) -> int | None:
        """Where the role's column stands in the first file."""
        return self._places.get(role)

    def is_stated(self, role: str) -> bool:
        """Whether the user named a column for the role, which then beats one that was guessed."""
        return role in self and role in self._options.columns

    def cells(self, role: str) -> Cells:
        """The column, without the texts that only dropped rows held."""
        if role not in self:
            raise missing_column(self.headers[0], role, self._options)
        codes, texts = self._cells[role]
        used = np.bincount(codes, minlength=len(texts)) > 0
        if not used.all():
            renumbered = (np.cumsum(used, dtype=np.int32) - 1)[codes]
            self._cells[role] = Cells(renumbered, list(compress(texts, used.tolist())))
        return self._cells[role]

    def text(self, role: str) -> NDArray[np.object_]:
        return self.map(role, str, object)

    def blank(self, role: str) -> Mask:
        return self.map(role, lambda text: not text, bool)

    def map(self, role: str, read: Callable[[str], Any], dtype: type) -> NDArray[Any]:
        codes, texts = self.cells(role)
        return np.array([read(text) for text in texts], dtype)[codes]

    def labels(self, role: str) -> Cells:
        """Names or codes in sorted order. Spellings that differ in case join the commonest."""
        codes, texts = self.cells(role)
        for text in filter(_ROUNDED_CODE.fullmatch, texts):
            raise self._cell_error(role, text, "is a code that a spreadsheet rounded; export again")
        folded = list(map(fold, texts))
        spelling: dict[str, str] = {}
        for at in np.argsort(-np.bincount(codes), kind="stable").tolist():
            spelling.setdefault(folded[at], texts[at])
        # Padding sorts 9 before 10, and 0012 where 12 would be.
        keys = sorted(spelling, key=lambda key: (key.zfill(24) if key.isdigit() else key, key))
        place = {key: at for at, key in enumerate(keys)}
        merged = np.array([place[key] for key in folded], np.int32)
        return Cells(merged[codes], [spelling[key] for key in keys])

    def match(self, role: str, known: Sequence[str]) -> NDArray[np.int64]:
        """Each row's place in `known`, or -1, whatever its case, spaces or leading zeros."""
        codes, texts = self.cells(role)
        return match_labels(texts, known)[codes]

    def numbers(
        self,
        role: str,
        low: float = -math.inf,
        high: float = math.inf,
        *,
        whole: bool = False,
        skip_bad: bool = False,
    ) -> NDArray[np.float64]:
        """NaN where the cell is blank or says that it has no value."""
        marks = self._options.decimal, self._decimal
        read = self._parse(role, lambda texts: parse_numbers(texts, *marks, whole), skip_bad)
        values = read[self._cells[role].codes]
        faults: dict[str, Callable[[NDArray[np.float64]], Mask]] = {
            f"is below {low:,.10g}": lambda values: values < low,
            f"is above {high:,.10g}": lambda values: values > high,
            "is not a whole number": lambda values: whole & (values % 1 > 0),
        }
        for cause, is_faulty in faults.items():
            if skip_bad:
                values = values[self.reject(is_faulty(values), role, cause)]
            else:
                self.refuse(is_faulty(values), role, cause)
        return values

    def dates(self, role: str, usual: str | None = None, *, skip_bad: bool = False) -> Moments:
        """NaT where blank. `usual` is the order of day and month if the file leaves it open."""
        orders = self._options.dates, self._date_order or usual
        read, self._date_order = self._parse(
            role, lambda texts: parse_dates(texts, *orders), skip_bad
        )
        return read[self._cells[role].codes]

    def flags(
        self, role: str, yes: Sequence[str] = (), no: Sequence[str] = (), *, skip_bad: bool = False
    ) -> Mask:
        """`yes` and `no` are further spellings, in lower case."""
        read = self._parse(role, lambda texts: parse_flags(texts, yes, no), skip_bad)
        return np.array(read, bool)[self._cells[role].codes]

    def reject(self, rows: Mask, role: str, cause: str) -> Mask:
        """Drop faulty rows while they are few, and else raise for the first. Gives those kept."""
        count = int(rows.sum())
        if count and not self.receipt.can_spare(count):
            raise self._error_at(int(rows.argmax()), role, cause + self.receipt.too_many(count))
        self.receipt.bad += count
        return self.drop(rows, f"{self.columns[role]!r} {cause}")

    def drop(self, rows: Mask, reason: str, show: str | None = None) -> Mask:
        """Leave rows out and count them, with examples from the column `show`. Gives those kept."""
        kept = ~rows
        if rows.any():
            examples = self._commonest(show, rows) if show else []
            at = int(rows.argmax())
            first, path = int(self.rows[at]), self.headers[self.parts[at]].path
            if rows.all():
                such_as = f" (such as {', '.join(map(repr, examples))})" if examples else ""
                raise NoRowError(f"{path}: no row is left, from row {first}: {reason}{such_as}")
            file = path.name if len(self.headers) > 1 else ""
            self.receipt.count(reason, int(rows.sum()), first, examples, file)
            self.rows, self.parts = self.rows[kept], self.parts[kept]
            self._attached = {name: values[kept] for name, values in self._attached.items()}
            self._cells = {
                role: Cells(codes[kept], texts) for role, (codes, texts) in self._cells.items()
            }
        return kept

    def drop_blank(self, *roles: str) -> None:
        for role in roles:
            self.drop(self.blank(role), f"no {role}")

    def rename(self, role: str, texts: list[str]) -> None:
        """Replace each of the column's distinct texts."""
        self._cells[role] = Cells(self.cells(role).codes, texts)

    def filter(self, name: str, has_role: bool) -> None:
        """Apply --where to a column. Its cells are shown only if it also plays a role."""
        role = f"where {name}"
        for wanted, chosen in ((True, self._options.where), (False, self._options.where_not)):
            if not (values := list(dict.fromkeys(chosen.get(name, ())))):
                continue
            place = self.match(role, values)
            if "" in values:
                place[self.blank(role)] = values.index("")
            for at in np.setdiff1d(np.arange(len(values)), place):
                self.receipt.guesses.append(f"--where: no row's {name} is {values[at] or 'blank'}.")
            listed = " or ".join(value or "blank" for value in values)
            reason = f"{name} is {'not ' if wanted else ''}{listed}"
            self.drop((place >= 0) != wanted, reason, role if has_role and wanted else None)
        self.forget(role)

    def place(self, at: int) -> str:
        """Where a row stands, for a message."""
        file = f" of {self.headers[self.parts[at]].path.name}" if len(self.headers) > 1 else ""
        return f"row {self.rows[at]}{file}"

    def refuse(self, rows: Mask, role: str, cause: str) -> None:
        """Raise for the first of these rows, if there is one, naming its cell."""
        if rows.any():
            raise self._error_at(int(rows.argmax()), role, cause)

    def _parse(self, role: str, parse: Callable[[list[str]], Parsed], skip_bad: bool) -> Parsed:
        while True:
            try:
                return parse(self.cells(role).texts)
            except CellError as error:
                if self._has_other_columns:
                    self._unshown.update(filter(may_be_personal, (error.text, *error.faulty)))
                if not (skip_bad and error.faulty):
                    raise self._cell_error(role, error.text, error.cause) from None
                text_is_faulty, cause = set(error.faulty).__contains__, error.cause
            self.reject(self.map(role, text_is_faulty, bool), role, cause)

    def _cell_error(self, role: str, text: str, cause: str) -> InputError:
        codes, texts = self._cells[role]
        return self._error_at(int(np.argmax(codes == texts.index(text))), role, cause)

    def _error_at(self, at: int, role: str, cause: str) -> InputError:
        codes, texts = self._cells[role]
        path = self.headers[self.parts[at]].path
        text = texts[codes[at]]
        is_shown = text not in self._unshown and not self[IS_SHORT][at]
        return InputError(
            f"{path}, row {self.rows[at]}, column {self.columns[role]!r}: "
            f"{repr(text[:60]) if is_shown else 'the cell'} {cause}"
        )

    def _commonest(self, role: str, rows: Mask) -> list[str]:
        codes, texts = self._cells[role]
        counts = np.bincount(codes[rows & ~self[IS_SHORT]])
        order = np.argsort(-counts, kind="stable")[:_EXAMPLES]
        return list(dict.fromkeys(texts[at] for at in order if counts[at] and texts[at]))


def check_options_used(options: ReadOptions, tables: Sequence[Table]) -> None:
    """Refuse a --column or --where that fits none of a command's files: it is a slip."""
    for role, names in options.columns.items():
        with_role = [table for table in tables if role in table.roles]
        if not with_role:
            roles = dict.fromkeys(role for table in tables for role in table.roles)
            raise unknown("--column role", role, roles)
        for name in names:
            _check_column(name, with_role)
    for name in options.filtered:
        _check_column(name, tables)


def _check_column(name: str, tables: Sequence[Table]) -> None:
    headers = [header for table in tables for header in table.headers]
    if not any(positions_of(name, header.cells) for header in headers):
        raise unknown("column", name, dict.fromkeys(n for header in headers for n in header.shown))
