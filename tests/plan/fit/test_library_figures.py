"""Published totals, however they are laid out."""

import calendar

import numpy as np
import pandas as pd
import pytest

from lendgym.errors import InputError
from lendgym.plan.fit.library import LibraryChoices, fit_totals
from lendgym.tables import ReadOptions

COPIES = "Library,copies / A,500 / B,1000"
MONTHS = range(1, 13)


@pytest.fixture
def read(write, uncalibrated):
    def read(circulation, collection=COPIES, locations=None, columns=None, **keywords):
        paths = write(circulation=circulation, collection=collection, locations=locations)
        choices = LibraryChoices(reading=ReadOptions(columns or {}))
        return fit_totals(choices=choices, **paths, **keywords)

    return read


def figures(draft):
    pairs = zip(draft.observed.round(6), draft.copies.sum(axis=0), strict=True)
    return dict(zip(draft.branch_names, pairs, strict=True))


def wide(names, each):
    cells = [",".join(str(times * figure) for figure in each) for times in (1, 2)]
    return f"Library,{','.join(names)} / A,{cells[0]} / B,{cells[1]}"


def long(header, labels, each):
    rows = [
        f"{branch},{label},{times * figure}"
        for branch, times in (("A", 1), ("B", 2))
        for label, figure in zip(labels, each, strict=True)
    ]
    return " / ".join([f"Library,{header}", *rows])


OTHER_LANGUAGES = {
    "German": "Januar Februar März April Mai Juni Juli August Sept Okt Nov Dez",
    "French": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "Spanish": "Ene Feb Mar Abr May Jun Jul Ago Sep Oct Nov Dic",
    "Polish": "sty lut mar kwi maj cze lip sie wrz paź lis gru",
}
PERIODS = {
    "numbered months": [f"2023-{month:02}" for month in MONTHS],
    "unpadded months": [f"2023-{month}" for month in MONTHS],
    "packed months": [f"2023{month:02}" for month in MONTHS],
    "month and year": [f"{month}/2023" for month in MONTHS],
    "month names": [name.upper() for name in calendar.month_name[1:]],
    "short names": [f"{name}-23" for name in calendar.month_abbr[1:]],
    "first days": [f"01/{month:02}/2023" for month in MONTHS],
    "spreadsheet dates": [f"2023-{month:02}-01 00:00:00" for month in MONTHS],
    "last days": ["2023-03-31", "2023-06-30", "2023-09-30", "2023-12-31"],
    "quarters": ["Q1", "Q2", "Q3", "Q4"],
    "quarters of a year": [f"2023 Q{quarter}" for quarter in range(1, 5)],
    "ranges": ["Jan-Jun 2023", "Jul-Dec 2023"],
    "ordinal quarters": ["1st Quarter", "2nd Quarter", "3rd Quarter", "4th Quarter"],
    **{language: names.split() for language, names in OTHER_LANGUAGES.items()},
    "intervals": ["2023-01-01/P6M", "2023-07-01/P6M"],
}
EXPECTED = {"A": (1200, 500), "B": (2400, 1000)}


