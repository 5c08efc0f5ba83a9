"""How long each booking lasts: from its end, or from a column in any unit, checked on the end."""

import re

import numpy as np

from lendgym.envs.core.jit import Floats
from lendgym.errors import InputError, unknown
from lendgym.plan.fit.bookings.ends import days_until
from lendgym.plan.fit.bookings.times import (
    SAMPLE,
    alike_in_grain,
    has_time_of_day,
    moments,
)
from lendgym.tables import Table
from lendgym.tables.cells import MISSING, is_number
from lendgym.tables.dates import ONE_DAY
from lendgym.tables.header import column_list
from lendgym.tables.text import fold

# Each unit's length in days, and how it is written.
_UNITS = {
    "days": (1.0, "d|days?|nights?|daily|nightly"),
    "hours": (1 / 24, "h|hrs?|hours?|hourly|hh"),
    "minutes": (1 / 1_440, "m|mins?|minutes?|mm"),
    "seconds": (1 / 86_400, "s|secs?|seconds?"),
    "milliseconds": (1 / 86_400_000, "ms|millis|milliseconds?"),
    "weeks": (7.0, "w|wks?|weeks?|weekly"),
    "months": (365.25 / 12, "mos?|months?|monthly"),
    "years": (365.25, "y|yrs?|years?|yearly|annual"),
}
DAYS_IN = {unit: days for unit, (days, _) in _UNITS.items()}
_AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]+)[.,]? ?")
_CLOCK = re.compile(r"(?:(\d+)[.:](?=\d+:\d+:))?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?$")
_STAY_PARTS = ("weekend_nights", "week_nights")
_UNREADABLE = -1.0
_AGREEING_SHARE = 0.8
_LONGEST_LIKELY_DAYS = 100


def read_durations(log: Table, unit: str | None) -> None:
    """Attach `duration`, in days. `unit` is that of a column of plain numbers, if stated."""
    if unit is not None and _unit_named(unit) is None:
        raise unknown("--duration-unit", unit, _UNITS)
    if unit or not _has_units_by_row(log):
        log.release("duration_unit")
    if "duration" in log.columns:
        log["duration"] = _from_column(log, unit and _unit_named(unit))
    elif "end" in log.columns:
        log["duration"] = days_until(log, "end")
    elif all(part in log.columns for part in _STAY_PARTS):
        log["duration"] = log.numbers("weekend_nights", 0, skip_bad=True)
        week_nights = log.numbers("week_nights", 0, skip_bad=True)
        log["duration"] = log["duration"] + week_nights
    elif "due" in log.columns:
        log["due"] = moments(log, "due")
        log["duration"] = days_until(log, "due")
        log.receipt.guesses.append("No column has the returns, so a booking ends when it is due.")
    else:
        raise InputError(
            f"{log.path} does not say how long a booking lasts; name a column with --column "
            f"end=NAME or --column duration=NAME ({column_list(log.headers[0])})"
        )


def has_lengths(log: Table) -> bool:
    roles = log.columns.keys()
    return not roles.isdisjoint(("duration", "end", "due")) or roles >= {*_STAY_PARTS}


def _from_column(log: Table, stated: str | None) -> Floats:
    amounts, readings = _amounts(log, stated)
    start, end = alike_in_grain(log)
    between, name = (end - start) / ONE_DAY, log.columns["duration"]
    if np.isnan(amounts).all():
        return days_until(log, "end")
    both = ~np.isnan(amounts + between)
    timed = has_time_of_day(start)
    if 2 * (between[both] != 0).sum() <= both.sum():  # The ends are too few or too coarse to tell.
        unit = _unit_unchecked(log, amounts, readings)
        log.receipt.guesses.append(f"{name!r} is read as {unit}.")
        return np.where(np.isnan(amounts), between, amounts * readings[unit])

    agreeing = _unit_that_agrees(amounts[both], between[both], readings, timed)
    if not (agreeing or stated or log.is_stated("duration")):
        log.receipt.guesses.append(
            f"{name!r} does not agree with start and end in any unit, so it is not used. "
            "To use it all the same, name it with --column duration=NAME."
        )
        return days_until(log, "end")
    unit = agreeing or _unit_unchecked(log, amounts, readings)
    verdict = "agrees" if agreeing else "does not agree"
    log.receipt.guesses.append(f"{name!r} is read as {unit}, which {verdict} with start and end.")
    first, second = amounts * readings[unit], between
    # Times of day say more than a rounded duration, and a duration more than two dates.
    ends_say_more = (timed and agreeing) or "returned" in log.columns
    if log.is_stated("end") or (ends_say_more and not log.is_stated("duration")):
        first, second = second, first
    return np.where(np.isnan(first) | ((first == 0) & (second > 0)), second, first)


