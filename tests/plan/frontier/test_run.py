import csv
import dataclasses
import json
import re
from contextlib import nullcontext
from html.parser import HTMLParser
from types import SimpleNamespace

import gymnasium as gym
import numpy as np
import pytest

import lendgym
from lendgym.baselines.library.paging import derive_tiers
from lendgym.envs.library_queue import observing
from lendgym.errors import InputError
from lendgym.eval.workers import Workers
from lendgym.plan.frontier import run
from lendgym.plan.frontier.barcodes import Batch
from lendgym.plan.frontier.choice import best_list
from lendgym.plan.frontier.exports import settings_files
from lendgym.plan.frontier.findings import Pair
from lendgym.plan.frontier.folder import RunFolder
from lendgym.plan.frontier.report import render_report
from lendgym.plan.frontier.run import run_frontier
from lendgym.plan.frontier.scoring import SCRIPT, Simulator
from lendgym.plan.frontier.software import plan_in, usual_practice
from lendgym.plan.frontier.study import QUEUE_ID, Study
from lendgym.plan.frontier.verdict import verdict
from lendgym.plan.notes import MISS
from tests.plan.frontier.conftest import AWKWARD, village
from tests.sparing import rough_yardsticks
from tests.stored.test_library_v2 import RELEASED

FLAGS = ("--budget", 24, "--seeds", 8, "--workers", 1, "--max-wait", 50)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.links = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts.append(text)


@pytest.fixture(scope="module")
def study():
    return Study({"system": village()}, budget=24, fresh_seeds=8, max_wait=0.5)


@pytest.fixture(scope="module")
def finished(study, tmp_path_factory):
    out = tmp_path_factory.mktemp("run")
    return run_frontier(study, out, Workers(1)), out


@pytest.fixture
def unwritten(monkeypatch):
    """Drawing the report is most of a small run's time."""
    monkeypatch.setattr(run, "write_results", lambda *_: None)


def numbers(findings):
    return json.dumps(lendgym.files.plain(findings.summary()))


def test_the_frontier_beats_uniform_reserves_and_the_plan_current_practice(finished):
    findings, _ = finished
    assert findings.hypervolumes["frontier"] > findings.hypervolumes["uniform"] > 0
    assert findings.found


def test_evaluate_gives_the_reported_figures_from_the_plan_file(finished):
    _, out = finished
    reported = json.loads((out / "frontier.json").read_text(encoding="utf-8"))["policies"]
    for key, policy in (("plan", out / "plan.csv"), ("current", "fixed-order"), ("pull", "pull")):
        frame = lendgym.evaluate(QUEUE_ID, policy, seeds=8, system=village(), titles="all")
        for metric in ("usage", "browser_experience", "transfers", "mean_wait"):
            assert frame[metric].mean() == pytest.approx(reported[key][metric], abs=1e-12)
    assert reported["plan"] == reported["koha"]


def test_the_list_in_kohas_queue_never_passes_over_the_pickup_branchs_copy(finished):
    env = gym.make(QUEUE_ID, system=village(), titles="all")
    (obs, info), over, state = env.reset(seed=0), False, env.unwrapped.batch.state
    pull = lendgym.make_policy("pull", env)
    while not over:
        is_local = state.pickup[0] >= 0 and state.open[0, state.pickup[0]]
        obs, _, over, _, info = env.step(state.pickup[0] if is_local else pull(obs, info))
    assert info["usage"] == pytest.approx(finished[0].references[SCRIPT].of("usage")[0])


def test_only_a_list_within_the_limit_on_waiting_is_named(study, finished):
    findings = finished[0]
    good = findings.references["pull"]
    better = good._replace(metrics=good.metrics | {"usage": good.of("usage") + 0.1})
    slow = better._replace(metrics=better.metrics | {"mean_wait": 9 * good.of("mean_wait")})
    scorer = SimpleNamespace(in_queue=lambda *_: [findings.current, good, slow, better])
    assert best_list(study, scorer, ["good", "slow", "better"]) == "better"
    assert f"lendgym pull --policy {findings.summary()['pull_policy']}." in verdict(findings)[-2]
    failed = dataclasses.replace(findings, references={"slow": slow}, list_policy="slow")
    assert verdict(failed)[-1] == "No daily pull list is recommended (slow: waits too long)."


