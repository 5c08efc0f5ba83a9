"""`risk`: a request's chance of failing, as the baselines work it out, and little else.

In the thesis's model the best policy is so near a threshold on that chance that the noise from
further inputs costs more than they gain.
"""

import math
from functools import partial
from typing import NamedTuple

from lendgym.agents.views.general_reservations import general_view
from lendgym.baselines.reservations.overlaps import Survival, chance_above, overlaps, survival_of
from lendgym.baselines.reservations.risk import (
    MOST_EXACT_UNITS,
    Scratch,
    failure_probability,
    new_scratch,
)
from lendgym.envs.core.jit import Singles, inline
from lendgym.envs.core.loops import Turn
from lendgym.envs.core.view import GENERAL, View
from lendgym.envs.reservations.observing import FLEET
from lendgym.envs.reservations.problem import ReservationAdmission
from lendgym.envs.reservations.state import Book, Firm

FAILURE, ENDING, BUSY, PENDING = range(4)
FEATURES = 4


class Estimator(NamedTuple):
    survival: Survival
    is_exact: bool  # The chance of failing is that of `avail`, and otherwise that of `profile`.


@inline
def observe_risk(
    firm: Firm, book: Book, plan: Estimator, scratch: Scratch, turn: Turn, out: Singles
) -> None:
    lane, units = turn.lane, max(firm.units, 1)
    if not book.waiting[lane]:
        return
    if plan.is_exact:
        failure = failure_probability(firm, book, lane, scratch.risk[lane])
    else:
        mean, variance = overlaps(firm, book, lane, plan.survival, 0.0)
        failure = chance_above(firm.units - 1, mean, variance)
    # Decisions turn on small chances, which the root spreads out.
    out[FAILURE] = FLEET * math.sqrt(min(failure, 1.0))
    # The chance that no other request comes: a unit that is kept back may then go unused.
    out[ENDING] = math.exp(min(book.now[lane] - firm.horizon, 0.0) / firm.mean_gap)
    out[BUSY] = book.busy[lane] / units
    out[PENDING] = min(FLEET, (book.place[lane] - book.first[lane]) / units)


def risk_view(problem: ReservationAdmission) -> View:
    """The request's chance of failing, as `avail` or `profile` works it out, and little else."""
    params = problem.params
    is_exact = not params.extensions and params.units <= MOST_EXACT_UNITS
    return View(
        observe_risk,
        FEATURES,
        plan=Estimator(survival_of(params), is_exact),
        memory=partial(new_scratch, params.units * is_exact),
        limits=problem.observation_range,
        prices_from="avail" if is_exact else "profile",
    )


VIEWS = {"risk": risk_view, GENERAL: general_view}
