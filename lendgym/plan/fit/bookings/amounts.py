"""How many units each booking takes, and what it pays for each."""

import re

import numpy as np

from lendgym.envs.core.jit import Floats
from lendgym.envs.demand.log import MAX_BOOKINGS
from lendgym.errors import InputError
from lendgym.plan.fit.bookings.durations import DAYS_IN, unit_in_name
from lendgym.tables import Table

NO_PRICES = "the log has no prices, unless --column price=NAME names them"
_FREE = frozenset({"free", "gratis", "complimentary", "no charge"})
_OF_ONE_UNIT = re.compile(r"unit|each|item", re.I)
_ADR = re.compile(r"adr|avg_price_per_room", re.I)
_BILLED_SHARE = 0.9


def read_amounts(log: Table, surely_units: bool = False) -> None:
    """Attach `quantity`, and the `price` of one unit for the whole booking.

    Unless it is `surely_units`, a quantity that equals the lengths counts the time booked.
    """
    log["quantity"] = _quantity(log, surely_units)
    if "price" in log.columns and not log.is_stated("rate"):
        log.release("rate")
        log["price"] = _money(log, "price")
        _share_among_units(log)
    elif "rate" in log.columns:
        log.release("price")
        log["price"] = _from_rate(log)
    else:
        log["price"] = np.full(len(log), np.nan)


def _quantity(log: Table, surely_units: bool) -> Floats:
    if "quantity" not in log.columns:
        return np.ones(len(log))
    name = log.columns["quantity"]
    try:
        counts = np.nan_to_num(log.numbers("quantity", 0, whole=True, skip_bad=True), nan=1)
    except InputError as error:
        raise InputError(f"{error}; if it does not count units, pass --column quantity=") from None
    several = counts > 1
    if not (surely_units or log.is_stated("quantity")) and any(
        np.isclose(counts * days, log["duration"])[several].sum() > _BILLED_SHARE * several.sum()
        for days in DAYS_IN.values()
    ):
        log.release("quantity")
        log.receipt.guesses.append(f"{name!r} counts the time booked, so a row takes one unit.")
        return np.ones(len(log))
    if counts.sum() > max(MAX_BOOKINGS, 2 * len(log)):
        raise InputError(
            f"{log.path}: {name!r} adds up to over {MAX_BOOKINGS:,} units; if it does not count "
            "units, pass --column quantity="
        )
    if several.any():
        log.receipt.guesses.append(
            f"A row counts as a booking for each unit in {name!r}. For one a row, pass "
            "--column quantity=."
        )
    return counts[log.drop(counts == 0, "takes no unit")]


def _money(log: Table, role: str) -> Floats:
    log.rename(role, ["0" if text.casefold() in _FREE else text for text in log.cells(role).texts])
    return log.numbers(role, skip_bad=True)


def _share_among_units(log: Table) -> None:
    name = log.columns["price"]
    if (log["quantity"] > 1).any() and not _OF_ONE_UNIT.search(name):
        log["price"] = log["price"] / log["quantity"]
        log.receipt.guesses.append(f"{name!r} is taken to pay for all of a row's units.")


def _from_rate(log: Table) -> Floats:
    name = log.columns["rate"]
    unit = unit_in_name(name) or ("days" if _ADR.fullmatch(name) else None)
    if unit is None:
        is_short = 2 * (log["duration"] < 0.5).sum() > (log["duration"] >= 0).sum()
        if is_short and not log.is_stated("rate"):
            log.release("rate")
            log.receipt.guesses.append(
                f"{name!r} does not say what time it pays for, so it is not used. Name it with "
                "--column price=NAME if a booking, or rate=NAME if a day, or head it Hourly Rate."
            )
            return np.full(len(log), np.nan)
        log.receipt.guesses.append(f"{name!r} is read as the price of a day.")
    rate = _money(log, "rate")
    return rate * log["duration"] / DAYS_IN[unit or "days"]
