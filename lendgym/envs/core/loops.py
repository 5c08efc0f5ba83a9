"""The compiled loops that drive any problem's dynamics over the lanes of a batch."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lendgym.envs.core.chance import derive
from lendgym.envs.core.faults import check_arguments
from lendgym.envs.core.jit import (
    Flags,
    Floats,
    Ints,
    Keys,
    Singles,
    disjoint_kernel,
    inline,
    kernel,
    natural,
)
from lendgym.envs.core.problem import Dynamics
from lendgym.envs.core.seeds import next_seed, policy_key, world_key
from lendgym.envs.core.snapshots import for_each_snapshot

# What `advance` does with each lane.
RESET = 0  # Start the episode of the lane's seed, where the action is not 0.
STEP = 1  # Take the action; a finished lane stays finished.
STEP_OR_RESTART = 2  # Take the action; a finished lane starts its next episode instead.
RESTART = 3  # Start the next episode, where the last is finished.

ALL_PARTS = ALL_DECISIONS = 2**62

# These change no result. They were the quickest in `benchmarks/speed.py`.
GROUP = 32  # Lanes that are moved before they are observed: two short loops beat one long one.
AHEAD = 2  # How many lanes ahead of a step its memory is asked for.
CLEARED_AT_ONCE = 600  # Short rows are cleared together, and long ones just before they are filled.


class Ledger(NamedTuple):
    """What is kept of every episode, whatever the problem."""

    seed: Keys
    first_part: Ints
    end_part: Ints
    episodes: Ints  # Started in this lane so far.
    decisions: Ints
    invalid_actions: Ints
    total: Floats  # The return so far.
    reward: Floats  # The last one.
    over: Flags
    metrics: Floats  # Of the lane's last finished episode.


def new_ledger(lanes: int, metrics: int) -> Ledger:
    return Ledger(
        seed=np.zeros(lanes, np.uint64),
        first_part=np.zeros(lanes, np.int64),
        end_part=np.full(lanes, ALL_PARTS, np.int64),
        episodes=np.zeros(lanes, np.int64),
        decisions=np.zeros(lanes, np.int64),
        invalid_actions=np.zeros(lanes, np.int64),
        total=np.zeros(lanes),
        reward=np.zeros(lanes),
        over=np.zeros(lanes, np.bool_),
        metrics=np.zeros((lanes, metrics)),
    )


class Turn(NamedTuple):
    """One decision, as a compiled policy is told of it."""

    lane: int
    fresh: bool  # The policy's memory of this lane is from another episode.
    luck: np.uint64  # The episode's key for random policies, unrelated to the world's.


@inline
def turn_of(ledger: Ledger, lane: int, fresh: bool) -> Turn:
    return Turn(lane, fresh, derive(policy_key(ledger.seed[lane]), 0))


@inline
def _clear(observed: Singles) -> None:
    numbers = observed.flat
    for place in range(observed.size):
        numbers[place] = 0.0


class Loops(NamedTuple):
    take: Callable[..., None]
    # Kernels that a policy's loop calls, so that it needs no copy of the dynamics.
    begin_lane: Callable[..., None]
    take_action: Callable[..., None]
    advance: Callable[..., int]
    report_all: Callable[..., None]


@for_each_snapshot
def loops_for(dynamics: Dynamics) -> Loops:
    for role, function in dynamics._asdict().items():
        check_arguments(role, function)
    reset, step, allows, observe, report, prefetch_step = dynamics

    @inline
    def begin(model: Any, state: Any, hidden: Any, ledger: Ledger, lane: int) -> None:
        ledger.episodes[lane] += 1
        ledger.decisions[lane] = ledger.invalid_actions[lane] = 0
        ledger.total[lane] = ledger.reward[lane] = 0.0
        ledger.over[lane] = False
        key = world_key(ledger.seed[lane])
        reset(model, state, hidden, lane, key, ledger.first_part[lane], ledger.end_part[lane])

    @inline
    def take(
        model: Any, state: Any, hidden: Any, ledger: Ledger, lane: int, action: int, decline: int
    ) -> None:
        if not allows(model, state, lane, action):
            ledger.invalid_actions[lane] += 1
            action = decline
        reward, over = step(model, state, hidden, lane, natural(action))
        ledger.decisions[lane] += 1
        ledger.reward[lane] = reward
        ledger.total[lane] += reward
        ledger.over[lane] = over
        if over:
            report(model, state, lane, ledger.metrics[lane])

    @inline
    def move(
        model: Any,
        state: Any,
        hidden: Any,
        ledger: Ledger,
        lane: int,
        mode: int,
        action: int,
        decline: int,
    ) -> bool:
        """Do what the mode asks of a lane, and tell if that started an episode."""
        starts = action != 0 if mode == RESET else ledger.over[lane] and mode != STEP
        if starts:
            if mode != RESET:
                ledger.seed[lane] = next_seed(ledger.seed[lane])
            begin(model, state, hidden, ledger, lane)
        elif mode in (STEP, STEP_OR_RESTART) and not ledger.over[lane]:
            take(model, state, hidden, ledger, lane, action, decline)
        return starts

    @inline
    def show(
        model: Any, state: Any, observations: Singles, masks: Ints, first: int, end: int
    ) -> None:
        cleared, rows_at_once = first, CLEARED_AT_ONCE // observations.shape[1] + 1
        for index in range(first, end):
            lane = natural(index)
            if lane == cleared:
                cleared = min(lane + rows_at_once, end)
                _clear(observations[lane:cleared])
            observe(model, state, lane, observations[lane])
            for action in range(masks.shape[1]):
                masks[lane, action] = allows(model, state, lane, action)

    @disjoint_kernel
    def advance(
        model: Any,
        state: Any,
        hidden: Any,
        ledger: Ledger,
        mode: int,
        actions: Ints,
        decline: int,
        observations: Singles,
        masks: Ints,
        first: int,
        end: int,
    ) -> int:
        """Move lanes `first` to `end`, and observe them if given room. Counts finished lanes."""
        finished = 0
        for start in range(first, end, GROUP):
            stop, is_stale = min(start + GROUP, end), mode != RESTART
            for index in range(start, stop):
                lane = natural(index)
                if lane + AHEAD < end:
                    prefetch_step(model, state, lane + AHEAD, actions[lane + AHEAD])
                is_stale |= move(model, state, hidden, ledger, lane, mode, actions[lane], decline)
                finished += ledger.over[lane]
            if is_stale and len(observations):
                show(model, state, observations, masks, start, stop)
        return finished

    @kernel
    def report_all(model: Any, state: Any, metrics: Floats) -> None:
        for lane in range(len(metrics)):
            report(model, state, lane, metrics[lane])

    @kernel
    def begin_lane(model: Any, state: Any, hidden: Any, ledger: Ledger, lane: int) -> None:
        begin(model, state, hidden, ledger, natural(lane))

    @kernel
    def take_action(
        model: Any, state: Any, hidden: Any, ledger: Ledger, lane: int, action: int, decline: int
    ) -> None:
        take(model, state, hidden, ledger, natural(lane), natural(action), decline)

    return Loops(take, begin_lane, take_action, advance, report_all)


@for_each_snapshot
def view_loop(observe: Callable[..., None], allows: Callable[..., bool]) -> Callable[..., None]:
    """What `advance` does to observe lanes, with a `View`'s function in place of the problem's."""
    check_arguments("a view's observe", observe)

    @kernel
    def observe_all(
        model: Any,
        state: Any,
        ledger: Ledger,
        plan: Any,
        memory: Any,
        met: Ints,
        mode: int,
        observations: Singles,
        masks: Ints,
        first: int,
        end: int,
    ) -> None:
        for index in range(first, end):
            lane = natural(index)
            fresh, met[lane] = met[lane] != ledger.episodes[lane], ledger.episodes[lane]
            if fresh or mode != RESTART:
                turn, mask = turn_of(ledger, lane, fresh), masks[lane]
                _clear(observations[lane])
                observe(model, state, plan, memory, turn, observations[lane])
                for action in range(len(mask)):
                    mask[action] = allows(model, state, lane, action)

    return observe_all


class Stint(NamedTuple):
    """Which of an episode's decisions a compiled policy is to make."""

    # Empty, for episodes from their start. Else each lane goes on, first taking this action.
    openings: Ints
    most_decisions: int
    remembers: bool  # The policy's memory already holds the episodes that go on.


