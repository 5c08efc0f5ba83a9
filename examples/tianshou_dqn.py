"""DQN in Tianshou, on the leaderboard: python examples/tianshou_dqn.py"""

import gymnasium as gym
from tianshou.algorithm.modelfree.dqn import DQN, DiscreteQLearningPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv
from tianshou.trainer import OffPolicyTrainerParams
from tianshou.utils.net.common import Net

import lendgym

env = gym.make("ReservationAdmission-v0")
envs = DummyVectorEnv([lambda: gym.make("ReservationAdmission-v0")] * 8)
envs.seed(2**31)
network = Net(state_shape=env.observation_space.shape, action_shape=2, hidden_sizes=[64])
policy = DiscreteQLearningPolicy(model=network, action_space=env.action_space, eps_training=0.1)
dqn = DQN(policy=policy, optim=AdamOptimizerFactory(lr=3e-3), gamma=0.9, target_update_freq=50)
dqn.run_training(
    OffPolicyTrainerParams(
        training_collector=Collector(
            dqn, envs, VectorReplayBuffer(8_000, 8), exploration_noise=True
        ),
        max_epochs=1,
        epoch_num_steps=8_000,
        collection_step_num_env_steps=80,
        update_step_num_gradient_steps_per_sample=0.1,
    )
)

field = {"tianshou": policy.compute_action, "avail": "avail"}
board = lendgym.leaderboard("ReservationAdmission-v0", field, seeds=100)
print(board[["policy", "return", "verdict"]])
