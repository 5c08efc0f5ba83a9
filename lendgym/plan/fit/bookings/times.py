"""When each booking starts and ends, from one column or several."""

import contextlib
import re

import numpy as np

from lendgym.errors import InputError
from lendgym.plan.fit.bookings.clocks import (
    BARE_CLOCK,
    NOT_A_CLOCK,
    bare_seconds_into_day,
    clock_seconds,
    zone_seconds,
)
from lendgym.tables import Table
from lendgym.tables.cells import MISSING
from lendgym.tables.dates import (
    CLOCK,
    NEVER,
    ONE_DAY,
    UNIX_TIME,
    Moments,
    calendar_day,
    month_number,
)
from lendgym.tables.header import column_list

_DATE_PARTS = ("year", "month", "day")
IN_OR_OUT = re.compile(r"check|(?<![a-z])(?:in|out)(?![a-z])", re.I)
_DAY_OF_MONTH = re.compile(r"\d\d?(?:\.0+)?")
_DATED = re.compile(
    r"\d[-/.]\w+[-/.]\d|\d,? \d\d?:\d|[A-Za-z]{3}.* \d{4}$|^1\d{9}|^20\d{6}|^4\d{4}\b"
)
_NAMES_A_CLOCK = re.compile(r"hour|.time|time.", re.I)  # A lone "Time" may be a length.
_STILL_OUT = re.compile(
    r"open|(?:still )?out|not (?:yet )?returned|ongoing|active|current|present"
    r"|on (?:hire|loan|rent)|in (?:use|progress)|pending|tb[acd]",
    re.I,
)
SAMPLE = 100


def read_times(log: Table) -> None:
    """Attach `start` and `end`. An end that the log lacks is NaT."""
    for end, start in (("end", "start"), ("end_time", "start_time")):
        if shares_column(log, end, start):  # Such as a lone "Check Out Date".
            log.release(end)
    _read_start(log)
    log["end"] = np.full(len(log), NEVER)
    if "end" in log.columns:
        _read_end(log)
    log.drop(np.isnat(log["start"]), "no start date")


def _read_start(log: Table) -> None:
    if _is_in_parts(log):
        log["start"] = _from_parts(log)
    elif _is_dated_elsewhere(log):
        if _mostly(log, "start", CLOCK):  # Otherwise "From" is a place.
            log.swap("start", "start_time")
        log.swap("date", "start")
        log["start"] = moments(log, "start")
    elif not _mostly(log, "start", CLOCK):
        log["start"] = _first_dates(log, "start")
    else:
        raise InputError(
            f"{log.path}: {log.columns['start']!r} has only times of day; name the dates "
            f"with --column start=NAME ({column_list(log.headers[0])})"
        )
    log.release("date")
    _add_time_of_day(log, "start")


def _is_dated_elsewhere(log: Table) -> bool:
    if not ("start" in log.columns and "date" in log.columns) or shares_column(
        log, "date", "start"
    ):
        return False
    return _mostly(log, "start", CLOCK) or (_is_words(log, "start") and not log.is_stated("start"))


def _is_words(log: Table, role: str) -> bool:
    return _mostly(log, role, re.compile(r"\D+|.*@.*"))


def _read_end(log: Table) -> None:
    if _mostly(log, "end", CLOCK):
        _read_end_on_the_same_day(log)
        return
    try:
        log["end"] = _first_dates(log, "end")
    except InputError:
        # "To" may be a place and "Returned" a yes or no, where another column gives the length.
        has_length = "duration" in log.columns or "due" in log.columns
        if writes_dates(log, "end") or log.is_stated("end") or not has_length:
            raise
        log.release("end", "end_time")
        return
    _add_time_of_day(log, "end")
    if "start" in log.columns:
        _put_in_order(log, {"start": "end", "start_time": "end_time"})


def _read_end_on_the_same_day(log: Table) -> None:
    if not ("start_time" in log.columns or has_time_of_day(log["start"])):
        raise InputError(
            f"{log.path}: {log.columns['end']!r} has times of day and the starts have "
            f"none; name theirs with --column start_time=NAME ({column_list(log.headers[0])})"
        )
    log["end"] = _at_time_of_day(log, "start", "end")
    log.release("end_time")
    if "start_time" in log.columns and IN_OR_OUT.search(log.columns["end"]):
        _put_in_order(log, {"start_time": "end"})
    log["end"] = log["end"] + (log["end"] < log["start"]) * ONE_DAY


def _first_dates(log: Table, role: str) -> Moments:
    """As `moments`, where a column with no date in it may have been the wrong guess."""
    try:
        return moments(log, role)
    except InputError:
        if role not in log.columns or writes_dates(log, role) or log.is_stated(role):
            raise
        raise InputError(
            f"{log.path}: {log.columns[role]!r} holds no dates that can be read; name them "
            f"with --column {role}=NAME ({column_list(log.headers[0])})"
        ) from None


