"""Stated lengths: the calendar against one that is rebuilt from the bookings at every request."""

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lendgym
from lendgym.envs.core.settings import make_problem
from lendgym.envs.demand.blocks import DAY, HOUR
from tests.envs.demand.reference import first_come
from tests.envs.reservations.cases import SMALL

ID = "ReservationAdmission-v0"
# In days: start, stated length, length, notice, and the share of that after which it is cancelled.
stays = st.tuples(
    *(st.integers(*span) for span in ((0, 8), (1, 4), (1, 4), (0, 5))),
    st.sampled_from([None, None, 0.13, 0.77]),
)


def log_of(rows):
    start, stated, duration, notice = (DAY * np.array([row[:4] for row in rows])).T
    log = {"start": start, "stated": stated, "duration": duration, "notice": notice, "days": 12}
    cancelled = [int(row[4] is not None) for row in rows]
    return log | {"cancelled": cancelled, "cancelled_after": [row[4] or 0 for row in rows]}


@given(st.lists(stays, max_size=14), st.sampled_from([1, 3, 60]))
def test_the_calendar_holds_what_is_promised_or_out(rows, units):
    rows = sorted([(0, 1, 1, 0, None), *rows], key=lambda row: row[0])
    keywords = {"log": log_of(rows), "demand_from": "replay", "stated_duration": True}
    env = gym.make(ID, units=units, **keywords).unwrapped
    book, kept = env.batch.state, [row for row in rows if row[4] is None]
    served = first_come([row[0] for row in kept], [row[2] for row in kept], units)
    is_served = dict(
        zip((at for at, row in enumerate(rows) if row[4] is None), range(99), strict=False)
    )
    # The bookings of one day start a moment apart, in the log's order.
    same_day = [[row[0] for row in rows[:at]].count(rows[at][0]) for at in range(len(rows))]
    starts = [
        row[0] + turn / [other[0] for other in rows].count(row[0]) / 2 / DAY
        for row, turn in zip(rows, same_day, strict=True)
    ]
    order = sorted(range(len(rows)), key=lambda at: round((starts[at] - rows[at][3]) * DAY, 3))
    env.reset(seed=0)
    for count, own in enumerate(order):
        now, nights, overdue = book.now[0], np.zeros(20, int), 0
        for at in order[:count]:
            day, stated, length, notice, after = rows[at]
            if after is not None:
                is_held = now < starts[at] - (1 - after) * notice
            else:
                is_held = now < starts[at] or (is_served[at] in served and now < day + length)
                overdue += is_held and now >= day + stated
            nights[day : day + stated] += is_held
        today = max(0, int(now))
        assert book.until[0] == rows[own][0] + rows[own][1]
        assert book.booked[0, today:].tolist() == nights[today:12].tolist()
        assert book.overdue[0] == overdue
        env.step(1)


def test_stating_lengths_changes_only_what_is_seen():
    settings = SMALL | {"notice_distribution": "uniform", "cancellation_probability": 0.3}
    blind, told = (
        lendgym.evaluate(ID, "guarantee", 20, **settings, stated_duration=flag)
        for flag in (False, True)
    )
    assert blind.equals(told)


def test_a_fork_keeps_the_ends_that_were_stated():
    env = gym.make(ID, **SMALL | {"horizon": 60}, stated_duration=True)
    policy, (obs, info) = lendgym.make_policy("calendar", env), env.reset(seed=0)
    for _ in range(10):
        obs, *_, info = env.step(policy(obs, info))
    for seed in range(30):
        twin = env.unwrapped.fork(seed)
        follow, seen, over = lendgym.make_policy("calendar", twin), (obs, info), False
        while not over:
            new, _, over, _, more = twin.step(follow(*seen))
            seen = new, more
        assert more["failed"] == 0 < more["rejected"]


def test_the_observation_shows_the_request_and_its_slots():
    log = log_of([(0, 1, 3, 0, None), (1, 3, 3, 1, None), (3, 2, 2, 1, None)])
    keywords = {"log": log | {"price": [1, 1, 4]}, "demand_from": "replay", "units": 4}
    env = gym.make(ID, **keywords, stated_duration=True, observation="full")
    env.reset(seed=0)
    obs = [env.step(1)[0] for _ in range(2)][-1]
    assert obs[18:23] == pytest.approx([0.75, 2 / 0.75, 0.5, 0.25, 1])
    assert obs[-13:] == pytest.approx([4 / (1 + 9 / 8), *[0.8] * 4, *[0] * 8])


@pytest.mark.parametrize(("grain", "a_day"), [(DAY, 1), (HOUR, 24), (1, 64 / 3)])
def test_slots_fit_whole_nights_or_hours(grain, a_day):
    log = {"start": [0, grain], "duration": 3 * DAY}
    firm = make_problem(ID, {"log": log, "demand_from": "log", "stated_duration": True}).model
    assert firm.slots_a_day == pytest.approx(a_day)
