"""DQN in TorchRL, on the leaderboard: python examples/torchrl_dqn.py"""

import numpy as np
import torch
from torchrl.data import LazyTensorStorage, ReplayBuffer
from torchrl.envs import GymEnv
from torchrl.modules import MLP, QValueActor
from torchrl.objectives import DQNLoss, SoftUpdate

import lendgym

env = GymEnv("ReservationAdmission-v0", categorical_action_encoding=True)
env.set_seed(2**31)
network = MLP(env.observation_spec["observation"].shape[0], 2, num_cells=[64])
loss = DQNLoss(QValueActor(network, spec=env.action_spec), action_space=env.action_spec)
target, optimiser = SoftUpdate(loss, tau=0.02), torch.optim.Adam(network.parameters(), 3e-3)

buffer = ReplayBuffer(storage=LazyTensorStorage(3_000), batch_size=128)
buffer.extend(env.rollout(3_000, break_when_any_done=False))  # Random actions.
for _ in range(500):
    optimiser.zero_grad()
    loss(buffer.sample())["loss"].backward()
    optimiser.step()
    target.step()


class TorchRL:
    def predict(self, obs: np.ndarray, state: None) -> tuple[np.ndarray, None]:
        return network(torch.as_tensor(obs)).argmax(dim=1).numpy(), state


board = lendgym.leaderboard("ReservationAdmission-v0", [TorchRL(), "avail"])
print(board[["policy", "return", "verdict"]])
