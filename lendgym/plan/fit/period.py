"""The days that a log covers, and how evenly its rows fall on them."""

import calendar
from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.special import chdtrc

from lendgym.envs.core.jit import Floats, Ints
from lendgym.errors import InputError
from lendgym.tables import Table
from lendgym.tables.dates import ONE_DAY, Moments
from lendgym.wording import counted

STEADY_RATE = "the model has one steady rate"

_DAY = "datetime64[D]"
# Strays are at most this share of the rows, and this many times sparser than the rest.
_STRAY_SHARE, _STRAY_SPARSENESS = 0.1, 20
_STRAY_DAYS = 14, 60  # They lie as far from the rest as the rest is long, within these limits.
_FULL_MONTH_DAYS = 14


@dataclass(frozen=True)
class Period:
    first: np.datetime64
    days: int

    def __str__(self) -> str:
        last = self.first + (self.days - 1) * ONE_DAY
        return f"{self.first} to {last} ({counted(self.days, 'day')})"

    def day_of(self, moments: Moments) -> Ints:
        return (moments.astype(_DAY) - self.first).astype(np.int32)

    def days_to(self, moments: Moments) -> Floats:
        """As `day_of`, with NaN where there is no moment."""
        return (moments.astype(_DAY) - self.first) / ONE_DAY

    def daily_counts(self, days: Ints) -> Ints:
        return np.bincount(days, minlength=self.days)


def keep_period(log: Table, name: str, start: date | None, end: date | None) -> Period:
    """Drop the rows whose `log[name]` is outside the stated period, or far from all the rest."""
    if start and end and end < start:
        raise InputError(f"--end {end} is before --start {start}")
    if start:
        log.drop(log[name].astype(_DAY) < np.datetime64(start), f"before {start}")
    if end:
        log.drop(log[name].astype(_DAY) > np.datetime64(end), f"after {end}")
    first, last = _without_strays(log[name].astype(_DAY))
    first, last = np.datetime64(start) if start else first, np.datetime64(end) if end else last
    days = log[name].astype(_DAY)
    reason = f"dated far outside {first} to {last}; --start and --end set the period"
    log.drop((days < first) | (days > last), reason)
    return Period(first, int((last - first).astype(int)) + 1)


def _without_strays(days: Moments) -> tuple[np.datetime64, np.datetime64]:
    """A mistyped year or a few old loans would stretch the period, and so shrink every rate."""
    distinct, counts = np.unique(days, return_counts=True)
    offsets = (distinct - distinct[0]).astype(int)
    few = max(_STRAY_SHARE * len(days), len(days) > 2)
    first, last = offsets[np.searchsorted(counts.cumsum(), [few + 0.5, len(days) - few - 0.5])]
    core_days = last - first + 1
    sparse_rate = (len(days) - 2 * few) / core_days / _STRAY_SPARSENESS
    least_days = np.clip(core_days, *_STRAY_DAYS)

    def stray_days(distance: Ints, rows: Ints) -> int:
        """How many of the dates at one end to leave out."""
        beyond = rows.cumsum() - rows
        shortfall = sparse_rate * distance - beyond
        rest_begins = np.argmax(np.where(beyond <= few, shortfall, 0))
        return int(np.argmax(distance >= distance[rest_begins] - least_days))

    early = stray_days(offsets, counts)
    late = stray_days(offsets[-1] - offsets[::-1], counts[::-1])
    return distinct[early], distinct[-1 - late]


def seasonality(
    period: Period, days: Ints, what: str, upshot: str = STEADY_RATE, trend: Floats | None = None
) -> list[str]:
    """A sentence, if the months differ by more than chance and by more than a fifth.

    `trend` is the level of each day that growth alone would give.
    """
    dates = period.first + np.arange(period.days) * ONE_DAY
    months = dates.astype("datetime64[M]").astype(int) % 12
    exposure = np.bincount(months, minlength=12)
    counts = np.bincount(months, period.daily_counts(days), minlength=12)
    covered = np.flatnonzero(exposure >= _FULL_MONTH_DAYS)
    if trend is not None:
        exposure = np.bincount(months, trend / trend.mean(), minlength=12)
    if len(covered) < 2 or not counts[covered].any():
        return []
    counts, exposure = counts[covered], exposure[covered]
    rates = counts / exposure
    # Pearson's test, without `scipy.stats`, whose import would cost every reader a second.
    even = counts.sum() * exposure / exposure.sum()
    chance = chdtrc(len(counts) - 1, ((counts - even) ** 2 / even).sum())
    if chance > 0.01 or rates.max() < 1.2 * rates.min():
        return []
    high, low = (calendar.month_name[covered[at] + 1] for at in (rates.argmax(), rates.argmin()))
    return [
        f"Seasonality: {what} run from {rates.min():,.1f} a day in {low} to {rates.max():,.1f} "
        f"in {high}; {upshot}."
    ]
