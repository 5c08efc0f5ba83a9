"""Training for `AdoptionMatching-v0`."""

from lendgym.envs.adoption.dynamics import step, true_utility
from lendgym.envs.adoption.problem import AdoptionMatching
from lendgym.envs.adoption.state import END_SEARCH, Network, Register, Search
from lendgym.envs.adoption.utility import acceptance_chance
from lendgym.envs.core.jit import inline
from lendgym.train.presets import Preset


def one_match(problem: AdoptionMatching) -> float:
    return 1.0


@inline
def expected_step(
    network: Network, search: Search, register: Register, lane: int, action: int
) -> tuple[float, bool]:
    """Pays the chance that the family accepts, in place of its answer."""
    chance = 0.0
    if action != END_SEARCH:
        family = search.families[lane, action - 1]
        chance = acceptance_chance(network, true_utility(search, register.key[lane], lane, family))
    return chance, step(network, search, register, lane, action)[1]


PRESET = Preset(
    steps=200_000,
    reference="fi",
    reward_unit=one_match,
    shaped_step=expected_step,
    rollout_steps=16,
    minibatch=512,
    epochs=2,
    learning_rate=2e-2,
    # Discounting by the attempt would pay for ending a hard search early, to reach the next child.
    discount=0.0,
    hidden=(16,),
    checkpoints=2,
    tuning_seeds=16,
)
