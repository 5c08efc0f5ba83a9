"""Bound >= dynamic program >= every baseline, in exact expectation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lendgym.baselines.fulfillment import BASELINES, BOUNDS
from lendgym.envs.core.playing import play
from lendgym.envs.core.seeds import as_seeds
from tests.baselines.fulfillment.brute_force import matched, networks, optimum, placements
from tests.envs.fulfillment.reference import law, orders_of, problem_with
from tests.sparing import rough_tuning

SHARES = st.sampled_from([[0.3, 0.7], [0.5, 0.5], [0.7, 0.3], [0.0, 1.0]])
SPECIFIED = {"fixed-horizon": "iid-dp", "nonstationary": "independent-dp", "markov": "markov-dp"}


@st.composite
def instances(draw, demand):
    network = draw(networks(3, 3 if demand == "bimodal" else 2))
    keywords = {"network": network, "demand": demand, "orders": 3 if demand == "bimodal" else 4}
    if demand == "fixed-horizon":
        keywords["weights"] = draw(SHARES)
    elif demand != "bimodal":
        keywords["weights"] = [draw(SHARES) for _ in range(2 if demand == "markov" else 4)]
    if draw(st.booleans()):
        return problem_with(**keywords, stock=draw(st.integers(1, 3)))
    return problem_with(**keywords, placement=[draw(st.integers(0, 2)) for _ in network])


def every_episode(problem):
    """A seed for each possible sequence of orders, and its chance."""
    chances = law(problem.params)
    met = orders_of(problem, 3000)
    seed_of = {tuple(node for node, _ in orders): seed for seed, orders in enumerate(met)}
    return as_seeds([seed_of[each] for each in chances]), np.array([*chances.values()])


@rough_tuning()
@pytest.mark.parametrize("demand", [*SPECIFIED, "bimodal"])
@settings(max_examples=8)
@given(data=st.data())
def test_no_baseline_beats_the_optimum_nor_the_optimum_the_bound(demand, data):
    problem = data.draw(instances(demand))
    params, (seeds, chances) = problem.params, every_episode(problem)
    rewards = params.rewards().tolist()
    free = params.placement is None
    stocks = placements(len(rewards), params.units()) if free else [params.placement]
    best = max(optimum(rewards, stock, law(params)) for stock in stocks)
    hindsight = BOUNDS["hindsight"].compute(problem, seeds)
    assert hindsight @ chances >= best - 1e-9

    expected = {}
    for name, baseline in BASELINES.items():
        learns = name in ("enhanced-balance", "neural", "neural-id")
        options = {"samples": 20, "trials": 40} if learns else {}
        if name.startswith("offline") or name.endswith("-tuned"):
            options = {"samples": 20}
        outcomes = play(baseline.make(problem, **options), seeds)
        assert not outcomes.invalid_actions.any()
        assert (outcomes.returns <= hindsight + 1e-9).all()
        expected[name] = outcomes.returns @ chances
    assert max(expected.values()) <= best + 1e-9
    proven = [name for name, each in BASELINES.items() if each.proof and each.proof(problem)]
    assert "exact-dp" in proven and (free or demand == "bimodal" or SPECIFIED[demand] in proven)
    assert [expected[name] for name in proven] == pytest.approx([best] * len(proven))
    if demand in SPECIFIED:
        stock = BASELINES[SPECIFIED[demand]].make(problem).plan.placement
        assert expected[SPECIFIED[demand]] == pytest.approx(optimum(rewards, stock, law(params)))


@pytest.mark.parametrize(
    ("changes", "proven"),
    [
        ({}, "iid independent markov exact"),
        ({"demand": "nonstationary"}, "independent exact"),
        ({"demand": "markov"}, "markov exact"),
        ({"demand": "spatial"}, ""),
        ({"placement": None, "stock": 3}, "exact"),
        ({"placement": 20}, ""),
    ],
)
def test_a_program_claims_a_proof_only_where_it_is_exact_and_fits(changes, proven):
    problem = problem_with(**{"demand": "fixed-horizon", "placement": 1} | changes)
    names = [name for name, each in BASELINES.items() if each.proof and each.proof(problem)]
    assert names == [f"{name}-dp" for name in proven.split()]


@settings(max_examples=15)
@given(networks(3, 3), st.integers(1, 4), st.booleans())
def test_hindsight_is_the_best_that_known_orders_allow(network, units, fixed):
    stock = {"placement": units} if fixed else {"stock": units}
    problem = problem_with(network=network, orders=4, **stock)
    stocks = [[units] * len(network)] if fixed else placements(len(network), units)
    totals = [
        np.bincount([node for node, _ in each], minlength=3) for each in orders_of(problem, 4)
    ]
    best = [max(matched(network, stock, each) for stock in stocks) for each in totals]
    assert BOUNDS["hindsight"].compute(problem, as_seeds(4)) == pytest.approx(best)


def test_the_prophet_lies_between_the_optimum_and_hindsight():
    problem = problem_with(network="two-price", demand="markov", orders=6, stock=4)
    seeds = as_seeds(1000)
    prophet = BOUNDS["prophet"].compute(problem, seeds)
    assert play(BASELINES["exact-dp"].make(problem), seeds).returns.mean() < prophet.mean()
    assert prophet.mean() < BOUNDS["hindsight"].compute(problem, seeds).mean()
    assert BOUNDS["prophet"].compute(problem, as_seeds([2**64 - 1, 7]))[1] == prophet[7]
