import warnings

import gymnasium as gym
import numpy as np
import pytest

import lendgym
from lendgym.agents.agent import Agent
from lendgym.agents.store import AGENT_FILE, GENERALIST, shipped_agent
from lendgym.errors import InputError, InputWarning
from lendgym.eval.leaderboard import plan_comparisons
from lendgym.train.episodes import Episodes
from lendgym.train.ppo.mixed import MixedEnvs
from lendgym.train.run import Run
from tests.families.cases import (
    LIBRARY,
    RENTAL,
    RESERVATIONS,
    library,
    rental,
    reservations,
    shrink,
)

LARGE = {"units": 40, "arrival_rate": 4, "duration_distribution": "lognormal"}
TINY_SEARCH = {"steps": 150_000, "generations": 4, "population": 4, "checkpoints": 2}


def smallest_firms(firms):
    return [firm for firm in firms if firm["units"] < 6 and not firm["stated_duration"]][:3]


@pytest.mark.parametrize(
    ("env_id", "settings", "rule", "offer"),
    [
        (RENTAL, {"demand_rate": 3}, "best-first", 3 * 26 * 32),
        (RENTAL, {"periods": 52}, "best-first", 7 * 52 * 32),
        (RESERVATIONS, {"units": 3, "failure_cost": 1000}, "guarantee", 183 * 5 / 7 * 59),
        (RESERVATIONS, LARGE, "profile", 183 * 4 * 59),
    ],
)
def test_it_keeps_up_where_the_agents_of_one_firm_fail(env_id, settings, rule, offer):
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        ours, theirs = (
            lendgym.evaluate(env_id, name, 300, **settings)["return"] for name in (GENERALIST, rule)
        )
    behind = (theirs - ours) / offer
    assert behind.mean() < 0.003 + 3 * behind.sem()


@reservations
def test_an_agent_warns_of_settings_that_it_never_met(cli):
    never_met = r"ppo never met these settings \(units\).*generalist"
    with pytest.warns(InputWarning, match=never_met):
        lendgym.evaluate(RESERVATIONS, "ppo", 2, units=3)
    with pytest.warns(InputWarning, match=never_met):
        lendgym.make_policy("ppo", gym.make(RESERVATIONS, units=3))
    with pytest.warns(InputWarning, match="dcl never met"):
        plan_comparisons(RESERVATIONS, None, {"units": 3}, False, policies=["dcl"])
    assert "never met" in cli("evaluate", RESERVATIONS, "--policy", "ppo", "--set", "units=3")[2]
    with pytest.warns(InputWarning, match="neither trained nor tested.*cost of a failure is 1,000"):
        lendgym.evaluate(RESERVATIONS, GENERALIST, 2, revenue=1, failure_cost=1000)


@pytest.mark.parametrize(
    ("env_id", "settings"), [(RESERVATIONS, {}), (RESERVATIONS, {"units": 4}), (LIBRARY, {})]
)
def test_an_agent_is_silent_on_a_scenarios_settings(env_id, settings):
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        lendgym.make_policy("ppo", gym.make(env_id, **settings))


@rental
def test_it_says_that_it_lends_at_a_loss_from_a_fixed_stock():
    env = gym.make(RENTAL, units=16, loss_cost=300, loss_probability=0.2)
    with pytest.warns(InputWarning, match="did not learn to decline"):
        lendgym.make_policy(GENERALIST, env)


@reservations
@pytest.mark.filterwarnings("ignore:.*never met")
def test_it_joins_a_board_of_ones_own_settings_only():
    def names(**settings):
        return [
            each.name for each in plan_comparisons(RESERVATIONS, None, settings, False)[0].entries
        ]

    assert GENERALIST in names(units=3)
    assert GENERALIST not in names()


@reservations
def test_a_search_across_firms_resumes_to_the_same_agent(tmp_path, monkeypatch):
    shrink(monkeypatch, RESERVATIONS, "train", smallest_firms)
    lendgym.train_agent(RESERVATIONS, tmp_path, hyper=TINY_SEARCH, instances="train", workers=1)
    run = Run.open(tmp_path)
    whole = run.checkpoints()[-1].read_bytes()
    run.checkpoints()[-1].unlink()
    lendgym.train_agent(RESERVATIONS, tmp_path, resume=True, workers=1)
    assert run.checkpoints()[-1].read_bytes() == whole
    about = Agent.load(tmp_path / AGENT_FILE).about
    assert (about["instances"], about["view"], about["algorithm"]) == (
        "train-v0",
        "general",
        "search",
    )
    assert 0.1 < about["tuning_score"] < 1  # A share of the revenue on offer.


@rental
def test_a_run_can_start_from_it(tmp_path):
    run = Run.create(tmp_path, RENTAL, {"periods": 8}, 1, start_from=GENERALIST)
    shipped = shipped_agent(RENTAL, "", 0, GENERALIST)
    assert run.preset.view == "general"
    assert all(
        (run.start().weights[name] == value).all() for name, value in shipped.weights.items()
    )


@library
def test_mixed_envs_play_each_library_as_it_would_play_alone(tmp_path, monkeypatch):
    def small(systems):
        few = {each["system"].branches: each for each in systems if each["system"].branches < 6}
        return [type(each)(each, days=30) for each in few.values()][:2]

    shrink(monkeypatch, LIBRARY, "train", small)
    run = Run.create(tmp_path, LIBRARY, {}, 0, "ppo", "train", envs=4)
    mixed, alone = (MixedEnvs(Episodes(run).members, run.preset) for _ in range(2))
    mixed.seed(5)
    padded, rng = mixed.reset(), np.random.default_rng(0)
    narrow = int(np.argmin([part.problem.actions for part in alone.parts]))
    part, lanes = alone.parts[narrow], mixed.lanes[narrow]
    part.seed(5 + lanes.start)
    own = part.reset()
    for _ in range(60):
        assert (padded[lanes, : own.shape[1]] == own).all() and not padded[
            lanes, own.shape[1] :
        ].any()
        masks = mixed.action_masks()
        assert masks[:, -1].all() and not masks[lanes, part.problem.decline : -1].any()
        actions = (rng.random(masks.shape) * masks).argmax(axis=1)
        padded, rewards, *_ = mixed.step(actions)
        own, own_rewards, *_ = part.step(np.minimum(actions[lanes], part.problem.decline))
        assert (rewards[lanes] == own_rewards).all()
        assert not part.batch.ledger.invalid_actions.any()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--instances", "test"], "nothing trains on the tests"),
        (["--instances", "train", "--set", "units=3"], "leave out units"),
        (["--instances", "train", "--algorithm", "dcl"], "use ppo or search"),
    ],
)
@reservations
def test_a_run_that_cannot_be_is_refused_before_it_has_a_folder(cli, tmp_path, flags, cause):
    status, _, error = cli("train", RESERVATIONS, "--out", tmp_path / "run", *flags)
    assert status and cause in error
    assert not (tmp_path / "run").exists()


def test_a_problem_without_a_family_says_which_have_one():
    with pytest.raises(InputError, match="no family"):
        lendgym.evaluate("HiringPipeline-v0", GENERALIST, 1)
