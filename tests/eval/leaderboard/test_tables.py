import json
import math
import re
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest
from matplotlib.figure import Figure

from lendgym.cli import output
from lendgym.envs.registry import PROBLEMS
from lendgym.eval.layout import Table, decimals_for, markdown
from lendgym.eval.leaderboard import plots
from lendgym.eval.leaderboard.across import across
from lendgym.eval.leaderboard.comparison import plan_comparison
from lendgym.eval.leaderboard.jobs import FAILED, SKIPPED, Result
from lendgym.eval.leaderboard.latex import latex
from lendgym.eval.leaderboard.overview import overview_table
from lendgym.eval.leaderboard.report import write_report
from lendgym.eval.leaderboard.tables import ranking_table, summary_tables
from tests.eval.leaderboard.made_up import LEVEL, NOISE, played, ranking_of

SOLVED = ranking_of(
    {"baseline rule": 18 + NOISE, "bound lp": 100 + LEVEL},
    {"rule": lambda problem: "theorem 1"},
    scenario="easy-v0",
)
RESULTS = {
    "custom broken": Result(FAILED, note="it raised"),
    "baseline weak": played(-20 + 2 * NOISE, fill_rate=0.25),
    "baseline rule": played(100 + NOISE, "threshold 2", fill_rate=0.5, invalid_actions=1.5),
    "baseline a": Result(SKIPPED, note="another mode"),
    "bound b": Result(SKIPPED, note="another mode"),
    "agent ppo": played([110 + NOISE] * 2, fill_rate=0.75, invalid_actions=2),
    "agent dcl": Result(SKIPPED, note="none fits"),
    "bound lp": 150 + LEVEL[:5],
}
OPEN = ranking_of(RESULTS)


def test_a_scenarios_table():
    assert ranking_table(OPEN) == Table(
        "Toy-v0, plain-v0",
        "3 units; 10 seeds; 95% intervals",
        ["policy", "return", "vs rule", "", "of bound", "fill rate", "µs a step"],
        [
            ["lp (bound)", "150.00 ±0.00", "+50.20 ±1.36", "", "", "", ""],
            ["ppo", "110.00 ±0.75", "+10.00 ±0.00", "better", "73.3%", "0.750", "2.5"],
            ["rule", "100.00 ±0.75", "", "best", "66.7%", "0.500", "2.5"],
            ["weak", "-20.00 ±1.51", "-120.00 ±0.75", "worse", "-13.3%", "0.250", "2.5"],
            ["broken", "failed", "", "", "", "", ""],
            ["dcl", "skipped", "", "", "", "", ""],
        ],
        (0, 3),
        (
            "Open: no proof, and the best policy is more than 1% below the bound",
            "Best return 110.00 (ppo), tightest bound 150.00 (lp), gap 26.7% ±0.7%",
            "lp: on the first 5 seeds",
            "ppo: 2.0 masked actions an episode",
            "rule: threshold 2; 1.5 masked actions an episode",
            "broken: it raised",
            "dcl: none fits",
            "b, a: skipped; another mode",
        ),
    )


def test_a_proven_policy_is_called_optimal_beside_its_share_of_the_bound():
    table = ranking_table(SOLVED)
    assert table.rows[1][4] == "18.0%, optimal"
    assert table.notes[0] == "Solved: rule is optimal: theorem 1"
    assert table.notes[1].endswith(", which shows only that the bound is loose")


def test_a_reason_that_several_rules_share_is_said_of_each():
    skipped = Result(SKIPPED, note="it needs a log")
    ranking = ranking_of({"baseline rule": NOISE, "baseline a": skipped, "baseline b": skipped})
    assert ranking_table(ranking).notes[-1] == "a, b: skipped; each needs a log"


def test_a_plain_table_names_the_slow_rows_that_it_leaves_out():
    def left_out(*policies, full=False, **field):
        return plan_comparison(
            "DynamicMatching-v0", None, {}, *policies, full=full, **field
        ).left_out

    assert {"alp-dual", "hindsight-pairs"} <= set(left_out())
    assert "alp-dual" not in left_out(also=["alp-dual"]) + left_out(["myopic"])
    assert left_out(full=True) == ()


@pytest.mark.parametrize(
    ("env_id", "scenario", "name", "applies"),
    [
        ("DynamicMatching-v0", "matchmaking-v0", "olp-random", False),
        ("DynamicMatching-v0", "ridesharing-v0", "olp-random", True),
        ("DynamicMatching-v0", "ridesharing-v0", "hindsight-pairs", False),
        ("GameStore-v0", "inventory-v0", "milp", False),
        ("GameStore-v0", "inventory-v0", "lagrangian", False),
        ("GameStore-v0", "featured-small-v0", "milp", True),
    ],
)
def test_a_slow_rule_is_named_only_where_it_applies(env_id, scenario, name, applies):
    ranking = ranking_of({"baseline rule": NOISE})
    ranking.comparison = plan_comparison(env_id, scenario, {}, full=False)
    assert (name in " ".join(ranking_table(ranking).notes)) == applies


