"""Ways to find a Featured shelf without a solver."""

import functools
import itertools
import math

import numpy as np

from lendgym.baselines.game_store.featured.revenue import Audience
from lendgym.baselines.game_store.featured.section import totals
from lendgym.envs.core.jit import Ints
from lendgym.envs.game_store.shelves import NOTHING


def greedy_shelf(audience: Audience) -> Ints:
    shelf, revenue = np.full(audience.most, NOTHING), 0.0
    for place in range(audience.most):
        others = np.setdiff1d(np.arange(audience.items), shelf)
        grown = np.tile(shelf, (len(others), 1))
        grown[:, place] = others
        revenues = audience.revenues(grown)
        if revenues.max() <= revenue:
            break
        shelf, revenue = grown[revenues.argmax()], revenues.max()
    return shelf


def candidate_shelf(audience: Audience) -> Ints:
    """Algorithm 2."""
    return audience.best_of(np.vstack([each.featured.candidates() for each in audience.segments]))


def exact_shelf(audience: Audience) -> Ints:
    return audience.best_of(every_shelf(audience.items, audience.most))


def count_shelves(items: int, most: int) -> int:
    return sum(math.comb(items, size) for size in range(1, most + 1))


@functools.lru_cache(maxsize=1)
def every_shelf(items: int, most: int) -> Ints:
    """The smaller first, and among those of a size, the one that does without the later items."""
    shelves = []
    for size in range(1, most + 1):
        chosen = np.array(list(itertools.combinations(range(items - 1, -1, -1), size)))[::-1]
        shelves.append(np.pad(chosen, ((0, 0), (0, most - size)), constant_values=NOTHING))
    return np.vstack(shelves)


def fptas_shelf(audience: Audience, epsilon: float) -> Ints:
    """The shelf that algorithm 1 returns, found without its table for each of millions of points.

    At a grid point, the algorithm's knapsack gives the first of `every_shelf` that meets the
    rounded eq. 4.6 and 4.7. Along each axis of the grid, a shelf meets them from one end up to
    some point. So some point yields it just when no earlier shelf reaches as far on every axis.
    """
    most, shelves = audience.most, every_shelf(audience.items, audience.most)
    scale = most / epsilon
    reaches = []
    for segment in audience.segments:
        weights, prices = segment.featured.weights, segment.featured.prices
        alphas, betas = segment.featured.grid(1 + epsilon)
        loads, limit = np.ceil(scale * weights / alphas[:, None]), math.ceil(scale) + most
        gains, target = np.floor(scale * weights * prices / betas[:, None]), int(scale) - most
        reaches.append(sum(totals(load, shelves) <= limit for load in loads))
        reaches.append(sum(totals(gain, shelves) >= target for gain in gains))
    reach = np.column_stack(reaches)
    by_revenue = np.argsort(-audience.revenues(shelves), kind="stable")
    return next(shelves[at] for at in by_revenue if not (reach[:at] >= reach[at]).all(axis=1).any())
