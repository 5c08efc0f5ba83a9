"""`lendgym fit rental` and `lendgym fit reservations`."""

from collections.abc import Callable
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lendgym.cli.fit.options import (
    Columns,
    Dates,
    Decimal,
    Encoding,
    End,
    Out,
    Sheet,
    Start,
    Where,
    check_out,
    option,
    parse_day,
    read_options,
)
from lendgym.cli.fit.receipts import account, cell, show_ending, show_notes, show_rows
from lendgym.cli.options import AsJson, Settings, parse_settings
from lendgym.cli.output import print_json, print_table, say
from lendgym.errors import InputError
from lendgym.plan.notes import SPLIT
from lendgym.wording import counted

if TYPE_CHECKING:
    from lendgym.plan.fit.bookings import Bookings
    from lendgym.plan.fit.bookings.demand import LoggedFit

Logs = Annotated[list[Path], typer.Argument(metavar="LOG...", help="A row for each booking.")]
DurationUnit = Annotated[str | None, option("UNIT", "Of the duration column: seconds to years.")]
EndInclusive = Annotated[
    bool, typer.Option("--end-inclusive", help="The end date is a day of use.")
]
StartsEmpty = Annotated[
    bool, typer.Option("--starts-empty", help="No unit was out before the log's first row.")
]
By = Annotated[str | None, option("COLUMN", "Fit each product or site that this column names.")]
Statuses = Annotated[
    list[str] | None,
    option(
        "STATUS=OUTCOME", "served, cancelled, refused, lost or ignored; repeatable.", "--status"
    ),
]


def _read(
    logs: Logs,
    out: Out,
    by: By = None,
    start: Start = None,
    end: End = None,
    columns: Columns = None,
    where: Where = None,
    dates: Dates = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    duration_unit: DurationUnit = None,
    end_inclusive: EndInclusive = False,
    starts_empty: StartsEmpty = False,
    statuses: Statuses = None,
) -> "Bookings":
    from lendgym.plan.fit.bookings import read_bookings

    check_out(out, *logs)
    named, without = split_roles(columns)
    return read_bookings(
        logs,
        read_options(named, where, encoding, dates, decimal, sheet),
        parse_day("--start", start),
        parse_day("--end", end),
        duration_unit=duration_unit,
        statuses=parse_statuses(statuses),
        without=without,
        end_inclusive=end_inclusive,
        by=by,
        starts_empty=starts_empty,
    )


def _command(fit: Callable[..., "LoggedFit"]) -> Callable[..., None]:
    """It takes the arguments of `_read`, then those of `fit` after the bookings, and --json."""
    reading = signature(_read).parameters
    _, *own = signature(fit).parameters.values()
    printing = Parameter("as_json", Parameter.KEYWORD_ONLY, default=False, annotation=AsJson)

    def command(as_json: bool, **given: Any) -> None:
        bookings = _read(**{name: given[name] for name in reading})
        _save(fit(bookings, *(given[each.name] for each in own)), given["out"], as_json)

    command.__name__, command.__doc__ = fit.__name__, fit.__doc__
    command.__signature__ = Signature([*reading.values(), *own, printing])  # type: ignore[attr-defined]
    command.__annotations__ = {}
    return command


@_command
def rental(
    bookings: "Bookings",
    settings: Settings = None,
    period_days: Annotated[
        int | None, option("N", "Days in a period; default 7 if rentals are whole weeks, else 1.")
    ] = None,
) -> "LoggedFit":
    """Parameters for RentalWithLoss-v0, from a booking log."""
    from lendgym.plan.fit.rental import fit_rental

    return fit_rental(bookings, parse_settings(settings), period_days)


@_command
def reservations(
    bookings: "Bookings",
    settings: Settings = None,
    empirical: Annotated[
        bool,
        typer.Option("--empirical", help="Keep the log's durations, notice and cancellations."),
    ] = False,
) -> "LoggedFit":
    """Parameters for ReservationAdmission-v0, from a booking log."""
    from lendgym.plan.fit.reservations import fit_reservations

    return fit_reservations(bookings, parse_settings(settings), empirical)


def split_roles(columns: list[str] | None) -> tuple[list[str], list[str]]:
    """The pairs that name a column, and the roles that ROLE= gives to none."""
    named = [pair for pair in columns or () if not pair.strip().endswith("=")]
    return named, [pair.strip(" =").lower() for pair in columns or () if pair not in named]


def parse_statuses(statuses: list[str] | None) -> dict[str, str]:
    settled = {}
    for pair in statuses or ():
        status, _, outcome = (part.strip() for part in pair.rpartition("="))
        if not status:
            raise InputError(f"--status takes STATUS=OUTCOME, got {pair!r}")
        settled[status] = outcome.lower().replace("canceled", "cancelled")
    return settled


def _save(fit: "LoggedFit", out: Path, as_json: bool) -> None:
    from lendgym.envs.core.settings import save_params

    show_params(fit, save_params(out, fit.env_id, fit.keywords, fit.notes, **fit.beside), as_json)


def show_params(fit: "LoggedFit", path: Path, as_json: bool) -> None:
    if as_json:
        document = {"out": path, "env": fit.env_id, "params": fit.keywords, **fit.beside}
        print_json(document | account(fit))
        return
    for caution in [note for note in fit.assumptions if note.startswith(SPLIT)]:
        say(caution, style="bold red")
        say()
        fit.assumptions.remove(caution)
    show_rows(fit)
    rows = [(name, _summary(name, value)) for name, value in fit.keywords.items()]
    print_table(fit.env_id, ("keyword", "value"), rows, left=(0, 1))
    show_notes(fit)
    show_ending(fit, str(path), f"lendgym stock {fit.env_id} --params {path}")


def _summary(name: str, value: Any) -> str:
    if isinstance(value, dict) and "start" in value:
        return f"{counted(len(value['start']), 'booking')}, which `stock` and demand_from=log play"
    if not isinstance(value, list):
        return cell(value, ",.6g" if isinstance(value, float) else "")
    if name == "duration":
        return f"the share of each length, up to {counted(len(value), 'period')}"
    if all(isinstance(item, int | float) for item in value):
        return f"{counted(len(value), 'value')} from {min(value):,.4g} to {max(value):,.4g}"
    return f"a table of {counted(len(value), 'row')}"
