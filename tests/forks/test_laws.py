"""Many forks of one present, against closed forms. A fork that kept its future would be a point."""

import numpy as np
import pytest
from scipy import stats

from lendgym.envs.core import chance, draws
from lendgym.envs.library_queue import state as queue
from tests.contract.cases import cases_of
from tests.forks.cases import CASES, errors_from_zero, forks_of, under_way

FORKS = 4000
UNLIKELY = 1e-4
group = pytest.mark.xdist_group


def fork_first(env_id, batch, suitable):
    """The first running lane that suits, and forks of it."""
    lane = np.flatnonzero(suitable & ~batch.ledger.over)[0]
    return lane, forks_of(env_id, batch, np.full(FORKS, lane))


def assert_law(values, chances):
    """`chances` maps each possible value to a weight."""
    weights = np.array(list(chances.values()), float)
    counts = [np.count_nonzero(np.isclose(values, value)) for value in chances]
    assert sum(counts) == len(values)
    assert stats.chisquare(counts, weights / weights.sum() * len(values)).pvalue > UNLIKELY


def assert_uniform(shares):
    assert stats.kstest(shares, "uniform").pvalue > UNLIKELY


def play_out(batch, choose):
    while batch.step(choose(), observe=False) < batch.lanes:
        pass


def test_array_draws_are_those_of_the_kernels():
    keys = draws.derive_each(np.arange(50, dtype=np.uint64), 7, np.arange(50))
    with np.errstate(over="ignore"):
        single = [chance.derive(chance.derive(seed, 7), seed) for seed in range(50)]
    assert keys.tolist() == single
    assert draws.uniform_each(keys).tolist() == [chance.uniform(key) for key in single]
    assert draws.below_each(keys, 9).tolist() == [chance.below(key, 9) for key in single]


def running_rental(distribution, least_age, most_age):
    """With one unit: a rental's age, worked out from the requests alone, and its forks' lengths."""
    env_id = "ReservationAdmission-v0"
    settings = {"units": 1, "notice": 0, "arrival_rate": 0.5, "duration_distribution": distribution}
    batch = under_way(env_id, settings, 400, 0)
    start = batch.state.now.copy()
    for action in (1, 0):
        batch.step(np.full(400, action))
    age = batch.state.now - start
    lane, forks = fork_first(
        env_id, batch, batch.state.busy & (least_age < age) & (age < most_age) > 0
    )
    return age[lane], forks.hidden.free_at[:, 0] - start[lane]


@group("reservations")
def test_a_rental_lasts_as_its_age_suggests():
    age, lengths = running_rental("exponential", 7, 20)
    assert_uniform(stats.expon(age, 10).cdf(lengths))
    age, lengths = running_rental("lognormal", 7, 20)
    law = stats.lognorm(np.sqrt(np.log(1.25)), scale=10 / np.sqrt(1.25))
    assert_uniform(law.sf(lengths) / law.sf(age))
    _, lengths = running_rental([[9, 1], [1, 5], [20, 0], [4, 3]], 1, 4)
    assert_law(lengths, {4: 3, 9: 1})


@group("reservations")
def test_a_reservation_that_has_lasted_is_less_likely_to_be_cancelled():
    env_id = "ReservationAdmission-v0"
    settings = {"notice_distribution": "uniform", "cancellation_probability": 0.6}
    batch = under_way(env_id, settings, 400, 0)
    book, asked, start = batch.state, batch.state.now.copy(), batch.state.wanted.copy()
    batch.step(np.ones(400, int))
    gone = (book.now - asked) / (start - asked)
    lane, forks = fork_first(env_id, batch, (book.end > book.first) & (gone > 0.5))
    cancels = forks.hidden.cancellations == 1
    assert_law(cancels, {1: 0.6 * (1 - gone[lane]), 0: 0.4})
    now = book.now[lane]
    assert_uniform((forks.hidden.cancel_at[cancels, 0] - now) / (start[lane] - now))
    assert_uniform(stats.expon(now, 7 / 5).cdf(forks.hidden.next_arrival))


@group("rental")
def test_a_worn_unit_has_the_rest_of_a_uniform_lifetime():
    env_id = "RentalWithLoss-v0"
    settings = {"demand": [1] * 9, "duration": 1, "units": 1, "max_lifetime": 6}
    batch = under_way(env_id, settings, 50, 0)
    for _ in range(3):
        batch.step(np.ones(50, int))
    _, forks = fork_first(env_id, batch, batch.state.wear[:, 0] == 3)
    play_out(forks, lambda: np.ones(FORKS, int))
    assert_law(forks.state.rentals, {4: 1, 5: 1, 6: 1})


