"""Policies that plan a period's bookings as it opens, and then make them one a step."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from lendgym.baselines.matching.packing import best_packing, lottery, usage_of
from lendgym.baselines.matching.programs import Approximate, Deterministic, Fluid, Program
from lendgym.baselines.solver import Solver, round_down
from lendgym.baselines.tuning import seeds_within, steps, tuned
from lendgym.envs.core import checks
from lendgym.envs.core.chance import Key, derive, uniform
from lendgym.envs.core.jit import Floats, Ints, kernel
from lendgym.envs.core.policy import Policy, Present
from lendgym.envs.matching.params import MAX_PERIODS
from lendgym.envs.matching.problem import DynamicMatching
from lendgym.errors import NotApplicableError

TIE_BREAK = 1e-4
MAX_REMEMBERED_BYTES = 2**25
PRICE_FACTORS = steps(0.0, 1.5, 0.05)
# A factor is tried on so many periods, in at most so many episodes.
TUNING_PERIODS, MOST_TUNING_SEEDS = 3_000, 60
MAX_TUNED_AGENTS = 50_000  # In an episode, where each booking is a step.

Plan = tuple[Floats, Ints]  # Chances, and a period's bookings for each.


class Memory(NamedTuple):
    solver: Solver
    plans: dict[tuple[int, bytes], Plan]  # By stage and pool, on which alone a plan depends.
    period: Ints  # That each lane's bookings are for.
    bookings: Ints


@kernel
def _draw(luck: Key, period: int) -> float:
    return uniform(derive(luck, period))


class PeriodPolicy(Policy):
    def __init__(self, problem: DynamicMatching) -> None:
        super().__init__(problem)
        self.market, self.usage = problem.model, usage_of(problem.model)
        # Periods with the same stage have the same plans.
        self.stage: Ints = np.arange(self.market.periods)

    @abstractmethod
    def plan(self, solver: Solver, period: int, waiting: Ints) -> Plan:
        """What to book in a period that opens with these agents."""

    def new_memory(self, lanes: int) -> Memory:
        bookings = np.zeros((lanes, len(self.market.size)), np.int32)
        return Memory(Solver(), {}, np.full(lanes, -1), bookings)

    def act(self, present: Present, memory: Memory) -> Ints:
        pool = present.state
        opened = (present.fresh | (memory.period != pool.period)) & (pool.option_count > 0)
        for lane in np.flatnonzero(opened).tolist():
            period = int(pool.period[lane])
            chances, bookings = self._recall(memory, period, pool.waiting[lane])
            drawn = 0
            if len(chances) > 1:
                draw = _draw(present.luck(lane), period)
                drawn = int(np.searchsorted(chances.cumsum()[:-1], draw))
            memory.period[lane], memory.bookings[lane] = period, bookings[drawn]
        due = pool.possible & (pool.booked < memory.bookings)
        return np.where(due.any(axis=1), due.argmax(axis=1), self.problem.decline)

    def _recall(self, memory: Memory, period: int, waiting: Ints) -> Plan:
        key = int(self.stage[period]), waiting.tobytes()
        if key not in memory.plans:
            if len(memory.plans) * (500 + 8 * len(self.market.size)) > MAX_REMEMBERED_BYTES:
                memory.plans.clear()
            memory.plans[key] = self.plan(memory.solver, period, waiting)
        return memory.plans[key]

    def greedy(self, solver: Solver, prices: Floats, waiting: Ints) -> Plan:
        """Algorithms 3 and 5: book for reward, less the worth of keeping the members.

        An LP's prices tie all the cycles that it uses. Here a tie with waiting goes to the cycle.
        A tie between gainful cycles goes to the cheaper members, and one between cycles that only
        break even to the longer queues.
        """
        market = self.market
        kept = (prices * (1 - market.departure)) @ self.usage
        surplus = market.reward - kept
        margin = TIE_BREAK * np.abs(kept)
        queues = waiting @ self.usage / (market.size * max(waiting.max(), 1))
        gain = market.success * np.maximum(surplus - margin, margin * queues)
        gain *= surplus > -margin / 100
        return np.ones(1), best_packing(solver, self.usage, gain, waiting)[None]


class FixedPrices(PeriodPolicy):
    def __init__(self, problem: DynamicMatching, prices: Floats) -> None:
        super().__init__(problem)
        self.prices, stage = np.unique(prices, axis=0, return_inverse=True)
        self.stage = stage.ravel()

    def plan(self, solver: Solver, period: int, waiting: Ints) -> Plan:
        return self.greedy(solver, self.prices[self.stage[period]], waiting)


class FreshPrices(PeriodPolicy):
    def __init__(self, problem: DynamicMatching, program: type[Program]) -> None:
        super().__init__(problem)
        self.program = program(self.market, self.market.periods)

    def plan(self, solver: Solver, period: int, waiting: Ints) -> Plan:
        prices = self.program.solve(solver, period, waiting).prices[period]
        return self.greedy(solver, prices, waiting)


class Allocation(PeriodPolicy):
    """Algorithm 4: book what the ALP books, on average for pairs and rounded down with triples."""

    def __init__(self, problem: DynamicMatching) -> None:
        super().__init__(problem)
        self.program = Approximate(self.market, self.market.periods)

    def plan(self, solver: Solver, period: int, waiting: Ints) -> Plan:
        amounts = self.program.solve(solver, period, waiting).bookings
        if self.program.cuts_blossoms:
            return lottery(solver, self.usage, amounts, waiting)
        return np.ones(1), round_down(amounts)[None]


class Lookahead(PeriodPolicy):
    """Algorithm 6: what the fluid program of the next few periods books now, rounded down."""

    def __init__(self, problem: DynamicMatching, horizon: int = 5) -> None:
        super().__init__(problem)
        span = min(1 + checks.whole("horizon", horizon, 0, MAX_PERIODS), self.market.periods)
        self.program = Fluid(self.market, span)
        self.stage = (self.stage + span - self.market.periods).clip(0)

    def plan(self, solver: Solver, period: int, waiting: Ints) -> Plan:
        amounts = self.program.solve(solver, self.stage[period], waiting).bookings
        return np.ones(1), round_down(amounts)[None]


def myopic_policy(problem: DynamicMatching) -> FixedPrices:
    return FixedPrices(problem, np.zeros((problem.model.periods, len(problem.model.initial))))


def alp_prices(problem: DynamicMatching) -> Floats:
    market = problem.model
    return Approximate(market, market.periods).solve(Solver(), 0, market.initial).prices


def alp_primal_policy(problem: DynamicMatching) -> FixedPrices:
    return FixedPrices(problem, alp_prices(problem))


def alp_tuned_policy(problem: DynamicMatching) -> Policy:
    market = problem.model
    agents = market.initial.sum() + market.periods * market.arrival_rate.sum()
    if agents > MAX_TUNED_AGENTS:
        raise NotApplicableError(
            f"tuning would play episodes of about {agents:,.0f} agents, over the limit of "
            f"{MAX_TUNED_AGENTS:,}: use alp-primal, or fewer periods"
        )
    prices = alp_prices(problem)

    def policy_at(factor: float) -> FixedPrices:
        return FixedPrices(problem, factor * prices)

    seeds = seeds_within(TUNING_PERIODS, market.periods, MOST_TUNING_SEEDS)
    return tuned("factor", policy_at, seeds, PRICE_FACTORS, published=1.0)


def alp_resolving_policy(problem: DynamicMatching) -> FreshPrices:
    return FreshPrices(problem, Approximate)


def dlp_policy(problem: DynamicMatching) -> FreshPrices:
    return FreshPrices(problem, Deterministic)