def test_the_last_table_gives_the_lead_over_the_paper_and_over_the_best_rule():
    scores = {"baseline old paper": 40 + NOISE, "baseline new paper": 80 + NOISE}
    scores |= {"baseline rule ours": 100 + 2 * NOISE, "agent ppo ours": 100 + NOISE}
    ranking = ranking_of(scores | {"custom mine yours": 90 + NOISE})
    leads = ["new", "+25.00% ±0.00%", "better", "rule (ours)", "+0.00% ±0.75%", "tie"]
    assert summary_tables([ranking], [])[-1].rows == [["Toy-v0", "plain-v0", "ppo", *leads]]
    [mine] = (row for row in ranking.rows if row["policy"] == "mine")
    assert (mine["origin"], mine["paper_policy"], mine["paper_difference"]) == ("yours", "new", 10)
    assert [row[-1] for row in ranking_table(ranking).rows][2:] == ["yours", "paper", "paper"]


def test_a_superseded_problem_keeps_its_rows_and_leaves_the_totals():
    results = {"baseline rule": 99.9 + LEVEL, "agent ppo": 99 + LEVEL, "bound lp": 100 + LEVEL}
    old, new, other = (
        ranking_of(results, env_id=each)
        for each in ("LibraryQueue-v0", "LibraryQueue-v1", "Toy-v0")
    )
    assert ranking_table(old).title == "LibraryQueue-v0 (superseded), plain-v0"
    assert [each.rows[0]["superseded_by"] for each in (old, new)] == ["LibraryQueue-v1", ""]
    status = summary_tables([old, new, other], [])[0]
    assert (len(status.rows), status.caption[:13]) == (3, "2 of 2 solved")
    assert {row["scenarios"] for row in across([old, new, other])} == {2}


def test_the_overview_fits_one_screen_and_starts_with_the_library_rental_and_reservations(capsys):
    scores = {"baseline old paper": 80 + NOISE, "baseline rule ours": 100 + 2 * NOISE}
    scores |= {"agent ppo-plain ours": 99.9 + NOISE, "agent dcl ours": 90 + NOISE}
    rankings = [ranking_of(scores, env_id=each) for each in reversed(PROBLEMS)]
    rankings.append(ranking_of({"baseline rule ours": NOISE, "custom mine": Result(FAILED)}))
    with mock.patch("lendgym.eval.leaderboard.overview.helper_of", return_value="rule"):
        table = overview_table(rankings)
    first = ["LibraryQueue-v1", "LibraryHolds-v0", "RentalWithLoss-v0", "ReservationAdmission-v0"]
    assert [row[0] for row in table.rows[:4]] == first
    assert table.rows[0][1:] == ["ppo-plain*", "+24.88%", "better", "-0.10%", "tie"]
    assert table.rows[-1] == ["Toy-v0", "none", "", "", "", ""]
    output.show(table)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) < 24 and max(map(len, lines)) <= 80
    said = " ".join(lines)
    assert "* It started" in said and "there: mine" in said and "LibraryQueue-v0" not in said
    pages = re.findall(r"docs/\S+\.md", said)
    assert pages and all((Path(__file__).parents[3] / page).exists() for page in pages)


def test_one_seed_and_no_baseline_leave_cells_empty():
    table = ranking_table(ranking_of({"custom mine": [4.0]}))
    assert (table.caption, table.header[2]) == ("3 units; one seed, so no intervals", "")
    assert table.rows == [["mine", "4.000", "", "", "", "", "2.5"]]
    assert table.notes[1] == "Best return 4.000 (mine)"


@pytest.mark.parametrize(("mean", "shown"), [(1999, "1,999.0"), (2001, "2,001")])
def test_a_return_that_starts_with_one_gets_a_fifth_figure(mean, shown):
    assert ranking_table(ranking_of({"custom mine": [mean]})).rows[0][1] == shown


def test_the_summaries_over_scenarios():
    status, shares = summary_tables([SOLVED, OPEN], across([SOLVED, SOLVED]))
    assert status.caption.startswith("1 of 2 solved")
    assert status.rows == [
        ["Toy-v0", "easy-v0", "solved", "rule (optimal)", "18.00", "lp", "100.00", "82.0% ±0.8%"],
        ["Toy-v0", "plain-v0", "open", "ppo", "110.00", "lp", "150.00", "26.7% ±0.7%"],
    ]
    # Twenty signs have a mean within ±0.4 in 95.9% of resamples.
    assert shares.rows == [
        ["Toy-v0", "best baseline", "2", "2", "18.0% (17.6% to 18.4%)", ""],
        ["Toy-v0", "rule", "2", "2", "18.0% (17.6% to 18.4%)", "0.50 (0.50 to 0.50)"],
    ]
    shapes = [(len(table.header), table.text_columns) for table in (status, shares)]
    assert shapes == [(8, (0, 1, 2, 3, 5)), (6, (0, 1))]
    assert summary_tables([OPEN], []) == []


