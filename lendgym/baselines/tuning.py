"""Choosing one number of a rule by simulation. Every number is tried on the same tuning seeds."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from lendgym.baselines.shipped import found
from lendgym.envs.core.jit import Floats
from lendgym.envs.core.playing import play
from lendgym.envs.core.policy import Policy
from lendgym.envs.core.seeds import TUNING

FIRST_TRIES = 5
CLEAR_LEAD = 2.0  # In standard errors of the paired difference.


def best_number(
    returns_at: Callable[[float], Floats],
    numbers: Sequence[float],
    published: float | None = None,
    first_tries: int = FIRST_TRIES,
) -> float:
    """The one of the rising `numbers` with the best mean return; of equals, the lowest tried.

    A few are tried across the range, and then the gaps beside the best are halved. Many numbers
    may tie with it, exactly or within the noise, and the peak can lie just past the last of them.
    So the gaps at the edges of a tie are halved too. Where the return may have several peaks,
    raise `first_tries`.

    `published` is one of the numbers, and is kept unless another is clearly ahead of it.
    """
    kept = set() if published is None else {numbers.index(published)}
    untried = kept | {round(at) for at in np.linspace(0, len(numbers) - 1, first_tries)}
    returns: dict[int, Floats] = {}
    while untried:
        returns |= {at: returns_at(numbers[at]) for at in sorted(untried)}
        tried = sorted(returns)
        best = max(tried, key=lambda at: returns[at].mean())
        tied = {at for at in tried if not _is_clear(returns[best] - returns[at])}
        untried = {
            (low + high) // 2
            for low, high in itertools.pairwise(tried)
            if high - low > 1 and (best in (low, high) or (low in tied) != (high in tied))
        }
    return numbers[min(kept & tied, default=best)]


def _is_clear(lead: Floats) -> bool:
    error = lead.std(ddof=1) / math.sqrt(len(lead)) if len(lead) > 1 else 0.0
    return bool(lead.mean() > CLEAR_LEAD * error)


def tuned(
    name: str,
    policy_at: Callable[[float], Policy],
    seeds: Iterable[int],
    numbers: Sequence[float],
    published: float | None = None,
    first_tries: int = FIRST_TRIES,
) -> Policy:
    """The policy at its best number, which its row on a leaderboard gives under `name`.

    Args:
        name: what the number is called.
        policy_at: gives the policy at a number.
        seeds: the tuning seeds on which every number is tried.
        numbers: the candidates, in rising order.
        published: one of them, which is kept unless another is ahead by two standard errors.
        first_tries: how many are tried across the range. Raise it if there may be several peaks.

    Examples:
        >>> stall, prices = Stall(Params()), [0.1, 0.4, 0.7, 0.9]
        >>> kit.tuned("price", lambda at: threshold(stall, at), kit.TUNING[:500], prices).notes
        ['price 0.7']
    """

    def returns_at(number: float) -> Floats:
        return play(policy_at(number), seeds).returns

    number = found(name, lambda: best_number(returns_at, numbers, published, first_tries))
    policy = policy_at(number)
    policy.notes = [f"{name} {number:g}"]
    return policy


def seeds_within(work: float, work_a_seed: float, most: int) -> range:
    """As many tuning seeds as the work allows, up to `most`, and two at least to show the noise."""
    return TUNING[: int(np.clip(work / max(work_a_seed, 1), 2, most))]


def steps(low: float, high: float, step: float) -> tuple[float, ...]:
    """From `low` to `high` inclusive, rounded so that each is the number that it prints as."""
    return tuple(round(low + step * at, 9) for at in range(round((high - low) / step) + 1))
