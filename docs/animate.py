"""Draw each env's animation, and the README's: python docs/animate.py [ID ... | readme]"""

import sys
from collections.abc import Callable, Iterator, Mapping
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
FRAMES, MILLISECONDS, COLOURS, DPI = 20, 700, 32, 85


class Scene(NamedTuple):
    """An episode in which there is something to see, and the decisions to show."""

    does: Callable[[int], str]  # An action in words,
    declines: str  # and the declining one.

    settings: Mapping[str, Any] = {}
    seed: int = 3
    first: int = 0
    stride: int = 1


def branch(action: int) -> str:
    return f"picks Branch {action + 1}, which is action {action}"


def offer(action: int) -> str:
    return f"offers products {[bit for bit in range(action.bit_length()) if action >> bit & 1]}"


COUNTY, BESTSELLERS = {"system": "synthetic:county"}, {"system": "synthetic:bestsellers"}
SCENES = {
    "LibraryHolds-v0": Scene(branch, "declines", COUNTY, seed=2, first=10),
    "LibraryQueue-v0": Scene(branch, "keeps the hold waiting", BESTSELLERS, first=30, stride=2),
    "LibraryQueue-v1": Scene(branch, "follows the usual rule", BESTSELLERS, first=30, stride=2),
    "RentalWithLoss-v0": Scene("lends unit {}".format, "declines", first=12, stride=7),
    "ReservationAdmission-v0": Scene(
        lambda action: "accepts, counting on returns that the picture cannot show",
        "rejects",
        first=30,
    ),
    "ReusableAssortment-v0": Scene(offer, "offers nothing", first=5, stride=14),
    "OnlineFulfillment-v0": Scene("picks warehouse {}".format, "declines", first=48, stride=2),
    "DynamicMatching-v0": Scene("books cycle {}".format, "ends the period", first=20),
    "HiringPipeline-v0": Scene("makes an offer to candidate {}".format, "passes"),
    "AdoptionMatching-v0": Scene("asks family {}".format, "ends the search", first=20),
    "GameStore-v0": Scene("adds item {}".format, "closes the shelf", first=3),
}


def captioned(frame: np.ndarray, caption: str) -> np.ndarray:
    image = Image.fromarray(np.pad(frame, [(0, 22), (0, 0), (0, 0)], constant_values=255))
    ImageDraw.Draw(image).text((6, image.height - 3), caption, BLUE, anchor="ld", font_size=15)
    return np.asarray(image)


def frames(env_id: str, inches: tuple[float, float]) -> Iterator[np.ndarray]:
    scene = SCENES[env_id]
    env = gym.make(env_id, **scene.settings)
    policy = lendgym.make_policy("ppo", env)
    obs, info = env.reset(seed=scene.seed)
    shown = range(scene.first, scene.first + FRAMES * scene.stride, scene.stride)
    for step in range(shown.stop):
        action = int(policy(obs, info))
        if step in shown:
            did = scene.declines if action == env.unwrapped.decline_action else scene.does(action)
            frame = picture(env.unwrapped.batch, 0, inches, DPI)
            yield captioned(frame, f"{env_id}: the agent {did}")
        obs, _, over, _, info = env.step(action)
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
                [one for env in README_ENVS for one in frames(env, (8, 2.5))],
            )
        else:
            save(DOCS / "envs" / f"{PROBLEMS[name]}.gif", list(frames(name, (8, 4))))
