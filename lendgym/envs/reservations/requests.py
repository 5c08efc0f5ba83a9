"""What chance decides about a request, from the season's key and the request's number alone.

A request from a log goes by its place in `firm.candidates`, which settles most of that.
"""

import math

import numpy as np

from lendgym.envs.core.chance import Key, alias_table, derive, normal, pick, uniform
from lendgym.envs.core.jit import Floats, inline
from lendgym.envs.demand.blocks import DAY
from lendgym.envs.reservations.params import table_mean
from lendgym.envs.reservations.state import (
    CONSTANT,
    EXPONENTIAL,
    LOGNORMAL,
    TABLE,
    UNIFORM,
    Days,
    Firm,
)
from lendgym.envs.reservations.ziggurat import quick_exponential

_GAP, _NOTICE, _DURATION, _CANCELLATION = range(4)
_PURPOSES = 4
_SHAPES = {
    "constant": CONSTANT,
    "uniform": UNIFORM,
    "exponential": EXPONENTIAL,
    "lognormal": LOGNORMAL,
}


def days_from(distribution: str | Floats, mean: float, cv: float = 0.0) -> Days:
    """A named shape or a table of (days, weight), stretched to the mean."""
    if isinstance(distribution, str):
        deviation = math.sqrt(math.log1p(cv**2))
        return Days(_SHAPES[distribution], mean, deviation, np.zeros((2, 0)), np.zeros(0, np.int64))
    cut, alias = alias_table(distribution[:, 1])
    days = distribution[:, 0] * (mean / table_mean(distribution) if mean else 0.0)
    return Days(TABLE, mean, 0.0, np.stack([days, cut]), alias)


@inline
def _draw(days: Days, key: Key) -> float:
    """From any shape but the constant, which needs no key."""
    if days.shape == EXPONENTIAL:
        return days.mean * quick_exponential(key)
    if days.shape == UNIFORM:
        return days.mean * 2.0 * uniform(key)
    if days.shape == LOGNORMAL:
        return days.mean * math.exp(days.log_deviation * (normal(key) - days.log_deviation / 2))
    return days.table[0, pick(key, days.table[1], days.alias)]


@inline
def _key_of(season: Key, request: int, purpose: int) -> Key:
    return derive(season, request * _PURPOSES + purpose)


@inline
def arrival_of(firm: Firm, season: Key, request: int, last_arrival: float) -> float:
    """When the request comes; infinite if the season is over by then."""
    arrival = last_arrival + firm.mean_gap * quick_exponential(_key_of(season, request, _GAP))
    return arrival if arrival < firm.horizon else math.inf


@inline
def notice_of(firm: Firm, season: Key, request: int) -> float:
    return _draw(firm.notices, _key_of(season, request, _NOTICE))


@inline
def duration_of(firm: Firm, season: Key, request: int) -> float:
    return _draw(firm.durations, _key_of(season, request, _DURATION))


@inline
def logged_arrival(firm: Firm, booking: int) -> float:
    return firm.candidates[booking]["arrives"] / DAY if booking < len(firm.candidates) else math.inf


@inline
def rental_of(firm: Firm, season: Key, request: int, start: float) -> tuple[float, float]:
    """When the unit would come back, and what the customer would pay."""
    if len(firm.candidates):
        booking = firm.candidates[request]
        return booking["ends"] / DAY, booking["price"] * firm.revenue
    return start + duration_of(firm, season, request), firm.revenue


@inline
def stated_end_of(firm: Firm, season: Key, request: int, start: float) -> float:
    if len(firm.candidates):
        booking = firm.candidates[request]
        return (math.floor(booking["starts"]) + booking["stated"]) / DAY
    return start + duration_of(firm, season, request)


@inline
def patience_of(firm: Firm, season: Key, request: int) -> float:
    """The share of its notice after which the request is cancelled; 1 or more means never."""
    draw = uniform(_key_of(season, request, _CANCELLATION))
    if len(firm.candidates):
        booking = firm.candidates[request]
        logged = float(booking["cancelled_after"])
        return (draw if logged < 0.0 else logged) if booking["cancelled"] else 1.0
    return draw / firm.cancellation_probability
