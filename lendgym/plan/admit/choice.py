"""Which policy suits a firm. It is tuned and chosen on the log's earlier part, and then replayed on
the later part, knowing only what a forecast from the earlier one could tell it.
"""

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lendgym.baselines.reservations import BASELINES
from lendgym.envs.core.playing import play
from lendgym.envs.core.policy import CompiledPolicy
from lendgym.envs.core.seeds import TUNING
from lendgym.envs.demand.log import REPLAY, Log
from lendgym.envs.reservations.problem import ReservationAdmission
from lendgym.errors import InputError, NotApplicableError, unknown
from lendgym.plan.admit.owner import Owner

# The first of each is the plain rule, which wins a tie. Rules that ignore stated
# lengths are no rivals there: on a log of only the accepted bookings, any laxer rule would win.
WITH_LENGTHS = ("calendar", "bid-price")
WITHOUT_LENGTHS = ("avail", "avail-block", "avail-tuned", "profile")
NAMES = (*WITH_LENGTHS, *WITHOUT_LENGTHS, "avail-mean", "guarantee")
_NUMBERS: dict[str, Callable[[Any], dict[str, float]]] = {
    "bid-price": lambda plan: {"risk": plan.risk, "markup": plan.markup},
    "avail-tuned": lambda plan: {"threshold": plan.rule.allowed},
    "profile": lambda plan: {"markup": plan.markup, "later_weight": plan.later_weight},
}
EARLIER_SHARE = 0.6
# Of the policies within this share of the best profit, the one that fails fewest customers wins.
NEARLY_BEST = 0.005
GENTLER_RISKS = (0.0, 0.01)  # `bid-price` is also tried at these.
# A log without refusals tests overbooking only if its peak is so many times the fleet.
AMPLE_DEMAND = 1.25
STEADY_NOTICE = 0.1  # A standard deviation, over the mean.
FEWEST_DAYS, FEWEST_BOOKINGS = 28, 50  # The bookings in each part.
# Replays differ only in the moments of undated cancellations, which even out in a long log.
REPLAYS, LONG_LOG = 3, 10_000


class Rule(NamedTuple):
    name: str
    numbers: dict[str, float]

    def __str__(self) -> str:
        numbers = ", ".join(f"{name} {number:g}" for name, number in self.numbers.items())
        return f"{self.name} ({numbers})" if numbers else self.name

    def on(self, problem: ReservationAdmission, forecast: ReservationAdmission) -> CompiledPolicy:
        """For `problem`, with the demand that `forecast` expects. Both then share their sizes."""
        firm = problem.model
        sizes = {name: getattr(firm, name) for name in ("book_size", "slots", "slots_a_day")}
        forecast.model = forecast.model._replace(**sizes)
        policy: Any = BASELINES[self.name].make(forecast, **self.numbers)
        beliefs = ["profile", "durations", "mean_gap"]
        # A played log needs this share only to tell whether anybody cancels.
        if firm.cancellation_probability and forecast.model.cancellation_probability:
            beliefs.append("cancellation_probability")
        problem.model = firm._replace(**{name: getattr(forecast.model, name) for name in beliefs})
        policy.problem = problem
        return policy


class Outcome(NamedTuple):
    profit: float
    declined: float
    served: float
    failed: float


class Trial(NamedTuple):
    rule: Rule
    earlier: Outcome
    later: Outcome


class Choice(NamedTuple):
    rule: Rule
    trials: list[Trial]  # The plain rule first. Empty where the log cannot judge.
    split: int  # The first day of the later part.
    why_no_trial: str = ""
    vetoed: Trial | None = None  # The earlier part's choice, if it then lost to the plain rule.
    is_blind: bool = (
        False  # The log was filtered to fit the fleet, and cannot show overbooking fail.
    )


