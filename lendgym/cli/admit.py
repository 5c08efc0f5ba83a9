"""`lendgym admit`."""

import dataclasses
from datetime import datetime
from pathlib import Path
from typing import Annotated

from lendgym.cli import options, output
from lendgym.cli.fit.bookings import (
    DurationUnit,
    EndInclusive,
    Statuses,
    parse_statuses,
    split_roles,
)
from lendgym.cli.fit.options import (
    Columns,
    Dates,
    Decimal,
    Encoding,
    Sheet,
    Where,
    check_out,
    option,
    read_options,
)
from lendgym.cli.fit.receipts import show_receipts
from lendgym.errors import InputError
from lendgym.files import write_atomically

_SHOWN = 10


def admit(
    params: Annotated[Path, option("FILE", "From `lendgym fit reservations`.")],
    book: Annotated[Path, option("FILE", "The rentals that are out, and the bookings to come.")],
    requests: Annotated[Path, option("FILE", "The new requests, in the order to decide them.")],
    out: Annotated[Path, option("FILE", "The CSV of decisions to write.")],
    now: Annotated[
        str | None, option("DATE", "YYYY-MM-DD, with HH:MM if times matter; default, the present.")
    ] = None,
    policy: Annotated[
        str | None, option("NAME", "Such as calendar; default, the best on your log.")
    ] = None,
    settings: options.Settings = None,
    columns: Columns = None,
    where: Where = None,
    dates: Dates = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    duration_unit: DurationUnit = None,
    end_inclusive: EndInclusive = False,
    statuses: Statuses = None,
    as_json: options.AsJson = False,
) -> None:
    """Accept or decline each new request, given today's book."""
    check_out(out, params, book, requests)
    keywords, present = options.parse_settings(settings, params), _moment(now)
    named, without = split_roles(columns)

    from lendgym.plan.admit import decisions, report
    from lendgym.plan.admit.files import Reading, read_files
    from lendgym.plan.admit.owner import owner_of

    owner = owner_of(keywords)
    how = read_options(named, where, encoding, dates, decimal, sheet)
    reading = Reading(how, without, duration_unit, end_inclusive, parse_statuses(statuses))
    held, asked, moment = read_files(book, requests, present, reading, owner.history)
    stated = owner.params.stated_duration if "stated_duration" in keywords else None
    answer = decisions.admit(owner, held, asked, moment, policy, stated)
    write_atomically(out, report.as_csv(answer))

    receipts = [held.receipt, asked.receipt]
    if as_json:
        read = [dataclasses.asdict(receipt) | {"used": receipt.used} for receipt in receipts]
        output.print_json({"out": out, **report.as_document(answer, bool(policy)), "files": read})
        return
    show_receipts(receipts)
    if answer.choice.trials:
        output.show(report.trial_table(answer))
    if first := answer.decisions[:_SHOWN]:
        rows = [
            (it.row, it.start, it.decision, f"{it.failure_chance:.1%}", it.reason) for it in first
        ]
        output.print_table("", ["row", "start", "decision", "failure", "reason"], rows, (1, 2, 4))
        output.say("failure: the chance if nothing more is accepted. Later bookings raise it.")
    for sentence in report.summary(answer, bool(policy)):
        output.say(sentence, style="bold")
    for note in owner.cautions + answer.notes:
        output.say(f"- {note}")
    output.say(f"Wrote every decision to {out}.")


def _moment(text: str | None) -> datetime:
    try:
        return datetime.now().astimezone() if text is None else datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"--now takes YYYY-MM-DD or YYYY-MM-DD HH:MM, got {text!r}") from None