def test_every_file_says_which_scenarios_are_solved(tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "png", lambda figure: b"picture")
    write_report(tmp_path, [SOLVED, OPEN])
    for name in ("leaderboard.md", "leaderboard.tex", "report.html"):
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert all(words in text for words in ("rule is optimal: theorem 1", "1 of 2 solved"))
    document = json.loads((tmp_path / "leaderboard.json").read_text())
    easy, plain = document["scenarios"]
    assert (easy["scenario_status"], plain["scenario_status"]) == ("solved", "open")
    assert (easy["seeds"], easy["parameters"], document["format_version"]) == (10, {"units": 3}, 1)
    agent = pd.read_csv(tmp_path / "episodes.csv").query("policy == 'ppo'")
    assert agent["run"].tolist() == [0] * 10 + [1] * 10


def drawn(ranking):
    axes = Figure().subplots()
    plots._draw_differences(axes, ranking)
    names = [label.get_text() for label in axes.get_yticklabels()]
    return axes, names, [list(line.get_xdata()) for line in axes.lines]


def test_the_picture_shows_leads_as_shares_of_the_reference():
    axes, names, lines = drawn(OPEN)
    assert (names, axes.get_ylim()) == (["lp (bound)", "ppo", "rule", "weak"], (3.5, -0.5))
    assert lines[6:] == [pytest.approx([-1.20754, -1.19246], abs=1e-5), [-1.2], [0, 0]]
    assert [line.get_marker() for line in axes.lines[1:4:2]] == ["D", "o"]
    assert drawn(SOLVED)[1] == ["lp (bound)", "rule (optimal)"]
    axes, _, lines = drawn(ranking_of({"custom mine": 4 + LEVEL}))
    assert (axes.get_xlabel(), lines) == ("return", [[4, 4], [4]])


def test_pictures_grow_with_what_they_show(monkeypatch):
    monkeypatch.setattr(plots, "png", lambda figure: figure)
    overview = plots.overview_picture([SOLVED, OPEN, OPEN, OPEN])
    places = [axes.get_subplotspec().get_geometry()[:3] for axes in overview.axes]
    assert places == [(2, 3, at) for at in range(4)]
    assert overview.axes[0].get_title() == "Toy-v0\neasy-v0 (solved)"
    pictures = overview, plots.ranking_picture(SOLVED), plots.ranking_picture(OPEN)
    inches = [picture.get_size_inches().round(2).tolist() for picture in pictures]
    assert inches == [[11.4, 5.8], [7, 1.24], [7, 1.68]]


def test_a_long_name_keeps_its_end_in_a_picture():
    ranking = ranking_of({f"custom {'runs/' * 9}mine": LEVEL})
    assert drawn(ranking)[1] == ["uns/runs/runs/runs/runs/mine"]


@pytest.mark.parametrize(
    ("size", "decimals"), [(0, 0), (math.inf, 0), (12345, 0), (999, 1), (-0.5, 4), (1e-12, 8)]
)
def test_four_significant_figures(size, decimals):
    assert decimals_for(size) == decimals


def test_markdown_and_latex_align_text_left_and_figures_right():
    table = Table("T", "c", ["a", "b"], [["x-y", "-1 ±2"]], notes=("n",))
    assert markdown(table) == "## T\n\nc\n\n| a | b |\n| :-- | --: |\n| x-y | -1 ±2 |\n\n- n\n"
    assert latex(table).splitlines()[2:9] == [
        r"\caption{T: c. n.}",
        r"\begin{tabular}{lr}",
        r"\toprule",
        r"a & b \\",
        r"\midrule",
        r"x{-}y & $-$1 $\pm$2 \\",
        r"\bottomrule",
    ]


def test_a_policy_that_changed_the_problem_gets_no_verdict_and_wins_nothing():
    plan = played(200 + NOISE)._replace(is_comparable=False)
    scores = {"baseline rule paper": NOISE + 9, "agent ppo ours": NOISE, "custom plan yours": plan}
    ranking = ranking_of(scores)
    assert [row["verdict"] for row in ranking.rows] == ["", "best baseline", "worse"]
    assert ranking.optimality.best_known == "rule"
    assert summary_tables([ranking], [])[-1].rows[0][2] == "ppo"