@pytest.mark.parametrize("name", PERIODS)
def test_a_years_periods_add_up_across_or_down(read, name):
    labels = [*PERIODS[name], "Total"]
    each = [1200 // len(PERIODS[name])] * len(PERIODS[name]) + [1200]
    assert figures(read(wide(labels, each), year="2023")) == EXPECTED
    assert figures(read(long("Period,Loans", labels, each))) == EXPECTED


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        (wide(["2022-12", "2023-01", "2023-02", "2024-01"], [7, 50, 150, 7]), {"year": "2023"}),
        (wide(["Jan", "Feb", "Mar", "YTD"], [50, 150, 0, 200]), {}),
        (wide(["2023 Q1", "2023 Q2", "2023"], [300, 300, 600]), {}),
        (wide(["Loans 2022", "Loans 2023", "Visits 2023"], [7, 1200, 7]), {"year": "2023"}),
        (wide(["2010-11", "2011-12"], [7, 1200]), {"year": "2011-12"}),
        (wide(["Adult", "Junior", "Total"], [700, 500, 1200]), {}),
        (wide(["Books", "Mag", "Total"], [700, 500, 1200]), {}),
        (wide(["FY22", "FY23"], [7, 1200]), {"year": "2023"}),
        (",2024,,2023, / " + wide(["Adult", "Total"] * 2, [5, 7, 700, 1200]), {"year": "2023"}),
        (",Q1,,Q2, / " + wide(["Loans", "Visits"] * 2, [200, 7, 400, 7]), {}),
        ("Month,A,B,Total / Jan 2023,50,100,150 / Feb 2023,150,300,450 / Total,200,400,600", {}),
        ("Library,A,B,TOTAL / GATE_COUNT,7,8,15 / CIRCULATION,1200,2400,3600", {}),
        (long("Measure,Value", ["Loans", "Members", "Renewals"], [1200, 7, 7]), {}),
        (long("Collection,Loans", ["Circulation", "Reserve"], [700, 500]), {}),
        (long("Type,Circulation", ["Adult", "Junior", "Renewals"], [700, 500, 7]), {}),
        ("Library,H1,H2 / A,1200*,CLOSED / B,1199.85,1200", {}),
        ("Library,2023 / A,1200 / B,2400 / Circulation,7", {}),
        ("Library,Loans / A,1200 / B,2400 / Systemwide,3600", {}),
        (wide(["Adult", "Junior"], [700, 500]), {"columns": {"checkouts": ["Adult", "Junior"]}}),
        (long("Year,Month,Loans", ["2022,1", "2023,1", "2023,2"], [7, 50, 150]), {"year": "2023"}),
        (long("Quarter,Year,Loans", ["4,2022/23", "1,2023/24"], [7, 300]), {"year": "2023/24"}),
        (long("Month,Loans", ["2022-10", "2022-11", "2023-01"], [100] * 3), {}),
        (long("Audience,Loans", ["Adult", "Junior", "All"], [700, 500, 1200]), {}),
        (
            long(
                "Count start,Count end,Type,Loans",
                [
                    f"2023-{half},{kind}"
                    for half in ("01-01,2023-06-30", "07-01,2023-12-31")
                    for kind in "xy"
                ],
                [300] * 4,
            ),
            {},
        ),
        ("_id,Library,Loans / 1,B,2400 / 2,A,1200 / 3,All libraries,3600", {}),
    ],
)
def test_other_layouts_give_the_same_year(read, text, keywords):
    assert figures(read(text, **keywords)) == EXPECTED


def test_a_row_that_is_the_sum_of_the_others_is_no_branch(read):
    rows = "Library,Loans,Total Collection / A,11,5 / B,20,6 / C,40,7 / Service,{},18"
    assert figures(read(rows.format(71), None)) == {"A": (11, 5), "B": (20, 6), "C": (40, 7)}
    assert figures(read(rows.format(72), None))["Service"] == (72, 18)


def test_a_position_is_for_the_file_that_needs_it(read):
    lent, held = (
        "Loans,Library,Library / 1200,x,A / 2400,y,B",
        "Library,copies,n / A,500,1 / B,1000,2",
    )
    assert figures(read(lent, held, columns={"branch": ["#3"]})) == EXPECTED


def test_part_of_a_year_is_scaled_and_says_so(read):
    draft = read(wide(["2023-01", "2023-02", "2023-03"], [100] * 3))
    assert any("cover 3 months, so they are multiplied by 4" in note for note in draft.assumptions)


@pytest.mark.parametrize(
    "stock",
    [
        long("Type,Items", ["Novels", "Comics"], [200, 300]),
        long(
            "Count date,Type,Items", ["2023-01-31,x", "2023-12-15,x", "2023-12-15,y"], [9, 200, 300]
        ),
        long("Count date,Type,Items", ["2023-11-01,x", "2023-12-15,y"], [200, 300]),
        long("As of,Items", ["2021-01-05", "2024-01-05", "2025-01-05"], [9, 500, 9]),
        wide(["2022", "2023", "2024"], [9, 500, 9]),
        wide(["Jan", "Feb", "Mar"], [9, 9, 500]),
    ],
)
@pytest.mark.parametrize("year", [None, "2023"])
def test_stock_adds_up_by_type_and_not_by_date(read, stock, year):
    assert figures(read(wide(["2023"], [1200]), stock, year=year)) == EXPECTED


