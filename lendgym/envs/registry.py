"""The list of problems. One line here gives a problem everything that is generic."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import gymnasium as gym

from lendgym.errors import unknown

if TYPE_CHECKING:
    from lendgym.envs.core.problem import Problem

# Env id -> the name of the problem's module or folder in envs/, baselines/, train/presets/ etc.
PROBLEMS = {
    "LibraryHolds-v0": "library",
    "RentalWithLoss-v0": "rental",
    "ReservationAdmission-v0": "reservations",
    "ReusableAssortment-v0": "assortment",
    "OnlineFulfillment-v0": "fulfillment",
    "DynamicMatching-v0": "matching",
    "LibraryQueue-v0": "library_queue",
    "HiringPipeline-v0": "hiring",
    "AdoptionMatching-v0": "adoption",
    "GameStore-v0": "game_store",
}


def resolve_id(env_id: str) -> str:
    """The registered id, given with or without the `lendgym:` prefix."""
    name = str(env_id).removeprefix("lendgym:")
    if name not in PROBLEMS:
        raise unknown("env", env_id, PROBLEMS)
    return name


def part_of(env_id: str, package: str) -> Any:
    """A problem's own module inside one of the package's layers, such as `baselines`."""
    return import_module(f"lendgym.{package}.{PROBLEMS[resolve_id(env_id)]}")


def problem_class(env_id: str) -> "type[Problem]":
    return part_of(env_id, "envs").PROBLEM


def register_all() -> None:
    for env_id in PROBLEMS:
        if env_id not in gym.registry:
            gym.register(
                env_id,
                entry_point="lendgym.envs.core.env:ProblemEnv",
                vector_entry_point="lendgym.envs.core.vector:ProblemVectorEnv",
                kwargs={"env_id": env_id},
            )
