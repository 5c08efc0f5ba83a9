"""Problems and baselines from outside the package."""

import json
import subprocess
import sys
import threading
import tomllib
from importlib import metadata

import gymnasium as gym
import numpy as np
import pytest

import lendgym
from lendgym import kit
from lendgym.baselines.reservations.erlang import blocking_probability
from lendgym.envs import registry
from lendgym.errors import InputError, InputWarning
from lendgym.eval.passport import Passport
from tests.envs.hiring.cases import SMALL as HIRING
from tests.outside.conftest import EXAMPLE, ID

pytestmark = pytest.mark.xdist_group("outside")


def test_the_example_keeps_the_contract(erlang):
    assert lendgym.check(ID) == ["first-come", "protection", "optimal", "exact"]


@pytest.mark.xdist_group("hiring")
def test_one_of_our_own_problems_passes_the_public_check():
    assert "adaptive" in lendgym.check("HiringPipeline-v0", **HIRING)


def test_the_examples_optimum_is_what_its_policy_earns(erlang):
    earned = lendgym.evaluate(ID, "optimal", 20_000)["return"]
    assert earned.mean() == pytest.approx(
        lendgym.bound(ID, "exact", 1)["return"][0], abs=4 * earned.sem()
    )


def test_the_example_blocks_as_erlangs_formula_says(erlang):
    served = [
        lendgym.evaluate(ID, "first-come", 500, requests=count)["served"] for count in (200, 1200)
    ]
    settled = (served[1] - served[0]) / 1000  # The start, with every unit free, cancels.
    assert settled.mean() == pytest.approx(1 - blocking_probability(10, 16), abs=4 * settled.sem())


def test_two_ids_share_a_problem_that_has_no_other_part(erlang, cli):
    kit.register("Small-v0", kit.Record(erlang.ErlangLoss, defaults={"units": 2}))
    made = [gym.make(ID), gym.make("Small-v0"), gym.make("Small-v0", units=3)]
    assert [env.unwrapped.problem.params.units for env in made] == [10, 2, 3]
    assert lendgym.check("Small-v0") == []
    board = lendgym.leaderboard("Small-v0", {"no": lambda obs, info: 0}, 3)
    assert board[["scenario", "return"]].to_numpy().tolist() == [["default-v0", 0]]
    assert json.loads(cli("list", "Small-v0", "--json")[1])["Small-v0"]["bounds"] == {}


@pytest.mark.parametrize("taken", ["CartPole-v1", "LibraryHolds-v0"])
def test_anothers_id_is_refused(erlang, taken):
    with pytest.raises(InputError, match="is taken"):
        kit.register(taken, erlang.RECORD)


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ("no_such_module:RECORD", "No module named 'no_such_module'"),
        ("math:pi", "not a Record"),
        (kit.Record(int), "must subclass Problem"),
        (kit.Record("erlang_loss:ErlangLoss", baselines="erlang_loss:UNWRITTEN"), "UNWRITTEN"),
        (kit.Record("erlang_loss:ErlangLoss", bounds={"best": 3}), "'best' is not a Bound"),
    ],
)
def test_a_broken_problem_is_reported_and_harms_no_other(erlang, cli, record, cause):
    kit.register("Broken-v0", record)
    status, out, said = cli("list", "--json")
    assert (status, list(json.loads(out))) == (0, [*registry.PROBLEMS, ID])
    assert "Broken-v0 is left out" in said and cause in said
    status, _, said = cli("leaderboard", "Broken-v0")
    assert status == 2 and cause in said


def test_entry_points_add_problems_and_baselines_without_loading_them(erlang, monkeypatch):
    declared = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]["entry-points"]
    declared["lendgym.problems"] |= {
        "CartPole-v1": "erlang_loss:RECORD",
        "Later-v0": "absent:RECORD",
    }
    declared["lendgym.baselines"] = {ID: "erlang_loss:MORE"}
    points = metadata.EntryPoints(
        metadata.EntryPoint(name, value, group)
        for group, named in declared.items()
        for name, value in named.items()
    )
    monkeypatch.setattr(metadata, "entry_points", lambda: points)
    keep_all = kit.Baseline(lambda problem: erlang.protecting(problem, 10), "only high fares")
    monkeypatch.setattr(erlang, "MORE", {"high-only": keep_all}, raising=False)
    del registry.added.records[ID], gym.registry[ID]
    with pytest.warns(InputWarning, match="CartPole-v1 is taken"):
        registry.register_all()
    assert registry.env_ids()[-2:] == [ID, "Later-v0"]
    frame = lendgym.evaluate(ID, "high-only", 5)
    assert frame["return"].tolist() == frame["served"].tolist()


