"""The rental season's parameters, arrays and kernels, put together."""

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import gammaln, pdtr, xlogy

from lendgym.envs.core.jit import Floats, Ints
from lendgym.envs.core.problem import Dynamics, Problem
from lendgym.envs.core.view import View
from lendgym.envs.demand.draws import NO_CANDIDATES
from lendgym.envs.demand.log import NONE_OUT, caption_of, count_blocks
from lendgym.envs.demand.profile import profile_of
from lendgym.envs.rental import drawing, observing
from lendgym.envs.rental.dynamics import allows, reset, step
from lendgym.envs.rental.full_observation import MORE_FEATURES, observe_all
from lendgym.envs.rental.params import RentalParams
from lendgym.envs.rental.state import DECLINE, UNDECIDED, Fleet, Hidden, Season, allocate

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class RentalWithLoss(Problem):
    """How many units should a rental firm buy, and which should it lend, when use wears them out?

    ## Description

    This is the model of Slaugh, *Essays in Service Operations Management* (2015), chapter 2, with
    its dress rental case as defaults. Stock is bought once, before a season of `periods`. In each
    period the units that are due come back, and then customers arrive. A customer who gets no unit
    is a lost sale. A unit lent in period `t` for `a` periods is due in period `t + a`, and only
    then does the firm learn whether it is lost.

    Wear can be given in six ways, which the arguments list. Five give a unit a lifetime in
    rentals, and the firm sees only how often it has been rented. With the sixth,
    `condition_matrix`, each rental moves the unit along a Markov chain of conditions, which the
    firm sees. The chance of a loss may depend on how long the rental lasts. A seed fixes each
    unit's lifetime and the duration of its i-th rental, whatever the stock and the policy.

    With `demand_from`, a booking log is *played*: customers come from the log instead, one at a
    time and timed to the second. Each brings their own duration and price. See
    [demand from a log](../demand.md).

    ## Observation

    There are six features for each unit that could be owned, so `obs.reshape(-1, 6)` has a row for
    each action from 1 on. Before the purchase only the first two columns are filled. After it, the
    rows of units not bought are zeros, and a lost unit has zeros in the first four.

    | column | feature | range |
    |---|---|---|
    | 0 | 1 if the action is allowed | 0 to 1 |
    | 1 | units that it would buy, over the mean number in use if all were served | 0 to 4 |
    | 2 | wear: the unit's condition, or else its finished rentals | 0 (new) to 4 (the most) |
    | 3 | periods until it is due, over the longest duration | 0 to 1 |
    | 4 | share of the season left | 0 to 1 |
    | 5 | customers waiting, over those and the units on the shelf | 0 to 1 |

    Column 1 is scaled down where it would pass 4.

    `forecast=True` adds the six numbers of the [forecast](../demand.md#the-forecast) to each row.
    Before the purchase, a row's forecast is for the stock that it would buy.

    `observation="full"` ends each row with three more numbers, which complete what the baselines
    read. The first two are the unit's rentals so far and its wear. A count that column 2 would show
    as `x` is shown here as `4x / (4 + x)`, so it is never cut off. The third is used only on a log:
    it is 1 for the unit on top of the shelf, where returned units are put.

    ## Action

    At the first step, action `n` buys `n` units, from 0 to `max_units`; setting `units` skips that
    step. Each later step is a customer who finds a unit on the shelf. Action `n` lends unit `n`,
    counting from 1, and action 0 declines. Units that are not on the shelf are masked.

    ## Reward

    The return is the season's profit: `revenue` for each rental, less `lost_sale_cost` for each
    lost sale, `unit_cost` for each unit bought and `loss_cost` for each unit lost. Revenue is
    paid as a rental starts, and a loss when the unit is due.

    ## Episode end

    The episode ends after the last period. Rentals still running are settled then, so their losses
    count. An episode with nothing to decide has one step.

    ## Arguments

    | keyword | default | meaning |
    |---|---|---|
    | `periods` | 26, or the length of a demand list | the season's length, up to 10,000 |
    | `demand_rate` | 7 | mean of Poisson demand: a number, or one for each period |
    | `demand` | | a fixed number of customers for each period, instead |
    | `duration` | 2 | periods, or the probabilities of 1, 2, ... periods; up to 10,000 |
    | `revenue` | 32 | for a rental: a number, or one for each duration from 1 |
    | `lost_sale_cost` | 5 | for each customer who gets no unit |
    | `unit_cost` | 149 | the cost of owning a unit for the season, net of its resale value |
    | `loss_cost` | 70 | the further cost of a lost unit; negative if the customer pays for it |
    | `units` | | fixes the stock; up to 5,000 |
    | `max_units` | 40, or the length of `lifetimes` | the most that can be bought; 1 to 5,000 |
    | `log` | | the bookings that `lendgym fit` stores, or `"weekends"`, a synthetic log |
    | `demand_from` | `"rates"` | or `"log"`, seasons drawn from the log, or `"replay"` |
    | `forecast` | `False` | whether the observation shows the time and the demand ahead |

    Give at most one kind of wear:

    | keyword | meaning |
    |---|---|
    | `max_lifetime` | lifetimes uniform from 1 to this, up to 100,000; the default, with 14 |
    | `loss_probability` | the same chance of loss on every rental |
    | `lifetime_pmf` | probabilities of a lifetime of 1, 2, ... rentals; up to 100,000 |
    | `lifetimes` | each unit's lifetime |
    | `condition_matrix` | transitions among up to 200 conditions: first is new, last is lost |
    | `loss_table` | chances of loss: a row for each rental of a unit, a column for each duration |

    Two of these let a long rental wear a unit more than a short one. `loss_table` has a column for
    each duration from 1 to the longest, and its last row holds for all later rentals. So
    `loss_table=[0.02, 0.05]` loses 2% of the units lent for one period, and 5% of those lent for
    two. `condition_matrix` may be a list with a matrix for each duration. Neither form can be used
    with a log that is played.

    `duration`, `revenue` and `lifetime_pmf` may be mappings, as in `duration={1: 0.25, 3: 0.75}`.
    A pandas Series is read in order, whatever its index, so call `to_dict()` on one that is indexed
    by duration. A season has at most 1,000,000 expected customers, and sums of money are at most
    1e12.

    A log that is played replaces the periods, the demand and the durations, and allows 100,000
    units. Its prices are scaled to the mean of `revenue`, which by default is their own.
    """

    Params = RentalParams
    dynamics = Dynamics(reset, step, allows, observing.observe, observing.report)
    quick_steps = True
    metrics = observing.METRICS
    observation_range = (0.0, observing.FULL_SCALE)

    def __init__(self, params: RentalParams) -> None:
        super().__init__(params)
        # Fixing the stock leaves the spaces as they are, so that one agent runs at every level.
        self._most_units = max(params.largest_purchase, params.units or 0)
        self.model: Season = _model(params, self._most_units)
        self.decline = DECLINE
        self.actions = self._most_units + 1
        self.row_features = observing.row_width(self.model)
        self.observation_size = self._most_units * self.row_features

    def full_view(self) -> View:
        width = self.row_features + MORE_FEATURES
        return View(observe_all, self._most_units * width, width, limits=self.observation_range)

    def caption(self) -> str:
        return caption_of(self.params.log, self.params.demand_from)

    def allocate(self, lanes: int) -> tuple[Fleet, Hidden]:
        return allocate(self.model, lanes, self._most_units, count_blocks(self.params.played_log))

    def describe(self, state: Fleet, lane: int) -> str:
        return drawing.describe(self.model, state, lane)

    def draw(self, figure: "Figure", state: Fleet, lane: int) -> None:
        drawing.draw(figure, self.model, state, lane)