def moments(log: Table, role: str) -> Moments:
    texts = log.cells(role).texts
    if still_out := set(filter(_STILL_OUT.fullmatch, texts)):
        log.rename(role, ["" if text in still_out else text for text in texts])
    if not _mostly(log, role, UNIX_TIME):
        return _in_one_zone(log, role, log.dates(role, skip_bad=True))
    log.reject(
        log.map(role, lambda text: bool(text) and not UNIX_TIME.fullmatch(text), bool),
        role,
        "is not a Unix time",
    )
    log.receipt.guesses.append(f"{log.columns[role]!r} is read as Unix time, in UTC.")
    seconds = log.map(role, lambda text: float(text[:10] or "nan"), float)
    return seconds.astype("datetime64[s]")


def _in_one_zone(log: Table, role: str, times: Moments) -> Moments:
    """That of the first column to name one, so that a change of clocks adds no hour."""
    sample = [zone_seconds(text) for text in log.cells(role).texts[:SAMPLE]]
    if np.isnan(sample).all() or not has_time_of_day(times):
        return times
    zones = log.map(role, zone_seconds, float)
    log["zone"] = log.get("zone", np.full(len(log), np.nanquantile(zones, 0.5, method="lower")))
    shifts = np.nan_to_num(log["zone"] - zones)
    if shifts.any():
        log.receipt.guesses.append(
            f"{log.columns[role]!r} is converted to UTC{log['zone'][0] / 3600:+g}."
        )
    return times + shifts.astype("timedelta64[s]")


def is_dated(text: str) -> bool:
    return bool(_DATED.search(text))


def writes_dates(log: Table, role: str) -> bool:
    return any(map(is_dated, log.cells(role).texts[:SAMPLE]))


def has_time_of_day(times: Moments) -> bool:
    known = times[~np.isnat(times)]
    return bool((known != known.astype("datetime64[D]")).any())


def alike_in_grain(log: Table) -> tuple[Moments, Moments]:
    """The starts and the ends, as bare dates if only the starts or only the ends have times."""
    start, end = log["start"], log["end"]
    if has_time_of_day(start) == has_time_of_day(end):
        return start, end
    return start.astype("datetime64[D]"), end.astype("datetime64[D]")


def shares_column(log: Table, one: str, other: str) -> bool:
    return {one, other} <= log.columns.keys() and log.place_of(one) == log.place_of(other)


def _is_in_parts(log: Table) -> bool:
    if all(part in log.columns for part in _DATE_PARTS):
        is_day = shares_column(log, "start", "day") and any(
            map(_DAY_OF_MONTH.fullmatch, log.cells("day").texts)
        )
        if "start" not in log.columns or is_day:
            log.release("start")
            return True
    log.release(*_DATE_PARTS)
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
    if role not in log.columns or shares_column(log, role, side) or has_time_of_day(log[side]):
        log.release(role)
    elif _mostly(log, role, CLOCK) or _is_bare_clock(log, role):
        timed = _at_time_of_day(log, side, role)
        log[side] = np.where(np.isnat(timed), log[side], timed)
    elif log.is_stated(role) or (
        not log.is_stated(side) and any(":" in text for text in log.cells(role).texts[:SAMPLE])
    ):
        log[side] = moments(log, role)  # It has the date as well.
    else:
        log.release(role)


def _is_bare_clock(log: Table, role: str) -> bool:
    is_meant = log.is_stated(role) or _NAMES_A_CLOCK.search(log.columns[role])
    return bool(is_meant) and _mostly(log, role, BARE_CLOCK)


def _mostly(log: Table, role: str, form: re.Pattern[str]) -> bool:
    sample = [text for text in log.cells(role).texts[:SAMPLE] if text.casefold() not in MISSING]
    return 2 * sum(bool(form.fullmatch(text)) for text in sample) > len(sample)


def _at_time_of_day(log: Table, day: str, role: str) -> Moments:
    if _mostly(log, role, CLOCK):
        seconds = log.map(role, clock_seconds, float)
    else:
        seconds, reading = bare_seconds_into_day(log.numbers(role, 0, skip_bad=True))
        log.receipt.guesses.append(f"{log.columns[role]!r} is read as {reading}.")
    seconds = seconds[log.reject(seconds == NOT_A_CLOCK, role, "is not a time of day")]
    return log[day].astype("datetime64[D]") + seconds.astype("timedelta64[s]")


def _put_in_order(log: Table, pairs: dict[str, str]) -> None:
    """Names do not say whether checking out starts a booking or ends it, but the dates do."""
    other, names = pairs | {late: early for early, late in pairs.items()}, log.columns
    start, end = alike_in_grain(log) if "start" in pairs else (log["start"], log["end"])
    is_reversed = (end < start).sum() > (end > start).sum()
    if is_reversed and not any(map(log.is_stated, other)):
        log["start"], log["end"] = log["end"], log["start"]
        for pair in pairs.items():
            log.swap(*pair)
        log.receipt.guesses.append(
            f"{names['end']!r} comes before {names[other['end']]!r}, so it is the start."
        )
