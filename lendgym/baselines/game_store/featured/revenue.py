"""What a Featured shelf earns once each segment has its best Just-For-You shelf (algorithm 7)."""

from typing import NamedTuple, Self

import numpy as np

from lendgym.baselines.game_store.featured.section import Section, singles
from lendgym.envs.core.jit import Floats, Ints
from lendgym.envs.game_store.featured.state import Market, Store

SHELVES_AT_ONCE = 8192


class Segment:
    def __init__(self, share: float, featured: Section, personal: Section) -> None:
        self.share, self.featured, self.personal = share, featured, personal
        # Where Just For You only draws buyers from dearer items, its best shelf is one item.
        options = np.vstack([personal.candidates(), singles(len(personal.prices), personal.most)])
        takings, pull = personal.terms(*personal.sums(options))
        # A shelf that takes no more than one with less pull is never the best.
        order = np.lexsort((-takings, pull))
        kept = order[takings[order] >= np.maximum.accumulate(takings[order])]
        self._options, self._takings, self._pull = options[kept], takings[kept], pull[kept]

    def _by_option(self, weight: Floats, worth: Floats) -> Floats:
        takings, pull = self.featured.terms(weight[..., None], worth[..., None])
        return (takings + self._takings) / (1.0 + pull + self._pull)

    def value(self, weight: Floats, worth: Floats) -> Floats:
        """Eq. 4.2: the revenue from one customer, where the Featured shelf has these sums."""
        return self._by_option(weight, worth).max(axis=-1)

    def revenues(self, shelves: Ints) -> Floats:
        return self.value(*self.featured.sums(shelves))

    def best_personal(self, featured_shelf: Ints) -> Ints:
        """Numbered within its own section."""
        return self._options[self._by_option(*self.featured.sums(featured_shelf[None])).argmax()]


class Audience(NamedTuple):
    segments: list[Segment]

    @classmethod
    def of(cls, market: Market, store: Store, lane: int) -> Self:
        prices = np.split(store.prices[lane].copy(), [market.featured_items])
        segments = []
        for segment, share in enumerate(store.shares[lane]):
            weights = np.split(store.weights[lane, segment].copy(), [market.featured_items])
            figures = zip(weights, prices, store.dissimilarity[lane, segment], strict=True)
            sections = (Section(*each, min(market.shelf, len(each[0]))) for each in figures)
            segments.append(Segment(share, *sections))
        return cls(segments)

    @property
    def items(self) -> int:
        """In the Featured section."""
        return len(self.segments[0].featured.prices)

    @property
    def most(self) -> int:
        return self.segments[0].featured.most

    def revenues(self, shelves: Ints) -> Floats:
        """The objective of eq. 4.1 for each Featured shelf."""
        revenues = np.zeros(len(shelves))
        for first in range(0, len(shelves), SHELVES_AT_ONCE):
            some = slice(first, first + SHELVES_AT_ONCE)
            for segment in self.segments:
                revenues[some] += segment.share * segment.revenues(shelves[some])
        return revenues

    def best_of(self, shelves: Ints) -> Ints:
        return shelves[self.revenues(shelves).argmax()]

    def per_segment(self) -> float:
        """The revenue if each segment could have a Featured shelf of its own."""
        return sum(
            each.share * each.revenues(each.featured.candidates()).max() for each in self.segments
        )
