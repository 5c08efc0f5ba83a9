"""When each booking starts and ends, from one column or several."""

import contextlib
import re

import numpy as np

from lendgym.errors import InputError
from lendgym.tables import Table
from lendgym.tables.dates import Moments, calendar_day, month_number
from lendgym.tables.header import column_list

_DATE_PARTS = ("year", "month", "day")
_CLOCK = re.compile(
    r"([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)? ?(?:([ap])\.?m\.?)?", re.I
)
_IN_OR_OUT = re.compile(r"check|(?<![a-z])(?:in|out)(?![a-z])", re.I)
_DAY_OF_MONTH = re.compile(r"\d\d?(?:\.0+)?")
_UNIX_TIME = re.compile(r"1\d{9}(?:\d{3})?(?:\.\d+)?")  # Seconds or milliseconds since 1970.
_NOT_A_CLOCK = -1
_SAMPLE = 100


def read_times(log: Table) -> None:
    """Attach `start` and `end`. An end that the log lacks is NaT."""
    for end, start in (("end", "start"), ("end_time", "start_time")):
        if _shares_column(log, end, start):  # Such as a lone "Check Out Date".
            forget(log, end)
    if _is_in_parts(log):
        log["start"] = _from_parts(log)
    elif _mostly(log, "start", _CLOCK):
        raise InputError(
            f"{log.path}: {log.receipt.columns['start']!r} has only times of day; name the dates "
            f"with --column start=NAME ({column_list(log.headers[0])})"
        )
    else:
        log["start"] = moments(log, "start")
    _add_time_of_day(log, "start")
    log["end"] = np.full(len(log), np.datetime64("NaT", "s"))
    if has(log, "end"):
        _read_end(log)
    log.drop(np.isnat(log["start"]), "no start date")


def _read_end(log: Table) -> None:
    if _mostly(log, "end", _CLOCK):
        log["end"] = _at_time_of_day(log, "start", "end")
        forget(log, "end_time")
        if has(log, "start_time") and _IN_OR_OUT.search(log.receipt.columns["end"]):
            _put_in_order(log, {"start_time": "end"})
        log["end"] = log["end"] + (log["end"] < log["start"]) * np.timedelta64(1, "D")
        return
    try:
        log["end"] = moments(log, "end")
    except InputError:
        # "To" may be a place and "Returned" a yes or no, where another column gives the length.
        has_dates = any(re.search(r"\d[-/.:]\d", text) for text in log.cells("end").texts[:_SAMPLE])
        if has_dates or log.is_stated("end") or not ("duration" in log or "due" in log):
            raise
        forget(log, "end", "end_time")
        return
    _add_time_of_day(log, "end")
    if has(log, "start"):
        _put_in_order(log, {"start": "end", "start_time": "end_time"})


def moments(log: Table, role: str) -> Moments:
    if not _mostly(log, role, _UNIX_TIME):
        return log.dates(role, skip_bad=True)
    log.reject(
        log.map(role, lambda text: bool(text) and not _UNIX_TIME.fullmatch(text), bool),
        role,
        "is not a Unix time",
    )
    log.receipt.guesses.append(f"{log.receipt.columns[role]!r} is read as Unix time, in UTC.")
    seconds = log.map(role, lambda text: float(text[:10] or "nan"), float)
    return seconds.astype("datetime64[s]")


def has(log: Table, role: str) -> bool:
    return role in log.receipt.columns


def forget(log: Table, *roles: str) -> None:
    """Take roles from columns that had the name but not the contents."""
    for role in roles:
        log.receipt.columns.pop(role, None)


def has_time_of_day(times: Moments) -> bool:
    known = times[~np.isnat(times)]
    return bool((known != known.astype("datetime64[D]")).any())


def _shares_column(log: Table, one: str, other: str) -> bool:
    places = log.headers[0].positions
    return one in places and places[one] == places.get(other)


def _is_in_parts(log: Table) -> bool:
    if all(part in log for part in _DATE_PARTS):
        is_day = _shares_column(log, "start", "day") and any(
            map(_DAY_OF_MONTH.fullmatch, log.cells("day").texts)
        )
        if "start" not in log or is_day:
            forget(log, "start")
            return True
    forget(log, *_DATE_PARTS)
    return False


def _from_parts(log: Table) -> Moments:
    log.drop_blank(*_DATE_PARTS)
    log["month"] = log.map("month", _month, int)
    log.reject(log["month"] == 0, "month", "is not a month")
    log["year"] = log.numbers("year", 1900, skip_bad=True)
    day = log.numbers("day", skip_bad=True)
    parts = np.column_stack([log["year"], log["month"], day])
    distinct, which = np.unique(parts, axis=0, return_inverse=True)
    days = np.array([calendar_day(*row) for row in distinct])[which.ravel()]
    return days[log.reject(np.isnat(days), "day", "is not a day of that month")]


def _month(text: str) -> int:
    """0 if it is none. A data frame may have written 2 as 2.0."""
    with contextlib.suppress(ValueError):
        text = f"{float(text):g}"
    return month_number(text) or 0


def _add_time_of_day(log: Table, side: str) -> None:
    role = f"{side}_time"
    if not has(log, role) or _shares_column(log, role, side) or has_time_of_day(log[side]):
        forget(log, role)
    elif _mostly(log, role, _CLOCK):
        timed = _at_time_of_day(log, side, role)
        log[side] = np.where(np.isnat(timed), log[side], timed)
    elif not log.is_stated(side) and any(":" in text for text in log.cells(role).texts[:_SAMPLE]):
        log[side] = log.dates(role, skip_bad=True)  # It has the date as well.
    else:
        forget(log, role)


def _mostly(log: Table, role: str, form: re.Pattern[str]) -> bool:
    sample = [text for text in log.cells(role).texts[:_SAMPLE] if text]
    return 2 * sum(bool(form.fullmatch(text)) for text in sample) > len(sample)


def _at_time_of_day(log: Table, day: str, role: str) -> Moments:
    seconds = log.map(role, _seconds_into_day, float)
    seconds = seconds[log.reject(seconds == _NOT_A_CLOCK, role, "is not a time of day")]
    return log[day].astype("datetime64[D]") + seconds.astype("timedelta64[s]")


def _seconds_into_day(text: str) -> float:
    if not (clock := _CLOCK.fullmatch(text)):
        return _NOT_A_CLOCK if text else np.nan
    hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "p") if clock[4] else int(clock[1])
    return 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)


def _put_in_order(log: Table, pairs: dict[str, str]) -> None:
    """Names do not say whether checking out starts a booking or ends it, but the dates do."""
    other, names = pairs | {late: early for early, late in pairs.items()}, log.receipt.columns
    is_reversed = (log["end"] < log["start"]).sum() > (log["end"] > log["start"]).sum()
    if is_reversed and not any(map(log.is_stated, other)):
        log["start"], log["end"] = log["end"], log["start"]
        log.receipt.columns = {other.get(role, role): name for role, name in names.items()}
        log.receipt.guesses.append(
            f"{names['end']!r} comes before {names[other['end']]!r}, so it is the start."
        )
