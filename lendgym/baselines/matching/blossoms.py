"""Finding the blossom inequalities (eq. 2.14) that fractional bookings of pairs break.

A set of types with an odd number of agents must leave one unpaired inside it. Join each type to
an outside node by its idle agents: the inequality then says that the cut round the set weighs 1 or
more. The lightest odd cut is one of a Gomory-Hu tree's (Padberg and Rao).
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from lendgym.baselines.solver import Solver, is_whole
from lendgym.envs.core.jit import Flags, Floats, Ints

# SciPy's flows are whole numbers, so a weight of 1 is this many.
UNIT = 2**22
BROKEN_BELOW = 1 - 1e-4


def run_with_blossoms(solver: Solver, pairs: Ints, agents: Ints, first: int = 0) -> Any:
    """The loaded program's optimum, once its pairs, from column `first`, break no inequality."""
    while True:
        optimum = solver.run()
        amounts = np.array(optimum.col_value[first : first + len(pairs)]).clip(0)
        broken = [] if is_whole(amounts) else broken_blossoms(pairs, amounts, agents)
        if not broken:
            return optimum
        for blossom in broken:
            inside = first + np.flatnonzero(blossom[pairs].all(axis=1))
            most = agents[blossom].sum() // 2
            solver.highs.addRow(-np.inf, most, len(inside), inside, np.ones(len(inside)))


def broken_blossoms(pairs: Ints, amounts: Floats, agents: Ints) -> list[Flags]:
    """Sets of types whose inequality is broken: at least one, if there is any."""
    outside = len(agents)
    weight = np.zeros((outside + 1, outside + 1))
    weight[pairs[:, 0], pairs[:, 1]] = amounts
    weight[:outside, outside] = agents - (weight.sum(axis=0) + weight.sum(axis=1))[:outside]
    weight = (weight + weight.T).clip(0)
    odd = np.append(agents, agents.sum()) % 2

    # Most often a whole component is odd, and no flow is needed.
    parts = _components(weight > 1e-9)
    sides = list(parts[parts @ odd % 2 == 1])
    if not sides:
        # No light cut crosses a heavy edge, so its ends can be merged.
        parts = _components(weight >= BROKEN_BELOW)
        merged = parts @ weight @ parts.T
        np.fill_diagonal(merged, 0)
        linked = merged.sum(axis=0) > 1e-9
        parts, merged = parts[linked], merged[linked][:, linked]
        odd = parts @ odd % 2
        sides = [
            parts[side].any(axis=0)
            for side in (_tree_cuts(merged) if odd.any() else ())
            if odd[side].sum() % 2 and merged[side][:, ~side].sum() < BROKEN_BELOW
        ]
    return [(side ^ side[outside])[:outside] for side in sides]


def _components(edges: Flags) -> Flags:
    """A row of members for each. On graphs this small, squaring beats building a sparse one."""
    reach = edges | np.eye(len(edges), dtype=np.bool_)
    for _ in range(len(edges).bit_length()):
        reach = reach @ reach
    return reach[reach.argmax(axis=1) == np.arange(len(edges))]


def _tree_cuts(weight: Floats) -> Iterator[Flags]:
    """One side of each cut of a Gomory-Hu tree, which is built by Gusfield's method."""
    capacity = np.rint(weight.clip(max=1) * UNIT).astype(np.int32)
    graph, nodes = csr_array(capacity), np.arange(len(weight))
    parent = np.zeros(len(nodes), np.int64)
    for source in nodes[1:]:
        sink = parent[source]
        spare = csr_array(capacity > maximum_flow(graph, source, sink).flow.toarray())
        near = np.isin(nodes, breadth_first_order(spare, source, return_predecessors=False))
        parent[near & (parent == sink) & (nodes != source)] = source
        if near[parent[sink]]:
            parent[source], parent[sink] = parent[sink], source
    below, ancestor = np.zeros(weight.shape, np.bool_), nodes
    for _ in nodes:
        below[ancestor, nodes], ancestor = True, parent[ancestor]
    yield from below[1:]
