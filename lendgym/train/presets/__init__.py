"""How each problem is trained.

A problem's module here imports no torch. Its `PRESETS` gives, for each algorithm, a preset or a
function from the problem to one. Its `REWARDS` lists the `shaped_...` functions that they use.

A run stores the names of its view and of those functions, and resumes with them. So once released
they keep their names and their meaning, and a better one is a new one.
"""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Self

import numpy as np

from lendgym.envs.core import checks
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.forks import Forker
from lendgym.envs.core.jit import Floats
from lendgym.envs.core.loops import STEP_OR_RESTART
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.seeds import TUNING, as_seeds
from lendgym.envs.core.view import DEFAULT
from lendgym.envs.registry import at_address, named_parts, part_of
from lendgym.errors import BrokenProblemError, InputError
from lendgym.train.learners import LEARNERS

ShapedStep = Callable[..., tuple[float, bool]]
Share = Annotated[float, 0.0, 1.0]  # The least and the most. A plain `float` is any from 0.
AS_PPO: Any = object()  # A field that is taken from the problem's `Preset`.


def usual_reward(problem: Problem) -> float:
    """The mean size of the rewards that are not 0, under random play on tuning seeds."""
    batch, rng, rewards = Batch(problem, 16), np.random.default_rng(0), []
    batch.reset(as_seeds(TUNING[: batch.lanes]))
    for _ in range(500):
        batch.step((rng.random(batch.masks.shape) * batch.masks).argmax(axis=1), STEP_OR_RESTART)
        rewards.append(np.abs(batch.ledger.reward))
    return float(np.sum(rewards) / max(np.count_nonzero(rewards), 1))


@dataclass(frozen=True)
class BasePreset:
    """What every learner has. A field's type says what it may be: an `int` is at least 1."""

    algorithm: ClassVar[str]

    steps: int = 1
    """How long to train."""
    reference: str = AS_PPO
    """The best baseline that is quick to run: TensorBoard draws it as a level line."""
    view: str = AS_PPO
    """What the agent is shown: "default", "full", or one of the problem's own views."""
    hidden: tuple[int, ...] = AS_PPO
    """Layer widths, of the actor and of any critic."""
    start_from: str | None = None
    """An agent to go on from, with its view and widths: a shipped one's name, or a run's folder."""
    warm_start: str | None = None
    """A baseline to imitate first. Leaderboards label such an agent."""
    tuning_seeds: int = AS_PPO
    """Seeds on which checkpoints are scored."""
    training_settings: Mapping[str, Any] = AS_PPO
    """Env keywords laid over the user's while learning."""
    tuning_settings: Mapping[str, Any] = AS_PPO
    """Env keywords laid over the user's while scoring checkpoints."""
    shaped_step: ShapedStep | None = AS_PPO
    """Calls the problem's `step`, and pays a quieter reward. Name one of its rewards, or null."""
    shaped_problem: Callable[[Any], Problem] | None = AS_PPO
    """Given the problem, the one that `shaped_step` plays: with other rewards, or scratch space."""

    @classmethod
    def usual(cls, ppo: "Preset") -> Self:
        """For a problem whose record gives none."""
        return cls()

    def completed_by(self, ppo: "Preset") -> Self:
        missing = (name for name, value in vars(self).items() if value is AS_PPO)
        return dataclasses.replace(self, **{name: getattr(ppo, name) for name in missing})

    def with_view(self, view: str) -> Self:
        return dataclasses.replace(self, view=view)

    def unshaped(self) -> Self:
        return dataclasses.replace(self, shaped_step=None, shaped_problem=None)

    def unit_of(self, problem: Problem) -> float:
        """What training divides rewards by."""
        return 1.0

    def check(self, env_id: str, problem: Problem) -> None:
        """Refuse what this learner cannot train on, before there is a folder."""


