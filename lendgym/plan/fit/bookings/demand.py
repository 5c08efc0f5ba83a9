"""The log as the envs keep it, and whether seasons drawn from it serve as the log did."""

import dataclasses
import shlex
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lendgym.envs.core import checks
from lendgym.envs.core.chance import uniforms
from lendgym.envs.core.jit import Floats, Ints
from lendgym.envs.core.seeds import TUNING
from lendgym.envs.demand.blocks import DAY
from lendgym.envs.demand.log import (
    DRAWN,
    MAX_BOOKINGS,
    MAX_LOG_DAYS,
    MAX_LOG_UNITS,
    RATES,
    REPLAY,
    USUAL_TOLERANCE,
    Log,
    as_log,
)
from lendgym.errors import InputError
from lendgym.plan.fit.bookings.blanks import filled, filled_prices
from lendgym.plan.fit.bookings.read import Bookings
from lendgym.plan.fit.period import seasonality
from lendgym.plan.fit.results import BookingFit
from lendgym.plan.notes import MISS, RATES_ONLY, SPLIT
from lendgym.plan.stock.firm import SERVICE_GAP, Firm, stocking_of
from lendgym.plan.stock.history import FEW_BOOKINGS, History, Products
from lendgym.plan.stock.sold_out import sold_out_time
from lendgym.plan.stock.trend import YEAR, YEAR_OR_NEARLY, trend_of
from lendgym.wording import agreeing, counted, name_some

# Ever closer likenesses, down to swapping only blocks with the very same count.
_TOLERANCES = (USUAL_TOLERANCE, USUAL_TOLERANCE / 2, 0.0)
_LEVELS = 6
_AIM = 0.8 * SERVICE_GAP  # It leaves room for the levels in between, and for other seeds.
_JUDGED_BOOKINGS, _JUDGED_SEASONS = 200_000, (3, 200)
_BY_CHANCE = 2.0  # Standard deviations of a drawn season's service.
_SMALL_LOG = 200
_ROAMING = 1.1
# With no notice, this serves whoever starts while a unit is free.
_FIRST_COME = "ReservationAdmission-v0", "accept-all"


@dataclass(frozen=True)
class LoggedFit(BookingFit):
    demand: dict[str, Any]
    """The keywords that go beside `params`: the log, and whether `stock` is to pass it over."""
    history: History
    products: Products | None

    @property
    def beside(self) -> dict[str, Any]:
        """The fields of the parameter file that are no keywords."""
        products = {"products": self.products._asdict()} if self.products else {}
        return {"history": self.history._asdict(), **products}

    @property
    def keywords(self) -> dict[str, Any]:
        return self.params | self.demand

    @property
    def notes(self) -> list[str]:
        return [*(MISS + miss for miss in self.misses), *self.assumptions, *self.departures]


def with_log(
    fit: BookingFit, log: Bookings, stated: dict[str, Any], prices: Floats, upshot: str
) -> LoggedFit:
    """`prices` are those that the bookings are to carry; NaN where there are none.

    `upshot` is what the fitted rates make of seasons.
    """
    demand, misses, products = {}, [*log.doubts, *_turnaround(log)], None
    trend = None
    named = log.units_seen if (log.units_seen or 0) >= log.most_at_once() else None
    own = None if stated.get("units") is None else checks.whole("units", stated["units"])
    facts = bool(log.refused.any()), log.carried.guessed, log.end_inclusive, log.filtered
    history = History(str(log.period.first), named, own, *facts)
    fit.assumptions.extend([_who_serves_whom(log), *log.carried.notes()])
    if still_out := (~np.isnan(log.out_so_far)).sum():
        fit.departures.append(
            f"Open rentals: the fitted durations leave out {counted(still_out, 'rental')} still "
            f"out when the log ends, which makes them too short.{RATES_ONLY}"
        )
    if log.period.days > MAX_LOG_DAYS or len(log.start) > MAX_BOOKINGS:
        misses.append(
            f"The log's peaks are not kept, as it is over {MAX_LOG_DAYS:,} days or "
            f"{MAX_BOOKINGS:,} bookings. Choose a part with --start and --end."
        )
    elif "log" not in stated:
        notice = log.notice
        if "notice" in stated:
            notice = np.full(len(notice), checks.number("notice", stated["notice"]))
        columns = _columns(log, notice, prices)
        kept, tolerance = as_log(columns), USUAL_TOLERANCE
        sold_out = None if log.products else sold_out_time(kept, history)
        trend = trend_of(kept, sold_out) if kept.days >= YEAR_OR_NEARLY else None
        fit.departures.extend(each.note() for each in (sold_out, trend) if each and each.note())
        if log.products:
            products = _products(log)
        elif not (sold_out and sold_out.turned_away):  # Its own stock shaped such a log.
            tolerance, verdict, holds = _judge(kept, bool(sold_out))
            fit.departures.extend(_order_of_ties(kept.walk_ins))
            (fit.assumptions if holds else misses).append(verdict)
        demand["log"] = columns | {"tolerance": tolerance}
        if np.isnan(notice).all() and "notice" in fit.params:
            fit.assumptions.append(
                "notice is assumed to be 0 where the log is played: its customers walk in."
            )
        if log.served.sum() < _SMALL_LOG:
            fit.departures.append(
                f"The log has under {_SMALL_LOG} bookings, so another season may differ from "
                "it by more than the drawn ones do."
            )
        if set(stocking_of(fit.env_id).demand_keywords) & set(stated):
            demand["demand_from"] = stated.get("demand_from", RATES)
    if log.products and products is None:
        raise InputError(
            "--by needs the log's own bookings: leave out --set log, or choose a period"
        )
    level = trend and np.exp(trend.likely * np.arange(log.period.days) / YEAR)
    days = log.start[~log.cancelled].astype(int)
    seasons = seasonality(log.period, days, "bookings", upshot, level)
    fit.departures[:0] = [sentence + RATES_ONLY for sentence in seasons]
    fields = fit.receipts, fit.assumptions, fit.departures, fit.env_id, fit.params
    return LoggedFit(*fields, demand, history, products, misses=misses)


