"""Training for both library queues."""

import dataclasses
import math

from lendgym.baselines.library_queue.lookahead import LOOKAHEAD, hold_worth
from lendgym.envs.core.jit import inline
from lendgym.envs.library.dynamics import scored_days
from lendgym.envs.library.state import NO_HOLD, checkout_worth, holders
from lendgym.envs.library_queue.dynamics import awaits_decision, choice_made, step
from lendgym.envs.library_queue.expected import days_to_shelf
from lendgym.envs.library_queue.problem import LibraryQueue
from lendgym.envs.library_queue.state import (
    HOLD_DAYS,
    PLACED,
    SHELVED,
    TRANSFERS,
    Circulation,
    Hidden,
    Queueing,
    on_shelf,
)
from lendgym.train.presets import Preset
from lendgym.train.presets.library import browsers_a_loan, days_lost, empty_share, shelf_day_value
from lendgym.train.search.preset import SearchPreset

# The guesses in `priced_step`, chosen on tuning seeds.
CROWDING_SHARE = 0.25  # Of a last copy's cost, what a hold pays when half of the copies are busy.
SAVED_SHARE = 0.8  # Of the wait that serving a hold saves, what it is paid for.
DAYS_AHEAD = 30.0  # Charged as a hold joins the queue, and refunded as it leaves.


def checkout_unit(problem: LibraryQueue) -> float:
    """Roughly the return for each checkout, as the whole collection's return is about 1."""
    return problem.model.library.scale / max(1.0, problem.yardstick.checkouts.sum())


@inline
def shelves_and_trips(model: Queueing, state: Circulation, lane: int) -> float:
    """Their part of the return so far, with each copy's absence and trip home charged ahead."""
    library, title = model.library, state.title[lane]
    days_left = scored_days(library, state.day[lane], library.end_day)
    total, trips = 0.0, state.events[lane, TRANSFERS]
    for entry in holders(library, title):
        branch, copies = library.holder[entry], library.copies[entry]
        browsers, first = browsers_a_loan(library, title, branch), state.first_copy[lane, branch]
        days = days_left * ((on_shelf(state, lane, branch) == 0) - empty_share(copies, browsers))
        for copy in range(first, first + copies):
            if state.stage[lane, copy] != SHELVED:
                wait, sooner = days_to_shelf(model, state, lane, copy), 0
                for other in range(first, first + copies):
                    theirs = days_to_shelf(model, state, lane, other)
                    sooner += theirs < wait or (theirs == wait and other < copy)
                days -= days_lost(browsers, sooner, min(wait, days_left))
                trips += days_left > 0 and state.place[lane, copy] != branch
        quality = state.quality[lane, branch] + library.desirability[title] * days
        total += quality * shelf_day_value(library, branch)
    return total - model.trip_cost * trips


@inline
def usual_price(model: Queueing, state: Circulation, lane: int) -> float:
    """A guess at what it costs to serve one of this title's holds. It rises with their load."""
    library, title = model.library, state.title[lane]
    desirability, owners = library.desirability[title], holders(library, title)
    absence = library.loan_days + model.pickup_days / 2 + model.transit_days
    last_copies = 0.0
    for entry in owners:
        branch = library.holder[entry]
        days = days_lost(browsers_a_loan(library, title, branch), 0, absence)
        last_copies += desirability * days * shelf_day_value(library, branch)
    busy = desirability * library.hold_rate * absence
    crowding = busy / max(state.open_owned[lane] - busy, 1e-9)
    return 2 * model.trip_cost + CROWDING_SHARE * crowding * last_copies / max(len(owners), 1)


@inline
def days_saved(model: Queueing) -> float:
    """The further wait that serving a hold is paid for, averaged over the horizon's days."""
    if model.patience_days == 0:
        return 0.0
    patience, days = -1.0 / math.expm1(-1.0 / model.patience_days), model.library.end_day
    return SAVED_SHARE * patience * (1.0 + math.expm1(-days / patience) * patience / days)


