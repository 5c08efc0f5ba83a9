"""The thesis's two linear programs over the periods to come, and the bounds that they give."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from lendgym.baselines.matching.blossoms import run_with_blossoms
from lendgym.baselines.matching.packing import usage_of
from lendgym.baselines.solver import Columns, Solver
from lendgym.envs.core.jit import Floats, Ints, Keys
from lendgym.envs.matching.problem import DynamicMatching
from lendgym.envs.matching.state import Market
from lendgym.errors import NotApplicableError

MAX_VARIABLES = 500_000


class Optimum(NamedTuple):
    value: float
    bookings: Floats  # In the first period that was solved for.
    # V: for each period and type, the worth of an agent who is there in the period after it.
    prices: Floats


class Program(ABC):
    """A block of variables, cycles then types, and a row for each type, in every period.

    To solve from a later period is to give the earlier ones no agents. Only the right-hand side
    changes, so one basis, the optimal one at the start, is a warm start for every state.
    """

    cuts_blossoms = False

    def __init__(self, market: Market, periods: int) -> None:
        variables = periods * (len(market.size) + len(market.initial))
        if variables > MAX_VARIABLES:
            raise NotApplicableError(
                f"the linear program would have {variables:,} variables, over {MAX_VARIABLES:,}: "
                "use fewer periods, types or cycles"
            )
        self.market, self.periods, self.usage = market, periods, usage_of(market)
        self.stays = 1 - market.departure
        self.gain, own, carried = self.blocks()
        self.unit = float(np.abs(self.gain).max()) or 1.0
        matrix = sparse.csc_array(
            sparse.kron(sparse.eye_array(periods), sparse.coo_array(own), "csc")
            - sparse.kron(sparse.eye_array(periods, k=-1), sparse.coo_array(carried), "csc")
        )
        self.matrix = Columns(matrix.indptr, matrix.indices, matrix.data)
        self.basis: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"basis": None}

    @abstractmethod
    def blocks(self) -> tuple[Floats, Floats, Floats]:
        """Each period's gains, and the blocks of `own @ now - carried @ before == arrivals`."""

    @abstractmethod
    def first_supply(self, waiting: Ints) -> Floats:
        """The right-hand side of the first period."""

    @abstractmethod
    def read(self, value: float, duals: Floats, waiting: Ints) -> tuple[float, Floats]:
        """The value and prices, from the solver's."""

    def solve(self, solver: Solver, period: int, waiting: Ints) -> Optimum:
        if self.basis is None:
            self._load(solver, 0, self.market.initial)
            self.basis = solver.optimal_basis()
        self._load(solver, period, waiting)
        solver.highs.setBasis(self.basis)
        first, pairs = period * self.gain.shape[1], self.market.members[:, :2]
        optimum = (
            run_with_blossoms(solver, pairs, waiting, first) if self.cuts_blossoms else solver.run()
        )
        bookings = np.array(optimum.col_value[first : first + len(pairs)]).clip(0)
        duals = np.array(optimum.row_dual[: self.periods * len(waiting)]).reshape(self.periods, -1)
        value = solver.highs.getObjectiveValue()
        value, prices = self.read(value * self.unit, duals * self.unit, waiting)
        return Optimum(value, bookings, np.vstack([prices, np.zeros(len(waiting))]))

    def _load(self, solver: Solver, period: int, waiting: Ints) -> None:
        supply = np.zeros((self.periods, len(waiting)))
        supply[period], supply[period + 1 :] = self.first_supply(waiting), self.market.arrival_rate
        solver.load(self.gain.ravel() / self.unit, self.matrix, supply.ravel(), supply.ravel())


class Fluid(Program):
    """Eqs. 2.12 and 2.13, with idle agents as the variables of the types: s = usage @ x + idle."""

    def blocks(self) -> tuple[Floats, Floats, Floats]:
        market, idle = self.market, np.eye(len(self.stays))
        present = np.hstack([self.usage, idle])
        unmatched = np.hstack([self.usage * (1 - market.success), idle])
        gain = -market.waiting_cost @ present
        gain[: len(market.size)] += market.success * market.reward
        return np.tile(gain, (self.periods, 1)), present, self.stays[:, None] * unmatched

    def first_supply(self, waiting: Ints) -> Floats:
        return waiting.astype(float)

    def read(self, value: float, duals: Floats, waiting: Ints) -> tuple[float, Floats]:
        return value, duals[1:]


class Approximate(Fluid):
    """The ALP: with pairs alone, the first period's bookings also obey eq. 2.14."""

    def __init__(self, market: Market, periods: int) -> None:
        super().__init__(market, periods)
        self.cuts_blossoms = bool(market.size.max() == 2)


class Deterministic(Program):
    """The DLP of eq. A.10. The variables of the types are the next period's agents."""

    def blocks(self) -> tuple[Floats, Floats, Floats]:
        market = self.market
        removed = self.stays[:, None] * self.usage * market.success
        pay = market.success * market.reward
        if (pay[~removed.any(axis=0)] > 0).any():
            raise NotApplicableError(
                "the deterministic LP is unbounded where all of a cycle's types have departure=1"
            )
        gain = np.tile(np.append(pay, -market.waiting_cost), (self.periods, 1))
        gain[-1, len(pay) :] = 0  # Nobody waits after the end.
        own = np.hstack([removed, np.eye(len(removed))])
        return gain, own, np.hstack([np.zeros_like(removed), np.diag(self.stays)])

    def first_supply(self, waiting: Ints) -> Floats:
        return self.stays * waiting + self.market.arrival_rate

    def read(self, value: float, duals: Floats, waiting: Ints) -> tuple[float, Floats]:
        return value - float(self.market.waiting_cost @ waiting), duals[:-1]


def bound(program: type[Program], problem: DynamicMatching, seeds: Keys) -> Floats:
    market = problem.model
    optimum = program(market, market.periods).solve(Solver(), 0, market.initial)
    return np.full(len(seeds), optimum.value)