def test_a_policy_of_the_users_is_compared_too(cli, finished, system_file):
    flags = ("--system", system_file, "--out", finished[1], *FLAGS, "--resume", "--json")
    policies = json.loads(cli("frontier", *flags, "--policy", "fixed-order")[1])["policies"]
    assert policies["fixed-order"]["usage"] == policies["current"]["usage"]


def test_the_json_keeps_the_keys_of_the_release(finished):
    def keys(value, path=""):
        if isinstance(value, list):
            return {key for item in value for key in keys(item, path)}
        items = value.items() if isinstance(value, dict) else ()
        return {path}.union(*(keys(item, f"{path}.{name}") for name, item in items))

    old, new = (json.loads((it / "frontier.json").read_bytes()) for it in (RELEASED, finished[1]))
    assert keys(old) - keys(new) == set()


def test_each_point_has_the_tiers_of_the_tiered_baseline(study, finished):
    simulator = Simulator(study.params, study.problem.yardstick)
    for point in finished[0].frontier:
        expected = derive_tiers(simulator.problem(point.plan.reserve))
        assert point.plan.tier.tolist() == expected.tolist()


def test_koha_is_scored_as_its_line_would_run(finished):
    findings, out = finished
    line = (out / "koha.txt").read_text(encoding="utf-8").rstrip("\n")
    order = sorted(range(6), key=lambda branch: line.index(AWKWARD[branch]))
    assert line == ",".join(AWKWARD[branch] for branch in order)

    env = gym.make(QUEUE_ID, system=village(), titles="all", reserve=findings.plan.reserve)
    (obs, info), over = env.reset(seed=0), False
    while not over:
        rows, allowed = obs.reshape(6, -1), info["action_mask"]
        if rows[:, observing.CAPTURE].any():
            action = env.unwrapped.batch.state.hold_branch[0, 0]
        else:
            local = np.flatnonzero(rows[:, observing.NO_TRIP])
            action = next(branch for branch in (*local, *order, 6) if allowed[branch])
        obs, _, over, _, info = env.step(action)
    for metric in ("usage", "browser_experience", "transfers", "mean_wait"):
        assert info[metric] == pytest.approx(findings.planned.of(metric)[0])


