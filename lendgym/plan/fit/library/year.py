"""A system's average year under local-first, title by title, from the env's own dynamics."""

from typing import NamedTuple

import numpy as np

from lendgym.baselines.library.paging import local_first_policy
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.jit import Floats
from lendgym.envs.core.threads import in_threads
from lendgym.envs.library.params import LibraryParams
from lendgym.envs.library.problem import LibraryHolds
from lendgym.envs.library.state import HOLDS_FILLED, HOLDS_UNMET
from lendgym.envs.library.system import LibrarySystem
from lendgym.envs.library.yardstick import equal_rewards

YEAR = 365
_TITLES_AT_ONCE = 512


class Year(NamedTuple):
    branch_checkouts: Floats
    title_checkouts: Floats
    holds_filled: Floats  # For each title.
    holds_unmet: Floats
    shelf_quality: Floats  # For each entry of the holdings: days on the shelf, times d.


def simulate_year(system: LibrarySystem, loan_days: int, years: int, seed: int) -> Year:
    """The mean of so many years in a row."""
    params = LibraryParams(system, titles="all", days=YEAR * years, loan_days=loan_days)
    problem = LibraryHolds(params, equal_rewards(system))
    policy = local_first_policy(problem)
    start, holder, _ = system.holdings

    def play_titles(first: int) -> Year:
        end = min(first + _TITLES_AT_ONCE, system.titles)
        titles = np.arange(first, end)
        batch = Batch(problem, len(titles))
        batch.ledger.seed[:] = seed
        batch.ledger.first_part[:], batch.ledger.end_part[:] = titles, titles + 1
        policy.play(batch)
        shelves = batch.state
        lane = np.arange(len(titles)).repeat(np.diff(start[first : end + 1]))
        return Year(
            shelves.checkouts.sum(axis=0, keepdims=True),
            shelves.checkouts.sum(axis=1),
            shelves.events[:, HOLDS_FILLED].copy(),
            shelves.events[:, HOLDS_UNMET].copy(),
            shelves.quality[lane, holder[start[first] : start[end]]],
        )

    pieces = in_threads(play_titles, list(range(0, system.titles, _TITLES_AT_ONCE)))
    by_branch, *others = (np.concatenate(field) / years for field in zip(*pieces, strict=True))
    return Year(by_branch.sum(axis=0), *others)
