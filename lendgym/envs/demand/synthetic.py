"""Synthetic logs with peaks, for the scenarios."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from lendgym.envs.core.chance import uniforms
from lendgym.envs.demand.blocks import DAY, HOUR

WEEKS, BOOKINGS = 20, 300
FROM_MONDAY = (1, 1, 1, 1, 5, 8, 1)  # How demand falls on the days of a week.
HOTEL_WEEKS, HOTEL_BOOKINGS, HOTEL_FROM_MONDAY = 12, 800, (2, 2, 2, 3, 5, 4, 1)


def weekends() -> dict[str, Any]:
    """Fridays and Saturdays are busy. Mid-season triples demand, and adds half to the prices."""
    day, hour, length, ahead, cancels = uniforms(0, 0, 5, BOOKINGS)
    high_season = np.sin(np.pi * (np.arange(7 * WEEKS) + 0.5) / (7 * WEEKS)) ** 4
    demand = np.tile(FROM_MONDAY, WEEKS) * (1 + 2 * high_season)
    days = np.searchsorted(demand.cumsum(), day * demand.sum())
    duration = 2 * np.exp(0.5 * ndtri(length))  # In days.
    return {
        "days": 7 * WEEKS,
        "start": days * DAY + np.round((9 + 9 * hour) * HOUR),
        "duration": np.round(duration * DAY),
        "notice": np.round(14 * ahead**2 * DAY),
        "price": np.round((20 + 10 * duration) * (1 + high_season[days] / 2)),
        "cancelled": cancels < 0.1,
    }


def hotel() -> dict[str, Any]:
    """Whole nights, dearer in the high season and at short notice. Some guests stay on a night."""
    day, length, ahead, tariff, cancels, stays_on = uniforms(1, 0, 6, HOTEL_BOOKINGS)
    high_season = np.sin(np.pi * (np.arange(7 * HOTEL_WEEKS) + 0.5) / (7 * HOTEL_WEEKS)) ** 2
    demand = np.tile(HOTEL_FROM_MONDAY, HOTEL_WEEKS) * (1 + high_season)
    days = np.searchsorted(demand.cumsum(), day * demand.sum())
    nights = np.ceil(2.2 * np.exp(0.6 * ndtri(length)))
    rate = 80 * (1 + high_season[days] / 2) * (1.25 - ahead / 2) * np.exp(0.25 * ndtri(tariff))
    return {
        "days": 7 * HOTEL_WEEKS,
        "start": days * DAY,
        "stated": nights * DAY,
        "duration": (nights + (stays_on < 0.04)) * DAY,
        "notice": np.round(42 * ahead**2 * DAY),
        "price": np.round(rate * nights),
        "cancelled": cancels < 0.1 + 0.3 * ahead,
    }
