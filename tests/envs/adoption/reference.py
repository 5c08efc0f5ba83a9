"""The adoption network in plain Python: everyone is drawn beforehand, and no line is kept.

It shares only the keys and the alias tables with the kernels. Other tests check those tables.
"""

import itertools
import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

from tests.keys import derive, uniform, world_key

CHILD_GAP, CHILD_KIND, BIRTHDAY, REGION, HOME = range(5)
FAMILY_GAP, FAMILY_KIND, STAY, WEIGHT, ATTRACTION = range(5, 10)
ATTRACTIONS = {"low": NormalDist(-0.1875, 0.1), "high": NormalDist(-0.315, 0.2)}


class Child(NamedTuple):
    number: int
    arrives: float
    region: int
    age: float
    needs: int


@dataclass(frozen=True)
class Family:
    number: int
    arrives: float
    leaves: float
    region: int
    lo: int
    hi: int
    support: int
    weight: float

    def fits(self, child):
        of_age = 0.0426 * (child.age - self.hi) - 0.0045 * (child.age**2 - self.hi**2)
        return of_age if child.age >= self.lo else 0.0, 0.0476 * (self.support - child.needs)


def score(rule, child, family):
    of_age, of_needs = family.fits(child)
    by_age = 0.0426 * child.age - 0.0045 * child.age**2 < -0.0476 * child.needs
    points = (family.lo <= child.age <= family.hi) + min(child.needs, family.support)
    return {
        "ca": of_age if by_age else of_needs,
        "uw": (of_age + of_needs) / 2,
        "fi": family.weight * of_age + (1 - family.weight) * of_needs,
        "points": points / (1 + child.needs),
    }[rule]


class ReferenceNetwork:
    def __init__(self, problem, seed):
        self.params, self.tables, self.key = problem.params, problem.model, world_key(seed)
        self.children, self.families = list(self.draw_children()), list(self.draw_families())
        self.coming = iter(self.children)
        self.adopted, self.unseen, self.attempts_used = set(), set(), []
        self.next_child()
        while self.child and self.child.arrives < 0:
            self.step(self.choice("ca"))
        self.attempts_used.clear()

    def draw(self, *path):
        key = self.key
        for entity in path:
            key = derive(key, entity)
        return uniform(key)

    def wait(self, rate, *path):
        return -math.log(self.draw(*path)) / rate if rate else math.inf

    def pick(self, cut, alias, *path):
        index, rest = divmod(self.draw(*path) * len(cut), 1)
        return int(index if rest < cut[int(index)] else alias[int(index)])

    def draw_children(self):
        params, tables, time = self.params, self.tables, -self.params.warmup_years
        for number in itertools.count(1):
            time += self.wait(params.child_rate, CHILD_GAP, number)
            if time >= params.years:
                return
            kind = self.pick(tables.child_cut, tables.child_alias, CHILD_KIND, number)
            month, needs = divmod(kind, 11)
            region = int(self.draw(REGION, number) * params.regions)
            yield Child(number, time, region, (month + self.draw(BIRTHDAY, number)) / 12, needs)

    def draw_families(self):
        params, tables = self.params, self.tables
        homes = [int(self.draw(HOME, at) * params.regions) for at in range(params.initial_families)]
        for region in range(params.regions):
            time, initial = -params.warmup_years, homes.count(region)
            for earlier, number in enumerate(itertools.count(region, params.regions)):
                if earlier >= initial:
                    time += self.wait(params.family_rate / params.regions, FAMILY_GAP, number)
                if time > params.years:
                    break
                kind = self.pick(tables.family_cut, tables.family_alias, FAMILY_KIND, number)
                ages, support = divmod(int(tables.preferences[kind]), 32)
                leaves = time + self.wait(1 / params.mean_stay, STAY, number)
                weight = self.draw(WEIGHT, number)
                yield Family(number, time, leaves, region, *divmod(ages, 32), support, weight)

    def waiting(self, time):
        present = (family for family in self.families if family.arrives <= time < family.leaves)
        return [family for family in present if family not in self.adopted]

    def line_for(self, child):
        return [family for family in self.waiting(child.arrives) if family.region == child.region]

    def accepts(self, child, family):
        above = self.draw(ATTRACTION, child.number, family.number)
        attraction = ATTRACTIONS[self.params.variability].inv_cdf(1 - above)
        return score("fi", child, family) + attraction > 0

    def next_child(self):
        self.rows, self.asked = [], []
        while not self.rows and (child := next(self.coming, None)):
            line = self.line_for(child)
            self.rows = line[: self.params.slots]
            self.unseen.update(line[self.params.slots :])
        self.child = child

    def allowed(self):
        return [0, *(at for at, family in enumerate(self.rows, 1) if family not in self.asked)]

    def choice(self, rule):
        """`max` keeps the first of equals, who has waited longest."""
        actions = self.allowed()[1:]
        return max(actions, key=lambda at: score(rule, self.child, self.rows[at - 1]), default=0)

    def step(self, action):
        matched = False
        if action:
            self.asked.append(self.rows[action - 1])
            matched = self.accepts(self.child, self.asked[-1])
        if matched:
            self.adopted.add(self.asked[-1])
            self.attempts_used.append(len(self.asked))
        if matched or not action or len(self.asked) in (self.params.attempts, len(self.rows)):
            self.next_child()
        return float(matched)

    def observation(self):
        params, child, numbers = self.params, self.child, []
        for family in self.rows:
            numbers += [family not in self.asked, family in self.asked]
            numbers += [family.lo / 19, family.hi / 19, family.support / 10]
            numbers += [family.weight if params.weights_known else 0.5, *family.fits(child)]
            numbers += [child.age / 19, child.needs / 10, 1 - len(self.asked) / params.attempts]
            numbers += [1 - child.arrives / params.years]
        return [float(number) for number in numbers] + [0.0] * 12 * (params.slots - len(self.rows))

    def metrics(self):
        children = sum(child.arrives >= 0 for child in self.children)
        matched = len(self.attempts_used)
        return {
            "children": children,
            "matched": matched,
            "adoption_rate": matched / children if children else 0,
            "attempts_per_match": sum(self.attempts_used) / matched if matched else 0,
            "families_left": len(self.waiting(self.params.years)),
            "families_unseen": len(self.unseen),
        }
