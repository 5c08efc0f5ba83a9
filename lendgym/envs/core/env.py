"""The Gymnasium `Env` of every problem."""

import copy
import inspect
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

import gymnasium as gym
import numpy as np

from lendgym.envs.core import loops
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.chance import Key
from lendgym.envs.core.draws import derive_each
from lendgym.envs.core.forks import Forker
from lendgym.envs.core.jit import Flags, Keys, Singles, kernel
from lendgym.envs.core.render import METADATA, check_render_mode, render_lane
from lendgym.envs.core.seeds import as_seeds, next_seed
from lendgym.envs.core.settings import expand, make_problem
from lendgym.envs.core.shaping import env_batch
from lendgym.envs.core.watch import note_use
from lendgym.errors import InputError, warn

if TYPE_CHECKING:
    from lendgym.envs.core.vector import ForkedEnvs


def spaces_of(batch: Batch) -> tuple[gym.Space[Any], gym.Space[Any]]:
    low, high = batch.view.limits
    box = gym.spaces.Box(low, high, (batch.view.size,), np.float32)
    # A Stable-Baselines3 policy is handed the spaces alone.
    vars(box).update(row_features=batch.view.row_features, decline_action=batch.problem.decline)
    return box, gym.spaces.Discrete(batch.problem.actions)


@kernel
def _following(seed: Key) -> Key:
    return next_seed(seed)


def _checked_seed(seed: Any) -> int:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, got {seed!r}")
    return int(seed) % 2**64


def seed_for(batch: Batch, lane: int, seed: int | None) -> int:
    """The seed given; failing that the one after the lane's last, or the first one at random."""
    if seed is not None:
        return _checked_seed(seed)
    if batch.ledger.episodes[lane]:
        return int(_following(batch.ledger.seed[lane]))
    return int(_following(np.random.default_rng().integers(2**64, dtype=np.uint64)))


def ignore_options(names: Iterable[str]) -> None:
    if listed := ", ".join(map(repr, names)):
        warn(f"reset() ignores the option {listed}: parameters are fixed when an env is made")


class ProblemEnv(gym.Env[Singles, Any]):
    """The env behind every id, which is `env.unwrapped` after `gym.make`.

    `help(env.unwrapped)` describes its problem, and so does showing it in a notebook.

    Examples:
        >>> env = gym.make("ReservationAdmission-v0", units=4)
        >>> obs, info = env.reset(seed=0)
        >>> env.unwrapped.action_masks().tolist()
        [True, True]
    """

    metadata = METADATA
    _generation = 0  # How many forks lie between this episode and its reset.

    def __init__(self, env_id: str, render_mode: str | None = None, **settings: Any) -> None:
        self.env_id = env_id
        self.render_mode = check_render_mode(render_mode)
        self.settings = expand(env_id, settings)
        self.problem = make_problem(env_id, self.settings)
        self.__doc__ = self.problem.__doc__ or self.__doc__  # For `help`, and `?` in a notebook.
        self.batch = env_batch(self.problem, 1)
        self.row_features, self.decline_action = self.batch.view.row_features, self.problem.decline
        self.observation_space, self.action_space = spaces_of(self.batch)
        self._running = False

    def _repr_markdown_(self) -> str:
        return f"# {self.env_id}\n\n{inspect.cleandoc(self.__doc__ or '')}"

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Singles, dict[str, Any]]:
        if options:
            ignore_options(options)
        batch = self.batch
        note_use(self.problem)
        batch.ledger.seed[0] = seed_for(batch, 0, seed)
        super().reset(seed=None if seed is None else int(seed))
        batch.actions[0] = 1
        batch.advance(loops.RESET)
        self._running, self._generation = True, 0
        return batch.observations[0], {"action_mask": batch.masks[0]}

    def step(self, action: Any) -> tuple[Singles, float, bool, bool, dict[str, Any]]:
        batch = self.batch
        note_use(self.problem)
        index = self.problem.check_action(action)
        if not self._running:
            raise gym.error.ResetNeeded("no episode is running: call reset() first")
        batch.actions[0] = index
        over = batch.advance(loops.STEP) == 1
        info: dict[str, Any] = {"action_mask": batch.masks[0]}
        if over:
            self._running = False
            info |= batch.final_info(0)
        return batch.observations[0], batch.ledger.reward.item(), over, False, info

    def fork(self, seed: int) -> Self:
        """A bare env at the same present, whose future is drawn from `seed`, given the past.

        Step it without a reset. Forks of one present with the same seed have the same future.
        A `deepcopy`, unlike a fork, holds this env's own future. A vector env has no `fork`.

        It shows the same `observation` as this env, and pays the rewards from the present on. They
        are shaped if this env's are, which can change what a planner chooses. Its last metrics
        cover the whole episode. Once it has been stepped, a policy from `make_policy` can play the
        rest of it, and keeps its plans for this env meanwhile. `action_space.sample()` has a seed
        of its own, which `fork` does not set.

        Raises:
            NotApplicableError: where the parameters allow no exact draw.

        Examples:
            >>> env = gym.make("ReservationAdmission-v0")
            >>> obs, info = env.reset(seed=0)
            >>> obs, reward, terminated, truncated, info = env.unwrapped.fork(1).step(0)
            >>> reward  # The cost of rejecting.
            -5.0
        """
        twin = copy.copy(self)
        twin.batch = self._forked(np.array([_checked_seed(seed)], np.uint64))
        twin._generation += 1
        # The env and its spaces each hold a generator, which the twin must not draw from.
        twin.observation_space, twin.action_space = spaces_of(self.batch)
        gym.Env.reset(twin, seed=int(seed))
        return twin

    def forks(self, seeds: int | Iterable[int]) -> "ForkedEnvs":
        """`fork(seed)` for each of the seeds, or of the first so many, as one vector env.

        It is far quicker than single forks. Step it without a reset. A fork that has ended stays
        `terminated`, ignores its action and is paid 0.

        Examples:
            >>> env = gym.make("ReservationAdmission-v0")
            >>> obs, info = env.reset(seed=0)
            >>> obs, rewards, *_ = env.unwrapped.forks(64).step(np.ones(64, int))
            >>> rewards.shape
            (64,)
        """
        from lendgym.envs.core.vector import ForkedEnvs

        return ForkedEnvs(self.env_id, self._forked(as_seeds(seeds)), self.render_mode)

    def _forked(self, seeds: Keys) -> Batch:
        note_use(self.problem)
        forker, lanes = Forker(self.env_id, self.problem), np.zeros(len(seeds), np.int64)
        if not self._running:
            raise gym.error.ResetNeeded("no episode is running: call reset() first")
        # Were the generation left out, `fork(0).fork(0)` would foretell `fork(0)`.
        forks = forker.fork(self.batch, lanes, derive_each(seeds, self._generation + 1))
        forks.observations, forks.masks = self.batch.observations[lanes], self.batch.masks[lanes]
        return forks

    def action_masks(self) -> Flags:
        """Which actions are valid now, under the name that MaskablePPO looks for."""
        return started(self.batch).masks[0].astype(np.bool_)

    def render(self) -> Any:
        return render_lane(started(self.batch), 0, self.render_mode)


def started(batch: Batch) -> Batch:
    note_use(batch.problem)
    if not len(batch.masks):
        raise gym.error.ResetNeeded("no episode has started: call reset() first")
    return batch
