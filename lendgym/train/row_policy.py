"""Our agents' network as a Stable-Baselines3 policy. Users' saved models name this module."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from lendgym.envs.core import checks
from lendgym.envs.core.jit import Flags
from lendgym.errors import InputError, require

require("sb3_contrib", "train")

import torch  # noqa: E402
from sb3_contrib.common.maskable.distributions import MaskableCategoricalDistribution  # noqa: E402
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy  # noqa: E402
from torch import Tensor  # noqa: E402

from lendgym.train.networks import FlatNetwork, Network, RowNetwork  # noqa: E402
from lendgym.train.rows import Rows  # noqa: E402


class RowPolicy(MaskableActorCriticPolicy):
    """For `MaskablePPO(lendgym.RowPolicy, envs)`: one small network scores each action's row.

    It then plays an instance with any number of rows. To train on at another size, make a new model
    there and call `set_parameters("old.zip")`. Where the observation has no rows, it is an ordinary
    network. It runs on the CPU, saves and loads as any other, and raises an error if normalising
    the observations has hidden which rows are allowed.

    It takes these `policy_kwargs`, and Stable-Baselines3's for the optimiser.

    Args:
        net_arch: the layers' widths.
        row_features: the width of a row. Give it where a wrapper has replaced the env's space,
        decline_action: and also the action that has no row.

    Examples:
        >>> from sb3_contrib import MaskablePPO
        >>> envs = lendgym.make_sb3_vec("RentalWithLoss-v0", 8, units=20)
        >>> model = MaskablePPO(lendgym.RowPolicy, envs, n_steps=16, seed=2**31).learn(128)
    """

    entropy_counts = True  # If not, it is only logged, and needs no gradient.

    def __init__(
        self,
        observation_space: Any,
        action_space: Any,
        lr_schedule: Any,
        net_arch: Sequence[int] = (32, 32),
        row_features: int | None = None,
        decline_action: int | None = None,
        optimizer_class: type[torch.optim.Optimizer] = torch.optim.Adam,
        optimizer_kwargs: dict[str, Any] | None = None,
        **others: Any,
    ) -> None:
        if others:
            raise InputError(
                "RowPolicy is for MaskablePPO, and its network has no setting but net_arch: it "
                f"takes no {', '.join(others)}"
            )
        self.row_features = _layout(observation_space, "row_features", row_features)
        self.decline_action = 0
        if self.row_features:
            self.decline_action = _layout(observation_space, "decline_action", decline_action)
            if observation_space.shape != (self.row_features * (action_space.n - 1),):
                raise InputError(
                    f"an observation of shape {observation_space.shape} is not a row of "
                    f"{self.row_features} features for all but one of {action_space.n} actions"
                )
        super().__init__(
            observation_space,
            action_space,
            lr_schedule,
            checks.wholes("net_arch", net_arch, low=1).tolist(),
            optimizer_class=optimizer_class,
            optimizer_kwargs=optimizer_kwargs,
        )

    def _get_constructor_parameters(self) -> dict[str, Any]:
        names = ("observation_space", "action_space", "net_arch", "row_features", "decline_action")
        own = {
            name: getattr(self, name) for name in (*names, "optimizer_class", "optimizer_kwargs")
        }
        return own | {"lr_schedule": self._dummy_schedule}

    def _new_network(self) -> Network:
        shape: Any = self.observation_space.shape
        hidden: Any = tuple(self.net_arch)
        actions = int(self.action_space.n)  # type: ignore[attr-defined]
        if self.row_features:
            return RowNetwork(self.row_features, self.decline_action, actions, hidden)
        return FlatNetwork(shape[0], actions, hidden)

    def _build(self, lr_schedule: Any) -> None:
        self.mlp_extractor = self._new_network()  # type: ignore[assignment]
        settings = {"lr": lr_schedule(1), **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **settings)

    @property
    def network(self) -> Network:
        return self.mlp_extractor  # type: ignore[return-value]

    def to(self, *_: Any, **__: Any) -> Self:
        """It stays on the CPU, where the rows are picked out."""
        return self

    def plays_rows_of(self, observation_space: Any) -> bool:
        """Whether the space has rows like those of training, however many."""
        return 0 < self.row_features == getattr(observation_space, "row_features", 0)

    def obs_to_tensor(self, observation: Any) -> tuple[Any, bool]:
        if not self.row_features:
            return super().obs_to_tensor(observation)
        seen = np.asarray(observation, np.float32)
        if seen.ndim not in (1, 2) or seen.shape[-1] % self.row_features:
            raise InputError(
                f"the model takes rows of {self.row_features} features, got shape {seen.shape}: "
                "make the env with the `observation` that it trained on"
            )
        return torch.tensor(np.atleast_2d(seen)), seen.ndim == 2

    def _rows(self, obs: Any) -> Rows:
        return Rows.of(obs.float().numpy(force=True), self.row_features)

    def _masks(self, rows: Rows, given: Any) -> Flags:
        """Those given, which may rule out more than the rows do; or else the rows' own."""
        shown = self.network.shown(rows)
        if given is None:
            return shown
        masks = np.asarray(given.cpu() if isinstance(given, Tensor) else given, np.bool_)
        if masks.size != shown.size or (masks.reshape(shown.shape) > shown).any():
            raise InputError(
                "the action masks do not match the observation, in which an allowed action's row "
                "begins with a positive number: use the `observation` that the model trained on, "
                "and do not normalise it (for VecNormalize, norm_obs=False)"
            )
        return masks.reshape(shown.shape)

    def forward(
        self, obs: Tensor, deterministic: bool = False, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        rows = self._rows(obs)
        log_chances = self.network.log_chances(rows, self._masks(rows, action_masks))
        actions = log_chances.argmax(1, keepdim=True) if deterministic else _draw(log_chances)
        return actions[:, 0], self.network.values(rows), log_chances.gather(1, actions)[:, 0]

    def evaluate_actions(
        self, obs: Any, actions: Tensor, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        rows, device = self._rows(obs), actions.device
        log_chances = self.network.log_chances(rows, self._masks(rows, action_masks))
        with torch.set_grad_enabled(self.entropy_counts and torch.is_grad_enabled()):
            entropy = -(log_chances.softmax(1) * log_chances).sum(1)
        taken = log_chances.gather(1, actions.cpu()[:, None])[:, 0]
        return self.network.values(rows).to(device), taken.to(device), entropy.to(device)

    def get_distribution(self, obs: Any, action_masks: Any = None) -> Any:
        rows = self._rows(obs)
        logits = self.network.masked_logits(rows, self._masks(rows, action_masks))
        return MaskableCategoricalDistribution(logits.shape[1]).proba_distribution(logits)

    def predict_values(self, obs: Any) -> Tensor:
        return self.network.values(self._rows(obs))


def _layout(space: Any, name: str, given: int | None) -> int:
    if given is None and not hasattr(space, name):
        raise InputError(
            f"RowPolicy finds no {name} on this observation space. If a wrapper has replaced a "
            "lendgym env's, give row_features and decline_action in policy_kwargs"
        )
    return checks.whole(name, getattr(space, name) if given is None else given)


def _draw(log_chances: Tensor) -> Tensor:
    """One random number for each decision, where `multinomial` takes one for each action."""
    cumulative = log_chances.softmax(1).cumsum(1)
    if cumulative[:, -1].isnan().any():
        raise InputError("training diverged: try a lower learning rate")
    levels = (1.0 - torch.rand(len(cumulative), 1)) * cumulative[:, -1:]  # Never 0.
    return torch.searchsorted(cumulative, levels)
