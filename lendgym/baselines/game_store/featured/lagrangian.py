"""Theorem 4.10: each segment picks its own Featured shelf, but pays a toll on each item.

The tolls on an item cancel over the segments, so a shelf that all share pays nothing, and the sum
of what the segments can earn is a bound. Subgradient steps raise the tolls where they disagree.
"""

from typing import NamedTuple

import numpy as np

from lendgym.baselines.game_store.featured.revenue import Audience, Segment
from lendgym.baselines.game_store.featured.section import Section
from lendgym.envs.core.jit import Floats, Ints, inline, kernel

POINTS = 400, 100  # For alpha and delta, the sections' total weights, as in section 4.7.2.
STEPS = 100
CLOSE_ENOUGH = 1e-10
MAX_CROSSINGS = 100
MAX_BLOCKS = 128  # Halving leaves one block waiting for each level.


class Grid(NamedTuple):
    """One segment's knapsacks. A pull is a weight to the power gamma."""

    weights: Floats  # Of the Featured items.
    worths: Floats
    most: int
    alphas: Floats
    alpha_pulls: Floats
    deltas: Floats
    delta_pulls: Floats
    personal_worths: Floats  # The most that fractions of items within each delta are worth.


class Scratch(NamedTuple):
    gains: Floats  # Of the items that lead so far, from the best down,
    leaders: Ints  # and which they are.
    shelves: Floats  # Four rows of fractions, named below.
    blocks: Ints  # Rows of first and last grid points: of alpha, and then of delta.


LIGHT, HEAVY, TRIED, BEST = range(4)


def lagrangian_bound(
    audience: Audience, points: tuple[int, int] = POINTS, steps: int = STEPS
) -> float:
    """The lowest bound met, on the revenue from one customer."""
    grids = [grid_of(segment, points) for segment in audience.segments]
    shares = np.array([segment.share for segment in audience.segments])
    scratch = new_scratch(audience.items)
    tolls, chosen = np.zeros((2, len(grids), audience.items))
    cells = np.zeros((len(grids), 2), np.int64)
    lowest = np.inf
    for step in range(1, steps + 1):
        bound = 0.0
        for segment, grid in enumerate(grids):
            bound += shares[segment] * best_cell(grid, tolls[segment], cells[segment], scratch)
            chosen[segment] = scratch.shelves[BEST]
        lowest = min(lowest, bound)
        tolls += (chosen - shares @ chosen) / step
    return lowest


def new_scratch(items: int) -> Scratch:
    blocks = np.zeros((MAX_BLOCKS, 4), np.int64)
    return Scratch(np.zeros(items), np.zeros(items, np.int64), np.zeros((4, items)), blocks)


def grid_of(segment: Segment, points: tuple[int, int]) -> Grid:
    def spread(section: Section, count: int) -> Floats:
        lightest, heaviest = section.weights.min(), np.sort(section.weights)[-section.most :].sum()
        return np.maximum(np.geomspace(lightest, heaviest, count), lightest)

    featured, personal = segment.featured, segment.personal
    alphas, deltas = spread(featured, points[0]), spread(personal, points[1])
    return Grid(
        weights=featured.weights,
        worths=featured.weights * featured.prices,
        most=featured.most,
        alphas=alphas,
        alpha_pulls=alphas**featured.gamma,
        deltas=deltas,
        delta_pulls=deltas**personal.gamma,
        # With no tolls, the knapsack's answers are mixes of neighbouring candidates.
        personal_worths=np.interp(deltas, *personal.sums(personal.candidates())),
    )


