"""What advice on stock rests on: which demand it plays, and what the fit assumed."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from lendgym.baselines.catalogue import Stocking
from lendgym.envs.core import checks
from lendgym.envs.core.settings import PARAMS_VERSION, expand
from lendgym.envs.demand.blocks import DAY
from lendgym.envs.demand.log import DRAWN, MAX_LOG_DAYS, RATES, Log, as_log
from lendgym.envs.registry import problem_class
from lendgym.errors import InputError
from lendgym.files import read_document
from lendgym.plan.notes import ALREADY_OUT, MISS, RATES_ONLY, SCALED, SOLD_OUT, SPLIT, TREND
from lendgym.plan.stock.history import History, Products, history_in, products_in
from lendgym.plan.stock.outlook import Outlook
from lendgym.plan.stock.trend import price_slope
from lendgym.wording import counted

_FASTEST_GROWTH = 9.0


class Basis(NamedTuple):
    settings: dict[str, Any]  # With any log checked, and `demand_from` settled.
    misses: list[str]
    notes: list[str]
    outlook: Outlook | None  # None unless seasons are drawn from a log.
    products: Products | None

    @property
    def assumed(self) -> list[str]:
        """The keywords whose values the fit made up."""
        return [note.split()[0] for note in self.notes if note.split()[1:3] == ["is", "assumed"]]


def basis_of(
    env_id: str,
    stocking: Stocking,
    given: Mapping[str, Any],
    ahead: int | None = None,
    growth: float | None = None,
) -> Basis:
    """A log is played unless the user gives figures of their own in its place."""
    settings, notes, path = expand(env_id, given), [], given.get("params")
    document = {} if path is None else read_document(path, "params", PARAMS_VERSION)
    outlook = products = None
    if settings.get("log") is not None:
        log = as_log(settings["log"])
        if "notice" in given and "notice" not in stocking.demand_keywords:
            log = log.with_notice(checks.number("notice", given["notice"], high=MAX_LOG_DAYS))
        own = [name for name in stocking.demand_keywords if name in given]
        usual = RATES if own else settings.get("demand_from", DRAWN)
        settings |= {"log": log, "demand_from": given.get("demand_from", usual)}
        if "products" in document and "log" not in given:
            products = products_in(document, path, log)
        if settings["demand_from"] == RATES:
            cause = f", since you gave {' and '.join(own)}" if own else ""
            notes.append(
                f"Demand follows the fitted rates{cause}. They smooth away the log's peaks."
            )
        else:
            notes += _settle_lengths(env_id, settings)
            if settings["demand_from"] == DRAWN:
                history = None if "log" in given else history_in(document, path)
                outlook = _outlook(log, history, given, ahead, growth)
            notes += _settle_season(settings, given, outlook)
    elif path is not None:
        notes.append(
            "These parameters hold no log, so demand has no daily or weekly peaks and there is no "
            "replay to check it on. `lendgym fit` stores the log."
        )
    if outlook is None and (products or ahead is not None or growth is not None):
        what = "A fit of several products needs" if products else "--ahead and --growth need"
        raise InputError(
            f"{what} seasons drawn from a log: give --params from `lendgym fit`, and set no rate, "
            "duration or demand_from"
        )
    stored = _fit_notes(document, given, plays_log=settings.get("demand_from", RATES) != RATES)
    if outlook:
        outdated = (SOLD_OUT, TREND, ALREADY_OUT) if outlook.days else (SOLD_OUT,)
        stored = [note for note in stored if not note.startswith(outdated)]
    misses = [note for note in stored if note.startswith((MISS, SPLIT))]
    notes += [note for note in stored if note not in misses]
    return Basis(settings, misses, notes, outlook, products)


def _outlook(
    log: Log,
    history: History | None,
    given: Mapping[str, Any],
    ahead: int | None,
    growth: float | None,
) -> Outlook:
    if history and given.get("units") is not None:
        history = history._replace(stated_units=checks.whole("units", given["units"]))
    if growth is not None:
        if not -1 < growth <= _FASTEST_GROWTH:
            raise InputError(
                f"--growth is a year's change, such as 0.2 or 20%, above -100% and at most "
                f"{_FASTEST_GROWTH:.0%}; got {growth:.0%}"
            )
        ahead = log.days if ahead is None else ahead
    if ahead is None:
        return Outlook(log, history)
    end = log.days + checks.whole("--ahead", ahead, 1, MAX_LOG_DAYS)
    return Outlook(
        log, history, range(log.days, end), growth, 0.0 if "revenue" in given else price_slope(log)
    )


def _settle_lengths(env_id: str, settings: dict[str, Any]) -> list[str]:
    """Where customers book ahead and state their lengths, a firm can keep a calendar."""
    log, keywords = settings["log"], {each.name for each in fields(problem_class(env_id).Params)}
    can_state = "stated_duration" in keywords - settings.keys()
    if not (can_state and log.stated is not None and log.notice.any()):
        return []
    settings["stated_duration"] = True
    return [
        "Customers state their lengths, so the firm can turn a request down when its calendar is "
        "full. If they do not, pass --set stated_duration=false."
    ]


def _settle_season(
    settings: dict[str, Any], given: Mapping[str, Any], outlook: Outlook | None
) -> list[str]:
    """Change the settings that go with the season and the log, and say what the season is."""
    log = settings["log"]
    if outlook and not outlook.is_the_log and "max_units" not in given:
        settings.pop("max_units", None)  # The fit allowed only for the log's own demand.
    if not (outlook and outlook.days):
        return [f"Profit and unit cost are for a season of the log's {counted(log.days, 'day')}."]
    days = len(outlook.days)
    notes = [f"Profit and unit cost are for {counted(days, 'day')}."]
    if settings.get("unit_cost") is not None and "unit_cost" not in given and days != log.days:
        cost = checks.number("unit_cost", settings["unit_cost"])
        settings["unit_cost"] = cost * days / log.days
        notes.append(
            f"The fit's unit_cost was for {counted(log.days, 'day')}, and is scaled to "
            f"{settings['unit_cost']:,.6g}."
        )
    if out := np.count_nonzero(log.spans(~log.cancelled)[1] > log.days * DAY):
        notes.append(f"The season begins with the {counted(out, 'unit')} out at the log's end.")
    return notes


def _fit_notes(document: Mapping[str, Any], given: Mapping[str, Any], plays_log: bool) -> list[str]:
    """Those that still hold: not of a figure that the user has since stated."""
    stored = document.get("notes")
    stated = tuple(f"{name} is assumed" for name in given)
    basis = "it stands to the fit's revenue, not yours, as" if "revenue" in given else SCALED
    return [
        note.removesuffix(RATES_ONLY).replace(SCALED, basis)
        for note in (map(str, stored) if isinstance(stored, list) else ())
        if not note.startswith(stated) and not (plays_log and note.endswith(RATES_ONLY))
    ]
