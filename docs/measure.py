"""Measure afresh, and write the pages in docs/results: python docs/measure.py [PAGE ...]"""

import argparse
import platform
import re
import subprocess
import sys
from pathlib import Path

from lendgym.envs.core.machine import usable_cores
from lendgym.eval.layout import markdown
from lendgym.eval.leaderboard import plan_comparisons, rank
from lendgym.eval.leaderboard.across import across
from lendgym.eval.leaderboard.plots import overview_picture
from lendgym.eval.leaderboard.ranking import Ranking
from lendgym.eval.leaderboard.report import write_json
from lendgym.eval.leaderboard.tables import ranking_table, summary_tables
from lendgym.eval.provenance import versions
from lendgym.eval.reproduce import claims_table, headline, reproduce, reproductions
from lendgym.eval.workers import Workers

DOCS = Path(__file__).parent
BOARDS = DOCS.parent / "runs" / "boards"
INTRODUCTIONS = {
    "leaderboard": (
        "Leaderboard results",
        "These are the tables of `lendgym leaderboard --full`. "
        "[Reading the leaderboard](../leaderboard.md) explains them.",
    ),
    "agents": (
        "Agents on fresh seeds",
        "These are the tables of `python benchmarks/agents.py`. Each lead is a share of the rule's "
        "return, with its 95% interval over seeds and three training runs. The full leaderboard "
        "names the best agent, and the baselines that play here: all that it could not call worse "
        "than the best, and the paper's best. "
        "[Reading the leaderboard](../leaderboard.md#how-the-agents-fare) comments on it.",
    ),
    "generalist": (
        "Agents on unseen instances",
        "These are the tables of `lendgym leaderboard --instances test`. "
        "[One agent for many instances](../generalist.md) explains them.",
    ),
    "reproductions": (
        "The papers' figures",
        "These are the tables of `lendgym reproduce`. "
        "[Checking the papers](../reproductions.md) explains them, and names the sources.",
    ),
    "speed": (
        "Speed results",
        "These are the tables of `python benchmarks/speed.py`. "
        "[Speed](../speed.md) says how they are timed.",
    ),
}


def leaderboard(docs: Path, is_trial: bool) -> str:
    """The summaries, then every scenario. The README's picture is of the plain leaderboard."""
    plain, full = (board(is_full, is_trial) for is_full in (False, True))
    (docs / "leaderboard.png").write_bytes(overview_picture(plain))
    for row in (row for each in full for row in each.rows if row["status"] == "failed"):
        print("{policy} failed on {env} {scenario}: {note}".format(**row), file=sys.stderr)
    tables = [*summary_tables(full, across(full)), *map(ranking_table, full)]
    return "\n".join(map(markdown, tables))


def board(is_full: bool, is_trial: bool) -> list[Ranking]:
    """Its JSON stays in `BOARDS`, for the page of agents and for benchmarks/plain_board.py."""
    env_id, field = None, {}
    if is_trial:
        env_id, field = "ReservationAdmission-v0", {"policies": ["mean"], "seeds": 10}
    with Workers(1 if is_trial else None) as workers:
        rankings = rank(plan_comparisons(env_id, None, {}, is_full, **field), workers)
    if not is_trial:
        write_json(BOARDS / ("full" if is_full else "plain"), rankings)
    return rankings


def agents(docs: Path, is_trial: bool) -> str:
    return "" if is_trial else benchmark("agents.py", str(BOARDS / "full"))


def claims(docs: Path, is_trial: bool) -> str:
    chosen = reproductions(["rental-examples"] if is_trial else [])
    with Workers(1 if is_trial else None) as workers:
        found = reproduce(chosen, workers, lambda done, total: None)
    tables = [markdown(claims_table(*pair)) for pair in found.items()]
    return "\n".join([" ".join(headline(found)) + "\n", *tables])


def benchmark(script: str, *arguments: str) -> str:
    command = [sys.executable, str(DOCS.parent / "benchmarks" / script), *arguments]
    tables = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return re.sub(r"(?m)^### ", "## ", tables)


def generalist(docs: Path, is_trial: bool) -> str:
    return "" if is_trial else benchmark("generalist.py")


def speed(docs: Path, is_trial: bool) -> str:
    return benchmark("speed.py", *(["loss_queue"] if is_trial else []))


def machine() -> str:
    details = Path("/proc/cpuinfo")
    model = details.exists() and re.search(r"model name\s*: (.*)", details.read_text())
    software = ", ".join(f"{name} {version}" for name, version in versions().items())
    processor = model[1] if model else platform.machine()
    return f"The machine was {processor} (cores used: {usable_cores()}), with {software}."


def write_page(docs: Path, name: str, tables: str) -> None:
    title, introduction = INTRODUCTIONS[name]
    command = "leaderboard agents" if name == "agents" else name
    note = f"`python docs/measure.py {command}` writes this whole page."
    page = docs / "results" / f"{name}.md"
    page.parent.mkdir(exist_ok=True)
    text = f"# {title}\n\n{introduction}\n{machine()}\n{note}\n\n{tables.rstrip()}\n"
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    measures = {
        "leaderboard": leaderboard,
        "agents": agents,
        "generalist": generalist,
        "reproductions": claims,
        "speed": speed,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", choices=[*measures, "all"], default="all")
    parser.add_argument("--trial", type=Path, metavar="DIR", help="measure a little, into DIR")
    given = parser.parse_args()
    folder = given.trial or DOCS
    folder.mkdir(parents=True, exist_ok=True)
    for page in measures if "all" in given.pages else given.pages:
        write_page(folder, page, measures[page](folder, bool(given.trial)))
