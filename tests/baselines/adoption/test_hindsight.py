import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import lendgym
from lendgym.baselines.adoption import BASELINES
from lendgym.envs.core.settings import make_problem
from lendgym.errors import NotApplicableError
from tests.envs.adoption.reference import ReferenceNetwork
from tests.envs.adoption.strategies import networks, seeds
from tests.sparing import rough_tuning

ENV = "AdoptionMatching-v0"


def hindsight(settings, seed):
    return lendgym.bound(ENV, "hindsight", [seed], **settings)["return"].item()


def most_matches(reference):
    """The best that any actions do on this seed, by trying every family in view for each child."""
    children = [child for child in reference.children if child.arrives >= 0]
    lines = [reference.line_for(child) for child in children]

    @functools.cache
    def best_from(at, adopted):
        if at == len(children):
            return 0
        rows = [family for family in lines[at] if family not in adopted][: reference.params.slots]
        willing = (family for family in rows if reference.accepts(children[at], family))
        matches = (1 + best_from(at + 1, adopted | {family}) for family in willing)
        return max([best_from(at + 1, adopted), *matches])

    return best_from(0, frozenset())


@rough_tuning()
@given(
    networks(child_rate=st.just(6), family_rate=st.just(2), initial_families=st.integers(3, 7)),
    seeds,
)
def test_the_bound_is_above_the_optimum_and_that_above_every_rule(settings, seed):
    optimum = most_matches(ReferenceNetwork(make_problem(ENV, settings), seed))
    if settings["slots"] is None:
        assert hindsight(settings, seed) == optimum
    assert hindsight(settings, seed) >= optimum
    for rule in BASELINES:
        assert lendgym.evaluate(ENV, rule, [seed], **settings)["return"].item() <= optimum


@given(networks(), seeds)
def test_it_is_the_largest_matching_of_willing_pairs_seen_or_not(settings, seed):
    reference = ReferenceNetwork(make_problem(ENV, settings), seed)
    willing = np.zeros((len(reference.children), len(reference.families)))
    for row, child in enumerate(reference.children):
        for family in reference.line_for(child) if child.arrives >= 0 else []:
            willing[row, reference.families.index(family)] = reference.accepts(child, family)
    assert hindsight(settings, seed) == willing[linear_sum_assignment(willing, maximize=True)].sum()


def test_it_refuses_too_many_pairs():
    with pytest.raises(NotApplicableError, match="10,000,000 pairs"):
        hindsight({"regions": 1, "years": 100}, 0)
