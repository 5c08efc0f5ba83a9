"""How many units to own: profit and service against the stock, every level on the same seeds."""

import contextlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lendgym.baselines.catalogue import Stocking, baselines_of
from lendgym.envs.core import checks
from lendgym.envs.core.jit import Floats
from lendgym.envs.core.playing import play
from lendgym.envs.core.policy import CompiledPolicy, Policy
from lendgym.envs.core.seeds import TUNING
from lendgym.envs.core.settings import make_params, make_problem
from lendgym.envs.demand.log import DRAWN
from lendgym.envs.registry import resolve_id
from lendgym.errors import InputError, NotApplicableError
from lendgym.eval.policies import source_of
from lendgym.eval.statistics import Estimate, estimate, ratio_terms, verdict
from lendgym.eval.workers import Progress
from lendgym.plan.stock.advisor import Advisor, Doubts, quickest
from lendgym.plan.stock.basis import Basis, basis_of
from lendgym.plan.stock.firm import Firm, Seasons, stocking_of

MOST_LEVELS = 60  # A longer range is thinned, and then filled in around the best.
MOST_SEEDS = 100_000
# By default each level plays about this many decisions, within a span of seeds.
COMPILED_DECISIONS, OTHER_DECISIONS = 2_000_000, 20_000
DEFAULT_SEEDS = (20, 10_000)
AUDITION_LEVELS, AUDITION_SEEDS = 12, 3
# A longer log is steady enough for fewer seeds, and is played at half as many levels, or a
# quarter at ten times the size.
LARGE_LOG, FEWEST_SEEDS = 100_000, 3
PENDING_AS_COSTLY = 300  # A book of so many reservations doubles the cost of a request.


class Replay(NamedTuple):
    profit: float
    service_rate: float


class Level(NamedTuple):
    units: int
    profit: Estimate
    service_rate: Estimate
    against_best: Estimate | None  # Paired; None where there is no best.
    unit_adds: Estimate | None  # Profit for each unit since the level before; None for the first.
    replay: Replay | None  # None without a log.

    @property
    def ties_with_best(self) -> bool:
        return self.against_best is not None and verdict(self.against_best) == "tie"


@dataclass(frozen=True)
class StockCurve:
    env_id: str
    params: Any
    stocking: Stocking
    policy: str
    passed_over: str  # Why the usual policy was not used; empty if it was.
    seeds: int
    unit_cost: float | None  # Charged here, beyond what the env's return counts.
    given_units: int | None  # The stock in the user's own parameters.
    levels: list[Level]
    best: Level | None  # None if units cost nothing, since more is then always better.
    basis: Basis
    doubts: Doubts  # Empty unless the best level lies among those tried.
    served_by_given: float | None  # The customers that `given_units` serve in a season.


class Question(NamedTuple):
    env_id: str
    basis: Basis
    policy: str | None
    unit_cost: float | None  # Beyond what the env's return counts.
    seeds: int | None


def question_of(
    env_id: str,
    given: Mapping[str, Any],
    *,
    policy: str | None = None,
    unit_cost: float | None = None,
    seeds: int | None = None,
    ahead: int | None = None,
    growth: float | None = None,
) -> Question:
    env_id = resolve_id(env_id)
    stocking = stocking_of(env_id)
    if unit_cost is not None:
        unit_cost = checks.number("the unit cost", unit_cost, high=1e12)
        if stocking.pays_for_units:
            given, unit_cost = {**given, "unit_cost": unit_cost}, None
    if seeds is not None:
        checks.whole("seeds", seeds, 2, MOST_SEEDS)
    if policy is not None:
        source_of(env_id, policy)
    basis = basis_of(env_id, stocking, given, ahead, growth)
    return Question(env_id, basis, policy, unit_cost, seeds)


def stock_curve(
    question: Question,
    span: tuple[int, int] | None = None,
    progress: Progress = lambda done, total: None,
) -> StockCurve:
    """Play the levels in `span`, or those worth trying, on seeds 0 to `seeds` - 1."""
    env_id, basis, policy, unit_cost, seeds = question
    stocking, outlook = stocking_of(env_id), basis.outlook
    firm = Firm(env_id, basis.settings, unit_cost)
    if outlook:
        if (log := outlook.seasons()) is None:
            raise InputError("the log had no customers on days like those: lengthen --ahead")
        firm = firm.with_log(log)
    params = make_params(env_id, firm.settings)
    name = policy or (stocking.first_come(params) if params.played_log else stocking.policy)
    if params.played_log:
        firm = firm.with_log(quickest(params.log, firm, name))
    problem = make_problem(env_id, firm.settings)

    if span is not None:
        checks.whole("the last level", span[1], checks.whole("the first level", span[0]))
        firm.problem(span[1])
    size = _size(problem.params) if params.played_log else 0
    wanted = stocking.levels(problem) if span is None else range(span[0], span[1] + 1)
    grid = _thinned(
        wanted, MOST_LEVELS // (4 if size > 10 * LARGE_LOG else 2 if size > LARGE_LOG else 1)
    )
    if params.played_log and params.log.peak in wanted:
        grid = sorted({*grid, params.log.peak})
    given_units = outlook.history.fleet if outlook and outlook.history else None
    if firm.settings.get(stocking.keyword) is not None:
        given_units = getattr(params, stocking.keyword)
    if given_units is not None and span is None:
        grid = sorted({*grid, given_units})

    passed_over, firm.refuses_costly_policies = "", policy is None
    try:
        seasons = _sweep(firm, name, grid, seeds, progress)
    except NotApplicableError as error:
        if policy is not None:
            raise NotApplicableError(f"{policy} cannot run at every level: {error}") from error
        passed_over, name = str(error), _understudy(firm, grid)
        seasons = _sweep(firm, name, grid, seeds, progress)

    count = len(seasons[grid[0]].profit)
    can_replay = params.log and (outlook is None or outlook.is_the_log)
    replays = _replays(firm, name, params, seasons, count) if can_replay else {}
    best_units = _most_profitable(seasons) if firm.units_cost_something else None
    levels = list(_summarise(seasons, replays, best_units))
    best = next((level for level in levels if level.units == best_units), None)
    doubts = Doubts(None, None, {})
    if best_units is not None and (best_units == 0 or grid[0] < best_units < grid[-1]):
        advisor = Advisor(firm, name, count)
        advisor.played |= seasons
        doubts = advisor.doubts(best_units, outlook, basis.assumed)
    progress(1, 1)
    served = float(seasons[given_units].served.mean()) if given_units in seasons else None
    facts = name, passed_over, count, unit_cost, given_units
    return StockCurve(env_id, params, stocking, *facts, levels, best, basis, doubts, served)


