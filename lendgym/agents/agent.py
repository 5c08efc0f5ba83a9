"""A trained policy network in NumPy, and the file that holds it."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import safetensors
import safetensors.numpy

from lendgym.envs.core.jit import Floats, Ints, Singles
from lendgym.envs.core.problem import Problem
from lendgym.errors import InputError, NotApplicableError
from lendgym.files import PathLike, check_format, plain, write_atomically

FORMAT_VERSION = 1
Tensors = dict[str, np.ndarray]


def save_tensors(path: PathLike, kind: str, tensors: Tensors, about: dict[str, Any]) -> Path:
    header = {"format": f"lendgym-{kind}", "format_version": FORMAT_VERSION, **plain(about)}
    return write_atomically(path, safetensors.numpy.save(tensors, {"lendgym": json.dumps(header)}))


def load_tensors(path: PathLike, kind: str) -> tuple[Tensors, dict[str, Any]]:
    try:
        with safetensors.safe_open(path, "numpy") as file:
            about = json.loads((file.metadata() or {}).get("lendgym", "{}"))
            tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
    except (OSError, ValueError, safetensors.SafetensorError) as error:
        raise InputError(f"cannot read the {kind} in {path}: {error}") from error
    check_format(about, path, kind, FORMAT_VERSION)
    return tensors, about


@dataclass(frozen=True, eq=False)
class Agent:
    """ReLU layers `body.0`, `body.1`, ... and a linear `score`, laid out as torch keeps them.

    With `row_features`, they score each allowed action's row, and a linear `decline` scores
    declining from the mean of those rows' last layer.
    """

    weights: Tensors
    # env, settings, observation_size, actions, row_features, seed, steps, warm_start
    about: dict[str, Any]

    def save(self, path: PathLike) -> Path:
        return save_tensors(path, "agent", self.weights, self.about)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        return cls(*load_tensors(path, "agent"))

    def misfit(self, env_id: str, problem: Problem) -> str:
        """Why the agent cannot play this problem; empty if it can."""
        if self.about["env"] != env_id:
            return f"it was trained on {self.about['env']}, not {env_id}"
        if problem.row_features and self.about["row_features"] == problem.row_features:
            return ""
        size, actions = self.about["observation_size"], self.about["actions"]
        if (size, actions) == (problem.observation_size, problem.actions):
            return ""
        return (
            f"it takes observations of shape ({size},) and has {actions} actions, but this env "
            f"has ({problem.observation_size},) and {problem.actions}"
        )

    def _layer(self, name: str, inputs: Floats) -> Floats:
        outputs = inputs @ self.weights[f"{name}.weight"].T.astype(np.float64)
        outputs += self.weights[f"{name}.bias"]
        return outputs

    def _body(self, inputs: Singles) -> Floats:
        hidden, depth = inputs.astype(np.float64), 0
        while f"body.{depth}.weight" in self.weights:
            hidden = self._layer(f"body.{depth}", hidden)
            np.maximum(hidden, 0.0, out=hidden)
            depth += 1
        return hidden

    def scores(self, observations: Singles, masks: Ints, decline: int) -> Singles:
        """The logits, with minus infinity for masked actions.

        They are worked in double precision and rounded, so that the order in which BLAS happens
        to add, which varies with the batch, does not break ties.
        """
        features = self.about["row_features"]
        if not features:
            logits = self._layer("score", self._body(observations))
            return np.where(masks, logits, -np.inf).astype(np.float32)
        count, rows = len(masks), masks.shape[1] - 1
        chosen = np.flatnonzero(np.delete(masks, decline, axis=1))
        lane, row = np.divmod(chosen, rows)
        hidden = self._body(observations.reshape(-1, features).take(chosen, axis=0))
        scores = np.full(masks.shape, -np.inf, np.float32)
        scores[lane, row + (row >= decline)] = self._layer("score", hidden)[:, 0]
        bias = float(self.weights["decline.bias"][0])
        votes = np.bincount(lane, self._layer("decline", hidden)[:, 0] - bias, count)
        scores[:, decline] = bias + votes / np.maximum(np.bincount(lane, minlength=count), 1)
        return scores


def refuse(name: object, misfit: str) -> NotApplicableError:
    return NotApplicableError(f"{name} does not fit: {misfit}; train one with `lendgym train`")
