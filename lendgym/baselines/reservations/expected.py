"""What a firm with stated lengths expects of each slot, from seasons on tuning seeds."""

import math
from typing import NamedTuple

import numpy as np

from lendgym.baselines.tuning import seeds_within
from lendgym.envs.core.jit import Floats, Ints, inline
from lendgym.envs.core.seeds import TUNING
from lendgym.envs.reservations.calendar import ROUNDING
from lendgym.envs.reservations.problem import ReservationAdmission
from lendgym.envs.reservations.season import Requests, requests_of
from lendgym.envs.reservations.state import Book, Firm

REQUESTS, FEWEST_SEASONS, MOST_SEASONS = 200_000, 5, 200
LEAD_STEPS, LEAD_SAMPLE = 32, 40_000  # The latter counts requests, or slots.
CLASSES = 8  # Of price, each with an equal share of the demand.
_UNLIKELY = 7.0  # In standard deviations.


class Expected(NamedTuple):
    """Those who cancel are no part of the demand."""

    # For each slot.
    wanted: Floats  # In units.
    rate: Floats  # The usual price of a unit for the slot.
    # For each lead time up to `farthest` days, in steps that are even in its square root.
    to_come: Floats  # The share of a slot's demand that is yet to be requested.
    shows: Floats  # The share of those in its calendar who will neither cancel nor leave early.
    together: Floats  # The correlation between two of them leaving, as a group's members do.
    farthest: float
    classes: Floats  # Each one's price over the usual price of its slots, cheapest first.
    late: float  # Time out past the stated ends, as a share of the stated time.


def as_booked(slots: int) -> Expected:
    """No cancellation, no late return and no further demand."""
    none, every = np.zeros(slots), np.ones(LEAD_STEPS + 1)
    return Expected(none, none, every, every, 0 * every, 1.0, np.zeros(CLASSES), 0.0)


