from datetime import date, datetime, timedelta

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest

import lendgym
from lendgym.baselines.catalogue import bounds_of
from lendgym.envs.core.settings import save_params
from lendgym.errors import InputError
from lendgym.plan.fit.bookings import read_bookings
from lendgym.plan.fit.rental import fit_rental
from lendgym.plan.fit.reservations import fit_reservations
from lendgym.tables import ReadOptions

pytestmark = pytest.mark.xdist_group("reservations")  # A fit is judged on that env.

LOG = """Booking date,Start date,End date,Price,Status,Customer
2024-01-01,2024-01-01,2024-01-08,30,done,Ann
2024-01-01,2024-01-05,2024-01-19,50,Lost,Bo
2024-01-02,2024-01-08,2024-01-15,40,done,Cy
2024-01-02,2024-01-09,2024-01-16,99,Cancelled,Di
2024-01-04,2024-01-10,2024-01-09,99,done,Ed
2024-01-12,2024-01-14,,,Refused,Flo
"""
HOTEL = """is_canceled,lead_time,arrival_date_year,arrival_date_month,arrival_date_day_of_month,\
stays_in_weekend_nights,stays_in_week_nights,adr
0,10,2016,February,28,1,2,100
1,90,2016,February,29,0,1,80
0,20,2016,March,1,0,1,50
0,0,2016,March,2,0,0,0
"""


@pytest.fixture
def read(tmp_path):
    def read(text, start=None, end=None):
        (tmp_path / "log.csv").write_text(text)
        return read_bookings(tmp_path / "log.csv", ReadOptions(), start, end)

    return read


def kinds(fit):
    return {sentence.split(":")[0] for sentence in fit.departures if ":" in sentence}


def test_reservations_by_hand(read):
    fit = fit_reservations(read(LOG), {"failure_cost": 7})
    assert fit.params == pytest.approx(
        {
            **{"horizon": 14, "arrival_rate": 4 / 14, "mean_duration": 28 / 3, "notice": 3},
            **{"revenue": 40, "rejection_cost": 40 * 5 / 59, "failure_cost": 7, "units": 2},
        },
        rel=1e-4,
    )
    assert kinds(fit) == {"Notice", "Cancellations"}
    assumed = " ".join(fit.assumptions)
    assert "rejection_cost is assumed" in assumed
    assert "failure_cost" not in assumed
    assert [(d.reason, d.first_row) for d in fit.receipts[0].dropped] == [
        ("ends before it starts", 6)
    ]


def test_rental_by_hand(read):
    params = fit_rental(read(LOG), {}).params
    assert params["duration"] == pytest.approx([2 / 3, 1 / 3])
    assert params["revenue"] == [35, 50]
    assert params["loss_probability"] == pytest.approx(1 / 3)
    assert params["demand_rate"] == pytest.approx([2, 2])
    stated = fit_rental(read(LOG), {"max_lifetime": 5, "periods": 9}, period_days=14)
    assert "loss_probability" not in stated.params
    assert (stated.params["demand_rate"], stated.params["duration"]) == (4, [1])
    assert "Durations" in kinds(stated)


def test_a_blank_price_is_left_out_of_the_mean_and_shown(read):
    log = read(LOG.replace(",30,", ",n/a,"))
    assert fit_reservations(log, {}).params["revenue"] == 45
    assert log.receipt.guesses[0].startswith("1 with no price (first at row 2)")


def test_a_date_in_three_columns_and_a_stay_in_two(read):
    log = read(HOTEL)
    assert log.start.tolist() == [0, 1, 2]
    params = fit_reservations(log, {}, empirical=True).params
    assert (params["revenue"], params["notice"], params["units"]) == (175, 40, 2)
    assert params["duration_distribution"] == [[1, 1], [3, 1]]
    assert params["cancellation_probability"] == pytest.approx(1 / 3)
    with pytest.raises(InputError, match=r"row 3.*'30' is not a day of that month"):
        read(HOTEL.replace(",29,", ",30,"))


def poisson_log(rate_on):
    rng = np.random.default_rng(0)
    rows = ["start,end,notice"]
    for day in range(365):
        for _ in range(rng.poisson(rate_on(day))):
            start = datetime(2023, 1, 1) + timedelta(day + rng.random())
            end = start + timedelta(rng.exponential(4))
            rows.append(f"{start:%Y-%m-%d %H:%M:%S},{end:%Y-%m-%d %H:%M:%S},7")
    return "\n".join(rows)


def test_a_log_of_the_model_itself_is_recovered_and_shows_no_departure(read):
    fit = fit_reservations(read(poisson_log(lambda day: 6)), {})
    error = 4 / np.sqrt(6 * 365)
    assert fit.params["arrival_rate"] == pytest.approx(6, rel=error)
    assert fit.params["mean_duration"] == pytest.approx(4, rel=error)
    assert kinds(fit) == set()


