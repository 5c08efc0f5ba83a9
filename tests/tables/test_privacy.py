"""A patron's cell that slips into another column is neither read nor shown."""

import pytest

from lendgym.errors import InputError
from lendgym.tables import Column, read_table

COLUMNS = [Column("day"), Column("branch")]
HEADER = "day,branch,name,email"
GOOD = "2024-01-01,North,Zelda Quimby,zq@example.org"


@pytest.fixture
def read(tmp_path):
    def read(*rows, header=HEADER, **keywords):
        (tmp_path / "log.csv").write_text("\n".join([header, *rows]))
        return read_table(tmp_path / "log.csv", COLUMNS, **keywords)

    return read


@pytest.mark.parametrize(
    "cell", ["Quimby", "May", "zq1@example.org", "29999000123", "555-123-4567"]
)
@pytest.mark.parametrize("skip_bad", [False, True])
def test_what_is_no_date_is_not_shown_beside_other_columns(read, cell, skip_bad):
    with pytest.raises(InputError, match="row 3, column 'day': the cell is not a date"):
        read(GOOD, f"{cell},x,2024-01-01,North").dates("day", skip_bad=skip_bad)


def test_a_miswritten_date_is_shown_and_so_is_any_cell_of_a_file_with_only_roles(read):
    with pytest.raises(InputError, match="'30 Feb 2024' is not a date"):
        read(GOOD, "30 Feb 2024,North,x,y").dates("day")
    with pytest.raises(InputError, match="'soon' is not a date"):
        read("soon,North", header="day,branch").dates("day")


def test_a_row_that_lacks_a_cell_is_bad_unless_it_is_the_last_that_it_lacks(read):
    slipped, trimmed = "2024-01-01,Zelda Quimby,zq@example.org", "2024-01-01,South,Zelda Quimby"
    table = read(*[GOOD] * 30, slipped, trimmed, skip_bad=True)
    assert table.labels("branch").texts == ["North", "South"]
    assert [(dropped.rows, dropped.first_row) for dropped in table.receipt.dropped] == [(1, 32)]
    with pytest.raises(InputError, match="row 32: 3 cells under 4 column names; a cell is missing"):
        read(*[GOOD] * 30, slipped)


def test_a_short_rows_cells_are_no_examples(read):
    table = read(GOOD, "2024-01-01,Zelda Quimby", "2024-01-01,South,x,y")
    table.drop(table.text("branch") != "North", "unknown", "branch")
    assert table.receipt.dropped[0].examples == ["South"]


def test_two_stray_quotes_do_not_join_their_rows(read):
    with pytest.raises(InputError, match="row 3: a quote is opened"):
        read(GOOD, GOOD.replace("North", '"North'), GOOD.replace("North", 'North"'))
    assert len(read(GOOD, '2024-01-01,North,"Quimby,\nZelda",zq@example.org', GOOD)) == 3
