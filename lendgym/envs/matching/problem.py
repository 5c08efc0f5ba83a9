"""The matching market's parameters, arrays and kernels, put together."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import pdtr

from lendgym.envs.core import checks
from lendgym.envs.core.chance import alias_table
from lendgym.envs.core.jit import Floats
from lendgym.envs.core.problem import Dynamics, Problem
from lendgym.envs.core.view import View
from lendgym.envs.matching import drawing, observing
from lendgym.envs.matching.cycles import along_arcs, list_cycles
from lendgym.envs.matching.dynamics import allows, reset, step
from lendgym.envs.matching.full_observation import full_view
from lendgym.envs.matching.params import MatchingParams
from lendgym.envs.matching.state import Hidden, Market, Pool, allocate
from lendgym.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_REWARDS = 4_000_000


class DynamicMatching(Problem):
    """Whom should a market match now, and whom should it keep for a better partner?

    ## Description

    This is the model of chapter 2 of Fan You's thesis. An *agent* here is someone who waits to be
    matched, such as a player, a driver or a patient with a donor. Agents of a few types wait in a
    pool. A match is a cycle of two or three agents, each of whom takes what the next one has. The
    arc from type `i` to type `j` works with probability `success[i][j]` and is worth
    `reward[i][j]`. A cycle succeeds if all its arcs work, and is worth their sum. A pair may be
    two agents of one type; a cycle of three has three different types.

    In each period every agent in the pool costs `waiting_cost`, and the policy *books* the cycles
    that are to be tried. An agent who is in no booked cycle is *free*. Then the members of those
    that succeed leave, each other agent leaves with probability `departure`, and a Poisson number
    of each type arrives.

    Every built-in market is synthetic. The first four follow the text of the thesis's appendix
    A.4. The last two are the markets behind its tables, drawn by the rules of the author's own
    generators, which differ from the text.

    | market | types | cycles | periods | what it is |
    |---|---|---|---|---|
    | `"matchmaking"` | 12 | 55 | 100 | a fair game in one region pays most, but waiting costs |
    | `"ridesharing"` | 4 | 3 | 100 | one area's drivers are the only hope of the next area |
    | `"kidney"` | 32 | 171 | 24 | most arcs fail, and some blood types are scarce |
    | `"kidney-128"` | 128 | 2,628 | 24 | the same with sex and spouse, and 200 arrivals a week |
    | `"thesis-matchmaking"` | 12 | 55 | 100 | a game across regions pays most |
    | `"city"` | 4 an area | 50 with 5 areas | 100 | two classes of ride on a random map |

    With `cycle_length=3`, `"kidney"` has 1,871 cycles and `"kidney-128"` has 122,996. The five
    markets of table 2.4 are `"thesis-matchmaking"` with `instance` 4, 1, 2, 3 and 5. Those of
    tables A.2, A.3 and 2.3 are `"city"` with 5, 10 and 20 `areas`, and `instance` 1 to 5.

    ## Observation

    There are eight features for each cycle, so `obs.reshape(-1, 8)` has a row for each. A row is
    all zeros if its cycle cannot be booked. Every feature is in [0, 1] and means the same in any
    market, so `x` *against* `y` is shown as `x / (x + y)`. A cycle's *share* is its expected reward
    over its size, and a type's *best share* is the highest of any cycle that it is in.

    | column | feature |
    |---|---|
    | 0 | free agents of the cycle's scarcest type, against 2 |
    | 1 | free agents of its most plentiful type, against 2 |
    | 2 | periods after this one, against 5 |
    | 3 | the chance that it succeeds |
    | 4 | its share, over the highest in the market |
    | 5 | its share, over its members' mean best share |
    | 6 | five periods' cost of its members' waiting and departures, against their best shares |
    | 7 | its members' mean arrival rate, against 1 |

    With `observation="full"` a row has 16 features, and shows all that any baseline reads. The
    first eight are those above. The rest are filled in whether or not the cycle can be booked, and
    a pair repeats its second member as a third. A type's *suitors* tell how scarce it is: they are
    the agents who would pick each one of that type, if every arrival picked a partner at random,
    in proportion to the partner's arrival rate and their chance of success.

    | column | feature |
    |---|---|
    | 8 | the share of the episode's periods that are left, this one included |
    | 9 | the cycle's bookings in this period, against 2 |
    | 10 to 12 | free agents of each member's type, against 2 |
    | 13 to 15 | suitors of each member's type, against 1 |

    ## Action

    Action `c` books the cycle `env.unwrapped.problem.cycles[c]` once, and the last action ends
    the period. Cycles whose members are not free are masked. A period ends by itself once no
    cycle can be booked. Nobody learns whether a cycle succeeds until the period ends.

    ## Reward

    As in the thesis, a booking pays its expected reward: the cycle's worth times its chance of
    success. The step that opens a period pays that period's waiting cost. The metric
    `match_reward` counts only the cycles that did succeed, and has the same expectation.

    ## Episode end

    The episode ends after the last period. An episode in which no cycle is ever possible has one
    step.

    ## Arguments

    | keyword | default | meaning |
    |---|---|---|
    | `market` | `"matchmaking"` | another market of the table above, or `"custom"` |
    | `instance` | 0 | the seed from which a synthetic market's figures are drawn, up to 2**32 |
    | `areas` | 5 | the areas of a `"city"`, up to 50 |
    | `cycle_length` | 2 | the longest cycle: 2 or 3 |
    | `periods` | the market's | up to 10,000 |
    | `success` | the market's | a matrix of types by types; 0 where there is no arc |
    | `reward` | the market's | a number, a matrix, or a matrix for each period; up to 1e9 |
    | `arrival_rate` | the market's | mean arrivals of a type in a period, up to 1,000 |
    | `departure` | the market's | the chance of leaving after a period unmatched |
    | `waiting_cost` | the market's | of an agent for a period, up to 1e9 |
    | `initial` | the market's | agents of a type at the start, up to 1,000,000 |

    The last four keywords take a number, or one for each type. `waiting_cost` also takes a table
    with a row for each period and a column for each type. A `"custom"` market has as many types as
    `success` has rows, and by default 100 periods, rewards and arrival rates of 1, and zeros for
    the rest. A market has at most 200 types and 150,000 cycles. Where rewards or costs vary with
    time, the periods times the cycles may be at most 4,000,000.
    """

    Params = MatchingParams
    dynamics = Dynamics(reset, step, allows, observing.observe, observing.report)
    metrics = observing.METRICS
    row_features = observing.FEATURES
    tallies = Pool._fields[Pool._fields.index("arrived") :]

    def __init__(self, params: MatchingParams) -> None:
        super().__init__(params)
        self.model: Market = _model(params)
        self.decline = len(self.model.size)
        self.actions = self.decline + 1
        self.observation_size = self.decline * observing.FEATURES

    @property
    def cycles(self) -> list[tuple[int, ...]]:
        """The types in each action's cycle. Each takes from the next, the last from the first."""
        rows = zip(self.model.members.tolist(), self.model.size, strict=True)
        return [tuple(members[:size]) for members, size in rows]

    def allocate(self, lanes: int) -> tuple[Pool, Hidden]:
        return allocate(lanes, len(self.params.names), self.decline)

    def full_view(self) -> View:
        return full_view(self.model)

    def describe(self, state: Pool, lane: int) -> str:
        return drawing.describe(self.params, self.model, state, lane)

    def draw(self, figure: "Figure", state: Pool, lane: int) -> None:
        drawing.draw(figure, self.params, self.model, state, lane)

    def caption(self) -> str:
        params = self.params
        market = "custom" if params.market == "custom" else f"synthetic {params.market}"
        return f"{market} market: {len(params.names)} types, {self.decline:,} cycles"

    def breakdown(self, by: str, state: Pool, lane: int) -> Mapping[str, Any]:
        checks.choice("by", by, ("type",))
        return {
            "type": self.params.names,
            "agents": state.arrived[lane],
            "agents_matched": state.matched[lane],
            "agents_departed": state.departed[lane],
        }


