"""Turning a problem's text and drawing into Gymnasium's render modes."""

from typing import Any

import numpy as np

from lendgym.envs.core import checks
from lendgym.envs.core.batch import Batch

METADATA: dict[str, Any] = {"render_modes": ["ansi", "rgb_array"], "render_fps": 4}

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7"
GREY = "#B8BEC4"
# Users' names go into pictures, and a dollar sign in one is not mathematics.
STYLE: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "text.parse_math": False,
}


def check_render_mode(mode: str | None) -> str | None:
    return None if mode is None else checks.choice("render_mode", mode, METADATA["render_modes"])


def render_lane(batch: Batch, lane: int, mode: str | None) -> Any:
    if mode is None:
        return None
    if mode == "ansi":
        return batch.problem.describe(batch.state, lane)
    return picture(batch, lane)


def picture(batch: Batch, lane: int, inches: tuple[float, float] = (8, 4), dpi: int = 100) -> Any:
    import matplotlib
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=inches, dpi=dpi, layout="constrained")
        canvas = FigureCanvasAgg(figure)
        batch.problem.draw(figure, batch.state, lane)
        canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()
