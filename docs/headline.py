"""Write the README's figures from the pages in docs/results: python docs/headline.py"""

import re
from pathlib import Path

RESULTS = Path(__file__).with_name("results")
README = Path(__file__).parents[1] / "README.md"
PROBLEMS = {
    "LibraryHolds-v0": "[library holds](docs/envs/library.md)",
    "LibraryQueue-v1": "[holds that queue](docs/envs/library_queue_v1.md)",
    "RentalWithLoss-v0": "[rentals](docs/envs/rental.md)",
    "ReservationAdmission-v0": "[reservations](docs/envs/reservations.md)",
}
HEADER = [
    "problem",
    "our best agent",
    "over the paper's best policy",
    "over the strongest baseline",
]


def find(pattern: str, page: str) -> tuple[str, ...]:
    match = re.search(pattern, (RESULTS / page).read_text(encoding="utf-8"), re.MULTILINE)
    if not match:
        raise SystemExit(f"docs/results/{page} has nothing like {pattern!r}")
    return match.groups()


def lead(rule: str, cell: str) -> str:
    share, margin, verdict = cell.split()
    if verdict == "tie":
        return f"a tie with `{rule}`"
    return f"**{share}** {margin} against `{rule}`"


def headline() -> str:
    """Each problem's first row is that of its default scenario."""
    rows = [HEADER, ["---"] * len(HEADER)]
    for env_id, problem in PROBLEMS.items():
        cells = find(rf"^\| {env_id} (.*) \|$", "agents.md")[0].split(" | ")
        agent, paper, over_paper, best, over_best = cells[-5:]
        agent = re.sub(r"[\w-]+(?=\)|$| \()", r"`\g<0>`", agent).replace("from", "helped by")
        rows.append([problem, agent, lead(paper, over_paper), lead(best, over_best)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def tallies() -> str:
    (paper,) = find(r"beats the paper's best policy in (.*)\.$", "agents.md")
    (every,) = find(r"beats every baseline in (.*)\.$", "agents.md")
    margin, behind = find(r"more than (\S+) behind a baseline in: (.*)", "agents.md")
    gaps = [float(gap) for gap in re.findall(r"\(-([\d.]+)%\)", behind)]
    losses = (
        f" It is over {margin} behind in {len(gaps)} scenarios, by up to {max(gaps):.1f}%."
        if gaps
        else ""
    )
    agree, lenient = find(
        r"^(\d+ of \d+) published numbers agree\..*?(\d+) pub", "reproductions.md"
    )
    return (
        f"- On [fresh seeds](docs/results/agents.md), the best agent beats the paper's best policy "
        f"in {paper} scenarios.\n  It beats every baseline in only {every}.{losses}\n"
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
