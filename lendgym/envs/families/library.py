"""Library systems, each with its own branches and titles, for the paper's model and the queue."""

from typing import Any

import numpy as np

from lendgym.envs.families import Family
from lendgym.envs.families.dice import Dice, Range, rounded
from lendgym.envs.library.params import LibraryParams
from lendgym.envs.library.synthetic import Recipe, generate

RANGES = {
    "branches": Range(3, 100),
    "hold share": Range(0.1, 0.8),
    "load": Range(0.2, 2.5),  # Patrons in a loan period, for each copy.
    "copies on a shelf": Range(1.05, 2.5),  # Of a title, at a branch that has it.
    "loan_days": Range(7, 42),
    "usage_weight": Range(0.25, 1),
}
BEYOND = (
    ("branches", Range(120, 160)),
    ("branches", Range(2, 2)),
    ("hold share", Range(0.85, 0.95)),
    ("load", Range(3, 5)),
    ("load", Range(0.05, 0.15)),
    ("copies on a shelf", Range(3, 5)),
    ("loan_days", Range(56, 90)),
    ("usage_weight", Range(0.05, 0.15)),
)
QUEUE_RANGES = RANGES | {"wait_weight": Range(0.01, 0.15), "transfer_weight": Range(0.01, 0.15)}
QUEUE_BEYOND = (
    *(each for each in BEYOND if each[0] not in ("copies on a shelf", "usage_weight")),
    ("wait_weight", Range(0.2, 0.3)),
    ("transfer_weight", Range(0.2, 0.3)),
)
MIDDLE_APPEAL, MEAN_APPEAL = -1.0, 0.3  # Log odds, and about the mean desirability that they give.
MOST_PATRONS = 700  # In a year, for the average title: a busier library holds it less widely.
PATRONS = 400_000  # On a test board, for each library.


def draw(dice: Dice) -> dict[str, Any]:
    branches, titles = round(dice.within("branches")), round(dice.between("titles", 60, 600))
    shelf, load = dice.within("copies on a shelf"), dice.within("load")
    loan, widest = round(dice.within("loan_days")), branches ** dice.between("breadth", 0.45, 0.85)
    holders = max(min(widest, MOST_PATRONS * loan / (365 * load * shelf)), 1.2)
    copies = holders * shelf
    recipe = Recipe(
        seed=dice.seed + 2**16,  # Clear of the seeds of the named systems.
        branches=branches,
        titles=titles,
        copies=round(titles * copies),
        fewest_holders=max(1, round(holders * dice.between("core", 0, 0.6))),
        mean_holders=rounded(holders),
        size_spread=dice.between("size spread", 0.3, 1.0),
        appeal_spread=dice.between("appeal spread", 0.6, 1.8),
        mean_demand=rounded(load * copies / (loan * branches * MEAN_APPEAL)),
        middle_hold_share=dice.within("hold share"),
        middle_appeal=MIDDLE_APPEAL,
    )
    return {
        "system": generate(recipe, "synthetic library"),
        "titles": "all",
        "loan_days": loan,
        "usage_weight": dice.within("usage_weight"),
        "reserve": dice.between("reserve", 0, 0.3) if dice.chance("reserves", 0.25) else 0.0,
    }


def draw_queue(dice: Dice) -> dict[str, Any]:
    library = draw(dice)
    return library | {
        "loan_spread": int(library["loan_days"] * dice.between("loan spread", 0, 0.7)),
        "transit_days": dice.between("transit", 1, 5),
        "pull_days": dice.among("pull", (0, 0, 1, 2)),
        "pickup_days": dice.among("pickup", (3, 5, 7, 10, 14)),
        "unclaimed": dice.between("unclaimed", 0, 0.2),
        "patience_days": dice.between("patience", 60, 365),
        "overtake_days": dice.among("overtaking", (0, 7, 14, 14, 30)),
        "wait_weight": dice.within("wait_weight"),
        "transfer_weight": dice.within("transfer_weight"),
    }


def measure(params: LibraryParams) -> dict[str, float]:
    return {"branches": params.system.branches, "usage_weight": params.usage_weight}


def seeds(params: LibraryParams) -> int:
    patrons = params.system.desirability.sum() * params.system.demand.sum() * params.days
    return int(np.clip(PATRONS / patrons, 4, 200))


FAMILY = Family(
    "v0",
    RANGES,
    draw,
    BEYOND,
    measure,
    seeds,
    training_size=64,
    baselines=("gamma", "local-first", "lookahead"),
    preset="lendgym.train.presets.generalists:LIBRARY",
)
QUEUE_FAMILY = FAMILY._replace(
    ranges=QUEUE_RANGES,
    draw=draw_queue,
    beyond=QUEUE_BEYOND,
    preset="lendgym.train.presets.generalists:QUEUE",
)