def expected_of(problem: ReservationAdmission) -> Expected:
    firm = problem.model
    count = len(seeds_within(REQUESTS, problem.params.expected_requests, MOST_SEASONS))
    seasons = [requests_of(firm, seed) for seed in TUNING[: max(count, FEWEST_SEASONS)]]
    every = Requests(*map(np.concatenate, zip(*seasons, strict=True)))
    first = (every.starts * firm.slots_a_day + ROUNDING).clip(0, firm.slots - 1).astype(int)
    lengths = np.ceil(every.due * firm.slots_a_day - ROUNDING).clip(first + 1) - first
    after, kept = (first + lengths).clip(max=firm.slots).astype(int), ~every.cancelled

    def by_slot(amounts: Floats) -> Floats:
        begin, end = (np.bincount(edge, amounts, firm.slots + 1) for edge in (first, after))
        return (begin - end).cumsum()[:-1].clip(0) / len(seasons)

    wanted, rates = by_slot(kept.astype(float)), every.price / lengths
    rate = by_slot(kept * rates) / wanted.clip(1e-6)
    so_far = np.append(0.0, rate.cumsum())
    usual = (so_far[after] - so_far[first]) / (after - first)
    middles = (np.arange(CLASSES) + 0.5) / CLASSES
    classes = _quantiles(rates / usual.clip(1e-9), kept * lengths, middles)

    sizes = [len(each.starts) for each in seasons]
    sizes = sizes[: max(1, LEAD_SAMPLE // max(sizes[0], firm.slots))]
    season, rows = np.arange(len(sizes)).repeat(sizes), slice(sum(sizes))
    sample = Requests(*(column[rows] for column in every))
    by_lead = _by_lead(firm, sample, first[rows] + season * firm.slots, (after - first)[rows])
    overtime = (every.ends - every.due)[kept].clip(0).sum() * firm.slots_a_day
    return Expected(wanted, rate, *by_lead, classes, float(overtime / max(lengths[kept].sum(), 1)))


def _by_lead(
    firm: Firm, requests: Requests, first: Ints, slots: Ints
) -> tuple[Floats, Floats, Floats, float]:
    """Each booking's slots are followed, from when they enter the calendar until they leave it."""
    kept, starts, lengths = ~requests.cancelled, requests.starts, slots.astype(float)
    used = np.ceil((requests.ends - starts) * firm.slots_a_day - ROUNDING).clip(1, lengths)
    used = np.where(kept, np.where(requests.ends < requests.due, used, lengths), 0.0)
    notice, stay = starts - requests.arrives, lengths / firm.slots_a_day
    leaves = starts - np.where(kept, requests.ends, requests.cancels)  # Days before its start.
    farthest = float(_quantiles(notice + stay, used, np.array([0.99]))[0]) + 1e-9
    to_come, shows, together = np.zeros((3, LEAD_STEPS + 1))

    def by_slot(begin: Floats, end: Floats) -> Floats:
        size = int((first + slots).max(initial=0)) + 1
        more, fewer = (np.bincount(first + edge.astype(int), None, size) for edge in (begin, end))
        return (more - fewer).cumsum().astype(float)

    for step, lead in enumerate(farthest * (np.arange(LEAD_STEPS + 1) / LEAD_STEPS) ** 2):
        # At this lead, a booking's slots from `asked` on are in the calendar. If they go unused,
        # those from `gone` on have left it again.
        asked, gone = (np.ceil((lead - each) * firm.slots_a_day) for each in (notice, leaves))
        staying = by_slot(asked.clip(0, used), used)
        leaving = by_slot(asked.clip(used, lengths), gone.clip(used, lengths))
        to_come[step] = 1 - staying.sum() / max(used.sum(), 1)
        share = shows[step] = (staying.sum() + 1) / (staying.sum() + 1 + leaving.sum())
        booked, alone = staying + leaving, share * (1 - share)
        excess = ((staying - share * booked) ** 2 - alone * booked).sum()
        together[step] = excess / max(alone * (booked * (booked - 1)).sum(), 1e-9)
    return to_come, shows, together.clip(0, 0.9), farthest


def _quantiles(values: Floats, weights: Floats, shares: Floats) -> Floats:
    if not weights.any():
        return np.zeros(len(shares))
    order = np.argsort(values)
    return values[order[weights[order].cumsum().searchsorted(shares * weights.sum())]]


class Prospects(NamedTuple):
    """Of one slot, from now."""

    shows: float
    together: float
    late: float  # The units that are expected to stay on into it.
    to_come: float  # In units.


@inline
def prospects(firm: Firm, book: Book, lane: int, expected: Expected, slot: int) -> Prospects:
    lead = max(slot / firm.slots_a_day - book.now[lane], 0.0)
    step = math.ceil(min(math.sqrt(lead / expected.farthest), 1.0) * LEAD_STEPS - 0.5)
    shows, late = expected.shows[step], 0.0
    if lead > 0.0 and slot > 0:  # Those who are late by now are counted as overdue.
        late = expected.late * shows * book.booked[lane, slot - 1]
    to_come = expected.wanted[slot] * expected.to_come[step]
    return Prospects(shows, expected.together[step], late, to_come)


@inline
def units_out(booked: int, ahead: Prospects) -> tuple[float, float]:
    """The mean and the variance of those in a slot, if no more are accepted."""
    spread = booked * ahead.shows * (1.0 - ahead.shows) * (1.0 + (booked - 1) * ahead.together)
    return booked * ahead.shows + ahead.late, spread + ahead.late


@inline
def chance_of_filling(units: int, booked: int, ahead: Prospects) -> float:
    """That a beta-binomial number of the `booked` and a Poisson number of late ones take all."""
    mean, variance = units_out(booked, ahead)
    reach = _UNLIKELY * math.sqrt(variance) + 3.0 * (variance > 0.0)
    if mean - units >= reach or units - mean > reach + 1.0:
        return 1.0 if mean > units - 1 else 0.0
    weight = 1.0 / max(ahead.together, 1e-7) - 1.0
    stay, leave = ahead.shows * weight, (1.0 - ahead.shows) * weight
    log_mass = math.lgamma(booked + stay) - math.lgamma(stay)
    log_mass -= math.lgamma(booked + weight) - math.lgamma(weight)
    # From the most who could show down. `enough` is the chance that the late fill what they leave.
    chance, enough, short, log_late = 0.0, 1.0, 0, -ahead.late
    for shown in range(booked, -1, -1):
        while short < units - shown and enough > 1e-9:
            enough -= math.exp(log_late)
            short += 1
            log_late += math.log(ahead.late / short) if ahead.late else -math.inf
        if enough <= 1e-9:
            break
        chance += enough * math.exp(log_mass)
        if not (leave and shown):
            break
        gone = booked - shown
        log_mass += math.log(shown * (gone + leave) / ((gone + 1) * (shown - 1 + stay)))
    return min(chance, 1.0)