@dataclass(frozen=True)
class Preset(BasePreset):
    """PPO's settings. A record gives one for its problem, or a function from the instance to one.

    Examples:
        >>> record = kit.Record(Stall, presets={"ppo": kit.Preset(steps=50_000, discount=1.0)})
    """

    algorithm: ClassVar[str] = "ppo"

    steps: int = 300_000
    """Decisions to learn from, over all envs."""
    reward_unit: Callable[[Any], float] = usual_reward
    """The size of a typical step's reward, by which training divides rewards."""
    envs: int = 256
    """Episodes played side by side."""
    rollout_steps: int = 64
    """Decisions in each env between updates."""
    minibatch: Annotated[int, 2] = 2048
    """Decisions in one gradient step."""
    epochs: int = 4
    """Passes over each rollout."""
    learning_rate: float = 3e-3
    """At the start. It falls in a straight line to zero."""
    discount: Share = 0.97
    """Only a device for learning: every score is undiscounted."""
    gae_lambda: Share = 0.9
    """Lower trusts the critic more, and so trades noise for bias."""
    entropy_bonus: float = 0.0
    """Keeps the policy trying other actions."""
    clip_range: float = 0.2
    """How far one update may move an action's probability."""
    checkpoints: int = 10
    """How often the agent is saved and scored. The best is kept."""
    credit_opening: bool = False
    """Judge an episode's first decision by its whole return. A rollout must span an episode."""
    warm_start_steps: int = 200_000
    """Decisions of the `warm_start` to imitate."""
    # (observations, actions, rewards, next observations, over) -> rewards, in NumPy.
    shaped_reward: Callable[..., Floats] | None = None
    """Works out quieter rewards from observations. Name one of the problem's rewards, or null."""
    reward_view: str | None = None
    """The view that `shaped_reward` reads, if it is not the agent's."""
    reference: str = ""
    view: str = DEFAULT
    hidden: tuple[int, ...] = (64, 64)
    tuning_seeds: int = 1000
    training_settings: Mapping[str, Any] = field(default_factory=dict)
    tuning_settings: Mapping[str, Any] = field(default_factory=dict)
    shaped_step: ShapedStep | None = None
    shaped_problem: Callable[[Any], Problem] | None = None

    def with_view(self, view: str) -> Self:
        read = self.reward_view or self.view
        apart = read if self.shaped_reward and read != view else None
        return dataclasses.replace(self, view=view, reward_view=apart)

    def unshaped(self) -> Self:
        return dataclasses.replace(super().unshaped(), shaped_reward=None, reward_unit=usual_reward)

    def unit_of(self, problem: Problem) -> float:
        return float(self.reward_unit(problem)) or 1.0


@dataclass(frozen=True)
class PlainPreset(Preset):
    """PPO on the default observation, with no baseline's prices and no warm start."""

    algorithm: ClassVar[str] = "ppo-plain"

    @classmethod
    def usual(cls, ppo: Preset, **changes: Any) -> Self:
        if ppo.shaped_reward and (ppo.reward_view or ppo.view) != DEFAULT:
            ppo = ppo.unshaped()  # It is worked out from a baseline's prices.
        return cls(**{**vars(ppo.with_view(DEFAULT)), "warm_start": None, **changes})

    def check(self, env_id: str, problem: Problem) -> None:
        if self.view != DEFAULT or self.warm_start or self.start_from:
            raise InputError(
                "ppo-plain starts from nothing, on the default observation: otherwise use ppo"
            )