def test_a_season_is_reported_and_the_rental_rates_follow_it(read):
    log = read(poisson_log(lambda day: 12 if 150 <= day < 240 else 3))
    assert "Seasonality" in kinds(fit_reservations(log, {}))
    rates = np.array(fit_rental(log, {}).params["demand_rate"])
    assert rates.sum() == pytest.approx(len(log.start))
    assert rates[170:220].mean() == pytest.approx(12, abs=4 * np.sqrt(12 / 50))
    assert rates[:130].mean() == pytest.approx(3, abs=4 * np.sqrt(3 / 130))


def test_a_stated_period_counts_its_empty_days(read):
    log = read(HOTEL, date(2016, 2, 29), date(2016, 3, 9))
    assert fit_reservations(log, {}).params["arrival_rate"] == 0.1


@pytest.mark.parametrize("fit", [fit_rental, fit_reservations])
def test_gym_make_takes_the_saved_file(read, tmp_path, fit):
    result = fit(read(LOG), {})
    path = save_params(tmp_path / "fit.json", result.env_id, result.keywords, result.notes)
    params = gym.make(result.env_id, params=path).unwrapped.problem.params
    assert np.array_equal(params.revenue, result.params["revenue"])
    assert (params.log.start / 86_400).tolist() == [0, 4, 7, 8, 13]
    assert params.log.price.tolist() == [30, 50, 40, 99, 40]
    assert params.log.cancelled.tolist() == [False, False, False, True, False]
    assert "Ann" not in path.read_text()


def test_the_bounds_still_run_on_a_fit_and_hold(read, tmp_path):
    log = read(poisson_log(lambda day: 0.3))
    for fit, policy in ((fit_rental, "best-first"), (fit_reservations, "avail")):
        result = fit(log, {})
        path = save_params(tmp_path / "fit.json", result.env_id, result.keywords)
        played = lendgym.evaluate(result.env_id, policy, 20, params=path, units=2)["return"]
        for name in bounds_of(result.env_id).keys() - (
            {"hindsight"} if policy == "avail" else set()
        ):
            gap = lendgym.bound(result.env_id, name, 20, params=path, units=2)["return"] - played
            assert gap.mean() > -4 * gap.sem()


def test_a_log_that_no_drawn_season_is_like_is_a_miss(read):
    # Each rental starts as the last ends, which swapping days breaks.
    ends = np.datetime64("2024-01-01") + np.random.default_rng(0).integers(1, 6, 300).cumsum()
    fit = fit_rental(read("start,end\n" + "\n".join(map("{},{}".format, ends, ends[1:]))), {})
    assert "more than chance" in fit.misses[0]
    assert fit.notes[0].startswith("The fit misses its data")
    assert not fit_rental(read(poisson_log(lambda day: 2)), {}).misses


def test_an_order_of_rows_that_flatters_the_service_is_pointed_out(read):
    days = np.arange("2024-01-01", "2024-03-01", dtype="datetime64[D]")
    rows = [f"{day},{nights}" for day in days for nights in (1, 1, 1, 1, 9)]
    for lines, matters in ((rows, True), (rows[::5], False)):
        notes = fit_rental(read("\n".join(["start,nights", *lines])), {}).departures
        assert any("rows are shuffled" in note for note in notes) == matters


def test_the_bike_trips_and_sakila(shared_data):
    path = shared_data / "bay_area_bike_trips.csv"
    params = fit_reservations(read_bookings(path, ReadOptions(), None, None), {}).params
    assert params["mean_duration"] == pytest.approx(
        pd.read_csv(path)["Duration"].mean() / 86_400, 1e-3
    )
    assert (params["units"], params["arrival_rate"]) == (56, pytest.approx(4999 / 6))
    path = shared_data / "sakila_rental.csv"
    params = fit_reservations(read_bookings(path, ReadOptions(), None, None), {}).params
    rentals = pd.read_csv(path, parse_dates=["rental_date", "return_date"])
    days = (rentals["return_date"] - rentals["rental_date"]).mean() / pd.Timedelta(days=1)
    assert params["mean_duration"] == pytest.approx(days)


def test_the_resorts_bookings(shared_data):
    options = ReadOptions(where={"reserved_room_type": ["H"]})
    log = read_bookings(shared_data / "resort_hotel_bookings.csv", options, None, None)
    assert (log.receipt.rows, len(log.start)) == (40_060, 597)
    assert len(kinds(fit_reservations(log, {}))) == 4


@pytest.mark.parametrize(("column", "units"), [("Bikeid", 3), ("bike_id", 3), ("Vehicle ID", 1)])
def test_the_stock_is_counted_from_a_column_that_surely_names_the_unit(read, column, units):
    rows = [f"2024-01-{3 * day + 1:02},2024-01-{3 * day + 2:02},{day % 3}" for day in range(9)]
    fit = fit_reservations(read("\n".join([f"start,end,{column}", *rows])), {})
    assert fit.params["units"] == units
    assert any("--column unit=NAME" in line for line in fit.assumptions) == (units == 1)
