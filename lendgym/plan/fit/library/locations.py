"""Shelving locations and old codes, merged into the branches that they belong to."""

from collections.abc import Sequence

from lendgym.files import PathLike
from lendgym.tables import Column, ReadOptions, Table, read_table
from lendgym.tables.text import match_labels

_COLUMNS = (
    Column("location", ("location", "location code", "code", "old code", "from"), required=True),
    Column("branch", ("branch", "branchcode", "branch name", "library", "to"), required=True),
)


def read_locations(path: PathLike, options: ReadOptions) -> Table:
    locations = read_table(path, _COLUMNS, options)
    locations.drop_blank("location", "branch")
    return locations


def branches_of(codes: Sequence[str], locations: Table) -> list[str]:
    """Codes that are not listed stay as they are."""
    branch_of = locations.text("branch")
    places = match_labels(codes, locations.text("location").tolist())
    return [branch_of[at] if at >= 0 else code for code, at in zip(codes, places, strict=True)]


def rename_locations(table: Table, locations: Table | None, *roles: str) -> None:
    if locations is not None:
        for role in filter(table.__contains__, roles):
            table.rename(role, branches_of(table.cells(role).texts, locations))
