"""Both models in plain Python, with lists and sets. Items count from 0, and actions from 1."""

import itertools
import math
import statistics

from tests.keys import derive, uniform, world_key

LEAVE = "leave"


class Keyed:
    def __init__(self, seed):
        self.key = world_key(seed)

    def draw(self, *path):
        key = self.key
        for entity in path:
            key = derive(key, entity)
        return uniform(key)


class ReferenceInventory(Keyed):
    def __init__(self, seed, *, items, customers, rankings, never_buy, history, shelf):
        super().__init__(seed)
        self.items, self.most = range(items), shelf
        self.prices = [self.draw(0, item) for item in self.items]
        lists = [[LEAVE]] + [self.random_order(ranking) for ranking in range(1, rankings)]
        weights = [self.draw(3, ranking) for ranking in range(1, rankings)]
        chances = [never_buy] + [(1 - never_buy) * weight / sum(weights) for weight in weights]
        edges = list(itertools.accumulate(chances))[:-1]
        self.lists = [
            lists[sum(edge <= self.draw(4, customer) for edge in edges)]
            for customer in range(customers)
        ]
        self.owned, self.shown = [set() for _ in self.lists], [set() for _ in self.lists]
        self.log = []
        for period, customer in itertools.product(range(history), range(customers)):
            offer = self.random_offer(period, customer)
            self.log.append((period, customer, offer, self.visit(customer, offer)))
        self.logged = [set(owned) for owned in self.owned]
        self.customer, self.shelf, self.sizes, self.paid = 0, [], [], []

    def random_order(self, ranking):
        scores = {item: self.draw(1, ranking, item) for item in self.items}
        scores[LEAVE] = self.draw(2, ranking)
        return sorted(scores, key=scores.get, reverse=True)

    def random_offer(self, period, customer):
        offer = []
        for place, last in enumerate(self.items[-self.most :]):
            item = int(self.draw(5, period, place, customer) * (last + 1))
            offer.append(last if item in offer else item)
        return offer

    def visit(self, customer, offer):
        self.shown[customer] |= set(offer)
        options = (set(offer) - self.owned[customer]) | {LEAVE}
        choice = next(option for option in self.lists[customer] if option in options)
        self.owned[customer] |= {choice} - {LEAVE}
        return choice

    def addable(self):
        return set(self.items) - self.owned[self.customer] - set(self.shelf)

    def step(self, action):
        if action - 1 in self.addable():
            self.shelf.append(action - 1)
            if len(self.shelf) < self.most:
                return 0.0, False
        choice = self.visit(self.customer, self.shelf)
        self.sizes.append(len(self.shelf))
        self.paid.append(0.0 if choice == LEAVE else self.prices[choice])
        self.customer, self.shelf = self.customer + 1, []
        return self.paid[-1], self.customer == len(self.lists)

    def share_owning(self, item, also=None):
        among = [owned for owned in self.logged if also is None or also in owned]
        return statistics.fmean(item in owned for owned in among)

    def rows(self):
        owned, shown = self.owned[self.customer], self.shown[self.customer]
        return [
            [
                item in self.addable(),
                self.prices[item],
                item in owned,
                item in shown - owned,
                item in self.shelf,
                self.share_owning(item),
                statistics.fmean([self.share_owning(item, own) for own in owned] or [0]),
                1 - len(self.shelf) / self.most,
                1 - self.customer / len(self.lists),
            ]
            for item in self.items
        ]

    def metrics(self):
        return [sum(paid > 0 for paid in self.paid), statistics.fmean(self.sizes), sum(self.paid)]


class ReferenceFeatured(Keyed):
    def __init__(
        self, seed, *, customers, segments, featured_items, personal_items, shelf, featured_weight
    ):
        super().__init__(seed)
        self.customers, self.most, self.segments = customers, shelf, range(segments)
        self.featured = range(featured_items)
        self.personal = range(featured_items, featured_items + personal_items)
        self.prices = [2 + 8 * self.draw(0, item) for item in self.featured]
        self.prices += [0.2 + 0.8 * self.draw(0, item) for item in self.personal]
        shares = [0.5 + 0.5 * self.draw(1, segment) for segment in self.segments]
        self.shares = [share / sum(shares) for share in shares]
        self.gammas = [[0.25 + 0.75 * self.draw(2, s, at) for at in (0, 1)] for s in self.segments]
        means = [featured_weight * (6 / self.prices[item]) ** 3 for item in self.featured]
        means += [0.005] * personal_items
        self.weights = [
            [-mean * math.log(self.draw(3, segment, item)) for item, mean in enumerate(means)]
            for segment in self.segments
        ]
        self.shelves, self.turn, self.paid = [[] for _ in range(1 + segments)], 0, []

    def chances(self, segment, featured, personal):
        """Of buying each item on the two shelves."""
        weights, shelves = self.weights[segment], (featured, personal)
        sums = [sum(weights[item] for item in shelf) for shelf in shelves]
        pulls = [total**gamma for total, gamma in zip(sums, self.gammas[segment], strict=True)]
        return {
            item: pull / (1 + sum(pulls)) * weights[item] / total
            for shelf, total, pull in zip(shelves, sums, pulls, strict=True)
            for item in shelf
        }

    def earns(self, segment, featured, personal):
        chances = self.chances(segment, featured, personal)
        return sum(chance * self.prices[item] for item, chance in chances.items())

    def expected(self):
        return sum(
            share * self.earns(segment, self.shelves[0], self.shelves[1 + segment])
            for segment, share in enumerate(self.shares)
        )

    def spends(self, customer):
        point, segment = self.draw(4, customer), 0
        while point >= self.shares[segment]:
            point, segment = point - self.shares[segment], segment + 1
        point /= self.shares[segment]
        chances = self.chances(segment, self.shelves[0], self.shelves[1 + segment])
        for item, chance in chances.items():
            if point < chance:
                return self.prices[item]
            point -= chance
        return 0.0

    def addable(self):
        return set(self.personal if self.turn else self.featured) - set(self.shelves[self.turn])

    def step(self, action):
        shelf = self.shelves[self.turn]
        if action - 1 in self.addable():
            shelf.append(action - 1)
            if len(shelf) < self.most:
                return 0.0, False
        elif not shelf:
            shelf.append(min(self.addable()))
        self.turn += 1
        if self.turn < len(self.shelves):
            return 0.0, False
        self.paid = [self.spends(customer) for customer in range(self.customers)]
        return sum(self.paid), True

    def rows(self):
        rows, shelf = [], self.shelves[self.turn]
        for item, price in enumerate(self.prices):
            row = [item in self.addable(), item in self.featured, price / 10]
            row += [item in self.shelves[0] + shelf, 1 - len(shelf) / self.most]
            for segment, weights in enumerate(self.weights):
                total = sum(weights[each] for each in self.shelves[0])
                mean = sum(weights[each] / total * self.prices[each] for each in self.shelves[0])
                row += [weights[item] / (weights[item] + (1 if item in self.featured else 0.005))]
                row += [self.turn in (0, 1 + segment), self.shares[segment], *self.gammas[segment]]
                row += [total / (total + 1), mean / 10]
            rows.append(row)
        return rows

    def metrics(self):
        size = statistics.fmean(map(len, self.shelves))
        return [sum(paid > 0 for paid in self.paid), size, self.customers * self.expected()]
