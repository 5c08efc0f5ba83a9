"""Policies, which act on every lane of a batch at once."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lendgym.envs.core import loops
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.chance import Key, derive
from lendgym.envs.core.faults import check_arguments, compile_errors_explained
from lendgym.envs.core.jit import Flags, Ints, Singles, kernel
from lendgym.envs.core.problem import Problem
from lendgym.envs.core.seeds import policy_key


@kernel
def _luck_of(seed: Key) -> Key:
    return derive(policy_key(seed), 0)


class Present(NamedTuple):
    """All that a policy may see. The actions of finished lanes are ignored."""

    model: Any
    state: Any
    running: Flags
    fresh: Flags  # Lanes in an episode that this policy's memory has not met.
    observations: Singles  # Empty, like the masks, unless the policy `observes`.
    masks: Ints
    luck: Callable[[int], Key]  # Gives a lane's key for random policies, as in `Turn`.


class Player(ABC):
    """Whatever can be scored on one problem instance. Threads share it."""

    # Whether threads speed it up: they do where its time is spent outside the interpreter.
    threaded = False
    # Whether it must be shown whole episodes, one after another.
    one_at_a_time = False
    # Whether it may remember, so that an episode cannot be split into its independent parts.
    whole_episodes = False
    notes: Sequence[str] = ()  # For its row on a leaderboard.

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def play(self, batch: Batch) -> None:
        """Play the episodes of the seeds in the batch's ledger to their ends."""


class Policy(Player):
    """A rule that can be asked for one decision at a time. What varies goes in its memory."""

    observes = False

    def new_memory(self, lanes: int) -> Any:
        """Whatever the policy keeps between decisions, for each lane."""
        return ()

    @abstractmethod
    def decide_for(self, batch: Batch, memory: Any, fresh: Flags) -> Ints:
        """An action for each lane, and declining in those that have finished."""

    def follow(self, batch: Batch) -> "Follower":
        """A function that gives the policy's actions for the batch as it stands."""
        return Follower(self, batch)

    def play(self, batch: Batch) -> None:
        choose = self.follow(batch)
        batch.reset(batch.ledger.seed, observe=self.observes)
        while batch.step(choose(), observe=self.observes) < batch.lanes:
            pass


class PythonPolicy(Policy):
    """A policy in plain Python, which acts on all lanes at once, as one that calls a solver.

    Its `act(present, memory)` returns an action for each lane, from `present.model` and
    `present.state`. Any `new_memory(lanes)` must hold one entry for each lane, so that `rollout`
    can carry it into forks.

    Examples:
        >>> class Eager(kit.PythonPolicy):
        ...     def act(self, present, memory):
        ...         return np.minimum(present.state.stock, 1)
        >>> kit.register_baselines("Stall-v0", {"eager": kit.Baseline(Eager, "sell at once")})
        >>> scores = lendgym.evaluate("Stall-v0", "eager")
    """

    @abstractmethod
    def act(self, present: Present, memory: Any) -> Ints:
        """An action for each lane."""

    def decide_for(self, batch: Batch, memory: Any, fresh: Flags) -> Ints:
        def luck(lane: int) -> Key:
            return Key(_luck_of(batch.ledger.seed[lane]))

        running, seen = ~batch.ledger.over, (batch.observations, batch.masks)
        present = Present(self.problem.model, batch.state, running, fresh, *seen, luck)
        return np.where(running, self.act(present, memory), self.problem.decline)


class Follower:
    def __init__(self, policy: Policy, batch: Batch) -> None:
        self.policy, self.batch = policy, batch
        self.memory = policy.new_memory(batch.lanes)
        self.met = np.zeros(batch.lanes, np.int64)

    def fresh_lanes(self) -> Flags:
        """Those that have started an episode since the last decision."""
        episodes = self.batch.ledger.episodes
        fresh, self.met = episodes != self.met, episodes.copy()
        return fresh

    def __call__(self) -> Ints:
        return self.policy.decide_for(self.batch, self.memory, self.fresh_lanes())


class CompiledPolicy(Policy):
    """A policy given as a function `decide(model, state, plan, memory, turn)`.

    `turn.lane` is the episode's row, and `turn.luck` a key for its random choices. Each `decide`
    costs about a second to compile, so rules that differ only in their numbers should share one.

    Args:
        problem: the instance that it plays.
        decide: the function, which returns an action.
        plan: what was worked out beforehand, as a tuple of numbers and arrays.
        memory: makes a NamedTuple of scratch arrays for so many lanes. `decide` must set its
            lane's afresh when `turn.fresh`.

    Examples:
        >>> policy = kit.CompiledPolicy(Stall(Params()), decide, plan=(0.7,))
    """

    threaded = True

    def __init__(
        self,
        problem: Problem,
        decide: Callable[..., int],
        plan: Any = (),
        memory: Callable[[int], Any] | None = None,
    ) -> None:
        super().__init__(problem)
        check_arguments("decide", decide)
        self.decide, self.plan, self.memory = decide, plan, memory

    def new_memory(self, lanes: int) -> Any:
        return self.memory(lanes) if self.memory else ()

    def decide_for(self, batch: Batch, memory: Any, fresh: Flags) -> Ints:
        actions = np.full(batch.lanes, self.problem.decline, np.int64)
        with compile_errors_explained():
            loops.decide_loop(self.decide)(
                self.problem.model, batch.state, batch.ledger, self.plan, memory, fresh, actions
            )
        return actions

    def play(self, batch: Batch) -> None:
        whole = loops.Stint(np.zeros(0, np.int64), loops.ALL_DECISIONS, False)
        self._play(batch, self.new_memory(batch.lanes), whole)

    def memory_for_forks(self, memory: Any, lanes: Ints) -> Any:
        """The memory of these lanes for `finish`; None where it is scratch, to be filled again."""
        return None

    def finish(
        self,
        forks: Batch,
        first_actions: Ints,
        most_decisions: int = loops.ALL_DECISIONS,
        memory: Any = None,
    ) -> None:
        """Take an action in each running lane, and play on to its end or for so many decisions."""
        openings = np.array(first_actions, np.int64).reshape(forks.lanes)
        stint = loops.Stint(openings, int(most_decisions), memory is not None)
        self._play(forks, self.new_memory(forks.lanes) if memory is None else memory, stint)

    def _play(self, batch: Batch, memory: Any, stint: loops.Stint) -> None:
        problem = self.problem
        arrays = (problem.model, batch.state, batch.hidden, batch.ledger)
        with compile_errors_explained():
            loops.play_loop(batch.dynamics, self.decide, problem.quick_steps)(
                *arrays, self.plan, memory, stint, problem.actions, problem.decline
            )
