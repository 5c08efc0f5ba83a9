"""One search, from its last checkpoint to its end."""

import math

import numpy as np
import torch
from torch.utils.tensorboard import SummaryWriter

from lendgym.agents.agent import Agent
from lendgym.baselines.evolution import Evolution, Generation, Trial
from lendgym.envs.core.jit import Floats
from lendgym.eval.workers import Progress, Workers
from lendgym.train.checkpoints import SCORE_TAG, Checkpoints
from lendgym.train.episodes import Episodes
from lendgym.train.networks import actor_weights, make_network
from lendgym.train.search.genome import new_genome, trained_genome
from lendgym.train.search.heats import Heat, over_instances, play_heat
from lendgym.train.search.preset import SearchPreset

# Of a test board's seeds: what a candidate plays of each instance that it meets.
BOARD_SHARE = 1 / 24


def train(
    episodes: Episodes, preset: SearchPreset, progress: Progress | None, workers: Workers
) -> None:
    learner = Learner(episodes, preset, workers)
    evolution = learner.evolution
    learner.checkpoints.draw_reference()
    with SummaryWriter(str(episodes.run.folder / "tensorboard" / "search")) as writer:
        if not episodes.run.checkpoints():  # The start is kept, if nothing later is better.
            writer.add_scalar(SCORE_TAG, learner.save(), 0)
        while not evolution.is_over:
            stretch = evolution.spent * preset.checkpoints // preset.steps
            learner.generation()
            spent = evolution.spent
            writer.add_scalar("train/return", evolution.history[-1].returns.mean(), spent)
            writer.add_scalar("train/step_size", preset.step_size * evolution.step_size, spent)
            if spent * preset.checkpoints // preset.steps > stretch:
                writer.add_scalar(SCORE_TAG, learner.save(), spent)
                writer.flush()
            if progress:
                progress(min(spent, preset.steps), preset.steps)


class Learner:
    def __init__(self, episodes: Episodes, preset: SearchPreset, workers: Workers) -> None:
        self.episodes, self.workers, run = episodes, workers, episodes.run
        torch.manual_seed(run.seed)  # For the critic, which is unused but saved.
        self.network = make_network(episodes.problem, episodes.view, preset.hidden)
        if start := run.start():
            self.genome = trained_genome(start.weights, preset)
        else:
            self.genome = new_genome(actor_weights(self.network), preset, run.seed)
        self.evolution = Evolution(
            self.genome.size, preset.steps, preset.generations, preset.population, run.seed
        )
        self.checkpoints = Checkpoints(episodes, self.network)
        self.checkpoints.restore()
        # A checkpoint holds every generation, since `cma` can save its own state only as a pickle.
        if played := self.checkpoints.extra:
            for points, returns, *counts in zip(*map(played.get, Generation._fields), strict=True):
                self.evolution.replay(Generation(points, returns, *map(int, counts)))

    def generation(self) -> None:
        self.evolution.advance(self._try_all, self.episodes.seeds(len(self.evolution.history)))

    def _try_all(self, candidates: Floats, seeds: range) -> list[Trial]:
        about = self.checkpoints.agent(self.evolution.spent).about
        agents = [Agent(self.genome.weights_at(at), about) for at in candidates]
        courses = self._courses(seeds)
        pieces = min(math.ceil(self.workers.count / len(courses)), len(agents))
        heats = [
            Heat(each.problem, each.view, [agents[at] for at in share], own, each.scale)
            for each, own in courses
            for share in np.array_split(range(len(agents)), pieces)
        ]
        trials = [each for played in self.workers.map(play_heat, heats) for each in played]
        return over_instances(trials, len(agents))

    def _courses(self, seeds: range) -> list[tuple[Episodes, range]]:
        """Who plays which seeds. In a family, each of the given seeds stands for an instance."""
        members = self.episodes.members
        if not self.episodes.run.instances:
            return [(self.episodes, seeds)]
        order = np.random.default_rng(seeds.start).permutation(len(members))[: len(seeds)]
        share = BOARD_SHARE * max(1.0, len(seeds) / len(members))
        chosen = [members[at] for at in order]
        counts = (math.ceil(each.share_of_board(share) * each.problem.parts) for each in chosen)
        return [
            (each, range(seeds.start, seeds.start + count))
            for each, count in zip(chosen, counts, strict=True)
        ]

    def save(self) -> float:
        """Gives the checkpoint's score."""
        weights = self.genome.weights_at(self.evolution.result)
        tensors = {name: torch.tensor(value) for name, value in weights.items()}
        self.network.load_state_dict(self.network.state_dict() | tensors)
        columns = map(np.array, zip(*self.evolution.history, strict=True))
        self.checkpoints.extra = dict(zip(Generation._fields, columns, strict=False))
        return self.checkpoints.save(self.evolution.spent)
