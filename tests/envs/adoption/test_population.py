"""The env's tables of children and families, against the recipes that they stand for."""

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lendgym  # noqa: F401

DRAWS = 40_000


def first_rows(**settings):
    """From many episodes, the first child and the longest waiting family."""
    small = {"regions": 1, "initial_families": 1, "family_rate": 0, "mean_stay": 1000, "slots": 1}
    envs = gym.make_vec("AdoptionMatching-v0", DRAWS, warmup_years=0, **small, **settings)
    rows = envs.reset(seed=0)[0]
    columns = rows[rows[:, 0] > 0][:, [2, 3, 4, 5, 8, 9]] * [19, 19, 10, 1, 19, 10]
    frame = pd.DataFrame(columns, columns=["lo", "hi", "support", "weight", "age", "needs"])
    return frame.round(dict.fromkeys(["lo", "hi", "support", "needs"], 0))


@pytest.fixture(scope="module")
def drawn():
    return first_rows()


def assert_alike(ours, theirs):
    """By a chi-squared test over the cells that are not rare."""
    counts = pd.concat([pd.Series(each).value_counts() for each in (ours, theirs)], axis=1).fillna(
        0
    )
    assert stats.chi2_contingency(counts[counts.sum(axis=1) >= 20]).pvalue > 1e-4


def test_children_are_those_of_the_copula(drawn):
    normals = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.239], [0.239, 1]], DRAWS)
    first, second = stats.norm.cdf(normals).T
    age = -5.4648 + 28.2028 * stats.beta.ppf(first, 5.7736, 4.8877)
    needs = np.searchsorted(stats.binom.cdf(range(15), 14, 0.16741), second)
    kept = (age >= 0) & (age <= 19) & (needs <= 10)
    assert_alike(drawn["age"] // 2 * 11 + drawn["needs"], (age // 2 * 11 + needs)[kept])
    assert stats.ks_2samp(drawn["age"], age[kept]).pvalue > 1e-4


def test_families_are_those_of_the_stand_in(drawn):
    rng = np.random.default_rng(0)
    hi = rng.normal(9.5, 4.5, DRAWS).round().clip(1, 19).astype(int)
    lo = rng.integers(hi) * rng.integers(2, size=DRAWS)
    support = rng.binomial(10, rng.beta(2, 3, DRAWS))
    assert_alike(drawn["lo"] * 20 + drawn["hi"], lo * 20.0 + hi)
    assert_alike(drawn["support"] * 20 + drawn["hi"], support * 20.0 + hi)
    assert stats.kstest(drawn["weight"], "uniform").pvalue > 1e-4


def test_a_table_of_families_is_drawn_from_row_by_row():
    table = pd.DataFrame([[2, 9, 1], [0, 19, 10], [2, 9, 1], [2, 9, 1]])
    counts = first_rows(family_types=table).value_counts(["lo", "hi", "support"])
    assert counts.index.tolist() == [(2, 9, 1), (0, 19, 10)]
    assert stats.binomtest(counts.iloc[0], counts.sum(), 0.75).pvalue > 1e-4
