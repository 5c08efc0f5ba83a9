"""A stock curve in words, as a table and as a picture."""

import dataclasses
import math
from functools import partial
from typing import Any

import numpy as np
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from lendgym.envs.core.render import BLUE, GREEN, GREY, RED
from lendgym.envs.demand.log import caption_of
from lendgym.eval.layout import Table, decimals_for, figure, plus_minus
from lendgym.eval.page import new_figure, png
from lendgym.eval.provenance import versions
from lendgym.eval.statistics import Estimate
from lendgym.plan.stock.advisor import Doubts
from lendgym.plan.stock.caveats import on_costs, on_selling_out, on_the_season
from lendgym.plan.stock.curve import Level, StockCurve
from lendgym.plan.stock.firm import SERVICE_GAP
from lendgym.plan.stock.folder import Report
from lendgym.plan.stock.outlook import Outlook
from lendgym.wording import agreeing, counted

ESTIMATES = ("profit", "service_rate", "against_best", "unit_adds")
CHECK_GAP = 0.05


def _decimals(curve: StockCurve) -> int:
    return decimals_for(max(abs(level.profit.mean) for level in curve.levels))


def _money(curve: StockCurve, amount: Estimate | None, sign: str = "") -> str:
    return "" if amount is None else plus_minus(amount.mean, amount.high, _decimals(curve), sign)


def _service(level: Level) -> str:
    mean, low, high = (100 * share for share in level.service_rate)
    return f"{figure(mean, 1)}% ±{max(high - mean, mean - low):.1f}"


def warnings(curve: StockCurve) -> list[str]:
    """What to know before anything else."""
    gaps = {at: at.service_rate.mean - at.replay.service_rate for at in curve.levels if at.replay}
    apart = [level for level, gap in gaps.items() if abs(gap) > SERVICE_GAP]
    if not apart:
        return curve.basis.misses
    worst = max(apart, key=lambda level: abs(gaps[level]))
    promised = worst.service_rate.mean
    sentence = (
        f"Warning: the simulated seasons and the replay of your log differ by more than "
        f"{100 * SERVICE_GAP:.0f} points of service at {len(apart)} of "
        f"{counted(len(gaps), 'level')}. At a stock of {worst.units:,} they serve {promised:.1%}, "
        f"and the replay {promised - gaps[worst]:.1%}."
    )
    if curve.best:
        sentence += f" At the best stock they differ by {100 * abs(gaps[curve.best]):.1f} points."
    return [sentence, *curve.basis.misses]


def answer(curve: StockCurve) -> list[str]:
    """What to buy, and what to doubt."""
    best, levels = curve.best, curve.levels
    if best is None:
        sentences = [
            "No best stock: this problem's profit leaves out what the units cost.",
            "A unit is worth owning while it adds more than it costs over the season. "
            "Give that cost with --unit-cost.",
        ]
    else:
        sentences = [
            f"Best stock: {best.units:,}, for a profit of {_money(curve, best.profit)} "
            f"and a service rate of {_service(best)}."
        ]
        if ties := [level.units for level in levels if level.ties_with_best and level is not best]:
            sentences.append(f"These seeds cannot tell it from {', '.join(map(str, ties))}.")
        if best.replay:
            profit = figure(best.replay.profit, _decimals(curve))
            sentences.append(
                f"On the log as it happened, that stock earns {profit} "
                f"and serves {best.replay.service_rate:.1%}."
            )
        for edge, word in ((levels[0], "fewer"), (levels[-1], "more")):
            if best is edge and best.units:
                sentences.append(f"That is the end of the levels tried: {word} may be better.")
        if best.profit.mean < 0:
            sentences.append("No level tried makes a profit.")
        is_stated = curve.basis.settings.get(curve.stocking.keyword) is not None
        whose = "in your parameters" if is_stated else "that the log names"
        sentences += [
            f"The {level.units:,} {whose} {agreeing(level.units, 'earns', 'earn')} "
            f"{_money(curve, level.against_best, '+')} against it."
            for level in levels
            if level.units == curve.given_units and level is not best
        ]
    outlook = curve.basis.outlook
    sentences += on_the_season(curve.basis, curve.doubts) + on_selling_out(outlook, curve.doubts)
    if outlook and outlook.unseen and not outlook.days and curve.served_by_given is not None:
        sentences.append(
            f"As a check, a stock of {curve.given_units:,} serves {curve.served_by_given:,.0f} in "
            f"these seasons, and the log has {outlook.log.customers:,}."
        )
        if abs(curve.served_by_given / outlook.log.customers - 1) > CHECK_GAP:
            sentences[-1] += (
                " That check fails, as it also does if the fleet grew or units were replaced."
            )
    if best:
        sentences += on_costs(curve.basis.assumed, curve.doubts, best.units)
    if curve.passed_over:
        sentences.append(
            f"The policy is {curve.policy}, the best on tuning seeds of those that run at every "
            f"level. {curve.stocking.policy} does not: {curve.passed_over}."
        )
    return sentences


def _profit_label(curve: StockCurve) -> str:
    return "profit" if curve.best else "profit before unit costs"


