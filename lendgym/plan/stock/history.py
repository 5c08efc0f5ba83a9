"""What a parameter file says of its log besides the keywords, and its division into products."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lendgym.envs.core import checks
from lendgym.envs.demand.log import Log
from lendgym.errors import InputError

FEW_BOOKINGS = 30  # A product with fewer borrows from the rest.


class History(NamedTuple):
    first_day: str
    named_units: int | None
    stated_units: int | None
    has_refusals: bool  # Whether the customers who were turned away are in the log.
    guessed_out: int  # So many of the log's `already_out`, at its end, are an estimate.
    # How the log was read, which `admit` must follow.
    end_inclusive: bool = False
    filtered: Sequence[str] = ()  # The columns of --where.

    @property
    def fleet(self) -> int | None:
        return self.named_units if self.stated_units is None else self.stated_units

    def date_of(self, day: int) -> np.datetime64:
        return np.datetime64(self.first_day) + np.timedelta64(day, "D")


class Products(NamedTuple):
    column: str
    names: list[str]
    of_booking: list[int]  # Places in `names`, for each of the log's bookings
    of_already_out: list[int]  # and units already out; -1 for a product that has no booking.
    named_units: list[int]  # 0 where the log does not name them.


def history_in(document: Mapping[str, Any], path: Any) -> History | None:
    """None for a file from before version 3."""
    if "history" not in document:
        return None
    try:
        history = History(**document["history"])
        history.date_of(0)
        for count in (history.named_units, history.stated_units, history.guessed_out):
            checks.whole("a count", count or 0)
    except (TypeError, ValueError):
        raise InputError(f"{path}: 'history' is not as `lendgym fit` wrote it") from None
    return history


def products_in(document: Mapping[str, Any], path: Any, log: Log) -> Products:
    try:
        products = Products(**document["products"])
        last = len(products.names) - 1
        checks.wholes("of_booking", products.of_booking, (len(log.start),), 0, last)
        checks.wholes("named_units", products.named_units, (last + 1,))
        checks.whole("of_already_out", len(products.of_already_out), *[len(log.already_out)] * 2)
    except (TypeError, ValueError):
        raise InputError(f"{path}: 'products' does not match its log: fit it again") from None
    return products
