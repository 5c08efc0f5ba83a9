"""`lendgym stock`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from lendgym.cli import options, output
from lendgym.errors import InputError
from lendgym.files import refuse_to_overwrite


def stock(
    env: options.Env,
    unit_cost: Annotated[
        float | None, typer.Option(metavar="COST", help="Of owning one unit for the whole season.")
    ] = None,
    policy: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="What runs the units; default, the best baseline."),
    ] = None,
    levels: Annotated[
        str | None,
        typer.Option(metavar="FIRST:LAST", help="The stocks to try; default, none to ample."),
    ] = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", help="Seasons at each level; default, by their size.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder for the plot and the table.")
    ] = None,
    scenario: options.ScenarioName = None,
    settings: options.Settings = None,
    params: options.ParamsFile = None,
    as_json: options.AsJson = False,
) -> None:
    """Find how many units to own: profit and service at each level."""
    keywords, span = options.parse_settings(settings, params), _span(levels)
    if out is not None:
        refuse_to_overwrite(out)

    from lendgym.plan.stock import report
    from lendgym.plan.stock.curve import stock_curve

    with output.progress("stock levels") as progress:
        curve = stock_curve(
            env,
            {"scenario": scenario, **keywords},
            policy=policy,
            unit_cost=unit_cost,
            seeds=seeds,
            span=span,
            progress=progress,
        )
    if as_json:
        output.print_json(report.as_document(curve))
    else:
        for sentence in report.warnings(curve):
            output.say(sentence, style="bold red")
        output.show(report.stock_table(curve))
        for sentence in report.answer(curve):
            output.say(sentence)
        if curve.notes:
            output.say()
            output.say("What this rests on", style="bold")
        for note in curve.notes:
            output.say(f"- {note}")
    if out is not None:
        report.write_stock_report(out, curve)
        output.say(f"Plot and table: {out / report.PAGE}", stderr=as_json)
    elif not as_json:
        output.say("For the plot, add --out DIR.")


def _span(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (found := re.fullmatch(r"\s*(\d{1,9})\s*:\s*(\d{1,9})\s*", text)):
        raise InputError(f"--levels takes FIRST:LAST, such as 10:30, got {text!r}")
    return int(found[1]), int(found[2])
