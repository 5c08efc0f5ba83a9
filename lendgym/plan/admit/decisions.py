"""From a parameter file, a book and requests, to a decision and a reason for each."""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lendgym.envs.demand.blocks import DAY
from lendgym.envs.demand.log import Log
from lendgym.envs.reservations.calendar import slots_for
from lendgym.envs.reservations.problem import ReservationAdmission
from lendgym.errors import InputError
from lendgym.plan.admit.choice import WITH_LENGTHS, Choice, choose
from lendgym.plan.admit.desk import Desk, Verdict
from lendgym.plan.admit.files import Rows
from lendgym.plan.admit.owner import Owner
from lendgym.plan.stock.trend import YEAR_OR_NEARLY
from lendgym.tables.dates import ONE_DAY
from lendgym.wording import agreeing, counted, name_some

ACCEPTED, DECLINED = "accept", "decline"
FARTHEST_DAYS, FEWEST_DAYS = 1_100, 28  # That a forecast covers.


class Decision(NamedTuple):
    row: int
    booking: str
    start: str
    end: str
    units: int
    decision: str
    failure_chance: float
    reason: str


class Answer(NamedTuple):
    decisions: list[Decision]
    choice: Choice
    owner: Owner
    past: Log
    notes: list[str]


def admit(
    owner: Owner,
    book: Rows,
    requests: Rows,
    moment: np.datetime64,
    policy: str | None = None,
    stated_duration: bool | None = None,
) -> Answer:
    """Only the bookings of the log that start before today are learnt from."""
    today = moment.astype("datetime64[D]")
    now = 0.0 if book.is_dated and requests.is_dated else float((moment - today) / ONE_DAY)
    day = int((today - owner.first_day) / ONE_DAY)
    if (past := owner.part(0, min(day, owner.log.days))) is None:
        raise InputError(f"the log begins on {owner.first_day}, and has no customer before --now")
    has_ends = not np.isnan(np.append(book.due, requests.due)).all() or not len(requests.row)
    if stated_duration and not has_ends:
        raise InputError("stated_duration=true, but neither file has ends")
    stated_duration = has_ends and stated_duration is not False and policy in (None, *WITH_LENGTHS)
    owner = replace(owner, stated_duration=stated_duration)
    _refuse_far_starts(requests)
    choice = choose(owner, past, policy)

    usual, notes = past.mean_duration / DAY, _on_the_log(owner, past, day)
    book, requests = (_with_ends(rows, now, usual, owner, notes) for rows in (book, requests))
    desk = Desk(choice.rule, _forecast(owner, past, day, book, requests), now, past)
    notes += _enter_book(desk, book, now) + _on_the_files(owner, book, requests)
    prices = requests.price * (1.0 if owner.log.mean_price else np.nan)
    decisions = []
    for at, row in enumerate(requests.row.tolist()):
        start, due, units = requests.start[at], requests.due[at], int(requests.units[at])
        if not requests.is_live[at]:
            outcome = DECLINED, 0.0, "the file marks it as cancelled or refused"
        elif start < (0.0 if requests.is_dated else now):
            outcome = DECLINED, 1.0, "it starts before --now"
        else:
            verdict = desk.decide(max(start, now), due, prices[at], units)
            reason = _reason(verdict, desk, units, today)
            outcome = ACCEPTED if verdict.accepts else DECLINED, verdict.failure_chance, reason
        times = _written(today, start), _written(today, due) if stated_duration else ""
        decision, chance, reason = outcome
        decisions.append(
            Decision(row, requests.name[at], *times, units, decision, round(chance, 4), reason)
        )
    return Answer(decisions, choice, owner, past, notes)


def _refuse_far_starts(requests: Rows) -> None:
    if (far := requests.is_live & (requests.start > FARTHEST_DAYS)).any():
        raise InputError(
            f"{requests.receipt.file}, row {requests.row[far.argmax()]}: the request starts over "
            f"{FARTHEST_DAYS:,} days after --now, which is too far to forecast"
        )


def _with_ends(rows: Rows, now: float, usual: float, owner: Owner, notes: list[str]) -> Rows:
    blank = np.isnan(rows.due)
    if owner.stated_duration and (count := (blank & rows.is_live & np.isnan(rows.back)).sum()):
        notes.append(
            f"{counted(count, 'row')} of {rows.receipt.file} {agreeing(count, 'has', 'have')} no "
            f"end, and {agreeing(count, 'is', 'are')} taken to last the log's mean of "
            f"{counted(usual, 'day', spec='.3g')} from now or from the start."
        )
    usual = math.ceil(usual) if rows.is_dated and usual >= 1 else usual
    return rows._replace(due=np.where(blank, np.maximum(rows.start, now) + usual, rows.due))


