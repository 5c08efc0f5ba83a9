"""What a request costs the Avail family, from a small firm to 1,000 units.

Each firm is asked for a fifth more than its fleet can hold, with five mean durations of notice. The
book is full for the last 15 of the season's 20 mean durations, and only those requests are timed.
"""

from functools import partial

import gymnasium as gym
import numpy as np
from timing import clock, show

import lendgym
from lendgym.baselines.reservations import BASELINES
from lendgym.envs.core.playing import play
from lendgym.envs.core.settings import make_problem

ID, NOTICE, HORIZON = "ReservationAdmission-v0", 5, 20
POLICIES = {name: BASELINES[name].make for name in ("avail", "avail-mean", "avail-block")}
POLICIES["avail-tuned"] = partial(BASELINES["avail-tuned"].make, threshold=0.05)


def firm(units: int, horizon: float) -> dict[str, float]:
    demand = {"arrival_rate": 1.2 * units, "mean_duration": 1, "notice": NOTICE}
    return {"units": units, "horizon": horizon, **demand}


def microseconds(name: str, units: int) -> float:
    seeds, spent = range(max(1, 200 // units)), []
    for horizon in (NOTICE, HORIZON):
        policy = POLICIES[name](make_problem(ID, firm(units, horizon)))
        start = clock()
        play(policy, seeds)
        spent.append(clock() - start)
    requests = len(seeds) * 1.2 * units * (HORIZON - NOTICE)
    return 1e6 * (spent[1] - spent[0]) / requests


def pending(units: int) -> int:
    """Under `avail`, halfway through the season."""
    env = gym.make(ID, **firm(units, HORIZON)).unwrapped
    policy, (obs, info), book = (
        lendgym.make_policy("avail", env),
        env.reset(seed=0),
        env.batch.state,
    )
    while book.now[0] < HORIZON / 2:
        obs, _, _, _, info = env.step(policy(obs, info))
    return int(book.end[0] - book.first[0])


if __name__ == "__main__":
    pending(2), microseconds("avail", 20)  # These compile.
    rows = []
    for units in (20, 50, 200, 1000):
        rounds = 3 if units < 1000 else 1
        times = [np.median([microseconds(name, units) for _ in range(rounds)]) for name in POLICIES]
        rows.append([f"{units:,}", f"{pending(units):,}", *(f"{each:,.1f}" for each in times)])
    show("Microseconds a request", ["units", "pending", *POLICIES], rows)
