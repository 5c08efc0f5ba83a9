"""A booking log: when each booking starts, how long it lasts, its notice and its price."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lendgym.envs.core.jit import Flags, Floats, Ints
from lendgym.envs.demand.blocks import DAY
from lendgym.envs.demand.log import most_at_once
from lendgym.errors import InputError, unknown
from lendgym.plan.fit.bookings.amounts import read_amounts
from lendgym.plan.fit.bookings.blanks import filled
from lendgym.plan.fit.bookings.carried import Carried, carried_in
from lendgym.plan.fit.bookings.columns import COLUMNS, PRODUCT, label_codes
from lendgym.plan.fit.bookings.durations import DAYS_IN, has_lengths, read_durations, unit_in_name
from lendgym.plan.fit.bookings.ends import count_last_day, days_out_so_far, read_stated, settle_ends
from lendgym.plan.fit.bookings.overlaps import drop_overlaps, drop_repeats
from lendgym.plan.fit.bookings.renewals import join_renewals
from lendgym.plan.fit.bookings.statuses import read_outcomes
from lendgym.plan.fit.bookings.times import has_time_of_day, moments, read_times
from lendgym.plan.fit.bookings.unused import note_unused, release_misnamed, splitting_columns
from lendgym.plan.fit.period import Period, keep_period
from lendgym.tables import (
    Column,
    Paths,
    ReadOptions,
    Receipt,
    Table,
    check_options_used,
    read_table,
)
from lendgym.tables.dates import ONE_DAY
from lendgym.tables.receipt import MOST_BAD_SHARE
from lendgym.wording import agreeing, counted

_NEEDED_OF_EARLIER_ROWS = (
    "start",
    "duration",
    "quantity",
    "product",
    "cancelled",
    "refused",
    "lost",
)
_DOUBTFUL_SHARE = 0.2  # Of bookings whose length is unknown or nothing.
_ROUND_SECONDS = 900
_THIN, _FEWEST_DAYS_TO_COME = 0.25, 7


@dataclass(frozen=True)
class Bookings:
    """One entry a request, in days. A figure that the log lacks is NaN."""

    period: Period
    start: Floats
    """From the period's first midnight."""
    duration: Floats
    out_so_far: Floats
    """The age of a rental that is still out when the log ends."""
    stated: Floats
    """The length that was asked for."""
    notice: Floats
    cancelled_after: Floats
    """The share of its notice after which a booking was cancelled."""
    price: Floats
    cancelled: Flags
    refused: Flags
    lost: Flags | None
    carried: Carried
    divided_by: str
    product: Ints
    products: list[str]
    """Their names. Empty unless the log is divided by a column."""
    could_divide: list[str]
    """Otherwise, the columns that it plainly could be divided by."""
    unit: Ints | None
    """A number for each unit that the log names, or -1."""
    receipt: Receipt
    doubts: list[str]
    """Why no fit of this log can be trusted, if anything."""
    end_inclusive: bool
    filtered: list[str]
    """The columns that chose its rows."""

    @property
    def served(self) -> Flags:
        return ~self.cancelled & ~self.refused

    @property
    def units_seen(self) -> int | None:
        return None if self.unit is None else len(np.unique(self.unit[self.unit >= 0])) or None

    def most_at_once(self) -> int:
        """The stock that serving these bookings took."""
        seconds = np.fmax(np.round(self.duration * DAY), np.round(self.out_so_far * DAY) + 1)
        known = self.served & ~np.isnan(seconds)
        starts = np.round(self.start[known] * DAY)
        back = np.round(self.carried.back[: len(self.carried.back) - self.carried.guessed] * DAY)
        spans = np.append(0 * back, starts), np.append(back, starts + seconds[known])
        return max(1, most_at_once(*spans))

    def fitted_to(self, *, with_cancelled: bool = False) -> str:
        """How many bookings the rates rest on. With the cancelled ones, they add up to the log."""
        cancelled = 0 if with_cancelled else int(self.cancelled.sum())
        kept = counted(len(self.start) - cancelled, "booking that starts", "bookings that start")
        note = f"Fitted to {kept} {self.period}."
        if cancelled:
            were = agreeing(cancelled, "was", "were")
            note += f" {cancelled:,} more {were} cancelled or did not show."
        return note


def open_log(
    paths: Paths,
    options: ReadOptions,
    without: Collection[str],
    *,
    is_divided: bool = False,
    may_be_empty: bool = False,
    columns: Sequence[Column] = COLUMNS,
) -> Table:
    """No column plays the roles in `without`, whatever it is called."""
    roles = [column.role for column in COLUMNS]
    for role in without:
        if role not in roles:
            raise unknown("--column role", role, roles)
    wanted = [column for column in columns if column.role not in without] + [PRODUCT] * is_divided
    return read_table(
        paths, wanted, options, skip_bad=True, may_be_empty=may_be_empty, note_overlaps=False
    )


