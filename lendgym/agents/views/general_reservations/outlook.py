"""What a firm knows of its durations, notices and prices, as tables that a view can read."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from lendgym.envs.core.jit import Floats, inline
from lendgym.envs.demand.blocks import DAY
from lendgym.envs.demand.log import Log
from lendgym.envs.reservations.params import ReservationParams

STEPS, QUANTILES = 512, 1024
LEFT_OUT, MOST_DURATIONS = 0.005, 12  # Rentals are followed until this share of their days is left.
WINDOWS = (0.04, 0.15, 0.35, 0.6, 0.85)  # The shares of rentals that are over as each ends.
MOST_LOAD = 5.0
BOOKINGS_A_PRICE = 40


class Curve(NamedTuple):
    """A function from 0 to `span`, whose last value holds beyond."""

    values: Floats
    span: float


@inline
def look_up(curve: Curve, at: float) -> float:
    """It rounds up, so that a rental which ends as another starts is over."""
    return curve.values[int(min(max(at * (STEPS / curve.span), 0.0) + 0.999, STEPS))]


class Outlook(NamedTuple):
    from_start: Curve  # The chance that a unit is still out, by the days since its rental began,
    from_busy: Curve  # and since a moment at which it was busy.
    shows: Curve  # The chance that a pending reservation is kept, by the days to its start.
    # So many days ahead, the shares of the load and of the starts that are yet to be requested.
    load_to_come: Curve
    starts_to_come: Curve
    shut_out: Curve  # By load: the customers that a rental of the last unit costs Erlang's firm.
    prices: Curve  # The usual multiple of `revenue`, by the day of the start.
    length_by_price: float  # The slope of one's logarithm on the other's.
    windows: Floats
    moments: Floats  # Days into a rental that stand for all of its days.


def outlook_of(params: ReservationParams) -> Outlook:
    log, levels = params.played_log, (np.arange(QUANTILES) + 0.5) / QUANTILES
    if log:
        lengths = np.quantile(log.walk_ins.duration, levels, method="inverted_cdf") / DAY
        notices, cancels = log.notice / DAY, log.cancelled.astype(float)
    else:
        lengths = _quantiles(params.duration_distribution, levels, params.duration_cv)
        lengths *= params.mean_duration
        notices = params.notice * _quantiles(params.notice_distribution, levels)
        cancels = np.full(QUANTILES, params.cancellation_probability)

    def days_left(days: Floats) -> Floats:
        return np.maximum(lengths - days[:, None], 0).mean(axis=1) / lengths.mean()

    far = _grid(min(lengths.max(), MOST_DURATIONS * lengths.mean()))
    ages = _grid(far[1:][days_left(far[:-1]) > LEFT_OUT][-1])
    from_start = 1 - lengths.searchsorted(ages, side="right") / QUANTILES
    from_start[-1] = 0.0
    leads = _grid(np.quantile(notices, 0.99) + ages[-1])
    # How long a unit that is busy at some moment has been so.
    busy_for = np.interp((np.arange(32) + 0.5) / 32, 1 - days_left(ages), ages)
    kept = np.sort(notices[cancels < 1]) if (cancels < 1).any() else np.zeros(1)
    load_to_come = kept.searchsorted(leads[:, None] - busy_for).mean(axis=1) / len(kept)
    return Outlook(
        Curve(from_start, ages[-1]),
        Curve(days_left(ages), ages[-1]),
        Curve(_shows(notices, cancels, leads), leads[-1]),
        Curve(load_to_come, leads[-1]),
        Curve(kept.searchsorted(leads) / len(kept), leads[-1]),
        Curve(_shut_out(params.units), MOST_LOAD),
        *_prices(log),
        windows=np.quantile(lengths, WINDOWS) * (1 - 1e-4),
        moments=busy_for[[8, 24]].copy(),
    )


def _grid(span: float) -> Floats:
    return np.linspace(0.0, span, STEPS + 1)


def _quantiles(shape: Any, levels: Floats, cv: float = 0.0) -> Floats:
    """Of one of the env's distributions, with a mean of 1."""
    if isinstance(shape, str):
        values = {
            "constant": np.ones(len(levels)),
            "uniform": levels,
            "exponential": -np.log1p(-levels),
            "lognormal": np.exp(math.sqrt(math.log1p(cv**2)) * ndtri(levels)),
        }[shape]
    else:
        days, weights = shape[shape[:, 0].argsort()].T
        values = days[weights.cumsum().searchsorted(levels * weights.sum())]
    return values / values.mean() if values.any() else np.ones(len(levels))


def _shows(notices: Floats, cancels: Floats, leads: Floats) -> Floats:
    """A cancellation comes evenly over the notice, so a reservation grows surer as it nears."""
    order = notices.argsort()
    notices, cancels = notices[order], cancels[order]
    longer = np.minimum(notices.searchsorted(leads), len(notices) - 1)
    kept = (1 - cancels)[::-1].cumsum()[::-1][longer]
    rate = (cancels / np.maximum(notices, 1e-9))[::-1].cumsum()[::-1][longer]
    return (kept + 1e-9) / (kept + 1e-9 + rate * np.minimum(leads, notices[longer]))


def _shut_out(units: int) -> Floats:
    """Erlang's loss formula with all the units, over that with one fewer."""
    offered, blocked, ratio = _grid(MOST_LOAD) * units, np.ones(STEPS + 1), np.zeros(STEPS + 1)
    for fleet in range(1, units + 1):
        ratio = offered / (fleet + offered * blocked)
        blocked *= ratio
    return ratio


def _prices(log: Log | None) -> tuple[Curve, float]:
    if log is None or log.price is None or not log.mean_price:
        return Curve(np.ones(STEPS + 1), 1.0), 0.0
    kept = log.walk_ins
    days, price = kept.start / DAY, np.maximum(log.price[~log.cancelled] / log.mean_price, 0.01)
    groups = np.array_split(np.arange(len(days)), np.clip(len(days) // BOOKINGS_A_PRICE, 1, 64))
    middles, means = ([column[group].mean() for group in groups] for column in (days, price))
    dearness = np.log(price / np.interp(days, middles, means))
    slope = np.cov(dearness, np.log(kept.duration), ddof=0)[0, 1] / (dearness.var() + 1e-3)
    return Curve(np.interp(_grid(log.days), middles, means), float(log.days)), float(slope)
