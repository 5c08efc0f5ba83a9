"""Advice on synthetic firms, judged by a plain replay of their true demand."""

import json

import numpy as np
import pandas as pd
import pytest

import lendgym
from lendgym.envs.demand.blocks import DAY
from lendgym.envs.demand.log import as_log
from lendgym.plan.fit.bookings import read_bookings
from lendgym.plan.fit.bookings.demand import _turnaround
from lendgym.plan.stock.outlook import Outlook
from lendgym.plan.stock.trend import price_slope
from lendgym.tables import ReadOptions
from tests.plan.firms import FIRST_DAY, Truth, logged, served, units_given

pytestmark = pytest.mark.xdist_group("reservations")
RENTAL, RESERVATIONS = "RentalWithLoss-v0", "ReservationAdmission-v0"
BUSY = Truth(rate=6, duration=5)


@pytest.fixture
def fit(cli, tmp_path):
    """Fits a log, and gives a function from flags to the JSON of `stock`."""

    def fit(log, *flags, env_id=RENTAL):
        log.to_csv(tmp_path / "log.csv", index=False)
        problem = ["rental", "--set", "lost_sale_cost=0"] if env_id == RENTAL else ["reservations"]
        files = tmp_path / "log.csv", "--out", tmp_path / "fit.json"
        status, printed, error = cli("fit", *problem, *files, *flags)
        assert status == 0, error

        def stock(cost, *flags):
            given = "--params", tmp_path / "fit.json", "--unit-cost", cost, "--seeds", 10
            status, out, error = cli("stock", env_id, *given, "--json", *flags)
            return json.loads(out) if status == 0 else error

        stock.fit_printed = printed
        return stock

    return fit


def said(curve):
    return " ".join(curve["answer"])


def service_at(curve, units):
    levels = pd.DataFrame(curve["levels"])
    return np.interp(units, levels["units"], levels["service_rate"])


def true_service(truth, units, first=0, last=365):
    given, wanted = served(truth, units, first, last, seasons=5)
    return given / wanted


@pytest.mark.parametrize("dated", [False, True])
def test_those_turned_away_are_estimated_from_the_time_with_a_unit_free(fit, dated):
    truth = BUSY._replace(dated=dated, weekend=2)
    log = logged(truth, 0, fleet=20)
    curve = fit(log)(2000)
    error = 4 / np.sqrt(len(log))
    assert len(log) + curve["turned_away"] == pytest.approx(6 * 365, rel=error)
    assert service_at(curve, 23) == pytest.approx(true_service(truth, 23), rel=error)
    advised, naive, best = (
        100 * served(truth, units, 0, 365, 5)[0] - 2000 * units
        for units in (curve["best"], curve["best_without_turned_away"], 36)
    )
    assert naive < 0.9 * best < 0.97 * best < advised
    assert ("estimated" in said(curve), "replay" in said(curve)) == (True, False)


def test_a_fleet_that_grew_sold_out_at_each_size(fit):
    early, late = logged(BUSY, 0, fleet=15), logged(BUSY, 0, fleet=25)
    day = FIRST_DAY + np.timedelta64(180, "D")
    log = pd.concat([early[early["end"] < day], late[late["start"] >= day]])
    log = log[log["start"] >= FIRST_DAY]
    turned_away = fit(log, "--starts-empty")(2000, "--levels", "35:36")["turned_away"]
    assert len(log) + turned_away == pytest.approx(6 * 365, rel=4 / np.sqrt(len(log)))


def test_the_answer_is_a_floor_where_they_cannot_be(fit):
    log, levels = logged(BUSY, 0, fleet=20), ("--levels", "22:23")
    unnamed = fit(log.drop(columns="unit"))
    assert "--set units=N" in said(unnamed(2000, *levels))
    assert unnamed(2000, "--set", "units=20", *levels)["turned_away"] > 600
    ahead = fit(log.assign(notice=14))(2000, *levels)
    assert (ahead["is_floor"], ahead["turned_away"], "book ahead" in said(ahead)) == (True, 0, True)


@pytest.mark.parametrize("fleet", [None, 60])
def test_a_firm_that_never_sold_out_hears_nothing_of_it(fit, fleet):
    stock = fit(logged(BUSY._replace(days=120, swing=0.3), 1, fleet))
    curve = stock(700, "--levels", "30:31")
    assert (curve["is_floor"], curve["turned_away"]) == (False, 0)
    assert "turned away" not in stock.fit_printed + " ".join(curve["answer"] + curve["notes"])


@pytest.mark.parametrize(("rest", "fleet"), [(12, 20), (0, 20), (0, 45), (0, 200)])
def test_a_rest_between_rentals_is_warned_of(tmp_path, rest, fleet):
    log = logged(BUSY, 0, fleet)
    log.assign(end=log["end"] - pd.Timedelta(hours=rest)).to_csv(tmp_path / "log.csv", index=False)
    found = _turnaround(read_bookings(tmp_path / "log.csv", ReadOptions(), None, None))
    assert ["rests at least 12" in each for each in found] == [True] * bool(rest)


