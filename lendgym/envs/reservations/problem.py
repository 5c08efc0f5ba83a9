"""The reservation problem's parameters, arrays and kernels, put together."""

import math
from typing import TYPE_CHECKING

import numpy as np

from lendgym.envs.core.problem import Dynamics, Problem
from lendgym.envs.core.view import View
from lendgym.envs.demand.blocks import DAY
from lendgym.envs.demand.draws import NO_CANDIDATES, Candidates
from lendgym.envs.demand.log import NONE_OUT, caption_of, count_blocks, most_at_once
from lendgym.envs.demand.profile import Profile, profile_of
from lendgym.envs.reservations import drawing, observing
from lendgym.envs.reservations.calendar import slots_of
from lendgym.envs.reservations.dynamics import allows, prefetch_step, reset, step
from lendgym.envs.reservations.full_observation import PENDING, observe_all
from lendgym.envs.reservations.params import ReservationParams
from lendgym.envs.reservations.requests import days_from
from lendgym.envs.reservations.state import REJECT, Book, Firm, Hidden, allocate, book_size

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ReservationAdmission(Problem):
    """Should this reservation be accepted, when nobody knows when the units will come back?

    ## Description

    This is the model of chapter 3 of Slaugh's thesis, *Reservation Admission Control in Rental
    Systems* (with Scheller-Wolf and Tayur). Time is continuous, in days. A firm starts with
    `units` idle units. Requests arrive as a Poisson process until `horizon`, and each wants one
    unit `notice` days later, for a random duration that the firm learns only when the unit comes
    back. An accepted request is a *pending* reservation until its start. It is served if a unit is
    free then, and otherwise fails.

    Three extensions are off by default: lognormal or empirical durations, random notice, and
    cancellations. A cancellation comes at a uniformly random time between request and start.

    With `demand_from`, a booking log is *played*: requests come from the log instead, each with
    its own start, duration, notice, price and cancellation. Day 0 is the log's first, and a
    request may come before it. See [demand from a log](../demand.md).

    With `stated_duration=True` each request states its end, and the firm keeps a *calendar* of the
    units promised or out. A unit comes back as stated, unless a log's `stated` and `duration`
    differ. A booking takes each *slot* that it touches: a 64th of the mean duration, or a log's
    whole night or hour.

    ## Observation

    The observation is eighteen numbers from 0 to 4, whatever the number of units. Anything larger
    is cut off at 4. A count is shown as `4 * count / units`, and a time is divided by the mean
    duration.

    | index | feature |
    |---|---|
    | 0 | busy units |
    | 1 | half the sum of busy units and reservations that start before this request would |
    | 2 | time until `horizon` |
    | 3 | this request's notice |
    | 4 to 13 | reservations that start earlier than it, by `i² / 50` to `(i + 1)² / 50` |
    | 14 to 17 | reservations that start later than it, by `i² / 8` to `(i + 1)² / 8` |

    The last two rows sort the pending reservations into bins, by the time between their start and
    this request's. In each row, `i` counts the bins from 0. With no request waiting, the
    observation is all zeros.

    `forecast=True` adds seven numbers: this request's price over `revenue`, and then the
    [forecast](../demand.md#the-forecast) at its start. `stated_duration=True` then adds five: the
    length, that price over the length, half the most and half the mean count in the request's
    slots, and the count of overdue units.

    `observation="full"` adds, after those, the exact times and the price that the baselines read.
    A time that is `t` mean durations ahead is shown as `4 / (1 + t)`.

    | place | feature |
    |---|---|
    | 0 | the time of `horizon` |
    | 1 | the time at which this request would start |
    | 2 | `4p / (1 + p)`, where `p` is this request's price over `revenue` |
    | 3 on | the start of each pending reservation, soonest first, and then zeros |

    There is room for as many reservations as could be pending. With stated lengths there follow
    the request's end, and `4n / (n + units)` for each slot's count `n`.

    ## Action

    One step is one request: 1 accepts it and 0 rejects it.

    ## Reward

    The return is the season's profit. A rejection costs `rejection_cost` at once. A reservation
    earns `revenue` or costs `failure_cost` in the step in which its start passes, and a cancelled
    one earns and costs nothing.

    ## Episode end

    The episode ends after the last request, whose step plays out the reservations still pending. A
    season with no request has one step, in which accepting is masked.

    ## Arguments

    | keyword | default | meaning |
    |---|---|---|
    | `preset` | `"dresses"` | a row of the next table, which supplies the defaults marked preset |
    | `units` | 8 | the units that the firm owns, up to 10,000 |
    | `horizon` | preset | days on which requests arrive |
    | `arrival_rate` | preset | requests a day, up to 1,000,000 |
    | `mean_duration` | preset | days a unit is away, at least 0.000001 |
    | `notice` | preset | days from request to start; their mean, if random |
    | `revenue`, `rejection_cost`, `failure_cost` | preset | for one request, up to 10¹² |
    | `duration_distribution` | `"exponential"` | or `"lognormal"`, or a table |
    | `duration_cv` | 0.5 | a lognormal's standard deviation over its mean, up to 10 |
    | `notice_distribution` | `"constant"` | or `"uniform"` from 0, `"exponential"`, or a table |
    | `cancellation_probability` | 0 | chance that a reservation is cancelled |
    | `log` | | the bookings that `lendgym fit` stores, or the synthetic `"weekends"` or `"hotel"` |
    | `demand_from` | `"rates"` | or `"log"`, seasons drawn from the log, or `"replay"` |
    | `forecast` | `False` | whether the observation shows the time and the demand ahead |
    | `stated_duration` | `False` | whether each request says how long it will last |

    | `preset` | horizon | arrival rate | duration | notice | revenue | rejection | failure |
    |---|---|---|---|---|---|---|---|
    | `"dresses"` | 183 | 5/7 | 10 | 7 | 59 | 5 | 118 |
    | `"kiosk"` | 60 | 2 | 2 | 2 | 2.4 | 1 | 20 |
    | `"railcars"` | 365 | 2.7/7 | 11.2 | 7 | 350 | 0 | 850 |

    A distribution's table is a list of observed days, or of `[days, weight]` pairs, up to
    1,000,000 long. Its mean replaces the preset's; if `mean_duration` or `notice` is given too,
    the table is stretched to that mean. Days and weights are at most 10,000,000. A season may
    expect up to 5,000,000 requests, and up to 100,000 within one notice.

    A log that is played replaces the horizon, the rate, the durations, the notice and the
    cancellations. Its prices are scaled to a mean of `revenue`, which by default is their own.
    With a log there may be 100,000 units, and any number of requests within one notice.
    """

    Params = ReservationParams
    dynamics = Dynamics(reset, step, allows, observing.observe, observing.report, prefetch_step)
    quick_steps = True
    metrics = observing.METRICS
    modes = ("stated_duration",)
    actions = 2
    decline = REJECT
    observation_range = (0.0, observing.FLEET)

    def __init__(self, params: ReservationParams) -> None:
        super().__init__(params)
        self.params: ReservationParams = params
        log = params.played_log
        candidates = log.candidates(params.demand_from) if log else NO_CANDIDATES
        slots, slots_a_day = slots_of(params)
        self.model: Firm = Firm(
            units=params.units,
            horizon=params.horizon,
            mean_gap=1.0 / params.arrival_rate if params.arrival_rate else math.inf,
            book_size=_book_size(params, candidates),
            durations=days_from(
                params.duration_distribution, params.mean_duration, params.duration_cv
            ),
            notices=days_from(params.notice_distribution, params.notice),
            cancellation_probability=params.cancellation_probability,
            revenue=params.revenue,
            rejection_cost=params.rejection_cost,
            failure_cost=params.failure_cost,
            candidates=candidates,
            already_out=(log.out_in_turn if log else NONE_OUT) / DAY,
            profile=log.profile(DAY) if log else _steady_profile(params),
            shows_forecast=params.forecast,
            slots=slots,
            slots_a_day=slots_a_day,
        )
        self.observation_size = observing.observed_size(self.model)

    def full_view(self) -> View:
        size = self.observation_size + PENDING + self.model.book_size
        size += self.model.slots + self.params.stated_duration
        return View(observe_all, size, limits=self.observation_range)

    def caption(self) -> str:
        return caption_of(self.params.log, self.params.demand_from)

    def allocate(self, lanes: int) -> tuple[Book, Hidden]:
        return allocate(self.model, lanes, count_blocks(self.params.played_log))

    def describe(self, state: Book, lane: int) -> str:
        return drawing.describe(self.model, state, lane)

    def draw(self, figure: "Figure", state: Book, lane: int) -> None:
        drawing.draw(figure, self.model, state, lane)


def _book_size(params: ReservationParams, candidates: Candidates) -> int:
    if not len(candidates):
        return book_size(params.expected_pending, params.expected_requests)
    # No season has more pending than all the candidates together. The rest saves moving them.
    pending = most_at_once(candidates["arrives"], candidates["starts"]) if params.notice else 0
    return pending + pending // 4 + 64


def _steady_profile(params: ReservationParams) -> Profile:
    days = max(params.horizon + params.notice, params.mean_duration)
    starts = params.arrival_rate * days * (1 - params.cancellation_probability)
    return profile_of(np.array([starts]), days, params.mean_duration)
