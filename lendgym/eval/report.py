"""A leaderboard's files: every episode, the rows with what made them, and pages to read."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from lendgym.eval.latex import latex
from lendgym.eval.layout import across_table, markdown, standing_table
from lendgym.eval.page import data_url, render_page
from lendgym.eval.plots import overview_picture, standing_picture
from lendgym.eval.provenance import parameters_of, versions
from lendgym.eval.standings import Standing, across
from lendgym.files import csv_text, plain, write_atomically, write_document

FORMAT_VERSION = 1


def as_document(standings: Sequence[Standing]) -> dict[str, Any]:
    scenarios = [
        {
            "env": standing.contest.env_id,
            "scenario": standing.contest.scenario,
            "about": standing.contest.problem.caption(),
            "settings": standing.contest.settings,
            "parameters": parameters_of(standing.contest.problem),
            "seeds": len(standing.contest.seeds),
            "rows": standing.rows,
        }
        for standing in standings
    ]
    return {"versions": versions(), "scenarios": scenarios, "across_scenarios": across(standings)}


def write_report(folder: Path, standings: Sequence[Standing]) -> dict[str, Any]:
    document = as_document(standings)
    write_document(folder / "leaderboard.json", "leaderboard", FORMAT_VERSION, document)

    episodes = pd.concat([standing.episodes() for standing in standings], ignore_index=True)
    episodes["format_version"] = FORMAT_VERSION
    rows = episodes.itertuples(index=False)
    write_atomically(folder / "episodes.csv", csv_text(list(episodes.columns), rows))

    tables = [standing_table(standing) for standing in standings]
    summary = [across_table(rows)] if (rows := document["across_scenarios"]) else []
    write_atomically(folder / "leaderboard.md", "\n".join(map(markdown, tables + summary)))
    write_atomically(folder / "leaderboard.tex", "\n".join(map(latex, tables + summary)))
    write_atomically(folder / "leaderboard.png", overview_picture(standings))

    sections = [
        {
            "table": table,
            "picture": data_url(standing_picture(standing)),
            "parameters": json.dumps(plain(scenario["parameters"]), ensure_ascii=False),
        }
        for table, standing, scenario in zip(tables, standings, document["scenarios"], strict=True)
    ]
    fields = {"sections": sections, "summary": summary, "versions": document["versions"]}
    write_atomically(folder / "report.html", render_page("lendgym.eval", "report.html", **fields))
    return document
