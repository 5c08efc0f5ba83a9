"""Training for `LibraryHolds-v0`."""

from lendgym.envs.core.jit import inline
from lendgym.envs.library.dynamics import scored_days, step
from lendgym.envs.library.problem import LibraryHolds
from lendgym.envs.library.state import (
    HOLDS_UNMET,
    NO_HOLD,
    Hidden,
    Library,
    Shelves,
    checkout_worth,
    holders,
    loan_slot,
)
from lendgym.train.presets import DclPreset, Preset


def checkout_unit(problem: LibraryHolds) -> float:
    """Roughly the return for each checkout, as the whole collection's return is about 1."""
    return problem.model.scale / max(1.0, problem.yardstick.checkouts.sum())


@inline
def shelf_day_value(library: Library, branch: int) -> float:
    """Of a shelf-day at d = 1, with the browser checkouts that it can expect."""
    browsing = library.stream_rate[2 * branch] * checkout_worth(library, branch)
    return browsing + library.scale * (1.0 - library.usage_weight) * library.shelf_weight[branch]


@inline
def shelf_days_worth(library: Library, shelves: Shelves, lane: int) -> float:
    total = 0.0
    for entry in holders(library, shelves.title[lane]):
        branch = library.holder[entry]
        total += shelves.quality[lane, branch] * shelf_day_value(library, branch)
    return total


@inline
def quiet_step(
    library: Library, shelves: Shelves, hidden: Hidden, lane: int, source: int
) -> tuple[float, bool]:
    """Charges an empty shelf for the browsers it can expect to miss, not for those who come.

    Runs stored by the first release resume with it.
    """
    filled = shelves.pickup[lane] != NO_HOLD and source < len(library.reserve)
    reward = checkout_worth(library, shelves.pickup[lane]) if filled else 0.0
    reward -= shelf_days_worth(library, shelves, lane)
    _, over = step(library, shelves, hidden, lane, source)
    return reward + shelf_days_worth(library, shelves, lane), over


@inline
def browsers_a_loan(library: Library, title: int, branch: int) -> float:
    """Those expected at a branch in the days that a loan lasts."""
    return library.desirability[title] * library.stream_rate[2 * branch] * library.loan_days


@inline
def empty_share(copies: int, browsers: float) -> float:
    """Erlang's loss formula: the share of days that a shelf is empty if it lends to no hold."""
    share = 1.0
    for count in range(1, copies + 1):
        share *= browsers / (count + browsers * share)
    return share


@inline
def days_lost(browsers: float, sooner: int, wait: float) -> float:
    """Roughly the shelf-days lost to a copy's absence, if `sooner` others are there before it."""
    return wait * (empty_share(sooner, browsers) - empty_share(sooner + 1, browsers))


@inline
def larger_shelves_worth(library: Library, shelves: Shelves, lane: int) -> float:
    """Of shelves that own several copies: their days stocked, with each absence charged ahead."""
    title, day = shelves.title[lane], shelves.day[lane]
    total, days_left = 0.0, scored_days(library, day, library.end_day)
    for entry in holders(library, title):
        branch, copies = library.holder[entry], library.copies[entry]
        if copies == 1:
            continue
        browsers = browsers_a_loan(library, title, branch)
        days = -days_left * empty_share(copies, browsers)
        sooner = copies - shelves.on_loan[lane, branch]
        for rank in range(shelves.loans[lane]):
            slot = loan_slot(shelves, lane, rank)
            if shelves.loan_branch[lane, slot] == branch:
                wait = scored_days(library, day, shelves.loan_due[lane, slot])
                lost = days_lost(browsers, sooner, wait)
                if sooner:  # The loss builds up only as browsers take the other copies.
                    days -= lost * wait / (wait + library.loan_days)
                else:  # The tally has already been charged for the whole of the empty spell.
                    days += wait - lost
                sooner += 1
        quality = shelves.quality[lane, branch] + library.desirability[title] * days
        total += quality * shelf_day_value(library, branch)
    return total


@inline
def is_only_copy(shelves: Shelves, lane: int, branch: int) -> bool:
    on_shelf = shelves.open[lane, branch] + shelves.reserved[lane, branch]
    return on_shelf + shelves.on_loan[lane, branch] == 1


@inline
def costed_step(
    library: Library, shelves: Shelves, hidden: Hidden, lane: int, source: int
) -> tuple[float, bool]:
    """Counts only costs: the holds that are lost, and the days that lending empties a shelf.

    A shelf's only copy has a known cost, so its browsers' luck is left out altogether.
    """
    title, pickup = shelves.title[lane], shelves.pickup[lane]
    if pickup == NO_HOLD:
        return 0.0, True
    reward, unmet = -larger_shelves_worth(library, shelves, lane), shelves.events[lane, HOLDS_UNMET]
    hold_worth = checkout_worth(library, pickup)
    if source == len(library.reserve):
        reward -= hold_worth
    elif is_only_copy(shelves, lane, source):
        wait = scored_days(library, shelves.day[lane], shelves.day[lane] + library.loan_days)
        days = days_lost(browsers_a_loan(library, title, source), 0, wait)
        reward -= library.desirability[title] * days * shelf_day_value(library, source)
    _, over = step(library, shelves, hidden, lane, source)
    reward -= hold_worth * (shelves.events[lane, HOLDS_UNMET] - unmet)
    return reward + larger_shelves_worth(library, shelves, lane), over


PRESET = Preset(
    steps=400_000,
    reference="lookahead",
    reward_unit=checkout_unit,
    shaped_step=costed_step,
    rollout_steps=8,
    minibatch=1024,
    epochs=2,
    learning_rate=2e-2,
    discount=0.9,
    gae_lambda=0.7,
    hidden=(16,),
    view="priced",
    checkpoints=3,
    tuning_seeds=1,
    # One title an episode, and no warm-up, whose decisions earn nothing to learn from.
    training_settings={"titles": 1, "warmup_days": 0},
    tuning_settings={"titles": "all"},
)
DCL = DclPreset(
    steps=12_000,
    generations=3,
    rollouts=4,
    horizon=15,
    warm_start="lookahead",
    warm_start_steps=15_000,
    minibatch=256,
    epochs=15,
)


PRESETS = {"ppo": PRESET, "dcl": DCL}
REWARDS = (quiet_step, costed_step)
