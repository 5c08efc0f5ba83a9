"""Ends that cannot be taken as written: placeholders, plans, bare dates and blanks."""

import contextlib
import re

import numpy as np

from lendgym.envs.core.jit import Flags, Floats
from lendgym.envs.demand.log import MAX_LOG_DAYS
from lendgym.errors import InputError
from lendgym.plan.fit.bookings.times import (
    SAMPLE,
    has_time_of_day,
    moments,
    shares_column,
    writes_dates,
)
from lendgym.tables import Table
from lendgym.tables.dates import NEVER, ONE_DAY
from lendgym.wording import agreeing, counted

_DATE = "datetime64[D]"
# A placeholder lies this many days, and this many usual rentals, from the log's starts.
_FAR_DAYS, _FAR_RENTALS = 5 * 365, 20
_UNLIKE = 10  # Due dates are not a rental's if they usually give so many times its length, or less.


def settle_ends(log: Table) -> None:
    """Make `end` the moment at which the unit came back, or NaT."""
    if "end" in log.columns:
        _blank_placeholders(log, "end")
    is_apart = (
        "end" in log.columns
        and "returned" in log.columns
        and not shares_column(log, "returned", "end")
    )
    is_wanted = log.is_stated("returned") or not log.is_stated("end")
    if is_apart and is_wanted and writes_dates(log, "returned"):
        _prefer_returns(log)
    else:
        log.release("returned")


def _blank_placeholders(log: Table, role: str) -> None:
    """Programs write 9999-12-31 or 1900-01-01 for a rental that is still out."""
    days = (log[role] - log["start"]) / ONE_DAY
    likely = days[np.abs(days) < MAX_LOG_DAYS]
    usual = np.median(np.abs(likely)) if likely.size else 0
    far = min(max(_FAR_DAYS, _FAR_RENTALS * usual), MAX_LOG_DAYS)
    if (rows := np.abs(days) > far).any():
        log[role] = np.where(rows, NEVER, log[role])
        log.receipt.guesses.append(
            f"{rows.sum():,} whose {log.columns[role]!r} is over "
            f"{counted(far / 365, 'year')} from the start (first at "
            f"{log.place(int(rows.argmax()))}) {agreeing(rows.sum(), 'is', 'are')} taken to have "
            "no end."
        )


def _prefer_returns(log: Table) -> None:
    log["returned"] = moments(log, "returned")
    _blank_placeholders(log, "returned")
    back, planned = log["returned"], log["end"]
    if not has_time_of_day(back):
        back = np.where(np.isnat(planned), back, back + (planned - planned.astype(_DATE)))
    log["planned"], log["end"] = planned, np.where(np.isnat(back), planned, back)
    names = log.columns
    log.receipt.guesses.append(
        f"A booking ends at {names['returned']!r}, and at {names['end']!r} where that is blank."
    )


def read_stated(log: Table) -> None:
    """Attach the length that was asked for, where a planned end or a due date has it. Else NaN."""
    log["stated"] = np.full(len(log), np.nan)
    if "returned" not in log.columns and not _read_due(log):
        return
    start, planned = log["start"], log["planned"]
    days = (planned - (start if has_time_of_day(planned) else start.astype(_DATE))) / ONE_DAY
    both = ~np.isnan(days + log["duration"])
    if "returned" not in log.columns and both.any() and not log.is_stated("due"):
        asked, lasted = np.median(days[both]), np.median(log["duration"][both])
        if not lasted / _UNLIKE <= asked <= lasted * _UNLIKE:  # It is a payment's, say.
            log.release("due")
            return
    log["stated"] = np.where((days >= 0) & (days < MAX_LOG_DAYS), days, np.nan)


def _read_due(log: Table) -> bool:
    """A log that has its lengths elsewhere is not refused over its due dates."""
    if "due" in log.columns and writes_dates(log, "due"):
        with contextlib.suppress(InputError):
            log["planned"] = moments(log, "due")
            return True
    log.release("due")
    return False


def count_last_day(log: Table) -> None:
    """Lengthen each booking by its end date, which was a day of use."""
    if {"end", "due"}.isdisjoint(log.columns) or has_time_of_day(log["end"]):
        raise InputError(f"--end-inclusive is for ends that are dates, and {log.path} has none")
    end = log["end" if "end" in log.columns else "due"]
    log["duration"], log["stated"] = (end + ONE_DAY - log["start"]) / ONE_DAY, log["stated"] + 1


def days_until(log: Table, role: str) -> Floats:
    """From the start to `log[role]`. A bare date is not midnight if the starts have times."""
    start, end = log["start"], log[role]
    if role in log.columns and has_time_of_day(start) and not has_time_of_day(end):
        first_day = start.astype(_DATE)
        says_midnight = any(re.search(r"\d:\d", text) for text in log.cells(role).texts[:SAMPLE])
        if not says_midnight or (end == first_day).any():
            end = np.where(end == first_day, end + ONE_DAY, end + (start - first_day))
            log.receipt.guesses.append(
                f"{log.columns[role]!r} has no times, so a booking ends at the time of day "
                "that it began, or at midnight if it ends on its first day."
            )
    return (end - start) / ONE_DAY


def days_out_so_far(start: Floats, duration: Floats, held: Flags) -> Floats:
    """For a rental that is still out at the log's last start, its age then. Otherwise NaN.

    An end may also be blank because it was not recorded. Rows too old to be out show how often,
    and a rental is still out if lasting so long is the likelier cause.
    """
    blank, age = np.isnan(duration), start.max() - start
    known = np.sort(duration[~blank])
    old = held & (age > 2 * np.quantile(known, 0.99))
    unrecorded = blank[old].mean() if old.any() else 0.0
    lasting = 1 - known.searchsorted(age, "right") / len(known)
    return np.where(held & blank & (lasting >= unrecorded), age, np.nan)
