"""The firm as its parameter file has it, and problems on parts of its log or on the days after."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lendgym.envs.core.settings import PARAMS_VERSION, expand, make_params
from lendgym.envs.demand.blocks import DAY
from lendgym.envs.demand.log import DRAWN, Log
from lendgym.envs.reservations.params import ReservationParams
from lendgym.envs.reservations.problem import ReservationAdmission
from lendgym.errors import InputError, unknown
from lendgym.files import read_document
from lendgym.plan.fit.reservations import ENV_ID
from lendgym.plan.notes import MISS, SPLIT
from lendgym.plan.stock.history import History, history_in
from lendgym.plan.stock.outlook import Outlook
from lendgym.plan.stock.trend import price_slope

FIGURES = ("units", "revenue", "rejection_cost", "failure_cost")
_YEAR = 364


@dataclass(frozen=True)
class Owner:
    params: ReservationParams
    log: Log
    history: History
    cautions: list[str]  # The fit's notes that bear on a decision.
    stated_duration: bool = False

    @property
    def first_day(self) -> np.datetime64:
        return self.history.date_of(0)

    def part(self, first: int, end: int) -> Log | None:
        """The log of these days alone; None if no customer came."""
        log = self.log
        rows = (log.start >= first * DAY) & (log.start < end * DAY)
        if log.cancelled[rows].all():
            return None
        back = log.spans(~log.cancelled & (log.start < first * DAY))[1] - first * DAY
        columns: dict[str, Any] = log.columns(rows) | {"start": log.start[rows] - first * DAY}
        return replace(log, **columns, days=end - first, already_out=back[back > 0])

    def problem(self, log: Log, source: str = DRAWN) -> ReservationAdmission:
        figures = {name: getattr(self.params, name) for name in FIGURES}
        if self.log.mean_price:  # The env scales a log's prices to a mean of `revenue`.
            figures["revenue"] *= (log.mean_price or 0.0) / self.log.mean_price
        figures |= {"log": log, "demand_from": source, "stated_duration": self.stated_duration}
        return ReservationAdmission(ReservationParams(**figures))

    def forecast(self, past: Log, first: int, days: int) -> ReservationAdmission:
        """Seasons for the days from `first` on.

        A fall in demand goes on, but growth does not: units kept back for demand that never comes
        cost far more than units sold too cheaply. No trend is carried over a gap of a year.
        """
        trends = 0.0, 0.0
        if first - past.days <= _YEAR:
            trends = _fall(past), price_slope(past)
        for span in (days, days + _YEAR):  # The days themselves may have had no customer.
            if log := Outlook(past, None, range(first, first + span), *trends).seasons():
                return self.problem(log)
        raise InputError("the log has too few bookings to forecast from")


def _fall(log: Log) -> float:
    """In a year: the log's last days against the same days a year before. 0 unless it is clear."""
    daily, days = log.starts_in_cells(DAY), min(log.days - _YEAR, _YEAR)
    if days <= 0:
        return 0.0
    now, before = daily[-days:].sum(), daily[-days - _YEAR : -_YEAR].sum()
    return float((now + 1) / (before + 1) - 1) if before - now > 2 * np.sqrt(before + now) else 0.0


def owner_of(given: Mapping[str, Any]) -> Owner:
    for name in given.keys() - {"params"}:
        if name not in (settable := (*FIGURES, "stated_duration")):
            raise unknown("keyword of admit", name, settable)
    path, params = given["params"], make_params(ENV_ID, expand(ENV_ID, given))
    document = read_document(path, "params", PARAMS_VERSION)
    if params.log is None or (history := history_in(document, path)) is None:
        raise InputError(f"{path} holds no dated log: make it with `lendgym fit reservations`")
    if "products" in document:
        raise InputError(
            f"{path} has several products, and admit decides for one: fit it with --where in "
            "place of --by, and give admit the same --where"
        )
    assumed = tuple(f"{name} is assumed" for name in FIGURES if name not in given)
    notes = map(str, document["notes"] if isinstance(document.get("notes"), list) else ())
    cautions = [note for note in notes if note.startswith((MISS, SPLIT, *assumed))]
    cautions = [note.replace("fit with --by", "fit and admit with --where on") for note in cautions]
    return Owner(params, params.log, history, cautions)
