import codecs
import csv
import io
import sys
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lendgym.errors import InputError, MissingExtraError
from lendgym.files import csv_text
from lendgym.tables import Column, ReadOptions, check_options_used, read_table

COLUMNS = [Column(role, required=True) for role in ("code", "branch", "copies")]
CLEAN = "code,branch,copies\n007,Café,1200\n12,North,3\n"
EXPECTED = (["007", "12"], ["Café", "North"], [1200, 3])


@pytest.fixture
def read(tmp_path):
    def read(content, columns=COLUMNS, **options):
        path = tmp_path / "file.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, columns, ReadOptions(**options))

    return read


def contents(table):
    copies = table.numbers("copies", whole=True)
    return list(table.text("code")), list(table.text("branch")), list(copies)


SAVED = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")
    },
    "big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands comma": CLEAN.replace("1200", '"1,200"'),
    "thousands point": CLEAN.replace(",", ";").replace("1200", "1.200"),
    "thousands space": CLEAN.replace("1200", "1\u00a0200"),
    "titles": "Stock report,,\nBranch:,All\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n12", "\n,,\n  \n\n12") + ",,\n",
    "total": CLEAN + ",Grand Total,1203\nPrinted today\n",
    "subtotal": CLEAN.replace("\n12", "\nCafé Total,,1200\n12"),
    "header again": CLEAN.replace("\n12", "\ncode,branch,copies\n12"),
    "spaces and case": ' CODE , items.Branch,Copies \n007 , "Café" ,1200\n12,North\u00a0, 3\n',
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "other columns": "copies,x,branch,code\n1200,a,Café,007\n3,b,North,12",
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(read, name):
    assert contents(read(SAVED[name])) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("code,branch,copies\n", "no rows below its header"),
        ("code,place,copies\n1,a,2\n", "no 'branch' column; name it with --column branch=NAME"),
        (CLEAN + "13,North, East,4\n", "row 4: 4 cells under 3 column names"),
        (CLEAN + '13,"North,4\n14,East,5\n', "row 4: a quote is opened and not closed"),
        ("Title\n\n" + CLEAN + "13,East,many\n", "row 6, column 'copies': 'many' is not a number"),
        (CLEAN + "13,East,2.5\n", "row 4, column 'copies': '2.5' is not a whole number"),
        ("code,branch,branch,copies\n1,a,b,2\n", "several columns are named 'branch'"),
        (CLEAN.replace("Café", "Москва").encode("cp1251"), "row 2: .* pass --encoding"),
        ((CLEAN + "1,Über,2\n").encode() + b"2,Caf\xe9,1\n", "row 5: a byte that is not UTF-8"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        (b"PK\x03\x04 and no more", "not a spreadsheet"),
    ],
)
def test_a_fault_is_named_with_its_file_and_row(read, content, message):
    with pytest.raises(InputError, match=f"file.csv.*{message}"):
        contents(read(content))


def test_code_pages_are_stated_or_detected_and_a_guess_is_reported(read):
    short = CLEAN.replace("Café", "Москва").encode("cp1251")
    assert read(short, encoding="cp1251").text("branch")[0] == "Москва"
    names = ["Центральная городская библиотека", "Детская библиотека имени Пушкина"] * 9
    text = CLEAN.replace("Café", "Москва") + "".join(f"1,{name},2\n" for name in names)
    table = read(text.encode("cp1251"))
    assert list(table.text("branch")[2:]) == names
    assert "cp1251" in table.receipt.guesses[0]


def test_plain_files_need_no_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    monkeypatch.setitem(sys.modules, "charset_normalizer", None)
    assert contents(read(CLEAN.encode("cp1252"))) == EXPECTED
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    for start in (b"\xd0\xcf\x11\xe0", b"PAR1"):
        with pytest.raises(MissingExtraError, match="plan"):
            read(start)


