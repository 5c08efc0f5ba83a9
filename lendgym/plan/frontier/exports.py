"""The files that a finished run leaves."""

from pathlib import Path

from lendgym.baselines.library.plan_file import EVERGREEN, KOHA, SIERRA, write_plan
from lendgym.files import write_atomically, write_document
from lendgym.plan.frontier import software
from lendgym.plan.frontier.findings import Findings
from lendgym.plan.frontier.folder import FORMAT_VERSION, SUMMARY
from lendgym.plan.frontier.report import render_report

REPORT, PLAN = "report.html", "plan.csv"


def settings_files(findings: Findings) -> dict[str, str]:
    """The text of each, by name. Unless the software was named, Sierra's goes with Koha's."""
    study, tier = findings.study, findings.plan.tier
    names, judged = study.params.system.branch_names, findings.plan.software
    if judged == EVERGREEN:
        return {"evergreen.csv": software.evergreen_table(names, tier)}
    if judged == SIERRA:
        return {"sierra.csv": software.sierra_table(names, tier)}
    files = {f"{KOHA}.txt": software.koha_line(names, tier) + "\n"}
    if study.software is None:
        tiers = software.plan_in(SIERRA, findings.plan.reserve, findings.ranks, study.practice).tier
        files["sierra.csv"] = software.sierra_table(names, tiers)
    return files


def write_results(folder: Path, findings: Findings) -> None:
    system, plan = findings.study.problem.system, findings.plan
    for point in (*findings.frontier, *findings.uniform):
        write_plan(folder / "points" / f"{point.name}.csv", system, point.plan)
    if findings.found:
        write_plan(folder / PLAN, system, plan)
        for name, text in settings_files(findings).items():
            write_atomically(folder / name, text)
    else:
        write_plan(folder / "points" / "nearest.csv", system, plan)
    write_atomically(folder / REPORT, render_report(findings))
    write_document(folder / SUMMARY, "frontier", FORMAT_VERSION, findings.summary())