def _risk(params: RentalParams) -> Floats:
    if params.condition_matrix is not None:
        return params.mean_condition_matrix[:-1, -1].copy()
    if params.loss_table is not None:
        return params.loss_table @ params.duration
    if params.max_lifetime is not None:
        return 1.0 / np.arange(params.max_lifetime, 0, -1)
    if params.lifetime_pmf is not None:
        pmf = np.trim_zeros(params.lifetime_pmf, "b")
        return pmf / pmf[::-1].cumsum()[::-1]
    return np.array([params.loss_probability or 0.0])


def _risk_by_duration(params: RentalParams, possible: Ints) -> Floats:
    if not params.wears_by_duration:
        return np.zeros((0, 0))
    if params.loss_table is not None:
        return params.loss_table.T[possible].copy()
    return params.condition_matrix[possible, :-1, -1].copy()


def _condition_cumulative(params: RentalParams, possible: Ints) -> Floats:
    given = params.condition_matrix
    if given is None:
        return np.zeros((0, 0, 0))
    matrices = given[possible] if params.wears_by_duration else given[None]
    return matrices[:, :-1].cumsum(axis=2)


def _most_wear(params: RentalParams, risk: Floats) -> int:
    if params.condition_matrix is not None:
        return len(risk) - 1
    in_a_season = (params.season_length - 1) // int(params.possible_durations.min())
    if log := params.played_log:
        in_a_season = math.ceil(min(params.season_length / log.mean_duration, log.customers))
    return min(in_a_season, len(risk) - 1) if risk[-1] == 1.0 else in_a_season


def _model(params: RentalParams, most_units: int) -> Season:
    rate = params.demand_rate if params.demand is None else np.zeros(params.periods)
    mode = np.floor(rate)
    possible = np.flatnonzero(params.duration)
    risk, log = _risk(params), params.played_log
    load = params.expected_customers / params.season_length * params.mean_duration
    return Season(
        periods=params.season_length,
        units=UNDECIDED if params.units is None else params.units,
        demand_rate=rate.copy(),
        likeliest_demand=params.mean_demand.astype(np.int64),
        chance_of_likeliest=np.exp(xlogy(mode, rate) - rate - gammaln(mode + 1)),
        chance_up_to_likeliest=pdtr(mode, rate),
        durations=possible.astype(np.int64) + 1,
        duration_cumulative=params.duration[possible].cumsum(),
        revenue=params.revenue[possible],
        mean_revenue=float(params.duration @ params.revenue),
        lost_sale_cost=params.lost_sale_cost,
        unit_cost=params.unit_cost,
        loss_cost=params.loss_cost,
        risk=risk,
        risk_by_duration=_risk_by_duration(params, possible),
        lifetimes=np.zeros(0, np.int64) if params.lifetimes is None else params.lifetimes.copy(),
        condition_cumulative=_condition_cumulative(params, possible),
        stock_scale=1.0 / max(load, most_units / observing.FULL_SCALE),
        wear_scale=observing.FULL_SCALE / max(1, _most_wear(params, risk)),
        due_scale=1.0 / int(params.possible_durations.max()),
        candidates=log.walk_ins.candidates(params.demand_from) if log else NO_CANDIDATES,
        already_out=log.out_in_turn if log else NONE_OUT,
        profile=log.profile(1) if log else profile_of(params.mean_demand, 1, params.mean_duration),
        shows_forecast=params.forecast,
    )
