import json

import numpy as np
import pandas as pd
import pytest

import lendgym
from tests.envs.demand.reference import first_come

RENTAL, RESERVATIONS = "RentalWithLoss-v0", "ReservationAdmission-v0"


def test_the_best_rental_stock_is_the_papers_and_the_rows_are_evaluates(cli, tmp_path):
    # At 1% the top is sharp; at 2% and 5% it is too flat for so few seeds.
    flags = ("--set", "loss_probability=0.01", "--levels", "14:24", "--seeds", 2000)
    status, table, _ = cli("stock", RENTAL, *flags, "--out", tmp_path)
    assert (status, "Best stock: 17," in table) == (0, True)
    row = pd.read_csv(tmp_path / "stock.csv").set_index("units").loc[16]
    seasons = lendgym.evaluate(RENTAL, "best-first", 2000, loss_probability=0.01, units=16)
    assert row["profit"] == pytest.approx(seasons["return"].mean())
    assert row["profit_high"] - row["profit"] == pytest.approx(1.96 * seasons["return"].sem(), 1e-3)
    assert row["service_rate"] == pytest.approx(seasons["rentals"].sum() / seasons["demand"].sum())
    assert (tmp_path / "stock.png").read_bytes().startswith(b"\x89PNG")
    assert "Best stock: 17," in (tmp_path / "stock.html").read_text(encoding="utf-8")


def test_reservations_have_a_best_stock_once_units_cost_something(cli):
    command = ("stock", RESERVATIONS, "--policy", "guarantee", "--seeds", 200, "--json")
    assert json.loads(cli(*command)[1])["best"] is None
    curve = json.loads(cli(*command, "--unit-cost", 300)[1])
    net = {
        units: lendgym.evaluate(RESERVATIONS, "guarantee", 200, units=units)["return"].mean()
        - 300 * units
        for units in range(20)
    }
    assert curve["best"] == max(net, key=net.get)
    assert [level["profit"] for level in curve["levels"][:20]] == pytest.approx(list(net.values()))


def test_with_no_demand_the_best_stock_is_none_at_all(cli):
    curve = json.loads(cli("stock", RENTAL, "--set", "demand_rate=0", "--seeds", 5, "--json")[1])
    assert (curve["best"], curve["levels"][0]["service_rate"]) == (0, 1)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (("LibraryHolds-v0",), "these do: RentalWithLoss-v0, ReservationAdmission-v0"),
        ((RENTAL, "--levels", "9"), "FIRST:LAST"),
        ((RENTAL, "--levels", "9:3"), "the last level"),
        ((RENTAL, "--levels", "0:9999999"), "units"),
        ((RESERVATIONS, "--unit-cost", "-1"), "unit cost"),
    ],
)
def test_a_mistake_is_named(cli, command, cause):
    status, _, error = cli("stock", *command)
    assert (status, cause in error) == (2, True), error


@pytest.fixture
def fit(cli, tmp_path):
    """Fits a log of these columns, and gives the start of a `stock` command on it."""

    def fit(env_id, *flags, **columns):
        pd.DataFrame(columns).to_csv(tmp_path / "log.csv", index=False)
        problem = "rental" if env_id == RENTAL else "reservations"
        assert (
            cli("fit", problem, tmp_path / "log.csv", "--out", tmp_path / "fit.json", *flags)[0]
            == 0
        )
        return "stock", env_id, "--params", tmp_path / "fit.json", "--seeds", 200

    return fit


SATURDAYS = np.arange("2024-01-06", "2024-02-04", 7, "datetime64[D]").repeat(11)
SUNDAYS = SATURDAYS + np.timedelta64(1, "D")
both_envs = pytest.mark.parametrize("env_id", [RENTAL, RESERVATIONS])


@both_envs
def test_weekend_peaks_set_the_stock(cli, fit, env_id):
    command = fit(env_id, start=SATURDAYS, end=SUNDAYS)
    curve = json.loads(cli(*command, "--unit-cost", 20, "--json")[1])
    five = curve["levels"][5]
    assert (curve["best"], five["service_rate"], five["replay_service_rate"]) == (
        11,
        25 / 55,
        25 / 55,
    )
    assert five["replay_profit"] == 25 * (32 if env_id == RENTAL else 59) - 30 * 5 - 5 * 20
    assert curve["answer"][0].startswith("Best stock")


