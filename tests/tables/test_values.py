from datetime import datetime

import numpy as np
import pytest

from lendgym.errors import InputError
from lendgym.tables import Column, ReadOptions, read_table


@pytest.fixture
def column(tmp_path):
    def column(*cells, **options):
        path = tmp_path / "file.csv"
        path.write_text("n;x\n" + "".join(f"1;{cell}\n" for cell in cells), encoding="utf-8")
        return read_table(path, [Column("x")], ReadOptions(**options))

    return column


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("1,234.5", "2"), [1234.5, 2]),
        (("EUR 7,50", "CHF 12.-", "R$ 10", "kr 100", "40 zł"), [7.5, 12, 10, 100, 40]),
        (("7.50 USD", "₹500", "A$5", "(£10.00)", "-$10", "$-3"), [7.5, 500, 5, -10, -10, -3]),
        (("1.234,5", "1.000"), [1234.5, 1000]),
        (("1,234", "0,5"), [1.234, 0.5]),
        (("0.125", "1'000"), [0.125, 1000]),
        (("12,34,567", "1e3"), [1234567, 1000]),
        (("€ 12,50", "25%", "\u22123"), [12.5, 0.25, -3]),
        (("", "n/a", "NULL"), [np.nan] * 3),
    ],
)
def test_numbers(column, cells, expected):
    np.testing.assert_array_equal(column(*cells).numbers("x"), expected)


def test_an_ambiguous_number_needs_its_mark_stated(column):
    with pytest.raises(InputError, match=r"row 3.*could be 1234 or 1\.234; pass --decimal"):
        column("5", "1,234").numbers("x")
    assert column("1,234", decimal="comma").numbers("x")[0] == 1.234
    assert column("1,234").numbers("x", whole=True)[0] == 1234
    with pytest.raises(InputError, match="disagrees with the rest of the column"):
        column("1.5", "2.5", "3,5").numbers("x")


@pytest.mark.parametrize("cell", ["inf", "1e999", "1,2,3", "12 kg", "#DIV/0!", "."])
def test_what_is_not_a_number_is_refused(column, cell):
    with pytest.raises(InputError, match=r"row 2.*is not a number"):
        column(cell).numbers("x")


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-01-31", "2024/1/31", "20240131", "31/01/2024", "1/31/24", "31.01.2024", "45322"),
        *("31 Jan 2024", "31-Jan-24", "January 31, 2024", "Wed, 31 Jan 2024", "2024 Jan 31"),
        *("31 janv. 2024", "31. Jänner 2024", "31 de enero de 2024", "31-GEN-24", "31. 01. 2024"),
    ],
)
def test_date_spellings(column, cell):
    assert column(cell).dates("x").tolist() == [datetime(2024, 1, 31)]


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-01-31T18:00:00Z", "2024-01-31 18:00:00.123-05", "01/31/2024 06:00:00 PM"),
        *("1/31/2024 6:00 pm", "31/01/2024 18:00", "45322.75"),
        *("1/31/2024 6:00 p.m.", "1/31/2024 6:00:00 PM EST", "1/31/2024 6:00 PM -05:00"),
        *("Wed Jan 31 18:00:00 GMT 2024", "31-JAN-24 06.00.00.000000000 PM", "31.01.2024 18.00"),
        *("20240131180000", "202401311800", "20240131T180000Z"),
        *("1706724000", "1706724000.000000", "1706724000123", "1706724000123.0"),
    ],
)
def test_time_spellings(column, cell):
    assert column(cell).dates("x").tolist() == [datetime(2024, 1, 31, 18)]


def test_the_order_of_day_and_month_comes_from_the_whole_column_or_the_user(column):
    assert column("01/02/2024", "13/02/2024", "").dates("x").tolist()[::2] == [
        datetime(2024, 2, 1),
        None,
    ]
    assert column("01/02/2024", "02/13/2024").dates("x").tolist()[0] == datetime(2024, 1, 2)
    assert column("01/02/2024", dates="day-first").dates("x").tolist() == [datetime(2024, 2, 1)]
    with pytest.raises(InputError, match=r"row 3.*pass --dates"):
        column("01/01/2024", "01/02/2024").dates("x")
    with pytest.raises(InputError, match=r"row 4.*is not day-first"):
        column("13/01/2024", "14/01/2024", "01/15/2024").dates("x")


@pytest.mark.parametrize(
    "cell", ["2024-02-30", "Jan 2024", "12", "soon", "10:30", "2024-01-01 25:00"]
)
def test_what_is_not_a_date_is_refused(column, cell):
    with pytest.raises(InputError, match=r"row 2.*is not a date"):
        column(cell).dates("x")


def test_flags(column):
    assert list(column("Yes", "f", "TRUE", "", "Hold").flags("x", yes=["hold"])) == [1, 0, 1, 0, 1]
    with pytest.raises(InputError, match=r"row 3.*is not a yes or a no"):
        column("y", "maybe").flags("x")
