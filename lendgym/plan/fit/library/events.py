"""Which rows of a circulation log are checkouts, and which of those filled a hold."""

import numpy as np
import pandas as pd

from lendgym.envs.core.jit import Flags
from lendgym.plan.fit.library import columns as names
from lendgym.tables import ReadOptions, Table
from lendgym.tables.header import name_key

_CHECKOUT, _FILLED_HOLD, _RENEWAL, _RETURN, _OTHER = range(5)
_KINDS = {
    **dict.fromkeys(names.CHECKOUT_EVENTS, _CHECKOUT),
    **dict.fromkeys(names.FILLED_HOLD_EVENTS, _FILLED_HOLD),
    **dict.fromkeys(names.RENEWAL_EVENTS, _RENEWAL),
    **dict.fromkeys(names.RETURN_EVENTS, _RETURN),
}


def keep_checkouts(log: Table, options: ReadOptions) -> None:
    """Drop every other row, and attach each checkout's time as `log["moment"]`."""
    log["filled"] = np.zeros(len(log), bool)
    has_events = "event" in log and _keep_checkout_events(log, options)
    for role in filter(log.__contains__, names.RENEWAL_FLAGS):
        log.drop(log.flags(role, yes=("renewal", "renew")), "a renewal")
    if "parent_circ" in log:
        log.drop(~log.blank("parent_circ"), "a renewal")

    only_issued = "date" not in log or (log.is_stated("issued") and not log.is_stated("date"))
    role = "issued" if "issued" in log and only_issued else "date"
    log["moment"] = log.dates(role)
    log.drop(np.isnat(log["moment"]), "no date")
    if role == "date" and "issued" in log and not has_events:
        _keep_loan_starts(log)


def _keep_checkout_events(log: Table, options: ReadOptions) -> bool:
    column = log.receipt.columns["event"]
    kind = log.map("event", lambda text: _KINDS.get(name_key(text), _OTHER), np.int8)
    if name_key(column) in map(name_key, options.where):
        kind[kind == _OTHER] = _CHECKOUT  # --where has picked the library's own words for one.
    elif name_key(column) == "type" and (kind == _OTHER).all():
        log.receipt.guesses.append(f"Column {column!r} names no known event, so it was ignored.")
        return False
    log["filled"] = kind == _FILLED_HOLD
    kind = kind[log.drop(kind == _RENEWAL, "a renewal")]
    kind = kind[log.drop(kind == _RETURN, "a return")]
    advice = f"not known as a checkout; if it is one, pass --where '{column}=VALUE,...'"
    log.drop(kind == _OTHER, advice, "event")
    return True


def _keep_loan_starts(log: Table) -> None:
    """Each event carries the start of the copy's loan: it is the checkout when the two agree."""
    issued, moment = log.dates("issued"), log["moment"]
    days = issued.astype("datetime64[D]"), moment.astype("datetime64[D]")
    timed = (issued > days[0]).any() and (moment > days[1]).any()
    agree = issued == moment if timed else days[0] == days[1]
    event, loan = log.receipt.columns["date"], log.receipt.columns["issued"]
    log.drop(~agree, f"a renewal, return or other event: {loan!r} differs from {event!r}")


def merge_filled_holds(log: Table) -> Flags | None:
    """Whether each checkout filled a hold, if the log tells.

    Sierra logs a filled hold beside its checkout, so the pair counts once.
    """
    if log["filled"].any():
        events = pd.DataFrame({name: log[name] for name in ("title", "branch", "day", "filled")})
        events["turn"] = events.groupby(list(events), sort=False).cumcount()
        paired = events.duplicated(["title", "branch", "day", "turn"], keep=False).to_numpy()
        log["hold"] = paired | log["filled"]
        log.drop(paired & log["filled"], "a filled hold, counted with its checkout")
        return log["hold"]
    if "hold" not in log or log.blank("hold").all():
        return None
    return log.flags("hold", yes=("hold", "reserve", "request"), no=("browse", "shelf", "walk-in"))
