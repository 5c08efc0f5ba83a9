"""Write the README's figures from the pages in docs/results: python docs/headline.py"""

import re
from collections import Counter
from pathlib import Path

RESULTS = Path(__file__).with_name("results")
README = Path(__file__).parents[1] / "README.md"
RESERVATIONS = "ReservationAdmission-v0"
PROBLEMS = {
    "LibraryHolds-v0": "[library holds](docs/envs/library.md)",
    "RentalWithLoss-v0": "[rentals](docs/envs/rental.md)",
    RESERVATIONS: "[reservations](docs/envs/reservations.md)",
}
OUR_MODEL = "LibraryQueue"  # It has no paper to beat.
HEADER = ["problem", "our best agent", "over the paper's best policy", "over the strongest rule"]


def find(pattern: str, page: str) -> tuple[str, ...]:
    match = re.search(pattern, (RESULTS / page).read_text(encoding="utf-8"), re.MULTILINE)
    if not match:
        raise SystemExit(f"docs/results/{page} has nothing like {pattern!r}")
    return match.groups()


def table(page: str, heading: str) -> list[list[str]]:
    """The first one under a heading that starts so, with its header as the first row."""
    (text,) = find(rf"^## {heading}.*\n(?:[^|\n].*\n|\n)*?((?:\|.*\n)+)", page)
    header, _, *rows = (
        [cell.strip() for cell in line[1:-1].split("|")] for line in text.splitlines()
    )
    return [header, *rows]


def fresh_rows() -> list[list[str]]:
    """Each ends with the agent, the paper's best, the lead, the best baseline and the lead."""
    return table("agents.md", "On seeds from")[1:]


def default_row(rows: list[list[str]], env_id: str) -> list[str]:
    return next(row for row in rows if row[0].startswith(env_id))


def lead(rule: str, cell: str, verdict_on_board: str) -> str:
    """A lead counts only if the fresh seeds and the leaderboard's agree. A loss always counts."""
    share, margin, verdict = cell.split()
    if verdict == "tie" or (verdict == "better" and verdict_on_board != "better"):
        return f"a tie with `{rule}`"
    return f"**{share}** {margin} against `{rule}`"


def headline() -> str:
    rows = [HEADER, ["---"] * len(HEADER)]
    for env_id, problem in PROBLEMS.items():
        agent, paper, over_paper, best, over_best = default_row(fresh_rows(), env_id)[-5:]
        *_, on_paper, _, _, on_best = default_row(table("leaderboard.md", "Who beat whom"), env_id)
        agent = re.sub(r"[\w-]+(?=\)|$| \()", r"`\g<0>`", agent)
        rows.append(
            [problem, agent, lead(paper, over_paper, on_paper), lead(best, over_best, on_best)]
        )
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def overbooking() -> str:
    agent, paper = default_row(fresh_rows(), RESERVATIONS)[-5:-3]
    header, *rows = table("leaderboard.md", RESERVATIONS)
    failed = {row[0]: row[header.index("failed")] for row in rows}
    return (
        f"- A higher return can cost someone. In reservations, {failed[agent.split()[0]]} accepted "
        f"customers a season find no unit\n  under the agent, against {failed[paper]} under the "
        "paper's policy. In libraries, [some branches lose](docs/envs/library.md#results)."
    )


def tallies() -> str:
    rows = fresh_rows()
    verdicts = Counter(row[-3].split()[-1] for row in rows if row[-3] and OUR_MODEL not in row[0])
    leads = [(float(row[-1].split("%")[0]), row[-1].split()[-1]) for row in rows]
    most = max((share for share, verdict in leads if verdict == "better"), default=0)
    (every,) = find(r"beats every baseline in (\d+ of the \d+) open", "agents.md")
    agree, lenient = find(r"^(\d+ of \d+) published numbers agree\..*?(\d+) p", "reproductions.md")
    return (
        f"- On [fresh seeds](docs/results/agents.md), the best agent beats the paper's best policy "
        f"in {verdicts['better']} scenarios, ties in {verdicts['tie']}\n"
        f"  and loses in {verdicts['worse']}. It beats every rule in only {every} that are "
        f"[unsolved](docs/leaderboard.md#solved-and-open-scenarios),\n"
        f"  by {most:.1f}% at most. At worst it is {-min(leads)[0]:.1f}% behind.\n"
        f"{overbooking()}\n"
        f"- Of the papers' numbers that test a policy or a model, "
        f"[{agree} agree with ours](docs/results/reproductions.md).\n"
        f"  Another {lenient} agree, but a naive policy would meet them too."
    )


def refreshed(readme: str) -> str:
    for part in (headline, tallies):
        start, end = f"<!-- docs/headline.py: {part.__name__} -->", "<!-- end -->"
        before, rest = readme.split(start)
        readme = f"{before}{start}\n\n{part()}\n\n{end}{rest.split(end, 1)[1]}"
    return readme


if __name__ == "__main__":
    README.write_text(refreshed(README.read_text(encoding="utf-8")), encoding="utf-8")
