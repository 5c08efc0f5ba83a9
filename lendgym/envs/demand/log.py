"""The keywords `log` and `demand_from`: a booking log with nothing personal in it, and its use."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from lendgym.envs.core import checks
from lendgym.envs.core.jit import Flags, Floats, Ints, Keys
from lendgym.envs.demand import synthetic
from lendgym.envs.demand.blocks import DAY, block_length, group_blocks
from lendgym.envs.demand.draws import CANDIDATE, Candidates, copies_of, count_bookings
from lendgym.envs.demand.profile import Profile, profile_of
from lendgym.errors import InputError, unknown
from lendgym.wording import counted

RATES, DRAWN, REPLAY = SOURCES = ("rates", "log", "replay")
MAX_BOOKINGS = 5_000_000
MAX_LOG_DAYS = 10_000  # A start plus a duration, in seconds, then fits 32 bits.
MAX_LOG_UNITS = 100_000
# Five Poisson counts with one mean lie within so many standard deviations 19 times in 20.
USUAL_TOLERANCE = 4.0
GOLDEN_RATIO = (1 + 5**0.5) / 2  # Its multiples fall evenly between whole numbers.
NONE_OUT = np.zeros(0, np.int64)

_SYNTHETIC = {"weekends": synthetic.weekends, "hotel": synthetic.hotel}
_COLUMNS = ("start", "duration", "notice", "price", "cancelled", "stated", "cancelled_after")
_KEYS = ("days", *_COLUMNS, "tolerance", "already_out")
_LAST_MOMENT = 1 - 1e-6  # Of the notice. Whoever does not show cancels then.
_CELLS_IN_A_BLOCK = 24


@dataclass(frozen=True, eq=False, repr=False)
class Log:
    """An entry for each booking, in order of start. Times are whole seconds."""

    days: int
    start: Ints  # From the first midnight.
    duration: Ints
    notice: Ints
    price: Floats | None
    cancelled: Flags
    tolerance: float
    already_out: Ints  # When each unit that is out at the first midnight comes back.
    is_synthetic: bool = False
    # Where the log says: the length that was asked for, and the share of its notice after which a
    # cancelled booking was withdrawn.
    stated: Ints | None = None
    cancelled_after: Floats | None = None
    _tables: dict[str, Candidates] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        kind = "a synthetic log" if self.is_synthetic else "a log"
        return f"{kind} of {counted(len(self.start), 'booking')} in {counted(self.days, 'day')}"

    @property
    def requests(self) -> int:
        return len(self.start)

    @property
    def stated_lengths(self) -> Ints:
        return self.duration if self.stated is None else self.stated

    @cached_property
    def customers(self) -> int:
        """The bookings that were not cancelled."""
        return int(np.count_nonzero(~self.cancelled))

    @cached_property
    def mean_duration(self) -> float:
        return float(self.duration[~self.cancelled].mean())

    @cached_property
    def mean_price(self) -> float | None:
        return None if self.price is None else float(self.price[~self.cancelled].mean())

    @cached_property
    def peak(self) -> int:
        """The units that it takes to serve every customer."""
        return most_at_once(*self.spans(~self.cancelled))

    @cached_property
    def out_in_turn(self) -> Ints:
        """`already_out`, so ordered that a stock too small for all has an even sample of them."""
        turns = (0.5 + np.arange(len(self.already_out)) * GOLDEN_RATIO) % 1
        return np.sort(self.already_out)[turns.argsort().argsort()].astype(np.int64)

    def spans(self, rows: Flags) -> tuple[Ints, Ints]:
        """When the units already out, and then these bookings, start and end."""
        starts = np.append(np.zeros_like(self.already_out), self.start[rows])
        return starts, starts + np.append(self.already_out, self.duration[rows])

    @cached_property
    def block(self) -> int:
        return block_length(self.duration[~self.cancelled])

    @cached_property
    def groups(self) -> Ints:
        counts = self.starts_in_cells(self.block)
        return group_blocks(counts, self.block, self.mean_duration, self.tolerance)

    @property
    def choices(self) -> Ints:
        """The number of ways in which each block can be drawn."""
        return np.bincount(self.groups)[self.groups]

    def starts_in_cells(self, cell: int) -> Ints:
        return np.bincount(self.start[~self.cancelled] // cell, minlength=self.days * DAY // cell)

    @cached_property
    def _expected_starts(self) -> Floats:
        counts = self.starts_in_cells(self.block // _CELLS_IN_A_BLOCK)
        totals = np.zeros((self.groups.max() + 1, _CELLS_IN_A_BLOCK))
        np.add.at(totals, self.groups, counts.reshape(-1, _CELLS_IN_A_BLOCK))
        return (totals / np.bincount(self.groups)[:, None])[self.groups].ravel()

    def profile(self, unit: int) -> Profile:
        """The mean of the drawn seasons, with time in units of so many seconds."""
        times = np.array([self.block / _CELLS_IN_A_BLOCK, self.mean_duration, DAY]) / unit
        return profile_of(self._expected_starts, *times)

    @cached_property
    def walk_ins(self) -> "Log":
        """The customers alone, coming as they start. A seed draws the same ones from both logs."""
        if not (self.notice.any() or self.cancelled.any()):
            return self
        return replace(self, **self.columns(~self.cancelled)).with_notice(0)

    def columns(self, rows: Flags | Ints) -> dict[str, Any]:
        """These bookings' entries, as keywords of `replace`."""
        return {name: each[rows] for name in _COLUMNS if (each := getattr(self, name)) is not None}

    def with_notice(self, days: float) -> "Log":
        return replace(self, notice=np.full(len(self.start), round(days * DAY)))

    def customers_in(self, source: str, seeds: Keys) -> Floats:
        """Those of each seed's season."""
        counts = np.zeros(len(seeds))
        count_bookings(self.walk_ins.candidates(source), seeds, counts)
        return counts

    def candidates(self, source: str) -> Candidates:
        if source not in self._tables:
            self._tables[source] = self._table(source == REPLAY)
        return self._tables[source]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_tables": {}}  # A problem carries the one that it plays.

    def _copies(self, replay: bool) -> tuple[Ints, Ints, Ints, Ints]:
        groups = np.arange(len(self.groups)) if replay else self.groups
        return copies_of(self.start // self.block, groups)

    def _table(self, replay: bool) -> Candidates:
        row, block, choice, choices = self._copies(replay)
        # Bookings of the same second are spread over half of it, so they start in the log's order.
        earlier, later = (self.start.searchsorted(self.start, side) for side in ("left", "right"))
        turn = (np.arange(len(self.start)) - earlier) / (later - earlier) / 2
        second = block * self.block + self.start[row] % self.block
        table = np.zeros(len(row), CANDIDATE)
        table["starts"], table["ends"] = second + turn[row], second + self.duration[row]
        table["arrives"] = table["starts"] - self.notice[row]
        price, mean = self.price, self.mean_price
        table["price"] = price[row] / mean if price is not None and mean else 1.0
        table["block"], table["choice"], table["choices"] = block, choice, choices
        table["cancelled"], table["stated"] = self.cancelled[row], self.stated_lengths[row]
        after = self.cancelled_after
        table["cancelled_after"] = -1 if after is None else after[row].clip(max=_LAST_MOMENT)
        return table.take(np.argsort(table["arrives"], kind="stable"))


def most_at_once(starts: Floats | Ints, ends: Floats | Ints) -> int:
    """What ends at the moment another starts does not overlap it."""
    over = np.searchsorted(np.sort(ends), np.sort(starts), side="right")
    return int((np.arange(1, len(starts) + 1) - over).max(initial=0))


def check_demand(log: Any, source: Any, forecast: Any) -> dict[str, Any]:
    """The three keywords that both problems share."""
    if checks.choice("demand_from", source, SOURCES) != RATES and log is None:
        raise InputError(f"demand_from={source!r} needs a log: `lendgym fit` stores one")
    checked = None if log is None else as_log(log)
    return {"log": checked, "forecast": checks.flag("forecast", forecast)}


def count_blocks(log: Log | None) -> int:
    return len(log.groups) if log else 0


def caption_of(log: Log | None, source: str) -> str:
    if log is None:
        return ""
    return {
        RATES: "demand from fitted rates (demand_from=log keeps the log's peaks)",
        DRAWN: f"seasons drawn from {log}",
        REPLAY: f"a replay of {log}",
    }[source]


def as_log(given: Any) -> Log:
    if isinstance(given, Log):
        return given
    if isinstance(given, str):
        return _synthetic(checks.choice("log", given, _SYNTHETIC))
    if not isinstance(given, Mapping) or not {"start", "duration"} <= set(given):
        raise InputError(f"log must map start and duration to lists, got {reprlib.repr(given)}")
    return _checked(given)


@cache
def _synthetic(name: str) -> Log:
    return _checked(_SYNTHETIC[name](), is_synthetic=True)


def _checked(given: Mapping[str, Any], is_synthetic: bool = False) -> Log:
    for key in given:
        if key not in _KEYS:
            raise unknown("log entry", key, _KEYS)
    longest = MAX_LOG_DAYS * DAY
    start = checks.wholes("the log's start", given["start"], high=longest - 1)
    shape = (checks.whole("the length of the log", len(start), 1, MAX_BOOKINGS),)
    order, least_days = np.argsort(start, kind="stable"), int(start.max()) // DAY + 1

    def column(name: str, low: int, high: float, check: Any = checks.wholes) -> Any:
        return check(f"the log's {name}", given.get(name, 0), shape, low, high, spread=True)[order]

    cancelled = column("cancelled", 0, 1).astype(np.bool_)
    if cancelled.all():
        raise InputError("the log must have a booking that is not cancelled")
    return Log(
        checks.whole("the log's days", given.get("days", least_days), least_days, MAX_LOG_DAYS),
        start[order],
        column("duration", 1, longest),
        column("notice", 0, longest),
        column("price", 0, 1e12, checks.numbers) if "price" in given else None,
        cancelled,
        checks.number("the log's tolerance", given.get("tolerance", USUAL_TOLERANCE)),
        checks.wholes("the log's already_out", given["already_out"], low=1, high=longest)
        if np.size(given.get("already_out", ()))
        else NONE_OUT,
        is_synthetic,
        column("stated", 1, longest) if "stated" in given else None,
        column("cancelled_after", 0, 1, checks.numbers) if "cancelled_after" in given else None,
    )
