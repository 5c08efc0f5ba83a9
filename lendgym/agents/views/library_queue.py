"""What the agents of both library queues see: the default rows, with `lookahead`'s prices added."""

import math
from typing import Any

from lendgym.baselines.library_queue.lookahead import LOOKAHEAD, hold_worth, shelf_cost, trips_cost
from lendgym.envs.core.jit import Singles, inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.core.view import GENERAL, View
from lendgym.envs.library.observing import share
from lendgym.envs.library.state import NO_HOLD, checkout_worth
from lendgym.envs.library_queue import observing
from lendgym.envs.library_queue.expected import (
    days_to_check_in,
    days_to_shelf,
    is_due_at,
    nearest_check_in,
    supply,
)
from lendgym.envs.library_queue.problem import LibraryQueue
from lendgym.envs.library_queue.queue import is_in_turn
from lendgym.envs.library_queue.state import (
    CHECKED_IN,
    SHELVED,
    Circulation,
    Queueing,
    has_limits,
    on_shelf,
)

FEATURES = observing.FEATURES + 6
PRICE, SHELF_PRICE, NET_WORTH, ON_SHELVES, COMING, IN_QUEUE = range(observing.FEATURES, FEATURES)
LIMIT = 4.0
# Under the limits, a row also tells how its match bears on whose turn it is.
WIDER = FEATURES + 7
BACK_SOON, YOUNGER, FREES, IN_TURN, DUE, SUPPLY, SOON = range(FEATURES, WIDER)


@inline
def row_width(model: Queueing) -> int:
    return WIDER if has_limits(model) else FEATURES


@inline
def log_ratio(top: float, bottom: float) -> float:
    return min(max(math.log((top + 1e-300) / (bottom + 1e-300)), -LIMIT), LIMIT)


@inline
def observe(
    model: Queueing, state: Circulation, unit: float, _: Any, turn: Turn, out: Singles
) -> None:
    """The prices are those of the row's match, on a logarithmic scale or in `unit`s."""
    lane, library, width = turn.lane, model.library, row_width(model)
    observing.fill_rows(model, state, lane, width, out)
    is_paging, coming = state.pickup[lane] != NO_HOLD, 0.0
    if is_paging:
        coming = nearest_check_in(model, state, lane, state.pickup[lane])
    for branch in range(len(library.reserve)):
        row = out[branch * width :]
        if row[observing.CHOICES] == 0.0:
            continue
        if is_paging:
            home, place, pickup = branch, branch, int(state.pickup[lane])
        else:
            copy, pickup = state.offered[lane], branch
            home, place = state.home[lane, copy], state.place[lane, copy]
            coming = nearest_check_in(model, state, lane, pickup)
        left = on_shelf(state, lane, home) - is_paging
        away = state.away[lane, home] - (not is_paging)
        shelf = shelf_cost(model, state.title[lane], home, left, away)
        trips = trips_cost(model, LOOKAHEAD, place, pickup, home)
        checkout = (1.0 - model.unclaimed) * checkout_worth(library, pickup)
        row[PRICE] = log_ratio(shelf + trips, hold_worth(model, LOOKAHEAD, pickup))
        row[SHELF_PRICE] = log_ratio(shelf, unit)
        row[NET_WORTH] = min(max((checkout - trips) / unit, -LIMIT), LIMIT)
        row[ON_SHELVES] = state.open_total[lane] / state.open_owned[lane]
        row[COMING] = share(library.loan_days / 4, coming)
        row[IN_QUEUE] = share(state.holds[lane], 2.0)
        if has_limits(model):
            describe_owner(model, state, lane, home, row)
            if not is_paging:
                describe_turn(model, state, lane, pickup, row)
                row[DUE] = min(coming / library.loan_days, 1.5)


@inline
def describe_owner(model: Queueing, state: Circulation, lane: int, home: int, row: Singles) -> None:
    """How soon another of its copies will be back on its shelf."""
    copy = int(state.first_copy[lane, home])
    while copy < state.copies[lane] and state.home[lane, copy] == home:
        if state.stage[lane, copy] not in (SHELVED, CHECKED_IN):
            days = days_to_shelf(model, state, lane, copy)
            row[BACK_SOON] = max(row[BACK_SOON], 1.0 - days / (1.5 * model.library.loan_days))
        copy += 1


@inline
def describe_turn(
    model: Queueing, state: Circulation, lane: int, pickup: int, row: Singles
) -> None:
    """A branch's holds that are in turn, and the copies that will be checked in there."""
    days, span, in_turn = state.hold_day[lane], model.overtake_days + 1.0, 0
    for rank in range(state.holds[lane]):
        if not is_in_turn(model, state, lane, rank):
            break
        if state.hold_branch[lane, rank] == pickup:
            if in_turn == 0:
                row[YOUNGER] = (days[rank] - days[0]) / span
            in_turn += 1
    if state.hold_branch[lane, 0] == pickup and state.holds[lane] > 1:
        row[FREES] = share(1.0 + days[1] - days[0], 2.0)  # Later holds then come into turn.
    soon = 0.0
    for copy in range(state.copies[lane]):
        if is_due_at(state, lane, copy, pickup):
            soon += max(1.0 - days_to_check_in(model, state, lane, copy) / span, 0.0)
    row[IN_TURN], row[SOON] = min(in_turn / 4, LIMIT), min(soon / 2, LIMIT)
    row[SUPPLY] = log_ratio(supply(state, lane, pickup), 1.0)


def priced_view(problem: LibraryQueue) -> View:
    """The default rows, with `lookahead`'s costs and how soon copies are due to be checked in."""
    # Costs are shown against a usual checkout's worth where usage is half of the return.
    unit = 0.5 * problem.model.library.scale / max(1.0, problem.yardstick.checkouts.sum())
    width = row_width(problem.model)
    size = problem.system.branches * width
    return View(observe, size, width, unit, limits=(-LIMIT, LIMIT), prices_from="lookahead")


VIEWS = {"priced": priced_view, GENERAL: priced_view}  # It has no units, and shows the costs.
