"""The demand that a log lacks because every unit was out.

Customers who walk in come at the same rate whether or not a unit is free. So the rate is the
bookings over the time with a unit free, and it says how many came in the rest of the time. The
rate varies by hour, weekday and time of year, and the ceiling follows a fleet that grew.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import gammainc, xlogy

from lendgym.envs.core.jit import Flags, Floats, Ints
from lendgym.envs.demand.blocks import DAY, HOUR
from lendgym.envs.demand.log import Log
from lendgym.plan.notes import SOLD_OUT
from lendgym.plan.stock.history import History
from lendgym.wording import counted

# A count of units out is a ceiling if it is reached so often, and so many should have passed it.
_FEWEST_HITS, _FEWEST_MISSING = 5, 7.0
_WORTH_TELLING = 0.02, 3.0  # As a share of the demand, and in customers.
_MOST_UNSEEN = 0.75
_SOME = 0.25  # Of the bookings.
_SMOOTHING_DAYS = (4, 8, 16, 32, 64)
_ROUNDS = 20
# Bookings made ahead seldom fill the very last unit, so nearly full counts there.
_NEARLY_FULL_FROM, _NEARLY_FULL_SHARE, _NEARLY_FULL_RENTALS = 16, 0.1, 10


class SoldOut(NamedTuple):
    units: int
    share_of_time: float
    why_a_floor: str  # Empty where the demand is estimated.
    # The spans of time in which all were out, each within one hour, and who came in each.
    begins: Ints = np.zeros(0, np.int64)
    ends: Ints = np.zeros(0, np.int64)
    missing: Floats = np.zeros(0)
    open_share: Floats = np.zeros(0)  # Of each day's demand, what came while a unit was free.
    share_of_demand: float = 0.0

    @property
    def turned_away(self) -> float:
        return float(self.missing.sum())

    def sentence(self) -> str:
        if self.why_a_floor:
            return (
                f"the log stays at or near {counted(self.units, 'unit')} out for "
                f"{self.share_of_time:.0%} of the time, and those who were turned away are not in "
                f"it. {self.why_a_floor}"
            )
        return (
            f"every unit was out for {self.share_of_time:.0%} of the time. Going by the rest of "
            f"the time, about {counted(self.turned_away, 'customer')} "
            f"({self.share_of_demand:.0%} of the demand) came then and are not in the log."
        )

    def note(self) -> str:
        return SOLD_OUT + self.sentence()


class _Levels(NamedTuple):
    """From each moment at which it changes, the count of units out."""

    begins: Ints
    ends: Ints
    out: Ints

    def seconds(self, rows: Flags) -> int:
        return int((self.ends - self.begins)[rows].sum())


def sold_out_time(log: Log, history: History) -> SoldOut | None:
    """None if the firm seldom or never ran out, or logged its refusals."""
    levels = _levels(log, history.guessed_out)
    peak, season = int(levels.out.max()), log.days * DAY
    if history.has_refusals:
        return None
    # A fleet may have grown, so any count that had not yet been passed may be a ceiling.
    full = (levels.out == np.maximum.accumulate(levels.out)) & (levels.out > 0)
    is_known = (history.fleet or 0) >= peak
    is_fleet = np.arange(peak + 1) == history.fleet
    estimate, level = _estimate(log, levels, full)
    hits = np.bincount(levels.out[full], minlength=peak + 1)
    missing = np.bincount(level, estimate.missing, peak + 1)
    full &= (is_fleet | ((hits >= _FEWEST_HITS) & (missing >= _FEWEST_MISSING)))[levels.out]
    is_ahead = (log.notice > log.mean_duration / 10).mean() > _SOME
    if is_ahead and (near := _nearly_full(log, levels, history.fleet if is_known else peak)).any():
        return SoldOut(peak, levels.seconds(near | full) / season, _AHEAD)
    if not full.any():
        return None
    estimate, _ = _estimate(log, levels, full)
    if estimate.share_of_demand < _WORTH_TELLING[0] or estimate.turned_away < _WORTH_TELLING[1]:
        return None
    for applies, why in (
        (is_ahead, _AHEAD),
        (not is_known, "If that was your whole fleet, --set units=N has them estimated."),
        (
            _is_timetabled(log),
            "Bookings start in batches or as others end, so they are not estimated.",
        ),
        (estimate.share_of_demand > _MOST_UNSEEN, "A unit was too seldom free to estimate them."),
    ):
        if applies:
            return SoldOut(estimate.units, estimate.share_of_time, why)
    return estimate


_AHEAD = "They cannot be estimated where customers book ahead: log the requests that you refuse."


def _levels(log: Log, guessed_out: int) -> _Levels:
    shown = len(log.already_out) - guessed_out
    starts, ends = (
        np.sort(np.delete(times, slice(shown, len(log.already_out))))
        for times in log.spans(~log.cancelled)
    )
    times = np.unique(np.concatenate([starts, ends[ends < log.days * DAY]]))
    out = starts.searchsorted(times, "right") - ends.searchsorted(times, "right")
    return _Levels(times, np.append(times[1:], log.days * DAY), out)


def _nearly_full(log: Log, levels: _Levels, fleet: int | None) -> Flags:
    assert fleet is not None
    near = levels.out >= fleet - np.sqrt(fleet) / 2
    least = max(_NEARLY_FULL_SHARE * log.days * DAY, _NEARLY_FULL_RENTALS * log.mean_duration)
    return near & (fleet >= _NEARLY_FULL_FROM and levels.seconds(near) >= least)


def _is_dated(log: Log) -> bool:
    return not np.ptp(log.start % DAY)


def _is_timetabled(log: Log) -> bool:
    """Those who wait for a return or a slot do not come at random, as the estimate needs."""
    starts = log.start[~log.cancelled]
    as_another_ends = np.isin(starts, starts + log.duration[~log.cancelled]).mean()
    by_chance = np.isin(starts + 60, starts + log.duration[~log.cancelled]).mean()
    return not _is_dated(log) and bool(as_another_ends - by_chance > _SOME)


def _estimate(log: Log, levels: _Levels, full: Flags) -> tuple[SoldOut, Ints]:
    """If units ran out in the spans that are `full`. Also the count out in each of its spans."""
    counts = log.starts_in_cells(HOUR).reshape(-1, 24)
    is_dated = _is_dated(log)
    marks = (
        np.arange(log.days) * DAY + log.start[0] % DAY
        if is_dated
        else np.arange(counts.size) * HOUR
    )
    begins = marks if is_dated else np.union1d(marks, levels.begins)
    span = levels.begins.searchsorted(begins, "right") - 1
    closed = (span >= 0) & full[span]
    ends = begins + 1 if is_dated else np.append(begins[1:], log.days * DAY)
    begins, ends, level = begins[closed], ends[closed], levels.out[span[closed]]
    day, daily = begins // DAY, counts.sum(axis=1)
    if is_dated:
        shares = _shares_of_dates(daily, day)
    else:
        hour, lengths = begins // HOUR, (ends - begins) / HOUR
        hours_open = 1 - np.bincount(hour, lengths, counts.size).reshape(-1, 24)
        weights = _factors(counts.sum(axis=0), hours_open.sum(axis=0))
        shares = lengths * (weights / weights.sum())[hour % 24]
    open_share = (1 - np.bincount(day, shares, log.days)).clip(0)
    missing = shares * daily_rates(daily, open_share)[day]
    share_of_time = len(day) / log.days if is_dated else levels.seconds(full) / (log.days * DAY)
    share = missing.sum() / (missing.sum() + log.customers)
    units = int(level.max(initial=0))
    return SoldOut(units, share_of_time, "", begins, ends, missing, open_share, share), level


def _shares_of_dates(daily: Ints, day: Ints) -> Floats:
    """With no times of day, how much of a day is likely to be left after its last booking."""
    open_share, served = np.ones(len(daily)), daily[day]
    for _ in range(_ROUNDS if len(day) else 0):
        rate = daily_rates(daily, open_share)[day].clip(1e-9)
        at_least = np.maximum(gammainc(served.clip(1), rate), 1e-300)
        last = np.where(at_least > 1e-200, served / rate * gammainc(served + 1, rate) / at_least, 1)
        open_share[day], change = last, np.abs(last - open_share[day]).max()
        if change < 0.002:
            break
    return 1 - open_share[day]


def _factors(counts: Ints | Floats, exposure: Ints | Floats) -> Floats:
    """How busy each hour or weekday is, drawn towards 1 as far as chance could explain it."""
    expected = exposure * counts.sum() / max(exposure.sum(), 1e-9)
    seen = expected > 1e-9
    ratios = np.divide(counts, expected, out=np.ones(len(counts)), where=seen)
    surprise = (expected * (ratios - 1) ** 2).sum()
    return 1 + (ratios - 1) * max(0.0, 1 - (seen.sum() - 1) / max(surprise, 1e-9))


def daily_rates(counts: Ints, open_share: Floats) -> Floats:
    """A factor for each weekday, times the smooth level that best predicts each day left out."""
    weekday = np.arange(len(counts)) % 7
    factor = _factors(np.bincount(weekday, counts), np.bincount(weekday, open_share))[weekday]
    seen = np.array([counts, open_share * factor], float)
    mean = seen[0].sum() / max(seen[1].sum(), 1e-9)
    prior = np.array([[mean], [1.0]])  # A day's worth, for stretches in which nothing was free.

    def judged(totals: Floats) -> tuple[float, Floats]:
        others = (totals - seen).clip(0) + prior
        expected = seen[1] * others[0] / others[1]
        level = (totals[0] + prior[0]) / (totals[1] + prior[1])
        return float((xlogy(seen[0], expected.clip(1e-9)) - expected).sum()), level

    totals = [np.broadcast_to(seen.sum(axis=1, keepdims=True), seen.shape)]
    for days in _SMOOTHING_DAYS:
        totals.append(gaussian_filter1d(seen, days, mode="constant") * days * np.sqrt(2 * np.pi))
    return factor * max(map(judged, totals), key=lambda each: each[0])[1]
