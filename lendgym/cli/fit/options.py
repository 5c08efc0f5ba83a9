"""Arguments that say how to read a user's files."""

import csv
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lendgym.errors import InputError

if TYPE_CHECKING:
    from lendgym.tables import ReadOptions


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


Out = Annotated[Path, option("FILE", "Where to write the result, as JSON.")]
Columns = Annotated[
    list[str] | None, option("ROLE=NAME", "Which column plays a role; repeatable.", "--column")
]
Where = Annotated[
    list[str] | None,
    option("COLUMN=A,B", "Keep rows with these values, or with != drop them; COLUMN= is a blank."),
]
Start = Annotated[str | None, option("YYYY-MM-DD", "The log's first day to use.")]
End = Annotated[str | None, option("YYYY-MM-DD", "The log's last day to use.")]
Dates = Annotated[str | None, option("ORDER", "day-first or month-first, if 01/02 is unclear.")]
Decimal = Annotated[str | None, option("MARK", "point or comma, if 1,234 is unclear.")]
Encoding = Annotated[str | None, option("NAME", "The code page of text that is not UTF-8.")]
Sheet = Annotated[str | None, option("NAME", "Which sheet of a workbook.")]


def read_options(
    columns: list[str] | None,
    where: list[str] | None,
    encoding: str | None,
    dates: str | None,
    decimal: str | None,
    sheet: str | None,
) -> "ReadOptions":
    from lendgym.tables import ReadOptions

    named: dict[str, list[str]] = {}
    for pair in columns or ():
        role, _, name = (part.strip() for part in pair.partition("="))
        if not role or not name:
            raise InputError(f"--column takes ROLE=NAME, got {pair!r}")
        named.setdefault(role.lower(), []).append(name)
    kept, excluded = _filters(where or [])
    return ReadOptions(named, kept, encoding, dates, decimal, sheet, excluded)


def _filters(given: list[str]) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """The values to keep and the values to leave out, by column."""
    kept: dict[str, list[str]] = {}
    excluded: dict[str, list[str]] = {}
    for pair in given:
        left, equals, right = (part.strip() for part in pair.partition("="))
        column = left.removesuffix("!").strip()
        if not column or not equals:
            raise InputError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, got {pair!r}")
        # Read as CSV, so that a value with a comma in it can be quoted.
        values = next(csv.reader([" ".join(right.splitlines())], skipinitialspace=True)) or [""]
        chosen = excluded if left.endswith("!") else kept
        chosen.setdefault(column, []).extend(value.strip() for value in values)
    return kept, excluded


def parse_day(flag: str, text: str | None) -> date | None:
    try:
        return None if text is None else date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{flag} takes a date as YYYY-MM-DD, got {text!r}") from None


def check_out(out: Path, *inputs: Path | None) -> None:
    out = out.expanduser()
    if out.is_dir():
        raise InputError(f"--out {out} is a folder; give a file name, such as {out / 'fit.json'}")
    for path in filter(None, inputs):
        # A path may go on into an archive.
        files = filter(Path.is_file, (path.expanduser(), *path.expanduser().parents))
        if out.exists() and any(map(out.samefile, files)):
            raise InputError(f"--out {out} would overwrite one of the files being read")
