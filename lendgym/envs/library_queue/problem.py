"""The queueing library's parameters, arrays and kernels, put together."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from lendgym.envs.core.problem import Dynamics, Problem
from lendgym.envs.core.view import View
from lendgym.envs.library.objectives import breakdown, library_model, most_copies
from lendgym.envs.library.system import LibrarySystem
from lendgym.envs.library_queue import drawing, observing
from lendgym.envs.library_queue.dynamics import allows, reset, step
from lendgym.envs.library_queue.full_observation import full_view
from lendgym.envs.library_queue.params import QueueParams
from lendgym.envs.library_queue.state import NO_LIMITS, Circulation, Hidden, Queueing, allocate
from lendgym.envs.library_queue.yardstick import QueueYardstick, yardstick_for
from lendgym.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_QUEUE = 1_000_000


class LibraryQueue(Problem):
    """The library of `LibraryQueue-v1`, where a policy may also keep holds waiting at will.

    > **Superseded by [`LibraryQueue-v1`](library_queue_v1.md).** This version rewards refusing
    > holds, so its best scores belong to policies that no library would run.

    ## Description

    As in `LibraryQueue-v1`, without its two limits: a hold may wait while a copy stands on a shelf,
    and a copy may be captured for any branch's oldest hold, however young.

    ## Observation

    As in `LibraryQueue-v1`, but the full observation lacks the last two columns, and so has 27.

    ## Action

    Both kinds of decision pick a branch, and the last action declines.

    | when | action `i` | declining |
    |---|---|---|
    | a hold comes, and an open copy is on some shelf | page branch `i` | it joins the queue |
    | an open copy is checked in, and holds are queued | give it to `i`'s oldest | it goes home |

    ## Reward

    As in `LibraryQueue-v1`, with the same denominators.

    ## Episode end

    As in `LibraryQueue-v1`.

    ## Arguments

    All of `LibraryQueue-v1`'s but the limit on overtaking: `system`, `reserve`, `usage_weight`,
    `wait_weight`, `transfer_weight`, `titles`, `days`, `warmup_days`, `loan_days`, `loan_spread`,
    `loan_table`, `pull_days`, `transit_days`, `pickup_days`, `unclaimed` and `patience_days`.
    """

    Params: ClassVar[type[QueueParams]] = QueueParams
    dynamics = Dynamics(reset, step, allows, observing.observe, observing.report)
    metrics = observing.METRICS
    row_features = observing.FEATURES
    sampling = ("titles", "days", "warmup_days")
    tallies = ("checkouts", "collected", "placed", "filled", "quality", "inflow", "events", "waits")

    def __init__(self, params: QueueParams, yardstick: QueueYardstick | None = None) -> None:
        super().__init__(params)
        self.system: LibrarySystem = params.system
        self._most_holds = _room_for_holds(params)
        self.yardstick = yardstick or yardstick_for(params, LibraryQueue)
        self.model: Queueing = _model(params, self.yardstick, self.overtake_days)
        self.decline = self.system.branches
        self.actions = self.system.branches + 1
        self.observation_size = self.system.branches * observing.FEATURES
        self.parts = self.model.library.titles_played
        self._most_copies = max(1, most_copies(self.model.library))

    @property
    def overtake_days(self) -> int:
        return NO_LIMITS

    def allocate(self, lanes: int) -> tuple[Circulation, Hidden]:
        sizes = self._most_copies, self._most_holds, self.model.library.end_day
        return allocate(lanes, self.system.branches, *sizes)

    def full_view(self) -> View:
        return full_view(self.model)

    def describe(self, state: Circulation, lane: int) -> str:
        return drawing.describe(self.system, state, lane)

    def draw(self, figure: "Figure", state: Circulation, lane: int) -> None:
        drawing.draw(figure, self.system, state, lane)

    def caption(self) -> str:
        return str(self.system)

    def hint(self) -> str:
        return self.params.hint

    def breakdown(self, by: str, state: Circulation, lane: int) -> Mapping[str, Any]:
        scale = self.model.library.scale
        columns = breakdown(self.system, self.yardstick.by_branch, scale, by, state, lane)
        if not len(state.filled):  # A caller may have kept only some of the tallies.
            return columns
        placed, filled = state.placed[lane], state.filled[lane]
        if by == "group":
            member = [columns["group"].index(group) for group in self.system.groups or ()]
            placed, filled = np.bincount(member, placed), np.bincount(member, filled)
        return {**columns, "filled_share": filled / np.where(placed, placed, np.nan)}


def _room_for_holds(params: QueueParams) -> int:
    """Ten standard deviations more than would wait for the busiest title if none were filled."""
    system = params.system
    days = min(params.patience_days + 1, params.warmup_days + params.days)
    mean = system.desirability.max() * (system.demand @ system.hold_share) * days
    if mean > MAX_QUEUE:
        raise InputError(
            f"patience_days: over {MAX_QUEUE:,} holds could queue for one title; "
            "lower it, or shorten the horizon"
        )
    return math.ceil(mean + 10 * math.sqrt(mean)) + 20


def _model(params: QueueParams, yardstick: QueueYardstick, overtake_days: int) -> Queueing:
    library, chances = library_model(params, yardstick.by_branch), params.loan_chances
    shortest = int(chances.nonzero()[0][0])

    def cost(weight: float, usual: float) -> float:
        return library.scale * weight / usual if usual else 0.0

    return Queueing(
        library=library,
        shortest_loan=shortest,
        loan_cumulative=chances[shortest:].cumsum(),
        pull_days=params.pull_days,
        transit_days=params.transit_days,
        pickup_days=params.pickup_days,
        unclaimed=params.unclaimed,
        patience_days=params.patience_days,
        overtake_days=overtake_days,
        wait_cost=cost(params.wait_weight, yardstick.hold_days),
        trip_cost=cost(params.transfer_weight, yardstick.transfers),
    )
