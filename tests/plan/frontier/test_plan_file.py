import csv

import numpy as np
import pytest

import lendgym
from lendgym.baselines.library.plan_file import Plan, read_plan, write_plan
from lendgym.errors import InputError, NotApplicableError
from tests.plan.frontier.conftest import AWKWARD, village

PLAN = Plan(np.array([0, 0.125, 1, 0.07, 0.5, 1]), np.array([1, 1, 0, 2, 3, 3]))
LETTERS = village(names=list("ABCDEF"))
CLEAN = "branch,reserve,tier\nA,0,1\nB,0.125,1\nC,1,0\nD,0.07,2\nE,0.5,3\nF,1,3\n"


def test_awkward_names_stay_text_and_come_back(tmp_path):
    path = write_plan(tmp_path / "plan.csv", village(), PLAN)
    header, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
    assert header == ["branch", "reserve", "tier", "format_version"]
    assert [row[0] for row in rows] == [*AWKWARD[:2], "'=1+1", *AWKWARD[3:]]
    np.testing.assert_equal(read_plan(path, village()), PLAN)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").lower().encode("utf-16"),
        b"Plan\n\nTier,Branch,Reserve\n3,F,100%\n3,E,50%\n2,D,7%\n0,C,100%\n1,B,12.5%\n1,A,0%\n",
    ],
)
def test_a_plan_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "plan.csv").write_bytes(content)
    np.testing.assert_equal(read_plan(tmp_path / "plan.csv", LETTERS), PLAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("E,0.5,3\n", "", "no row for branch 'E'"),
        ("E,", "Z,", "row 6.*'Z' is not a branch"),
        ("E,", "a,", "row 6.*listed twice"),
        ("0.5", "50", "row 6.*above 1"),
        ("0.5", "", "row 6.*not a share"),
        ("0.5,3", "0.5,", "row 6.*not a tier"),
        ("0.5,3", "0.5,-1", "row 6.*below 0"),
        ("0.5,3", "0.5,1.5", "row 6.*whole number"),
        ("tier", "rank", "not a plan.*branch, reserve and tier"),
        ("tier\nA,0,1", "tier,format_version\nA,0,1,3", "upgrade"),
    ],
)
def test_a_faulty_plan_is_refused_with_its_row(tmp_path, old, new, message):
    (tmp_path / "plan.csv").write_text(CLEAN.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_plan(tmp_path / "plan.csv", LETTERS)


def test_evaluate_plays_the_plans_reserves_and_tiers(tmp_path):
    def holds_filled(share, tier, **settings):
        path = write_plan(tmp_path / "plan.csv", LETTERS, Plan([share] * 6, [tier] * 6))
        frame = lendgym.evaluate("LibraryHolds-v0", path, seeds=2, system=LETTERS, **settings)
        return frame["holds_filled"].sum()

    assert holds_filled(0, 1) > 0 == holds_filled(1, 1) == holds_filled(0, 0)
    with pytest.raises(NotApplicableError, match="sets the reserves itself"):
        holds_filled(0, 1, reserve=0.5)


def test_a_plan_can_page_the_pickup_branch_first(tmp_path):
    def years(policy):
        return lendgym.evaluate("LibraryHolds-v0", policy, seeds=3, system=LETTERS, titles="all")

    path = write_plan(tmp_path / "plan.csv", LETTERS, Plan([0] * 6, [1] * 6, True))
    assert years(path).equals(years("local-first"))
    path.write_text(path.read_text().replace("yes", "no"))
    assert years(path).equals(years("random"))


def test_koha_breaks_ties_by_the_rows_order_and_never_pages_an_unlisted_branch(tmp_path):
    rows = ["F,0,3,Koha", "E,0,3,", "D,0,0,", "C,0,1,", "A,0,7,", "B,0,1,"]
    (tmp_path / "plan.csv").write_text("\n".join(["branch,reserve,tier,software", *rows]))
    paging = read_plan(tmp_path / "plan.csv", LETTERS).paging
    assert paging.tier.tolist() == [5, 2, 1, 0, 4, 3]
    assert paging.pickup_first.tolist() == [True, True, True, False, True, True]


@pytest.mark.parametrize(
    ("cells", "message"),
    [("no,koha", "koha pages that branch first"), ("yes,alma", "not one of koha, evergreen")],
)
def test_a_plan_that_its_software_cannot_run_is_refused(tmp_path, cells, message):
    text = CLEAN.replace("tier\nA,0,1", f"tier,pickup_first,software\nA,0,1,{cells}")
    (tmp_path / "plan.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_plan(tmp_path / "plan.csv", LETTERS)
