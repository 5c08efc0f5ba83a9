"""The roles in a booking log, and the names that they usually go by."""

from lendgym.tables import Column


def _dated(*events: str) -> tuple[str, ...]:
    endings = (" date", " at", " on", " datetime", "")
    return tuple(event + ending for event in events for ending in endings)


def _timed(*events: str) -> tuple[str, ...]:
    return tuple(f"{event} time" for event in events)


# A guest checks in first and a borrower checks out first, so each may be either end.
_IN, _OUT = ("check in", "checked in"), ("check out", "checked out")
_STARTS = ("start", "started", "arrival", "pickup")
_ENDS = ("end", "ended", "stop", "departure", "return", "returned", "drop off")
_START_TIMES = (*_timed(*_STARTS, *_IN, "out"), "time start", "time out")
_END_TIMES = (*_timed(*_ENDS, *_OUT, "in"), "time end", "time in")
_UNITS = (
    "days",
    "hours",
    "hrs",
    "minutes",
    "min",
    "mins",
    "seconds",
    "sec",
    "secs",
    "s",
    "ms",
    "weeks",
    "months",
)

COLUMNS = (
    Column(
        "start",
        (
            *_dated(*_STARTS, *_IN),
            *("rental date", "loan date", "hire date", "out at", "date out", "date from"),
            *("from date", "from", "date", *_START_TIMES, *_dated(*_OUT), *_timed(*_OUT)),
        ),
        timestamps=True,
    ),
    Column("start_time", (*_START_TIMES, *_timed(*_OUT), "time")),
    Column("year", ("arrival_date_year", "arrival year")),
    Column("month", ("arrival_date_month", "arrival month")),
    Column("day", ("arrival_date_day_of_month", "arrival day", "day", "arrival date")),
    Column(
        "end",
        (
            *_dated(*_ENDS),
            *("back at", "date back", "date in", "date returned", *_dated(*_OUT)),
            *("date to", "to date", "to", *_END_TIMES, *_dated(*_IN)),
        ),
        timestamps=True,
    ),
    Column("end_time", (*_END_TIMES, *_timed(*_IN))),
    Column("due", ("due date", "due at", "date due")),
    Column(
        "duration",
        (
            *("duration", "duration days", "nights", "days", "length of stay", "trip duration"),
            *("total duration", "rental duration", "ride length", "rental days"),
            *(
                f"{name} {unit}"
                for name in ("duration", "trip duration", "total duration")
                for unit in _UNITS
            ),
            *("hours", "minutes", "seconds", "weeks", "months"),
        ),
    ),
    Column("weekend_nights", ("stays_in_weekend_nights", "no_of_weekend_nights")),
    Column("week_nights", ("stays_in_week_nights", "no_of_week_nights")),
    Column(
        "booked",
        ("booked", "booked at", "booked on", "booking date", "created at"),
        timestamps=True,
    ),
    Column("notice", ("notice", "notice days", "lead time")),
    Column("price", ("price", "revenue", "total price", "amount", "total", "total amount")),
    Column("rate", ("adr", "daily rate", "nightly rate", "avg_price_per_room")),
    Column("cancelled", ("canceled", "is canceled", "is cancelled")),
    Column("status", ("booking status", "reservation status", "rental status", "status", "state")),
    Column("renewal", ("renewal", "is renewal", "transaction type", "action", "event", "type")),
    Column("unit", ("unit", "unit id", "item id", "asset id", "room number")),
    Column("lost", ("lost", "is lost", "written off")),
)