def _amounts(log: Table, stated: str | None) -> tuple[Floats, dict[str, float]]:
    """The column's values, and the days in one of them under each reading that it may have."""
    texts = [
        text for text in log.cells("duration").texts[:SAMPLE] if text.casefold() not in MISSING
    ]
    if 2 * sum(map(is_number, texts)) >= len(texts):
        amounts = log.numbers("duration", skip_bad=True)
        if "duration_unit" in log.columns:
            each = log.map("duration_unit", lambda text: DAYS_IN.get(unit_in_name(text)), float)
            return amounts * each, {f"the units in {log.columns['duration_unit']!r}": 1.0}
        return amounts, {unit: days for unit, days in DAYS_IN.items() if stated in (None, unit)}
    log.release("duration_unit")
    days = log.map("duration", _days_written, float)
    days = days[log.reject(days == _UNREADABLE, "duration", "is not a length of time")]
    if not all(re.fullmatch(r"\d+:\d\d", text) for text in texts):
        return days, {"lengths of time": 1.0}
    readings = {"hours": 1.0, "minutes": 1 / 60}  # 12:30 may be either.
    return days, {stated: readings[stated]} if stated in readings else readings


def _days_written(text: str) -> float:
    """From such as 0:15:00, 1 day, 2:00:00, 1h 5min, 2 weeks or PT15M."""
    text = fold(text).replace(" and ", " ").replace("(s)", "")
    if text in MISSING:
        return np.nan
    if text.startswith("p"):
        dated, _, timed = text[1:].partition("t")
        text = dated.replace("m", "mo") + timed
    days = 0.0
    if clock := _CLOCK.search(text):
        whole, hours, minutes, seconds = (
            float(part.replace(",", ".")) for part in clock.groups("0")
        )
        days, text = whole + (hours + (minutes + seconds / 60) / 60) / 24, text[: clock.start()]
    for amount, word in _AMOUNT.findall(text):
        if (unit := _unit_named(word)) is None:
            return _UNREADABLE
        days += float(amount.replace(",", ".")) * DAYS_IN[unit]
    return _UNREADABLE if _AMOUNT.sub("", text).strip() else days


def _has_units_by_row(log: Table) -> bool:
    """Such as 2 and "weeks". Beside a column called Days, "Weekly" is only a tariff."""
    if not ("duration" in log.columns and "duration_unit" in log.columns):
        return False
    texts = list(filter(None, log.cells("duration_unit").texts))
    is_unsaid = not unit_in_name(log.columns["duration"])
    return log.is_stated("duration_unit") or bool(
        is_unsaid and texts and all(map(unit_in_name, texts))
    )


def unit_in_name(name: str) -> str:
    """The first unit of time among a name's words, or nothing."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", re.sub("(?i)duration", " ", name))
    return next(filter(None, map(_unit_named, words)), "")


def _unit_named(word: str) -> str | None:
    return next(
        (unit for unit, (_, forms) in _UNITS.items() if re.fullmatch(forms, word, re.I)), None
    )


def _unit_that_agrees(
    amounts: Floats, between: Floats, readings: dict[str, float], timed: bool
) -> str | None:
    """Either side may be rounded: the duration to a whole unit, the times to a minute or a day."""
    lasting = (amounts > 0) & (between > 0)
    if not lasting.any():
        return None
    ratio = np.median(between[lasting] / amounts[lasting])
    unit = min(readings, key=lambda unit: abs(np.log(readings[unit] / ratio)))
    rounding = readings[unit] if not (amounts % 1).any() else 0.0
    slack = max(rounding, 2 / 1_440 if timed else 1.0) + 0.02 * np.abs(between)
    agrees = np.abs(amounts * readings[unit] - between) <= slack
    return unit if agrees.mean() >= _AGREEING_SHARE else None


def _unit_unchecked(log: Table, amounts: Floats, readings: dict[str, float]) -> str:
    """From the column's name. Failing that it is days, unless the log gives cause to doubt it."""
    name = log.columns["duration"]
    if (named := unit_in_name(name)) in readings:
        return named
    if len(readings) == 1:
        return next(iter(readings))
    typical = np.nanmedian(amounts)
    if "days" in readings and not has_time_of_day(log["start"]) and typical <= _LONGEST_LIKELY_DAYS:
        return "days"
    raise InputError(
        f"{log.path}: nothing says which unit {name!r} is in; pass --duration-unit with one of "
        f"{', '.join(readings)}"
    )
