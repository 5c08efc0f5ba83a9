from datetime import date

import numpy as np
import pytest

from lendgym import LibrarySystem
from lendgym.errors import InputError
from lendgym.plan.fit.library import LibraryChoices, fit_exports
from lendgym.plan.fit.library.exports import without_chance
from lendgym.plan.fit.results import poor_fit
from lendgym.tables import ReadOptions
from tests.plan.fit.known_log import write_exports


def patrons(system):
    return 365 * system.demand * system.desirability.sum()


def test_a_known_system_is_recovered_though_many_patrons_found_no_copy(tmp_path):
    rng = np.random.default_rng(0)
    truth = LibrarySystem(
        demand=np.linspace(0.1, 0.2, 9),
        hold_share=np.linspace(0.5, 0.2, 9),
        desirability=rng.uniform(0.05, 0.6, 600),
        copies=rng.integers(1, 4, (600, 9)) * (rng.random((600, 9)) < 0.7)
        + np.eye(9, dtype=int)[0],
    )
    fit = fit_exports(*write_exports(truth, tmp_path), LibraryChoices())

    assert np.median(fit.observed / patrons(truth)) < 0.8, "counting checkouts would do"
    assert np.median(np.abs(patrons(fit.system) / patrons(truth) - 1)) < 0.05
    assert np.median(np.abs(fit.system.hold_share / truth.hold_share - 1)) < 0.05
    assert np.corrcoef(fit.system.desirability, truth.desirability)[0, 1] > 0.9
    assert np.array_equal(fit.system.copies, truth.copies)
    assert fit.median_error < 0.05
    assert not any("Seasonality" in note or "Moving" in note for note in fit.departures)


def test_counts_keep_their_true_spread_once_chance_is_taken_out():
    rng = np.random.default_rng(0)
    means = rng.gamma(2.0, 1.0, 20_000)
    counts = rng.poisson(means)
    steadied = without_chance(counts, np.ones(len(counts)))
    assert steadied.min() > 0
    assert steadied.sum() == pytest.approx(counts.sum())
    # The variance of 20,000 such counts, 4, has a standard error of 0.06.
    assert steadied.var() == pytest.approx(means.var(), abs=0.2)


@pytest.fixture
def fit(write):
    def fit(log, inventory=None, choices=None, locations=None, **keywords):
        paths = write(log=log, inventory=inventory, locations=locations)
        return fit_exports(choices=choices or LibraryChoices(), **paths, **keywords)

    return fit


def dropped(fit):
    return {d.reason: d.rows for receipt in fit.receipts for d in receipt.dropped}


# In each, A owns two copies and lends twice, and B owns one and lends once, over 2023.
EXPORTS = {
    "koha": (
        "datetime,branch,type,itemnumber,borrowernumber / 2023-01-01 10:00:00,A,issue,1,777 / "
        "2023-02-01 10:00:00,A,renew,1,777 / 2023-03-01 10:00:00,B,return,1,777 / "
        "2023-06-01 10:00:00,A,issue,2,777 / 2023-12-31 10:00:00,B,issue,3,777",
        "itemnumber,biblionumber,homebranch,holdingbranch,location,withdrawn / "
        "1,10,A,B,FIC,0 / 2,10,A,A,FIC,0 / 3,11,B,B,FIC,0 / 4,11,B,B,FIC,2",
    ),
    "sierra": (
        "transaction_gmt,op_code,bib_record_id,item_location_code / 2023-01-01 10:00-05,o,10,A / "
        "2023-01-01 10:00:01-05,f,10,A / 2023-02-01 10:00:00-05,r,10,A / "
        "2023-03-01 10:00:00-05,nb,10,A / 2023-06-01 10:00:00-04,o,10,A / "
        "2023-12-31 10:00:00-05,o,11,B",
        "RECORD #(BIBLIO),RECORD #(ITEM),LOCATION / 10,1,A / 10,2,A / 11,3,B",
    ),
    "evergreen": (
        "xact_start,circ_lib,target_copy,desk_renewal,opac_renewal,parent_circ,usr / "
        "2023-01-01,A,1,f,f,,777 / 2023-02-01,A,1,f,t,,777 / 2023-03-01,A,1,f,f,5,777 / "
        "2023-06-01,A,2,f,f,,777 / 2023-12-31,B,3,f,f,,777",
        "copy id,record,circ_lib,owning_lib,deleted / 1,10,A,B,f / 2,10,A,B,f / 3,11,B,B,f / "
        "4,11,B,B,t",
    ),
    "polaris": (
        "TranClientDate,OrganizationID,TransactionTypeID,ItemRecordID,Renewal / "
        "1/1/2023,A,6001,1, / 2/1/2023,A,6001,1,1 / 3/1/2023,A,6002,1, / 6/1/2023,A,6001,2, / "
        "12/31/2023,B,6001,3,",
        "ItemRecordID,AssociatedBibRecordID,AssignedBranchID / 1,10,A / 2,10,A / 3,11,B",
    ),
    "seattle": (
        "date,BibNumber,branch / 2023-01-01,10,a / 2023-06-01,10,a / 2023-12-31,11,b",
        "BibNum,Title,ItemLocation,ReportDate,ItemCount / 10,X,A,08/01/2023,5 / "
        "10,X,A,09/01/2023,2 / 11,X,B,09/01/2023,1",
    ),
    "events without an inventory": (
        "isbn,date,issuedate,branch,item / 10,01/01/2023 10:00,01/01/2023 10:00,A,1 / "
        "10,01/01/2023 15:00,01/01/2023 10:00,A,1 / 10,02/03/2023 10:00,,B,1 / "
        "10,01/06/2023 10:00,01/06/2023 10:00,A,2 / 11,31/12/2023 10:00,31/12/2023 10:00,B,3",
        None,
    ),
}
YEAR = {"start": date(2023, 1, 1), "end": date(2023, 12, 31)}