@for_each_snapshot
def play_loop(
    dynamics: Dynamics, decide: Callable[..., int], quick_steps: bool
) -> Callable[..., None]:
    """Whole episodes under a compiled policy, or the rest of them, with no observation built."""
    loops = loops_for(dynamics)
    begin, take = loops.begin_lane, loops.take if quick_steps else loops.take_action

    @kernel
    def play(
        model: Any,
        state: Any,
        hidden: Any,
        ledger: Ledger,
        plan: Any,
        memory: Any,
        stint: Stint,
        actions: int,
        decline: int,
    ) -> None:
        goes_on = len(stint.openings) > 0
        for index in range(len(ledger.seed)):
            lane = natural(index)
            if not goes_on:
                begin(model, state, hidden, ledger, lane)
            fresh = not stint.remembers
            for decision in range(stint.most_decisions):
                if ledger.over[lane]:
                    break
                if goes_on and decision == 0:
                    action = stint.openings[lane]
                else:
                    action = decide(model, state, plan, memory, turn_of(ledger, lane, fresh))
                    fresh = False
                if not 0 <= action < actions:
                    raise ValueError("a compiled policy chose an action outside the space")
                take(model, state, hidden, ledger, lane, np.int64(action), decline)

    return play


@for_each_snapshot
def decide_loop(decide: Callable[..., int]) -> Callable[..., None]:
    """One decision of a compiled policy in every unfinished lane."""

    @kernel
    def decide_all(
        model: Any, state: Any, ledger: Ledger, plan: Any, memory: Any, fresh: Flags, out: Ints
    ) -> None:
        for lane in range(len(out)):
            if not ledger.over[lane]:
                out[lane] = decide(model, state, plan, memory, turn_of(ledger, lane, fresh[lane]))

    return decide_all
