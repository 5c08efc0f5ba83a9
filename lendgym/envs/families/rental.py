"""Rental firms. Costs are in revenues of a rental, and a *turn* is one rental of a busy unit."""

import math
from typing import Any

import numpy as np

from lendgym.envs.families import Family
from lendgym.envs.families.dice import Dice, Range, rounded, shares
from lendgym.envs.families.peaks import high_season, peaky_log
from lendgym.envs.rental.params import WEAR_KEYWORDS, RentalParams

RANGES = {
    "units": Range(2, 200),  # Roughly those that would serve the mean demand, with spares.
    "turns in a season": Range(4, 40),
    "life": Range(0.4, 10),  # A unit's mean, over the turns in a season.
    "cost of a unit": Range(0.01, 1),  # Over what a busy unit earns, in the season or its life.
    "cost of a lost sale": Range(0.02, 2),
    "cost of a loss": Range(0.1, 10),
}
BEYOND = (
    ("units", Range(250, 400)),
    ("units", Range(1, 1.5)),
    ("turns in a season", Range(60, 100)),
    ("turns in a season", Range(2, 3)),
    ("life", Range(0.1, 0.3)),
    ("cost of a unit", Range(0.002, 0.005)),
    ("cost of a lost sale", Range(4, 10)),
    ("cost of a loss", Range(15, 30)),
)
CONDITIONS = 4


def draw(dice: Dice) -> dict[str, Any]:
    units, turns = dice.within("units"), dice.within("turns in a season")
    longest = dice.among("longest rental", (1, 2, 3, 4, 6, 10))
    lengths = np.arange(1, longest + 1)
    chances = dice.between("long rentals", 0.5, 1.5) ** lengths
    duration = shares(lengths == longest if dice.chance("one length", 0.3) else chances)
    mean = float(lengths @ duration)
    periods, life = math.ceil(turns * mean), max(dice.within("life") * turns, 1.5)
    rate, revenue = units / (1 + 0.5 * turns / life) / mean, dice.between("revenue", 2, 500)
    demand = dice.among("demand", ("steady", "seasonal", "known", "log"))
    most = math.ceil((1.6 if demand == "steady" else 2.5) * units) + 5
    firm: dict[str, Any] = {
        "max_units": most,
        "unit_cost": rounded(revenue * min(turns, life) * dice.within("cost of a unit")),
        "lost_sale_cost": rounded(revenue * dice.within("cost of a lost sale")),
        "loss_cost": rounded(revenue * dice.within("cost of a loss")),
    }
    if demand == "log":
        days = 7 * round(dice.between("weeks", 8, 52))
        log = peaky_log(dice, days, math.ceil(rate * periods), days / turns)
        logged = {"log": log, "demand_from": "log", "forecast": True, "revenue": revenue}
        return firm | logged | _wear(dice, life, most, None)
    prices = revenue * (lengths / mean) ** dice.among("price by length", (0, 0.5, 1))
    firm |= {"periods": periods, "duration": duration, "revenue": [*map(rounded, prices)]}
    season = high_season(dice, periods)
    rates = [*map(rounded, rate * season / season.mean())]
    if demand == "known":
        firm["demand"] = np.diff(np.ceil(np.cumsum(rates).round(6)), prepend=0).astype(int).tolist()
    else:
        firm["demand_rate"] = rounded(rate) if demand == "steady" else rates
    return firm | _wear(dice, life, most, lengths / mean)


def _wear(dice: Dice, life: float, units: int, lengths: Any) -> dict[str, Any]:
    """Any kind, with about this mean life. Only without a log can it depend on the `lengths`."""
    kind = dice.among("wear", WEAR_KEYWORDS[: -1 if lengths is None else None])
    shape = dice.between("ageing", 0.6, 4)  # A Weibull's: below 1, the young are lost most.
    scale = life / math.gamma(1 + 1 / shape)
    if kind == "loss_probability":
        return {kind: rounded(1 / life)}
    if kind == "max_lifetime":
        return {kind: round(2 * life - 1)}
    if kind == "lifetime_pmf":
        return {
            kind: shares(-np.diff(np.exp(-((np.arange(math.ceil(4 * life)) / scale) ** shape))))
        }
    if kind == "lifetimes":
        lives = scale * (-np.log(dice.uniforms("lives", units))) ** (1 / shape)
        return {kind: np.ceil(lives).astype(int).tolist()}
    if kind == "loss_table":
        by_age = np.geomspace(1 / shape, shape, 5) ** 0.5 / life
        return {kind: np.outer(by_age, lengths).clip(max=0.9).round(4).tolist()}
    # Each rental may wear a unit by one condition, or lose it, and worse units are lost more.
    step, matrix = min(0.5, 0.7 * CONDITIONS / life), np.eye(CONDITIONS + 1)
    for condition in range(CONDITIONS):
        matrix[condition, condition + 1] += step
        matrix[condition, -1] += step * 0.03 * 2**condition
        matrix[condition, condition] = 2 - matrix[condition].sum()
    return {kind: [*map(shares, matrix)]}


def offer(params: RentalParams) -> float:
    return params.expected_customers * float(params.duration @ params.revenue)


def measure(params: RentalParams) -> dict[str, float]:
    """The view shows a stock that suits any firm, so only these bear on what the agent learned."""
    revenue = float(params.duration @ params.revenue) or math.nan
    cost = params.loss_cost / revenue
    return {"cost of a loss": cost if cost < 0 else max(cost, RANGES["cost of a loss"].low)}


def blind_spot(problem: Any) -> str:
    """Every firm here chooses its stock, and so can buy none if lending would lose money."""
    season = problem.model
    loses = season.loss_cost * season.risk.mean() > season.mean_revenue + season.lost_sale_cost
    if problem.params.units and loses:
        return "the stock is fixed and lending may lose money, but it did not learn to decline"
    return ""


def seeds(params: RentalParams) -> int:
    customers = params.expected_customers + params.periods
    return max(8, round(1e7 / (params.largest_purchase + 50) / customers))


FAMILY = Family(
    "v0",
    RANGES,
    draw,
    BEYOND,
    measure,
    seeds,
    training_size=128,
    baselines=("ignore-loss", "static-priority", "best-first"),
    preset="lendgym.train.presets.generalists:RENTAL",
    offer=offer,
    blind_spot=blind_spot,
    outclassed=("index-tuned",),
)
