"""A log served in order of start, in plain Python."""

import heapq

from hypothesis import strategies as st

HOUR, DAY = 3_600, 86_400
_ROWS = range(24)
SMALL_LOG = {
    "log": {
        "start": [at * at * 5 % 29 * DAY for at in _ROWS],
        "duration": [(9 + at * 31 % 70) * HOUR for at in _ROWS],
        "notice": [at % 4 * DAY for at in _ROWS],
        "price": [20 + at for at in _ROWS],
        "cancelled": [int(at % 7 == 0) for at in _ROWS],
    },
    "demand_from": "log",
    "forecast": True,
}


def first_come(starts, durations, units):
    """The places of the bookings that find a unit. Equal starts keep their order."""
    out, served = [], []
    for at in sorted(range(len(starts)), key=starts.__getitem__):
        while out and out[0] <= starts[at]:
            heapq.heappop(out)
        if len(out) < units:
            heapq.heappush(out, starts[at] + durations[at])
            served.append(at)
    return served


@st.composite
def logs(pick, most=12):
    """Times fall on a coarse grid, so that starts and ends often coincide."""
    count, step = pick(st.integers(1, most)), pick(st.sampled_from([61, 7 * HOUR, DAY, 30 * DAY]))

    def column(low, high, scale=1):
        values = pick(st.lists(st.integers(low, high), min_size=count, max_size=count))
        return [value * scale for value in values]

    return {
        "start": column(0, 8, step),
        "duration": column(1, 4, step),
        "notice": column(0, 3, step),
        "price": column(1, 90),
        "cancelled": [0, *(int(draw == 4) for draw in column(0, 4)[1:])],
    }
