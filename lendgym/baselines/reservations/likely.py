"""The recursion of `risk.py` for a large fleet, over the likely numbers of busy units alone.

A pass forward finds the mean and variance of that number after each start. The pass back then
keeps a window around the mean, and leaves out unlikely numbers of returns. A number outside the
window counts as its nearest edge. Each step back only averages the window's values, so the pass
stops as soon as they all give the same answer.
"""

import math
from typing import NamedTuple

import numpy as np

from lendgym.envs.core.jit import Floats, inline, natural
from lendgym.envs.reservations.dynamics import place_after
from lendgym.envs.reservations.state import Book, Firm

# The most by which a chance differs from that of the whole recursion. It is no proven bound: the
# largest difference on 10,000 random books of 17 to 1,000 units was an eighth of it.
ERROR = 1e-4
DEVIATIONS, SLACK = 4.5, 3.0  # A window reaches so many deviations, and then so many units.
FORGOTTEN = 20.0  # After so many mean durations, every unit is back.
MOST_RETURNS = 32.0  # Expected in one step back. A longer gap takes several.
TERMS_A_PASS = 4
MARGIN = 72  # Room below 0 busy units, for the most terms that a step can have.
STEPS_A_CHECK = 8


class Comparison(NamedTuple):
    """Accept when `own * p - following * p' <= allowed`.

    p is this request's chance of failing, and p' that of one a mean gap later, in its place.
    """

    own: float
    following: float
    allowed: float


class Room(NamedTuple):
    """Scratch space, with a row for each lane."""

    values: Floats  # By busy units, from `MARGIN` on.
    sums: Floats
    weights: Floats
    means: Floats  # Of the busy units: now, and then after each start.
    variances: Floats


def new_room(units: int, book_size: int, lanes: int) -> Room:
    sizes = (MARGIN + units + 1, units + 1, units + 1, book_size + 1, book_size + 1)
    return Room(*(np.zeros((lanes, size)) for size in sizes))


@inline
def left_side(
    firm: Firm, book: Book, lane: int, room: Room, rule: Comparison, clear: float, tolerance: float
) -> float:
    """Of the comparison: to within `tolerance`, or until it is `clear` of what is allowed."""
    units, per_day = firm.units, 1.0 / firm.durations.mean
    values, means, variances = room.values[lane], room.means[lane], room.variances[lane]
    wanted, place = book.wanted[lane], int(np.int64(book.place[lane]))
    time = wanted + firm.mean_gap if rule.following else wanted
    first = min(place, place_after(book, lane, wanted - FORGOTTEN * firm.durations.mean))
    at = place_after(book, lane, time) if rule.following else place
    _look_forward(firm, book, lane, room, first, at)

    # `at` is the first start after `time`, and `before` is the time of the one before it.
    before = book.starts[lane, at - 1] if at > first else book.now[lane]
    mean, variance = _later(means[at - first], variances[at - first], (time - before) * per_day)
    low, high = _window(units, mean, variance)
    for busy in range(low, high + 1):
        values[MARGIN + busy] = -rule.following * (busy == units)
    owed, steps = True, 0
    while True:
        if owed and at == place and time == wanted:
            values[MARGIN + high] += rule.own * (high == units)
            owed = False
        if not owed:
            if at == first and time == before:
                return values[MARGIN + book.busy[lane]]
            if steps % STEPS_A_CHECK == 0:
                least, most = _extremes(values, low, high)
                decided = most < rule.allowed - clear or least > rule.allowed + clear
                if decided or most - least <= tolerance:
                    return values[MARGIN + min(max(int(mean), low), high)]
            steps += 1

        goal = wanted if owed and at == place else before
        mean, variance = means[at - first], variances[at - first]
        gap = min((time - goal) * per_day, FORGOTTEN)
        longest = MOST_RETURNS / _window(units, mean, variance)[1]
        time = goal if gap <= longest else goal + (gap - longest) / per_day
        if time > before:
            mean, variance = _later(mean, variance, (time - before) * per_day)
        window = _window(units, mean, variance)
        starts = int(time == before and at > (place if owed else first))
        _step_back(room, lane, (low, high), window, min(gap, longest), starts)
        low, high = window[0] - min(starts, window[0]), window[1]
        at -= starts
        before = book.starts[lane, at - 1] if at > first else book.now[lane]


@inline
def _look_forward(firm: Firm, book: Book, lane: int, room: Room, first: int, end: int) -> None:
    """Failures cap the mean. They would lower the variance too, so it errs on the safe side."""
    mean, variance, time = float(book.busy[lane]), 0.0, book.now[lane]
    room.means[lane, 0], room.variances[lane, 0] = mean, variance
    for at in range(end - first):
        start = book.starts[lane, natural(first + at)]
        mean, variance = _later(mean, variance, (start - time) / firm.durations.mean)
        mean, time = min(mean + 1.0, firm.units), start
        room.means[lane, natural(at + 1)], room.variances[lane, natural(at + 1)] = mean, variance


@inline
def _later(mean: float, variance: float, durations: float) -> tuple[float, float]:
    stays = math.exp(-durations)
    return mean * stays, variance * stays * stays + mean * stays * (1.0 - stays)


@inline
def _window(units: int, mean: float, variance: float) -> tuple[int, int]:
    reach = DEVIATIONS * math.sqrt(variance) + SLACK
    return max(0, int(mean - reach)), min(units, int(mean + reach) + 1)


@inline
def _extremes(values: Floats, low: int, high: int) -> tuple[float, float]:
    least = most = values[MARGIN + low]
    for at in range(MARGIN + low, MARGIN + high + 1):
        least, most = min(least, values[natural(at)]), max(most, values[natural(at)])
    return least, most


@inline
def _step_back(
    room: Room, lane: int, known: tuple[int, int], window: tuple[int, int], gap: float, starts: int
) -> None:
    """From values over the `known` window, to their expectations a `gap` and 0 or 1 starts before.

    The binomial sum over the number of returns is in Horner's form. The same sum of ones gives the
    weight of the terms that were kept.
    """
    values, (low, high) = room.values[lane], window
    returns, odds, width = high * gap, math.expm1(gap), high + 1 - low
    terms = min(int(returns + DEVIATIONS * math.sqrt(returns) + SLACK), MARGIN - 1)
    passes = 1 + terms // TERMS_A_PASS
    values[MARGIN + low - passes * TERMS_A_PASS : MARGIN + known[0]] = values[MARGIN + known[0]]
    values[MARGIN + known[1] + 1 : MARGIN + high + 1] = values[MARGIN + known[1]]
    sums, weights = room.sums[lane, :width], room.weights[lane, :width]
    sums[:], weights[:] = 0.0, 0.0
    for done in range(passes):
        most = (passes - done) * TERMS_A_PASS - 1  # Returns, in the pass's first term.
        _add_terms(values[MARGIN + low - most :], sums, weights, low - most, most, odds)
    out = values[MARGIN + low - starts :]
    for at in range(width):
        out[at] = sums[at] / weights[at]
    out[width - 1 + starts] = out[width - 1]


@inline
def _add_terms(
    values: Floats, sums: Floats, weights: Floats, fewest_left: int, most: int, odds: float
) -> None:
    """Several terms in one loop, of a shape that the compiler turns into vector instructions."""
    for at in range(len(sums)):
        total, weight, left = sums[at], weights[at], float(np.int32(fewest_left + at))
        for term in range(TERMS_A_PASS):
            ratio = (left + term) * (odds / (most + 1 - term))
            total, weight = values[at + term] + ratio * total, 1.0 + ratio * weight
        sums[at], weights[at] = total, weight
