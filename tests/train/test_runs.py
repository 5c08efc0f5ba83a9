import itertools
import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import lendgym
from lendgym.agents.agent import Agent, load_tensors
from lendgym.envs.core import seeds
from lendgym.eval.workers import Workers
from lendgym.train.run import Run
from lendgym.train.runs import finish, finish_all
from tests.contract.cases import cases_of, every_env
from tests.envs.library.cases import SMALL

ID = "LibraryHolds-v0"
TINY = {"envs": 16, "rollout_steps": 16, "minibatch": 128, "tuning_seeds": 50, "checkpoints": 4}


def tiny_run(folder, seed=0, steps=1024, **changes):
    return Run.create(folder, ID, SMALL, seed, steps=steps, **TINY | changes)


def tiny_dcl_run(folder, seed=0):
    small = {"generations": 4, "rollouts": 2, "horizon": 5, "epochs": 3, "tuning_seeds": 50}
    plain = {"view": "default", "shaped_step": None, "warm_start": None}  # No kernels of its own.
    return Run.create(folder, ID, SMALL, seed, "dcl", steps=400, **small, **plain)


either_learner = pytest.mark.parametrize("new_run", [tiny_run, tiny_dcl_run])


def scores(run):
    return [
        load_tensors(path, "checkpoint")[1]["agent"]["tuning_score"] for path in run.checkpoints()
    ]


def tuning_score(policy):
    return lendgym.evaluate(ID, policy, seeds.TUNING[:50], **SMALL)["return"].mean()


def test_a_run_learns_keeps_its_best_checkpoint_and_draws_the_reference(tmp_path):
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    run = tiny_run(tmp_path / "run", steps=8192)
    finish(run.folder)
    assert len(scores(run)) == 4
    assert tuning_score(run.folder) == max(scores(run)) > tuning_score("random")

    def curve(name, tag):
        events = EventAccumulator(str(run.folder / "tensorboard" / name)).Reload()
        return [event.value for event in events.Scalars(tag)]

    assert curve("ppo", "tuning/return") == pytest.approx(scores(run))
    assert curve("lookahead", "tuning/return") == pytest.approx([tuning_score("lookahead")] * 2)
    rates = curve("ppo", "train/learning_rate")
    assert rates == sorted(rates, reverse=True)
    assert rates[-1] < rates[0] / 10


def test_a_warm_start_imitates_its_baseline_and_is_labelled(tmp_path):
    run = tiny_run(tmp_path, warm_start="lookahead", warm_start_steps=8000, learning_rate=0.0)
    finish(run.folder)
    board = lendgym.leaderboard(ID, ["random", tmp_path], 100, **SMALL).set_index("policy")
    assert board.loc[str(tmp_path), "verdict"] == "better"
    assert "warm start from lookahead" in board.loc[str(tmp_path), "note"]


def test_a_killed_run_resumes_and_scores_the_same_in_another_process(tmp_path, cli):
    run = tiny_run(tmp_path / "run", steps=25_600, checkpoints=20)
    command = ["train", ID, "--out", str(run.folder), "--resume"]
    with subprocess.Popen([sys.executable, "-m", "lendgym", *command]) as process:
        while len(run.checkpoints()) < 2 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGKILL)
    before = {path: path.read_bytes() for path in run.checkpoints()}
    assert 2 <= len(before) < 20
    assert tuning_score(run.folder) in scores(run)

    assert cli(*command)[0] == 0
    assert all(path.read_bytes() == content for path, content in before.items())
    assert len(run.checkpoints()) == 20
    assert tuning_score(run.folder) == max(scores(run))
    # The optimiser went on counting: 100 rollouts of two epochs of two minibatches.
    assert load_tensors(run.checkpoints()[-1], "checkpoint")[0]["adam.0.step"] == 400


