"""PPO for `HiringPipeline-v0`.

Most of a return is the luck of the answers. So training pays part of each reward as its expected
value, at the moment of the pick. No policy's expected return changes.
"""

from lendgym.envs.core.jit import inline
from lendgym.envs.hiring.dynamics import kind_of, step, value_at, weakest_seat
from lendgym.envs.hiring.state import (
    INTERVIEW,
    PASS,
    SIMULTANEOUS,
    Fate,
    Firm,
    Pipeline,
)
from lendgym.train.presets import Preset

# A hire uses up a position, so the critic's forecast falls as the reward comes. Left as it is,
# this share of the reward roughly cancels that fall.
REALISED_SHARE = 0.5


@inline
def expected_reward(firm: Firm, state: Pipeline, lane: int, candidate: int) -> float:
    kind = kind_of(state, state.position[lane])
    value, chance = state.values[lane, kind, candidate], state.chances[lane, kind, candidate]
    if firm.mode == INTERVIEW:
        least, rises = weakest_seat(firm, state, lane)[1], 0.0
        for level in range(1, firm.levels + 1):
            rises += max(value_at(value, level, firm.levels) - least, 0.0)
        return chance * rises / firm.levels
    if firm.mode == SIMULTANEOUS:
        full = 1.0
        for count in range(firm.positions):
            full -= state.acceptances[lane, count]
        return chance * (value - firm.overage_cost * full)
    return chance * value


@inline
def quieter_step(
    firm: Firm, state: Pipeline, fate: Fate, lane: int, action: int
) -> tuple[float, bool]:
    realised = 1.0 if firm.committed else 0.0 if firm.mode == SIMULTANEOUS else REALISED_SHARE
    expected = 0.0 if action == PASS else expected_reward(firm, state, lane, action - 1)
    reward, over = step(firm, state, fate, lane, action)
    return realised * reward + (1.0 - realised) * expected, over


PRESET = Preset(
    steps=200_000,
    reference="lp-rounding",
    reward_unit=lambda problem: problem.model.top_value,
    shaped_step=quieter_step,
    envs=128,
    rollout_steps=16,
    minibatch=256,
    epochs=2,
    learning_rate=1e-2,
    discount=1.0,
    gae_lambda=0.6,
    hidden=(16, 16),
    checkpoints=4,
    tuning_seeds=500,
)
