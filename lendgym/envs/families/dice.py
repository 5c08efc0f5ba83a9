"""An instance's chance. Each draw goes by its name, so none depends on which others are made."""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lendgym.envs.core.chance import uniforms
from lendgym.envs.core.jit import Floats

Choice = TypeVar("Choice")


class Range(NamedTuple):
    """Draws are even on a logarithmic scale, unless it starts from 0."""

    low: float
    high: float


def rounded(value: float) -> float:
    """To three figures, so that a last digit of exp() on another machine changes nothing."""
    return float(f"{value:.3g}")


def shares(weights: Any) -> list[float]:
    """Probabilities in thousandths."""
    edges = np.round(1000 * np.cumsum(weights) / np.sum(weights))
    return (np.diff(edges, prepend=0) / 1000).tolist()


class Dice(NamedTuple):
    seed: int
    ranges: Mapping[str, Range]

    def uniforms(self, name: str, count: int) -> Floats:
        return uniforms(self.seed, zlib.crc32(name.encode()), count)

    def between(self, name: str, low: float, high: float) -> float:
        draw = self.uniforms(name, 1)[0]
        return rounded(low * (high / low) ** draw if low > 0 else low + (high - low) * draw)

    def within(self, name: str) -> float:
        return self.between(name, *self.ranges[name])

    def chance(self, name: str, probability: float) -> bool:
        return bool(self.uniforms(name, 1)[0] < probability)

    def among(self, name: str, choices: Sequence[Choice]) -> Choice:
        return choices[int(self.uniforms(name, 1)[0] * len(choices))]