def _replays(
    firm: Firm, policy: str, params: Any, levels: Iterable[int], seeds: int
) -> dict[int, Seasons]:
    """The log as it happened. Only wear and the moments of cancelling are left to chance."""
    if not params.played_log:
        policy = firm.stocking.first_come(params)
        settings = {
            **firm.settings,
            "demand_from": DRAWN,
            "log": quickest(params.log, firm, policy),
        }
        firm = Firm(firm.env_id, settings, firm.unit_cost)
    return {units: firm.replay(policy, units, range(max(1, seeds // 10))) for units in levels}


def _thinned(levels: range | list[int], most: int = MOST_LEVELS) -> list[int]:
    return sorted({*levels[:: math.ceil(len(levels) / most)], levels[-1]})


def _most_profitable(seasons: Mapping[int, Seasons]) -> int:
    """Of equals, the smallest."""
    return max(sorted(seasons), key=lambda units: seasons[units].profit.mean())


def _sweep(
    firm: Firm, policy: str, grid: list[int], seeds: int | None, progress: Progress
) -> dict[int, Seasons]:
    count = seeds or _default_seeds(firm.policy(policy, grid[-1]))
    seasons: dict[int, Seasons] = {}
    # From the top, so that a policy that cannot cope with a large stock says so at once.
    waiting, expected = grid[::-1], len(grid) + 2 * (grid[-1] - grid[0] >= len(grid))
    while waiting:
        for units in waiting:
            seasons[units] = firm.play(policy, units, range(count))
            progress(len(seasons), max(expected, len(seasons) + 1))
        waiting = _gaps_near_best(seasons) if firm.units_cost_something else []
    return seasons


def _size(params: Any) -> int:
    """The customers walking in who would take as long to play."""
    pending = getattr(params, "expected_pending", 0)
    return round(params.log.customers * (1 + pending / PENDING_AS_COSTLY))


def _default_seeds(policy: Policy) -> int:
    budget = COMPILED_DECISIONS if isinstance(policy, CompiledPolicy) else OTHER_DECISIONS
    fewest, most = DEFAULT_SEEDS
    if log := policy.problem.params.played_log:
        size = _size(policy.problem.params)
        # Its steps cost more, and there are the replays to come.
        budget = budget * log.customers // (4 * size)
        fewest = np.clip(fewest * LARGE_LOG // size, FEWEST_SEEDS, fewest)
    count = int(np.clip(budget / play(policy, TUNING[:2]).decisions.mean(), fewest, most))
    return round(count, 1 - len(str(count)))


def _gaps_near_best(seasons: Mapping[int, Seasons]) -> list[int]:
    """The middle of each gap beside the best level."""
    tried = sorted(seasons)
    at = tried.index(_most_profitable(seasons))
    beside = tried[max(0, at - 1) : at + 2]
    return sorted({(units + tried[at]) // 2 for units in beside} - {*tried})


def _understudy(firm: Firm, grid: list[int]) -> str:
    """Of the quick baselines that run at every level, the one that does best on tuning seeds."""
    scores = {}
    for name, baseline in baselines_of(firm.env_id).items():
        if baseline.slow or name == firm.stocking.policy:
            continue
        with contextlib.suppress(NotApplicableError):
            for units in grid[::-1]:
                firm.policy(name, units)
            profits = [
                firm.play(name, units, TUNING[:AUDITION_SEEDS]).profit.mean()
                for units in _thinned(grid, AUDITION_LEVELS)
            ]
            scores[name] = max(profits) if firm.units_cost_something else sum(profits)
    if not scores:
        raise NotApplicableError("no baseline runs at every level; name a policy of your own")
    return max(scores, key=scores.__getitem__)


def _summarise(
    seasons: Mapping[int, Seasons], replays: Mapping[int, Seasons], best: int | None
) -> Iterable[Level]:
    before = None
    for units, (profit, served, wanted, _) in sorted(seasons.items()):
        yield Level(
            units,
            estimate(profit),
            service_of(served, wanted),
            None if best is None else estimate(profit - seasons[best].profit),
            None
            if before is None
            else estimate((profit - seasons[before].profit) / (units - before)),
            _replay(replays[units]) if replays else None,
        )
        before = units


def _replay(seasons: Seasons) -> Replay:
    return Replay(float(seasons.profit.mean()), float(seasons.served.sum() / seasons.wanted.sum()))


def service_of(served: Floats, wanted: Floats) -> Estimate:
    """Total over total, with the delta method's interval. With no customers, none went without."""
    if not wanted.any():
        return Estimate(1.0, 1.0, 1.0)
    rate = float(served.sum() / wanted.sum())
    margin = estimate(ratio_terms(served, wanted))
    half = margin.high - margin.mean
    return Estimate(rate, max(0.0, rate - half), min(1.0, rate + half))
