"""The settings of a search."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

from lendgym.agents.views import view_named
from lendgym.envs.core.problem import Problem
from lendgym.errors import InputError, require
from lendgym.train.presets import BasePreset, ShapedStep


@dataclass(frozen=True)
class SearchPreset(BasePreset):
    algorithm: ClassVar[str] = "search"

    steps: int = 30_000_000
    """Decisions to play, over all candidates. The last generation may run past it."""
    generations: int = 60
    """They share the steps. There are fewer if that leaves a candidate less than an episode."""
    population: Annotated[int, 4] = 16
    """Candidates in a generation, which all play the same seeds."""
    step_size: float = 0.3
    """How far the first candidates' weights stray. It is scaled down for `start_from`."""
    most_weights: int = 300
    """With `start_from`, layers are searched from the last one back, while they fit in this."""
    checkpoints: int = 4
    """How often the agent is saved and scored, besides at the start. The best is kept."""
    hidden: tuple[int, ...] = (4,)
    """Layer widths."""
    warm_start: str | None = None
    """A baseline to start as, whose score the view shows. Leaderboards say so."""
    score_column: Annotated[int, 0] | None = None
    """Where the view's rows show that score, or one of the view's own, for a search to start as."""
    decline_score: Annotated[float, -5.0, 5.0] = -5.0
    """What declining scores at the start, on that scale."""
    shaped_step: ShapedStep | None = None
    shaped_problem: Callable[[Any], Problem] | None = None

    def with_view(self, view: str) -> Self:
        if view == self.view:
            return self
        return dataclasses.replace(self, view=view, warm_start=None, score_column=None)

    def check(self, env_id: str, problem: Problem) -> None:
        require("cma", "train")
        if self.shaped_step or self.shaped_problem:
            raise InputError("search plays for the true return, and takes no shaped reward")
        if not self.step_size:
            raise InputError("step_size must be above 0")
        view, column = view_named(env_id, problem, self.view), self.score_column
        is_shown = column is not None and column < view.row_features
        if column is not None and not is_shown:
            raise InputError(f"the rows of the view {self.view!r} have no column {column}")
        if (
            self.warm_start
            and not self.start_from
            and not (is_shown and view.prices_from == self.warm_start)
        ):
            raise InputError(
                f"search cannot start as {self.warm_start}, since the view {self.view!r} does not "
                "show its score: set warm_start to null, or name an agent with start_from"
            )
