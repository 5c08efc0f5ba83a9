"""Intervals and summaries for tables of scores: a row for each training run, a column a seed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from lendgym.envs.core.jit import Floats

CONFIDENCE = 0.95
RESAMPLES = 2_000
# More seeds than this are redrawn in batches, which gives the same spread for far less work.
MOST_BATCHES = 1_000


class Estimate(NamedTuple):
    mean: float
    low: float
    high: float


def estimate(scores: Floats, minus: Floats | None = None) -> Estimate:
    """The mean with its Student interval; with `minus`, that of the lead, paired by seed.

    Several runs on the same seeds are a two-way random-effects layout: the interval then covers
    the luck of training as well as that of the seeds, with Satterthwaite's degrees of freedom.
    The runs of the two sides are independent, so each side's luck adds.
    """
    sides = [np.atleast_2d(scores), *([] if minus is None else [-np.atleast_2d(minus)])]
    by_seed = np.sum([side.mean(axis=0) for side in sides], axis=0)
    mean, seeds = float(by_seed.mean()), len(by_seed)
    if seeds < 2:
        return Estimate(mean, math.nan, math.nan)
    variance = by_seed.var(ddof=1) / seeds
    spread, fewest = variance**2 / (seeds - 1), seeds
    for side in sides:
        runs, by_run = len(side), side.mean(axis=1)
        if runs == 1:
            continue
        residual = side - side.mean(axis=0) - by_run[:, None] + side.mean()
        shared = (residual**2).sum() / ((runs - 1) * (seeds - 1)) / side.size
        run_part = by_run.var(ddof=1) / runs
        if run_part > shared:  # The runs differ by more than their seeds explain.
            variance += run_part - shared
            spread += run_part**2 / (runs - 1) + shared**2 / ((runs - 1) * (seeds - 1))
            fewest = min(fewest, runs)
    return _student(mean, variance, max(variance**2 / spread if spread else 0.0, fewest - 1.0))


def shortfall(scores: Floats, ceiling: Floats) -> Estimate:
    """How far a policy's mean is below a bound's, which may be known on the first seeds only.

    The policy's scores then serve as a control variate: the bound is regressed on them, and read
    off at their mean over all the seeds.
    """
    seeds, shared = len(scores), len(ceiling)
    if shared == seeds:
        return estimate(ceiling - scores)
    first = scores[:shared] - scores[:shared].mean()
    squares = float(first @ first) or math.inf  # Scores that never vary tell nothing of the bound.
    slope = float(first @ ceiling) / squares
    luck = float(scores[:shared].mean() - scores.mean())
    mean = float(ceiling.mean() - slope * luck - scores.mean())
    variance = (ceiling - slope * first).var(ddof=2) * (1 / shared + luck**2 / squares)
    variance += (1 - slope) ** 2 * scores.var(ddof=1) / seeds
    return _student(mean, variance, shared - 2)


def _student(mean: float, variance: float, freedom: float) -> Estimate:
    half = float(stdtrit(freedom, (1 + CONFIDENCE) / 2) * math.sqrt(variance))
    return Estimate(mean, mean - half, mean + half)


def ratio_terms(top: Floats, bottom: Floats) -> Floats:
    """The delta method: terms whose mean is the ratio of two paired means, with its variance."""
    ratio = top.mean() / bottom.mean()
    return ratio + (top - ratio * bottom) / bottom.mean()


def verdict(difference: Estimate) -> str:
    """A difference whose interval holds zero is a tie."""
    if difference.low > 0:
        return "better"
    return "worse" if difference.high < 0 else "tie"


def interquartile_mean(values: Floats, weights: Floats) -> Floats:
    """The mean of the middle half of the weight, along the last axis."""
    order = values.argsort(axis=-1)
    edges = weights[order].cumsum(axis=-1) / weights.sum()
    inside = np.diff(edges.clip(0.25, 0.75), axis=-1, prepend=0.25)
    return 2 * (inside * np.take_along_axis(values, order, -1)).sum(axis=-1)


class Stratum(NamedTuple):
    """One scenario's scores for one policy."""

    scores: Floats
    rival: Floats  # The best baseline's, on the same seeds.
    ceiling: Floats  # The bound's, on the first of those seeds.


def across_scenarios(strata: Sequence[Stratum]) -> tuple[Estimate, Estimate]:
    """The interquartile mean share of the bound, and the chance of improving on the rival.

    These follow Agarwal and others, *Deep Reinforcement Learning at the Edge of the Statistical
    Precipice* (2021): a run's score is its mean, and scenarios weigh the same. The percentile
    bootstrap redraws runs and seeds within each scenario.
    """
    rng = np.random.default_rng(0)
    shares, weights, wins = [], [], []
    for scores, rival, ceiling in strata:
        runs, seeds = scores.shape
        drawn_runs = rng.integers(runs, size=(RESAMPLES + 1, runs))
        drawn_runs[0] = np.arange(runs)  # Row 0 is the sample itself.
        lead = _resampled_means(rng, scores - rival[:seeds])
        bounded = _resampled_means(rng, np.vstack([scores[:, : len(ceiling)], ceiling]))
        shares.append(np.take_along_axis(bounded, drawn_runs, 1) / bounded[:, -1:])
        weights.append(np.full(runs, 1 / runs))
        wins.append((np.sign(np.take_along_axis(lead, drawn_runs, 1)).mean(axis=1) + 1) / 2)
    middle = interquartile_mean(np.hstack(shares), np.concatenate(weights))
    return _percentiles(middle), _percentiles(np.mean(wins, axis=0))


def over_instances(values: Floats) -> tuple[Estimate, Estimate]:
    """The interquartile mean and the mean, with intervals from redrawing the instances."""
    drawn = np.random.default_rng(0).choice(values, (RESAMPLES + 1, len(values)))
    drawn[0] = values
    middle = interquartile_mean(drawn, np.ones(len(values)))
    return _percentiles(middle), _percentiles(drawn.mean(axis=1))


def _resampled_means(rng: np.random.Generator, rows: Floats) -> Floats:
    """Each row's mean, then its mean in every resample of the columns."""
    seeds = rows.shape[1]
    count = min(seeds, MOST_BATCHES)
    edges = np.arange(count + 1) * seeds // count
    totals, sizes = np.add.reduceat(rows, edges[:-1], axis=1), np.diff(edges)
    draws = (
        np.bincount(rng.integers(count, size=count), minlength=count) for _ in range(RESAMPLES)
    )
    redrawn = [totals @ times / (sizes @ times) for times in draws]
    return np.array([rows.mean(axis=1), *redrawn])


def _percentiles(values: Floats) -> Estimate:
    low, high = np.quantile(values[1:], [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return Estimate(float(values[0]), float(low), float(high))