def choose(owner: Owner, past: Log, named: str | None = None) -> Choice:
    names: tuple[str, ...] = WITH_LENGTHS if owner.stated_duration else WITHOUT_LENGTHS
    if named is not None:
        if named not in NAMES:
            raise unknown("policy for admit", named, NAMES)
        if named in WITH_LENGTHS and not owner.stated_duration:
            raise InputError(f"{named} needs a book or requests that state their ends or lengths")
        names = tuple(dict.fromkeys([names[0], named]))
    split = round(EARLIER_SHARE * past.days)
    earlier, later = owner.part(0, split), owner.part(split, past.days)
    why = ""
    if not past.notice.any():
        why = "does not say when bookings were made"
    elif past.days < FEWEST_DAYS or any(
        not part or part.customers < FEWEST_BOOKINGS for part in (earlier, later)
    ):
        why = "is too short"
    is_blind = not owner.history.has_refusals and past.peak < AMPLE_DEMAND * owner.params.units
    if not (owner.stated_duration or named) and (why or is_blind):
        # `avail` ignores the later reservations that a request displaces, unless notice is fixed.
        is_fixed = past.notice.any() and past.notice.std() <= STEADY_NOTICE * past.notice.mean()
        careful = Rule("profile", {"markup": 0.0, "later_weight": 1.0})
        why = why or "lacks the requests that you refused, and would favour the laxest rule"
        return Choice(Rule("avail", {}) if is_fixed else careful, [], 0, why)
    if why or not (earlier and later):
        return Choice(
            _tuned(owner.problem(past), names[-1:] if named else names[:1], True)[-1][0], [], 0, why
        )

    replays = [owner.problem(part, REPLAY) for part in (earlier, later)]
    forecast, trials = owner.forecast(earlier, split, later.days), []
    for rule, policy in _tuned(owner.problem(earlier), names, is_blind):
        policy.problem = replays[0]
        trials.append(Trial(rule, _outcome(policy), _outcome(rule.on(replays[1], forecast))))
    rivals = [trial for trial in trials if named in (None, trial.rule.name)]
    most = max(trial.earlier.profit for trial in rivals)
    near = [trial for trial in rivals if trial.earlier.profit >= most - NEARLY_BEST * abs(most)]
    best, plain = min(near, key=lambda trial: trial.earlier.failed), trials[0]
    if best.later.profit < plain.later.profit and not named:
        return Choice(plain.rule, trials, split, vetoed=best, is_blind=is_blind)
    return Choice(best.rule, trials, split, is_blind=is_blind)


def _tuned(
    problem: ReservationAdmission, names: tuple[str, ...], is_blind: bool
) -> list[tuple[Rule, Any]]:
    """The last always plays. Where `avail` is costly, its refinements would take minutes."""
    found: list[tuple[Rule, Any]] = []
    for name in names:
        is_last = name == names[-1]
        if found and getattr(found[0][1], "is_costly", False) and not is_last:
            continue
        try:
            policy: Any = BASELINES[name].make(problem)
        except NotApplicableError:
            if is_last:
                raise
            continue
        if is_blind and name == "bid-price":
            policy.plan = policy.plan._replace(risk=min(policy.plan.risk, GENTLER_RISKS[-1]))
        variants = [policy]
        for risk in GENTLER_RISKS if name == "bid-price" else ():
            if risk < policy.plan.risk:
                variants.insert(-1, copy.copy(policy))
                variants[-2].plan = policy.plan._replace(risk=risk)
        numbers_of = _NUMBERS.get(name, lambda plan: {})
        found += [(Rule(name, numbers_of(each.plan)), each) for each in variants]
    return found


def _outcome(policy: CompiledPolicy) -> Outcome:
    log = policy.problem.params.log
    is_certain = log.cancelled_after is not None or not log.cancelled.any()
    seasons = play(policy, TUNING[: 1 if is_certain or log.requests > LONG_LOG else REPLAYS])
    names = [metric.name for metric in policy.problem.metrics]
    counts = (seasons.metrics[:, names.index(name)] for name in ("rejected", "served", "failed"))
    return Outcome(*(float(np.mean(each)) for each in (seasons.returns, *counts)))
