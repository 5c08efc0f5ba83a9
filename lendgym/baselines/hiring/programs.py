"""The linear programs of each mode, whose values are the bound `lp`.

Each asks only that rounds and positions suffice on average. `y` is the chance that a candidate is
approached. The simplex method ends at a vertex, which the roundings rely on.
"""

from typing import NamedTuple

import numpy as np

from lendgym.baselines.solver import Columns, Solver
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.jit import Floats, Ints, Keys
from lendgym.envs.hiring.dynamics import value_at
from lendgym.envs.hiring.params import HiringParams
from lendgym.envs.hiring.problem import HiringPipeline
from lendgym.envs.hiring.state import GIVEN, Pipeline
from lendgym.errors import NotApplicableError

MAX_VARIABLES = 20_000


class Pool(NamedTuple):
    """One figure for each candidate; with distinct positions, a row of them for each position."""

    values: Floats
    chances: Floats


class Solution(NamedTuple):
    value: float
    y: Floats


def pool_of(state: Pipeline, lane: int) -> Pool:
    kinds = 0 if state.values.shape[1] == 1 else slice(None)
    return Pool(state.values[lane, kinds].copy(), state.chances[lane, kinds].copy())


def falling(scores: Floats, among: Ints | None = None) -> Ints:
    """Candidates by falling score; of equals, the first in the pool comes first."""
    if among is None:
        return np.argsort(-scores, kind="stable")
    return among[np.lexsort((among, -scores[among]))]


def check_size(variables: int) -> None:
    """Called before an LP is built, since one that is too large could fill the memory."""
    if variables > MAX_VARIABLES:
        raise NotApplicableError(
            f"the LP may have at most {MAX_VARIABLES:,} variables, and here has {variables:,}"
        )


def maximise(solver: Solver, gain: Floats, matrix: Columns, limits: Floats) -> Solution:
    """With every variable from 0 to 1, and `matrix @ variables <= limits`."""
    solver.load(gain / (gain.max() or 1.0), matrix, np.full(len(limits), -np.inf), limits, most=1.0)
    variables = np.array(solver.run().col_value).clip(0.0, 1.0)
    return Solution(float(gain @ variables), variables)


def columns(*blocks: tuple[Ints, Floats]) -> Columns:
    """From blocks of (rows, entries), which both have a line for each variable of the block."""
    lengths = np.concatenate([np.full(len(rows), rows.shape[1]) for rows, _ in blocks])
    return Columns(
        np.concatenate([[0], lengths.cumsum()]).astype(np.int32),
        np.concatenate([rows.ravel() for rows, _ in blocks]).astype(np.int32),
        np.concatenate([entries.ravel() for _, entries in blocks]),
    )


def sequential_lp(solver: Solver, pool: Pool, offers: int, positions: int) -> Solution:
    """Section 2.4.6: `sum y <= offers` and `sum p y <= positions`."""
    check_size(len(pool.values))
    matrix = Columns.of(np.array([np.ones_like(pool.chances), pool.chances]))
    return maximise(
        solver, pool.values * pool.chances, matrix, np.array([offers, positions], float)
    )


def parallel_lp(solver: Solver, pool: Pool, rounds: int, positions: int) -> Solution:
    """Eq. 2.6 to 2.8, with `y` as positions by candidates."""
    shape = positions, pool.values.shape[-1]
    check_size(positions * shape[1])
    values, chances = (np.broadcast_to(figures, shape).ravel() for figures in pool)
    position, candidate = np.indices(shape).reshape(2, -1)
    # The rows are each position's rounds, each position's one hire, and each candidate's one offer.
    rows = np.column_stack([position, positions + position, 2 * positions + candidate])
    entries = np.column_stack([np.ones_like(chances), chances, np.ones_like(chances)])
    limits = np.concatenate([np.full(positions, rounds), np.ones(sum(shape))])
    value, y = maximise(solver, values * chances, columns((rows, entries)), limits)
    return Solution(value, y.reshape(shape))


def level_values(pool: Pool, levels: int) -> Floats:
    """Candidates by levels, from level 1."""
    return np.outer(pool.values, [value_at(1.0, level + 1, levels) for level in range(levels)])


def interview_lp(solver: Solver, pool: Pool, params: HiringParams) -> tuple[Solution, Floats]:
    """Eq. 2.1 to 2.3. Also gives `x / q`, the chance of an interview and, at each level, a hire.

    `x / q` are the variables, so that tiny chances do not fall below the solver's tolerances.
    """
    count, levels = len(pool.values), params.levels
    pairs = count * levels
    check_size(count + pairs)
    q = np.repeat(pool.chances / levels, levels)
    # The rows are `x / q <= y` for each candidate and level, then the rounds and the positions.
    y_rows = np.column_stack([np.arange(pairs).reshape(count, levels), np.full(count, pairs)])
    y_entries = np.column_stack([-np.ones((count, levels)), np.ones(count)])
    x_rows = np.column_stack([np.arange(pairs), np.full(pairs, pairs + 1)])
    x_entries = np.column_stack([np.ones(pairs), q])
    value, variables = maximise(
        solver,
        np.concatenate([np.zeros(count), q * level_values(pool, levels).ravel()]),
        columns((y_rows, y_entries), (x_rows, x_entries)),
        np.concatenate([np.zeros(pairs), [params.rounds, params.positions]]),
    )
    return Solution(value, variables[:count]), variables[count:].reshape(count, levels)


def fill(pool: Pool, mass: float) -> Floats:
    """The `y` that goes down by value until `mass` acceptances are expected."""
    order = falling(pool.values, np.flatnonzero(pool.values * pool.chances > 0))
    chances, y = pool.chances[order], np.zeros_like(pool.chances)
    y[order] = (mass - (chances.cumsum() - chances)).clip(0.0, chances) / chances
    return y


def simultaneous_lp(pool: Pool, positions: int, overage_cost: float) -> Solution:
    """Section 2.6.2, which lemma 12 solves."""
    worth_the_cost = pool.chances[pool.values > overage_cost].sum()
    y = fill(pool, max(worth_the_cost, positions))
    overage = max(float(pool.chances @ y) - positions, 0.0)
    return Solution(float(pool.values * pool.chances @ y - overage_cost * overage), y)


def lp_value(solver: Solver, pool: Pool, params: HiringParams) -> float:
    rounds, positions = params.rounds, params.positions
    if params.mode == "simultaneous":
        return simultaneous_lp(pool, positions, params.overage_cost).value
    if params.mode == "interview":
        return interview_lp(solver, pool, params)[0].value
    if params.distinct_positions:
        return parallel_lp(solver, pool, rounds, positions).value
    # By lemma 9, identical positions in parallel only multiply the offers.
    offers = rounds * positions if params.mode == "parallel" else rounds
    return sequential_lp(solver, pool, offers, positions).value


def lp_bound(problem: HiringPipeline, seeds: Keys) -> Floats:
    solver, batch = Solver(), Batch(problem, 1)

    def bound_of(seed: Keys) -> float:
        batch.reset(seed, observe=False)
        return lp_value(solver, pool_of(batch.state, 0), problem.params)

    if problem.model.pool == GIVEN:
        return np.full(len(seeds), bound_of(seeds[:1]))
    return np.array([bound_of(seed) for seed in seeds[:, None]])