@kernel
def best_cell(grid: Grid, tolls: Floats, cell: Ints, scratch: Scratch) -> float:
    """The theorem's phi. Moves `cell` to the best, and leaves its shelf in the row `BEST`.

    The theorem's formula for a block of cells bounds every cell in it, so blocks are halved only
    while they might beat the best so far. The search starts from `cell`, the last one's best.
    """
    blocks, shelves = scratch.blocks, scratch.shelves
    put(blocks, 0, 0, len(grid.alphas) - 1, 0, len(grid.deltas) - 1)
    put(blocks, 1, cell[0], cell[0] + 1, cell[1], cell[1] + 1)
    best, waiting = -np.inf, 2
    while waiting:
        waiting -= 1
        low, high = blocks[waiting, 0], blocks[waiting, 1]
        first, last = blocks[waiting, 2], blocks[waiting, 3]
        odds = 1.0 + grid.alpha_pulls[low] + grid.delta_pulls[first]
        rate = grid.alpha_pulls[low] / grid.alphas[low] / odds
        personal_rate = grid.delta_pulls[first] / grid.deltas[first] / odds
        value = knapsack(grid, rate, tolls, grid.alphas[high], scratch)
        value += personal_rate * grid.personal_worths[last]
        if value <= best:
            continue
        if high - low == 1 and last - first == 1:
            best, cell[0], cell[1] = value, low, first
            mix(shelves, BEST, TRIED, TRIED, 0.0)
            continue
        # Halve the side that loosens the formula more.
        looseness = abs(value) * (grid.delta_pulls[last] - grid.delta_pulls[first]) / odds
        looseness += personal_rate * (grid.personal_worths[last] - grid.personal_worths[first])
        wider = abs(value) * (1.0 - grid.alphas[low] / grid.alphas[high]) >= looseness
        if last - first == 1 or (high - low > 1 and wider):
            put(blocks, waiting, low, (low + high) // 2, first, last)
            put(blocks, waiting + 1, (low + high) // 2, high, first, last)
        else:
            put(blocks, waiting, low, high, (first + last) // 2, last)
            put(blocks, waiting + 1, low, high, first, (first + last) // 2)
        waiting += 2
    return best


@inline
def put(blocks: Ints, at: int, low: int, high: int, first: int, last: int) -> None:
    blocks[at, 0], blocks[at, 1], blocks[at, 2], blocks[at, 3] = low, high, first, last


@inline
def mix(shelves: Floats, into: int, one: int, other: int, part: float) -> None:
    for item in range(shelves.shape[1]):
        shelves[into, item] = (1.0 - part) * shelves[one, item] + part * shelves[other, item]


@inline
def knapsack(grid: Grid, rate: float, tolls: Floats, room: float, scratch: Scratch) -> float:
    """SubKnap-F, whose fractions go in the row `TRIED`.

    Charge for weight, and the best shelf is the few items that gain most. The answer mixes a
    shelf that fits with one that does not, at a charge where the two tie and none beats them.
    """
    shelves = scratch.shelves
    heavy_value, heavy = fill(grid, rate, tolls, 0.0, scratch)
    if heavy <= room:
        return heavy_value
    mix(shelves, HEAVY, TRIED, TRIED, 0.0)
    lightest = 0
    for item in range(len(tolls)):
        shelves[LIGHT, item] = 0.0
        if grid.weights[item] < grid.weights[lightest]:
            lightest = item
    shelves[LIGHT, lightest] = 1.0
    light_value, light = rate * grid.worths[lightest] - tolls[lightest], grid.weights[lightest]

    ceiling = heavy_value
    for _ in range(MAX_CROSSINGS):
        charge = max((heavy_value - light_value) / (heavy - light), 0.0)
        value, weight = fill(grid, rate, tolls, charge, scratch)
        ceiling = value + charge * (room - weight)  # By duality, a bound at any charge.
        if ceiling <= light_value + charge * (room - light) + CLOSE_ENOUGH:
            break
        if weight <= room:
            light_value, light = value, weight
        else:
            heavy_value, heavy = value, weight
        mix(shelves, LIGHT if weight <= room else HEAVY, TRIED, TRIED, 0.0)
    mix(shelves, TRIED, LIGHT, HEAVY, (room - light) / (heavy - light))
    return ceiling


@inline
def fill(
    grid: Grid, rate: float, tolls: Floats, charge: float, scratch: Scratch
) -> tuple[float, float]:
    """Puts the best non-empty shelf at this charge in `TRIED`. Gives its value and its weight."""
    gains, leaders, shelf = scratch.gains, scratch.leaders, scratch.shelves[TRIED]
    count, hurdle = 0, -np.inf
    for item in range(len(shelf)):
        shelf[item] = 0.0
        gain = rate * grid.worths[item] - tolls[item] - charge * grid.weights[item]
        if gain <= hurdle:
            continue
        count = min(count + 1, grid.most)
        place = count - 1
        while place > 0 and gains[place - 1] < gain:
            gains[place], leaders[place] = gains[place - 1], leaders[place - 1]
            place -= 1
        gains[place], leaders[place] = gain, item
        # An item that gains nothing is wanted only if it is the best of all.
        hurdle = gains[count - 1] if count == grid.most else -np.inf
        hurdle = max(hurdle, min(gains[0], 0.0))
    value = weight = 0.0
    for place in range(count):
        if place == 0 or gains[place] > 0.0:
            item = leaders[place]
            shelf[item] = 1.0
            value += rate * grid.worths[item] - tolls[item]
            weight += grid.weights[item]
    return value, weight
