"""From a known library's Koha exports to a plan, whose promises must hold in that library."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import lendgym
from lendgym.baselines.library.plan_file import write_plan
from lendgym.eval.workers import Workers
from lendgym.plan.frontier import run, study
from tests.sparing import rough_yardsticks

pytestmark = pytest.mark.xdist_group("test_run")

EXAMPLE = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "make_library_exports.py"))
METRICS = ("usage", "browser_experience", "mean_wait", "transfers")
# How far a relative change may miss its promise, for error in the fit: a fifth of it, and this.
SLACK = (0.002, 0.002, 0.02, 0.01)
# Four branches with a copy each, and last in Koha's default order a store with copies to spare.
TRUTH = lendgym.LibrarySystem(
    demand=[0.06, 0.05, 0.04, 0.03, 0.02],
    hold_share=[0.55, 0.15, 0.45, 0.2, 0.3],
    desirability=np.linspace(0.3, 1, 60),
    copies=np.tile([1, 1, 1, 1, 5], (60, 1)),
    branch_names=list("ABCDE"),
)


@pytest.fixture(scope="module")
def exports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    EXAMPLE["make_exports"](folder, TRUTH)
    return folder


@pytest.mark.parametrize("holds", [("--holds", "holds.csv"), ()], ids=["with", "without"])
@rough_yardsticks(40)
def test_the_promised_changes_hold_in_the_true_library(cli, exports, monkeypatch, holds):
    monkeypatch.chdir(exports)
    monkeypatch.setattr(study, "SCREENING_PATRONS", 50_000)
    monkeypatch.setattr(run, "_points", lambda *_: [])
    monkeypatch.setattr(run, "_references", lambda _: (["pull"], []))
    monkeypatch.setattr(run, "write_results", lambda *_: None)
    files = ("--log", "checkouts.csv", "--inventory", "inventory.csv", *holds)
    assert cli("fit", "library", *files, "--out", "system.json")[0] == 0
    asked = study.Study({"system": "system.json"}, 8, fresh_seeds=6)
    findings = run.run_frontier(asked, f"plan{len(holds)}", Workers(1))
    assert findings.found and len(findings.checks) == (1 if holds else 6)

    write_plan("plan.csv", asked.params.system, findings.plan)
    truth = {"system": TRUTH, "titles": "all"}
    now, planned = (
        lendgym.evaluate(study.QUEUE_ID, policy, range(100, 140), **truth).mean()
        for policy in ("fixed-order", "plan.csv")
    )
    change = planned / now - 1
    assert change["usage"] > 0 < change["browser_experience"] and change["mean_wait"] <= 0.1
    for metric, slack in zip(METRICS, SLACK, strict=True):
        promised = [pair.relative(metric) for pair in findings.checks.values()]
        slack += max(map(abs, promised)) / 5
        assert min(promised) - slack <= change[metric] <= max(promised) + slack, metric
