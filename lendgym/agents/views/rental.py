"""`general`: a rental firm of any size and costs, with no unit of money or time.

Before the purchase, a row tells how far its stock is from the one that simulating a simple rule
finds best. After it, a row tells what lending that unit earns and risks.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lendgym.agents.views.scaling import squashed
from lendgym.baselines.rental.recirculation import BEST_FIRST, WORST_FIRST, Rule, follow_rule
from lendgym.baselines.rental.stocking import best_stock, loss_per_rental, tuning_seasons
from lendgym.envs.core.jit import Floats, Singles, inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.core.playing import play
from lendgym.envs.core.seeds import TUNING
from lendgym.envs.core.view import GENERAL, View
from lendgym.envs.demand.profile import load_between
from lendgym.envs.rental.problem import RentalWithLoss
from lendgym.envs.rental.state import UNDECIDED, Fleet, Season

ALLOWED, LEAD, PURCHASE, GAIN, EXTRA_RISK, WEAR, LIFE_COST, CROWDING, PRESSURE = range(9)
FEATURES, LIMIT = 9, 2.0
TUNING_SHARE = 0.25  # Of the seasons on which a baseline chooses its stock.


class Outlook(NamedTuple):
    stock: int
    risk: Floats  # Of a loss, by wear. It tells no unit's own lifetime, which a firm cannot know.
    usual_risk: float
    wear_order: float  # 1 where the simple rule lends the least worn unit, and -1 the most.


@inline
def _clipped(value: float) -> float:
    return min(max(value, -LIMIT), LIMIT)


@inline
def _risk(plan: Outlook, wear: int) -> float:
    return plan.risk[min(wear, len(plan.risk) - 1)]


@inline
def observe(season: Season, fleet: Fleet, plan: Outlook, _: Any, turn: Turn, out: Singles) -> None:
    if fleet.units[turn.lane] == UNDECIDED:
        for unit in range(fleet.due.shape[1]):
            row, distance = out[unit * FEATURES :], abs(unit + 1 - plan.stock)
            row[ALLOWED] = row[PURCHASE] = 1.0
            row[LEAD] = LIMIT * (1.0 - 2.0 * squashed(distance, 1.0) if plan.stock else -1.0)
    elif fleet.waiting[turn.lane]:
        _observe_shelf(season, fleet, plan, turn.lane, out)


@inline
def _observe_shelf(season: Season, fleet: Fleet, plan: Outlook, lane: int, out: Singles) -> None:
    now, duration = float(fleet.period[lane]), season.profile.mean_duration
    worth = season.mean_revenue + season.lost_sale_cost + 1e-300
    left = fleet.units[lane] - fleet.units_lost[lane]
    # The chance that the shelf runs out while this rental lasts, and the fleet within the season.
    coming = load_between(season.profile, now, now + duration)
    crowding = (coming - left + 1.0 - fleet.on_shelf[lane]) / math.sqrt(coming + 1.0)
    rentals = load_between(season.profile, now, season.periods + 1e-9) * (season.periods - now)
    pressure = min(rentals, left * (season.periods - now)) / duration * plan.usual_risk / left
    least = 1.0
    for unit in range(fleet.units[lane]):
        if fleet.allowed[lane, unit + 1]:
            least = min(least, _risk(plan, fleet.wear[lane, unit]))
    for unit in range(fleet.units[lane]):
        if fleet.allowed[lane, unit + 1]:
            row, wear = out[unit * FEATURES :], fleet.wear[lane, unit]
            risk = _risk(plan, wear)
            row[ALLOWED], row[CROWDING] = 1.0, _clipped(crowding / 2)
            row[GAIN] = _clipped(1.0 - season.loss_cost * risk / worth)
            row[EXTRA_RISK] = squashed(risk - least, plan.usual_risk)
            row[WEAR] = plan.wear_order * squashed(wear, 10.0)
            row[PRESSURE] = squashed(pressure, 1.0)
            row[LIFE_COST] = _clipped(risk * season.unit_cost / worth) * row[PRESSURE]
            row[LEAD] = 1.5 * (row[GAIN] > 0) - 0.25 - row[EXTRA_RISK] - 0.2 * row[WEAR]


def general_view(problem: RentalWithLoss) -> View:
    """For a firm of any size: each stock's distance from a simple rule's, and each unit's risk."""
    params, usual_risk = problem.params, loss_per_rental(problem.params) + 1e-9
    seasons = max(4, round(TUNING_SHARE * tuning_seasons(params)))

    def stock_for(rule: Rule) -> int:
        return best_stock(rule, problem, seasons) if params.units is None else params.units

    def profit(rule: Rule) -> float:
        return play(follow_rule(rule, problem, stock), TUNING[:seasons]).returns.mean()

    rule, stock = BEST_FIRST, stock_for(BEST_FIRST)
    if params.loss_probability is None and profit(WORST_FIRST) > profit(BEST_FIRST):
        rule, stock = WORST_FIRST, stock_for(WORST_FIRST)
    risk = problem.model.risk if params.lifetimes is None else np.array([usual_risk])
    plan = Outlook(stock, risk, usual_risk, float(rule.wear_weight))
    size = (problem.actions - 1) * FEATURES
    return View(observe, size, FEATURES, plan, limits=(-LIMIT, LIMIT), prices_from="best-first")


VIEWS = {GENERAL: general_view}
