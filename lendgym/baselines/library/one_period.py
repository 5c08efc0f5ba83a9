"""The paper's model of one title for one loan period, in which no copy comes back (section 2).

For every instance, `lp_value >= optimal_value >= policy_value >= approximate_value`, and the last
is at least half the first.

Examples:
    >>> from lendgym.baselines.library import one_period
    >>> model = one_period.OnePeriod([[1, 0]], [[0.5, 0.0]], [[1.0, 1.0]], periods=2)
    >>> one_period.lp_value(model), one_period.optimal_value(model)
    (1.0, 0.75)
"""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import linprog

from lendgym.envs.core import checks
from lendgym.envs.core.jit import Floats, Ints, kernel
from lendgym.envs.library.gamma import (
    HoldDemand,
    Values,
    new_values,
    rank_holds,
    set_place,
    step_back_open,
    step_back_reserved,
)
from lendgym.errors import InputError, NotApplicableError

MAX_STATES = 1_000_000
OPEN, RESERVED = 0, 1
BROWSE, HOLD = 0, 1


@dataclass(frozen=True, eq=False)
class OnePeriod:
    """One title for one loan period.

    Attributes:
        stock: c, as branches by (open, reserved).
        arrival: λ, as branches by (browse, hold): the chance of that patron in a period.
        reward: r, as branches by (browse, hold).
        periods: T.
    """

    stock: Any
    arrival: Any
    reward: Any
    periods: int

    def __post_init__(self) -> None:
        stock = checks.wholes("stock", self.stock, (None, 2))
        checks.keep(
            self,
            stock=stock,
            arrival=checks.numbers("arrival", self.arrival, stock.shape, high=1.0),
            reward=checks.numbers("reward", self.reward, stock.shape),
            periods=checks.whole("periods", self.periods, 1, 100_000),
        )
        if self.arrival.sum() > 1 + 1e-9:
            raise InputError("arrival must sum to at most 1: a period has one patron at most")

    def patrons(self) -> list[tuple[float, float, list[int]]]:
        """Each patron type's chance, reward, and the copy types (flat indices) that serve it."""
        branches = range(len(self.stock))
        anywhere = [2 * branch + OPEN for branch in branches]
        return [
            (
                self.arrival[branch, kind],
                self.reward[branch, kind],
                anywhere if kind == HOLD else [2 * branch + RESERVED, 2 * branch + OPEN],
            )
            for branch, kind in itertools.product(branches, (BROWSE, HOLD))
        ]


def lp_value(model: OnePeriod) -> float:
    """LP (1)."""
    patrons = model.patrons()
    pairs = [(patron, kind) for patron, (*_, kinds) in enumerate(patrons) for kind in kinds]
    uses = np.zeros((len(patrons) + model.stock.size, len(pairs)))
    for column, (patron, kind) in enumerate(pairs):
        uses[patron, column] = uses[len(patrons) + kind, column] = 1.0
    limits = np.concatenate([model.periods * model.arrival.ravel(), model.stock.ravel()])
    return -linprog([-patrons[patron][1] for patron, _ in pairs], A_ub=uses, b_ub=limits).fun


def coefficients(model: OnePeriod) -> Floats:
    """Algorithm 1: periods 1 to T + 1, by branches, by (open, reserved)."""
    table = np.zeros((model.periods + 1, *model.stock.shape))
    holds = rank_holds(model.arrival[:, HOLD], model.reward[:, HOLD])
    values = new_values(1, len(model.stock), 1)
    order = np.argsort(model.stock[:, OPEN] == 0, kind="stable")  # Open stock first.
    _fill(table, model.stock[order], model.arrival[order], model.reward[order], holds, values)
    return table[:, order.argsort()]


@kernel
def _fill(
    table: Floats, stock: Ints, arrival: Floats, reward: Floats, holds: HoldDemand, values: Values
) -> None:
    stocked = 0
    for branch in range(len(stock)):
        stocked += stock[branch, OPEN] > 0
        copies = stock[branch, OPEN], stock[branch, RESERVED]
        set_place(values, 0, branch, copies, arrival[branch, BROWSE], reward[branch, BROWSE])
    for period in range(len(table) - 2, -1, -1):
        step_back_reserved(values, 0, len(stock))
        step_back_open(values, 0, 0, (stocked, len(stock)), holds, 1.0)
        for branch in range(len(stock)):
            table[period, branch, OPEN] = values.open[0, branch]
            table[period, branch, RESERVED] = values.reserved[0, branch]


def approximate_value(model: OnePeriod) -> float:
    """H of eq. 2, at the start."""
    return float((coefficients(model)[0] * model.stock).sum())


def optimal_value(model: OnePeriod) -> float:
    """V, by the exact dynamic program."""
    return _backward_pass(model, None)


def policy_value(model: OnePeriod) -> float:
    """R of eq. 4: the exact expected reward of the rule in eq. 3."""
    return _backward_pass(model, coefficients(model).reshape(model.periods + 1, -1))


def _backward_pass(model: OnePeriod, prices: Floats | None) -> float:
    stock = model.stock.ravel()
    states = math.prod((stock + 1).tolist())
    if states > MAX_STATES:
        raise NotApplicableError(f"stock gives {states:,} states; the limit is {MAX_STATES:,}")
    strides = np.cumprod([1, *(stock[:-1] + 1)])
    state = np.arange(states)
    value = np.zeros(states)
    for period in range(model.periods, 0, -1):
        # What is lost by giving up a copy of each type; infinite where there is none.
        loss = {
            kind: np.where(state // stride % (copies + 1), value - np.roll(value, stride), np.inf)
            for kind, (stride, copies) in enumerate(zip(strides, stock, strict=True))
            if copies
        }
        for chance, reward, kinds in model.patrons():
            gain = np.zeros(states)
            stocked = [kind for kind in kinds if kind in loss]
            if prices is None:
                for kind in stocked:
                    gain = np.maximum(gain, reward - loss[kind])
            else:  # Dearest first, so that the cheapest in stock has the last word.
                for kind in sorted(stocked, key=prices[period].__getitem__)[::-1]:
                    if prices[period, kind] <= reward:
                        gain = np.where(loss[kind] < np.inf, reward - loss[kind], gain)
            value = value + chance * gain
    return float(value[-1])