def test_sierra_gets_every_branch_with_its_tier(finished):
    findings, out = finished
    _, *rows = csv.reader((out / "sierra.csv").read_text(encoding="utf-8").splitlines())
    shielded = [name.replace("=", "'=") for name in AWKWARD]
    assert dict(rows) == dict(zip(shielded, map(str, (findings.ranks + 1) // 2), strict=True))


def test_effects_add_up_to_the_objectives(finished):
    findings, system = finished[0], village()
    _, (usage, experience, inflow) = findings.effects("branch")
    change = findings.gain(findings.planned).mean
    assert np.average(usage.change.mean, weights=system.demand) == pytest.approx(change[0])
    weights = 1 - system.hold_share
    assert np.average(experience.change.mean, weights=weights) == pytest.approx(change[1])
    assert inflow.planned.sum() == pytest.approx(0, abs=1e-6)
    groups, (*_, by_group) = findings.effects("group")
    assert by_group.planned[groups.index("=1+1")] == pytest.approx(inflow.planned[[2, 5]].sum())


def test_the_report_stands_alone_and_keeps_names_as_text(finished):
    page = Page(finished[1] / "report.html")
    assert not page.tags & {"b", "i", "script"}
    assert {*AWKWARD, *village().notes} <= set(page.texts)
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert "The line will not work as it stands." in page.texts  # One name holds a comma.


def test_resuming_a_finished_run_prints_it_and_keeps_edits(cli, finished, system_file):
    edited = finished[1] / "points" / "frontier-01.csv"
    edited.write_text("mine")
    command = ("frontier", "--system", system_file, "--out", finished[1], *FLAGS, "--resume")
    status, printed, _ = cli(*command)
    assert status == 0 and "A balanced plan was found for Koha" in printed
    first_lines = " ".join(printed.splitlines()[:5])
    assert all(word in first_lines for word in ("wait", "cancelled", "Trips", "% of the copies"))
    assert all(re.search(f"^{re.escape(name)} ", printed, re.M) for name in AWKWARD[:3])
    assert json.loads(cli(*command, "--json")[1])["plan"]["branch"] == list(AWKWARD)
    assert edited.read_text() == "mine"


@pytest.mark.parametrize(
    ("software", "settings", "step"),
    [("evergreen", "evergreen.csv", "Holdable"), ("sierra", "sierra.csv", "loan rule")],
)
def test_other_software_gets_its_own_settings_and_steps(finished, software, settings, step):
    findings = finished[0]
    plan = plan_in(software, np.full(6, 0.5), findings.ranks, usual_practice(software, 6))
    batches = [Batch("<b>", "", "_b_", ["1"], ["007"])]
    theirs = dataclasses.replace(findings, plan=plan, batches=batches)
    assert list(settings_files(theirs)) == [settings]
    page = render_report(theirs)
    assert step in page and "reserve-_b_.txt" in page and "StaticHoldsQueueWeight" not in page
    assert f"found for {software.capitalize()}" in page and "reserves 50.0% of the copies" in page


def test_sierras_report_names_a_branch_that_is_never_paged(finished):
    plan = finished[0].plan._replace(tier=np.array([1, 1, 2, 0, 2, 3]), software="sierra")
    page = render_report(dataclasses.replace(finished[0], plan=plan))
    assert re.search(r"<tr><td>0</td><td [^>]*>007</td>", page)


def test_the_verdict_opens_with_every_miss_and_any_gap_in_the_waits(finished):
    notes = [f"{MISS}The hold table stops early.", f"{MISS}Not fitted.", "Waits: 2.0, not 0.3."]
    study = Study({"system": village().replace(groups=None, notes=[*notes, "Seasonality."])})
    sentences = verdict(dataclasses.replace(finished[0], study=study))
    assert sentences[:3] == [f"Take care. {it}" for it in notes] and "plan was" in sentences[3]


@rough_yardsticks()
def test_with_no_holds_there_is_nothing_to_gain_and_no_plan(tmp_path):
    study = Study({"system": village(0.0, groups=None)}, 10, welfare="nash", fresh_seeds=2)
    findings = run_frontier(study, tmp_path, Workers(1))
    assert not findings.found and not (tmp_path / "plan.csv").exists()
    assert any("No balanced plan was found" in it for it in Page(tmp_path / "report.html").texts)
    nash = findings.current.of("browser_experience_nash").mean()
    assert findings.summary()["policies"]["current"]["browser_experience"] == pytest.approx(nash)


def test_a_plan_that_fails_on_fresh_seeds_is_not_recommended(finished):
    findings, _ = finished
    harder = Pair(findings.references["pull"], findings.planned)
    failed = dataclasses.replace(findings, checks=findings.checks | {"harder": harder})
    assert not failed.found
    assert re.match("No balanced plan .*with hold shares harder", verdict(failed)[0])


def test_the_verdict_gives_total_checkouts_beside_usage(finished):
    findings, _ = finished
    now, planned = (it.tallies["checkouts"].sum() for it in (findings.current, findings.planned))
    assert f"Total checkouts change by {planned / now - 1:+z.1%}." in verdict(findings)[2]


@pytest.mark.parametrize(("cancelled", "is_told"), [(0.0, True), (50.0, False)])
def test_a_reserve_comes_with_a_warning_if_no_hold_ever_queues(finished, cancelled, is_told):
    findings = finished[0]
    metrics = findings.current.metrics | {"holds_cancelled": np.full(8, cancelled)}
    pair = Pair(findings.current._replace(metrics=metrics), findings.planned)
    assumed = dataclasses.replace(
        findings,
        study=Study({"system": village().replace(groups=None, hold_share_assumed=True)}),
        plan=findings.plan._replace(reserve=np.full(6, 0.1)),
        checks=dict.fromkeys(findings.checks, pair),
    )
    assert ("a title has 12 copies on average" in " ".join(verdict(assumed))) == is_told


def test_a_run_stopped_in_every_stage_ends_the_same(study, finished, tmp_path, unwritten):
    def stop(done, total):
        raise KeyboardInterrupt

    def stop_in(word):
        return lambda stage: nullcontext(stop if word in stage else lambda *_: None)

    for word in ("Searching", "Choosing", "Scoring"):
        with pytest.raises(KeyboardInterrupt):
            run_frontier(study, tmp_path, Workers(1), resume=True, stage=stop_in(word))
    kept = {path: path.stat().st_mtime_ns for path in (tmp_path / "checkpoint").iterdir()}
    damaged = tmp_path / "checkpoint" / "batch-0001.json"
    damaged.write_text("{")
    assert numbers(run_frontier(study, tmp_path, Workers(1), resume=True)) == numbers(finished[0])
    assert [path for path in kept if path.stat().st_mtime_ns != kept[path]] == [damaged]


def test_dask_gives_the_same_numbers(study, finished, tmp_path, unwritten, dask_cluster):
    findings = run_frontier(study, tmp_path, Workers(scheduler=dask_cluster))
    assert numbers(findings) == numbers(finished[0])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "holds a finished run"),
        (("--resume", "--budget", 25), "began with budget 24, not 25"),
        (("--resume", "--set", "loan_days=7"), "began with loan_days 21, not 7"),
        (("--resume", "--system", "synthetic:county"), "began with another system"),
        (("--resume", "--software", "sierra"), "began with software koha, not sierra"),
        (("--resume", "--max-wait", "5%"), "began with max_wait 0.5, not 0.05"),
        (("--resume", "--set", "transit_days=5"), "began with other timings"),
        (("--resume", "--inventory", "absent.csv"), "absent.csv"),
        (("--software", "polaris"), "choose from koha, evergreen, sierra"),
        (("--max-wait", "0.1"), "takes a percentage"),
        (("--current", "absent.txt"), "cannot read absent.txt"),
        (("--resume", "--policy", "absent/run"), "no such file or folder"),
        (("--method", "bays"), "did you mean 'bayes'"),
        (("--welfare", "max"), "unknown welfare"),
        (("--budget", 0), "budget must be"),
        (("--seeds", 1), "seeds must be"),
        (("--set", "reserve=0.5"), "chooses the reserves itself"),
        (("--system", "absent.json"), "cannot read absent.json"),
    ],
)
def test_mistakes_get_one_line(cli, finished, system_file, flags, message):
    status, printed, error = cli(
        "frontier", "--system", system_file, "--out", finished[1], *FLAGS, *flags
    )
    assert (status, printed, error.count("\n")) == (2, "", 1)
    assert message in error


@pytest.mark.parametrize("resume", [False, True])
@pytest.mark.parametrize("theirs", ["out/plan.csv", "out/checkpoint/model.bin", "out"])
def test_other_files_are_never_written_over(tmp_path, theirs, resume):
    lendgym.files.write_atomically(tmp_path / theirs, "theirs")
    with pytest.raises(InputError, match=r"not empty|as a folder"):
        RunFolder(tmp_path / "out", {}, resume)


def test_a_run_killed_during_its_first_write_starts_again(tmp_path):
    lendgym.files.write_atomically(tmp_path / "checkpoint" / ".settings.json.0a.tmp", "{")
    RunFolder(tmp_path, {"budget": 2}, resume=True).claim()
    with pytest.raises(InputError, match="unfinished run: add --resume"):
        RunFolder(tmp_path, {"budget": 2})
