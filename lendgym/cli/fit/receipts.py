"""How a fit shows what became of each row, and what it assumed."""

import dataclasses
import math
from typing import TYPE_CHECKING, Any

from lendgym.cli.output import say

if TYPE_CHECKING:
    from lendgym.plan.fit.results import Fit


def account(fit: "Fit") -> dict[str, Any]:
    files = [dataclasses.asdict(receipt) | {"used": receipt.used} for receipt in fit.receipts]
    return {"files": files, "assumptions": fit.assumptions, "departures": fit.departures}


def show_rows(fit: "Fit") -> None:
    for receipt in fit.receipts:
        say(f"{receipt.file}: {receipt.used:,} of {receipt.rows:,} rows used", style="bold")
        say("  columns: " + ", ".join(f"{role}={name}" for role, name in receipt.columns.items()))
        for dropped in receipt.dropped:
            examples = f"; such as {', '.join(dropped.examples)}" if dropped.examples else ""
            where = f"first at row {dropped.first_row}{examples}"
            say(f"  {dropped.rows:,} left out: {dropped.reason} ({where})")
        for guess in receipt.guesses:
            say(f"  {guess}")
    say()


def show_notes(fit: "Fit") -> None:
    sections = {"Assumed": fit.assumptions, "Where the data departs from the model": fit.departures}
    for title, sentences in sections.items():
        if sentences:
            say(title, style="bold")
            for sentence in sentences:
                say(f"- {sentence}")
            say()


def cell(value: Any, spec: str) -> str:
    return "" if isinstance(value, float) and math.isnan(value) else format(value, spec)
