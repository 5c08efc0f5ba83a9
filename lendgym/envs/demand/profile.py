"""The demand that a firm expects at each time, which is what policies may know of the future."""

from typing import NamedTuple

import numpy as np

from lendgym.envs.core.jit import Floats, Singles, inline

FORECAST_FEATURES = 6
_FULL_SCALE = 4.0


class Profile(NamedTuple):
    """Times are in the problem's own unit."""

    starts_by: Floats  # The rentals expected to start before each multiple of `cell`.
    cell: float
    mean_duration: float
    day: float


def profile_of(starts: Floats, cell: float, mean_duration: float, day: float = 1.0) -> Profile:
    """From the rentals expected to start in each cell."""
    return Profile(np.append(0.0, np.cumsum(starts)), float(cell), float(mean_duration), float(day))


@inline
def _starts_before(profile: Profile, time: float) -> float:
    cells = len(profile.starts_by) - 1
    place = min(max(time / profile.cell, 0.0), cells)
    at = min(int(place), cells - 1)
    earlier = profile.starts_by[at]
    return earlier + (place - at) * (profile.starts_by[at + 1] - earlier)


@inline
def load_between(profile: Profile, early: float, late: float) -> float:
    """The units that the demand expected between two times would keep busy."""
    starts = _starts_before(profile, late) - _starts_before(profile, early)
    return starts * profile.mean_duration / (late - early)


@inline
def forecast(profile: Profile, time: float, units: int, out: Singles, at: int) -> None:
    """Write the time and the demand around it, from `out[at]` on."""
    days, duration = time / profile.day, profile.mean_duration
    out[at] = _FULL_SCALE * (days % 1.0)
    out[at + 1] = _FULL_SCALE * (days / 7.0 % 1.0)
    end = max(profile.cell * (len(profile.starts_by) - 1), time + duration)
    edges = (time - duration, time, time + duration, time + 4.0 * duration)
    for window in range(4):
        early, late = (edges[window], edges[window + 1]) if window < 3 else (time, end)
        load = load_between(profile, early, late) / max(units, 1)
        out[at + 2 + window] = min(max(load, 0.0), _FULL_SCALE)
