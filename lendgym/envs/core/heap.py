"""A binary heap, least first, in the first `size` entries of a row of the state."""

from typing import Any

from lendgym.envs.core.jit import Floats, Ints, inline


@inline
def push(heap: Floats | Ints, size: int, value: Any) -> None:
    at = size
    while at and heap[(at - 1) >> 1] > value:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = value


@inline
def pop(heap: Floats | Ints, size: int) -> None:
    """Remove `heap[0]`."""
    last, at, child = heap[size - 1], 0, 1
    while child < size - 1:
        child += 1 if heap[child + 1] < heap[child] else 0
        if last <= heap[child]:
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = last
