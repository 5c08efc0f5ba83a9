"""The paper's near-optimal rule F*: Algorithm 1 values each copy, and eq. 3 lends the cheapest.

It lives beside the dynamics because the objective is defined by it: usage is measured against
the checkouts that this rule gives with no reserve.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from lendgym.envs.core.jit import Floats, Ints, inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.core.policy import CompiledPolicy
from lendgym.envs.core.problem import Problem
from lendgym.envs.library.state import NO_HOLD, Library, Shelves, holders


class HoldDemand(NamedTuple):
    """Every branch's holds in order of reward, summed from each rank up, at d = 1."""

    branch: Ints
    reward: Floats
    rate_above: Floats
    reward_rate_above: Floats


def hold_demand(library: Library) -> HoldDemand:
    return rank_holds(library.stream_rate[1::2], library.checkout_weight)


def rank_holds(rate: Floats, reward: Floats) -> HoldDemand:
    branch = reward.argsort(kind="stable")
    rate, reward = rate[branch], reward[branch]

    def above(values: Floats) -> Floats:
        return np.append(values[::-1].cumsum()[::-1], 0.0)

    return HoldDemand(branch, reward, above(rate), above(rate * reward))


class Values(NamedTuple):
    """Algorithm 1's working arrays, with a place for each branch that owns the title."""

    branch: Ints  # At each place. Those with an open copy come first.
    open: Floats  # The paper's gamma, for each place's two types of copy.
    reserved: Floats
    open_stock: Floats
    reserved_stock: Floats
    browse_chance: Floats
    browse_reward: Floats
    open_pull: Floats  # Browsers for each open copy in a period; 0 while they take reserved ones.
    by_day: Floats  # `open` as eq. 3 needs it on each day of the loan period.
    valued: Ints  # The title and loan period that `by_day` is for.


def new_values(lanes: int, places: int, loan_days: int) -> Values:
    branch, valued = np.zeros((lanes, places), np.int64), np.zeros((lanes, 2), np.int64)
    working = np.zeros((7, lanes, places))
    return Values._make((branch, *working, np.zeros((lanes, loan_days, places)), valued))


@inline
def set_place(
    values: Values, lane: int, place: int, stock: tuple[int, int], chance: float, reward: float
) -> None:
    values.open[lane, place] = values.reserved[lane, place] = 0.0
    values.open_stock[lane, place], values.reserved_stock[lane, place] = stock
    values.browse_chance[lane, place], values.browse_reward[lane, place] = chance, reward
    # Here and below, a type with no stock is valued as if it had one copy.
    values.open_pull[lane, place] = chance / max(stock[0], 1)


@inline
def hold_surplus(holds: HoldDemand, value: float) -> float:
    """The sum over branches of hold rate times (reward - value)+."""
    low, high = 0, len(holds.reward) if value > holds.reward[0] else 0
    while low < high:
        middle = (low + high) // 2
        if holds.reward[middle] < value:
            low = middle + 1
        else:
            high = middle
    return holds.reward_rate_above[low] - value * holds.rate_above[low]


@inline
def step_back_reserved(values: Values, lane: int, places: int) -> None:
    """The browsers' half of a pass: they go to whichever of their two types is worth less."""
    for place in range(places):
        open_stock, reserved_stock = (
            values.open_stock[lane, place],
            values.reserved_stock[lane, place],
        )
        chance, reserved = values.browse_chance[lane, place], values.reserved[lane, place]
        open_is_cheaper = values.open[lane, place] < reserved
        takes_open = open_is_cheaper | (reserved_stock == 0)
        takes_reserved = (not open_is_cheaper) | (open_stock == 0)
        values.open_pull[lane, place] = takes_open * chance / max(open_stock, 1.0)
        surplus = max(values.browse_reward[lane, place] - reserved, 0.0)
        values.reserved[lane, place] += takes_reserved * chance * surplus / max(reserved_stock, 1.0)


