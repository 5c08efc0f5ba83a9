"""Training for `LibraryHolds-v0`."""

from lendgym.envs.core.jit import inline
from lendgym.envs.library.dynamics import step
from lendgym.envs.library.problem import LibraryHolds
from lendgym.envs.library.state import NO_HOLD, Arrivals, Library, Shelves, checkout_worth, holders
from lendgym.train.presets import Preset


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
    library: Library, shelves: Shelves, arrivals: Arrivals, lane: int, source: int
) -> tuple[float, bool]:
    """Charges an empty shelf for the browsers it can expect to miss, not for those who come."""
    filled = shelves.pickup[lane] != NO_HOLD and source < len(library.reserve)
    reward = checkout_worth(library, shelves.pickup[lane]) if filled else 0.0
    reward -= shelf_days_worth(library, shelves, lane)
    _, over = step(library, shelves, arrivals, lane, source)
    return reward + shelf_days_worth(library, shelves, lane), over


PRESET = Preset(
    steps=1_000_000,
    reference="lookahead",
    reward_unit=checkout_unit,
    shaped_step=quiet_step,
    rollout_steps=32,
    minibatch=1024,
    epochs=2,
    learning_rate=1e-2,
    discount=0.9,
    gae_lambda=0.7,
    hidden=(32,),
    checkpoints=5,
    tuning_seeds=1,
    # One title an episode, and no warm-up, whose decisions earn nothing to learn from.
    training_settings={"titles": 1, "warmup_days": 0},
    tuning_settings={"titles": "all"},
)