@group("assortment")
def test_a_unit_in_use_comes_back_after_a_geometric_time():
    env_id, settings = CASES["ReusableAssortment-v0"]
    batch = under_way(env_id, settings, 50, 15)
    shop = batch.state
    _, forks = fork_first(env_id, batch, shop.on_hand[:, 2] + shop.kept[:, 2] == 1)
    law = stats.geom(1 / settings["mean_usage"][2])
    chances = {15 + wait: law.pmf(wait) for wait in range(1, 9)}
    assert_law(forks.hidden.due[:, :, 2].argmax(axis=1), chances | {0: law.sf(8)})


@group("fulfillment")
@pytest.mark.parametrize("demand", ["spatial", "random-horizon"])
def test_orders_to_come_are_negative_binomial_given_those_seen(demand):
    env_id = "OnlineFulfillment-v0"
    batch = under_way(env_id, {"demand": demand, "orders": 10, "placement": 50}, 50, 4)
    lane, forks = fork_first(env_id, batch, batch.state.time < 0.6)
    play_out(forks, lambda: np.full(FORKS, batch.problem.decline))
    seen, more, mean = batch.state.seen[lane], forks.state.seen - batch.state.seen[lane], 2
    if demand == "random-horizon":
        seen, more, mean = seen.sum(keepdims=True), more.sum(axis=1, keepdims=True), 10
    law = stats.nbinom(seen + 1, (1 + mean * batch.state.time[lane]) / (1 + mean))
    gaps = np.column_stack([more - law.mean(), (more - law.mean()) ** 2 - law.var()])
    assert np.abs(errors_from_zero(gaps)).max() < 4


@group("adoption")
def test_families_stay_and_arrive_without_memory():
    env_id, settings = CASES["AdoptionMatching-v0"]
    batch = under_way(env_id, settings, 1, 5)
    _, forks = fork_first(env_id, batch, True)
    now, region = batch.state.now[0], batch.state.region[0]
    assert_uniform(stats.expon(now, 1.5).cdf(forks.hidden.leaves[:, region, 0]))
    assert_uniform(stats.expon(now, 2 / 12).cdf(forks.hidden.next_arrival[:, region]))


@group("library")
def test_drawn_titles_never_repeat_and_the_second_is_unknown():
    env_id = "LibraryHolds-v0"
    system = cases_of(env_id).small_system(desirability=[0.9] * 5, copies=[[2, 1, 1, 3]] * 5)
    settings = {"system": system, "titles": 5, "days": 20, "warmup_days": 0, "loan_days": 1}
    batch = under_way(env_id, settings, 1, 0)
    batch, orders = forks_of(env_id, batch, np.zeros(100, int)), np.zeros((100, 5), int)
    for step in range(1000):
        orders[np.arange(100), 4 - batch.state.titles_left] = batch.state.title
        if batch.step(np.full(100, batch.problem.decline)) == 100:
            break
        if step in (5, 20):
            batch = forks_of(env_id, batch, np.arange(100), first_seed=100 * step)
    assert (np.sort(orders, axis=1) == np.arange(5)).all()
    assert_law(orders[:, 1], {title: 1 for title in range(5) if title != orders[0, 0]})


@group("library_queue")
def test_a_copys_stage_lasts_as_its_age_suggests():
    env_id, settings = CASES["LibraryQueue-v0"]
    batch = under_way(env_id, settings, 2000, 8)
    state = batch.state

    def days_in(stage, age):
        # A new hold is decided after the morning's moves, so no stage can still end today.
        suits = (state.stage[:, 0] == stage) & (state.day - state.since[:, 0] == age)
        lane, forks = fork_first(env_id, batch, suits & (state.offered == queue.NO_COPY))
        return forks.hidden.ends[:, 0] - state.since[lane, 0]

    assert_law(days_in(queue.ON_LOAN, 4), {5: 1, 6: 1, 7: 1})
    assert_law(days_in(queue.ON_HOLD_SHELF, 1), {2: 0.8 / 4, 3: 0.8 / 4 + 0.2})
    assert_law(days_in(queue.TO_PICKUP, 0), {1: 1, 2: 1})
    assert (days_in(queue.TO_PICKUP, 1) == 2).all()
    lane, forks = fork_first(env_id, batch, state.holds > 0)
    days = np.minimum(forks.hidden.gives_up[:, 0] - state.day[lane], 4)
    law = stats.geom(1 - np.exp(-1 / settings["patience_days"]))
    assert_law(days, {1: law.pmf(1), 2: law.pmf(2), 3: law.pmf(3), 4: law.sf(3)})