def stock_table(curve: StockCurve) -> Table:
    def mark(level: Level) -> str:
        words = ["best" if level is curve.best else "tie" * level.ties_with_best]
        return ", ".join(filter(None, [*words, "yours" * (level.units == curve.given_units)]))

    columns = {
        "units": [f"{level.units:,}" for level in curve.levels],
        _profit_label(curve): [_money(curve, level.profit) for level in curve.levels],
        "vs best": [
            "" if level is curve.best else _money(curve, level.against_best, "+")
            for level in curve.levels
        ],
        "a unit adds": [_money(curve, level.unit_adds, "+") for level in curve.levels],
        "service rate": [_service(level) for level in curve.levels],
    }
    if replays := [level.replay for level in curve.levels if level.replay]:
        columns["replay profit"] = [figure(each.profit, _decimals(curve)) for each in replays]
        columns["replay service"] = [f"{each.service_rate:.1%}" for each in replays]
    columns[""] = [mark(level) for level in curve.levels]
    if curve.best is None:
        del columns["vs best"]
    cost = "" if curve.unit_cost is None else f"a unit costs {curve.unit_cost:,.10g}"
    facts = [
        caption_of(curve.params.log, curve.params.demand_from),
        cost,
        counted(curve.seeds, "seed"),
        "95% intervals",
    ]
    stocking = curve.stocking
    log = curve.params.played_log
    wanted = "bookings that were not cancelled" if log and log.cancelled.any() else stocking.wanted
    notes = (
        "a unit adds: the change in profit from the row above, for each unit more",
        f"service rate: total {stocking.served} over total {wanted}",
        *(["replay: the same stock on the log as it happened"] if replays else []),
    )
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    title, caption = f"{curve.env_id} under {curve.policy}", "; ".join(filter(None, facts))
    return Table(title, caption, list(columns), rows, (len(columns) - 1,), notes)


def _row(level: Level) -> dict[str, float]:
    row: dict[str, float] = {"units": level.units}
    for name in ESTIMATES:
        values = getattr(level, name) or (math.nan,) * 3
        row |= zip((name, f"{name}_low", f"{name}_high"), values, strict=True)
    replayed = level.replay or (math.nan, math.nan)
    return row | dict(zip(("replay_profit", "replay_service_rate"), replayed, strict=True))


def doubts_document(outlook: Outlook | None, doubts: Doubts, best: int) -> dict[str, Any]:
    sold_out = outlook and outlook.sold_out
    return {
        "is_floor": bool(sold_out and sold_out.why_a_floor),
        "turned_away": sold_out.turned_away if sold_out else 0.0,
        "best_without_turned_away": doubts.without_unseen,
        "growth": math.expm1(outlook.slope) if outlook and outlook.days else None,
        "best_across_trend": doubts.across_trend,
        "best_without_growth": doubts.without_growth,
        "best_across_costs": doubts.costs_that_move(best),
    }


def parameters_of(params: Any) -> dict[str, Any]:
    return {field.name: getattr(params, field.name) for field in dataclasses.fields(params)}


def as_document(curve: StockCurve) -> dict[str, Any]:
    return {
        "env": curve.env_id,
        "policy": curve.policy,
        "seeds": curve.seeds,
        "unit_cost": getattr(curve.params, "unit_cost", curve.unit_cost),
        "best": None if curve.best is None else curve.best.units,
        "ties": [at.units for at in curve.levels if at.ties_with_best and at is not curve.best],
        **doubts_document(curve.basis.outlook, curve.doubts, curve.best.units if curve.best else 0),
        "answer": warnings(curve) + answer(curve),
        "notes": warnings(curve) + curve.basis.notes,
        "levels": [_row(level) for level in curve.levels],
        "parameters": parameters_of(curve.params),
        "versions": versions(),
    }


def stock_picture(curve: StockCurve) -> bytes:
    units = [level.units for level in curve.levels]
    with new_figure(7.5, 5.5) as picture:
        profit, service = picture.subplots(2, sharex=True, height_ratios=(3, 2))
        for axes, name, colour in ((profit, "profit", BLUE), (service, "service_rate", GREEN)):
            mean, low, high = np.array([getattr(level, name) for level in curve.levels]).T
            axes.fill_between(units, low, high, color=colour, alpha=0.25, linewidth=0)
            axes.plot(units, mean, ".-", color=colour, label="mean, with its 95% interval")
            if replayed := [getattr(at.replay, name) for at in curve.levels if at.replay]:
                axes.plot(units, replayed, "--", color="black", lw=1.2, label="replay of the log")
            axes.grid(axis="y", color=GREY, alpha=0.4)
            if curve.best:
                axes.axvline(curve.best.units, color=RED, lw=1, label=f"best: {curve.best.units}")
            if curve.given_units in units:
                label = f"yours: {curve.given_units}"
                axes.axvline(curve.given_units, color="black", lw=1, ls=":", label=label)
        profit.set(title=stock_table(curve).title, ylabel=_profit_label(curve))
        profit.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        profit.legend()
        service.set(xlabel="units", ylabel="service rate", ylim=(0, 1.03))
        service.yaxis.set_major_formatter(PercentFormatter(1))
        service.locator_params("x", integer=True, min_n_ticks=1)
        return png(picture)


def report_of(curve: StockCurve) -> Report:
    document = as_document(curve)
    parts = warnings(curve), answer(curve), curve.basis.notes, stock_table(curve)
    return Report(*parts, document, document["levels"], partial(stock_picture, curve))
