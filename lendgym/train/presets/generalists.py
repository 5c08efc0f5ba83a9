"""How each problem's generalist is trained, over its family of instances."""

from dataclasses import replace
from typing import Any

from lendgym.envs.core.view import GENERAL
from lendgym.train.presets import library, library_queue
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

# A library's quiet rewards have no units, so PPO learns from many libraries as it does from one.
_ACROSS: dict[str, Any] = {
    "view": GENERAL,
    "envs": 512,
    "checkpoints": 3,
    # With no warm-up, as in training, or each library's denominators would be simulated twice.
    "tuning_settings": {"warmup_days": 0},
}
LIBRARY = replace(library.PRESET, steps=2_000_000, rollout_steps=32, learning_rate=1e-2, **_ACROSS)
QUEUE = replace(library_queue.IN_TURN, steps=3_000_000, gae_lambda=0.8, minibatch=2048, **_ACROSS)