@inline
def priced_step(
    model: Queueing, state: Circulation, hidden: Hidden, lane: int, branch: int
) -> tuple[float, bool]:
    """Pays a served hold its usual cost, and charges the rest of its worth by the day of waiting.

    A hold that is never served thus forgoes its whole worth, and one that waits a little for a
    cheaper copy loses little. Rewards are near zero, so the discount hardly favours haste.
    """
    library, saved, claimed = model.library, days_saved(model), 1.0 - model.unclaimed
    price, day_cost = usual_price(model, state, lane) if saved else math.inf, 0.0
    for pickup in range(len(library.reserve)):
        worth = claimed * checkout_worth(library, pickup) + model.wait_cost * saved
        if worth > price and library.hold_rate:
            share = library.stream_rate[2 * pickup + 1] / library.hold_rate
            day_cost += share * (worth - price) / saved
    reward, waited = -shelves_and_trips(model, state, lane), state.events[lane, HOLD_DAYS]
    queued = state.holds[lane]
    if awaits_decision(state, lane) and branch < len(library.reserve):
        is_paging = state.pickup[lane] != NO_HOLD
        pickup = state.pickup[lane] if is_paging else branch
        place = branch if is_paging else state.place[lane, state.offered[lane]]
        reward += min(claimed * checkout_worth(library, pickup) + model.wait_cost * saved, price)
        # Days on the road are sure to end, and cost what the return charges.
        reward -= (place != pickup) * model.transit_days * (model.wait_cost - day_cost)
    _, over = step(model, state, hidden, lane, branch)
    reward -= day_cost * (state.events[lane, HOLD_DAYS] - waited)
    reward -= day_cost * DAYS_AHEAD * (state.holds[lane] - queued)
    return reward + shelves_and_trips(model, state, lane), over


@inline
def in_turn_step(
    model: Queueing, state: Circulation, hidden: Hidden, lane: int, action: int
) -> tuple[float, bool]:
    """Under the limits no hold is refused, so a step is charged only what its choice costs.

    That is the shelves and the trips, and the days on the road, which a busy title's queue misses.
    Where holds alone want more copies than there are, none goes home, and only trips out count.
    """
    library, branch = model.library, choice_made(model, state, hidden, lane, action)
    absence = library.loan_days + model.pickup_days / 2 + model.transit_days
    busy = library.desirability[state.title[lane]] * library.hold_rate * absence
    load, reward = busy / max(state.open_owned[lane], 1), 0.0
    if awaits_decision(state, lane):
        is_paging = state.pickup[lane] != NO_HOLD
        pickup = state.pickup[lane] if is_paging else branch
        place = branch if is_paging else state.place[lane, state.offered[lane]]
        rent = min(load, 1.0) ** 2 * hold_worth(model, LOOKAHEAD, pickup) / absence
        trip = model.transit_days * (model.wait_cost + rent) + model.trip_cost * (load >= 1.0)
        reward -= trip * (place != pickup)
    before = shelves_and_trips(model, state, lane) if load < 1.0 else 0.0
    _, over = step(model, state, hidden, lane, branch)
    after = shelves_and_trips(model, state, lane) if load < 1.0 else 0.0
    return reward + after - before, over


PRESET = Preset(
    steps=400_000,
    reference="lookahead",
    reward_unit=checkout_unit,
    shaped_step=priced_step,
    view="priced",
    envs=128,
    rollout_steps=32,
    minibatch=1024,
    epochs=2,
    learning_rate=1e-2,
    discount=0.97,
    gae_lambda=0.95,
    entropy_bonus=0.005,
    hidden=(32,),
    checkpoints=3,
    tuning_seeds=1,
    # One title an episode, and no warm-up, whose decisions earn nothing to learn from.
    training_settings={"titles": 1, "warmup_days": 0},
    tuning_settings={"titles": "all"},
)
# With no queue, a decision's costs come soon, and looking further only adds noise.
WELL_STOCKED = dataclasses.replace(
    PRESET, steps=300_000, discount=0.8, gae_lambda=0.7, entropy_bonus=0.0, hidden=(16,)
)
IN_TURN = dataclasses.replace(
    WELL_STOCKED, steps=400_000, shaped_step=in_turn_step, discount=0.9, hidden=(32,), checkpoints=2
)
# In a long queue only captures matter, and each bears on the trips of the next weeks.
LONG_QUEUES = dataclasses.replace(
    IN_TURN,
    discount=0.97,
    gae_lambda=0.9,
    tuning_seeds=3,
    training_settings={"titles": 1, "warmup_days": 0, "days": 465},
)
SEARCH = SearchPreset(
    steps=8_000_000,
    generations=40,
    step_size=0.5,
    checkpoints=2,
    start_from="ppo",
    training_settings={},
)


def fair_preset_for(problem: LibraryQueue) -> Preset:
    usual = problem.yardstick
    waits_a_loan = usual.hold_days > problem.params.loan_days * usual.events[PLACED]
    return LONG_QUEUES if waits_a_loan else IN_TURN


def preset_for(problem: LibraryQueue) -> Preset:
    usual = problem.yardstick
    waits_only_for_trips = usual.hold_days < problem.params.transit_days * usual.events[PLACED]
    return WELL_STOCKED if waits_only_for_trips else PRESET


PRESETS = {"ppo": preset_for}
FAIR_PRESETS = {"search": SEARCH, "ppo": fair_preset_for}
REWARDS = (priced_step, in_turn_step)