def _turnaround(log: Bookings) -> list[str]:
    """A sentence, if the rests between a unit's rentals pile up at some least time above 0."""
    if log.unit is None:
        return []
    rows = np.flatnonzero(log.served & (log.unit >= 0) & ~np.isnan(log.duration))
    rows = rows[np.lexsort((log.start[rows], log.product[rows], log.unit[rows]))]
    rests = (log.start[rows[1:]] - (log.start + log.duration)[rows[:-1]])[
        (np.diff(log.unit[rows]) == 0) & (np.diff(log.product[rows]) == 0)
    ]
    if len(rests) < _SMALL_LOG:
        return []
    least, short, usual = np.quantile(rests, [0.01, 0.05, 0.25])
    # Units that are lent in rotation also rest long, but those rests thin out towards the least.
    is_wall = short - least <= 0.25 * (usual - least) and usual < 2 * least
    if not (is_wall and 0.02 < least / log.duration[rows].mean() < 1):
        return []
    return [
        f"A unit rests at least {counted(24 * least, 'hour', spec='.3g')} between rentals, and is "
        "taken to be free then, so any advice on stock is a floor. If it is being cleaned or "
        "moved, add that time to the ends and fit again."
    ]


def _who_serves_whom(log: Bookings) -> str:
    if log.products:
        counts = np.bincount(log.product[~log.cancelled])
        few = np.count_nonzero((counts > 0) & (counts < FEW_BOOKINGS))
        borrowing = (
            f" {few:,} with under {FEW_BOOKINGS} bookings {agreeing(few, 'borrows', 'borrow')} "
            "seasons and lengths from the rest."
        )
        products = counted(len(np.unique(log.product)), "product")
        return (
            f"A unit serves only its own product, and the log has {products}."
            + borrowing * bool(few)
        )
    if not log.could_divide:
        return "Any unit can serve any booking. If not, fit each product or site with --by COLUMN."
    first, *others = log.could_divide
    return (
        f"{SPLIT}Any unit is taken to serve any booking, which overstates the service unless "
        f"units are interchangeable across {first!r}. If they are not, fit with --by "
        f"{shlex.quote(first)}{f' (or {name_some(others, 3)})' if others else ''}."
    )


def _products(log: Bookings) -> Products:
    """Units that are named under several products roam, so no product's own can be counted."""
    present, product = np.unique(log.product, return_inverse=True)
    named = np.zeros(len(present), int)
    if log.unit is not None and log.units_seen:
        pairs = np.unique(np.column_stack([product, log.unit])[log.unit >= 0], axis=0)
        if len(pairs) <= _ROAMING * log.units_seen or _numbered_apart(log, product):
            named = np.bincount(pairs[:, 0], minlength=len(present))
    place = {code: at for at, code in enumerate(present.tolist())}
    return Products(
        log.divided_by,
        [log.products[code] for code in present],
        product[np.argsort(log.start, kind="stable")].tolist(),
        [place.get(code, -1) for code in log.carried.product.tolist()],
        named.tolist(),
    )


def _numbered_apart(log: Bookings, product: Ints) -> bool:
    """Whether one name is often out under two products at once, and so names two units."""
    assert log.unit is not None
    order = np.lexsort((log.start, log.unit))
    unit, start, end = log.unit[order], log.start[order], (log.start + log.duration)[order]
    moved = (unit[1:] == unit[:-1]) & (np.diff(product[order]) != 0)
    return bool((moved & (start[1:] < end[:-1])).sum() > (_ROAMING - 1) * moved.sum())


