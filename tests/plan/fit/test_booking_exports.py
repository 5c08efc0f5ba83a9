"""What other trades' exports hold: open rentals, zones, quantities, tariffs and overlaps."""

import json
from itertools import pairwise

import numpy as np
import pytest

from lendgym.errors import InputError
from lendgym.plan.fit.bookings import read_bookings
from lendgym.plan.fit.rental import fit_rental
from lendgym.plan.fit.reservations import fit_reservations
from lendgym.tables import ReadOptions

pytestmark = pytest.mark.xdist_group("reservations")


@pytest.fixture
def read(write):
    def read(*files, **columns):
        paths = write(**{f"log{at}": text for at, text in enumerate(files)})
        options = ReadOptions({role: [name] for role, name in columns.items()})
        return read_bookings(list(paths.values()), options, None, None)

    return read


def day(number):
    return np.datetime64("2024-01-01") + np.timedelta64(number, "D")


def table(header, rows):
    return " / ".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize(
    "text",
    [
        "Date,Start,End / 2024-01-01,9:30,11:30",
        "Date,From,To / 2024-01-01,9:30 am,11:30 am",
        "Date,Check In,Check Out / 2024-01-01,11:30,9:30",
        "Start Date,Start Time,End Date,End Time / 2024-01-01,0930,2024-01-01,1130",
        "Start Date,Start Time,End Date,End Time / 2024-01-01,9.30,2024-01-01,11.30",
        "Start Date,Start Time,Hours Booked / 2024-01-01,0.39583333,2",
        "Entry Time,Exit Time / 2024-01-01 09:30,2024-01-01 11:30",
        "Date,Lease Start,Lease End / 2023-12-01,2024-01-01 09:30,2024-01-01 11:30",
        "Start,End / 2024-01-01T09:30:00-05:00,2024-01-01T16:30:00Z",
        "Start,End / 2024-01-01 09:30 EDT,2024-01-01 10:30 EST",
        "Start,End,Minutes / 2024-01-01 09:30,2024-01-01,120",
        "Start,Duration (hh:mm) / 2024-01-01 09:30,2:00",
        "Start,Duration (mm:ss) / 2024-01-01 09:30,120:00",
        "Start,Duration / 2024-01-01 09:30,1 hour and 60 minutes",
        "Start,End,Actual Return Time / 2024-01-01 09:30,2024-01-01 10:00,2024-01-01 11:30",
    ],
)
def test_two_hours_from_half_past_nine(read, text):
    log = read(text)
    assert (24 * log.start[0], 24 * log.duration[0]) == pytest.approx((9.5, 2))


def test_times_of_day_are_never_counted_from_midnight(read):
    text = "Day Booked,{},To / 2024-01-01,9am,11am"
    assert read(text.format("From"), start="Day Booked").duration == pytest.approx([2 / 24])
    with pytest.raises(InputError, match="--column start_time"):
        read(text.format("Opens"), start="Day Booked")
    with pytest.raises(InputError, match="--column start=NAME"):
        read("created,ended,startTime / 2024-01-01 15:40,2024-01-01 17:11,15")


def test_a_change_of_clocks_adds_no_hour_and_no_overlap(read):
    moments = ["00:30+02:00", "02:45+02:00", "02:15+01:00", "04:00+01:00"]
    moments = [f"2024-10-27 {moment}" for moment in moments]
    log = read(table("start,end", pairwise(moments)))
    assert (24 * log.duration == pytest.approx([2.25, 0.5, 1.75]), log.most_at_once()) == (True, 1)


def test_an_end_with_no_time_is_not_midnight(read):
    log = read("start,end / 2024-01-01 18:00,2024-01-03 / 2024-01-02 18:00,2024-01-02")
    assert log.duration.tolist() == [2, 0.25]


def test_the_actual_return_replaces_the_planned_end(read):
    rows = [(day(0), day(7), day(9)), (day(1), day(8), "")]
    assert read(table("Start,End,Actual Return Date", rows)).duration.tolist() == [9, 7]


def test_each_row_may_have_its_own_unit(read):
    rows = [(day(0), 2, "Weeks"), (day(1), 3, "day(s)")]
    assert read(table("Start,Duration,Period", rows)).duration.tolist() == [14, 3]
    assert read(table("Start,Days,Period", rows)).duration.tolist() == [2, 3]


@pytest.mark.parametrize("no_end", ["", "9999-12-31", "2099-12-31", "1900-01-01", "Still out"])
def test_open_rentals_hold_their_units_to_the_end_of_the_log(read, no_end):
    closed = [(day(at), day(at + 1)) for at in range(40)] + [(day(0), day(30))]
    log = read(table("start,end", closed + [(day(at), no_end) for at in range(32, 38)]))
    assert (np.nanmax(log.duration), log.most_at_once(), log.doubts) == (30, 7, [])
    if not no_end:
        kept = fit_rental(log, {}).keywords["log"]
        assert (kept["start"] + kept["duration"] > 39 * 86_400).sum() == 7


def test_ends_that_were_never_recorded_are_not_open_rentals(read):
    rows = [(day(at), day(at + 1) if at % 10 else "") for at in range(60)]
    assert read(table("start,end", rows)).most_at_once() == 1


