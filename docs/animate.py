"""Draw each env's animation, and the README's: python docs/animate.py [ID ... | readme]"""

import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
from PIL import Image, ImageDraw

import lendgym
from lendgym.envs.core.render import BLUE, picture
from lendgym.envs.registry import PROBLEMS

DOCS = Path(__file__).parent
README_ENVS = ("LibraryHolds-v0", "RentalWithLoss-v0", "ReservationAdmission-v0")
FRAMES, MILLISECONDS, COLOURS, DPI = 20, 500, 32, 85


class Scene(NamedTuple):
    """An episode in which there is something to see, and the decisions to show."""

    settings: Mapping[str, Any] = {}
    seed: int = 3
    first: int = 0
    stride: int = 1


BESTSELLER = Scene({"system": "synthetic:bestsellers"}, first=30, stride=2)
SCENES = {
    "LibraryHolds-v0": Scene({"system": "synthetic:county"}, seed=2, first=10),
    "LibraryQueue-v0": BESTSELLER,
    "LibraryQueue-v1": BESTSELLER,
    "RentalWithLoss-v0": Scene(first=12, stride=7),
    "ReservationAdmission-v0": Scene(first=30),
    "ReusableAssortment-v0": Scene(first=5, stride=14),
    "OnlineFulfillment-v0": Scene(first=48, stride=2),
    "DynamicMatching-v0": Scene(first=20),
    "AdoptionMatching-v0": Scene(first=20),
    "GameStore-v0": Scene(first=9),
}


def frames(env_id: str, inches: tuple[float, float], label: bool = False) -> Iterator[np.ndarray]:
    scene = SCENES.get(env_id, Scene())
    env = gym.make(env_id, **scene.settings)
    policy = lendgym.make_policy("ppo", env)
    obs, info = env.reset(seed=scene.seed)
    shown = range(scene.first, scene.first + FRAMES * scene.stride, scene.stride)
    for step in range(shown.stop):
        if step in shown:
            frame = Image.fromarray(picture(env.unwrapped.batch, 0, inches, DPI))
            if label:
                corner = (4, frame.height - 3)
                ImageDraw.Draw(frame).text(corner, env_id, BLUE, anchor="ld", font_size=15)
            yield np.asarray(frame)
        obs, _, over, _, info = env.step(policy(obs, info))
        if over:
            return


def save(path: Path, pictures: list[np.ndarray]) -> None:
    """All frames share one palette, so that each stores only what changed."""
    every = Image.fromarray(np.concatenate(pictures))
    palette = every.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    height = len(pictures[0])
    first, *rest = (
        palette.crop((0, top, palette.width, top + height))
        for top in range(0, palette.height, height)
    )
    first.save(path, save_all=True, append_images=rest, duration=MILLISECONDS, loop=0)


if __name__ == "__main__":
    for name in sys.argv[1:] or [*PROBLEMS, "readme"]:
        if name == "readme":
            save(
                DOCS / "readme.gif",
                [one for env in README_ENVS for one in frames(env, (8, 2.5), label=True)],
            )
        else:
            save(DOCS / "envs" / f"{PROBLEMS[name]}.gif", list(frames(name, (8, 4))))
