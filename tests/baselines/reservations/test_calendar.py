"""`calendar`, `bid-price` and the `hindsight` bound."""

import itertools

import numpy as np
import pytest
from scipy import stats

import lendgym
from lendgym.baselines.reservations.calendar import MARKUPS, RISKS, bid_price
from lendgym.baselines.reservations.expected import Prospects, chance_of_filling, expected_of
from lendgym.baselines.shipped import shipped_values
from lendgym.envs.core.settings import make_problem
from lendgym.envs.demand.blocks import DAY
from lendgym.envs.demand.log import most_at_once
from lendgym.errors import NotApplicableError

ID = "ReservationAdmission-v0"
REPLAYED = {"demand_from": "replay", "stated_duration": True}


def random_log(rng, count):
    spans = {"start": (0, 6), "duration": (1, 4), "notice": (0, 9)}
    log = {name: DAY * rng.integers(*span, count) for name, span in spans.items()}
    return log | {"price": rng.integers(1, 90, count)}


def test_calendar_takes_whoever_fits_in_order_of_asking():
    log = random_log(np.random.default_rng(0), 40) | {"notice": DAY * np.arange(400, 0, -10)}
    taken = []
    for at in range(40):
        starts = log["start"][[*taken, at]]
        if most_at_once(starts, starts + log["duration"][[*taken, at]]) <= 5:
            taken.append(at)
    season = lendgym.evaluate(ID, "calendar", 1, log=log, units=5, rejection_cost=0, **REPLAYED)
    assert season["return"][0] == pytest.approx(log["price"][taken].sum())
    assert season["failed"][0] == 0 < season["rejected"][0]


@pytest.mark.parametrize("seed", range(5))
def test_hindsight_is_the_best_set_of_bookings_that_fits(seed):
    log = random_log(np.random.default_rng(seed), 9) | {"cancelled": [0] * 8 + [1]}
    profits = []
    for flags in itertools.product([False, True], repeat=8):
        rows = np.flatnonzero(flags)
        starts = log["start"][rows]
        ends = np.append(2 * DAY, starts + log["duration"][rows])
        if most_at_once(np.append(0, starts), ends) <= 2:
            profits.append(log["price"][rows].sum() - 5 * (8 - len(rows)))
    keywords = {"log": log | {"already_out": [2 * DAY]}, "units": 2, **REPLAYED}
    assert lendgym.bound(ID, "hindsight", 1, **keywords)["return"][0] == pytest.approx(max(profits))


@pytest.mark.parametrize(
    ("shows", "together", "late"),
    [(1, 0, 0), (0.8, 0, 0), (1, 0, 0.4), (0.5, 0, 3), (0.97, 0.1, 0.01), (0.7, 0.02, 0)],
)
def test_the_chance_of_filling_is_a_beta_binomial_plus_a_poisson(shows, together, late):
    for units in (0, 1, 20, 2000):
        for booked in {0, max(0, units - 2), units, round(units / shows), 3 * units}:
            shown, law = np.arange(booked + 1), stats.binom(booked, shows)
            if together:
                law = stats.betabinom(booked, *np.array([shows, 1 - shows]) * (1 / together - 1))
            enough = stats.poisson.sf(units - shown - 1, late) if late else shown >= units
            ours = chance_of_filling(units, booked, Prospects(shows, together, late, 0.0))
            assert ours == pytest.approx(law.pmf(shown) @ enough, abs=1e-3)


@pytest.mark.parametrize(("party", "correlation"), [(1, 0), (4, 3 / 11)])
def test_parties_that_cancel_as_one_are_correlated(party, correlation):
    """Of a night's 11 other guests, `party - 1` share a guest's fate."""
    cancelled = (np.random.default_rng(0).random(12 * 2000 // party) < 0.3).repeat(party)
    log = {"start": DAY * np.arange(2000).repeat(12), "duration": DAY, "notice": 9 * DAY}
    log |= {"cancelled": cancelled.astype(int), "cancelled_after": 1}
    together = expected_of(make_problem(ID, {"log": log, **REPLAYED})).together[16]
    assert together == pytest.approx(
        correlation, abs=4 * (2 / 2000) ** 0.5 * (1 / 11 + correlation)
    )


def test_what_is_expected_follows_the_notice_and_the_cancellations():
    """Four guests a night book 10 days ahead. One cancels halfway, and one stays on a night."""
    log = {"start": DAY * np.arange(28).repeat(4), "stated": DAY, "notice": 10 * DAY}
    log |= {"duration": DAY * np.tile([1, 1, 2, 1], 28), "price": np.tile([30, 60, 90, 5], 28)}
    log |= {"cancelled": np.tile([0, 0, 0, 1], 28), "cancelled_after": 0.5}
    problem = make_problem(ID, {"log": log, "units": 1, **REPLAYED})
    expected = expected_of(problem)
    assert [*expected.wanted, *expected.rate] == pytest.approx([3] * 28 + [60] * 28)
    leads = expected.farthest * np.linspace(0, 1, len(expected.shows)) ** 2
    assert expected.to_come == pytest.approx(1.0 * (leads > 10))
    assert expected.shows == pytest.approx(np.where((leads > 5) & (leads <= 10), 0.75, 1), abs=1e-3)
    assert (expected.late, *expected.classes[[0, -1]]) == pytest.approx((1 / 3, 0.5, 1.5))

    # With ample demand to come the room is worth the dearest price, and with none, nothing.
    book, _ = problem.allocate(1)
    book.wanted[0], book.until[0] = 20, 22
    busy = expected._replace(wanted=100 * expected.wanted)
    assert bid_price(problem.model, book, 0, busy) == pytest.approx(2 * 90, rel=1e-3)
    book.now[0] = 19
    assert bid_price(problem.model, book, 0, busy) == 0


def test_bid_price_earns_more_than_the_calendar_and_less_than_hindsight():
    ours, plain = (
        lendgym.evaluate(ID, name, 20, scenario="hotel-v0") for name in ("bid-price", "calendar")
    )
    lead = ours["return"] - plain["return"]
    assert lead.mean() > 4 * lead.sem()
    assert (
        lendgym.bound(ID, "hindsight", 20, scenario="hotel-v0")["return"] > ours["return"]
    ).all()
    tuned = shipped_values(ID, "bid-price", make_problem(ID, {"scenario": "hotel-v0"}))
    assert RISKS[0] < tuned["risk"] <= RISKS[-1]
    assert MARKUPS[0] < tuned["markup"] < MARKUPS[-1]


@pytest.mark.parametrize("name", ["calendar", "bid-price"])
def test_they_need_stated_lengths(name):
    with pytest.raises(NotApplicableError, match="stated_duration=True"):
        lendgym.evaluate(ID, name, 1)
