"""What an agent is shown: the default observation, the full one, or one of its own."""

from collections.abc import Callable
from typing import Any, NamedTuple

from lendgym.envs.core.jit import Singles, inline
from lendgym.envs.core.snapshots import for_each_snapshot

DEFAULT, FULL, PRICED, GENERAL = "default", "full", "priced", "general"


class View(NamedTuple):
    """Other inputs for an agent than the default observation.

    Attributes:
        observe: `(model, state, plan, memory, turn, out)` fills a float32 vector of zeros, also
            once the episode is over. None stands for the `observe` of the problem's dynamics.
        size: the vector's length.
        row_features: as in `Problem`.
        plan: what was worked out beforehand, as a NamedTuple of numbers and arrays.
        memory: makes a NamedTuple of arrays for so many lanes, lane first. When `turn.fresh`,
            `observe` fills it from the state alone. It is pickled with an env, so it is no lambda.
        limits: the least and the most of its numbers.
        prices_from: the baseline whose prices or estimates it shows.

    Examples:
        >>> def offer(model, state, plan, memory, turn, out):
        ...     out[0] = state.offer[turn.lane]
        >>> views = {"offer": lambda problem: kit.View(offer, 1)}
        >>> kit.register("NarrowStall-v0", kit.Record(Stall, views=views))
        >>> gym.make("NarrowStall-v0", observation="offer").observation_space.shape
        (1,)
    """

    observe: Callable[..., None] | None
    size: int
    row_features: int = 0
    plan: Any = ()
    memory: Callable[[int], Any] | None = None
    limits: tuple[float, float] = (0.0, 1.0)
    prices_from: str = ""

    def new_memory(self, lanes: int) -> Any:
        return self.memory(lanes) if self.memory else ()


@for_each_snapshot
def as_view(observe: Callable[..., None]) -> Callable[..., None]:
    """The `observe` of a problem's dynamics, with the arguments of a view's."""

    @inline
    def observe_default(
        model: Any, state: Any, plan: Any, memory: Any, turn: Any, out: Singles
    ) -> None:
        observe(model, state, turn.lane, out)

    return observe_default