def read_spans(
    log: Table, duration_unit: str | None, end_inclusive: bool, needs_lengths: bool = True
) -> None:
    """Attach `start` and `end`, and the `duration` and the `stated` length in days."""
    release_misnamed(log)
    read_times(log)
    if not (needs_lengths or has_lengths(log)):
        log["duration"] = log["stated"] = np.full(len(log), np.nan)
        return
    settle_ends(log)
    read_durations(log, duration_unit)
    read_stated(log)
    if end_inclusive:
        count_last_day(log)


def read_bookings(
    paths: Paths,
    options: ReadOptions,
    start: date | None,
    end: date | None,
    *,
    duration_unit: str | None = None,
    statuses: Mapping[str, str] | None = None,
    without: Collection[str] = (),
    end_inclusive: bool = False,
    by: str | None = None,
    starts_empty: bool = False,
) -> Bookings:
    if by is not None:
        options = replace(options, columns={**options.columns, PRODUCT.role: [by]})
    log = open_log(paths, options, without, is_divided=by is not None)
    check_options_used(options, [log])
    read_spans(log, duration_unit, end_inclusive)
    doubts = drop_overlaps(log) + read_outcomes(log, statuses or {})
    _drop_backward(log)
    log["notice"] = _notice(log)
    read_amounts(log)
    drop_repeats(log)
    join_renewals(log)
    log["product"] = label_codes(log, "product")
    products = [name or "(blank)" for name in log.labels("product").texts] if by else []
    before = {name: log[name] for name in _NEEDED_OF_EARLIER_ROWS}
    period = keep_period(log, "start", start, end or _day_of_export(log, start))
    if np.isnan(log["duration"][~log["cancelled"] & ~log["refused"]]).all():
        raise InputError(f"{log.path} has no booking that went ahead and has a known length")
    held = ~log["cancelled"] & ~log["refused"] & ~log["lost"]
    days = (log["start"] - period.first) / ONE_DAY
    log["out_so_far"] = days_out_so_far(days, log["duration"], held)
    doubts += _doubts_on_durations(log)
    log.drop(log["duration"] == 0, "lasts no time")
    if np.isnan(log["duration"][~log["cancelled"] & ~log["refused"]]).all():
        raise InputError(f"{log.path} has no booking that went ahead and lasted any time")
    _note_blanks(log)
    note_unused(log)

    rows = np.arange(len(log)).repeat(log["quantity"].astype(int))
    unit = None
    if "unit" in log.columns and len(rows) == len(log):
        unit = np.where(log.blank("unit"), -1, label_codes(log, "unit"))
    chosen = [name for name, values in options.where.items() if len(values) == 1]
    return Bookings(
        period,
        start=(log["start"][rows] - period.first) / ONE_DAY,
        duration=log["duration"][rows],
        out_so_far=log["out_so_far"][rows],
        stated=_stated(log)[rows],
        notice=log["notice"][rows],
        cancelled_after=_cancelled_after(log)[rows],
        price=log["price"][rows],
        cancelled=log["cancelled"][rows],
        refused=log["refused"][rows],
        lost=log["lost"][rows] if "lost" in log.columns or log["lost"].any() else None,
        carried=_carried(before, period, starts_empty),
        divided_by=log.columns.get("product", ""),
        product=log["product"][rows],
        products=products,
        could_divide=[] if by else splitting_columns(log, chosen),
        unit=unit,
        receipt=log.receipt,
        doubts=doubts,
        end_inclusive=end_inclusive,
        filtered=options.filtered,
    )


def _day_of_export(log: Table, first: date | None) -> date | None:
    """The last day on which a booking was made, if the starts thin out after it.

    They are then the bookings to come, and those days are not yet complete.
    """
    days = log["start"].astype("datetime64[D]").astype(int)
    if np.isnan(log["notice"]).all():
        return None
    last = int(np.nanmax(log["start"].astype(np.int64) / DAY - log["notice"]))
    span = min(int(days.max()) - last, last - int(days.min()))
    to_come, before = ((days > edge) & (days <= edge + span) for edge in (last, last - span))
    shortfall = before.sum() - to_come.sum()
    day: date = np.datetime64(last, "D").item()
    is_thin = shortfall > max(_THIN * before.sum(), 4 * np.sqrt(before.sum()))
    if span < _FEWEST_DAYS_TO_COME or not is_thin or (first and first > day):
        return None
    log.receipt.guesses.append(
        f"No booking was made after {day}, so the later days are incomplete and the log ends "
        "there. To keep them, pass --end."
    )
    return day


