"""Who may use which seeds. The ranges never overlap, so nothing is scored where it was fitted."""

from collections.abc import Iterable
from numbers import Integral

import numpy as np

from lendgym.envs.core.chance import Key, derive
from lendgym.envs.core.jit import Keys, inline
from lendgym.errors import InputError

LEADERBOARD = range(2**31)  # Leaves the rest of SB3's 32-bit seeds to users' own training.
TUNING = range(1 * 2**40, 2 * 2**40)
"""The seeds for every choice: baselines' parameters, checkpoints and searches."""
CALIBRATION = range(2 * 2**40, 3 * 2**40)  # Constants that belong to a problem's definition.
TRAINING = range(3 * 2**40, 2**62)

_UNSEEDED = np.uint64(2**63)
_WORLD, _POLICY, _NEXT_EPISODE = range(3)
MAX_SEEDS = 10_000_000


@inline
def world_key(seed: Key) -> Key:
    # Hashed twice, so that neighbouring seeds share nothing.
    return derive(derive(seed, 0), _WORLD)


@inline
def policy_key(seed: Key) -> Key:
    return derive(derive(seed, 0), _POLICY)


@inline
def next_seed(seed: Key) -> Key:
    """The seed of the episode that follows without one: always above every named range."""
    return derive(derive(seed, 0), _NEXT_EPISODE) | _UNSEEDED


def as_seeds(seeds: int | Iterable[int]) -> Keys:
    """Seeds as an array; a count stands for the first so many."""
    if isinstance(seeds, Integral):
        seeds = range(int(seeds))
    if not isinstance(seeds, Iterable):
        raise InputError(f"seeds must be a count or whole numbers, got {seeds!r}")
    if (
        isinstance(seeds, np.ndarray)
        and seeds.dtype == np.uint64
        and seeds.ndim == 1
        and seeds.size
    ):
        return seeds
    if isinstance(seeds, range) and seeds[MAX_SEEDS:]:
        raise InputError(f"seeds: at most {MAX_SEEDS:,} at a time")
    listed = list(seeds)
    if not listed:
        raise InputError("seeds must hold at least one seed")
    for seed in listed:
        if not isinstance(seed, int | np.integer) or not 0 <= seed < 2**64:
            raise InputError(f"seeds must be whole numbers from 0 to 2**64 - 1, got {seed!r}")
    return np.array(listed, np.uint64)
