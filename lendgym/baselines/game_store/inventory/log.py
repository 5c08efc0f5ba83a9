"""A store's log of random shelves, laid out for estimation."""

from typing import NamedTuple, Self

import numpy as np

from lendgym.envs.core.jit import Flags, Floats, Ints
from lendgym.envs.game_store.inventory.state import Store


class Log(NamedTuple):
    offers: Ints  # Customers by rounds by places on the shelf.
    choices: Ints  # Customers by rounds: an item, or NOTHING.
    items: int

    @classmethod
    def of(cls, store: Store, lane: int) -> Self:
        offers = store.offers[lane].transpose(2, 0, 1).astype(np.int64, order="C")
        return cls(offers, store.choices[lane].T.astype(np.int64, order="C"), store.prices.shape[1])

    def part(self, customers: Flags | slice, rounds: slice = slice(None)) -> Self:
        offers, choices = self.offers[customers, rounds], self.choices[customers, rounds]
        return self._replace(offers=offers, choices=choices)

    def bought_in(self) -> Ints:
        """Customers by items: the round of the purchase, or the number of rounds if none."""
        customers, rounds = self.choices.shape
        when = np.full((customers, self.items + 1), rounds)  # The last column takes NOTHING.
        np.put_along_axis(when, self.choices, np.arange(rounds), axis=1)
        return when[:, :-1]

    def owned(self) -> Flags:
        return self.bought_in() < self.choices.shape[1]

    def for_sale(self) -> Flags:
        """For each offer, whether the customer did not yet own the item."""
        customers, rounds = self.choices.shape
        when = self.bought_in()[np.arange(customers)[:, None, None], self.offers]
        return when >= np.arange(rounds)[:, None]

    def profiles(self) -> Floats:
        """Customers by items, as in section 3.3.1: 1 if owned, 0 if only shown, 0.5 if unseen."""
        profiles = np.full((len(self.offers), self.items), 0.5)
        profiles[np.arange(len(profiles))[:, None, None], self.offers] = 0.0
        profiles[self.owned()] = 1.0
        return profiles
