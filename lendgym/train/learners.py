"""The learners, by name. None is imported until it is wanted."""

from typing import NamedTuple


class Learner(NamedTuple):
    preset: str  # The address of its subclass of `BasePreset`, whose module imports no torch.
    # The address of (episodes, preset, progress, workers), which takes a run from its last
    # checkpoint to its end.
    train: str
    spreads: bool = False  # Whether one run uses all the workers. If not, each takes a whole run.
    mixes: bool = False  # Whether it can learn on a family of instances.


LEARNERS = {
    "ppo": Learner("lendgym.train.presets:Preset", "lendgym.train.ppo.learner:train", mixes=True),
    "ppo-plain": Learner("lendgym.train.presets:PlainPreset", "lendgym.train.ppo.learner:train"),
    "dcl": Learner("lendgym.train.presets:DclPreset", "lendgym.train.dcl.learner:train"),
    "search": Learner(
        "lendgym.train.search.preset:SearchPreset",
        "lendgym.train.search.learner:train",
        spreads=True,
        mixes=True,
    ),
}
