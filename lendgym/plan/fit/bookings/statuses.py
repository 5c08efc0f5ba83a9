"""What became of each booking, from the phrases in a status column."""

import contextlib
import re
from collections.abc import Mapping

import numpy as np

from lendgym.envs.core.jit import Flags
from lendgym.errors import InputError, unknown
from lendgym.plan.fit.bookings.times import moments, writes_dates
from lendgym.tables import Table
from lendgym.tables.dates import NEVER, ONE_DAY
from lendgym.tables.header import name_key
from lendgym.tables.table import IS_SHORT
from lendgym.tables.text import fold
from lendgym.wording import counted

SERVED, CANCELLED, REFUSED, LOST, IGNORED = OUTCOMES = (
    "served",
    "cancelled",
    "refused",
    "lost",
    "ignored",
)
_UNKNOWN = "unknown"
_LISTED = 10
_DEADLINE_SHARE = 0.9  # A date in so many rows is the last on which one may cancel.
_PLACEHOLDERS_UNTIL = np.datetime64("1970-01-02")
# The first that matches whole words of a phrase settles it.
_PHRASES = [
    (outcome, re.compile(rf"\b(?:{words})\b"))
    for outcome, words in (
        (SERVED, r"(?:not|non|un) ?cancell?ed|not (?:yet )?returned"),
        (
            _UNKNOWN,
            r"cancel\w* (?:request )?(?:declined|denied|refused|rejected|reversed|withdrawn)",
        ),
        (_UNKNOWN, r"(?:non ?)?cancell?able|free cancell?ation|(?:lost (?:and|then)) found"),
        (CANCELLED, r"(?:never|didn t) (?:show\w*|arrived?|came|collected|picked up)"),
        (CANCELLED, r"\w*cancel\w*|cxl|no ?shows?|not (?:show|collected|picked up)|void(?:ed)?"),
        (CANCELLED, r"withdrawn|abandoned|storniert|annul\w+"),
        (REFUSED, r"refused|rejected|declined|denied|turned ?(?:away|down)|sold ?out"),
        (REFUSED, r"unavailable|not? (?:\w+ )?availab\w+|out of stock|lost (?:sale|business)"),
        (_UNKNOWN, r"not?|non|never"),
        (LOST, r"lost|stolen|written ?off"),
        (SERVED, r"completed?|done|finished|closed|ended|returned|fulfilled|success(?:ful)?|ok"),
        (
            SERVED,
            r"check(?:ed)? ?(?:in|out)|picked ?up|collected|delivered|arrived|departed|stayed",
        ),
        (
            SERVED,
            r"confirmed|approved|accepted|booked|reserved|paid|served|rented|extended|renew\w*",
        ),
        (
            SERVED,
            r"active|open|ongoing|in (?:progress|use|house)|on (?:hire|loan|rent)|overdue|late",
        ),
    )
]


def read_outcomes(log: Table, settled: Mapping[str, str]) -> list[str]:
    """Attach `cancelled`, `refused` and `lost`. Gives a sentence if many statuses are unknown."""
    for outcome in settled.values():
        if outcome not in OUTCOMES:
            raise unknown("--status outcome", outcome, OUTCOMES)
    stated = {name_key(phrase): outcome for phrase, outcome in settled.items()}
    log["outcome"] = np.full(len(log), SERVED, object)
    if "status" in log.columns or settled:
        keys = set(map(name_key, log.cells("status").texts))
        for phrase in settled:
            if name_key(phrase) not in keys:
                raise InputError(f"--status: no row of {log.path} has the status {phrase!r}")
        outcomes = log.map(
            "status", lambda text: stated.get(name_key(text)) or _outcome(text), object
        )
        may_be_a_place = name_key(log.columns["status"]) == "state" and not settled
        mostly_unknown = 2 * (outcomes == _UNKNOWN).sum() > (~log.blank("status")).sum()
        if may_be_a_place and mostly_unknown and not log.is_stated("status"):
            log.release("status")
        else:
            log["outcome"] = outcomes
    log.drop(
        log["outcome"] == IGNORED,
        "a status to ignore",
        "status" if "status" in log.columns else None,
    )
    log["cancelled_at"] = np.full(len(log), NEVER)
    for outcome in (CANCELLED, LOST):
        log[outcome] = log["outcome"] == outcome
    for role, outcome in ((CANCELLED, CANCELLED), ("no_show", CANCELLED), (LOST, LOST)):
        if role in log.columns:
            marked = _marked(log, role)
            log[outcome] = log[outcome] | marked
    log[REFUSED] = log["outcome"] == REFUSED
    _read_status_dates(log)
    return _list_unknown(log)


def _read_status_dates(log: Table) -> None:
    """They say when a booking was cancelled, but no row is lost over one."""
    if "status_date" in log.columns and (log[CANCELLED] & np.isnat(log["cancelled_at"])).any():
        with contextlib.suppress(InputError):
            known = log["cancelled_at"]
            log["cancelled_at"] = np.where(np.isnat(known), log.dates("status_date"), known)
            return
    log.release("status_date")


def _marked(log: Table, role: str) -> Flags:
    """A yes, or the date on which it happened."""
    if not writes_dates(log, role):
        words = ("lost", "writtenoff") if role == LOST else ("cancelled", "canceled", "noshow")
        return log.flags(role, yes=words, skip_bad=True)
    when = moments(log, role)
    marked = when > _PLACEHOLDERS_UNTIL
    if role == CANCELLED:  # A lease that is cancelled later on has had its unit.
        marked &= when <= log["start"] + ONE_DAY
    if marked.mean() > _DEADLINE_SHARE and not log.is_stated(role):
        log.release(role)
        return np.zeros(len(log), bool)
    if role != LOST:
        log["cancelled_at"] = np.where(marked, when, log["cancelled_at"])
    return marked


def _outcome(text: str) -> str:
    words = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))
    words = fold(words)
    found = (outcome for outcome, phrase in _PHRASES if phrase.search(words))
    return next(found, _UNKNOWN) if words else SERVED


def _list_unknown(log: Table) -> list[str]:
    rows = (log["outcome"] == _UNKNOWN) & ~log[CANCELLED]
    if not rows.any():
        return []
    codes, texts = log.labels("status")
    counts = np.bincount(codes[rows])
    # In a row that lacks a cell, the next column's may stand where the status should.
    in_whole_rows = np.bincount(
        codes[rows & (~log[IS_SHORT] | log[IS_SHORT].all())], None, len(counts)
    )
    commonest = [at for at in np.argsort(-counts, kind="stable") if in_whole_rows[at]]
    items = [f"{texts[at][:40]!r} ({counts[at]:,})" for at in commonest[:_LISTED]]
    if others := rows.sum() - counts[commonest[:_LISTED]].sum():
        items.append(counted(others, "more row"))
    listed = ", ".join(items)
    sentence = (
        f"Statuses that are not known count as served: {listed}. "
        f"Settle each with --status STATUS={'|'.join(OUTCOMES)}."
    )
    if log.receipt.can_spare(int(rows.sum())):
        log.receipt.guesses.append(sentence)
        return []
    return [sentence]