def _forecast(
    owner: Owner, past: Log, day: int, book: Rows, requests: Rows
) -> ReservationAdmission:
    """It reaches past the last request, and its slots fit the files' times as well as the log's."""
    last = requests.due[requests.is_live].max(initial=0) + past.mean_duration / DAY
    days = int(np.clip(math.ceil(last) + 1, FEWEST_DAYS, 2 * FARTHEST_DAYS))
    forecast = owner.forecast(past, day, days)
    firm = forecast.model._replace(book_size=int(book.units.sum() + requests.units.sum()) + 1)
    if firm.slots:
        times = [each[rows.is_live] for rows in (book, requests) for each in (rows.start, rows.due)]
        seconds = np.round(np.concatenate(times) * DAY).astype(np.int64)
        seconds = np.concatenate([seconds, past.start, past.stated_lengths])
        slots, slots_a_day = slots_for(firm.horizon, firm.durations.mean, seconds)
        firm = firm._replace(slots=slots, slots_a_day=slots_a_day)
    forecast.model = firm
    return forecast


def _enter_book(desk: Desk, book: Rows, now: float) -> list[str]:
    """With bare dates, a booking for today has yet to start, and one due today is not late."""
    edge = 0.0 if book.is_dated else now
    is_held = book.is_live & ~(book.back <= edge)
    is_pending = is_held & (book.start >= edge)
    is_overdue = is_held & book.awaited & (book.due < edge)
    is_out = is_held & ~is_pending & ((book.due > edge) | is_overdue)
    for at in np.flatnonzero(is_out):
        desk.note_out(book.due[at], int(book.units[at]))
    for at in np.flatnonzero(is_pending & (book.start < desk.firm.horizon)):
        desk.reserve(max(book.start[at], now), book.due[at], int(book.units[at]))
    out, overdue, pending = (book.units[rows].sum() for rows in (is_out, is_overdue, is_pending))
    notes = [
        f"The book has {counted(out, 'unit')} out, {overdue:,} of them overdue, and "
        f"{counted(pending, 'reservation')} to come. The firm owns {desk.firm.units:,}."
    ]
    if overdue:
        notes.append("An overdue unit is expected to stay out as long again, and at least a day.")
    if book.set_aside:
        counts = (f"{text[:40]!r} ({n:,})" for text, n in Counter(book.set_aside).most_common())
        notes.append(
            f"Bookings to come that hold no unit: {name_some(counts)}. If one still stands, pass "
            "--status STATUS=served."
        )
    if book.lost:
        notes.append(
            f"The book shows {counted(book.lost, 'unit')} lost: lower --set units=N to suit."
        )
    if out > desk.firm.units:
        notes.append("More units are out than the firm owns: check --set units=N.")
    return notes


def _on_the_log(owner: Owner, past: Log, day: int) -> list[str]:
    notes = []
    if day - past.days > FEWEST_DAYS:
        notes.append(f"The log ends {counted(day - past.days, 'day')} before --now: fit it again.")
    if past.days < YEAR_OR_NEARLY:
        notes.append("A log of under a year cannot show the seasons to come.")
    if past.cancelled.any() and past.cancelled_after is None:
        notes.append(
            "The log does not say when bookings were cancelled, so any moment before the start is "
            "taken as equally likely. If most come early, failures are likelier than shown: give "
            "the fit their dates with --column cancelled=NAME."
        )
    if owner.stated_duration and np.array_equal(past.stated_lengths, past.duration):
        notes.append("The log shows no late return, so none is allowed for.")
    return notes


def _on_the_files(owner: Owner, book: Rows, requests: Rows) -> list[str]:
    notes = []
    if not owner.stated_duration:
        notes.append(
            "Lengths are taken as unknown, so the calendar is not used. Many more customers may "
            "then find no unit: name the ends with --column end=NAME if you have them."
        )
    if unpriced := np.isnan(requests.price).sum() * bool(owner.log.mean_price):
        notes.append(
            f"The usual price stands in for the missing one of {counted(unpriced, 'request')}."
        )
    booked = {name for name, is_live in zip(book.name, book.is_live, strict=True) if is_live}
    if again := [name for name in requests.name if name and name in booked]:
        notes.append(
            f"{counted(len(again), 'request')}, such as {again[0]!r}, "
            f"{agreeing(len(again), 'is', 'are')} in the book too, and so counted twice."
        )
    return notes


def _written(today: np.datetime64, days: float) -> str:
    moment = today + np.timedelta64(round(days * DAY), "s")
    return str(moment).replace("T", " ").removesuffix(" 00:00:00")


def _reason(verdict: Verdict, desk: Desk, units: int, today: np.datetime64) -> str:
    owned, chance = desk.firm.units, f"{verdict.failure_chance:.1%}"
    if math.isnan(verdict.fullest):
        worth = "worth" if verdict.accepts else "not worth"
        weighs = " and the demand that it may displace" * (desk.rule.name == "profile")
        return f"{worth} a {chance} chance of finding no unit{weighs}"
    when = _written(today, max(verdict.fullest, 0.0))
    count = f"{verdict.taken:,} of {counted(owned, 'unit')} taken on {when}"
    overbooks = verdict.taken + units > owned
    if verdict.accepts:
        return f"overbooks, as some usually cancel: {count}" if overbooks else f"fits: {count}"
    if verdict.is_within_risk:
        pays, asked = (f"{units * each:,.2f}" for each in (verdict.price, verdict.asked))
        return f"pays {pays}, under the {asked} asked while dearer requests are expected: {count}"
    lack = "no room" if units == 1 else f"no room for {units:,}"
    return f"{lack}: {count}" if overbooks else f"a late return is too likely: {count}"
