import numpy as np
import pytest

from lendgym.errors import InputError
from lendgym.plan.fit.library import LibraryChoices
from lendgym.plan.fit.library.totals import fit_totals
from lendgym.tables import ReadOptions
from tests.plan.fit.known_log import simulate_checkouts

CIRCULATION = """Total Circulation,,,,
ID,Branch Name,Tier,2019,2018
N,North,NL,"400,000",1
S,South,NL,150000,1
E,East,DL,"250,000",1
W,Web,RA,9000000,1
,Grand Total,,9800000,4
"""
COLLECTION = """ID,Branch Name,Tier,2019,2018
E,East End,DL ,"80,000",1
S,South ,NL,60000,1
N,North,NL,100000,1
"""


@pytest.fixture
def files(tmp_path):
    texts = {"lent": CIRCULATION, "held": COLLECTION, "priority": "ID,Address\nS,1 High St\nX,2\n"}
    for name, text in texts.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return [tmp_path / f"{name}.csv" for name in texts]


def test_an_independent_simulation_meets_the_scaled_totals(files):
    choices = LibraryChoices(hold_share=0.3, groups=files[2])
    fit = fit_totals(*files[:2], choices, year="2019", scale=0.03)
    system = fit.system
    assert system.branch_names == ("North", "South", "East")
    assert system.groups == ("other", "priority", "other")
    assert system.copies.sum(axis=0).tolist() == [3000, 1800, 2400]
    assert system.copies.sum(axis=1).min() >= 1
    assert "synthetic" in system.notes[0]
    assert "0.03" in system.notes[0]

    _, _, branch, hold = np.array(list(simulate_checkouts(system, seed=1))).T
    totals = np.array([12_000, 4_500, 7_500])
    assert (np.abs(np.bincount(branch) - totals) < 4 * np.sqrt(totals)).all()
    assert hold.mean() == pytest.approx(0.3, abs=4 * np.sqrt(0.21 / totals.sum()))


def test_one_file_with_a_row_a_year_and_its_own_holds(tmp_path):
    path = tmp_path / "totals.csv"
    path.write_text(
        "Library;Year;Loans;Stock;Holds\nA;2022;1;1;0\nA;2023;900;300;0\nB;2023;600;200;600\n"
    )
    fit = fit_totals(path, None, LibraryChoices(), year="2023")
    assert fit.observed.tolist() == [900, 600]
    assert fit.system.hold_share.tolist() == [0, 1]
    with pytest.raises(InputError, match=r"row 3.*listed twice; --year"):
        fit_totals(path, None, LibraryChoices())


def test_the_year_must_be_one_of_the_files(files):
    for year in (None, "2020"):
        with pytest.raises(InputError, match="pass --year, one of 2019, 2018"):
            fit_totals(*files[:2], LibraryChoices(), year=year)


def test_torontos_ordinary_branches(shared_data):
    choices = LibraryChoices(
        groups=shared_data / "toronto_nia_branches.csv",
        group_name="NIA",
        reading=ReadOptions(where={"Tier": ["NL", "DL"]}),
    )
    fit = fit_totals(
        shared_data / "toronto_circulation_2012_2019.csv",
        shared_data / "toronto_collection_size_2012_2019.csv",
        choices,
        year="2019",
    )
    assert (fit.system.branches, fit.system.groups.count("NIA")) == (98, 31)
    assert fit.observed[0] == pytest.approx(0.02 * 562_590)
    assert fit.median_error < 0.05