def test_a_workbook_is_read_from_the_sheet_that_has_the_columns(read):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Notes on this report"])
    sheet = book.create_sheet("Stock")
    for row in (
        [],
        ["code", "branch", "copies", "seen"],
        ["007", "Café", 1200, datetime(2024, 2, 1)],
    ):
        sheet.append(row)
    sheet.append([12, "North", 3, datetime(2024, 3, 1, 9, 30)])

    def saved():
        book.save(content := io.BytesIO())
        return content.getvalue()

    table = read(saved(), [*COLUMNS, Column("seen")])
    assert contents(table) == EXPECTED
    assert list(table.rows) == [3, 4]
    assert table.dates("seen").tolist() == [datetime(2024, 2, 1), datetime(2024, 3, 1, 9, 30)]
    book.copy_worksheet(sheet)
    with pytest.raises(InputError, match="pass --sheet"):
        read(saved())
    assert contents(read(saved(), sheet="stock")) == EXPECTED


def test_books_named_like_totals_are_kept(read):
    table = read("code,branch,copies\nTotal Recall,14,1\nTotal,North,2\nSum,North,3\nTotal,,6\n")
    assert list(table.text("code")) == ["Total Recall", "Total", "Sum"]


def test_every_row_is_used_or_counted(read):
    rows = "".join(f"{n},{'ab'[n % 2]},1\n" for n in range(1500))
    table = read(f"code,branch,copies\n{rows}\nTotal,,1500\n", where={"BRANCH": ["A"]})
    receipt = table.receipt
    assert (receipt.rows, receipt.used, len(table)) == (1501, 750, 750)
    assert [(d.rows, d.first_row, d.examples) for d in receipt.dropped] == [
        (1, 1503, []),
        (750, 3, ["b"]),
    ]
    assert table.rows[-1] == 1500


def test_a_stated_column_beats_the_usual_one_and_a_slip_is_refused(read):
    text = "code,branch,owner,copies\n1,a,b,2\n"
    assert read(text).text("branch")[0] == "a"
    for name in ("Owner", "#3"):
        options = ReadOptions(columns={"branch": [name]})
        assert read_table(read(text).path, COLUMNS, options).text("branch")[0] == "b"
    for slip in ({"columns": {"branch": ["ownr"]}}, {"where": {"ownr": ["b"]}}):
        with pytest.raises(InputError, match="did you mean 'owner'"):
            check_options_used(ReadOptions(**slip), [read(text)])


def test_labels_match_across_case_and_lost_zeros_only_when_one_fits(read):
    table = read("code,branch,copies\n7,\uff4eorth,1\n12.0,North,1\n5,North,1\n05,East,1\n")
    assert list(table.match("code", ["007", "12", "005", "05"])) == [0, 1, -1, 3]
    assert list(table.match("code", ["7.00E+00", "1.2e+01"])) == [0, 1, -1, -1]
    codes, texts = table.labels("branch")
    assert (list(codes), texts) == ([1, 1, 1, 0], ["East", "North"])
    with pytest.raises(InputError, match=r"row 4.*a spreadsheet rounded"):
        read(CLEAN + "9.78186E+12,East,1\n").labels("code")


def test_text_survives_the_products_own_csv(read):
    names = ["=1+1", "<b>x</b>", "[red]x", "-", "'=x", "NA"]
    table = read(csv_text(("code", "branch", "copies"), [(1, name, 1) for name in names]))
    assert list(table.text("branch")) == names


@given(
    names=st.lists(st.text('ab,;|"\t', max_size=6).map("a{}é".format), min_size=1, max_size=6),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_whatever_the_csv_module_writes_comes_back(tmp_path_factory, names, separator, encoding):
    path = tmp_path_factory.mktemp("any") / "file.csv"
    with path.open("w", encoding=encoding, newline="") as file:
        rows = [(at, name, at) for at, name in enumerate(names)]
        csv.writer(file, delimiter=separator).writerows([("code", "branch", "copies"), *rows])
    table = read_table(path, COLUMNS)
    assert list(table.text("branch")) == [" ".join(name.split()) for name in names]
    assert np.array_equal(table.numbers("copies"), range(len(names)))
