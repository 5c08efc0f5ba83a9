"""The four hiring models in plain Python. Each is a generator that is sent its picks."""

import itertools
import math

from tests.keys import derive, uniform, world_key

POOL, ANSWER, LEVEL = range(3)


def pool_draws(seed, kind, candidates):
    """The uniform draws behind the values, and those behind the chances."""
    key = derive(derive(world_key(seed), POOL), kind)
    return [[uniform(derive(derive(key, side), i)) for i in range(candidates)] for side in (0, 1)]


class ReferenceFirm:
    """For a given or an independent pool. `v[j][i]` is candidate i's value in position j."""

    def __init__(self, params, seed):
        self.params, self.key = params, world_key(seed)
        self.k, self.n = params.positions, params.candidates
        kinds = range(self.k) if params.distinct_positions else [0] * self.k
        if params.values is None:
            self.v, self.p = zip(*(pool_draws(seed, kind, self.n) for kind in kinds), strict=True)
            self.top = 1
        else:
            self.v = [params.values.reshape(self.n, -1)[:, kind] for kind in kinds]
            self.p = [params.accept_chances.reshape(self.n, -1)[:, kind] for kind in kinds]
            self.top = params.values.max() or 1
        self.approached, self.hired = set(), set()
        self.pending = {}  # Candidate -> position.
        self.revealed = {}
        self.position = self.rounds_used = self.gained = 0
        self.over = False
        self.process = getattr(self, params.mode)()
        next(self.process)

    def step(self, action):
        self.gained = 0
        try:
            self.process.send(action - 1 if action else None)
        except StopIteration:
            self.over = True
        return self.gained, self.over

    def draw(self, purpose, candidate):
        return uniform(derive(derive(self.key, purpose), candidate))

    def offer(self, candidate, position=0):
        self.approached.add(candidate)
        self.pending[candidate] = position

    def answer_all(self):
        """Gives the positions that were filled."""
        yes = {i: j for i, j in self.pending.items() if self.draw(ANSWER, i) < self.p[j][i]}
        self.hired |= set(yes)
        self.gained += sum(self.v[j][i] for i, j in yes.items())
        self.pending = {}
        return set(yes.values())

    def goes_on(self):
        return self.rounds_used < self.params.rounds and len(self.hired) < self.k

    def sequential(self):
        while self.goes_on() and (candidate := (yield)) is not None:
            self.offer(candidate)
            self.answer_all()
            self.rounds_used += 1

    def parallel(self):
        vacant = set(range(self.k))
        while self.goes_on():
            for self.position in sorted(vacant):
                if (candidate := (yield)) is not None:
                    self.offer(candidate, self.position)
            vacant -= self.answer_all()
            self.rounds_used += 1
            self.position = min(vacant, default=self.position)

    def simultaneous(self):
        while (candidate := (yield)) is not None:
            self.offer(candidate)
        self.answer_all()
        self.gained -= self.params.overage_cost * max(len(self.hired) - self.k, 0)
        self.rounds_used = self.params.rounds

    def interview(self):
        committed, levels = self.params.committed, self.params.levels
        while self.goes_on() if committed else self.rounds_used < self.params.rounds:
            if (candidate := (yield)) is None:
                return
            self.approached.add(candidate)
            self.rounds_used += 1
            level = 1 + int(self.draw(LEVEL, candidate) * levels)
            good = self.draw(ANSWER, candidate) < self.p[0][candidate]
            self.revealed[candidate] = good * 2 * level * self.v[0][candidate] / (levels + 1)
            before = sum(self.revealed[i] for i in self.hired)
            if committed:
                self.pending = {candidate: 0}
                if (yield) is not None:
                    self.hired.add(candidate)
                self.pending = {}
            else:
                best = sorted(self.revealed, key=self.revealed.get, reverse=True)[: self.k]
                self.hired = {i for i in best if self.revealed[i] > 0}
            self.gained = sum(self.revealed[i] for i in self.hired) - before

    def pickable(self):
        if self.over:
            return set()
        if self.params.committed and self.pending:
            return set(self.pending)
        return set(range(self.n)) - self.approached

    def expected_open(self):
        chances = [] if self.params.committed else [self.p[j][i] for i, j in self.pending.items()]
        return sum(
            math.prod(p if yes else 1 - p for p, yes in zip(chances, answers, strict=True))
            * max(self.k - len(self.hired) - sum(answers), 0)
            for answers in itertools.product((0, 1), repeat=len(chances))
        )

    def observation(self):
        cost, j = self.params.overage_cost, self.position
        shared = [1 - self.rounds_used / self.params.rounds, self.expected_open() / self.k]
        shared.append(cost / (cost + self.top))
        return [
            float(feature)
            for i in range(self.n)
            for feature in (
                *(i in self.pickable(), self.v[j][i] / self.top, self.p[j][i], *shared),
                *(i in self.approached, i in self.pending, i in self.hired),
                self.revealed.get(i, 0) / (2 * self.top),
            )
        ]

    def metrics(self):
        return {
            "offers": len(self.approached) - len(self.revealed),
            "interviews": len(self.revealed),
            "hires": len(self.hired),
            "overage": max(len(self.hired) - self.k, 0),
        }
