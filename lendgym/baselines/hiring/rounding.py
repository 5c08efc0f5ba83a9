"""From the chances that an LP gives to whole choices, which keep those chances."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lendgym.envs.core.chance import Key, uniforms
from lendgym.envs.core.jit import Flags, Floats, Ints

# A chance this near to 0 or 1 is taken as whole.
TOLERANCE = 1e-7
# Purposes under a policy's key.
ROUNDING, HIRING = range(2)

Graph = dict[int, dict[int, tuple[int, int]]]  # Node -> neighbour -> (position, candidate).


class Roundings(NamedTuple):
    """The two sets of candidates that section 2.4.2 chooses between. They may be the same."""

    first: Ints
    second: Ints
    chance_of_first: float

    def draw(self, luck: Key) -> Ints:
        is_first = uniforms(int(luck), ROUNDING, 1)[0] < self.chance_of_first
        return self.first if is_first else self.second


def is_fractional(y: Floats) -> Flags:
    return (y > TOLERANCE) & (y < 1 - TOLERANCE)


def roundings(y: Floats) -> Roundings:
    """`y` is a vertex, so it has one fractional part, or two that add up to 1, or none."""
    sure, parts = np.flatnonzero(y >= 1 - TOLERANCE), np.flatnonzero(is_fractional(y))
    chance = float(y[parts[0]]) if len(parts) else 1.0
    return Roundings(np.append(sure, parts[:1]), np.append(sure, parts[1:2]), chance)


def round_bipartite(y: Floats, luck: Key) -> Flags:
    """Gandhi, Khuller, Parthasarathy and Srinivasan's rounding, of positions by candidates.

    Each entry keeps its chance, and each row's and column's sum is rounded up or down. Along a
    cycle or a maximal path of fractional entries, every other one rises and the rest fall, or the
    reverse, until one is whole.
    """
    y, positions = y.copy(), len(y)
    graph: Graph = defaultdict(dict)
    edges = np.argwhere(is_fractional(y)).tolist()
    for position, candidate in edges:
        node = positions + candidate
        graph[position][node] = graph[node][position] = position, candidate
    for draw in uniforms(int(luck), ROUNDING, len(edges)):
        walk = cycle_or_maximal_path(graph)
        if not walk:
            break
        rising, falling = walk[::2], walk[1::2]
        up = min([1 - y[edge] for edge in rising] + [y[edge] for edge in falling])
        down = min([y[edge] for edge in rising] + [1 - y[edge] for edge in falling])
        shift = up if draw < down / (up + down) else -down
        for place, (position, candidate) in enumerate(walk):
            y[position, candidate] += -shift if place % 2 else shift
            if not is_fractional(y[position, candidate]):
                del graph[position][positions + candidate], graph[positions + candidate][position]
    return y > 0.5


def cycle_or_maximal_path(graph: Graph) -> list[tuple[int, int]]:
    """Its edges in order; none if the graph has none."""
    ends = [node for node, neighbours in graph.items() if len(neighbours) == 1]
    # A walk from an end stops at another end or closes a cycle. With no ends, it can only close.
    nodes = ends[:1] or [node for node, neighbours in graph.items() if neighbours][:1]
    edges: list[tuple[int, int]] = []
    while nodes:
        onward = [node for node in graph[nodes[-1]] if node not in nodes[-2:]]
        if not onward:
            break
        edges.append(graph[nodes[-1]][onward[0]])
        if onward[0] in nodes:
            return edges[nodes.index(onward[0]) :]
        nodes.append(onward[0])
    return edges