@inline
def step_back_open(
    values: Values, lane: int, day: int, places: tuple[int, int], holds: HoldDemand, scale: float
) -> None:
    """The rest of a pass of Algorithm 1, from the values of period t + 1 to those of period t.

    `places` counts those with an open copy, then all.
    """
    now, before = values.open[lane], values.by_day[lane, day]
    pull, reward = values.open_pull[lane], values.browse_reward[lane]
    best, cheapest = 0, math.inf
    for place in range(places[0]):
        value = before[place] = now[place]
        now[place] = value + pull[place] * max(reward[place] - value, 0.0)
        best = place if value < cheapest else best
        cheapest = min(cheapest, value)
    if places[0]:
        now[best] += scale * hold_surplus(holds, cheapest) / values.open_stock[lane, best]
    for place in range(places[0], places[1]):
        value = before[place] = now[place]
        now[place] = value + pull[place] * max(reward[place] - value, 0.0)
        if value < cheapest:  # With one copy, it would have been the best type.
            now[place] += scale * hold_surplus(holds, value)


@inline
def value_period(
    library: Library,
    holds: HoldDemand,
    values: Values,
    lane: int,
    title: int,
    stock: tuple[Ints, Ints],
    first_day: int,
) -> None:
    """Run Algorithm 1 from the end of a loan period back to the start of its `first_day`."""
    # The recursion allows one arrival a period, so a busy title's day is cut into several.
    cuts = max(1, math.ceil(library.desirability[title] * library.patron_rate))
    scale = library.desirability[title] / cuts
    places = len(holders(library, title))
    stocked = empty = reserved = 0
    for entry in holders(library, title):
        branch = library.holder[entry]
        on_shelf = stock[0][lane, branch], stock[1][lane, branch]
        place = stocked if on_shelf[0] else places - 1 - empty
        stocked += on_shelf[0] > 0
        empty += on_shelf[0] == 0
        reserved += on_shelf[1]
        values.branch[lane, place] = branch
        chance, reward = scale * library.stream_rate[2 * branch], library.checkout_weight[branch]
        set_place(values, lane, place, on_shelf, chance, reward)
    for day in range(library.loan_days - 1, first_day - 1, -1):
        for _ in range(cuts):
            if reserved:
                step_back_reserved(values, lane, places)
            step_back_open(values, lane, day, (stocked, places), holds, scale)


@inline
def decide(
    library: Library, shelves: Shelves, holds: HoldDemand, values: Values, turn: Turn
) -> int:
    lane, decline = turn.lane, len(library.reserve)
    title, pickup = shelves.title[lane], shelves.pickup[lane]
    if pickup == NO_HOLD:
        return decline
    period, day = divmod(shelves.day[lane], library.loan_days)
    if turn.fresh or values.valued[lane, 0] != title or values.valued[lane, 1] != period:
        stock = shelves.period_open, shelves.period_reserved
        value_period(library, holds, values, lane, title, stock, day)
        values.valued[lane, 0], values.valued[lane, 1] = title, period

    source, cheapest, most_copies = decline, math.inf, 0
    for place in range(len(holders(library, title))):
        branch, value = values.branch[lane, place], values.by_day[lane, day, place]
        copies = shelves.open[lane, branch]
        # The paper leaves ties open; they go to the fullest shelf.
        if value <= cheapest and copies and (value < cheapest or copies > most_copies):
            source, cheapest, most_copies = branch, value, copies
    return source if cheapest <= library.checkout_weight[pickup] else decline


def plan_and_memory(library: Library) -> tuple[HoldDemand, Callable[[int], Values]]:
    places = int(np.diff(library.start).max())
    return hold_demand(library), partial(new_values, places=places, loan_days=library.loan_days)


def gamma_policy(problem: Problem) -> CompiledPolicy:
    return CompiledPolicy(problem, decide, *plan_and_memory(problem.model))
