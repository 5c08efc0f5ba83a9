"""From a point of the search to a network's weights."""

import math

import numpy as np

from lendgym.agents.agent import Tensors
from lendgym.envs.core.jit import Floats
from lendgym.train.search.preset import SearchPreset

HEADS = ("score", "decline")
# A trained layer's steps are measured in this share of its typical weight.
TRAINED_SHARE = 0.3
# Lifts a baseline's score, which a view shows as 0 for its choice, clear of declining.
LIFT = 5.0


class Genome:
    def __init__(self, origin: Tensors, steps: dict[str, float]) -> None:
        """`steps` has the size of a step for each tensor that is searched."""
        self.origin, self.steps = origin, steps
        self.size = sum(origin[name].size for name in steps)

    def weights_at(self, point: Floats) -> Tensors:
        weights, at = dict(self.origin), 0
        for name, step in self.steps.items():
            start = self.origin[name]
            moved = start + step * point[at : at + start.size].reshape(start.shape)
            weights[name], at = moved.astype(np.float32), at + start.size
        return weights


def new_genome(like: Tensors, preset: SearchPreset, seed: int) -> Genome:
    """Random layers under heads of zeros. With a score to start as, each first unit carries it."""
    rng, origin = np.random.default_rng(seed), {}
    for name in sorted(like):
        shape = like[name].shape
        is_random = name.startswith("body") and name.endswith("weight")
        origin[name] = rng.normal(0.0, math.sqrt(2 / shape[-1]) * is_random, shape)
    if preset.score_column is not None:
        for layer in (*(f"body.{depth}" for depth in range(len(preset.hidden))), "score"):
            row = origin[f"{layer}.weight"][0]
            row[:] = np.arange(len(row)) == (preset.score_column if layer == "body.0" else 0)
        origin["body.0.bias"][0] = LIFT
        origin["decline.bias"][0] = LIFT + preset.decline_score
    return Genome(origin, dict.fromkeys(origin, preset.step_size))


def trained_genome(weights: Tensors, preset: SearchPreset) -> Genome:
    """The heads are always searched."""
    body = [f"body.{depth}" for depth in reversed(range(len(preset.hidden)))]
    steps: dict[str, float] = {}
    for layer in (*(head for head in HEADS if f"{head}.weight" in weights), *body):
        names = f"{layer}.weight", f"{layer}.bias"
        size = sum(weights[name].size for name in (*steps, *names))
        if layer in body and size > preset.most_weights:
            break
        typical = np.sqrt(
            np.mean(np.square(weights[names[0] if layer in body else "score.weight"]))
        )
        steps |= dict.fromkeys(names, preset.step_size * TRAINED_SHARE * (float(typical) or 1.0))
    return Genome(weights, steps)
