"""`lendgym admit`, on small synthetic firms."""

import json
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lendgym
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.seeds import as_seeds
from lendgym.envs.demand.blocks import DAY
from lendgym.envs.demand.log import REPLAY
from lendgym.envs.demand.synthetic import hotel
from lendgym.envs.reservations.params import ReservationParams
from lendgym.plan.admit.choice import Rule, choose
from lendgym.plan.admit.owner import Owner, owner_of

pytestmark = pytest.mark.xdist_group("reservations")
FIRST_DAY, NOW = np.datetime64("2024-01-01"), "2024-03-25"  # The day after the log.


def hotel_log():
    log = hotel()
    days = {name: (np.asarray(log[name]) // DAY).astype(int) for name in log if name != "days"}
    start = FIRST_DAY + days["start"]
    columns = {"start": start, "end": start + days["stated"], "booked": start - days["notice"]}
    back = np.where(log["cancelled"], np.datetime64("NaT"), start + days["duration"])
    more = {"returned": back, "price": log["price"], "cancelled": log["cancelled"]}
    return pd.DataFrame(columns | more)


@pytest.fixture
def admit(cli, tmp_path):
    """From a book and requests, as text or frames, to the JSON or else the error."""

    def fit(log, *flags):
        log.to_csv(tmp_path / "log.csv", index=False)
        files = tmp_path / "log.csv", "--out", tmp_path / "fit.json"
        assert cli("fit", "reservations", *files, "--starts-empty", *flags)[0] == 0

    def admit(book, requests, *flags, units=2, now=NOW):
        if not (tmp_path / "fit.json").exists():
            fit(hotel_log()[:90])  # Too short for a trial.
        words = ["--params", tmp_path / "fit.json", "--out", tmp_path / "out.csv", "--now", now]
        for name, rows in (("book", book), ("requests", requests)):
            text = rows if isinstance(rows, str) else rows.to_csv(index=False)
            (tmp_path / f"{name}.csv").write_text(text)
            words += [f"--{name}", tmp_path / f"{name}.csv"]
        status, out, error = cli("admit", *words, "--set", f"units={units}", "--json", *flags)
        return json.loads(out) if status == 0 else error

    admit.fit = fit
    return admit


def accepted(answer):
    return [int(each["decision"] == "accept") for each in answer["decisions"]]


@pytest.mark.parametrize("name", ["calendar", "bid-price", "avail"])
def test_admit_decides_as_the_envs_policy_does(admit, tmp_path, name):
    """The env replays a book and then the requests, all asked for on the morning of --now."""
    admit.fit(hotel_log(), "--set", "rejection_cost=0")
    rng, held, asked = np.random.default_rng(0), 40, 60
    start, nights = np.sort(rng.integers(1, 12, held + asked)), rng.integers(1, 4, held + asked)
    order, price = (
        rng.permutation(held + asked),
        (nights * rng.uniform(30, 160, len(start))).round(),
    )
    today = np.datetime64(NOW)
    rows = pd.DataFrame({"start": today + start, "end": today + start + nights, "price": price})
    book, requests = rows.iloc[order[:held]], rows.iloc[order[held:]]
    answer = admit(book, requests, "--policy", name, units=12)

    owner = owner_of({"params": tmp_path / "fit.json", "units": 12})
    owner = replace(owner, stated_duration=name in ("calendar", "bid-price"))
    # A second apart, in that order. Ties of start are broken in it too, as in a book.
    turn = order.argsort()
    by_start = np.lexsort((turn, start))
    notice = DAY * start + 1000 - turn
    columns = {"start": DAY * start, "duration": DAY * nights, "notice": notice, "price": price}
    log = {key: values[by_start] for key, values in columns.items()} | {"days": 28}
    keywords = {"units": 12, "rejection_cost": 0, "failure_cost": owner.params.failure_cost}
    env = gym.make(
        "ReservationAdmission-v0",
        log=log,
        demand_from=REPLAY,
        stated_duration=owner.stated_duration,
        **keywords,
    )
    problem, forecast = env.unwrapped.problem, owner.forecast(owner.log, 84, 28)
    policy = Rule(name, answer["options"]).on(problem, forecast)
    batch, actions = Batch(problem, 1), []
    batch.reset(as_seeds([0]), observe=False)
    follow = policy.follow(batch)
    for step in range(held + asked):
        actions.append(1 if step < held else int(follow()[0]))
        batch.step(np.array(actions[-1:]), observe=False)
    assert accepted(answer) == actions[held:]
    assert 10 < sum(actions[held:]) < 50


def test_each_request_gets_a_row_in_turn(admit, tmp_path):
    book = "start,end,status\n2024-04-01,2024-04-03,confirmed\n2024-04-01,2024-04-09,cancelled\n"
    requests = (
        "booking id,start,end,qty\n=A,2024-04-02,2024-04-04,2\nB,2024-04-02,2024-04-04,1\n"
        "C,2024-04-02,2024-04-03,1\nD,2024-04-03,2024-04-05,1\nE,2024-03-24,2024-03-26,1\n"
    )
    assert accepted(admit(book, requests)) == [0, 1, 0, 1, 0]
    written = pd.read_csv(tmp_path / "out.csv")
    assert written["booking"].tolist() == ["'=A", *"BCDE"]
    assert written["reason"][2] == "no room: 2 of 2 units taken on 2024-04-02"
    assert written["failure_chance"][2] > 0.5 > written["failure_chance"][1]
    stored = pd.read_csv(lendgym.__path__[0] + "/../tests/stored/v3/admit.csv")
    assert stored.columns.tolist() == written.columns.tolist()[: stored.shape[1]]


@pytest.mark.parametrize(
    ("book", "is_free"),
    [
        ("start,end\n", True),
        ("start,end\n2024-03-20,2024-03-22\n", True),
        ("start,end\n2024-03-20,2024-03-25\n", True),
        ("start,end\n2024-03-20,2024-03-26\n", False),
        ("start,end\n2024-03-25,2024-03-26\n", False),
        ("start,end\n2024-03-20,\n", False),
        ("start,end,status\n2024-03-20,2024-03-22,overdue\n", False),
        ("start,end,returned\n2024-03-20,2024-03-22,\n", False),
        ("start,end,returned\n2024-03-20,2024-03-22,no\n", False),
        ("start,end,returned\n2024-03-20,2024-03-22,yes\n", True),
        ("start,end,returned\n2024-03-20,2024-03-29,2024-03-23\n", True),
        ("start,due date,return date\n2024-03-20,2024-03-22,\n", False),
        ("start,due date,return date\n2024-03-20,2024-03-29,2024-03-24\n", True),
        ("start,end,status\n2024-03-20,2024-03-24,On hire\n", False),
        ("start,end,status\n2024-03-20,2024-03-24,Checked in\n", False),
        ("start,end,status\n2024-03-20,2024-03-29,Returned\n", True),
        ("start,end,due date\n2024-03-20,2024-03-29,2024-03-22\n", False),  # A payment's.
        ("start,nights\n2024-03-20,6\n", False),
    ],
)
def test_the_book_says_which_units_are_out(admit, book, is_free):
    assert accepted(admit(book, "start,end\n2024-03-25,2024-03-26\n", units=1)) == [is_free]


@pytest.mark.parametrize(
    ("book", "requests", "decisions"),
    [
        ("start,end,units / 2024-04-01,2024-04-03,2", "start,end / 2024-04-02,2024-04-03", [0]),
        ("start,end", "start,end,No. of rooms / 2024-04-02,2024-04-05,3", [0]),
        ("start,end,qty / 2024-03-01,2024-06-30,2", "start / 2024-04-20 / 2024-07-01", [0, 1]),
        (
            "start,end,qty,returned / 2024-02-01,2024-03-01,2,",
            "start,end / 2024-04-10,2024-04-11 / 2024-04-20,2024-04-21",
            [0, 1],
        ),
        (
            "start,end,qty / 2024-04-01T09:00-07:00,2024-04-01T12:00-07:00,2",
            "start,end / 2024-04-01T16:00Z,2024-04-01T18:00Z / 2024-04-01T09:00Z,2024-04-01T11:00Z",
            [0, 1],
        ),
    ],
)
def test_units_that_are_not_there_are_not_promised(admit, book, requests, decisions):
    assert accepted(admit(*(text.replace(" / ", "\n") for text in (book, requests)))) == decisions


def test_the_files_are_read_as_the_log_was(admit):
    log = hotel_log()[:90].drop(columns="returned").assign(kind="suite")
    admit.fit(log, "--end-inclusive", "--where", "kind=suite")
    book, requests = (
        f"start,end,kind\n2024-04-0{day},2024-04-0{day + 1},suite\n" for day in (1, 2)
    )
    assert "--where" in admit(book, requests, units=1)
    for kind, decision in (("suite", 0), ("double", 1)):
        answer = admit(book.replace("suite", kind), requests, "--where", "kind=suite", units=1)
        assert accepted(answer) == [decision]


def test_late_returns_fall_on_the_changeover_day(admit):
    start = FIRST_DAY + 7 * np.arange(8).repeat(5)
    log = {"start": start, "end": start + 7, "returned": start + 7 + (np.arange(40) % 10 < 3)}
    admit.fit(pd.DataFrame(log))
    book, week = "start,end,qty\n2024-03-25,2024-04-01,5\n", "2024-04-01,2024-04-08\n"
    chances = [
        each["failure_chance"]
        for each in admit(book, "start,end\n" + 5 * week, units=5)["decisions"]
    ]
    assert chances == pytest.approx(stats.binom.sf([4, 3, 2, 1, 0], 5, 0.3), abs=0.06)


def test_a_log_that_was_filtered_to_fit_allows_little_risk(admit):
    admit.fit(log := hotel_log())
    answer = admit("start,end\n", "start,end\n", units=len(log) // 15)
    assert max(each.get("risk", 0) for each in answer["trials"]) <= 0.01
    assert "cannot show the failures" in answer["answer"][-1]


def test_hours_fit_where_the_files_have_them(admit):
    book = "start,end\n2024-03-26 09:00,2024-03-26 12:00\n"
    requests = "start,end\n2024-03-26 11:00,2024-03-26 13:00\n2024-03-26 12:00,2024-03-26 15:00\n"
    assert accepted(admit(book, requests, units=1, now=NOW + " 14:30")) == [0, 1]


def test_without_ends_avail_weighs_the_chance(admit):
    files = "start\n2024-03-26\n", "start\n2024-03-27\n2024-04-20\n"
    assert admit(*files)["options"] == {"markup": 0, "later_weight": 1}  # As the notice varies.
    answer = admit(*files, "--policy", "avail", units=1)
    assert (answer["policy"], accepted(answer)) == ("avail", [0, 1])
    assert answer["decisions"][0]["failure_chance"] == pytest.approx(np.exp(-1 / 3.1), abs=0.06)
    answer = admit("start\n2024-03-26\n", "start\n2024-03-26\n2024-04-20\n", "--policy", "profile")
    assert [each["failure_chance"] for each in answer["decisions"]] == [0, 0]


@pytest.mark.parametrize(
    ("requests", "flags", "cause"),
    [
        ("start,end\n" + "2024-04-01,2024-04-02\n" * 30 + "soon,2024-04-02\n", (), "row 32"),
        ("start,end\n" + "2024-04-01,2024-04-02\n" * 3 + ",2024-04-02\n", (), "no start date"),
        ("start,end\n2024-04-03,2024-04-01\n", (), "comes before"),
        ("start,end\n2024-04-03,2024-04-03\n", (), "--end-inclusive"),
        ("2024-04-01,2024-04-03\n", (), "start"),
        ("start,end\n2042-04-01,2042-04-03\n", (), "too far"),
        ("start\n2024-04-01\n", ("--policy", "calendar"), "state their ends"),
        ("start\n2024-04-01\n", ("--policy", "accept-all"), "unknown policy"),
        ("start\n2024-04-01\n", ("--set", "notice=3"), "keyword of admit"),
        ("start\n2024-04-01\n", ("--now", "2023-01-01"), "no customer before"),
        ("start\n2024-04-01\n", ("--now", "today"), "--now takes"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(admit, tmp_path, requests, flags, cause):
    assert cause in admit("start,end\n", requests, *flags)
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(("later", "expected"), [(2, 1), (8, 8)])
def test_a_forecast_carries_on_a_fall_but_no_growth(later, expected):
    """Four bookings a day, and then a year with `later`."""
    days = np.arange(728).repeat(np.repeat([4, later], 364))
    params = ReservationParams(log={"start": DAY * days, "duration": DAY})
    forecast = Owner(params, params.log, None, []).forecast(params.log, 800, 56)
    assert forecast.params.arrival_rate == pytest.approx(expected, abs=4 * (1 / 56 / 20) ** 0.5)


def test_the_earlier_part_chooses_and_the_later_can_only_veto(admit, tmp_path):
    admit.fit(hotel_log())
    answer = admit("start,end\n", "start,end\n", units=15)
    plain, *others = answer["trials"]
    assert (answer["policy"], plain["policy"]) == ("bid-price", "calendar")
    assert max(each["earlier"]["profit"] for each in others) > plain["earlier"]["profit"]
    assert "without the unit that they had booked" in answer["answer"][-1]

    owner = replace(owner_of({"params": tmp_path / "fit.json", "units": 15}), stated_duration=True)
    log = owner.log
    # Later prices collapse, so that units are kept back in vain.
    changed = replace(
        owner, log=replace(log, price=np.where(log.start < 50 * DAY, 1, 0.1) * log.price)
    )
    revenue = changed.log.mean_price
    changed = replace(changed, params=replace(owner.params, revenue=revenue))
    one, other = (choose(each, each.log) for each in (owner, changed))
    assert (other.rule.name, other.vetoed.rule) == ("calendar", one.rule)
    assert other.vetoed.earlier == pytest.approx(next(t for t in one.trials if t[0] == one.rule)[1])
