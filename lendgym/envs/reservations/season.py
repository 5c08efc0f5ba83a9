"""All the requests of a seed's season at once, for bounds and for forecasts on tuning seeds."""

import math
from typing import NamedTuple

import numpy as np

from lendgym.envs.core.chance import Key
from lendgym.envs.core.jit import Flags, Floats, kernel
from lendgym.envs.core.seeds import world_key
from lendgym.envs.demand.blocks import DAY
from lendgym.envs.demand.draws import next_booking
from lendgym.envs.reservations.requests import (
    arrival_of,
    logged_arrival,
    notice_of,
    patience_of,
    rental_of,
    stated_end_of,
)
from lendgym.envs.reservations.state import CONSTANT, Firm


class Requests(NamedTuple):
    """In order of arrival. Times are in days."""

    arrives: Floats
    starts: Floats
    ends: Floats
    due: Floats
    price: Floats
    cancels: Floats  # Infinite for those who do not.

    @property
    def cancelled(self) -> Flags:
        return self.cancels < math.inf


def requests_of(firm: Firm, seed: int) -> Requests:
    count = _list_requests(firm, Key(seed), np.zeros((0, len(Requests._fields))))
    _list_requests(firm, Key(seed), rows := np.zeros((count, len(Requests._fields))))
    return Requests(*rows.T)


@kernel
def _list_requests(firm: Firm, seed: Key, rows: Floats) -> int:
    """Fill as many rows as there are, and count all the requests."""
    key, count, request, arrival = world_key(seed), 0, -1, 0.0
    while True:
        if len(firm.candidates):
            request = next_booking(firm.candidates, key, None, request + 1)
            arrival = logged_arrival(firm, request)
        else:
            request, arrival = count, arrival_of(firm, key, count, arrival)
        if arrival == math.inf:
            return count
        if count < len(rows):
            if len(firm.candidates):
                start = firm.candidates[request]["starts"] / DAY
            else:
                is_fixed = firm.notices.shape == CONSTANT
                start = arrival + (firm.notices.mean if is_fixed else notice_of(firm, key, request))
            row = rows[count]
            row[0], row[1], row[3] = arrival, start, stated_end_of(firm, key, request, start)
            row[2], row[4] = rental_of(firm, key, request, start)
            patience = patience_of(firm, key, request) if firm.cancellation_probability else 1.0
            row[5] = arrival + patience * (start - arrival) if patience < 1.0 else math.inf
        count += 1
