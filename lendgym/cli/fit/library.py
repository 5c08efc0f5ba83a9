"""`lendgym fit library`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from lendgym.cli import output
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
from lendgym.cli.options import AsJson
from lendgym.cli.output import print_json, print_table, say
from lendgym.errors import InputError

if TYPE_CHECKING:
    from lendgym.plan.fit.results import LibraryFit

_FORMATS = {
    "copies": ",",
    "patrons": ",.0f",
    "hold_share": ".0%",
    "observed": ",.0f",
    "simulated": ",.0f",
    "error": "+.1%",
}


def _files(text: str) -> Any:
    return option("FILE", f"{text}; repeatable.")


def library(
    out: Out,
    log: Annotated[list[Path] | None, _files("Exports: a row for each checkout")] = None,
    inventory: Annotated[list[Path] | None, _files("Exports: the copies by branch")] = None,
    holds: Annotated[list[Path] | None, _files("Exports: open and past holds")] = None,
    locations: Annotated[
        Path | None, option("FILE", "The branch of each shelving location or old code.")
    ] = None,
    min_branches: Annotated[
        int | None, option("N", "Exports: leave out titles held at fewer branches.")
    ] = None,
    start: Start = None,
    end: End = None,
    circulation: Annotated[list[Path] | None, _files("Totals: each branch's checkouts")] = None,
    collection: Annotated[list[Path] | None, _files("Totals: each branch's copies")] = None,
    turnover: Annotated[
        float | None, option("N", "Totals: checkouts a year for each copy, if copies are unknown.")
    ] = None,
    year: Annotated[str | None, option("YYYY", "Totals: which year's figures.")] = None,
    scale: Annotated[float | None, option("SHARE", "Totals: how much of it to model.")] = None,
    titles: Annotated[int | None, option("N", "Totals: how many titles to generate.")] = None,
    hold_share: Annotated[
        float | None, option("SHARE", "The share of checkouts that fill holds, from 0 to 1.")
    ] = None,
    loan_days: Annotated[
        int | None, option("N", "How long a loan lasts; by default as in the log, or else 21.")
    ] = None,
    groups: Annotated[Path | None, option("FILE", "Each branch's equity group.")] = None,
    group_name: Annotated[
        str | None, option("NAME", "Take --groups as a list of this group's members.")
    ] = None,
    name: Annotated[str | None, option("TEXT", "The system's name in reports.")] = None,
    columns: Columns = None,
    where: Where = None,
    dates: Dates = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    as_json: AsJson = False,
) -> None:
    """A library system, from exports (--log) or from branch totals (--circulation)."""
    if bool(log) == bool(circulation):
        raise InputError("give either --log FILE (with --inventory) or --circulation FILE")
    if log:
        totals = {"collection": collection, "turnover": turnover, "year": year}
        _refuse_with("--log", **totals, scale=scale, titles=titles)
    else:
        exports = {"inventory": inventory, "holds": holds, "min_branches": min_branches}
        _refuse_with("--circulation", start=start, end=end, **exports)
    for paths in (log, inventory, holds, circulation, collection, [locations, groups]):
        check_out(out, *paths or ())
    reading = read_options(columns, where, encoding, dates, decimal, sheet)

    from lendgym.plan.fit.library import LibraryChoices, fit_exports, fit_totals

    with output.progress("Fitting") as progress:
        choices = LibraryChoices(hold_share, loan_days, groups, group_name, name, reading, progress)
        if log:
            fit = fit_exports(
                log,
                inventory,
                choices,
                holds=holds,
                locations=locations,
                start=parse_day("--start", start),
                end=parse_day("--end", end),
                min_branches=1 if min_branches is None else min_branches,
            )
        elif circulation:
            fit = fit_totals(
                circulation,
                collection,
                choices,
                year=year,
                scale=scale,
                titles=titles,
                locations=locations,
                turnover=turnover,
            )
    show_library(fit, fit.system.save(out), as_json)


def _refuse_with(flag: str, **others: object) -> None:
    for name, value in others.items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')} does not go with {flag}")


def show_library(fit: "LibraryFit", path: Path, as_json: bool) -> None:
    branches = fit.branches().to_dict("records")
    sides = {"observed": fit.observed_waits, "simulated": fit.simulated_waits}
    waits = {side: figures._asdict() for side, figures in sides.items() if figures}
    if as_json:
        size = {"titles": fit.system.titles, "median_error": fit.median_error}
        queue = {"timings": fit.system.timings, "waits": waits or None}
        print_json({"out": path, **size, "branches": branches, **queue, **account(fit)})
        return
    show_rows(fit)
    header = list(branches[0])
    print_table(
        "Patrons and checkouts a year",
        [name.replace("_", " ") for name in header],
        ([cell(row[name], _FORMATS.get(name, "")) for name in header] for row in branches),
        left=[at for at, name in enumerate(header) if name not in _FORMATS],
    )
    say(f"Simulated checkouts are within {fit.median_error:.1%} of observed at the median branch.")
    say()
    if waits:
        print_table(
            "Days from placing a hold to the hold shelf",
            ("", "mean", "median", "9 in 10 within"),
            (
                (side, *map(cell, row.values(), (".1f", ".0f", ".0f")))
                for side, row in waits.items()
            ),
        )
    show_notes(fit)
    show_ending(fit, f"{path} ({fit.system})", f"lendgym frontier --system {path}")
