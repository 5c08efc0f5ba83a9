"""Firms that take reservations. Times are in mean durations, and costs in revenues of a rental."""

import math
from typing import Any

from lendgym.envs.families import Family
from lendgym.envs.families.dice import Dice, Range, rounded
from lendgym.envs.families.peaks import peaky_log
from lendgym.envs.reservations.params import ReservationParams

RANGES = {
    "units": Range(2, 200),
    "load": Range(0.5, 2.5),  # Units wanted on average, over units owned.
    "season": Range(5, 60),
    "notice": Range(0.1, 8),
    "share that cancels": Range(0, 0.4),
    "cost of a failure": Range(0.3, 30),
    "cost of a rejection": Range(0.01, 1),
}
BEYOND = (
    ("units", Range(250, 400)),
    ("units", Range(1, 1)),
    ("load", Range(3, 5)),
    ("load", Range(0.2, 0.4)),
    ("season", Range(2, 4)),
    ("notice", Range(10, 25)),
    ("cost of a failure", Range(50, 100)),
    ("cost of a failure", Range(0.1, 0.2)),
)
MOST_RENTALS = 4_000  # A large firm's season is cut to about this, but not below its range.


def draw(dice: Dice) -> dict[str, Any]:
    units, load = round(dice.within("units")), dice.within("load")
    season = max(
        min(dice.within("season"), MOST_RENTALS / (units * load)), dice.ranges["season"].low
    )
    days = 7 * round(dice.between("weeks", 8, 52))
    duration, revenue = rounded(days / season), dice.between("revenue", 2, 500)
    notice = 0.0 if dice.chance("walk-ins", 0.1) else rounded(duration * dice.within("notice"))
    cancels = dice.within("share that cancels") if notice and dice.chance("cancels", 0.6) else 0.0
    rate = rounded(units * load / duration / (1 - cancels))
    rejection = 0.0 if dice.chance("free to reject", 0.25) else dice.within("cost of a rejection")
    firm = {
        "units": units,
        "revenue": revenue,
        "failure_cost": rounded(revenue * dice.within("cost of a failure")),
        "rejection_cost": rounded(revenue * rejection),
        "stated_duration": notice > 0 and dice.chance("stated", 0.25),
    }
    if dice.chance("peaks", 0.3):
        log = peaky_log(dice, days, math.ceil(rate * days), duration, notice, cancels)
        return firm | {"log": log, "demand_from": "log", "forecast": True}
    lengths = [
        [length, rounded(dice.between("long stays", 0.4, 1.2) ** length)] for length in range(1, 8)
    ]
    return firm | {
        "horizon": days,
        "arrival_rate": rate,
        "mean_duration": duration,
        "duration_distribution": dice.among("durations", ("exponential", "lognormal", lengths)),
        "duration_cv": dice.between("duration spread", 0.2, 1.5),
        "notice": notice,
        "notice_distribution": dice.among("notices", ("constant", "uniform", "exponential")),
        "cancellation_probability": cancels,
    }


def offer(params: ReservationParams) -> float:
    return params.expected_requests * (1 - params.cancellation_probability) * params.revenue


def measure(params: ReservationParams) -> dict[str, float]:
    shown = params.offered_load * (1 - params.cancellation_probability)
    return {
        "units": params.units,
        "load": shown / max(params.units, 1),
        "cost of a failure": params.failure_cost / (params.revenue or math.nan),
    }


def seeds(params: ReservationParams) -> int:
    """A large firm's decisions take longer, and its luck matters less."""
    return max(8, round(6e6 / (params.units + 25) / params.expected_requests))


FAMILY = Family(
    "v0",
    RANGES,
    draw,
    BEYOND,
    measure,
    seeds,
    training_size=256,
    baselines=("avail", "guarantee", "profile", "headcount"),
    preset="lendgym.train.presets.generalists:RESERVATIONS",
    offer=offer,
    outclassed=("index-tuned",),
)
