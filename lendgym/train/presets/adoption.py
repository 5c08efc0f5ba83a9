"""Training for `AdoptionMatching-v0`."""

from lendgym.agents.views.adoption import SCORE
from lendgym.envs.adoption.dynamics import step
from lendgym.envs.adoption.problem import AdoptionMatching
from lendgym.envs.adoption.state import END_SEARCH, Hidden, Network, Search
from lendgym.envs.adoption.utility import openness
from lendgym.envs.core.jit import inline
from lendgym.train.presets import DclPreset, Preset
from lendgym.train.search.preset import SearchPreset

# Roughly the later matches that are lost with a family, for each unit of its `openness`,
LATER_MATCHES = 1.5
# up to this many.
MOST_LATER_MATCHES = 0.8
# Roughly what a search earns, net of that. Without this charge for each search, the discount
# would pay for ending a hard one early, to reach the next child sooner.
TYPICAL_SEARCH = 0.5


def one_match(problem: AdoptionMatching) -> float:
    return 1.0


@inline
def farsighted_step(
    network: Network, search: Search, hidden: Hidden, lane: int, action: int
) -> tuple[float, bool]:
    """Charges at once for each match, since later children will miss that family for years."""
    child, later = search.child[lane], 0.0
    if action != END_SEARCH:
        later = LATER_MATCHES * openness(search.families[lane, action - 1])
    matched, over = step(network, search, hidden, lane, action)
    charge = TYPICAL_SEARCH * (search.child[lane] != child)
    return matched * (1.0 - min(later, MOST_LATER_MATCHES)) - charge, over


PRESET = Preset(
    steps=400_000,
    reference="fi",
    reward_unit=one_match,
    shaped_step=farsighted_step,
    rollout_steps=32,
    minibatch=1024,
    epochs=2,
    learning_rate=2e-2,
    discount=0.9,
    gae_lambda=0.7,
    hidden=(16,),
    checkpoints=4,
    tuning_seeds=16,
)
DCL = DclPreset(steps=12_000, generations=4, rollouts=4, horizon=12, warm_start="fi")
SEARCH = SearchPreset(
    steps=3_000_000,
    generations=20,
    reference="best-order",
    view="best-order",
    warm_start="best-order",
    score_column=SCORE,
    tuning_seeds=100,
)


PRESETS = {"ppo": PRESET, "dcl": DCL, "search": SEARCH}
REWARDS = (farsighted_step,)
