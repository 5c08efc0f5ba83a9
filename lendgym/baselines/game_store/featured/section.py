"""One section as one segment sees it. A shelf is a row of its items, filled up with NOTHING."""

from typing import NamedTuple

import numpy as np

from lendgym.baselines.game_store.planned import top_items
from lendgym.envs.core.jit import Floats, Ints
from lendgym.envs.game_store.shelves import NOTHING


def totals(values: Floats, shelves: Ints) -> Floats:
    """The sum of the items' values over each shelf. Items run along the values' first axis."""
    padded = np.concatenate([values, np.zeros_like(values[:1])])  # NOTHING indexes the last.
    return padded[shelves].sum(axis=1)


def singles(items: int, width: int) -> Ints:
    shelves = np.full((items, width), NOTHING)
    shelves[:, 0] = np.arange(items)
    return shelves


class Section(NamedTuple):
    weights: Floats
    prices: Floats
    gamma: float
    most: int  # Items on a shelf; no more than there are.

    def sums(self, shelves: Ints) -> tuple[Floats, Floats]:
        """Each shelf's total weight, alpha, and its total of weight times price, beta."""
        return totals(self.weights, shelves), totals(self.weights * self.prices, shelves)

    def terms(self, weight: Floats, worth: Floats) -> tuple[Floats, Floats]:
        """What shelves with these sums add to the top and to the bottom of eq. 4.2."""
        pull = weight**self.gamma
        return pull * worth / weight, pull

    def best_at(self, hurdles: Floats) -> Ints:
        """For each u, the non-empty shelf with the largest sum of `weight * (price - u)`."""
        gains = self.weights * (self.prices - hurdles[:, None])
        shelves = top_items(gains, self.most)
        shelves[:, 0] = gains.argmax(axis=1)
        return np.sort(shelves, axis=1)[:, ::-1]

    def candidates(self) -> Ints:
        """The best shelves for all u >= 0 (lemma C.2), from the lightest to the heaviest.

        A shelf's sum is a line in u. If a shelf is missing between two that are known, it shows
        at the u where their lines cross. The ends are u = 0, and the lightest item for large u.
        """
        lightest = singles(len(self.prices), self.most)[np.lexsort((-self.prices, self.weights))]
        found, known = np.vstack([lightest[:1], self.best_at(np.zeros(1))]), 0
        while True:
            weight, worth = self.sums(found)
            weight, distinct = np.unique(weight, return_index=True)
            found, worth = found[distinct], worth[distinct]
            if len(found) == known:
                return found
            crossings = np.maximum(np.diff(worth) / np.diff(weight), 0.0)
            found, known = np.vstack([found, self.best_at(crossings)]), len(found)

    def grid(self, ratio: float) -> tuple[Floats, Floats]:
        """Points for alpha and for beta, `ratio` apart, that reach past every shelf's sums."""

        def points(values: Floats) -> Floats:
            steps = np.ceil(np.log(self.most * values.max() / values.min()) / np.log(ratio))
            return values.min() * ratio ** np.arange(max(steps, 1) + 1)

        return points(self.weights), points(self.weights * self.prices)