def _columns(log: Bookings, notice: Floats, prices: Floats) -> dict[str, Any]:
    """Only times, prices and cancellations: nothing that names a person or a unit."""
    order = np.argsort(log.start, kind="stable")

    def seconds(days: Floats, least: int) -> np.ndarray:
        return np.round(days[order] * DAY).clip(least, MAX_LOG_DAYS * DAY).astype(np.int64)

    duration = filled(log.duration, log.out_so_far, log.product)
    columns = {
        "days": log.period.days,
        "start": seconds(log.start, 0),
        "duration": seconds(duration, 1),
    }
    if np.nan_to_num(notice).any():
        columns["notice"] = seconds(filled(notice, notice, log.product), 0)
    if (known := log.served & ~np.isnan(prices)).any():
        columns["price"] = filled_prices(prices, known, log.product)[order].clip(0).round(4)
    if len(back := log.carried.back):
        columns["already_out"] = np.round(back * DAY).clip(1, MAX_LOG_DAYS * DAY).astype(np.int64)
    if log.cancelled.any():
        columns["cancelled"] = log.cancelled[order].astype(int)
    if not np.isnan(log.stated).all():
        columns["stated"] = seconds(np.where(np.isnan(log.stated), duration, log.stated), 1)
    if not np.isnan(after := log.cancelled_after).all():
        after = np.where(log.cancelled, filled(after, after, log.product), 0)
        columns["cancelled_after"] = after[order].round(4)
    return columns


class _Trial(NamedTuple):
    """Drawn seasons against the replay, from half the peak up."""

    gap: float  # The largest, in service.
    by_chance: bool  # Whether the log could be one of those seasons.
    drawn: Log


def _try(log: Log, tolerance: float) -> _Trial:
    env_id, policy = _FIRST_COME
    levels = np.unique(np.ceil(np.linspace(0.5, 1, _LEVELS) * min(log.peak, MAX_LOG_UNITS)))
    seeds = TUNING[: int(np.clip(_JUDGED_BOOKINGS // log.customers, *_JUDGED_SEASONS))]
    drawn = dataclasses.replace(log.walk_ins, tolerance=tolerance)
    firm = Firm(env_id, {"log": drawn, "demand_from": DRAWN}, None)
    gaps, noise = np.zeros((2, len(levels)))
    for at, units in enumerate(levels.astype(int).tolist()):
        _, served, wanted, _ = firm.play(policy, units, seeds)
        replayed = firm.replay(policy, units, seeds[:1]).served[0] / log.customers
        gaps[at] = abs(served.sum() / wanted.sum() - replayed)
        noise[at] = (served[wanted > 0] / wanted[wanted > 0]).std()
    return _Trial(
        gaps.max(), bool((gaps <= np.maximum(SERVICE_GAP, _BY_CHANCE * noise)).all()), drawn
    )


def _judge(log: Log, sold_out: bool) -> tuple[float, str, bool]:
    """The loosest likeness that serves as the log did, what to say of it, and whether it holds."""
    trials = []
    for tolerance in _TOLERANCES:
        trials.append(_try(log, tolerance))
        if trials[-1].gap <= _AIM:
            break
    gap, by_chance, drawn = min(trials, key=lambda trial: trial.gap)
    block = "day" if log.block == DAY else "hour"
    peer = "a like one" if drawn.tolerance else "one with as many bookings"
    verdict = (
        f"Drawn seasons swap each {block} of the log for {peer}. The log had up to {log.peak:,} "
        f"out at once, and from half that stock up their service is within {100 * gap:.1f} points "
        "of its own."
    )
    if not by_chance:
        verdict += (
            " That is more than chance: its bookings depend on one another, as when a timetable "
            "or the stock itself shaped them."
        ) + " Go by the replay that `stock` shows." * (not sold_out)
    elif len(np.unique(drawn.groups)) == len(drawn.groups):
        verdict = f"No two {block}s of the log are alike, so every drawn season repeats it."
    return drawn.tolerance, verdict, by_chance


def _order_of_ties(log: Log) -> list[str]:
    """A sentence, if service depends on the order of bookings that start together.

    An export sorted by its end dates puts the short ones first, which serves more of them.
    """
    if len(np.unique(log.start)) == len(log.start):
        return []
    (env_id, policy), units = _FIRST_COME, min(-(-log.peak // 2), MAX_LOG_UNITS)
    mixed = np.lexsort((uniforms(0, 0, len(log.start)), log.start))
    as_filed, shuffled = (
        Firm(env_id, {"log": each, "demand_from": REPLAY}, None)
        .play(policy, units, TUNING[:1])
        .served[0]
        / log.customers
        for each in (log, dataclasses.replace(log, duration=log.duration[mixed]))
    )
    if abs(as_filed - shuffled) <= SERVICE_GAP:
        return []
    return [
        f"Bookings that start together are served in the file's order, and that order matters when "
        f"stock is short. A stock of {units:,} serves {as_filed:.0%}, and {shuffled:.0%} if the "
        "rows are shuffled. Sort the file by when customers came, if it is not."
    ]