def _carried(rows: dict[str, np.ndarray], period: Period, starts_empty: bool) -> Carried:
    start = (rows["start"] - period.first) / ONE_DAY
    served = ~rows["cancelled"] & ~rows["refused"] & (start < period.days)
    each = np.flatnonzero(served).repeat(rows["quantity"][served].astype(int))
    start, duration, product = start[each], rows["duration"][each], rows["product"][each]
    out_so_far = days_out_so_far(start, duration, ~rows["lost"][each])
    duration = filled(duration, out_so_far, product)
    return carried_in(start, duration, product, period.days, starts_empty)


def _stated(log: Table) -> Floats:
    """Round lengths that were booked ahead are as stated. Any other end is taken for a return."""
    stated, lengths = np.where(log["stated"] > 0, log["stated"], np.nan), log["duration"]
    odd = np.round(lengths[~np.isnan(lengths)] * DAY) % _ROUND_SECONDS > 0
    is_planned = np.nan_to_num(log["notice"]).any() and odd.mean() <= MOST_BAD_SHARE
    return lengths if np.isnan(stated).all() and is_planned else stated


def _cancelled_after(log: Table) -> Floats:
    """A bare date counts as its noon."""
    when, notice = log["cancelled_at"], np.where(log["notice"] > 0, log["notice"], np.nan)
    ahead = (log["start"] - when) / ONE_DAY - 0.5 * (not has_time_of_day(when))
    return np.where(log["cancelled"], (1 - ahead / notice).clip(0, 1), np.nan)


def _note_blanks(log: Table) -> None:
    served, still_out = ~log["cancelled"] & ~log["refused"], ~np.isnan(log["out_so_far"])
    for name, rows, reading in (
        ("end", still_out, "still out when the log ends"),
        ("duration", np.isnan(log["duration"]) & served & ~still_out, "like the rest"),
        ("notice", np.isnan(log["notice"]) & served, "like the rest"),
        ("price", np.isnan(log["price"]) & served, "like the rest"),
    ):
        if 0 < rows.sum() < served.sum():
            log.receipt.guesses.append(
                f"{rows.sum():,} with no {name} (first at {log.place(int(rows.argmax()))}) "
                f"{agreeing(rows.sum(), 'is', 'are')} taken to be {reading}."
            )


def _drop_backward(log: Table) -> None:
    backward = log["duration"] < 0
    count = int(backward.sum())
    if count > 1 and not log.receipt.can_spare(count):
        raise InputError(
            f"{log.path}, {log.place(int(backward.argmax()))}: the booking ends before it starts, "
            f"as {count:,} of {len(log):,} do; check --dates, and the columns for start and end"
        )
    log.receipt.bad += count
    log.drop(backward, "ends before it starts")


def _doubts_on_durations(log: Table) -> list[str]:
    days = log["duration"][~log["cancelled"] & ~log["refused"]]
    doubts, many = [], max(1, _DOUBTFUL_SHARE * len(days))
    is_dated = not has_time_of_day(log["start"]) and not {"end", "due"}.isdisjoint(log.columns)
    if (count := (days == 0).sum()) > (max(1, MOST_BAD_SHARE * len(days)) if is_dated else many):
        doubts.append(
            f"{count:,} of {counted(len(days), 'booking')} end as they start and are left out, so "
            "demand is understated. Export the times of day as well as the dates"
            + (", or pass --end-inclusive if the end date is a day of use." if is_dated else ".")
        )
    count, still_out = np.isnan(days).sum(), (~np.isnan(log["out_so_far"])).sum()
    if count - still_out > many or 2 * count > len(days):
        doubts.append(
            f"{count:,} of {counted(len(days), 'booking')} {agreeing(count, 'has', 'have')} no "
            "end. If such bookings are still out, durations are understated: stop at an earlier "
            "day with --end."
        )
    if ((days > 0) & (days < 0.5)).sum() > many and not has_time_of_day(log["start"]):
        doubts.append(
            "Bookings last less than a day but start at no time of day, so all of a day's seem to "
            "be out at once. Name the times with --column start_time=NAME."
        )
    return doubts


def _notice(log: Table) -> Floats:
    if "notice" in log.columns and not log.is_stated("booked"):
        unit = unit_in_name(log.columns["notice"]) or "days"
        return log.numbers("notice", 0, skip_bad=True) * DAYS_IN[unit]
    if "booked" in log.columns:
        booked = moments(log, "booked")
        # A walk-in is often entered after it has begun.
        return np.maximum((log["start"] - booked) / ONE_DAY, 0)
    return np.full(len(log), np.nan)
