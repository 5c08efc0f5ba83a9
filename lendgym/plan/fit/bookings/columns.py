"""The roles in a booking log, and the names that they usually go by."""

import numpy as np

from lendgym.envs.core.jit import Ints
from lendgym.tables import Column, Table


def _dated(*events: str) -> tuple[str, ...]:
    endings = (" date", " at", " on", " datetime", " timestamp", "")
    return tuple(event + ending for event in events for ending in endings)


def _timed(*events: str) -> tuple[str, ...]:
    return tuple(f"{event} time" for event in events)


# A guest checks in first and a borrower checks out first, so each may be either end.
_IN, _OUT = ("check in", "checked in"), ("check out", "checked out")
_KINDS = ("rental", "booking", "reservation", "hire", "lease", "trip", "session")
_STARTS = ("start", "started", "arrival", "pickup")
_ENTRIES, _EXITS = ("entry", "admission", "admit"), ("exit", "discharge")
_ENDS = ("end", "ended", "stop", "departure", "return", "returned", "drop off")
_START_TIMES = (*_timed(*_STARTS, *_IN, "out", *_ENTRIES), "time start", "time out")
_END_TIMES = (*_timed(*_ENDS, *_OUT, "in", *_EXITS), "time end", "time in")
_RETURNS = (*_dated("actual return", "actual end"), *_timed("actual return", "actual end"))
_UNITS = (
    *("days", "hours", "hrs", "h", "minutes", "min", "mins", "seconds", "sec", "secs", "s", "ms"),
    *("weeks", "months", "years", "hh:mm:ss", "hh:mm", "mm:ss"),
)
_LENGTHS = ("duration", "duration in", "trip duration", "total duration", "rental duration")
# Not "vehicle" or "car", which in a car park's log are the customers' own.
_LENT = ("unit", "asset", "equipment", "bike", "bicycle", "scooter")
_SPANS = {
    "daily": "day",
    "nightly": "night",
    "hourly": "hour",
    "weekly": "week",
    "monthly": "month",
}


def _of_a_kind(*words: str) -> tuple[str, ...]:
    return tuple(f"{kind} {word}" for word in words for kind in _KINDS)


def _phrase(heads: str, *beside: str) -> str:
    """Any name that is one of the `heads`, among words that leave its meaning as it is."""
    others = "|".join((*_KINDS, "loan", "rent", "ride", "stay", "order", "of", *beside))
    return f"(?:{others}){{0,4}}(?:{heads})(?:{others}){{0,4}}"


_WHEN = "date|time|timestamp|stamp|dt|ts|at|on|utc|local|scheduled|planned|item|car|vehicle"
_MONEY = "total|net|gross|final|paid|usd|eur|gbp|cad|aud|chf|inr"

