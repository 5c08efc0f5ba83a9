"""Training for `RentalWithLoss-v0`, whose two decisions need two kinds of credit.

Lending is judged by what that rental is expected to add, with nothing discounted in: its effect
on later weeks is tiny beside their noise. The purchase is judged by the whole season that the
agent then plays.
"""

from lendgym.envs.core.jit import inline
from lendgym.envs.rental.dynamics import step
from lendgym.envs.rental.problem import RentalWithLoss
from lendgym.envs.rental.sample_path import risk_of
from lendgym.envs.rental.state import DECLINE, UNDECIDED, Fleet, SamplePath, Season
from lendgym.train.presets import Preset


@inline
def expected_step(
    season: Season, fleet: Fleet, path: SamplePath, lane: int, action: int
) -> tuple[float, bool]:
    """Pay a rental its expected revenue and the lost sale it averts, less its expected loss.

    Under any policy, these add up in expectation to the profit plus a constant.
    """
    reward = 0.0
    if fleet.units[lane] == UNDECIDED:
        reward = -season.unit_cost * action
    elif action != DECLINE:
        risk = risk_of(season, action - 1, fleet.wear[lane, action - 1])
        price = season.candidates[path.booking[lane]]["price"] if len(season.candidates) else 1.0
        reward = price * season.mean_revenue + season.lost_sale_cost - season.loss_cost * risk
    return reward, step(season, fleet, path, lane, action)[1]


def worth_of_a_rental(problem: RentalWithLoss) -> float:
    return problem.model.mean_revenue + problem.model.lost_sale_cost


PRESET = Preset(
    steps=650_000,
    reference="best-first",
    reward_unit=worth_of_a_rental,
    envs=64,
    rollout_steps=512,  # Long enough to hold whole seasons.
    minibatch=4096,
    epochs=3,
    learning_rate=1e-2,
    discount=0.0,
    hidden=(32, 32),
    checkpoints=6,
    tuning_seeds=2000,
    shaped_step=expected_step,
    credit_opening=True,
)
