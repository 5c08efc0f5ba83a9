"""Logs that count a booking twice, name a column unusually, or were saved oddly."""

import csv
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from lendgym.errors import InputError
from lendgym.plan.fit.bookings import read_bookings
from lendgym.tables import ReadOptions
from tests.plan.firms import Truth, logged

pytestmark = pytest.mark.xdist_group("reservations")
LOG = logged(Truth(rate=8, duration=0.5, days=40), 0, fleet=30)


@pytest.fixture
def read(tmp_path):
    def read(*frames, **flags):
        paths = [tmp_path / f"log{at}.csv" for at in range(len(frames))]
        for frame, path in zip(frames, paths, strict=True):
            path.write_text(frame if isinstance(frame, str) else frame.to_csv(index=False), "utf-8")
        return read_bookings(paths, ReadOptions(), None, None, **flags)

    return read


TIMED = "2024-01-01 09:00,2024-01-04 09:07"


@pytest.mark.parametrize(
    ("header", "row", "stated"),
    [
        ("start,end,due date", f"{TIMED},2024-01-03", 2),
        ("start,returned,end", f"{TIMED},2024-01-02 21:00", 1.5),
        ("start,end,due date", f"{TIMED},2023-12-01", np.nan),  # A payment's.
        ("start,end,due date", f"{TIMED},on return", np.nan),
        ("start,end,lead time", f"{TIMED},5", np.nan),
        ("start,end,lead time", "2024-01-01 09:00,2024-01-01 21:00,5", 0.5),
        ("start,nights,lead time", "2024-01-01,4,5", 4),
        ("start,nights", "2024-01-01,4", np.nan),
    ],
)
def test_a_stated_length_is_a_due_date_or_a_round_length_booked_ahead(read, header, row, stated):
    np.testing.assert_equal(read(f"{header}\n{row}\n").stated, [stated])


@pytest.mark.parametrize(
    ("header", "kept", "cancelled"),
    [
        ("cancelled at", "", "2024-01-03"),
        ("status,status date", "done,2024-01-12", "cancelled,2024-01-03"),
    ],
)
def test_a_cancellations_date_is_kept(read, header, kept, cancelled):
    rows = [f"2024-01-11,2,10,{each}" for each in (kept, cancelled)]
    log = read("\n".join([f"start,nights,lead time,{header}", *rows]))
    np.testing.assert_equal(log.cancelled_after, [np.nan, 0.25])


@pytest.mark.parametrize("columns", [["start", "end", "unit"], ["start", "end"]])
def test_an_overlap_is_found_however_the_second_file_was_saved(read, columns):
    older = LOG[:200][columns].copy()
    older.loc[197:, "end"] = pd.NaT  # Still out when it was exported.
    resaved = LOG[100:][columns].to_csv(index=False, date_format="%m/%d/%y %H:%M")
    log = read(older, resaved)
    assert (len(log.start), log.doubts) == (len(LOG), [])
    assert not np.isnan(log.duration).any()


def test_two_busy_sites_with_bare_dates_are_no_overlap(read):
    sites = [logged(Truth(rate=150, duration=1, days=21, dated=True), seed) for seed in (0, 1)]
    assert len(read(*sites).start) == sum(map(len, sites))


def test_one_unit_is_not_out_many_times_at_once(read):
    repeated = pd.concat([LOG, LOG.iloc[[50] * 30]])
    log = read(repeated)
    assert (len(log.start), log.most_at_once()) == (len(LOG), read(LOG).most_at_once())
    for unsure in (repeated.drop(columns="unit"), repeated.assign(unit=repeated["unit"] % 2)):
        log = read(unsure)
        assert len(log.start) == len(repeated)
        assert "30 rows repeat" in log.receipt.guesses[0]


@pytest.mark.parametrize(
    "names",
    [
        "StartDate,EndDate,OrderDate,TotalPaid,Car_Cancellation",
        "start_rental_date_time,end_rental_date_time,booking_created,price_eur,was_cancelled",
        "Loaned,Returned,Date Reserved,Hire Charge,Cancel Flag",
    ],
)
def test_a_name_is_known_by_its_words(read, names):
    log = read(f"{names}\n" + "2024-02-01,2024-02-03,2024-01-02,120,{}\n".format("0") * 2)
    assert (log.duration[0], log.notice[0], log.price[0]) == (2, 30, 120)
    assert set(log.receipt.columns.values()) == set(names.split(","))


def test_one_bad_cell_does_not_cost_an_unusual_column_its_role(read):
    log = read("start,days,TotalPaid\n2024-01-01,2,#DIV/0!" + "\n2024-01-02,2,120" * 20)
    assert log.price.tolist() == [120] * 20


def test_unused_columns_that_may_matter_are_listed_by_name_alone(read):
    header = "start,end,Fee,Logged,Deposit Amount,Storno,Room Cancellation,Name"
    log = read(f"{header}\n2024-02-01,2024-02-03,waived,2024-01-02,120,1,strict,Zelda")
    assert list(log.receipt.columns) == ["start", "end"]
    assert log.receipt.guesses[0].startswith(
        "Not used: 'Logged' (a date), 'Deposit Amount' (money), 'Storno' (a cancellation)."
    )


def test_the_end_date_can_be_a_day_of_use(read, cli, tmp_path):
    text = "start,end\n" + "2024-01-01,2024-01-03\n" * 18 + "2024-01-02,2024-01-02\n" * 2
    assert "--end-inclusive" in read(text).doubts[0]
    flags = "--end-inclusive", "--out", tmp_path / "fit.json", "--json"
    fit = json.loads(cli("fit", "rental", tmp_path / "log0.csv", *flags)[1])
    assert fit["params"]["log"]["duration"] == [3 * 86_400] * 18 + [86_400] * 2
    with pytest.raises(InputError, match="ends that are dates"):
        read(LOG, end_inclusive=True)


@pytest.mark.parametrize(("inner", "outer"), [",,", ",;", ";;"])
def test_lines_that_were_saved_as_one_cell_each(read, inner, outer):
    lines = LOG.to_csv(index=False, sep=inner, quoting=csv.QUOTE_NONNUMERIC).splitlines()
    csv.writer(text := io.StringIO(), delimiter=outer).writerows([line] for line in lines)
    assert read(text.getvalue()).duration.tolist() == read(LOG).duration.tolist()


def test_yes_is_the_same_word_in_every_column(read):
    rows = "1,2024-01-01,2024-01-08,non,non\n1,2024-01-08,2024-01-15,oui,non\n"
    assert read(f"unit,start,end,renewal,cancelled\n{rows}").duration.tolist() == [14]


@pytest.mark.parametrize("stray", ["XFD1048576", "A1048576", "XFD200"])
def test_a_stray_cell_in_a_workbook_is_not_loaded(tmp_path, stray):
    book = openpyxl.Workbook()
    for row in (["start", "days"], *[["2024-01-01", 2]] * 3):
        book.active.append(row)
    book.active[stray] = "x"
    book.save(tmp_path / "log.xlsx")
    log = read_bookings(tmp_path / "log.xlsx", ReadOptions(), None, None)
    assert (len(log.start), stray in log.receipt.guesses[0]) == (3, True)
