import dataclasses

import pytest

from lendgym.agents import store
from lendgym.baselines.catalogue import baselines_of, bounds_of
from lendgym.baselines.shipped import read_values
from lendgym.envs.core.settings import make_problem
from lendgym.envs.scenarios import find_scenario, scenarios_of
from lendgym.errors import InputError
from lendgym.eval.leaderboard import plan_comparisons
from lendgym.eval.leaderboard.comparison import helper_of
from lendgym.eval.leaderboard.jobs import _own_changes
from lendgym.eval.leaderboard.tables import ranking_table, summary_tables
from lendgym.eval.policies import build_policy
from tests.eval.leaderboard.made_up import ranking_of
from tests.sparing import rough_yardsticks

ID = "ReservationAdmission-v0"
DEFAULT, SCENARIO = find_scenario(ID, None)


def entries(keywords=None, full=False, **field):
    comparison, *_ = plan_comparisons(ID, None, keywords or {}, full, **field)
    return {entry.name: entry for entry in comparison.entries}


def agent(**about):
    shipped = store.shipped_agent(ID, DEFAULT, 0)
    unhelped = shipped.about | {"warm_start": "", "prices_from": ""}
    return dataclasses.replace(shipped, about=unhelped | about)


@pytest.mark.parametrize("keywords", [{}, {"units": 7}], ids=["a scenario", "custom"])
@pytest.mark.parametrize("is_shipped", [False, True])
def test_dcl_has_a_row_just_where_it_is_shipped(monkeypatch, keywords, is_shipped):
    def path(env_id, scenario, seed, algorithm="ppo", real=store.shipped_path):
        return real(env_id, scenario, seed, algorithm if is_shipped or algorithm == "ppo" else "no")

    monkeypatch.setattr(store, "shipped_path", path)
    assert ("dcl" in entries(keywords)) == is_shipped
    assert "dcl" not in entries(keywords, policies=["avail"])
    assert len(entries(keywords, policies=["dcl"])["dcl"].runs) == 3 * is_shipped


def test_a_users_run_called_dcl_plays_only_when_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "dcl").mkdir()
    agent().save(tmp_path / "dcl" / store.AGENT_FILE)
    assert all(entry.note != "one training seed" for entry in entries().values())
    assert entries(also=["dcl"])["dcl"].note == "one training seed"


def test_a_row_tells_of_the_help_that_any_of_its_runs_had():
    runs = [agent(), agent(warm_start="avail", prices_from="lp"), agent(prices_from="lp")]
    assert entries(policies={"mine": runs})["mine"].note == (
        "3 training seeds, warm start from avail, given the prices or estimates of lp"
    )


def test_the_observation_alone_does_not_make_a_scenario_custom():
    def titles(**keywords):
        return [each.scenario for each in plan_comparisons(ID, None, keywords, True, policies=[])]

    assert titles(observation="full") == list(scenarios_of(ID))
    assert titles(observation="full", units=7) == [f"custom ({DEFAULT})"]


@pytest.mark.parametrize(
    ("scenario", "keywords", "heading"),
    [
        (None, {"observation": "full"}, DEFAULT),
        (None, {"units": 7, "observation": "full", "notice": 2}, "your settings (units, notice)"),
        ("scarce-v0", {"notice": 2}, "scarce-v0 with your settings (notice)"),
    ],
)
def test_a_users_settings_are_headed_by_a_scenario_only_if_they_named_one(
    scenario, keywords, heading
):
    [comparison] = plan_comparisons(ID, scenario, keywords, False, policies=[])
    ranking = ranking_of({"custom mine": [4.0]})
    ranking.comparison = comparison
    assert ranking_table(ranking).title == f"{ID}, {heading}"
    assert summary_tables([ranking, ranking], [])[0].rows[0][1] == heading


@pytest.mark.parametrize("full", [False, True])
def test_only_the_full_leaderboard_has_the_slow_rows_and_all_the_seeds(full):
    rules = {**baselines_of(ID), **bounds_of(ID)}
    tuned = {name for name in rules if DEFAULT in read_values(ID, name)}
    expected = {name for name, rule in rules.items() if full or not rule.slow} | tuned
    comparison, *_ = plan_comparisons(ID, None, {}, full)
    assert {entry.name for entry in comparison.entries} - set(store.SHIPPED) == expected
    assert comparison.is_whole == full
    assert len(comparison.seeds) == (SCENARIO.seeds if full else SCENARIO.quick_seeds)


def test_a_slow_baseline_plays_where_it_leads_or_is_spared_its_tuning():
    def played(scenario, **keywords):
        [comparison] = plan_comparisons("DynamicMatching-v0", scenario, keywords, False)
        slow = {"alp-primal-tuned", "alp-primal-resolve", "alp-primal-resolve-tuned"}
        return slow & {entry.name for entry in comparison.entries}

    assert played(None) == {"alp-primal-tuned"}
    assert played("kidney-v0") == {"alp-primal-tuned", "alp-primal-resolve"}
    assert played("kidney-v0", periods=3) == set()


def test_every_row_says_whose_it_is():
    rows = entries(also=[len, [max, min], agent(), "rollout"])
    origins = {name: entry.origin for name, entry in rows.items()}
    expected = {"avail": "paper", "erlang": "paper", "len": "yours", "max": "yours"}
    expected |= {"Agent": "yours", "avail-tuned": "ours", "ppo": "ours", "rollout": "ours"}
    assert expected.items() <= origins.items()


def test_no_agents_have_two_rows():
    for comparison in plan_comparisons(None, None, {}, True):
        agents = [id(run) for one in comparison.entries if one.kind == "agent" for run in one.runs]
        assert len(agents) == len(set(agents))


def test_a_scenarios_problem_is_left_to_the_workers_but_a_users_settings_are_checked_at_once():
    assert all(each.instance._made is None for each in plan_comparisons(None, None, {}, True))
    with pytest.raises(InputError, match="units"):
        entries({"units": -1}, policies=["avail"])


def test_one_policy_needs_no_list():
    assert entries(policies="avail") == entries(policies=["avail"])
    assert entries(policies=len)["len"].stays_here


def test_a_list_is_one_row_that_plays_here_under_its_first_name():
    row = entries(policies=[[len, max]])["len"]
    assert (row.runs, row.stays_here) == ((len, max), True)


def test_a_policy_named_like_a_bound_is_renamed_and_a_repeat_is_dropped():
    bound = next(iter(bounds_of(ID)))
    named = entries(policies={bound: "mean", "avail": "avail"}, also=["avail"])
    assert [name for name, entry in named.items() if entry.kind != "bound"] == [
        f"{bound} (2)",
        "avail",
    ]


def test_an_agents_helper_is_named():
    def helper(**about):
        return helper_of(entries(policies={"mine": agent(**about)})["mine"])

    assert (helper(), helper(prices_from="lp")) == ("", "lp")
    assert helper(prices_from="lp", warm_start="avail") == "avail"


@pytest.mark.parametrize(
    ("env_id", "changes"), [("LibraryHolds-v0", []), ("LibraryQueue-v1", ["reserve"])]
)
@rough_yardsticks(1)
def test_a_reserve_is_a_plans_own_change_unless_a_baseline_chooses_one(env_id, changes, tmp_path):
    problem, path = make_problem(env_id, {"system": "synthetic:bestsellers"}), tmp_path / "plan.csv"
    path.write_text(
        "branch,reserve,tier\n"
        + "".join(f"{name},1,1\n" for name in problem.params.system.branch_names)
    )
    assert _own_changes(env_id, problem, build_policy(env_id, problem, path).problem) == changes
