"""The windowed recursion against the whole one, on books of many shapes."""

import math

import numpy as np
import pytest

import lendgym
from lendgym.baselines.reservations import avail, likely, risk
from lendgym.envs.core.jit import kernel
from lendgym.envs.core.playing import play
from lendgym.envs.core.settings import make_problem
from lendgym.errors import NotApplicableError
from lendgym.plan.stock.firm import Firm

ID = "ReservationAdmission-v0"


@kernel
def chances(firm, book, room, whole):
    """The whole recursion's, and the windowed one's at two tolerances."""
    exact = risk.failure_probability(firm, book, 0, whole)
    fine = rough = 0.0
    for tolerance in (0.0, 0.01):
        fine, rough = rough, risk.failure_chance(firm, book, 0, room, tolerance)
    return exact, fine, rough


def random_book(units, rng):
    """Steady, in waves or in daily batches, and from light to overloaded. A rental lasts a day."""
    problem = make_problem(ID, {"units": units, "mean_duration": 1, "arrival_rate": 2 * units})
    book, _ = problem.allocate(1)
    span = rng.choice([0.02, 0.3, 1.5, 6 if units <= 200 else 2])
    starts = np.sort(rng.uniform(0, span, int(units * span * rng.uniform(0.7, 1.6))))
    shape = rng.integers(4)
    if shape == 1:
        starts += np.sin(5 * starts) / 5
    elif shape == 2:
        batch = rng.choice([0.05, 0.3, 1.0])
        starts = np.ceil(starts / batch) * batch
    elif shape == 3:  # After a long lull.
        starts += rng.choice([3, 30]) * (starts > span / 4)
    book.starts[0, : len(starts)], book.place[0], book.end[0] = starts, len(starts), len(starts)
    book.wanted[0] = starts.max(initial=0) + rng.choice([0, 0.3, 2]) / units
    book.waiting[0], book.busy[0] = True, units - int(units * rng.random() ** 4)
    return problem.model, book


@pytest.mark.parametrize(("units", "books"), [(17, 100), (40, 100), (200, 30), (1000, 12)])
def test_the_chance_is_within_the_stated_error(units, books):
    rng, found = np.random.default_rng(units), []
    for _ in range(books):
        firm, book = random_book(units, rng)
        found.append(chances(firm, book, risk.room_for(firm, 1), np.zeros(units + 1)))
    exact, fine, rough = np.transpose(found)
    assert ((exact > 0.01) & (exact < 0.99)).mean() > 0.1
    assert np.abs(fine - exact).max() <= likely.ERROR
    assert np.abs(rough - exact).max() <= 0.01 + likely.ERROR


@pytest.mark.parametrize("notices", ["constant", "uniform"])
@pytest.mark.parametrize(("units", "rate"), [(20, 2.2), (60, 7)])
def test_the_family_decides_as_the_whole_recursion_does(units, rate, notices):
    keywords = {"units": units, "arrival_rate": rate, "notice": 20, "notice_distribution": notices}
    problem = make_problem(ID, keywords | {"horizon": 60})
    policies = [avail.avail_policy, avail.avail_mean_policy, avail.avail_block_policy]
    for policy in [*(make(problem) for make in policies), avail.avail_tuned_policy(problem, 0.02)]:
        assert policy.plan.doubt < math.inf
        windowed = play(policy, range(3)).returns
        policy.plan = policy.plan._replace(doubt=math.inf)
        assert windowed.tolist() == play(policy, range(3)).returns.tolist()


def test_a_close_call_in_a_small_firm_goes_to_the_whole_recursion():
    """At a threshold of 0, a chance too small for the window must still be refused."""
    keywords = {"units": 20, "arrival_rate": 1.5, "notice": 20}
    problem = make_problem(ID, keywords)
    promised = lendgym.evaluate(ID, "guarantee", [0, 1], **keywords)["return"].tolist()
    assert play(avail.avail_tuned_policy(problem, 0.0), range(2)).returns.tolist() == promised


def test_a_thousand_units_are_played_and_more_only_in_light_demand():
    keywords = {"arrival_rate": 150, "notice": 3, "horizon": 14}
    careful, eager = (
        lendgym.evaluate(ID, name, 1, units=1000, **keywords) for name in ("avail", "accept-all")
    )
    assert careful["failed"].sum() < 0.75 * eager["failed"].sum()
    with pytest.raises(NotApplicableError, match="limit is 1,000"):
        lendgym.evaluate(ID, "avail", 1, units=1001, **keywords)
    assert not lendgym.evaluate(ID, "avail", 1, units=3000, **keywords)["rejected"].any()


def test_stock_passes_over_a_costly_rule_unless_it_is_named():
    firm = Firm(ID, {"arrival_rate": 7, "notice": 20, "horizon": 5}, None)
    assert firm.policy("avail", 60).is_costly
    firm.refuses_costly_policies = True
    firm.policy("avail", 8)
    with pytest.raises(NotApplicableError, match="--policy"):
        firm.policy("avail", 60)
