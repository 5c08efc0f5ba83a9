"""What the learners train on: episodes as a preset changes them, on the run's own seeds."""

import functools
from collections.abc import Mapping
from typing import Any

from lendgym.agents.views import view_named
from lendgym.envs.core import seeds
from lendgym.envs.core.batch import Batch
from lendgym.envs.core.settings import make_problem
from lendgym.envs.core.shaping import ShapedBatch
from lendgym.envs.families import family_of
from lendgym.train.helps import shaping_of
from lendgym.train.presets import preset_of
from lendgym.train.run import MAX_SEED, Run

SEEDS_IN_A_STRETCH = 2**20


class Episodes:
    def __init__(self, run: Run, instance: Mapping[str, Any] | None = None) -> None:
        """Those of one of the run's instances; by default, the first."""
        self.run, preset = run, run.preset
        self.settings = run.each_instance()[0] if instance is None else instance
        self.problem = make_problem(run.env_id, {**self.settings, **preset.training_settings})
        self.view = view_named(run.env_id, self.problem, preset.view)
        self.shaping = shaping_of(run.env_id, self.problem, preset, self.view)
        if run.instances:  # Each instance has its own size of reward.
            unit = preset_of(run.env_id, self.problem).unit_of(self.problem)
            self.shaping = self.shaping._replace(unit=unit)
        self.shaped = self.shaping.problem

    @functools.cached_property
    def members(self) -> list["Episodes"]:
        """The episodes of every instance."""
        return [self, *(Episodes(self.run, each) for each in self.run.each_instance()[1:])]

    @property
    def scale(self) -> float:
        """What its returns are divided by, to be added to those of other instances."""
        return family_of(self.run.env_id).scale(self.problem.params) if self.run.instances else 1.0

    def share_of_board(self, share: float) -> float:
        """So much of the seeds that a test board would play on this instance."""
        return share * family_of(self.run.env_id).seeds(self.problem.params)

    def new_batch(self, lanes: int) -> Batch:
        if self.shaping.view is self.view:
            return self.shaping.new_batch(lanes)
        self.problem.shaping = self.shaping  # It reads another view, and so needs its own copies.
        return ShapedBatch(self.problem, lanes, None, self.view)

    def stretch(self, turn: int | None = None) -> int:
        """Every run has its own stretches of training seeds: by default, one to a checkpoint."""
        turn = len(self.run.checkpoints()) if turn is None else turn
        return turn * (MAX_SEED + 1) + self.run.seed

    def seeds(self, turn: int | None = None) -> range:
        return seeds.TRAINING[self.stretch(turn) * SEEDS_IN_A_STRETCH :][:SEEDS_IN_A_STRETCH]
