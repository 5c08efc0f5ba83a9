"""A fresh future for the firm: the next request, the rest of each rental, and cancellations."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from lendgym.envs.core.draws import categorical_from, derive_each, exponential_each, uniform_each
from lendgym.envs.core.forks import Forks
from lendgym.envs.core.jit import Floats, Keys
from lendgym.envs.core.problem import Problem
from lendgym.envs.demand.future import redraw_blocks, refusal
from lendgym.envs.reservations.dynamics import FEW_UNITS
from lendgym.envs.reservations.state import EXPONENTIAL, TABLE, Book, Firm, Hidden

# Purposes under a season's key, beyond those of any request.
REST_OF_GAP, REST_OF_RENTAL, REST_OF_PATIENCE = range(2**41, 2**41 + 3)


def redraw(problem: Problem, book: Book, hidden: Hidden, keys: Keys) -> None:
    firm: Firm = problem.model
    if log := problem.params.played_log:  # A booking of the log brings its own duration.
        redraw_blocks(log, hidden.booking, hidden.settled, hidden.key, keys)
    else:
        arrival = book.now + firm.mean_gap * exponential_each(derive_each(keys, REST_OF_GAP))
        hidden.next_arrival[:] = np.where(arrival < firm.horizon, arrival, np.inf)
        if firm.units and not firm.slots:  # A stated end is known already.
            _redraw_returns(problem, book, hidden, keys)
    hidden.key[:] = keys
    if firm.cancellation_probability:
        _redraw_cancellations(firm, book, hidden, keys)


def _redraw_returns(problem: Problem, book: Book, hidden: Hidden, keys: Keys) -> None:
    firm: Firm = problem.model
    lane, unit = np.nonzero(np.arange(firm.units) < book.busy[:, None])
    now, own_keys = book.now[lane], derive_each(keys[lane], REST_OF_RENTAL, unit)
    if firm.durations.shape == EXPONENTIAL:
        due = now + firm.durations.mean * exponential_each(own_keys)
    else:
        noted = np.arange(hidden.lent_at.shape[1]) < hidden.lendings[:, None]
        running = noted & (hidden.lent_until > book.now[:, None])
        start = hidden.lent_at[running]
        due = start + _durations_beyond(problem, now - start, own_keys)
        due = np.maximum(due, np.nextafter(now, np.inf))  # Rounding must not bring a unit back.
        hidden.lent_until[:] = -np.inf
        hidden.lent_until[running] = due
    # Idle units come first in a small fleet. Last in a large one, they leave a heap before them.
    hidden.free_at[:] = -np.inf if firm.units <= FEW_UNITS else np.inf
    hidden.free_at[lane, unit] = due
    hidden.free_at.sort(axis=1)


def _durations_beyond(problem: Problem, ages: Floats, keys: Keys) -> Floats:
    """Whole durations of rentals that are still running at these ages."""
    durations = problem.model.durations
    if durations.shape == TABLE:
        weights = problem.params.duration_distribution[:, 1]
        order = np.flatnonzero(weights)[durations.table[0, weights > 0].argsort()]
        days, cumulative = durations.table[0, order], weights[order].cumsum() / weights.sum()
        return days[categorical_from(keys, cumulative, days.searchsorted(ages, side="right"))]
    deviation = durations.log_deviation
    if deviation == 0:
        return np.full(len(ages), durations.mean)
    with np.errstate(divide="ignore"):  # An age of 0 rules nothing out.
        least_normal = np.log(ages / durations.mean) / deviation + deviation / 2
    normal = -ndtri_exp(log_ndtr(-least_normal) - exponential_each(keys))
    return durations.mean * np.exp(deviation * (normal - deviation / 2))


def _redraw_cancellations(firm: Firm, book: Book, hidden: Hidden, keys: Keys) -> None:
    """The more of its notice a reservation has lasted, the less likely it is to be cancelled."""
    places = np.arange(firm.book_size)
    lane, place = np.nonzero((book.first[:, None] <= places) & (places < book.end[:, None]))
    now, start, asked = book.now[lane], book.starts[lane, place], hidden.asked_at[lane, place]
    request, gone = book.request[lane, place], (now - asked) / (start - asked)
    draws = uniform_each(derive_each(keys[lane], REST_OF_PATIENCE, request))
    if len(firm.candidates):  # The log says whether it is cancelled, and perhaps when.
        logged = firm.candidates["cancelled_after"][request]
        moment = np.where(logged < 0, gone + draws * (1.0 - gone), logged)
        patience = np.where(firm.candidates["cancelled"][request], moment, 1.0)
    else:
        ruled_out = firm.cancellation_probability * gone
        patience = (ruled_out + draws * (1.0 - ruled_out)) / firm.cancellation_probability
    times = np.minimum(asked + patience * (start - asked), start)

    cancel_at = np.full(book.starts.shape, -np.inf)
    cancel_at[lane, place] = np.where(patience < 1.0, times, -np.inf)
    latest_first = np.argsort(-cancel_at, axis=1, kind="stable")
    hidden.cancel_at[:] = np.take_along_axis(cancel_at, latest_first, axis=1)
    hidden.cancel_start[:] = np.take_along_axis(book.starts, latest_first, axis=1)
    hidden.cancellations[:] = np.count_nonzero(cancel_at > -np.inf, axis=1)


FORKS = Forks(redraw, refusal=refusal)