@both_envs
def test_rentals_of_minutes_share_one_unit(cli, fit, env_id):
    starts = np.datetime64("2024-05-14T08:00") + np.arange(48) * np.timedelta64(60, "m")
    command = fit(env_id, start=starts, end=starts + np.timedelta64(20, "m"), price=4)
    curve = json.loads(cli(*command, "--unit-cost", 2, "--json")[1])
    assert (curve["best"], curve["levels"][1]["replay_profit"]) == (1, 48 * 4 - 2)


def test_the_assumptions_stand_beside_the_answer(cli, fit, tmp_path):
    command = (*fit(RENTAL, start=SATURDAYS, end=SUNDAYS), "--unit-cost", 20)
    printed = cli(*command, "--out", tmp_path / "out")[1]
    notes = " ".join(json.loads((tmp_path / "out" / "stock.json").read_text())["notes"])
    assert "That rests on an assumed revenue:" in printed
    for text in (printed, notes, (tmp_path / "out" / "stock.html").read_text(encoding="utf-8")):
        assert "revenue is assumed to be 32" in text
        assert "unit_cost is assumed" not in text
        assert "Poisson" not in text
    repriced = " ".join(json.loads(cli(*command, "--set", "revenue=4", "--json")[1])["notes"])
    assert "lost_sale_cost is assumed to be 5: it stands to the fit's revenue, not" in repriced


@pytest.mark.parametrize("flag", ["demand_from=rates", "demand_rate=2"])
def test_demand_that_misses_the_replay_is_warned_of_first(cli, fit, flag):
    command = (*fit(RENTAL, start=SATURDAYS, end=SUNDAYS), "--set", flag)
    assert cli(*command)[1].startswith("Warning: the simulated seasons and the replay")
    curve = json.loads(cli(*command, "--json")[1])
    assert curve["answer"][0].startswith("Warning")
    assert curve["levels"][5]["replay_service_rate"] == 25 / 55


def test_a_firm_that_knows_the_lengths_keeps_a_calendar(cli, fit):
    command = (
        *fit(RESERVATIONS, start=SATURDAYS, end=SUNDAYS, notice=3),
        "--levels",
        "5:5",
        "--json",
    )
    for flags, policy, cost in (
        ((), "calendar", 5),
        (("--set", "stated_duration=false"), "accept-all", 118),
    ):
        curve = json.loads(cli(*command, *flags)[1])
        assert (curve["policy"], curve["levels"][0]["replay_profit"]) == (
            policy,
            25 * 59 - 30 * cost,
        )


def test_customers_who_cancel_are_not_counted_as_unserved(cli, fit):
    status = ["cancelled", *["done"] * 10] * 5
    command = fit(RESERVATIONS, start=SATURDAYS, end=SUNDAYS, notice=3, status=status)
    for flags in ((), ("--policy", "guarantee"), ("--set", "notice=0")):
        level = json.loads(cli(*command, *flags, "--levels", "11:11", "--json")[1])["levels"][0]
        assert (level["service_rate"], level["replay_service_rate"]) == (1, 1)


@pytest.mark.parametrize(
    ("name", "env_id", "ends"),
    [
        ("bay_area_bike_trips.csv", RESERVATIONS, ("Start Date", "End Date", "%m/%d/%y %H:%M")),
        ("sakila_rental.csv", RENTAL, ("rental_date", "return_date", "ISO8601")),
    ],
)
def test_the_promise_holds_on_public_logs(cli, fit, shared_data, name, env_id, ends):
    log = pd.read_csv(shared_data / name).dropna(subset=ends[1])
    start, end = (pd.to_datetime(log[column], format=ends[2]) for column in ends[:2])
    levels = json.loads(cli(*fit(env_id, start=start, end=end)[:-1], 8, "--json")[1])["levels"]
    seconds = [(span.dt.total_seconds()).tolist() for span in (start - start.min(), end - start)]
    peak = min(level["units"] for level in levels if level["replay_service_rate"] == 1)
    for level in [level for level in levels if level["units"] >= peak / 2][::4]:
        replayed = len(first_come(*seconds, level["units"])) / len(log)
        assert level["replay_service_rate"] == pytest.approx(replayed)
        assert level["service_rate"] == pytest.approx(replayed, abs=0.03)
