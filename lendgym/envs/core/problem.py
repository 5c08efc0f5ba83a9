"""What a problem gives the generic adapters: its parameters, its arrays and its kernels."""

import functools
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from lendgym.envs.core.jit import inline
from lendgym.envs.core.view import DEFAULT, FULL, View
from lendgym.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@inline
def _nothing(model: Any, state: Any, lane: int, action: int) -> None:
    """Most problems' lanes are small enough to need no `prefetch_step`."""


@inline
def _no_metrics(model: Any, state: Any, lane: int, out: Any) -> None:
    """A problem need report nothing but its return."""


class Dynamics(NamedTuple):
    """The rules, as functions on one lane of arrays that hold many episodes.

    `model` is the parameters, `state` the present, and `hidden` whatever tells of the future:
    keys, lifetimes, the next arrival. Observations and policies are never handed `hidden`.

    Attributes:
        reset: `(model, state, hidden, lane, key, first_part, end_part)` runs up to the first
            decision.
        step: `(model, state, hidden, lane, action)` returns `(reward, over)`. The action is an
            allowed one.
        allows: `(model, state, lane, action)` says whether the action is allowed. Declining
            always is, also once the episode is over.
        observe: `(model, state, lane, out)` fills a float32 vector, which starts as zeros. It is
            called after the last step too.
        report: `(model, state, lane, out)` writes the metrics of a finished episode, in order.
        prefetch_step: `(model, state, lane, action)` asks for the memory that a step will soon
            touch. It changes nothing.

    Examples:
        >>> def report(model, state, lane, out):
        ...     out[0] = state.stock[lane]
        >>> dynamics = kit.Dynamics(reset, step, allows, observe, report)
    """

    reset: Callable[..., None]
    step: Callable[..., tuple[float, bool]]
    allows: Callable[..., bool]
    observe: Callable[..., None]
    report: Callable[..., None] = _no_metrics
    prefetch_step: Callable[..., None] = _nothing


class Metric(NamedTuple):
    """A figure that `report` writes at the end of an episode, for the last step's `info`.

    Examples:
        >>> metrics = (kit.Metric("unsold", "units left at the end", is_count=True),)
    """

    name: str
    meaning: str
    is_count: bool = False
    on_leaderboard: bool = False


class Problem(ABC):
    """One instance of a problem. The subclass's docstring is the env's manual.

    A subclass defines `allocate(lanes)`, which makes the state and the hidden state. It may also
    define `describe(state, lane)` and `draw(figure, state, lane)`, for the two render modes.

    Attributes:
        Params: a frozen dataclass that checks itself. Its fields are the env's keywords.
        dynamics: the `Dynamics`.
        model: a NamedTuple of numbers and arrays, with the same types in every instance.
        actions: how many actions there are.
        decline: the action that is played in place of a masked one. It must always be allowed.
        observation_size: the length of the observation.
        observation_range: the limits of its numbers; by default, 0 to 1.
        metrics: a `Metric` for each number that `report` writes, if any.
        row_features: the width of a row, if the observation is nothing but a row for each action
            other than `decline`, in order. Repeat in each row what they all need. Its first
            feature must be positive just when its action is allowed. An agent then shares its
            weights across rows, and plays an instance of any size.

    Examples:
        >>> Stall(Params(units=3)).model
        Model(units=3, days=20)
    """

    Params: ClassVar[type[Any]]
    dynamics: ClassVar[Dynamics]
    metrics: ClassVar[tuple[Metric, ...]] = ()
    # Set where a step takes a tenth of a microsecond or less, so that calling it would slow it.
    # Each policy is then compiled with its own copy of `step`.
    quick_steps: ClassVar[bool] = False

    model: Any
    actions: int
    decline: int
    observation_size: int
    observation_range: ClassVar[tuple[float, float]] = (0.0, 1.0)

    row_features: int = 0

    # Keywords that change the rules: a shipped agent that shares them is nearer than any other.
    modes: ClassVar[tuple[str, ...]] = ()
    # Keywords that only say how much of an instance is played, and so are no news to an agent.
    sampling: ClassVar[tuple[str, ...]] = ()

    # An episode may be made of independent parts, which the evaluator spreads over lanes. It then
    # adds up the state fields named in `tallies`, and `report` must read no others.
    parts: int = 1
    tallies: ClassVar[tuple[str, ...]] = ()

    # From the env keywords of these names, which every problem has.
    observation = DEFAULT  # The name of the view that is shown.
    shaping: Any = None  # A `Shaping`, if the env pays one.

    def __init__(self, params: Any) -> None:
        self.params = params

    def default_view(self) -> View:
        return View(None, self.observation_size, self.row_features, limits=self.observation_range)

    def full_view(self) -> View:
        """All that any baseline reads, but for the parameters. Many a default shows less."""
        return self.default_view()

    @functools.cached_property
    def view(self) -> View:
        """What the env shows its user."""
        return self.full_view() if self.observation == FULL else self.default_view()

    def check_action(self, action: Any) -> int:
        try:
            index = operator.index(action)
        except TypeError:
            index = -1
        if not 0 <= index < self.actions:
            last = self.actions - 1
            raise InputError(f"action must be a whole number from 0 to {last}, got {action!r}")
        return index

    @abstractmethod
    def allocate(self, lanes: int) -> tuple[Any, Any]:
        """`state` and `hidden`: NamedTuples of arrays whose first axis is the lane."""

    def describe(self, state: Any, lane: int) -> str:
        """The present as text, for `render_mode="ansi"`."""
        return "\n".join(f"{name}: {array[lane]}" for name, array in state._asdict().items())

    def draw(self, figure: "Figure", state: Any, lane: int) -> None:
        """The present as a picture, for `render_mode="rgb_array"`."""
        figure.text(0.03, 0.95, self.describe(state, lane), family="monospace", va="top")

    def caption(self) -> str:
        """What a reader of results must know about the instance, such as that it is synthetic."""
        return ""

    def hint(self) -> str:
        """Advice that `lendgym evaluate` prints under its table, if any."""
        return ""

    def breakdown(self, by: str, state: Any, lane: int) -> Mapping[str, Any]:
        """Columns of metrics with a row for each branch, group or the like, from the tallies."""
        raise InputError(f"by={by!r}: this problem has no breakdown")
