"""How each problem's generalist is trained, over its family of instances."""

from dataclasses import replace

from lendgym.envs.core.view import GENERAL
from lendgym.train.presets import library_queue
from lendgym.train.search.preset import SearchPreset

# In firms, a decision's effect is a few parts in a thousand of the noise that follows it. Search
# compares whole seasons on common seeds, and so finds what PPO's critic would blur.
RESERVATIONS = SearchPreset(
    steps=70_000_000,
    generations=70,
    step_size=0.1,
    checkpoints=3,
    hidden=(2,),
    view=GENERAL,
    score_column=1,
    decline_score=0.0,
)
RENTAL = replace(RESERVATIONS, steps=20_000_000, generations=30)

# Scored as they are trained, or each library's denominators would be simulated twice.
NO_WARM_UP = {"warmup_days": 0}
# The agent of one library carries over, where PPO from nothing declines too many holds.
LIBRARY = SearchPreset(
    steps=30_000_000,
    generations=30,
    checkpoints=3,
    start_from="ppo",
    view=GENERAL,
    training_settings=NO_WARM_UP,
    tuning_settings=NO_WARM_UP,
)
QUEUE = replace(
    library_queue.IN_TURN,
    steps=3_000_000,
    envs=512,
    minibatch=2048,
    gae_lambda=0.8,
    checkpoints=3,
    view=GENERAL,
    tuning_settings=NO_WARM_UP,
)
