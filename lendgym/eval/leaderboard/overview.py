"""The one screen on which the plain leaderboard of every problem ends."""

from collections.abc import Sequence

from lendgym.envs.registry import PROBLEMS
from lendgym.eval.layout import Table
from lendgym.eval.leaderboard.comparison import helper_of
from lendgym.eval.leaderboard.jobs import FAILED
from lendgym.eval.leaderboard.ranking import Ranking
from lendgym.eval.leaderboard.tables import best_agent, relative_lead
from lendgym.wording import name_some

FIRST = ("library", "rental", "reservations")
CAPTION = "Leads are shares of the rule's total reward. A tie is too close to call at 95%."
HELPED = "* It started from a rule or sees its estimates, and may owe it most of the lead."
NOTES = (
    "The best rule is often one that we added or tuned. The tables above name each.",
    "A higher reward can leave someone worse off: see the limits in README.md.",
    "This quick board has few seeds and fewer rules. --full takes many minutes.",
    "The manual starts at docs/index.md, and docs/leaderboard.md explains the tables.",
)


def overview_table(rankings: Sequence[Ranking]) -> Table:
    current = sorted((each for each in rankings if not each.successor), key=_place)
    rows = [*map(_row, current)]
    notes = [HELPED] if any(row[1].endswith("*") for row in rows) else []
    failed = {row["policy"]: 0 for each in current for row in each.rows if row["status"] == FAILED}
    if failed:
        notes.append(f"Failed on some problem, and so left out there: {name_some(failed, 3)}")
    header = ["problem", "best agent", "vs paper's rule", "", "vs best rule", ""]
    title = "In short: trained agents against rules, on the same episodes"
    return Table(title, CAPTION, header, rows, (0, 1, 3, 5), (*notes, *NOTES))


def _place(ranking: Ranking) -> int:
    family = PROBLEMS.get(ranking.comparison.env_id, "").partition("_")[0]
    return FIRST.index(family) if family in FIRST else len(FIRST)


def _row(ranking: Ranking) -> list[str]:
    agent = best_agent(ranking)
    row = [
        ranking.comparison.env_id,
        agent.name + "*" * bool(helper_of(agent)) if agent else "none",
    ]
    for rule in (ranking.paper, ranking.best):
        lead, verdict = relative_lead(ranking, agent.name, rule) if agent and rule else ("", "")
        row += [lead.partition(" ")[0], verdict]
    return row