def _model(params: MatchingParams) -> Market:
    members, size = list_cycles(params.success > 0, params.cycle_length)
    success = along_arcs(params.success, members, size, 1.0).prod(axis=1)
    stages = params.periods if params.reward.ndim == 3 or params.waiting_cost.ndim == 2 else 1
    if stages * len(size) > MAX_REWARDS:
        raise InputError(
            f"a reward or waiting_cost for each period needs periods times cycles to be at most "
            f"{MAX_REWARDS:,}, got {stages:,} times {len(size):,}"
        )

    def by_stage(values: Floats) -> Floats:
        return np.broadcast_to(values, (stages, values.shape[-1])).copy()

    with np.errstate(divide="ignore", over="ignore"):
        mean_stay = -1 / np.log1p(-params.departure)
    crowd = math.fsum(params.arrival_rate)
    # Past this many, the Poisson tail is finer than a draw can tell.
    crowd_cumulative = pdtr(np.arange(int(crowd + 9 * math.sqrt(crowd)) + 18), crowd)
    kind_cut, kind_alias = alias_table(params.arrival_rate)
    market = Market(
        members=members.astype(np.uint8),  # Unsigned, so that Numba need not wrap indices round.
        size=size.astype(np.int32),
        first_needs=1 + (members[:, 0] == members[:, 1]).astype(np.int32),
        success=success,
        arrival_rate=params.arrival_rate,
        departure=params.departure,
        mean_stay=mean_stay,
        initial=params.initial,
        reward=by_stage(along_arcs(params.reward, members, size, 0.0).sum(axis=-1)),
        waiting_cost=by_stage(params.waiting_cost),
        traits=np.zeros((0, 0, 0), np.float32),
        crowd_cumulative=crowd_cumulative,
        kind_cut=kind_cut,
        kind_alias=kind_alias,
        periods=params.periods,
    )
    return market._replace(traits=observing.traits_of(market))
