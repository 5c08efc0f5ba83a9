"""The best stock of one firm or product, and how far it moves with what was assumed."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any, NamedTuple

from lendgym.envs.core.settings import make_params
from lendgym.envs.demand.log import Log
from lendgym.plan.stock.firm import Firm, Seasons
from lendgym.plan.stock.outlook import Outlook

_MOVES = 0.02  # Of the stock, and at least one unit.


class Doubts(NamedTuple):
    """The best stock under other assumptions."""

    without_unseen: int | None  # With no demand but the log's; None if none was added.
    across_trend: tuple[int, int] | None
    by_cost: dict[str, tuple[int, int]]  # With an assumed cost at nothing, and at twice as much.
    without_growth: int | None = None  # None unless a clear change in demand was carried on.

    def costs_that_move(self, best: int) -> dict[str, tuple[int, int]]:
        least = max(1, _MOVES * best)
        return {
            name: stocks
            for name, stocks in self.by_cost.items()
            if max(abs(stock - best) for stock in stocks) >= least
        }


class Advisor:
    """Plays each level once. Profit rises with the stock and then falls, so it needs only a few."""

    def __init__(self, firm: Firm, policy: str, seeds: int) -> None:
        self.firm, self.policy, self.seeds = firm, policy, seeds
        self.played: dict[int, Seasons] = {}

    def at(self, units: int) -> Seasons:
        if units not in self.played:
            self.played[units] = self.firm.play(self.policy, units, range(self.seeds))
        return self.played[units]

    def best(self, near: int, dearer: Mapping[str, float] | None = None) -> int:
        """The first level at which one more unit adds nothing."""

        @cache
        def rises(units: int) -> bool:
            profit, more = (self.at(each).profit_if(dearer or {}) for each in (units, units + 1))
            return more > profit + 1e-9 * abs(profit)

        low, high, step = near, near, 1
        while low > 0 and not rises(low - 1):
            low, high, step = max(0, low - step), low - 1, 2 * step
        while rises(high):
            low, high, step = high + 1, high + step, 2 * step
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if rises(middle) else (low, middle)
        return low

    def doubts(self, best: int, outlook: Outlook | None, assumed: Collection[str]) -> Doubts:
        params: Any = make_params(self.firm.env_id, self.firm.settings)
        by_cost = {
            name: (self.best(best, {name: -cost}), self.best(best, {name: cost}))
            for name in self.firm.stocking.charges
            if name in assumed and (cost := getattr(params, name))
        }
        without_unseen = across = None
        if outlook and outlook.unseen:
            without_unseen = self._best_on(outlook.seasons(with_unseen=False), best)
        if outlook and (slopes := outlook.slopes):
            fewest, most = (self._best_on(outlook.seasons(slope), best) for slope in slopes)
            across = min(fewest, best), max(most, best)
        level = None
        is_trend = outlook and outlook.days and outlook.growth is None and not outlook.pool
        if outlook and is_trend and abs(outlook.slope) > _MOVES:
            level = self._best_on(outlook.seasons(0.0), best)
        return Doubts(without_unseen, across, by_cost, level)

    def _best_on(self, log: Log | None, near: int) -> int:
        if log is None:
            return 0
        scale = log.customers / self.firm.settings["log"].customers
        firm = self.firm.with_log(quickest(log, self.firm, self.policy))
        return Advisor(firm, self.policy, self.seeds).best(round(near * scale))


def quickest(log: Log, firm: Firm, policy: str) -> Log:
    return log.walk_ins if policy in firm.stocking.ignore_notice else log
