"""Training for `LibraryQueue-v0`."""

from lendgym.envs.core.jit import inline
from lendgym.envs.library.dynamics import scored_days
from lendgym.envs.library.state import NO_HOLD, checkout_worth, holders
from lendgym.envs.library_queue.dynamics import awaits_decision, step
from lendgym.envs.library_queue.problem import LibraryQueue
from lendgym.envs.library_queue.state import (
    HOLD_DAYS,
    TRANSFERS,
    Circulation,
    Future,
    Queueing,
    on_shelf,
)
from lendgym.train.presets import Preset
from lendgym.train.presets.library import shelf_day_value


def checkout_unit(problem: LibraryQueue) -> float:
    """Roughly the return for each checkout, as the whole collection's return is about 1."""
    return problem.model.library.scale / max(1.0, problem.yardstick.checkouts.sum())


@inline
def prospects(model: Queueing, state: Circulation, lane: int) -> float:
    """The return but for holds' checkouts, with browsers counted by the shelf-days that serve them.

    Two slow costs are charged ahead, by rough guesses that later steps settle: an empty shelf's
    spell, and a queued hold's wait.
    """
    library, title = model.library, state.title[lane]
    days_left = scored_days(library, state.day[lane], library.end_day)
    total = -model.trip_cost * state.events[lane, TRANSFERS]
    ahead = state.holds[lane] * min(days_left, model.patience_days / 2)
    total -= model.wait_cost * (state.events[lane, HOLD_DAYS] + ahead)
    for entry in holders(library, title):
        branch, quality = library.holder[entry], state.quality[lane, library.holder[entry]]
        if on_shelf(state, lane, branch) == 0:
            spell = library.loan_days / state.away[lane, branch]
            quality += library.desirability[title] * max(days_left - spell, 0.0)
        total += quality * shelf_day_value(library, branch)
    return total


@inline
def quiet_step(
    model: Queueing, state: Circulation, future: Future, lane: int, branch: int
) -> tuple[float, bool]:
    """Pays for a hold when it is given a copy, and for the change in `prospects`."""
    reward = -prospects(model, state, lane)
    if awaits_decision(state, lane) and branch < len(model.library.reserve):
        pickup = branch if state.pickup[lane] == NO_HOLD else state.pickup[lane]
        reward += (1.0 - model.unclaimed) * checkout_worth(model.library, pickup)
    _, over = step(model, state, future, lane, branch)
    return reward + prospects(model, state, lane), over


PRESET = Preset(
    steps=400_000,
    reference="lookahead",
    reward_unit=checkout_unit,
    shaped_step=quiet_step,
    envs=128,
    rollout_steps=32,
    minibatch=1024,
    epochs=2,
    learning_rate=1e-2,
    discount=0.93,
    gae_lambda=0.7,
    hidden=(32,),
    checkpoints=8,
    tuning_seeds=1,
    # One title an episode, and no warm-up, whose decisions earn nothing to learn from.
    training_settings={"titles": 1, "warmup_days": 0},
    tuning_settings={"titles": "all"},
)