def test_logged_refusals_are_the_demand(fit):
    log = logged(BUSY, 0)
    start, end = (log[side].astype("int64").to_numpy() for side in ("start", "end"))
    log["status"] = np.where(units_given(start, end, 20), "done", "refused")
    curve = fit(log)(2000, "--levels", "33:40")
    assert (curve["turned_away"], curve["is_floor"], 35 <= curve["best"] <= 38) == (0, False, True)


def test_the_next_year_follows_the_trend_or_the_stated_growth(fit):
    truth = Truth(rate=1.5, duration=5, days=730, growth=1, swing=0.3)
    stock = fit(logged(truth, 0))
    assert "--ahead" in said(stock(4000, "--levels", "20:21"))
    curve = stock(2000, "--ahead", 365)
    assert curve["growth"] == pytest.approx(1, abs=0.25)
    # Next year's demand has a standard error of 7%, and the service moves by two thirds of that.
    assert service_at(curve, 40) == pytest.approx(true_service(truth, 40, 730, 1095), abs=0.1)
    low, high = curve["best_across_trend"]
    assert low < curve["best"] < high
    flat = stock(2000, "--ahead", 365, "--growth", "0%")
    assert flat["best"] == pytest.approx(curve["best"] / (1 + curve["growth"]), abs=3)
    assert flat["best_across_trend"] is None
    assert (curve["best_without_growth"], flat["best_without_growth"]) == (flat["best"], None)
    assert "--growth" in stock(2000, "--growth", 20)


def test_the_days_ahead_have_their_own_season_and_prices(fit):
    truth = Truth(rate=4, duration=3, days=540, swing=0.7)  # It ends at the busiest time.
    log = logged(truth, 0)
    log["price"] *= 1.2 ** ((log["start"] - FIRST_DAY) / pd.Timedelta(days=365))
    curve = fit(log)(0, "--ahead", 60, "--levels", "60:60")
    takings = 100 * 1.2 ** (570 / 365) * served(truth, 60, 540, 600)[0]
    assert curve["levels"][0]["profit"] == pytest.approx(takings, rel=4 / np.sqrt(400))
    assert "Prices go on changing by +" in said(curve)


@pytest.mark.parametrize("fault", ["thin start", "thin end", "gap", "to come", "shorter"])
def test_a_fault_of_the_log_is_no_trend(tmp_path, fault):
    log, rng = logged(Truth(rate=4, duration=5, days=730), 0), np.random.default_rng(0)
    day, luck = (log["start"] - FIRST_DAY).dt.days, rng.random(len(log))
    if fault == "to come":
        log["booked"] = log["start"] - pd.to_timedelta(rng.exponential(30, len(log)).round(), "D")
        log = log[log["booked"] < FIRST_DAY + np.timedelta64(600, "D")]
    elif fault == "shorter":
        log["end"] -= (log["end"] - log["start"]) * day / 1500
    else:
        kept = {"thin start": luck < day / 150, "thin end": luck < (730 - day) / 150}
        log = log[kept.get(fault, ~day.between(500, 590))]
    log.to_csv(tmp_path / "log.csv", index=False)
    read = read_bookings(tmp_path / "log.csv", ReadOptions(), None, None)
    columns = {"start": read.start * DAY, "duration": read.duration * DAY}
    kept = as_log({name: each.round().astype(int) for name, each in columns.items()} | {"price": 9})
    outlook = Outlook(kept, None)
    assert (outlook.slope, price_slope(kept)) == pytest.approx((0, 0), abs=0.08)  # Two errors.
    assert bool(outlook.trend.doubt) == (fault not in ("to come", "shorter"))
    assert bool(outlook.gap) == (fault == "gap")


def test_a_short_log_is_not_extrapolated(fit):
    curve = fit(logged(Truth(rate=4, duration=3, days=150, swing=0.7), 0))(500, "--ahead", 90)
    assert (curve["growth"], "under a year" in said(curve)) == (0, True)


def test_units_already_out_are_carried_in_or_allowed_for(fit):
    truth, levels = Truth(rate=2, duration=90, days=91, price=900), ("--levels", "127:127")
    log = logged(truth, 0, first=-400)
    out = ((log["start"] < FIRST_DAY) & (log["end"] > FIRST_DAY)).sum()
    quarter, right = log[log["start"] >= FIRST_DAY], true_service(truth, 127, 0, 91)
    stock = fit(log, "--start", "2023-01-02")
    assert f"{out} units are out on the first day, with" in stock.fit_printed
    assert stock(300)["best"] == pytest.approx(190, abs=2 * np.sqrt(180))
    assert service_at(stock(300, *levels), 127) == pytest.approx(right, abs=0.12)
    stock = fit(quarter)
    assert "cannot show" in stock.fit_printed
    assert service_at(stock(300, *levels), 127) == pytest.approx(right, abs=0.12)
    assert service_at(fit(quarter, "--starts-empty")(300, *levels), 127) > right + 0.12


