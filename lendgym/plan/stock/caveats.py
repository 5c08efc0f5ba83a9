"""What an answer rests on, in sentences that stand beside it."""

from collections.abc import Collection

import numpy as np

from lendgym.plan.notes import TREND
from lendgym.plan.stock.advisor import Doubts
from lendgym.plan.stock.basis import Basis
from lendgym.plan.stock.outlook import Outlook
from lendgym.wording import counted


def on_the_season(basis: Basis, doubts: Doubts) -> list[str]:
    outlook = basis.outlook
    if not (outlook and outlook.days):
        return [
            f"That is for the log's own days, but {note.removeprefix(TREND)}"
            for note in basis.notes
            if note.startswith(TREND)
        ]
    days = counted(len(outlook.days), "day")
    since = f"from {outlook.history.date_of(outlook.days.start)}" if outlook.history else "ahead"
    if outlook.growth is not None:
        demand = f"demand changing by {_yearly(outlook.slope)} a year, as you stated"
    elif outlook.trend.doubt:
        demand = (
            f"the demand of the log's last year. No trend is carried on, since "
            f"{outlook.trend.doubt}. State one with --growth"
        )
    elif outlook.has_a_year:
        demand = (
            f"the seasons of the log's last year, and a trend of {_yearly(outlook.slope)} a year"
        )
    else:
        demand = "demand staying at the level that the log ends on"
    sentences = [f"That is for the {days} {since}, with {demand}."]
    if outlook.history and (gap := outlook.gap):
        sentences.append(
            f"The log has no booking for {counted(len(gap), 'day')} from "
            f"{outlook.history.date_of(gap.start)}. If they are missing, or you will not close "
            "again, the answer may be too low."
        )
    if outlook.price_slope:
        sentences.append(
            f"Prices go on changing by {_yearly(outlook.price_slope)} a year, as in the log. State "
            "your own with --set revenue=VALUE."
        )
    if not outlook.has_a_year:
        sentences.append(
            "A log of under a year cannot show the seasons to come, or tell them from growth."
        )
    if doubts.across_trend and outlook.slopes:
        low, high = map(_yearly, outlook.slopes)
        fewest, most = doubts.across_trend
        stocks = f"stays at {most:,}" if fewest == most else f"runs from {fewest:,} to {most:,}"
        sentences.append(
            f"The trend could well be from {low} to {high} a year, and across that the best stock "
            f"{stocks}. State your own with --growth."
        )
    if doubts.without_growth is not None:
        sentences.append(
            f"If demand stops {'growing' if outlook.slope > 0 else 'falling'}, the best stock is "
            f"{doubts.without_growth:,}. A change that happened once looks like a trend."
        )
    return sentences


def _yearly(slope: float) -> str:
    return f"{np.expm1(slope):+.0%}"


def on_selling_out(outlook: Outlook | None, doubts: Doubts) -> list[str]:
    if not (outlook and outlook.sold_out):
        return []
    if not outlook.unseen:
        return [f"Take the answer as a floor: {outlook.sold_out.sentence()}"]
    sentence = f"The answer counts demand that is estimated: {outlook.sold_out.sentence()}"
    if doubts.without_unseen is not None:
        sentence += f" Without them the best stock would be {doubts.without_unseen:,}."
    return [sentence]


def on_costs(assumed: Collection[str], doubts: Doubts, best: int) -> list[str]:
    sentences = [
        f"It rests on an assumed {name}: the best stock is {free:,} if that is 0, and {dear:,} if "
        f"it is twice as much. State it with --set {name}=VALUE."
        for name, (free, dear) in doubts.costs_that_move(best).items()
    ]
    if guessed := [name for name in ("revenue", "unit_cost") if name in assumed]:
        names = " and ".join(guessed)
        sentences.insert(0, f"That rests on an assumed {names}: state your own before you buy.")
    return sentences