@dataclass(frozen=True)
class DclPreset(BasePreset):
    """DCL's settings.

    Our episodes are noisy, many actions nearly tie, and a run must be short. So we depart from the
    paper, and from its authors' DynaPlex, in these ways:

    - The network learns which is the better of each pair of tried actions, weighted by how much
      more it earned. A plain label favours the action that wins most often, even if its rare losses
      are larger.
    - The loss has a small pull toward the present action (`inertia`), so that noise does not undo
      a good policy.
    - The network goes on from the last generation's weights, and older labels stay at a fading
      weight (`carry_over`), since making labels is what takes the time.
    - Only a few `candidates` are tried, since some problems have hundreds of actions.
    - States come from whole episodes and not one long chain, since the time that is left matters.
      About one decision in 32 is labelled, since neighbouring states are much alike.
    - The `horizon` counts decisions, since our problems share no notion of a period.
    - The network first imitates a `warm_start`. It ranks the first candidates, and stands in for a
      baseline that is too slow to roll out.
    - An episode may go on with the runner-up (`exploration`). A policy can be the best in every
      state that it visits and still not be optimal.
    - Rollouts may add up PPO's quieter reward, so that fewer and shorter ones are enough.

    Examples:
        >>> preset = kit.DclPreset(steps=5_000, candidates=2, warm_start="threshold")
    """

    algorithm: ClassVar[str] = "dcl"

    steps: int = 25_000
    """States to label, over all generations."""
    generations: int = 5
    """Rounds of labelling states and fitting the network. Each ends with a checkpoint."""
    rollouts: int = 16
    """For each candidate action of a state, on average. The promising ones get more."""
    horizon: int | None = AS_PPO
    """Decisions in a rollout; None for all. By default, as far as PPO's discount looks."""
    candidates: Annotated[int, 2] = 4
    """The most actions tried in a state: the policy's own, the network's next best, and others."""
    warm_start: str | None = None
    """A baseline as the first policy, in place of a random network. Leaderboards say so."""
    warm_start_steps: int = 30_000
    """Decisions of that baseline that the network imitates first."""
    inertia: float = 0.1
    """The pull toward the policy's own action, as a share of a runner-up's usual loss."""
    exploration: Share = 0.0
    """The chance that an episode goes on from a labelled state by the runner-up, not the winner."""
    carry_over: Share = 0.5
    """The share of its weight that a label keeps from one generation to the next."""
    learning_rate: float = 1e-2
    """At the start of each fit. It falls whenever the validation loss stalls."""
    minibatch: int = 512
    """States in one gradient step."""
    epochs: int = 30
    """The most passes over the labels in one fit."""
    patience: int = 6
    """Passes without a lower validation loss, after which a fit stops."""
    validation_share: Share = 0.15
    """Of the labels, those that are kept out of the gradient to judge when to stop."""
    credit_opening: bool = AS_PPO
    """Label every episode's first decision, by rollouts to the episode's end."""

    def completed_by(self, ppo: Preset) -> Self:
        # The discount has fallen to about a seventh after 2 / (1 - discount) decisions.
        far = round(2 / (1 - ppo.discount)) if ppo.discount < 1 else None
        horizon = (far if ppo.discount else 1) if self.horizon is AS_PPO else self.horizon
        return BasePreset.completed_by(dataclasses.replace(self, horizon=horizon), ppo)

    def check(self, env_id: str, problem: Problem) -> None:
        Forker(env_id, problem)


def preset_kind(algorithm: str) -> type[BasePreset]:
    return at_address(LEARNERS[checks.choice("algorithm", algorithm, LEARNERS)].preset)


def preset_of(env_id: str, problem: Problem, algorithm: str = Preset.algorithm) -> Any:
    """The record's preset for this instance, or else the learner's defaults."""
    kind = preset_kind(algorithm)
    ppo = Preset() if kind is Preset else preset_of(env_id, problem)
    given = named_parts(env_id, "presets", object).get(algorithm)
    preset = (given(problem) if callable(given) else given) or kind.usual(ppo)
    if kind is PlainPreset and type(preset) is Preset:
        preset = kind.usual(preset)
    if not isinstance(preset, kind):
        raise BrokenProblemError(f"the {algorithm} preset of {env_id} is not a {kind.__name__}")
    return preset.completed_by(ppo)


def rewards_of(env_id: str) -> dict[str, Callable[..., Any]]:
    return {function.__name__: function for function in part_of(env_id, "rewards") or ()}