@pytest.mark.parametrize("units", [3, 60])  # A large fleet is kept in another way.
@pytest.mark.parametrize(
    ("env_id", "policy", "metric", "more"),
    [
        (RENTAL, "best-first", "rentals", {"loss_probability": 0}),
        (RESERVATIONS, "guarantee", "served", {}),
    ],
)
def test_an_env_begins_with_the_units_already_out(units, env_id, policy, metric, more):
    rng = np.random.default_rng(units)
    back, start = rng.integers(1, 10**6, units - 1), np.sort(rng.integers(0, 10**6, 3 * units))
    length = rng.integers(1, 10**6, len(start))
    log = {"start": start, "duration": length, "already_out": back}
    played = lendgym.evaluate(env_id, policy, 1, log=log, demand_from="replay", units=units, **more)
    given = units_given(np.append(0 * back, start), np.append(back, start + length), units)
    assert played[metric][0] == np.count_nonzero(given[len(back) :])


def test_an_assumed_cost_is_named_if_it_moves_the_answer(fit):
    stock = fit(logged(Truth(3, 3, days=100), 0).assign(notice=30), env_id=RESERVATIONS)
    curve, free = stock(1500), stock(1500, "--set", "failure_cost=0")
    assert curve["best_across_costs"].keys() == {"failure_cost"}
    assert curve["best_across_costs"]["failure_cost"][0] == free["best"] < curve["best"]
    assert ("failure_cost" in said(curve), "assumed" in said(free)) == (True, False)


RATES = {"ladder": 2.0, "drill": 0.2, "<b>=saw $x^$": 0.02}
TOOLS = pd.concat(
    logged(Truth(rate, 5), seed).assign(Tool=name)
    for seed, (name, rate) in enumerate(RATES.items())
).sample(frac=1, random_state=0)


def test_a_column_that_splits_the_log_is_named_first(fit):
    stock = fit(TOOLS.assign(Customer_Type=np.arange(len(TOOLS)) % 2))
    first = stock.fit_printed.splitlines()[0]
    assert first.endswith("fit with --by Tool.")
    assert stock(1000, "--levels", "9:9")["answer"][0] == first
    priced = TOOLS.assign(price=TOOLS["Tool"].str.len()).rename(columns={"Tool": "Gerät"})
    assert "--by 'Gerät'" in fit(priced).fit_printed
    assert "mixes" not in fit(TOOLS, "--where", "Tool=drill").fit_printed


@pytest.mark.parametrize("env_id", [RENTAL, RESERVATIONS])
def test_each_product_gets_its_own_stock(fit, tmp_path, env_id):
    flags = ("--set", "rejection_cost=0") * (env_id == RESERVATIONS)
    advice = fit(TOOLS, "--by", "tool", *flags, env_id=env_id)(1000, "--out", tmp_path / "out")
    rows = {row["product"]: row for row in advice["products"]}
    for name, rate in RATES.items():
        truth, row = Truth(rate, 5), rows[name]
        profits = [100 * served(truth, units, 0, 365, 3)[0] - 1000 * units for units in range(18)]
        assert abs(row["best"] - np.argmax(profits)) <= 1
        assert row["service_rate"] == pytest.approx(true_service(truth, row["best"]), abs=0.1)
        assert ("borrows" in row["marks"]) == (rate < 0.1)
    gains = [row["gain"] for row in advice["products"]]
    assert gains == sorted(gains, reverse=True)
    assert advice["best"] == sum(row["best"] for row in rows.values())
    assert "&lt;b&gt;=saw" in (tmp_path / "out" / "stock.html").read_text(encoding="utf-8")


def test_a_product_that_sold_out_is_estimated_from_its_own_fleet(fit):
    logs = [logged(BUSY, seed, fleet).assign(site=fleet) for seed, fleet in enumerate((20, 70))]
    advice = fit(pd.concat(logs), "--by", "site")(2000, "--ahead", 365)["products"]
    assert [(row["own"], row["marks"]) for row in advice if row["change"] > 0] == [
        (20, "estimated")
    ]
    assert all(34 <= row["best"] <= 40 for row in advice)


def test_costs_and_stock_come_from_a_file(fit, tmp_path):
    cancelled = TOOLS[:1].assign(Tool="kite", status="cancelled")
    stock, costs = fit(pd.concat([TOOLS, cancelled]), "--by", "Tool"), tmp_path / "costs.csv"
    costs.write_text("Tool;Unit cost;Own\nLADDER;9000;30\ndrill;;7\nkite;5;2\nawl;1;1")
    advice = stock(1000, "--costs", costs)
    rows = {row["product"]: (row["own"], row["best"]) for row in advice["products"]}
    assert (rows["ladder"], rows["drill"][0], rows["kite"]) == ((30, 0), 7, (2, 0))
    assert any("never booked" in note and "awl" in note for note in advice["notes"])
    for text, cause in (("drill,1\ndrill,2", "twice"), ("drill,-1", "below 0"), ("a,1", "not a")):
        costs.write_text(f"product,unit_cost\n{text}")
        assert cause in stock(1000, "--costs", costs)