@pytest.mark.parametrize("name", EXPORTS)
def test_each_systems_exports_give_the_same_library(fit, name):
    result = fit(*EXPORTS[name], **YEAR)
    assert result.system.branch_names == ("A", "B")
    assert result.system.copies.tolist() == [[2, 0], [0, 1]]
    assert result.observed.tolist() == [2, 1]
    assert result.receipts[-1].used == 3


def test_a_filled_hold_marks_its_checkout(fit):
    result = fit(*EXPORTS["sierra"], **YEAR)
    assert result.system.hold_share[0] > 0 == result.system.hold_share[1]
    assert any("Pickup branch unknown" in note for note in result.departures)


def test_unmatched_and_stray_rows_are_counted_and_locations_join(fit):
    log = "date,title,branch / " + " / ".join(f"2023-01-{day:02},007,Main" for day in range(1, 11))
    log += " / 1923-01-05,7,Main / 2023-01-05,99,Main / 2023-01-05,7,Web / ,7,Main"
    result = fit(
        log,
        "title,branch,copies / 7,mnfic,4 / 7,mnjuv,5",
        locations="location,branch / mnfic,Main / mnjuv,Main",
    )
    assert result.system.copies.tolist() == [[9]]
    assert result.observed.tolist() == [365]
    assert list(dropped(result).values()) == [1, 1, 1, 1]
    assert [d.examples for d in result.receipts[1].dropped[2:]] == [["99"], ["Web"]]


def test_where_names_a_librarys_own_word_for_a_checkout(fit):
    log = "date,title,branch,action / 2023-01-01,1,A,UITLEEN / 2023-01-01,1,A,INNAME"
    inventory = "title,branch / 1,A"
    with pytest.raises(InputError, match="--where 'action=VALUE"):
        fit(log, inventory)
    choices = LibraryChoices(reading=ReadOptions(where={"action": ["uitleen"]}))
    assert fit(log, inventory, choices).receipts[1].used == 1


def test_a_stated_hold_share_is_a_share_of_checkouts(fit):
    log = "date,title,branch / 2023-01-01,1,A / 2023-01-01,1,B"
    inventory = "title,branch,copies / 1,A,50 / 1,B,50 / 2,A,1"
    result = fit(log, inventory, LibraryChoices(hold_share=0.4), min_branches=2, **YEAR)
    assert result.system.titles == 1
    # With no empty shelf the two shares agree; a hundred simulated years leave an error of 0.03.
    assert result.system.hold_share == pytest.approx(0.4, abs=0.1)
    assert "40% of every branch's checkouts, as stated" in " ".join(result.system.notes)


def test_more_lending_than_the_copies_allow_is_reported(fit):
    log = "date,title,branch,item / " + " / ".join(
        f"2023-01-{day:02},1,A,1" for day in range(1, 29, 3)
    )
    result = fit(log)
    assert "A lent more per copy than 21-day loans allow" in result.misses[0]
    assert poor_fit(result.system) == [f"Take care. The fit misses its data. {result.misses[0]}"]
    assert not poor_fit(
        result.system.replace(notes=["Waits: a little longer.", *result.departures])
    )
    notes = " ".join(result.departures)
    assert "Too few copies" in notes
    assert "Short loans: 100%" in notes


@pytest.mark.parametrize(
    ("log", "inventory", "message"),
    [
        ("date,title,branch / 2023-01-01,1,A", None, "pass --inventory"),
        ("date,isbn,branch / 2023-01-01,1,A", "title,branch / 1,A", "share no record number"),
        ("date,title,branch / 2023-01-01,2,A", "title,branch / 1,A", "not in the inventory"),
        ("title,branch / 1,A", "title,branch / 1,A", "no 'date' column"),
        ("date,title,branch / 2023-01-01,1,A", "title,branch,copies / 1,A,-1", "row 2.*below 0"),
    ],
)
def test_files_that_cannot_be_fitted_say_why(fit, log, inventory, message):
    with pytest.raises(InputError, match=message):
        fit(log, inventory)