@either_learner
def test_ctrl_c_loses_no_checkpoint(tmp_path, new_run):
    def interrupt(done, total):
        if len(run.checkpoints()) == 2:
            raise KeyboardInterrupt

    run = new_run(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        finish(run.folder, interrupt)
    assert len(run.checkpoints()) == 2
    (run.folder / "agent.safetensors").unlink()
    finish(run.folder)
    assert len(run.checkpoints()) == 4
    assert tuning_score(run.folder) == max(scores(run))


@either_learner
def test_a_cluster_trains_the_same_weights(tmp_path, dask_cluster, new_run):
    here, there = new_run(tmp_path / "here", 1), new_run(tmp_path / "there", 1)
    other = new_run(tmp_path / "other", 2)
    finish(here.folder)
    finish(other.folder)
    with Workers(scheduler=dask_cluster) as workers:
        finish_all([there], workers, lambda done, total: None)
    weights = [Agent.load(run.folder / "agent.safetensors").weights for run in (here, there, other)]
    np.testing.assert_equal(weights[0], weights[1])
    assert not np.array_equal(weights[0]["score.weight"], weights[2]["score.weight"])


def test_a_resumed_dcl_run_goes_on_from_its_network_on_new_training_seeds(tmp_path, monkeypatch):
    from lendgym.train.dcl import learner

    def watched(episodes, policy, stretch, *more):
        met.append((policy.agent.weights, stretch))
        if len(met) == 3:
            raise KeyboardInterrupt
        return sample_states(episodes, policy, stretch, *more)

    run, met, sample_states = tiny_dcl_run(tmp_path), [], learner.sample_states
    monkeypatch.setattr(learner, "sample_states", watched)
    with pytest.raises(KeyboardInterrupt):
        finish(run.folder)
    finish(run.folder)
    np.testing.assert_equal(met[3][0], met[2][0])
    assert not np.array_equal(met[3][0]["score.weight"], met[0][0]["score.weight"])
    stretches = [stretch for _, stretch in met[:2] + met[3:]]
    assert all(stretch[0] in seeds.TRAINING for stretch in stretches)
    assert all(early[-1] < late[0] for early, late in itertools.pairwise(stretches))


def test_a_run_holds_its_settings_and_is_never_overwritten(tmp_path, cli):
    run = tiny_run(tmp_path / "run", seed=3)
    stored = json.loads((run.folder / "run.json").read_text())
    assert (stored["seed"], stored["settings"]["loan_days"]) == (3, 5)
    assert {"torch", "lendgym"} <= stored["versions"].keys()
    assert stored["normalisation"]["reward_unit"] > 0
    finish(run.folder)
    for file in run.folder.rglob("*.safetensors"):
        assert str(tmp_path).encode() not in file.read_bytes()
    moved = run.folder.rename(tmp_path / "moved")
    assert lendgym.LibrarySystem.load(Run.open(moved).settings["system"]) == SMALL["system"]

    for more, message in (
        ((), "already exists"),
        (("--resume", "--seed", 4), "started with seed 3, not 4"),
        (("--resume", "--set", "observation=full"), "with the default observation, not full"),
        (("--resume", "--algorithm", "dcl"), "started with algorithm ppo, not dcl"),
        (("--resume", "--set", "days=9"), "started with days 30, not 9"),
    ):
        status, _, error = cli("train", ID, "--out", moved, *more)
        assert (status, message in error) == (2, True), error
    advice = " ".join(cli("train", ID, "--out", moved, "--resume")[1].split())
    assert "--set days=30" in advice
    assert "--set system=" in advice


def test_an_agent_that_does_not_fit_is_refused(tmp_path):
    from stable_baselines3 import PPO

    finish(tiny_run(tmp_path).folder)
    with pytest.raises(ValueError, match="trained on LibraryHolds-v0, not RentalWithLoss-v0"):
        lendgym.evaluate("RentalWithLoss-v0", tmp_path)
    model = PPO("MlpPolicy", lendgym.make_sb3_vec(ID, 2, **SMALL))
    with pytest.raises(ValueError, match=r"shape \(36,\) and has 5 actions.*\(756,\) and 85"):
        lendgym.evaluate(ID, model)
    (tmp_path / "agent.safetensors").write_bytes(b"cut short")
    with pytest.raises(ValueError, match="cannot read the agent"):
        lendgym.evaluate(ID, tmp_path, **SMALL)


@every_env
def test_every_preset_trains(env_id, tmp_path):
    small = TINY | {"steps": 512, "warm_start_steps": 512, "tuning_seeds": 2, "checkpoints": 2}
    run = Run.create(tmp_path, env_id, cases_of(env_id).SMALL, **small)
    finish(run.folder)
    settings = run.settings | run.preset.tuning_settings
    returns = lendgym.evaluate(env_id, tmp_path, seeds.TUNING[:2], **settings)["return"]
    assert returns.mean() == pytest.approx(max(scores(run)))


def test_a_run_goes_on_from_another_agent_which_it_outlives(tmp_path):
    first = tiny_run(tmp_path / "first", hidden=(5, 3), view="default")
    finish(first.folder)
    second = tiny_run(tmp_path / "second", 1, start_from=str(first.folder), learning_rate=0.0)
    weights = Agent.load(first.folder / "agent.safetensors").weights
    (first.folder / "agent.safetensors").unlink()
    finish(second.folder)
    np.testing.assert_equal(Agent.load(second.folder / "agent.safetensors").weights, weights)
