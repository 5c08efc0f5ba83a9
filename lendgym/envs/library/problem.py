"""The library's parameters, arrays and kernels, put together."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from lendgym.envs.core.problem import Dynamics, Problem
from lendgym.envs.core.view import View
from lendgym.envs.library import drawing, observing
from lendgym.envs.library.dynamics import allows, prefetch_step, reset, step
from lendgym.envs.library.full_observation import full_view
from lendgym.envs.library.objectives import breakdown, library_model, most_copies
from lendgym.envs.library.params import LibraryParams
from lendgym.envs.library.state import Hidden, Library, Shelves, allocate
from lendgym.envs.library.system import LibrarySystem
from lendgym.envs.library.yardstick import Yardstick, yardstick_for

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class LibraryHolds(Problem):
    """Which branch's copy should fill a hold, when browsers want it on the shelf?

    ## Description

    This is the model of Liu, Zhu, Rankin and Garg, *Optimizing Library Usage and Browser
    Experience: Application to the New York Public Library*. On each day, for each title and
    branch, a hold arrives with probability `d p h` and a browser with probability `d p (1 - h)`,
    where `d` is the title's desirability, `p` the branch's demand and `h` its hold share, which is
    the share of its patrons who place holds. A *system* holds these figures for one library, with
    its copies. An episode begins with a *warm-up* of unscored days, in which the first loans go
    out.

    A *browser* borrows from the shelves of their own branch. A *hold* is a request for a copy
    from any branch, to be collected at the patron's *pickup branch*, where it counts as a
    checkout. A *reserved* copy is kept for browsers, who take it first. All other copies are
    *open*, and may fill holds too.

    Each day begins with the returns. Then the patrons come in random order, and then the shelves
    are counted. A copy is back at the branch that owns it on the morning `loan_days` later. A
    patron who gets no copy is lost. Titles do not interact, so an episode plays its titles one
    after another.

    ## Observation

    There are nine features for each branch, so `obs.reshape(-1, 9)` has one row for each. They
    describe the title of the hold that is to be decided. Every feature is in [0, 1] and means the
    same in any system. So a count `n` is shown as `n / (n + 1)`, and `x` *against* `y` as
    `x / (x + y)`. A thing's *worth* is what it adds to the return. A *loan period* is a block of
    `loan_days` days, counted from day 0. A branch that owns no copy of the title has zeros in all
    columns but column 8.

    | column | feature |
    |---|---|
    | 0 | open copies on the shelf |
    | 1 | copies on the shelf, reserved ones too |
    | 2 | days until a copy comes back, over `loan_days`; 1 if none is out |
    | 3 | copies on loan |
    | 4 | browsers expected in a loan period |
    | 5 | the worth of a checkout here, against this hold's |
    | 6 | the worth of a loan period on this shelf, against this hold's |
    | 7 | holds expected anywhere in a loan period, against open copies anywhere |
    | 8 | 1 at the pickup branch |

    `observation="full"` adds all else that a baseline reads, so that a row has `13 + loan_days`
    columns.

    | column | feature |
    |---|---|
    | 9, 10 | open copies, and reserved ones, on the shelf as this loan period began |
    | 11 | the share of this loan period that has passed |
    | 12 | the title's desirability |
    | 12 + `k` | copies that come back in `k` days |

    Neither observation gives the date: an agent that knew it could profit from the unscored
    warm-up.

    ## Action

    One step is one hold that some branch could fill. Action `i` takes a copy from branch `i`, and
    the last action declines. Branches with no open copy are masked.

    ## Reward

    The return is `usage_weight * f + (1 - usage_weight) * g` over the days after warm-up.

    - Usage `f` (the paper's eq. 8) divides each branch's checkouts by those that it has under the
      paper's rule, `gamma`, with no reserve. It is the mean of these ratios, weighted by `p`.
    - Browser experience `g` counts the days on which each title is on a branch's shelf, weighted
      by `d`, and divides them by those that the branch has with no holds. It is the mean of these
      ratios, weighted by `1 - h`.

    The denominators are simulated once for each system, on seeds that are used for nothing else,
    and a branch whose denominator is zero is left out. With fewer titles than all, the return is
    scaled to keep its expectation. The step that empties a shelf is charged at once for all the
    days that it will stay empty.

    ## Episode end

    The episode ends after the last day of the last title. If it has no hold to decide, it has
    one step.

    ## Arguments

    | keyword | default | meaning |
    |---|---|---|
    | `system` | `"synthetic:city"` | a `LibrarySystem`, its file, or `"synthetic:county"` |
    | `reserve` | 0 | chance that a copy is kept for browsers; a number or one for each branch |
    | `usage_weight` | 0.5 | the weight of usage in the return, from 0 to 1 |
    | `titles` | 1 | how many titles the seed draws, or `"all"` |
    | `days` | 365 | scored days, up to 36,500 |
    | `warmup_days` | 100 | unscored days before them, up to 36,500 |
    | `loan_days` | 21 | the length of a loan, up to 366 |

    A system has at most 2,000 branches, 5,000,000 titles, and 10,000 copies of a title at a branch.
    """

    Params = LibraryParams
    dynamics = Dynamics(reset, step, allows, observing.observe, observing.report, prefetch_step)
    metrics = observing.METRICS
    row_features = observing.FEATURES
    sampling = ("titles", "days", "warmup_days")
    tallies = ("checkouts", "quality", "inflow", "events")

    def __init__(self, params: LibraryParams, yardstick: Yardstick | None = None) -> None:
        super().__init__(params)
        self.system: LibrarySystem = params.system
        self.yardstick = yardstick or yardstick_for(params, LibraryHolds)
        self.model: Library = library_model(params, self.yardstick)
        self.decline = self.system.branches
        self.actions = self.system.branches + 1
        self.observation_size = self.system.branches * observing.FEATURES
        self.parts = self.model.titles_played
        most_patrons = 2 * self.system.branches * params.loan_days
        self._most_loans = max(1, min(most_copies(self.model), most_patrons))

    def allocate(self, lanes: int) -> tuple[Shelves, Hidden]:
        return allocate(lanes, self.system.branches, self._most_loans)

    def full_view(self) -> View:
        return full_view(self.model)

    def describe(self, state: Shelves, lane: int) -> str:
        return drawing.describe(self.system, state, lane)

    def draw(self, figure: "Figure", state: Shelves, lane: int) -> None:
        drawing.draw(figure, self.system, state, lane)

    def caption(self) -> str:
        return str(self.system)

    def hint(self) -> str:
        return self.params.hint

    def breakdown(self, by: str, state: Shelves, lane: int) -> Mapping[str, Any]:
        return breakdown(self.system, self.yardstick, self.model.scale, by, state, lane)
