import pickle

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lendgym
from lendgym.envs.demand.log import as_log
from lendgym.errors import InputError, NotApplicableError
from tests.contract.cases import episode
from tests.envs.demand.reference import DAY, HOUR, first_come, logs

RENTAL, RESERVATIONS = "RentalWithLoss-v0", "ReservationAdmission-v0"
for_rental, for_reservations = map(pytest.mark.xdist_group, ("rental", "reservations"))
WEEKENDS = {"log": "weekends", "demand_from": "log"}


def served_by_hand(log, units):
    """The prices of the bookings served, and how many were not."""
    kept = [at for at, cancelled in enumerate(log["cancelled"]) if not cancelled]
    starts, durations, prices = (
        [log[key][at] for at in kept] for key in ("start", "duration", "price")
    )
    served = first_come(starts, durations, units)
    return [prices[at] for at in served], len(kept) - len(served)


def crowd():
    """Enough at once for a fleet that keeps a heap."""
    columns = np.random.default_rng(0).integers([0, 1, 0, 1, 0], [40, 12, 9, 90, 2], (1500, 5)).T
    keys, scales = ("start", "duration", "notice", "price", "cancelled"), (DAY, DAY, DAY, 1, 1)
    return {
        key: (values * scale).tolist()
        for key, values, scale in zip(keys, columns, scales, strict=True)
    }


def check_reservations(log, units):
    prices, unserved = served_by_hand(log, units)
    row = lendgym.evaluate(
        RESERVATIONS, "accept-all", 1, log=log, demand_from="replay", units=units
    ).iloc[0]
    assert (row["served"], row["failed"]) == (len(prices), unserved)
    assert row["cancelled"] == sum(log["cancelled"])
    assert row["return"] == pytest.approx(sum(prices) - 118 * unserved)


def check_rental(log, units, policy):
    prices, unserved = served_by_hand(log, units)
    keywords = {"log": log, "demand_from": "replay", "units": units, "loss_probability": 0}
    row = lendgym.evaluate(RENTAL, policy, 1, **keywords).iloc[0]
    assert (row["rentals"], row["lost_sales"]) == (len(prices), unserved)
    assert row["return"] == pytest.approx(sum(prices) - 5 * unserved - 149 * units)


@for_reservations
@given(logs(), st.integers(0, 4))
def test_reservations_replay_as_plain_python_does(log, units):
    check_reservations(log, units)


@for_rental
@given(logs(), st.integers(0, 4), st.sampled_from(["best-first", "random"]))
def test_rentals_replay_as_plain_python_does(log, units, policy):
    check_rental(log, units, policy)


@for_reservations
@pytest.mark.parametrize("units", [48, 49, 90, 20_000])
def test_a_large_fleet_of_reservations(units):
    check_reservations(crowd(), units)


@for_rental
@pytest.mark.parametrize("units", [90, 20_000])
def test_a_large_rental_fleet(units):
    check_rental(crowd(), units, "best-first")


@for_rental
def test_worn_units_leave_a_logged_season():
    log = {"start": [day * DAY for day in range(9)], "duration": DAY}
    keywords = {"log": log, "demand_from": "replay", "lifetimes": [2, 3], "units": 2}
    row = lendgym.evaluate(RENTAL, "even-spread", 1, **keywords).iloc[0]
    assert (row["rentals"], row["units_lost"], row["lost_sales"]) == (5, 2, 4)


@for_reservations
def test_drawn_seasons_differ_and_average_to_the_log():
    log = as_log("weekends")
    seasons = lendgym.evaluate(RESERVATIONS, "accept-all", 1000, units=40, **WEEKENDS)
    totals = {
        "requests": 300,
        "cancelled": log.cancelled.sum(),
        "return": log.price[~log.cancelled].sum(),
    }
    for name, total in totals.items():
        assert seasons[name].std() > 0
        assert seasons[name].mean() == pytest.approx(total, abs=4 * seasons[name].sem())
    kept = seasons["requests"] - seasons["cancelled"]
    assert log.customers_in("log", np.arange(1000, dtype=np.uint64)).tolist() == kept.tolist()


