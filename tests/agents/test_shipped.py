import gymnasium as gym
import numpy as np
import pytest

from lendgym.agents.store import TRAINING_SEEDS, nearest_shipped, shipped_agent, shipped_path
from lendgym.envs.core.settings import make_problem
from lendgym.envs.registry import PROBLEMS
from lendgym.envs.scenarios import scenarios_of
from lendgym.errors import NotApplicableError
from tests.contract.cases import every_env


@every_env
def test_every_scenario_has_three_agents_that_fit(env_id):
    scenarios = scenarios_of(env_id)
    for name, scenario in scenarios.items():
        problem = make_problem(env_id, scenario.settings)
        if not scenario.has_agents:
            with pytest.raises(NotApplicableError, match="does not fit"):
                nearest_shipped(env_id, problem, list(scenarios))
            continue
        agents = [
            shipped_agent(env_id, scenario.agent_from or name, seed) for seed in TRAINING_SEEDS
        ]
        assert [agent.misfit(env_id, problem) for agent in agents] == ["", "", ""]
        assert [agent.about["seed"] for agent in agents] == [0, 1, 2]
        assert nearest_shipped(env_id, problem, list(scenarios)) == (scenario.agent_from or name)


@every_env
def test_numpy_gives_the_logits_of_the_torch_network(env_id):
    import torch

    from lendgym.train.ppo import make_network
    from lendgym.train.presets import preset_of

    name, scenario = next(iter(scenarios_of(env_id).items()))
    envs = gym.make_vec(env_id, num_envs=16, **scenario.settings)
    agent, network = shipped_agent(env_id, name, 0), make_network(envs.problem, preset_of(env_id))
    weights = {name: torch.tensor(array) for name, array in agent.weights.items()}
    missing, unexpected = network.load_state_dict(weights, strict=False)
    assert not unexpected
    assert all(name.startswith("critic") for name in missing)
    obs, info = envs.reset(seed=0)
    for _ in range(20):
        scores = agent.scores(obs, info["action_mask"], envs.problem.decline)
        logits = network.forward_actor(torch.tensor(obs)).detach().numpy()
        expected = np.where(info["action_mask"], logits, -np.inf)
        assert scores == pytest.approx(expected, abs=1e-3, rel=1e-4)
        obs, *_, info = envs.step(scores.argmax(axis=1))


def test_together_they_are_under_five_megabytes():
    folder = shipped_path(next(iter(PROBLEMS)), "any", 0).parents[1]
    assert 0 < sum(path.stat().st_size for path in folder.rglob("*.safetensors")) < 5e6


def test_the_nearest_agent_is_one_of_the_same_mode():
    env_id = "HiringPipeline-v0"
    problem = make_problem(env_id, {"mode": "simultaneous", "pool": "independent"})
    assert nearest_shipped(env_id, problem, list(scenarios_of(env_id))) == "simultaneous-v0"
