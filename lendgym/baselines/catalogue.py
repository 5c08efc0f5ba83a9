"""How a problem lists its policies and bounds."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

from lendgym.envs.core.jit import Floats, Keys
from lendgym.envs.core.policy import Policy
from lendgym.envs.record import OWN
from lendgym.envs.registry import added, at_address, checked, load, named_parts, resolve_id
from lendgym.errors import BrokenProblemError, warn

RESERVED_NAMES = ("ppo", "ppo-plain", "dcl", "search", "generalist", "rollout")
INDEX = "index-tuned"  # Every problem has it. The agents' kernel plays it, so it lives with them.
PAPER, PRACTICE, OURS, YOURS = ORIGINS = ("paper", "practice", "ours", "yours")


class Baseline(NamedTuple):
    """A rule for the leaderboard.

    Attributes:
        make: `(problem, **options)` returns a `CompiledPolicy` or a `PythonPolicy`. It raises
            `NotApplicableError` where the rule has no meaning.
        rule: what it does, in a few words.
        slow: leaves it out of the plain leaderboard, unless what it tunes is shipped.
        sets: env keywords that the rule chooses for itself. Its policy is for a changed problem.
        proof: `(problem)` says why no policy can expect more there, or returns "". A leaderboard
            then calls the scenario solved.
        origin: whose rule it is: "paper", "practice", "ours" or "yours". Among lendgym's own that
            do not say, a `rule` with "ours:" in it is ours, and any other is the paper's.
        solves: whether it calls a solver as it plays, and so is slow even once tuned.
        check: for a slow one, `(problem)` quickly raises `NotApplicableError` where `make` would.

    Examples:
        >>> picky = kit.Baseline(lambda problem: threshold(problem, 0.9), "sell above 0.9")
    """

    make: Callable[..., Policy]
    rule: str
    slow: bool = False
    sets: tuple[str, ...] = ()
    proof: Callable[[Any], str] | None = None
    origin: str = YOURS
    solves: bool = False
    check: Callable[[Any], object] | None = None


class Bound(NamedTuple):
    """A number that no policy's mean return can exceed.

    Attributes:
        compute: `(problem, seeds)` returns a value for each seed. It raises `NotApplicableError`
            where the bound does not hold.
        rule: what it is, in a few words.
        per_seed: whether it holds on every seed, and not only on average.
        slow: leaves it out of the plain leaderboard.
        seed_share: a costly bound is worked on this share of a leaderboard's seeds, the first ones.
        origin: as in `Baseline`.
        check: as in `Baseline`.

    Examples:
        >>> def at_top_price(problem, seeds):
        ...     return np.full(len(seeds), float(problem.model.units))
        >>> bounds = {"top": kit.Bound(at_top_price, "every unit sells for 1", per_seed=True)}
        >>> kit.register("BoundedStall-v0", kit.Record(Stall, bounds=bounds))
        >>> lendgym.bound("BoundedStall-v0", "top", seeds=2)["return"].tolist()
        [5.0, 5.0]
    """

    compute: Callable[[Any, Keys], Floats]
    rule: str
    per_seed: bool = False
    slow: bool = False
    seed_share: float = 1.0
    origin: str = YOURS
    check: Callable[[Any], object] | None = None


Rule = TypeVar("Rule", Baseline, Bound)


def baselines_of(env_id: str) -> Mapping[str, Baseline]:
    """The problem's own, `index-tuned`, and then those that others have registered for it."""
    own = _credited(env_id, named_parts(env_id, "baselines", Baseline))
    own = {**own, INDEX: own.get(INDEX) or at_address("lendgym.agents.index:INDEX_TUNED")}
    every, what = dict(own), f"the baselines added to {env_id}"
    for given in added.baselines.get(resolve_id(env_id), ()):
        try:
            more = checked(load(given, what), Baseline, what)
            if taken := sorted(more.keys() & {*own, *bounds_of(env_id), *RESERVED_NAMES}):
                raise BrokenProblemError(f"among {what}, the name {taken[0]!r} is taken")
            every |= more
        except BrokenProblemError as error:
            warn(f"some baselines are left out: {error}")
    return every


def _credited(env_id: str, rules: Mapping[str, Rule]) -> Mapping[str, Rule]:
    if resolve_id(env_id) not in OWN:
        return rules
    return {
        name: each._replace(origin=OURS if "ours:" in each.rule else PAPER)
        if each.origin == YOURS
        else each
        for name, each in rules.items()
    }


def bounds_of(env_id: str) -> Mapping[str, Bound]:
    return _credited(env_id, named_parts(env_id, "bounds", Bound))


class Stocking(NamedTuple):
    """How `lendgym stock` asks a problem how many units to own."""

    keyword: str  # The env keyword that fixes the stock.
    policy: str  # The baseline that runs the units, unless the user names another.
    served: str  # The service rate is the total of this metric
    wanted: str  # over the total of this one.
    levels: Callable[[Any], range]  # problem -> the stock levels worth trying.
    pays_for_units: bool  # Whether the return already counts their cost.
    demand_keywords: tuple[str, ...]  # Figures that a log would replace.
    # params -> the usual policy on a log. It serves whoever comes while a unit is free.
    first_come: Callable[[Any], str]
    # Policies that earn the same if nobody books ahead, which is far quicker to play.
    ignore_notice: tuple[str, ...] = ()
    # For each cost among the keywords, the metric that it is paid on.
    charges: Mapping[str, str] = MappingProxyType({})
