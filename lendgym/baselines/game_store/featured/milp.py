"""Eq. 4.8 to 4.20: the best Featured shelf when eq. 4.2 is interpolated on a triangulated grid.

Each segment mixes grid points so as to match the shelf's alpha and beta. HiGHS has no special
ordered sets, so binary switches keep the mix within one triangle, in Vielma and Nemhauser's way:
a few switches spell out the Gray code of an interval on each axis, and one picks the triangle.
"""

from collections.abc import Iterator
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from lendgym.baselines.game_store.featured.revenue import Audience, Segment
from lendgym.baselines.solver import Columns, Solver
from lendgym.envs.core.jit import Flags, Floats, Ints
from lendgym.errors import NotApplicableError

MAX_SECONDS = 120  # For one store.


class Block(NamedTuple):
    """One segment's rows. Its own columns are the mix of grid points, and then the switches."""

    on_items: Floats
    on_own: Floats
    low: Floats
    high: Floats
    gain: Floats
    is_switch: Flags


def milp_shelf(audience: Audience, epsilon: float) -> Ints:
    blocks = [block_of(segment, 1 + epsilon) for segment in audience.segments]
    on_items, on_own, low, high, gain, is_switch = zip(*blocks, strict=True)
    items = np.ones(audience.items)
    own = sparse.block_diag([sparse.coo_array(block) for block in on_own])
    rows = sparse.block_array([[items[None], None], [np.vstack(on_items), own]], format="csc")
    rows.eliminate_zeros()
    # SciPy's own copy of HiGHS can print a stray line, which would spoil `--json`.
    solver = Solver({"output_flag": False, "mip_rel_gap": 1e-6, "time_limit": float(MAX_SECONDS)})
    solver.load(
        np.hstack([0 * items, *gain]),
        Columns(rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data),
        np.hstack([1.0, *low]),
        np.hstack([float(audience.most), *high]),
        most=1.0,
        whole=np.hstack([items, *is_switch]) > 0,
    )
    try:
        found = np.array(solver.run().col_value)
    except NotApplicableError:
        if solver.highs.getModelStatus() != highspy.HighsModelStatus.kTimeLimit:
            raise
        raise NotApplicableError(
            f"milp did not solve a store in {MAX_SECONDS} seconds: raise epsilon, or use exact"
        ) from None
    return np.flatnonzero(found[: audience.items] > 0.5)


def block_of(segment: Segment, ratio: float) -> Block:
    featured = segment.featured
    weights, prices = featured.weights, featured.prices
    alphas, betas = featured.grid(ratio)
    # A shelf's beta lies between its alpha at the lowest price and the line through the
    # candidates. Only the corners of the cells that meet this band are needed.
    slack = ratio * (1 + 1e-9)
    highest = np.interp(alphas * slack, *featured.sums(featured.candidates())) * slack
    lowest = alphas * prices.min() / slack**2
    row, column = ((betas >= lowest[:, None]) & (betas <= highest[:, None])).nonzero()
    alpha, beta = alphas[row], betas[column]

    sides = [*_interval_sides(row, len(alphas)), *_interval_sides(column, len(betas))]
    sides.append(((row % 2 == 1) & (column % 2 == 0), (row % 2 == 0) & (column % 2 == 1)))
    if_on, if_off = (np.array(side, float) for side in zip(*sides, strict=True))
    count, unit = len(sides), np.sqrt(alphas[0] * alphas[-1])
    on_own = np.block(
        [
            [np.array([np.ones_like(alpha), alpha / unit, beta / unit]), np.zeros((3, count))],
            [if_on, -np.eye(count)],
            [if_off, np.eye(count)],
        ]
    )
    on_items = np.zeros((len(on_own), len(weights)))
    on_items[1], on_items[2] = -weights / unit, -weights * prices / unit
    return Block(
        on_items,
        on_own,
        low=np.hstack([1, 0, 0, np.full(2 * count, -np.inf)]),
        high=np.hstack([1, 0, 0, np.zeros(count), np.ones(count)]),
        gain=np.hstack([segment.share * segment.value(alpha, beta), np.zeros(count)]),
        is_switch=np.arange(len(alpha) + count) >= len(alpha),
    )


def _interval_sides(point: Ints, points: int) -> Iterator[tuple[Flags, Flags]]:
    """For each bit of the intervals' codes: the points that need it on, and that need it off."""
    intervals = np.clip([point - 1, point], 0, points - 2)
    before, after = intervals ^ (intervals >> 1)
    for bit in range((points - 2).bit_length()):
        yield (before & after) >> bit & 1 == 1, (before | after) >> bit & 1 == 0
