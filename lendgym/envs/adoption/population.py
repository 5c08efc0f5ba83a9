"""From keywords to the model: the chance of each kind of child and of family."""

import functools
import math

import numpy as np
from scipy import special

from lendgym.envs.adoption.family import pack_preferences
from lendgym.envs.adoption.params import MAX_AGE, MAX_NEEDS, VARIABILITIES, AdoptionParams
from lendgym.envs.adoption.state import MONTHS, Network
from lendgym.envs.adoption.utility import UTILITY_STEPS
from lendgym.envs.core.chance import alias_table
from lendgym.envs.core.jit import Floats, Ints

# Section 4.7.1: a scaled beta for age and a binomial for needs, joined by a Gaussian copula.
AGE_SHAPE, AGE_START, AGE_SPAN = (5.7736, 4.8877), -5.4648, 28.2028
NEEDS_TRIALS, NEEDS_CHANCE = 14, 0.16741
CORRELATION = 0.239

# Our stand-in for the thesis's private registrations. The mean was fitted to its 64% of matches.
HIGHEST_AGE_MEAN, HIGHEST_AGE_DEVIATION = 9.5, 4.5
SUPPORT_SHAPE = (2, 3)


def network_of(params: AdoptionParams) -> Network:
    kinds, shares = family_shares(params.family_types)
    mean, deviation = VARIABILITIES[params.variability]
    utilities = np.linspace(-1, 1, 2 * UTILITY_STEPS + 1)
    return Network(
        params.regions,
        params.slots,
        params.attempts,
        params.warmup_years,
        params.years,
        params.initial_families,
        1 / params.child_rate if params.child_rate else math.inf,
        params.regions / params.family_rate if params.family_rate else math.inf,
        params.mean_stay,
        params.weights_known,
        mean,
        deviation,
        special.ndtr((utilities + mean) / deviation),
        *_child_table(),
        *alias_table(shares),
        pack_preferences(kinds),
    )


def child_shares() -> Floats:
    """The chance of each month of age and number of needs, given that both are in range."""
    ages = np.linspace(0, MAX_AGE, 2 * MAX_AGE * MONTHS + 1)
    younger = special.betainc(*AGE_SHAPE, (ages - AGE_START) / AGE_SPAN)
    by_month, mid_month = np.diff(younger[::2]), special.ndtri(younger[1::2])
    cuts = special.ndtri(special.bdtr(np.arange(MAX_NEEDS + 1), NEEDS_TRIALS, NEEDS_CHANCE))
    at_most = special.ndtr(
        (cuts - CORRELATION * mid_month[:, None]) / math.sqrt(1 - CORRELATION**2)
    )
    shares = by_month[:, None] * np.diff(at_most, prepend=0.0)
    return shares / shares.sum()


@functools.cache
def _child_table() -> tuple[Floats, Ints]:
    return alias_table(child_shares().ravel())


def family_shares(table: Ints | None) -> tuple[Ints, Floats]:
    """The distinct rows of (lowest age, highest age, needs supported), and each one's chance."""
    if table is not None:
        kinds, counts = np.unique(table, axis=0, return_counts=True)
        return kinds, counts / len(table)
    kinds = np.indices((MAX_AGE, MAX_AGE + 1, MAX_NEEDS + 1)).reshape(3, -1).T
    kinds = kinds[kinds[:, 0] < kinds[:, 1]]
    lowest, highest, support = kinds.T

    # A normal draw, rounded and clipped.
    edges = (np.arange(1, MAX_AGE) + 0.5 - HIGHEST_AGE_MEAN) / HIGHEST_AGE_DEVIATION
    of_highest = np.diff(special.ndtr(edges), prepend=0.0, append=1.0)[highest - 1]
    of_lowest = 0.5 * (lowest == 0) + 0.5 / highest
    # A beta-binomial.
    first, second = SUPPORT_SHAPE
    of_support = special.beta(support + first, MAX_NEEDS - support + second)
    of_support *= special.binom(MAX_NEEDS, support) / special.beta(first, second)
    return kinds, of_highest * of_lowest * of_support
