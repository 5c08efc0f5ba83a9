"""A shortlist for each position, all worked through side by side: section 2.5 and A.5.4."""

import numpy as np

from lendgym.baselines.hiring.programs import Pool, falling, parallel_lp
from lendgym.baselines.hiring.rounding import round_bipartite
from lendgym.baselines.hiring.sequential import padded_lists
from lendgym.baselines.hiring.shortlists import Lottery, Shortlist, list_value
from lendgym.baselines.solver import Solver
from lendgym.envs.core.chance import Key
from lendgym.envs.core.jit import Ints
from lendgym.envs.hiring.params import HiringParams


def lp_rounding(params: HiringParams, pool: Pool, solver: Solver) -> Lottery:
    y = parallel_lp(solver, pool, params.rounds, params.positions).y
    values = np.broadcast_to(pool.values, y.shape)

    def draw(luck: Key) -> Shortlist:
        positions, candidates = round_bipartite(y, luck).nonzero()
        order = falling(values[positions, candidates])
        return Shortlist(candidates[order], positions[order])

    return draw


def lp_list(params: HiringParams, pool: Pool, solver: Solver) -> Lottery:
    def expected_gain(shortlist: Shortlist) -> float:
        return sum(
            list_value(pool, shortlist.candidates[shortlist.positions == position], 1)
            for position in range(params.positions)
        )

    lists = padded_lists(solver, pool, params.rounds * params.positions, params.positions)
    best = max((deal(params, pool, order) for order in lists), key=expected_gain)
    return lambda luck: best


def deal(params: HiringParams, pool: Pool, order: Ints) -> Shortlist:
    """Each candidate joins the list that expects the fewest acceptances, of those with room."""
    masses, lengths = [0.0] * params.positions, [0] * params.positions
    positions = []
    for chance in pool.chances[order].tolist():
        position = masses.index(min(masses))
        positions.append(position)
        lengths[position] += 1
        masses[position] += chance if lengths[position] < params.rounds else np.inf
    return Shortlist(order, np.array(positions))