@pytest.mark.parametrize(
    ("name", "rate"),
    [("Hourly Rate", 0.5), ("Price per day", 12), ("Weekly Rent", 84), ("Rate", 12)],
)
def test_a_rate_is_for_the_time_in_its_name(read, name, rate):
    rows = [(day(0), day(2), rate), (day(0), day(2), "Free")]
    assert read(table(f"start,end,{name}", rows)).price == pytest.approx([24, 0])


def test_a_bare_rate_is_not_taken_for_a_days_where_bookings_last_hours(read):
    log = read("start,hours,Rate,Lead Time (hours) / 2024-01-01 09:00,2,10,36")
    assert (np.isnan(log.price[0]), log.notice[0]) == (True, 1.5)
    assert "not used" in log.receipt.guesses[-1]


def test_a_quantity_is_so_many_bookings(read, write, cli, tmp_path):
    text = table("start,days,Qty,Total,Item ID", [(day(0), 2, 3, 60, 7), (day(1), 2, "", 25, 7)])
    log = read(text)
    assert (log.price.tolist(), log.most_at_once()) == ([20, 20, 20, 25], 4)
    assert len(read(text.replace(",3,", ",2,")).start) == 2  # It counts the days billed.
    flags = "--column", "quantity=", "--out", tmp_path / "fit.json", "--json"
    params = json.loads(cli("fit", "reservations", write(log=text)["log"], *flags)[1])["params"]
    assert (params["log"]["price"], params["units"]) == ([60, 25], 2)


def test_cancellations_by_date_and_no_shows(read):
    rows = [(day(5), 30, when, mark) for when, mark in ((day(2), "N"), ("", "Y"), (day(20), "N"))]
    log = read(table("start,days,Cancelled At,No Show", rows))
    assert log.cancelled.tolist() == [True, True, False]
    deadlines = [(day(at), 2, day(at - 2)) for at in range(5)]
    assert not read(table("start,days,Cancellation Date", deadlines)).cancelled.any()


def test_a_cancellation_that_was_declined_is_none(read):
    statuses = "Cancellation declined", "Confirmed (free cancellation)", "never showed"
    log = read(table("start,days,status", [(day(0), 2, status) for status in statuses]))
    assert (log.cancelled.tolist(), log.refused.any()) == ([False, False, True], False)


@pytest.mark.parametrize(
    ("name", "first", "later"),
    [
        ("Status", "Out", "Renewed"),
        ("Status", "Renewed", "Returned"),
        ("Renewed", "yes", "no"),
        ("Renewals", 0, 1),
        ("Extension", "N", "Y"),
        ("Renewal Of", "", "R-17"),
    ],
)
def test_renewals_of_other_shapes(read, name, first, later):
    rows = [
        (unit, day(3 * unit + 7 * week), day(3 * unit + 7 * week + 7), mark)
        for unit in range(5)
        for week, mark in enumerate((first, later))
    ]
    assert read(table(f"unit,start,end,{name}", rows)).duration.tolist() == [14] * 5


def test_a_count_of_renewals_on_a_whole_rental_joins_nothing(read):
    rows = [(1, day(7 * at), day(7 * at + 7), at % 2) for at in range(8)]
    assert read(table("unit,start,end,Renewals", rows)).duration.tolist() == [7] * 8


def test_overlapping_exports_count_a_booking_once(read):
    rows = [(at, day(at), day(at + 3)) for at in range(30)]
    older = [*rows[:19], (19, day(19), "")]
    for files in ((older, rows[10:]), (rows[10:], older)):
        log = read(*(table("Booking ID,start,end", each) for each in files))
        assert (sorted(log.start), set(log.duration)) == (list(range(30)), {3})
    log = read(*(table("Row,start,end", each) for each in (rows[:20], rows[10:])))
    assert "10 bookings count twice" in log.doubts[0]


def test_two_sites_that_number_their_bookings_alike_do_not_overlap(read):
    sites = [[(at, day(step * at), day(step * at + 1)) for at in range(12)] for step in (1, 2)]
    log = read(*(table("Booking ID,start,end", rows) for rows in sites))
    assert (len(log.start), log.doubts) == (24, [])


def test_names_of_kinds_of_unit_are_not_the_stock(read):
    log = read(table("item id,start,days", [("drill", day(0), 2)] * 3))
    assert fit_reservations(log, {}).params["units"] == 3


def test_a_name_that_only_stands_where_a_role_should_is_not_shown(read):
    whole, short = (day(0), 2, "done", "Ann"), (day(0), 2, "Zelda")
    log = read(table("start,days,status,customer", [whole] * 3 + [short] * 3))
    assert ("3 more rows" in log.doubts[0], "Zelda" in log.doubts[0]) == (True, False)
    with pytest.raises(InputError, match="holds no dates") as refusal:
        read(table("From,Days", [("Zelda", 2)] * 3))
    assert "Zelda" not in str(refusal.value)
    assert read(table("From,Date,Days", [("Zelda", day(0), 2)])).receipt.columns["start"] == "Date"
