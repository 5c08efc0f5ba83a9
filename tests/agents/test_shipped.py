from unittest import mock

import gymnasium as gym
import numpy as np
import pytest

import lendgym
from lendgym.agents.agent import Agent
from lendgym.agents.policies import AgentPolicy
from lendgym.agents.store import (
    PLAIN,
    TRAINING_SEEDS,
    nearest_shipped,
    shipped_agent,
    shipped_path,
)
from lendgym.agents.views import matching, view_named
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.loops import STEP_OR_RESTART
from lendgym.envs.core.settings import make_problem
from lendgym.envs.registry import PROBLEMS
from lendgym.envs.scenarios import scenarios_of
from tests.agents.test_network import plain_scores
from tests.contract.cases import every_env
from tests.sparing import rough_yardsticks


@every_env
@rough_yardsticks(1)
def test_every_scenario_has_three_agents_that_fit(env_id):
    scenarios = scenarios_of(env_id)
    for name, scenario in scenarios.items():
        problem = make_problem(env_id, scenario.settings)
        agents = [
            shipped_agent(env_id, scenario.agent_from or name, seed) for seed in TRAINING_SEEDS
        ]
        views = [view_named(env_id, problem, agent.view) for agent in agents]
        assert list(map(Agent.misfit, agents, views, [problem.actions] * 3)) == ["", "", ""]
        assert [agent.about["seed"] for agent in agents] == [0, 1, 2]
        assert len({agent.view for agent in agents}) == 1
        nearest = nearest_shipped(env_id, problem, list(scenarios))
        assert nearest.scenario == (scenario.agent_from or name)


@pytest.mark.parametrize("env_id", list(PROBLEMS)[:6])  # Those of release 0.1.0.
@rough_yardsticks(1)
def test_some_ppo_agent_can_act_on_every_scenarios_default_observation(env_id):
    scenarios = scenarios_of(env_id)
    for scenario in scenarios.values():
        problem = make_problem(env_id, scenario.settings)
        nearest = nearest_shipped(env_id, problem, list(scenarios), PLAIN).scenario
        agents = [shipped_agent(env_id, nearest, seed, PLAIN) for seed in TRAINING_SEEDS]
        assert {(agent.view, agent.about["warm_start"]) for agent in agents} == {("default", None)}


@every_env
def test_the_compiled_network_gives_the_scores_of_plain_numpy(env_id):
    name, scenario = next(iter(scenarios_of(env_id).items()))
    problem, agent = make_problem(env_id, scenario.settings), shipped_agent(env_id, name, 0)
    policy = AgentPolicy(problem, agent)
    batch = Batch(problem, 8, view=policy.view)
    batch.reset(np.arange(8, dtype=np.uint64))
    choose = policy.follow(batch)
    for _ in range(20):
        seen, running = (batch.observations, batch.masks), ~batch.ledger.over
        expected = [plain_scores(agent, *one, problem.decline) for one in zip(*seen, strict=True)]
        scores = policy.scores(*seen)
        assert scores == pytest.approx(np.array(expected), abs=1e-5, rel=1e-6)
        assert (choose() == scores.argmax(axis=1))[running].all()
        batch.step(scores.argmax(axis=1), STEP_OR_RESTART)


def test_together_they_are_under_five_megabytes():
    folder = shipped_path(next(iter(PROBLEMS)), "any", 0).parents[1]
    assert 0 < sum(path.stat().st_size for path in folder.rglob("*.safetensors")) < 5e6


def test_the_nearest_agent_is_one_of_the_same_mode():
    env_id = "HiringPipeline-v0"
    problem = make_problem(env_id, {"mode": "simultaneous", "pool": "independent"})
    nearest = nearest_shipped(env_id, problem, list(scenarios_of(env_id)))
    assert nearest.scenario == "simultaneous-v0"


def test_a_shipped_agent_solves_for_its_prices_once():
    env = gym.make("DynamicMatching-v0", periods=2)
    with mock.patch.object(matching, "prices_of", wraps=matching.prices_of) as solve:
        lendgym.make_policy("ppo", env, training_seed=1)
    assert solve.call_count == 1
