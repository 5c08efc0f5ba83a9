"""The keywords of `ReservationAdmission-v0`."""

import math
from collections.abc import Collection, Sized
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lendgym.envs.core import checks
from lendgym.envs.core.jit import Floats
from lendgym.envs.demand.blocks import DAY
from lendgym.envs.demand.log import MAX_LOG_UNITS, RATES, Log, check_demand
from lendgym.errors import InputError

MAX_UNITS = 10_000
MAX_DAYS = 10_000_000
MAX_RATE = 1_000_000
MAX_REQUESTS = 5_000_000  # Expected in a season.
MAX_PENDING = 100_000  # Expected at one time, were all accepted.
MAX_MONEY = 1e12
MAX_TABLE_ROWS = 1_000_000
MAX_CV = 10
SHORTEST_MEAN_DURATION = 1e-6

DURATION_SHAPES = ("exponential", "lognormal")
NOTICE_SHAPES = ("constant", "uniform", "exponential")
# What a log settles when it is played, besides `notice`.
DEMAND_KEYWORDS = (
    "horizon",
    "arrival_rate",
    "mean_duration",
    "duration_distribution",
    "duration_cv",
    "notice_distribution",
    "cancellation_probability",
)


class Business(NamedTuple):
    horizon: float
    arrival_rate: float
    mean_duration: float
    notice: float
    revenue: float
    rejection_cost: float
    failure_cost: float


# The thesis's table 3.1.
PRESETS = {
    "dresses": Business(183, 5 / 7, 10, 7, 59, 5, 118),
    "kiosk": Business(60, 2, 2, 2, 2.4, 1, 20),
    "railcars": Business(365, 2.7 / 7, 11.2, 7, 350, 0, 850),
}


@dataclass(frozen=True, eq=False)
class ReservationParams:
    """None stands for the preset's figure, or for the mean of a table."""

    preset: str = "dresses"
    units: int = 8  # y
    horizon: Any = None  # T
    arrival_rate: Any = None  # λ
    mean_duration: Any = None  # 1 / μ
    notice: Any = None  # τ
    revenue: Any = None  # r / μ
    rejection_cost: Any = None  # c_R
    failure_cost: Any = None  # c_F
    duration_distribution: Any = "exponential"
    duration_cv: float = 0.5
    notice_distribution: Any = "constant"
    cancellation_probability: float = 0.0
    log: Any = None
    demand_from: str = RATES
    forecast: bool = False
    stated_duration: bool = False

    def __post_init__(self) -> None:
        usual = PRESETS[checks.choice("preset", self.preset, PRESETS)]._asdict()
        checks.keep(self, **check_demand(self.log, self.demand_from, self.forecast))
        if log := self.played_log:
            checks.keep(self, **_means_of(log))
            if log.mean_price is not None:
                usual["revenue"] = log.mean_price
        for name, shapes, mean in (
            ("duration_distribution", DURATION_SHAPES, "mean_duration"),
            ("notice_distribution", NOTICE_SHAPES, "notice"),
        ):
            shape = _distribution(name, getattr(self, name), shapes)
            checks.keep(self, **{name: shape})
            if not isinstance(shape, str):
                usual[mean] = table_mean(shape)

        def figure(name: str, high: float, low: float = 0.0) -> None:
            given = getattr(self, name)
            value = checks.number(name, usual[name] if given is None else given, low, high)
            checks.keep(self, **{name: value})

        figure("horizon", MAX_DAYS)
        figure("arrival_rate", MAX_RATE)
        figure("mean_duration", MAX_DAYS, low=SHORTEST_MEAN_DURATION)
        figure("notice", MAX_DAYS)
        for name in ("revenue", "rejection_cost", "failure_cost"):
            figure(name, MAX_MONEY)
        checks.keep(
            self,
            units=checks.whole("units", self.units, 0, MAX_LOG_UNITS if self.log else MAX_UNITS),
            stated_duration=checks.flag("stated_duration", self.stated_duration),
            duration_cv=checks.number("duration_cv", self.duration_cv, high=MAX_CV),
            cancellation_probability=checks.number(
                "cancellation_probability", self.cancellation_probability, high=1.0
            ),
        )
        for name in ("mean_duration", "notice"):
            if getattr(self, name) > 0 == usual[name]:
                raise InputError(f"{name} is above 0, but every entry of its table is 0 days")
        checks.number("arrival_rate * horizon", self.expected_requests, high=MAX_REQUESTS)
        most_pending = MAX_REQUESTS if self.log else MAX_PENDING
        checks.number("arrival_rate * notice", self.expected_pending, high=most_pending)

    @property
    def played_log(self) -> Log | None:
        return None if self.demand_from == RATES else self.log

    @property
    def expected_requests(self) -> float:
        return self.arrival_rate * self.horizon

    @property
    def expected_pending(self) -> float:
        """The most reservations that wait at one time on average, were all accepted."""
        return self.arrival_rate * min(self.notice, self.horizon)

    @property
    def offered_load(self) -> float:
        """The units that would be busy on average with no limit on them, in erlangs."""
        return self.arrival_rate * self.mean_duration

    @property
    def extensions(self) -> list[str]:
        """The ways in which this instance goes beyond the thesis's model."""
        if self.played_log:
            return ["demand from a log"]
        durations, notices = self.duration_distribution, self.notice_distribution
        departures = {
            "durations that are not exponential": not _is(durations, "exponential"),
            "random notice": self.notice > 0 and not _is(notices, "constant"),
            "stated lengths": self.stated_duration,
            "cancellations": self.cancellation_probability > 0,
        }
        return [name for name, applies in departures.items() if applies]


def _means_of(log: Log) -> dict[str, Any]:
    """The log as a steady firm, which is how the thesis's rules see it."""
    return {
        "horizon": log.days,
        "arrival_rate": log.requests / log.days,
        "mean_duration": log.mean_duration / DAY,
        "duration_distribution": "exponential",
        "notice": log.notice.mean() / DAY,
        "notice_distribution": "constant",
        "cancellation_probability": log.cancelled.mean(),
    }


def table_mean(table: Floats) -> float:
    return math.fsum(table[:, 0] * table[:, 1]) / math.fsum(table[:, 1])


def _is(distribution: Any, shape: str) -> bool:
    return isinstance(distribution, str) and distribution == shape


def _distribution(name: str, given: Any, shapes: Collection[str]) -> str | Floats:
    """One of `shapes`, or a table with rows of (days, weight)."""
    if isinstance(given, str):
        return checks.choice(name, given, shapes)
    if isinstance(given, dict) or not np.iterable(given) or not isinstance(given, Sized):
        raise InputError(
            f"{name} must be {', '.join(shapes)}, a list of days or a list of [days, weight] "
            f"pairs, got a {type(given).__name__}"
        )
    checks.whole(f"the length of {name}", len(given), 1, MAX_TABLE_ROWS)
    if not np.iterable(next(iter(given))):
        days = checks.numbers(name, given, high=MAX_DAYS)
        return np.column_stack(np.unique(days, return_counts=True))
    table = checks.numbers(name, given, (None, 2), high=MAX_DAYS)
    if not table[:, 1].any():
        raise InputError(f"{name} must give some weight above 0")
    return table
