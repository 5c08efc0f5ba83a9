"""What the network shows: an observation for each attempt, and metrics at the end."""

import numpy as np

from lendgym.envs.adoption.params import MAX_AGE, MAX_NEEDS
from lendgym.envs.adoption.state import (
    AGE_FIT,
    ATTEMPTS_TO_MATCH,
    CHILDREN,
    FAMILIES_LEFT,
    FAMILIES_UNSEEN,
    HIGHEST_AGE,
    LOWEST_AGE,
    MATCHED,
    NEEDS_FIT,
    SUPPORT,
    WEIGHT,
    Network,
    Search,
)
from lendgym.envs.core.jit import Floats, Singles, inline
from lendgym.envs.core.problem import Metric

FEATURES = 12

METRICS = (
    Metric("children", "children who arrived after the warm-up", is_count=True),
    Metric("matched", "those of them whom a family accepted", is_count=True),
    Metric("adoption_rate", "`matched` over `children`; 0 if none came", on_leaderboard=True),
    Metric(
        "attempts_per_match",
        "the mean number of families asked about a matched child; 0 if none was matched",
        on_leaderboard=True,
    ),
    Metric("families_left", "families still waiting at the end", is_count=True),
    Metric(
        "families_unseen",
        "families who were beyond the last row when some child arrived, in the warm-up too",
        is_count=True,
    ),
)


@inline
def observe(network: Network, search: Search, lane: int, out: Singles) -> None:
    per_year, per_need = np.float32(1 / MAX_AGE), np.float32(1 / MAX_NEEDS)
    age, needs = np.float32(search.age[lane] / MAX_AGE), np.float32(search.needs[lane] / MAX_NEEDS)
    attempts_left = np.float32(search.attempts_left[lane] / network.attempts)
    time_left = np.float32(1.0 - search.now[lane] / network.years)
    families, allowed = search.families[lane], search.allowed[lane]
    for row in range(search.rows[lane]):
        at = row * FEATURES
        out[at + (allowed[row + 1] == 0)] = 1.0
        out[at + 2] = families[LOWEST_AGE, row] * per_year
        out[at + 3] = families[HIGHEST_AGE, row] * per_year
        out[at + 4] = families[SUPPORT, row] * per_need
        out[at + 5] = families[WEIGHT, row]
        out[at + 6] = families[AGE_FIT, row]
        out[at + 7] = families[NEEDS_FIT, row]
        out[at + 8] = age
        out[at + 9] = needs
        out[at + 10] = attempts_left
        out[at + 11] = time_left


@inline
def report(network: Network, search: Search, lane: int, out: Floats) -> None:
    events = search.events[lane]
    out[0] = events[CHILDREN]
    out[1] = events[MATCHED]
    out[2] = events[MATCHED] / max(1, events[CHILDREN])
    out[3] = events[ATTEMPTS_TO_MATCH] / max(1, events[MATCHED])
    out[4] = events[FAMILIES_LEFT]
    out[5] = events[FAMILIES_UNSEEN]