COLUMNS = (
    Column(
        "start",
        (
            *_dated(*_STARTS, *_IN),
            *("rental date", "loan date", "hire date", "out at", "date out", "date from"),
            *("from date", "from", *_of_a_kind("start date", "start"), "starts at"),
            *("admission date", "admit date", "entry date", "move in date", "on hire date"),
            *("date", *_START_TIMES, *_dated(*_OUT), *_timed(*_OUT)),
            *(*_of_a_kind("start time"), *_dated(*_ENTRIES), "time from"),
        ),
        timestamps=True,
        pattern=_phrase(
            "start(?:s|ed)?|begins?|arriv(?:al|ed?)|pick(?:ed)?up|collected|loaned|lent|borrow(?:ed)?"
            "|issued|rented|hired|(?:checked|signed)?out",
            _WHEN,
        ),
    ),
    Column(
        "start_time",
        (
            *_START_TIMES,
            *_timed(*_OUT),
            *_of_a_kind("start time"),
            "start hour",
            "time from",
            "start",
            "from",
            "time",
        ),
    ),
    Column("date", ("date", "event date", "session date")),
    Column("year", ("arrival_date_year", "arrival year")),
    Column("month", ("arrival_date_month", "arrival month")),
    Column("day", ("arrival_date_day_of_month", "arrival day", "day", "arrival date")),
    Column(
        "end",
        (
            *_dated(*_ENDS),
            *("back at", "date back", "date in", "date returned", *_dated(*_OUT)),
            *("date to", "to date", "to", *_of_a_kind("end date", "end"), "ends at"),
            *("discharge date", "exit date", "move out date", "off hire date"),
            *(*_END_TIMES, *_dated(*_IN)),
            *(*_of_a_kind("end time"), *_dated(*_EXITS), "time to", *_RETURNS),
        ),
        timestamps=True,
        pattern=_phrase(
            "end(?:s|ed)?|finish(?:ed)?|stop(?:ped)?|depart(?:ure|ed)?|return(?:ed)?"
            "|drop(?:ped)?off|until|signedin",
            _WHEN,
        ),
    ),
    Column(
        "end_time", (*_END_TIMES, *_timed(*_IN), *_of_a_kind("end time"), "end hour", "time to")
    ),
    Column("returned", (*_RETURNS, *_dated("return", "returned"), "date returned")),
    Column(
        "due",
        ("due date", "due at", "date due"),
        pattern=_phrase("due|dueback|expectedreturn", _WHEN),
    ),
    Column(
        "duration",
        (
            *("duration", "duration days", "nights", "days", "length of stay", "trip duration"),
            *("total duration", "rental duration", "ride length", "rental days"),
            *(f"{name} {unit}" for name in _LENGTHS for unit in _UNITS),
            *("hours", "minutes", "seconds", "weeks", "months", "hours booked", "days rented"),
            *("number of days", "number of nights", "duration of stay", "term months"),
            *_of_a_kind("duration", "length"),
        ),
    ),
    Column("duration_unit", ("duration unit", "duration type", "time unit", "period")),
    Column("weekend_nights", ("stays_in_weekend_nights", "no_of_weekend_nights")),
    Column("week_nights", ("stays_in_week_nights", "no_of_week_nights")),
    Column(
        "booked",
        ("booked", "booked at", "booked on", "booking date", "created at"),
        timestamps=True,
        pattern=_phrase(
            "booked|reserved|ordered|requested|created|creation|placed|made"
            "|(?:order|booking|reservation|request)(?:date|time)|dateof(?:order|booking|reservation)",
            _WHEN,
        ),
    ),
    Column("notice", ("notice", "notice days", "lead time", "lead time days", "lead time hours")),
    Column(
        "price",
        (
            *("price", "revenue", "total price", "amount", "total", "total amount", "amount paid"),
            *("total cost", "total charge", "total fare", "fare", "rental fee", "rental price"),
        ),
        pattern=_phrase("price|amount|revenue|fare|total|charged?|fee", _MONEY),
    ),
    Column(
        "rate",
        (
            *("adr", "daily rate", "nightly rate", "avg_price_per_room", "day rate"),
            *(f"{span} {word}" for span in _SPANS for word in ("rate", "rent", "price")),
            *(f"{word} per {span}" for span in _SPANS.values() for word in ("price", "rate")),
        ),
    ),
    Column("quantity", ("quantity", "qty", "number of units", "units booked")),
    Column(
        "cancelled",
        (
            *("canceled", "is canceled", "is cancelled", "cancelled"),
            *_dated("cancelled", "canceled", "cancellation", "cancel"),
            *("date cancelled", "date canceled"),
        ),
        pattern=_phrase("cancel(?:l?ed|l?ation)?", _WHEN, "is|was|flag|room|customer"),
    ),
    Column("no_show", ("no show", "is no show")),
    Column("status", ("booking status", "reservation status", "rental status", "status", "state")),
    Column("status_date", ("reservation status date", "booking status date", "status date")),
    Column(
        "renewal",
        (
            *(
                "renewal",
                "is renewal",
                "renewal of",
                "renewed from",
                "extension of",
                "is extension",
            ),
            *("transaction type", "action", "event", "type"),
        ),
    ),
    Column("renewed", ("renewed", "renewals", "renewal count", "extended", "extension")),
    Column("booking", (*_of_a_kind("id", "number", "no", "ref"), "ride id", "order id")),
    Column(
        "unit",
        (
            *("unit", "unit id", "item id", "asset id", "room number", "asset tag"),
            *(f"{thing} {word}" for thing in _LENT for word in ("id", "number", "no")),
        ),
    ),
    Column("lost", ("lost", "is lost", "written off")),
)
PRODUCT = Column("product")  # Only --by gives a column this role.


def label_codes(log: Table, role: str) -> Ints:
    """A number for each row's name or code. They are all 0 if no column has the role."""
    return (
        log.labels(role).codes.astype(np.int64) if role in log.columns else np.zeros(len(log), int)
    )