def test_one_file_by_month_has_both_figures(read):
    text = "Library,Month,Loans,Items / A,Jan,50,9 / A,Feb,150,500 / B,Jan,200,9 / B,Feb,200,1000"
    assert figures(read(text, None)) == EXPECTED


@pytest.mark.parametrize(
    "texts",
    [
        (wide(["2023 Q1", "2023 Q2"], [200] * 2), wide(["Q3 2023", "Q4 2023"], [400] * 2)),
        (long("Date,Loans", ["2023-01-01"], [50]), long("Date,Loans", ["2023-02-01"], [150])),
    ],
)
def test_files_of_different_periods_are_one_year(write, uncalibrated, texts):
    *parts, held = write(a=texts[0], b=texts[1], held=COPIES).values()
    assert figures(fit_totals(parts, held, LibraryChoices())) == EXPECTED


@pytest.mark.parametrize(
    ("lent", "held", "locations"),
    [
        ("Code,Loans / a,1200 / old,400 / b,2000", "ID,Name,Items / a,A,500 / b,B,1000", "old,b"),
        ("Library,Loans / A,1200 / B,2400", "Library,Items / A,500 / B,900 / Stack,100", "Stack,B"),
        ("ID,Name,Loans / a,A,1200 / x,B,400 / b,B,2000", "ID,Items / a,500 / b,1000", None),
        ("ID,Name,Loans / a,A,1200 / b,B,400 / b,New B,2000", "ID,Items / a,500 / b,1000", None),
        ("ID,Name,Loans / 1,A,1200 / 2,B*,2400", "ID,Name,Items / 1,B,1000 / 2,A,500", None),
    ],
)
def test_a_branch_that_is_written_two_ways_is_one(read, lent, held, locations):
    assert figures(read(lent, held, locations and f"location,branch / {locations}")) == EXPECTED


@pytest.mark.parametrize(
    ("lent", "held", "message"),
    [
        (wide(["2022-01", "2023-06"], [1, 1]), COPIES, "pass --year, one of 2022, 2023"),
        (wide(["2022", "2023"], [1, 1]), None, "pass --year.*--collection FILE.*--turnover"),
        (wide(["Adult", "Junior"], [1, 1]), COPIES, "repeat the flag for columns that add up"),
        ("Library,Type,Loans / A,x,1 / ,y,1 / B,x,1 / ,y,1", COPIES, "row 3.*on every row"),
        ("Library,Loans / A,1 / A,2", COPIES, "row 3: 'A' is listed twice"),
        (wide(["Jan", "Febuary", "Mar"], [1, 1, 1]), COPIES, "'Febuary' stands among the months"),
        (wide(["Total", "Total"], [1, 2]), COPIES, "several columns are named 'Total'"),
        (wide(["Loans"], [1]), long("Snapshot,Items", ["Spring", "Fall"], [1, 1]), "not a year"),
        (long("Month,Loans", ["Jan", "Smarch"], [1, 1]), COPIES, "row 3.*'Smarch' is not a year"),
        (wide(["2023"], [1]), long("Taken,Items", ["2022", "2023"], [1, 1]), "'period=Taken'"),
    ],
)
def test_what_cannot_be_added_up_is_refused(read, lent, held, message):
    with pytest.raises(InputError, match=message):
        read(lent, held)


def test_the_receipt_counts_rows_and_shows_no_other_columns_cells(read):
    labels = ["2022,Secret 1", "2023,Secret 1", "2023,Secret 2"]
    receipt = read(long("Year,Clerk,Loans", labels, [7, 600, 600]), year="2023").tables[0].receipt
    assert (receipt.rows, receipt.used) == (6, 4)
    assert receipt.columns == {"branch": "Library", "year": "Year", "checkouts": "Loans"}
    assert receipt.guesses == ["A branch's rows for each 'Clerk' are added up."]
    assert "Secret" not in str(receipt)


def test_newcastles_months_with_no_stock(shared_data, uncalibrated):
    path = shared_data / "newcastle_monthly_issues.csv"
    draft = fit_totals(path, None, LibraryChoices(), year="2019", turnover=4)
    lent = pd.read_csv(path, index_col=0).filter(like="2019").sum(axis=1)
    assert draft.observed.sum() == 344_576
    assert np.array_equal(draft.observed, lent[draft.branch_names])
    assert any("copies are assumed" in note for note in draft.assumptions)
