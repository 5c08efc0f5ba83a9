"""`lendgym fit rental` and `lendgym fit reservations`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lendgym.cli.fit.options import (
    BookingLog,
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
from lendgym.cli.fit.receipts import account, cell, show_notes, show_rows
from lendgym.cli.options import AsJson, Settings, parse_settings
from lendgym.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from lendgym.plan.fit.bookings import Bookings
    from lendgym.plan.fit.results import BookingFit
    from lendgym.tables import ReadOptions


def rental(
    log: BookingLog,
    out: Out,
    period_days: Annotated[
        int | None, option("N", "Days in a period; default 7 if rentals are whole weeks, else 1.")
    ] = None,
    settings: Settings = None,
    start: Start = None,
    end: End = None,
    columns: Columns = None,
    where: Where = None,
    dates: Dates = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    as_json: AsJson = False,
) -> None:
    """Parameters for RentalWithLoss-v0, from a booking log."""
    from lendgym.plan.fit.rental import fit_rental

    reading = read_options(columns, where, encoding, dates, decimal, sheet)
    bookings = _bookings(log, out, reading, start, end)
    _save(fit_rental(bookings, parse_settings(settings), period_days), out, as_json)


def reservations(
    log: BookingLog,
    out: Out,
    empirical: Annotated[
        bool,
        typer.Option("--empirical", help="Keep the log's durations, notice and cancellations."),
    ] = False,
    settings: Settings = None,
    start: Start = None,
    end: End = None,
    columns: Columns = None,
    where: Where = None,
    dates: Dates = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    as_json: AsJson = False,
) -> None:
    """Parameters for ReservationAdmission-v0, from a booking log."""
    from lendgym.plan.fit.reservations import fit_reservations

    reading = read_options(columns, where, encoding, dates, decimal, sheet)
    bookings = _bookings(log, out, reading, start, end)
    _save(fit_reservations(bookings, parse_settings(settings), empirical), out, as_json)


def _bookings(
    log: Path, out: Path, reading: "ReadOptions", start: str | None, end: str | None
) -> "Bookings":
    from lendgym.plan.fit.bookings import read_bookings

    check_out(out, log)
    return read_bookings(log, reading, parse_day("--start", start), parse_day("--end", end))


def _save(fit: "BookingFit", out: Path, as_json: bool) -> None:
    from lendgym.envs.core.settings import save_params

    show_params(fit, save_params(out, fit.env_id, fit.params, fit.notes), as_json)


def show_params(fit: "BookingFit", path: Path, as_json: bool) -> None:
    if as_json:
        print_json({"out": path, "env": fit.env_id, "params": fit.params, **account(fit)})
        return
    show_rows(fit)
    rows = [(name, _summary(value)) for name, value in fit.params.items()]
    print_table(fit.env_id, ("keyword", "value"), rows, left=(0, 1))
    show_notes(fit)
    say(f"Wrote {path}. Next: lendgym stock {fit.env_id} --params {path}")


def _summary(value: Any) -> str:
    if not isinstance(value, list):
        return cell(value, ",.6g" if isinstance(value, float) else "")
    if all(isinstance(item, int | float) for item in value):
        return f"{len(value):,} values from {min(value):,.4g} to {max(value):,.4g}"
    return f"a table of {len(value):,} rows"
