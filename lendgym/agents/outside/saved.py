"""A Stable-Baselines3 `.zip`, with the normalisation that was saved beside it.

Both are pickles, which run code as they load. So a `.zip` is opened only when a user names it,
and statistics only for a model that trained with them.
"""

import pickle
import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from lendgym.agents.outside.inputs import Inputs, Normalise, Stack
from lendgym.agents.outside.model import ModelPolicy, trained_normalised
from lendgym.agents.outside.wrappers import TRANSPARENT
from lendgym.envs.core.problem import Problem
from lendgym.errors import InputError, require

# Only training needs these, and their pickled functions break from one Python to the next.
_UNUSED = dict.fromkeys(("learning_rate", "lr_schedule", "clip_range", "exploration_schedule"))
_ANY_MODELS_NAMES = ("vecnormalize.pkl", "vec_normalize.pkl")


def is_saved_model(path: Path) -> bool:
    """A zipped table is not one."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "policy.pth" in archive.namelist()
    except (zipfile.BadZipFile, OSError) as error:
        if path.suffix.lower() == ".zip":
            raise InputError(f"cannot open {path}, which may be cut short: {error}") from error
        return False


def load_model(problem: Problem, path: Path) -> ModelPolicy:
    data, network = _load_network(path)
    inputs, config = Inputs(), _zoo_config(path)
    # A model keeps this attribute only under `VecNormalize`; an untrained one cannot tell.
    normalised = data.get("_last_original_obs") is not None or not data.get("num_timesteps")
    file = _statistics_file(path) if normalised else None
    if file:
        statistics = _load_statistics(file)
        inputs.steps.append(Normalise(statistics, file.relative_to(path.parent).as_posix()))
    if frames := int(config.get("frame_stack", 0)):
        inputs.steps.append(Stack(frames))
    inputs.others = _zoo_wrappers(config)

    policy, last = ModelPolicy(problem, network, inputs), data.get("_last_obs")
    policy.name, policy.needs_statistics = path.name, trained_normalised(data)
    if not file:
        return policy
    shared = file.name in _ANY_MODELS_NAMES and file.parent == path.parent
    if shared and len(list(path.parent.glob("*.zip"))) > 1 and not _ended_on(statistics, last):
        policy.doubt(
            f"{file.name} was not saved together with {path.name}, and may be another model's: "
            f"save this one's statistics as {path.stem}_vecnormalize.pkl"
        )
    return policy


def _load_network(path: Path) -> tuple[dict[str, Any], Any]:
    """The saved settings and the policy network, which acts the same under any algorithm."""
    saving = require("stable_baselines3.common.save_util", "train")
    try:
        data, weights, _ = saving.load_from_zip_file(path, custom_objects=_UNUSED, device="cpu")
        kind, keywords = data["policy_class"], data["policy_kwargs"]
        has_optimiser = all(base.__name__ != "ARSPolicy" for base in kind.__mro__)
        rate = [lambda _: 0.0] if has_optimiser else []
        network = kind(data["observation_space"], data["action_space"], *rate, **keywords)
        network.load_state_dict(weights["policy"])
    except Exception as error:
        raise InputError(
            f"cannot load {path} as a Stable-Baselines3 model: {type(error).__name__}: {error}"
        ) from error
    return data, network


def _zoo_folder(path: Path) -> Path | None:
    """RL Zoo keeps a run's settings and statistics in a folder named after the env."""
    found = [file.parent for file in path.parent.glob("*/config.yml")]
    own = [folder for folder in found if folder.name == path.stem] or found
    return own[0] if len(own) == 1 else None


def _zoo_config(path: Path) -> dict[str, Any]:
    folder = _zoo_folder(path)
    if folder is None:
        return {}
    yaml = require("yaml", "train")
    try:
        # The base loader builds no objects: the Zoo's `OrderedDict` comes as [its pairs].
        config = yaml.load((folder / "config.yml").read_bytes(), yaml.BaseLoader)
        pairs = dict(config if isinstance(config, dict) else config[0])
    except (yaml.YAMLError, TypeError, ValueError, LookupError) as error:
        raise InputError(f"cannot read RL Zoo's {folder / 'config.yml'}: {error}") from error
    return {key: value for key, value in pairs.items() if value not in ("null", "")}


def _zoo_wrappers(config: dict[str, Any]) -> list[str]:
    """Class names, from import paths that come alone or in a list, and with or without keywords."""
    given = [config.get(key, []) for key in ("env_wrapper", "vec_env_wrapper")]
    entries = [entry for each in given for entry in (each if isinstance(each, list) else [each])]
    paths = [next(iter(entry), "") if isinstance(entry, dict) else entry for entry in entries]
    names = (str(path).rpartition(".")[2] for path in paths)
    return [name for name in names if name not in TRANSPARENT]


def _statistics_file(path: Path) -> Path | None:
    stem, zoo = path.stem, _zoo_folder(path)
    checkpoint = re.sub(r"_(\d+_steps)$", r"_vecnormalize_\1", stem)  # `CheckpointCallback`'s.
    names = (f"{stem}/vecnormalize.pkl", f"{stem}_vecnormalize.pkl", f"{checkpoint}.pkl")
    candidates = [path.parent / name for name in names if name != f"{stem}.pkl"]
    candidates += [zoo / "vecnormalize.pkl"] if zoo else []
    candidates += [path.parent / name for name in _ANY_MODELS_NAMES]
    return next((file for file in candidates if file.is_file()), None)


def _load_statistics(file: Path) -> Any:
    try:
        statistics = pickle.loads(file.read_bytes())
    except Exception as error:
        raise InputError(f"cannot load {file}: {type(error).__name__}: {error}") from error
    if not hasattr(statistics, "normalize_obs"):
        raise InputError(f"{file} is not a saved VecNormalize")
    return statistics


def _ended_on(statistics: Any, last_observations: Any) -> bool:
    """Whether the statistics and the model stopped at the same step of the same training."""
    return hasattr(statistics, "old_obs") and np.array_equal(
        statistics.normalize_obs(statistics.old_obs), last_observations
    )
