"""The demand that advice is for: the log's own, or what lies behind it or ahead of it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lendgym.envs.core.jit import Floats, Ints
from lendgym.envs.demand.blocks import DAY, group_blocks
from lendgym.envs.demand.log import Log
from lendgym.plan.stock.ensemble import Ensemble, ensemble_of
from lendgym.plan.stock.history import FEW_BOOKINGS, History
from lendgym.plan.stock.sold_out import SoldOut, daily_rates, sold_out_time
from lendgym.plan.stock.trend import YEAR, YEAR_OR_NEARLY, Trend, trend_of

_WEEKS_OF_A_YEAR = 364  # In days.
_BORROWED_LENGTHS = 3  # The pool's lengths count as so many bookings of a product's own.
_GAP_DAYS = 14  # And so many of them would usually have had a customer.
_LATE_START_DAYS, _LATE_START_GAPS = 56, 10


class Pool(NamedTuple):
    """All of a firm's products together."""

    log: Log
    trend: Trend
    level: Floats  # Of each day's demand, with a mean of 1.
    usual_count: float  # Of a product's bookings,
    weight: float  # and how many logs' worth of evidence that is.


def pool_of(log: Log, counts: Ints, looks_ahead: bool) -> Pool:
    level = daily_rates(log.starts_in_cells(DAY), np.ones(log.days))
    mean, excess = counts.mean(), counts.var() - counts.mean()
    weight = min(mean / excess, 1.0) if excess > 0 else 1.0
    trend = trend_of(log, None) if looks_ahead else Trend()
    return Pool(log, trend, level / level.mean(), float(mean), float(weight))


@dataclass(frozen=True)
class Outlook:
    log: Log
    history: History | None  # None where the file does not say, and then no demand is added.
    days: range | None = None  # Counted from the log's first. None for the log's own.
    growth: float | None = None  # In a year, in place of the trend.
    price_slope: float = 0.0
    pool: Pool | None = None

    @cached_property
    def sold_out(self) -> SoldOut | None:
        return sold_out_time(self.log, self.history) if self.history else None

    @property
    def unseen(self) -> SoldOut | None:
        return self.sold_out if self.sold_out and self.sold_out.turned_away else None

    @property
    def borrows(self) -> bool:
        return self.pool is not None and self.log.customers < FEW_BOOKINGS

    @property
    def is_the_log(self) -> bool:
        return self.days is None and not self.unseen and not self.borrows

    @cached_property
    def launch(self) -> int:
        """The day of a product's first booking, if it came in late and is still lent. Else 0."""
        first, last = (int(day) for day in self.log.start[[0, -1]] // DAY)
        long = max(_LATE_START_DAYS, _LATE_START_GAPS * (self.log.days - first) / self.log.requests)
        is_new = first > long and self.log.days - last < long / 2
        return first if self.pool and not self.borrows and is_new else 0

    @property
    def has_a_year(self) -> bool:
        return self.log.days - self.launch >= YEAR_OR_NEARLY

    @cached_property
    def trend(self) -> Trend:
        return trend_of(self.log, self.unseen, self.launch, self.pool and self.pool.trend)

    @property
    def slope(self) -> float:
        """The one that the advice assumes for the days after the log."""
        if self.growth is not None:
            return float(np.log1p(self.growth))
        return self.trend.likely if self.has_a_year else 0.0

    @property
    def slopes(self) -> tuple[float, float] | None:
        """The ends of its 90% interval. Products move together, across that of the whole firm."""
        trend = self.pool.trend if self.pool else self.trend
        if self.days is None or self.growth is not None or not trend.interval or trend.doubt:
            return None
        low, high = np.array(trend.interval) + self.trend.likely - trend.likely
        return min(low, self.slope), max(high, self.slope)

    @cached_property
    def gap(self) -> range | None:
        """The longest run of days with no customer, if chance could not explain it."""
        days = np.unique(self.log.walk_ins.start // DAY)
        at = int(np.diff(days, append=days[-1]).argmax())
        run = range(days[at] + 1, days[min(at + 1, len(days) - 1)])
        is_long = len(run) >= _GAP_DAYS and len(run) * len(days) / self.log.days >= _GAP_DAYS
        return run if is_long else None

    def seasons(self, slope: float | None = None, with_unseen: bool = True) -> Log | None:
        """None if no customer is expected."""
        log, unseen = self.log, self.unseen if with_unseen else None
        if self.days is None and not unseen and not self.borrows:
            return log
        like, factor = np.arange(log.days), np.ones(log.days)
        already_out = log.already_out
        if self.days is not None:
            like, factor = self._days_ahead(self.slope if slope is None else slope)
            back = log.spans(~log.cancelled)[1] - self.days.start * DAY
            already_out = back[back > 0]
        if self.pool and self.borrows:
            count = log.customers + (unseen.turned_away if unseen else 0)
            likely = (count + self.pool.weight * self.pool.usual_count) / (1 + self.pool.weight)
            factor = factor * self.pool.level[like] * likely / count
            groups = np.zeros(log.days, int)
        else:
            groups = group_blocks(log.starts_in_cells(DAY), DAY, log.mean_duration, log.tolerance)
        made = ensemble_of(log, like, groups, factor, unseen, already_out)
        if made and self.pool and self.borrows:
            made = self._with_borrowed_lengths(made, self.pool.log.walk_ins)
        if made and made.price is not None and self.days and self.price_slope:
            dearer = np.exp(self.price_slope * (np.array(self.days) - like) / YEAR)
            made = replace(made, price=made.price * dearer[made.start // DAY])
        return made

    def _days_ahead(self, slope: float) -> tuple[Ints, Floats]:
        """For each, the log's latest day at that time of week and year, and the growth since."""
        assert self.days is not None
        end, day = self.log.days, np.array(self.days)
        known = end - self.launch
        cycle = _WEEKS_OF_A_YEAR if self.has_a_year else known // 7 * 7 or known
        like = end - cycle + (day - end) % cycle
        like = np.where(like < self.launch, like + 14, like)  # Its year may be two weeks short.
        if self.has_a_year or self.growth is not None:
            return like, np.exp(slope * (day - like) / YEAR)
        return like, np.exp((self.trend.likely * (end - like) + slope * (day - end)) / YEAR)

    def _with_borrowed_lengths(self, made: Ensemble, pool: Log) -> Ensemble:
        rng, count = np.random.default_rng(1), len(made.start)
        borrowed = rng.random(count) < _BORROWED_LENGTHS / (_BORROWED_LENGTHS + self.log.customers)
        rows = rng.integers(len(pool.start), size=count)
        stated = np.where(borrowed, pool.stated_lengths[rows], made.stated_lengths)
        duration = np.where(borrowed, pool.duration[rows], made.duration)
        return replace(made, duration=duration, stated=stated)
