import numpy as np
import pandas as pd
import pytest

from lendgym.errors import InputError
from lendgym.plan.fit.library import LibraryChoices, fit_totals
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
    with pytest.raises(InputError, match="pass --year, one of 2022, 2023"):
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


def test_a_tiny_busy_outlet_is_named_and_leaves_the_branches_alone(tmp_path):
    path = tmp_path / "totals.csv"
    path.write_text("Library,Loans,Items\nA,30000,10000\nB,22000,7500\nC,15000,6000\nDesk,3000,4")
    fit = fit_totals(path, None, LibraryChoices(), titles=1500)
    assert fit.simulated[:3] == pytest.approx([30_000, 22_000, 15_000], rel=0.02)
    assert not fit.misses
    assert fit.system.demand[3] < fit.system.demand[0]
    assert any("Not fitted" in note and "Desk lent more per" in note for note in fit.departures)


def test_barnets_half_year_by_quarter_and_type(shared_data):
    paths = shared_data / "barnet_loans.csv", shared_data / "barnet_stock.csv"
    fit = fit_totals(*paths, LibraryChoices())
    branches = fit.branches().set_index("branch")
    loans, stock = (pd.read_csv(path).groupby("Library name").sum() for path in paths)
    assert np.allclose(branches["observed"], 0.3 * 2 * loans["Loans"][branches.index])
    assert np.allclose(branches["copies"], 0.3 * stock["Items"][branches.index], atol=0.51)
    ordinary = stock.index[stock["Items"] > 9000]
    assert len(ordinary) == 15
    assert branches["error"][ordinary].abs().max() < 0.02
    assert not fit.misses
