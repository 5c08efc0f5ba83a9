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
BookingLog = Annotated[Path, typer.Argument(metavar="LOG", help="A row for each booking.")]
Columns = Annotated[
    list[str] | None, option("ROLE=NAME", "Which column plays a role; repeatable.", "--column")
]
Where = Annotated[
    list[str] | None, option("COLUMN=A,B", "Keep only rows with these values; repeatable.")
]
Start = Annotated[str | None, option("YYYY-MM-DD", "The log's first day to use.")]
End = Annotated[str | None, option("YYYY-MM-DD", "The log's last day to use.")]
Dates = Annotated[str | None, option("ORDER", "day-first or month-first, if 01/02 is unclear.")]
Decimal = Annotated[str | None, option("MARK", "point or comma, if 1,234 is unclear.")]
Encoding = Annotated[str | None, option("NAME", "The code page of text that is not UTF-8.")]
Sheet = Annotated[str | None, option("NAME", "Which sheet of a workbook.")]


def read_options(
    columns: list[str] | None, where: list[str] | None, *rest: str | None
) -> "ReadOptions":
    from lendgym.tables import ReadOptions

    named = _pairs("--column", "ROLE=NAME", columns)
    # Read as CSV, so that a value with a comma in it can be quoted.
    kept = {
        column: [value.strip() for row in csv.reader(texts) for value in row]
        for column, texts in _pairs("--where", "COLUMN=VALUE", where).items()
    }
    return ReadOptions({role.lower(): names for role, names in named.items()}, kept, *rest)


def _pairs(flag: str, form: str, given: list[str] | None) -> dict[str, list[str]]:
    pairs: dict[str, list[str]] = {}
    for pair in given or ():
        key, _, value = (part.strip() for part in pair.partition("="))
        if not key or not value:
            raise InputError(f"{flag} takes {form}, got {pair!r}")
        pairs.setdefault(key, []).append(value)
    return pairs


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
        if out.exists() and path.expanduser().exists() and out.samefile(path.expanduser()):
            raise InputError(f"--out {out} would overwrite one of the files being read")
