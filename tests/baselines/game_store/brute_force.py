"""The featured model's answers by enumeration and from the thesis's text, on the reference."""

import functools
import itertools
import math

import numpy as np
from scipy.optimize import linprog

from tests.envs.game_store.reference import ReferenceFeatured


def subsets(items, most):
    return [each for size in range(1, most + 1) for each in itertools.combinations(items, size)]


class Enumerated(ReferenceFeatured):
    @functools.cached_property
    def by_shelf(self):
        """Each Featured shelf's revenue from each segment, with the best personal shelf."""
        personal = subsets(self.personal, self.most)
        return {
            shelf: [max(self.earns(s, shelf, own) for own in personal) for s in self.segments]
            for shelf in subsets(self.featured, self.most)
        }

    def revenue(self, shelf):
        return np.dot(self.shares, self.by_shelf[tuple(sorted(shelf))])

    def optimum(self):
        return max(map(self.revenue, self.by_shelf))

    def per_segment(self):
        return np.dot(self.shares, np.max(list(self.by_shelf.values()), axis=0))

    def greedy(self):
        shelf = ()
        while len(shelf) < min(self.most, len(self.featured)):
            grown = max(((*shelf, i) for i in self.featured if i not in shelf), key=self.revenue)
            if shelf and self.revenue(grown) <= self.revenue(shelf):
                break
            shelf = grown
        return shelf

    def sums(self, segment, shelf):
        weights = self.weights[segment]
        return sum(weights[i] for i in shelf), sum(weights[i] * self.prices[i] for i in shelf)

    def candidates(self, segment):
        """The best shelf between each two values of u at which any two shelves tie."""
        lines = {shelf: self.sums(segment, shelf) for shelf in self.by_shelf}
        ties = {(b - d) / (a - c) for (a, b), (c, d) in itertools.combinations(lines.values(), 2)}
        ends = sorted({0.0} | {round(tie, 9) for tie in ties if tie > 0})
        between = [(low + high) / 2 for low, high in itertools.pairwise([*ends, 2 * ends[-1] + 1])]
        return {max(lines, key=lambda s: lines[s][1] - u * lines[s][0]) for u in between}

    def grids(self, segment, epsilon):
        most, weights = min(self.most, len(self.featured)), self.weights[segment]
        for values in (
            [weights[i] for i in self.featured],
            [weights[i] * self.prices[i] for i in self.featured],
        ):
            count = math.ceil(math.log(most * max(values) / min(values), 1 + epsilon)) + 1
            yield values, [min(values) * (1 + epsilon) ** at for at in range(count)]

    def algorithm_1(self, epsilon):
        """With a dynamic program at every grid point."""
        most, axes = self.most, []
        for segment in self.segments:
            for sign, (values, points) in zip((1, -1), self.grids(segment, epsilon), strict=True):
                # With the sign, a rounded-down gain to reach is a rounded-up load to stay within.
                rounded = [
                    tuple(math.ceil(sign * most * value / (epsilon * point)) for value in values)
                    for point in points
                ]
                axes.append(set(rounded))
        room = (math.ceil(most / epsilon) + most, most - math.floor(most / epsilon))

        def fewest(loads, count, left):
            if count == 0:
                return () if min(left) >= 0 else None
            rest = [space - load[count - 1] for space, load in zip(left, loads, strict=True)]
            without, taking = fewest(loads, count - 1, left), fewest(loads, count - 1, rest)
            if taking is not None and (without is None or len(taking) + 1 < len(without)):
                return (*taking, count - 1)
            return without

        left = room * len(self.segments)
        found = {fewest(loads, len(self.featured), left) for loads in itertools.product(*axes)}
        return max((shelf for shelf in found if shelf and len(shelf) <= most), key=self.revenue)

    def z(self, segment, alpha, beta):
        """Eq. 4.2."""
        featured, personal = self.gammas[segment]
        return max(
            (alpha ** (featured - 1) * beta + total ** (personal - 1) * worth)
            / (1 + alpha**featured + total**personal)
            for total, worth in (self.sums(segment, s) for s in subsets(self.personal, self.most))
        )

    def interpolated(self, shelf, epsilon):
        """The objective of eq. 4.8 to 4.20. A cell's diagonal joins its even and odd corners."""
        total = 0.0
        for segment, share in enumerate(self.shares):
            ends, parts = [], []
            for (_, points), at in zip(
                self.grids(segment, epsilon), self.sums(segment, shelf), strict=True
            ):
                low = min(sum(point <= at for point in points), len(points) - 1) - 1
                even, odd = points[low + low % 2], points[low + 1 - low % 2]
                ends.append((even, odd))
                parts.append((at - even) / (odd - even))
            (alphas, betas), (x, y) = ends, parts
            corners = {(0, 0): 1 - max(x, y), (x > y, x <= y): abs(x - y), (1, 1): min(x, y)}
            for (row, column), part in corners.items():
                total += share * part * self.z(segment, alphas[row], betas[column])
        return total

    def knapsack(self, segment, items, rate, tolls, room):
        weights = np.array([self.weights[segment][item] for item in items])
        gains = rate * weights * [self.prices[item] for item in items] - tolls
        ones = np.ones(len(items))
        limits = [room / weights.min() + 1e-12, self.most, -1]
        return -linprog(-gains, [weights / weights.min(), ones, -ones], limits, bounds=(0, 1)).fun

    def phi(self, segment, tolls, alphas, deltas):
        """Theorem 4.10, with two linear programs in every cell."""
        featured, personal = self.gammas[segment]
        values = []
        for (alpha, top), (delta, room) in itertools.product(
            itertools.pairwise(alphas), itertools.pairwise(deltas)
        ):
            odds = 1 + alpha**featured + delta**personal
            values.append(
                self.knapsack(segment, self.featured, alpha ** (featured - 1) / odds, tolls, top)
                + self.knapsack(segment, self.personal, delta ** (personal - 1) / odds, 0, room)
            )
        return max(values)

    def gridless_limit(self):
        """Lemma 4.8 at its best tolls: segments mix shelves, and all show an item as often."""
        holds = np.array([[item in shelf for shelf in self.by_shelf] for item in self.featured])
        each = np.eye(len(self.shares))
        rows = [np.kron(each, np.ones(len(self.by_shelf))), np.kron(each[1:] - each[0], holds)]
        gains = (np.array(list(self.by_shelf.values())) * self.shares).T.ravel()
        sides = np.r_[np.ones(len(rows[0])), np.zeros(len(rows[1]))]
        return -linprog(-gains, A_eq=np.vstack(rows), b_eq=sides).fun