def test_a_drawn_booking_keeps_its_hour_and_weekday_and_a_burst_its_day():
    usual = [week * 7 * DAY + 5 * DAY + 9 * HOUR for week in range(10) for _ in range(2 + week % 3)]
    burst = [19 * DAY + 14 * HOUR] * 60
    drawn = as_log({"start": usual + burst, "duration": [DAY] * len(usual) + [2 * DAY] * 60})
    table = drawn.candidates("log")
    starts = table["starts"].astype(int)
    assert set(starts[table["ends"] - starts == 2 * DAY]) == {19 * DAY + 14 * HOUR}
    assert set(starts[table["ends"] - starts == DAY] % (7 * DAY)) == {5 * DAY + 9 * HOUR}
    assert table["choices"].max() == 5
    assert (1 / table["choices"]).sum() == pytest.approx(len(usual) + 60)
    assert not pickle.loads(pickle.dumps(drawn))._tables


@for_reservations
def test_the_forecast_shows_the_time_and_the_demand_ahead():
    # Each Saturday has six rentals of a day, asked for two days ahead.
    log = {
        "start": [(7 * week + 5) * DAY for week in range(5)] * 6,
        "duration": DAY,
        "notice": 2 * DAY,
    }
    plain, seeing = (
        gym.make(RESERVATIONS, log=log, demand_from="log", units=4, forecast=shown).reset(seed=0)[0]
        for shown in (False, True)
    )
    assert seeing[:18].tolist() == plain.tolist()
    assert seeing[18:] == pytest.approx([1, 0, 4 * 5 / 7, 0, 6 / 4, 0, 30 / 29 / 4], abs=1e-5)


@pytest.mark.parametrize("env_id", [RENTAL, RESERVATIONS])
@pytest.mark.parametrize("demand", [WEEKENDS, {}])
def test_the_env_with_a_forecast_is_the_evaluators(env_id, demand):
    env = gym.make(env_id, forecast=True, render_mode="ansi", **demand)
    steps = episode(env, 3, lendgym.make_policy("profile", env))
    assert all(step[0] in env.observation_space for step in steps)
    played = lendgym.evaluate(env_id, "profile", [3], **demand)["return"][0]
    assert sum(step[1] for step in steps) == pytest.approx(played)
    assert "over" in env.render()


@pytest.mark.parametrize(("env_id", "policy"), [(RENTAL, "best-first"), (RESERVATIONS, "mean")])
def test_a_log_that_is_not_played_changes_nothing(env_id, policy):
    plain = lendgym.evaluate(env_id, policy, 5, units=6)
    assert lendgym.evaluate(env_id, policy, 5, units=6, log="weekends").equals(plain)


@pytest.mark.parametrize("bound", ["erlang", "known-arrivals"])
def test_the_poisson_bounds_refuse_a_played_log(bound):
    with pytest.raises(NotApplicableError, match="demand from a log"):
        lendgym.bound(RESERVATIONS, bound, 1, **WEEKENDS)


@pytest.mark.parametrize(
    ("log", "cause"),
    [
        (None, "needs a log"),
        ({"start": [0]}, "start and duration"),
        ({"start": [0, 5], "duration": [1]}, "the log's duration"),
        ({"start": [0], "duration": 0}, "the log's duration"),
        ({"start": [2 * DAY], "duration": 1, "days": 2}, "the log's days"),
        ({"start": [0], "duration": 1, "cancelled": 1}, "not cancelled"),
        ({"start": [0], "duration": 1, "prices": [1]}, "did you mean 'price'"),
    ],
)
def test_a_faulty_log_is_named(log, cause):
    with pytest.raises(InputError, match=cause):
        gym.make(RENTAL, log=log, demand_from="log")
