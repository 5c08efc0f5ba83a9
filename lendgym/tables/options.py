"""What a user can say about their files where the files themselves leave it open."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from lendgym.errors import InputError, unknown

DATE_ORDERS = ("day-first", "month-first")
DECIMAL_MARKS = ("point", "comma")


@dataclass(frozen=True)
class ReadOptions:
    """One set of options serves all of a command's files; each applies where it can."""

    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Role to column names, tried before the usual ones. "#3" is the third column."""
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Column name to the values whose rows are kept. "" stands for a blank."""
    encoding: str | None = None
    """For text that has no byte-order mark and is not UTF-8."""
    dates: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    where_not: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Column name to the values whose rows are left out."""

    @property
    def filtered(self) -> list[str]:
        """The columns that choose rows."""
        return list({**self.where, **self.where_not})

    def __post_init__(self) -> None:
        if self.dates not in (None, *DATE_ORDERS):
            raise unknown("date order", self.dates, DATE_ORDERS)
        if self.decimal not in (None, *DECIMAL_MARKS):
            raise unknown("decimal mark", self.decimal, DECIMAL_MARKS)
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise InputError(
                    f"unknown encoding {self.encoding!r}; try cp1252, cp1250, cp1251 or cp932"
                ) from None
