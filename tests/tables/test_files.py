"""Several files, archives and Parquet; bad rows; filters; and what a message may show."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from datetime import datetime, timedelta

import pandas as pd
import pytest

from lendgym.cli.fit.options import read_options
from lendgym.errors import InputError
from lendgym.tables import Column, ReadOptions, check_options_used, read_table

COLUMNS = [Column("day", required=True), Column("count"), Column("end", ("returned",))]
JANUARY = b"day,count\n2024-01-01,1\n2024-01-02,2\n"
FEBRUARY = "Report\nCount;Note;Day\n3;é;2024-02-01\n".encode("utf-16")


@pytest.fixture
def write(tmp_path):
    def write(content, name="file.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w:gz") as archive:
        for name, member in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(member)
            archive.addfile(entry, io.BytesIO(member))
    return content.getvalue()


def counts(paths, **options):
    return read_table(paths, COLUMNS, ReadOptions(**options)).numbers("count").tolist()


def test_several_files_are_one_table_and_a_fault_names_its_own_file(write):
    paths = [write(JANUARY, "jan.csv"), write(FEBRUARY, "feb.csv")]
    table = read_table(paths, COLUMNS)
    assert table.numbers("count").tolist() == [1, 2, 3]
    with pytest.raises(InputError, match=r"feb\.csv, row 3.*is above 2"):
        table.numbers("count", high=2)
    table.drop(table.numbers("count") == 3, "late")
    assert (table.receipt.dropped[0].file, table.receipt.used) == ("feb.csv", 2)
    with pytest.raises(InputError, match="given twice"):
        counts([paths[0], paths[0]])
    overlapping = read_table([paths[0], write(JANUARY + b"2024-01-03,1\n")], COLUMNS)
    assert overlapping.receipt.guesses[0].startswith("2 rows, the first in file.csv, are also in")


def test_a_file_may_lack_a_few_of_the_others_columns_but_not_most(write):
    full = write("day,count,returned\n2024-03-01,4,2024-03-02\n", "full.csv")
    table = read_table([write(JANUARY), full], COLUMNS)
    assert table.blank("end").tolist() == [True, True, False]
    assert "file.csv has no column for end" in table.receipt.guesses[0]
    with pytest.raises(InputError, match=r"file\.csv has no 'count' column"):
        counts([full, write("day,x\n2024-01-01,1\n")])


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_a_compressed_file_is_known_by_its_content(write, compress):
    assert counts(write(compress(FEBRUARY))) == [3]
    with pytest.raises(InputError, match="cut short"):
        counts(write(compress(JANUARY)[:-9]))


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_an_archive_gives_the_tables_that_have_the_columns(write, pack):
    members = {
        "2024/02.csv.gz": gzip.compress(FEBRUARY),
        "2024/01.csv": JANUARY,
        "__MACOSX/2024/._01.csv": b"\0\5\x16\7",
        "README.txt": b"Counts by day.\n",
        "stations.csv": b"name,count\nNorth,9\n",
    }
    path = write(pack(members), "all")
    table = read_table(path, COLUMNS)
    assert table.numbers("count").tolist() == [1, 2, 3]
    assert table.receipt.guesses[0].endswith("README.txt, stations.csv.")
    assert counts(path / "2024/01.csv") == [1, 2]
    with pytest.raises(InputError, match=r"holds no 03\.csv"):
        counts(path / "03.csv")


def test_parquet_reads_as_its_csv_would(tmp_path):
    pytest.importorskip("pyarrow")
    moments = pd.to_datetime(["2024-01-01 09:30:00.25", None])
    frame = {
        "day": moments,
        "returned": moments.tz_localize("America/Toronto"),
        "count": [12.0, None],
        "kind": pd.Categorical(["a", "b"]),
        "span": [timedelta(days=1, seconds=61), None],
        "open": [True, False],
        "shape": [[1, 2], []],
    }
    pd.DataFrame(frame).to_parquet(tmp_path / "file")
    table = read_table(tmp_path / "file", [*COLUMNS, *map(Column, ("kind", "span", "open"))])
    for role in ("day", "end"):
        assert table.dates(role).tolist() == [datetime(2024, 1, 1, 9, 30), None]
    texts = [table.text(role).tolist() for role in ("count", "kind", "span")]
    assert texts == [["12", ""], ["a", "b"], ["24:01:01", ""]]
    assert table.flags("open").tolist() == [True, False]


@pytest.mark.parametrize(
    "bad", ["2023-02-29,1", "2024-01-01 25:00,1", "2024-01-01,x", "2024-01-01,-1", "2024-01-01,1,1"]
)
def test_a_few_bad_rows_go_to_the_receipt_and_many_stop_the_read(write, bad):
    def read(bad_rows):
        text = "day,count\n" + "2024-01-01,1\n" * 38 + f"{bad}\n" * bad_rows
        table = read_table(write(text), COLUMNS, skip_bad=True)
        table["day"] = table.dates("day", skip_bad=True)
        table["count"] = table.numbers("count", 0, skip_bad=True)
        return table

    table = read(2)
    assert (len(table["day"]), table["count"].sum(), table.receipt.bad) == (38, 38, 2)
    assert [(dropped.rows, dropped.first_row) for dropped in table.receipt.dropped] == [(2, 40)]
    with pytest.raises(InputError, match=r"row 40.*3 of 41 rows are faulty"):
        read(3)


def test_a_column_of_mixed_conventions_is_not_a_few_bad_rows(write):
    text = "day\n" + "01/02/2024\n" * 50 + "13/01/2024\n01/14/2024\n"
    with pytest.raises(InputError, match="as the rest of the column is"):
        read_table(write(text), COLUMNS).dates("day", skip_bad=True)


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        (["kind!=a"], [2, 3, 4]),
        (["kind="], [3]),
        (["kind!="], [1, 2, 4]),
        (["kind=A,"], [1, 3]),
        (['kind != a, "c,d"', "kind!="], [2]),
        (["kind=a,b", "count!=1"], [2]),
    ],
)
def test_where_keeps_excludes_and_matches_blanks(write, where, expected):
    path = write('day,count,kind\nx,1,a\nx,2,b\nx,3,NULL\nx,4,"c,d"\n')
    table = read_table(path, COLUMNS, read_options(None, where, None, None, None, None))
    assert table.numbers("count").tolist() == expected


PEOPLE = "".join(
    f"A{n},Secret {n},secret{n}@example.org,2024-01-0{n},{'Returned' if n > 1 else 'Day'}\n"
    for n in range(1, 6)
)
NAMES = "Ref,Borrower,Email,Out At,State\n"


@pytest.mark.parametrize(
    ("text", "names_are_shown"),
    [
        (NAMES + PEOPLE, True),
        ("Loans of,Secret 0,by,Secret 9,today\n" + NAMES + PEOPLE, True),
        (NAMES + PEOPLE + "A,Secret,none,,Returned\n" + PEOPLE, True),
        (PEOPLE.replace("Day", "Out"), False),
        ("Secret One,Drill\nSecret Two,Saw\n", False),
        ("Secret One,Returned,\nSecret Two,Out,2024-01-01\n", False),
    ],
)
def test_no_message_shows_a_row_of_data_as_column_names(write, text, names_are_shown):
    with pytest.raises(InputError, match="no 'day' column") as missing:
        read_table(write(text), COLUMNS)
    slip = ReadOptions(where={"Secret": ["x"]})
    with pytest.raises(InputError, match="unknown column") as unknown:
        check_options_used(slip, [read_table(write(text), COLUMNS[1:])])
    for message in (str(missing.value), str(unknown.value).replace("'Secret'", "")):
        assert "secret" not in message.lower().rpartition("file.csv")[2]
        assert ("Out At" in message) == names_are_shown


def test_a_filter_on_a_column_with_no_role_shows_none_of_its_cells(write):
    options = ReadOptions({"day": ["Out At"]}, {"Borrower": ["nobody"]})
    with pytest.raises(InputError, match="no row is left") as error:
        read_table(write(NAMES + PEOPLE), COLUMNS, options)
    assert "Secret" not in str(error.value)


def test_a_file_with_no_header_is_read_by_position(write):
    path = write("Secret,2024-01-01,1\nSecret,2024-01-02,2\n")
    assert counts(path, columns={"day": ["#2"], "count": ["#3"]}) == [1, 2]
