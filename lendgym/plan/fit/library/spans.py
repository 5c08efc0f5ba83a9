"""The periods that published totals are for: years, quarters, months and dates, however written."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lendgym.tables.cells import CellError
from lendgym.tables.dates import ONE_DAY, Moments, parse_dates
from lendgym.tables.months import WORD, month_number

NO_YEAR = 1801  # Months that name no year are put in this one.

_YEAR = re.compile(r"(?:fy|cy)? ?((?:19|20)?\d\d)(?:\.0| ?[-/\u2013] ?((?:19|20)?\d\d))?")
_YEAR_MONTH = re.compile(r"((?:19|20)\d\d)(?:[-/._ m](\d\d?)|(\d\d))")
_MONTH_YEAR = re.compile(r"(\d\d?)[-/._ ]((?:19|20)\d\d)")
_PART = re.compile(r"(?<![a-z])(q|qtr|quarter|quartal|trimestre|h) ?([1-4])(?!\d)")
_ORDINAL_PART = re.compile(
    r"(?<!\d)([1-4])(?:st|nd|rd|th|er|e|\.) ?(qtr|quarter|quartal|trimestre)"
)
_ISO_INTERVAL = re.compile(r"(\d{4}-\d\d)-01/p(\d+)([my])")
_DAY = "datetime64[D]"
_MONTH = "datetime64[M]"
_ONE_MONTH = np.timedelta64(1, "M")


class Span(NamedTuple):
    year: str
    """As written if it is not a calendar year, and blank if none is named."""
    first: np.datetime64
    last: np.datetime64
    is_guess: bool = False
    """One date with no other shows no period's length, so it is taken for a year."""


def read_spans(texts: Iterable[str], date_order: str | None) -> dict[str, Span]:
    """Those of the texts that name a period. A date is taken to stand for the time to the next."""
    plain = {text: text.strip().casefold() for text in texts}
    # 2011-12 is a financial year among its like, and else December.
    pairs = [text for text in plain.values() if re.fullmatch(r"\d{4}[-/]\d\d?", text)]
    as_years = all(map(_year, pairs))
    named = {text: _named_span(words, as_years) for text, words in plain.items()}
    spans = {text: span for text, span in named.items() if span}
    dated = [text for text in plain if text not in spans and _is_date(text)]
    if dated:
        days = parse_dates(dated, date_order, _order_of_month_starts(dated))[0].astype(_DAY)
        spans |= zip(dated, spans_between(days), strict=True)
    return {text: spans[text] for text in plain if text in spans}


def _year(text: str) -> tuple[str, int] | None:
    """A year's label, and the calendar year in which it begins."""
    if not (found := _YEAR.fullmatch(text)):
        return None
    year = int(found[1]) + 2000 * (len(found[1]) == 2)
    if found[2] and int(found[2]) % 100 != (year + 1) % 100:
        return None
    return text.upper() if found[2] or text[0] == "f" else str(year), year


def _named_span(text: str, pairs_are_years: bool) -> Span | None:
    if found := _ISO_INTERVAL.fullmatch(text):
        year, month = map(int, found[1].split("-"))
        return _months(str(year), year, month, int(found[2]) * (12 if found[3] == "y" else 1))
    numbered = _YEAR_MONTH.fullmatch(text)
    if len(text) > 2 and (whole := _year(text)) and (pairs_are_years or not numbered):
        return _months(*whole, 1, 12)
    if numbered:
        return _months(numbered[1], int(numbered[1]), int(numbered[2] or numbered[3]), 1)
    if found := _MONTH_YEAR.fullmatch(text):
        return _months(found[2], int(found[2]), int(found[1]), 1)

    text = _ORDINAL_PART.sub(r"\2 \1", text)
    if found := _PART.search(text):
        length = 6 if found[1] == "h" else 3
        month, rest = (int(found[2]) - 1) * length + 1, _PART.sub("", text, 1)
    else:
        words = WORD.findall(text)
        months = [number for word in words if (number := month_number(word))]
        if not 0 < len(months) == len(words) <= 2:
            return None
        month, length, rest = months[0], (months[-1] - months[0]) % 12 + 1, WORD.sub("", text)
    rest = re.sub(" (?:to|de) ", "", rest).strip(" -\u2013/_.,'()")
    named = _year(rest) if rest else ("", NO_YEAR)
    return _months(*named, month, length) if named else None


def _months(label: str, year: int, month: int, length: int) -> Span | None:
    if not 1 <= month <= 12 or not length:
        return None
    first = np.datetime64(f"{year}-{month:02}")
    return Span(label, first.astype(_DAY), (first + length * _ONE_MONTH).astype(_DAY) - ONE_DAY)


def _is_date(text: str) -> bool:
    try:
        return not np.isnat(parse_dates([text], None, "day-first")[0][0])
    except CellError:
        return False


def _order_of_month_starts(dates: list[str]) -> str | None:
    """01/02/2024, 01/03/2024 and so on are months, not the days of January."""
    for order, pattern in (("day-first", r"0?1\D"), ("month-first", r"\d\d?\D0?1\D")):
        if len(dates) > 1 and all(re.match(pattern, date) for date in dates):
            return order
    return None


def spans_between(days: Moments) -> list[Span]:
    """The period that each date begins, or ends if all are the last days of months."""
    distinct = np.unique(days)
    months = days.astype(_MONTH)
    are_starts = (days == months).all()
    if len(distinct) == 1:
        a_year_on = (months + 12 * _ONE_MONTH).astype(_DAY) + (days - months.astype(_DAY))
        first, last = days, a_year_on - ONE_DAY
    elif are_starts or (days + ONE_DAY == months + _ONE_MONTH).all():
        step = np.diff(distinct.astype(_MONTH)).min()
        begins = months if are_starts else months + _ONE_MONTH - step
        first, last = begins.astype(_DAY), (begins + step).astype(_DAY) - ONE_DAY
    else:
        nexts = np.append(distinct[1:], distinct[-1] + np.diff(distinct).min())
        first, last = days, nexts[distinct.searchsorted(days)] - ONE_DAY
    ends = zip(days, first, last, strict=True)
    return [Span(str(day)[:4], begin, end, len(distinct) == 1) for day, begin, end in ends]


def years_covered(firsts: Sequence[np.datetime64], lasts: Sequence[np.datetime64]) -> float:
    """The time in any of these periods. Every month counts as a twelfth of a year."""
    ends = set(zip(np.array(firsts, _DAY), np.array(lasts, _DAY), strict=True))
    days = np.unique(np.concatenate([np.arange(first, last + ONE_DAY) for first, last in ends]))
    months, covered = np.unique(days.astype(_MONTH), return_counts=True)
    lengths = ((months + _ONE_MONTH).astype(_DAY) - months.astype(_DAY)).astype(int)
    return float((covered / lengths).sum() / 12)
