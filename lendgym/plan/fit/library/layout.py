"""Where a file of totals has its figures: which way up it is, and which columns hold them."""

import re
from dataclasses import dataclass
from itertools import islice, pairwise, zip_longest

from lendgym.errors import InputError
from lendgym.plan.fit.library.columns import BRANCH_ID, BRANCH_NAME
from lendgym.plan.fit.library.spans import Span, read_spans
from lendgym.tables import Column, ReadOptions
from lendgym.tables.cells import CellError, is_number
from lendgym.tables.header import Header, find_header, positions_of, refuse_namesakes
from lendgym.tables.months import ENGLISH
from lendgym.tables.text import clean

WHEN = (
    Column("year", ("year", "fiscal year", "financial year", "fy", "calendar year")),
    Column("month", ("month", "year month", "month year")),
    Column("quarter", ("quarter", "qtr")),
    Column(
        "period",
        (
            *("count start", "start date", "period start", "start", "count date", "date"),
            *("period", "report date", "as of", "as at", "snapshot date", "week"),
            *("snapshot", "as of date", "stock date"),
        ),
    ),
    Column("end", ("count end", "end date", "period end", "end")),
)
_HOLDS = (Column("hold_share"), Column("holds", ("holds filled", "hold checkouts")))
_TOTALS = ("total", "ytd", "count", "value")
_MONTHS_TO_TRUST = 3


@dataclass(frozen=True)
class Figure:
    """What is counted, and what its column may be called."""

    role: str
    names: tuple[str, ...]
    is_flow: bool
    """Checkouts add up over time. Copies do not."""

    @property
    def words(self) -> str:
        """A pattern for any of the names."""
        longest_first = sorted(self.names, key=len, reverse=True)
        return "|".join(re.sub("s$", "s?", name) for name in longest_first)

    @property
    def columns(self) -> tuple[Column, ...]:
        own = Column(self.role, self.names), Column("type", ("type", "item type", "format"))
        return BRANCH_ID, BRANCH_NAME, *own, *WHEN, *(_HOLDS if self.is_flow else ())


CHECKOUTS = Figure(
    "checkouts",
    (
        *("checkouts", "circulation", "total circulation", "loans", "issues", "total loans"),
        *("circ", "total checkouts"),
    ),
    is_flow=True,
)
COPIES = Figure(
    "copies",
    (
        *("copies", "collection size", "collection", "holdings", "stock", "items", "total items"),
        *("total copies", "total collection", "total holdings", "total stock", "volumes"),
    ),
    is_flow=False,
)


def upright(header: Header, figure: Figure, options: ReadOptions) -> Header:
    """A file with a column for each branch, and a row for each period or figure, is turned."""
    if any(header.positions.values()) or figure.role in header.positions or not header.sure:
        return header
    rows = [row for row in islice(header.grid.rows(), header.row, None) if any(row[1:])]
    labels = [clean(row[0]).casefold().replace("_", " ") for row in rows]
    # Under a header of periods, a row called Circulation is a desk's.
    is_by_figure = not set(figure.names).isdisjoint(labels) and not _periods(header, "", options)
    is_by_period = any(column.role in header.positions for column in WHEN)
    has_only_counts = all(is_number(cell) for row in rows for cell in row[1:])
    if not (has_only_counts and (is_by_figure or is_by_period)):
        return header
    turned = list(zip_longest(["branch", *header.cells[1:]], *rows, fillvalue=""))
    grid = header.grid._replace(
        rows=lambda: map(list, turned),
        guess=f"{header.path.name} has a column for each branch, so columns are counted as rows.",
    )
    return find_header(header.path, [grid], figure.columns, options)


def figure_columns(
    header: Header, figure: Figure, options: ReadOptions, *, is_main: bool
) -> dict[int, str]:
    """The places of the columns that hold the figure, each with the period in its name, if any.

    A column that is named only by a period, or as a total, holds the file's main figure.
    """
    periods = _periods(header, rf"(?:total )?(?:{figure.words})", options)
    stated = options.columns.get(figure.role, ())
    if places := [at for name in stated for at in positions_of(name, header.cells)[:1]]:
        return {at: periods.get(at, "") for at in places}
    if not is_main:
        periods = {at: name for at, name in periods.items() if name != _name(header, at)}
    if figure.role in header.positions and not (figure.is_flow and len(periods) > 1):
        return {header.positions[figure.role]: ""}
    if periods or not is_main:
        _refuse_unread_months(header, periods, options)
        return periods
    for name in _TOTALS:
        for at in positions_of(name, header.cells):
            refuse_namesakes(header, figure.role, at)
            return {at: ""}
    return _periods(header, "total", options)


def _name(header: Header, at: int) -> str:
    return clean(header.cells[at]).casefold()


def _periods(header: Header, words: str, options: ReadOptions) -> dict[int, str]:
    """The columns whose names are periods, once these words are taken out."""
    bare = [re.sub(words, "", _name(header, at)).strip(" _-:()") for at in range(len(header.cells))]
    spans = _spans(header, bare, options)
    periods = {at: name for at, name in enumerate(bare) if name in spans}
    if len(periods) >= _MONTHS_TO_TRUST:
        return periods
    # Mag is May in Italian, but by itself it is more likely magazines.
    return {at: name for at, name in periods.items() if not name.isalpha() or name in ENGLISH}


def _spans(header: Header, names: list[str], options: ReadOptions) -> dict[str, Span]:
    try:
        return read_spans(names, options.dates)
    except CellError:
        raise InputError(
            f"{header.path}: its columns' dates could have the day or the month first; "
            "pass --dates day-first or --dates month-first"
        ) from None


def _refuse_unread_months(header: Header, periods: dict[int, str], options: ReadOptions) -> None:
    """A misspelt month, or one of another language, would be left out unnoticed."""
    spans = _spans(header, list(periods.values()), options)
    months = {at: spans[name].first.astype("datetime64[M]") for at, name in periods.items()}
    for left, right in pairwise(months):
        is_month = spans[periods[left]].last.astype("datetime64[M]") == months[left]
        if is_month and 1 < right - left == (months[right] - months[left]).astype(int):
            name = repr(header.cells[left + 1]) if header.sure else f"#{left + 2}"
            raise InputError(
                f"{header.path}: column {name} stands among the months, but is not known as one; "
                "name the months in English, or as 2023-01"
            )
