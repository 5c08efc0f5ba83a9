"""Synthetic booking logs with busy weekends and a high season, for firms of any size."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from lendgym.envs.core.jit import Floats
from lendgym.envs.demand.blocks import DAY, HOUR
from lendgym.envs.families.dice import Dice

WEEKEND = (4, 5)


def high_season(dice: Dice, length: int) -> Floats:
    """Demand in each period, against that of the quietest."""
    phase = (np.arange(length) + 0.5) / length + dice.between("phase", 0, 1)
    return 1 + (dice.between("high season", 1, 4) - 1) * np.sin(np.pi * phase) ** 4


def peaky_log(
    dice: Dice, days: int, bookings: int, duration: float, notice: float = 0, cancelled: float = 0
) -> dict[str, Any]:
    """`duration` and `notice` are means, in days. Some firms let by the night, as hotels do."""
    season = high_season(dice, days)
    demand = season * np.where(np.isin(np.arange(days) % 7, WEEKEND), dice.between("week", 1, 6), 1)
    day = np.searchsorted(demand.cumsum(), dice.uniforms("days", bookings) * demand.sum())
    spread = dice.between("log spread", 0.3, 1.1)
    length = duration * np.exp(spread * (ndtri(dice.uniforms("lengths", bookings)) - spread / 2))
    hour = 9 + 9 * dice.uniforms("hours", bookings)
    ahead = -notice * np.log(dice.uniforms("notices", bookings))
    if duration >= 1.5 and dice.chance("by the night", 0.4):
        length, hour, ahead = np.maximum(length.round(), 1), 0 * hour, ahead.round()
    price = (length / duration) ** dice.among("price by length", (0, 0.5, 1, 1))
    price *= season[day] ** dice.between("price by season", 0, 0.8)
    price *= np.exp(dice.between("price noise", 0, 0.4) * ndtri(dice.uniforms("prices", bookings)))
    columns = {
        "start": day * DAY + hour * HOUR,
        "duration": np.maximum(length * DAY, 60),
        "notice": ahead * DAY,
        "price": np.maximum(100 * price, 1),
        "cancelled": dice.uniforms("cancels", bookings) < cancelled,
    }
    return {"days": days} | {
        name: np.rint(1.0 * one).astype(int).tolist() for name, one in columns.items()
    }
