"""The account of what became of a file's rows."""

from collections.abc import Iterable
from dataclasses import dataclass, field

MOST_BAD_SHARE = 0.05
_ROWS_TO_SPARE_ONE = 10


@dataclass
class Dropped:
    reason: str
    rows: int
    first_row: int
    examples: list[str]
    file: str = ""
    """The file of `first_row`, where several were read as one."""


@dataclass
class Receipt:
    """Blank rows and lines above the header are not counted."""

    file: str
    columns: dict[str, str]
    guesses: list[str]
    rows: int = 0
    dropped: list[Dropped] = field(default_factory=list)
    bad: int = 0
    """How many of the dropped rows were faulty, as opposed to not wanted."""

    @property
    def used(self) -> int:
        return self.rows - sum(dropped.rows for dropped in self.dropped)

    def count(
        self, reason: str, rows: int, first_row: int, examples: Iterable[str] = (), file: str = ""
    ) -> None:
        for dropped in self.dropped:
            if dropped.reason == reason:
                dropped.rows += rows
                return
        self.dropped.append(Dropped(reason, rows, first_row, list(examples), file))

    def can_spare(self, rows: int) -> bool:
        """Whether the bad rows would still be few with these, among the rows that are wanted."""
        wanted = self.used + self.bad
        return self.bad + rows <= max(MOST_BAD_SHARE * wanted, wanted >= _ROWS_TO_SPARE_ONE)

    def too_many(self, rows: int) -> str:
        """The end of an error about the first of these rows."""
        if self.bad + rows == 1:
            return ""
        return (
            f"; {self.bad + rows:,} of {self.used + self.bad:,} rows are faulty, "
            "which is too many to leave out"
        )
