"""Scoring one policy, or one bound, seed by seed."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from lendgym.agents.outside.policy import OutsidePolicy
from lendgym.agents.outside.wrapped import Wrap
from lendgym.baselines.catalogue import bounds_of
from lendgym.envs.core.jit import Keys
from lendgym.envs.core.playing import Outcomes, join, play, tally_state
from lendgym.envs.core.policy import Player
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.settings import make_problem
from lendgym.errors import unknown, warn
from lendgym.eval.notebook import progress_bar
from lendgym.eval.policies import build_player, label_of, warn_if_unmet
from lendgym.eval.task import Task, check_whole, distinct_seeds, find_task

DEFAULT_SEEDS = range(100)
PIECES = 20


def evaluate(
    env_id: str,
    policy: Any,
    seeds: int | Iterable[int] = DEFAULT_SEEDS,
    *,
    by: str | None = None,
    wrap: Wrap | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Play a policy on each seed's episode, the same one that `reset(seed=seed)` starts.

    Args:
        env_id: such as "LibraryHolds-v0", or your own registered variant of one.
        policy: one of lendgym's or your own. A name is a baseline's, "rollout", or a shipped
            agent's: "ppo", "ppo-plain", "dcl", "search" or "generalist". A path is a run's folder,
            a plan file or a Stable-Baselines3 .zip. You may also give that library's model,
            anything with its `predict`, any `policy(obs, info)`, or the result of `make_policy`,
            `compiled` or `with_env`.
        seeds: the seeds, or how many, from 0; 100 if left out. A repeated seed is counted once.
        by: a breakdown that the problem offers. A library has "branch" and "group", which also
            give the net inflow: the desirability of the copies received for holds, less that of
            those sent.
        wrap: puts your agent's wrappers on an env. The score is still the bare env's return.
        **settings: the env's keywords, `scenario` among them.

    Returns:
        A row a seed: `seed`, `return`, the problem's metrics and `invalid_actions`. With `by`,
            a row for each seed and branch or group.

    Examples:
        >>> frame = lendgym.evaluate("ReservationAdmission-v0", "avail", seeds=1000, units=8)
        >>> round(frame["return"].mean())
        4748
    """
    return evaluate_task(find_task(env_id, settings), policy, seeds, by, wrap)


def evaluate_task(
    task: Task, policy: Any, seeds: int | Iterable[int], by: str | None, wrap: Wrap | None
) -> pd.DataFrame:
    keys, problem = distinct_seeds(seeds), make_problem(task.env_id, task.settings)
    if by is not None:
        problem.breakdown(by, problem.allocate(1)[0], 0)  # Refuses before the work, not after.
    player = build_player(task.env_id, problem, task.seat(policy, wrap))
    warn_if_unmet(policy, player)
    outcomes = _play_in_view(player, keys, keep_tallies=by is not None)
    check_whole(outcomes, task.step_limit)
    warn_of_masked(label_of(policy), outcomes.invalid_actions.mean())
    if by is None:
        return outcome_frame(problem, outcomes)
    state = tally_state(problem, outcomes.tallies)
    frames = [
        pd.DataFrame({"seed": seed, **player.problem.breakdown(by, state, lane)})
        for lane, seed in enumerate(keys.tolist())
    ]
    return pd.concat(frames, ignore_index=True)


def _play_in_view(player: Player, seeds: Keys, keep_tallies: bool) -> Outcomes:
    """In pieces where a bar shows them. An outside model keeps its batches, as it may draw."""
    progress = progress_bar()
    if progress is None or (isinstance(player, OutsidePolicy) and not player.one_at_a_time):
        return play(player, seeds, keep_tallies=keep_tallies)
    shares, pieces = np.array_split(seeds, min(len(seeds), PIECES)), []
    for share in shares:
        pieces.append(play(player, share, keep_tallies=keep_tallies))
        progress(len(pieces), len(shares))
    return join(pieces)


def warn_of_masked(name: str, count: float) -> None:
    if count > 0:
        warn(
            f"{name} chose {count:.3g} masked actions an episode, and each counts as declining: "
            'the allowed ones are in info["action_mask"], and in `action_masks` of a predict'
        )


def bound(
    env_id: str, name: str, seeds: int | Iterable[int] = DEFAULT_SEEDS, **settings: Any
) -> pd.DataFrame:
    """An upper bound on the return, as a row a seed: `seed` and `return`.

    Most bounds hold for the mean over seeds, not on each one; `lendgym list` says which.

    A bound refuses parameters under which it does not hold, or would not fit in memory.

    Examples:
        >>> round(lendgym.bound("ReservationAdmission-v0", "erlang")["return"].mean())
        6519
    """
    task, keys = find_task(env_id, settings), distinct_seeds(seeds)
    bounds = bounds_of(task.env_id)
    if name not in bounds:
        raise unknown(f"{task.env_id} bound", name, bounds)
    values = bounds[name].compute(make_problem(task.env_id, task.settings), keys)
    return pd.DataFrame({"seed": seed_column(keys), "return": values})


def outcome_frame(problem: Problem, outcomes: Outcomes) -> pd.DataFrame:
    columns = {"seed": seed_column(outcomes.seeds), "return": outcomes.returns}
    for metric, values in zip(problem.metrics, outcomes.metrics.T, strict=True):
        columns[metric.name] = values.round().astype(np.int64) if metric.is_count else values
    return pd.DataFrame(columns | {"invalid_actions": outcomes.invalid_actions})


def seed_column(seeds: Keys) -> np.ndarray:
    return seeds.astype(np.int64) if seeds.max() < 2**63 else seeds