def test_an_added_baseline_cannot_replace_the_problems_own(erlang):
    expected = lendgym.evaluate(ID, "optimal", 5)
    kit.register_baselines(ID, {"optimal": erlang.RECORD.baselines["first-come"]})
    with pytest.warns(InputWarning, match="'optimal' is taken"):
        assert lendgym.evaluate(ID, "optimal", 5).equals(expected)


def test_a_module_that_registers_is_named_before_the_id(erlang, cli, tmp_path, monkeypatch):
    lines = "from lendgym import kit\nkit.register('Mine-v0', 'erlang_loss:RECORD')"
    (tmp_path / "my_script.py").write_text(lines)
    monkeypatch.chdir(tmp_path)
    status, out, _ = cli("evaluate", "my_script:Mine-v0", "--policy", "optimal", "--seeds", 3)
    assert status == 0 and "optimal on Mine-v0" in out


@pytest.mark.parametrize("algorithm", ["ppo", "dcl"])
def test_a_problem_with_no_preset_trains(erlang, cli, tmp_path, algorithm):
    flags = ("--steps", 200, "--algorithm", algorithm, "--out", tmp_path, "--set", "requests=20")
    assert cli("train", ID, *flags)[0] == 0
    assert np.isfinite(lendgym.evaluate(ID, tmp_path, 3)["return"]).all()


def test_a_scripts_problem_reaches_dask_workers_past_one_that_cannot(erlang, dask_cluster):
    namespace = {"__name__": "__main__"}  # Workers can import nothing of it.
    exec((EXAMPLE / "erlang_loss.py").read_text(), namespace)
    namespace["busy"] = 3  # A global that is named as a field is, and that no function reads.
    kit.register("Script-v0", namespace["RECORD"])
    kit.register("Stuck-v0", kit.Record(erlang.ErlangLoss, defaults={"units": threading.Lock()}))
    here, there = (
        lendgym.leaderboard(env_id, ["first-come", "optimal"], 50, scheduler=scheduler)
        for env_id, scheduler in ((ID, None), ("Script-v0", dask_cluster))
    )
    assert there[["policy", "status", "return"]].equals(here[["policy", "status", "return"]])


def test_importing_lendgym_loads_no_part_of_any_problem():
    code = (
        "import lendgym, sys; print([m for m in ('numba', 'pandas', 'torch') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_the_manuals_problem_keeps_the_contract(erlang):
    page = (EXAMPLE.parents[1] / "docs" / "add-a-problem.md").read_text(encoding="utf-8")
    exec(page.split("```python")[1].split("```")[0], {"__name__": "__main__"})
    assert "threshold" in lendgym.check("Stall-v0")


def test_a_problem_with_no_other_part_gets_a_board(erlang, cli, tmp_path):
    kit.register("Bare-v0", kit.Record(erlang.ErlangLoss))
    assert lendgym.leaderboard("Bare-v0")["policy"].empty
    status, table, _ = cli("leaderboard", "Bare-v0", "--workers", 1, "--out", tmp_path / "board")
    assert status == 0
    assert "Nothing played" in table


def test_a_worker_refuses_a_module_that_is_not_as_the_caller_has_it(erlang, monkeypatch):
    as_on_disk = Passport.issue()
    with monkeypatch.context() as patch:
        patch.setattr(erlang, "FARE", 7)
        as_changed = Passport.issue()
    as_on_disk.honour()  # This process stands for a worker, which has imported the file.
    assert len(lendgym.evaluate(ID, "first-come", 1)) == 1
    as_changed.honour()
    with pytest.raises(InputError, match="not those that the worker imports"):
        lendgym.evaluate(ID, "first-come", 1)


@pytest.mark.usefixtures("brief_index_search")
def test_index_tuned_comes_near_the_optimum_with_no_code_of_the_problems(erlang):
    index, first_come, optimal = (
        lendgym.evaluate(ID, name, 2000)["return"].mean()
        for name in ("index-tuned", "first-come", "optimal")
    )
    assert index > first_come + 0.8 * (optimal - first_come)
