"""What both library models share: the kernels' figures for a system, and results by branch."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from lendgym.envs.core import checks
from lendgym.envs.core.chance import alias_table
from lendgym.envs.core.jit import Floats
from lendgym.envs.library.params import LibraryParams
from lendgym.envs.library.state import Library
from lendgym.envs.library.system import LibrarySystem
from lendgym.envs.library.yardstick import Yardstick
from lendgym.errors import InputError


def _ratio(top: Any, bottom: Any, where_zero: float = 0.0) -> Floats:
    return np.divide(top, bottom, out=np.full(np.shape(top), where_zero), where=bottom > 0)


def _weights(importance: Floats, denominator: Floats) -> Floats:
    """The coefficients of a weighted mean of ratios, as in eq. 9."""
    importance = importance * (denominator > 0)
    return _ratio(importance, importance.sum() * denominator)


def library_model(params: LibraryParams, yardstick: Yardstick) -> Library:
    system = params.system
    played = system.titles if params.titles == "all" else int(params.titles)
    holds = system.demand * system.hold_share
    browsers = system.demand * (1 - system.hold_share)
    stream_rate = np.column_stack([browsers, holds]).ravel()
    stream_cut, stream_alias = alias_table(stream_rate)
    # Copies, since Numba compiles afresh for read-only arrays, and pickling drops that flag.
    start, holder, copies = (array.copy() for array in system.holdings)
    return Library(
        start=start,
        holder=holder,
        copies=copies,
        desirability=system.desirability.copy(),
        stream_rate=stream_rate,
        stream_cut=stream_cut,
        stream_alias=stream_alias,
        top_rate=float(stream_rate.max()),
        patron_rate=math.fsum(stream_rate),
        hold_rate=math.fsum(holds),
        reserve=params.reserve,
        checkout_weight=_weights(system.demand, yardstick.checkouts),
        shelf_weight=_weights(1 - system.hold_share, yardstick.quality),
        full_quality=yardstick.quality,
        usage_weight=params.usage_weight,
        titles_played=played,
        draws_titles=params.titles != "all",
        scale=system.titles / played,
        warmup_days=params.warmup_days,
        end_day=params.warmup_days + params.days,
        loan_days=params.loan_days,
    )


def most_copies(library: Library) -> int:
    """Of any one title."""
    owned = np.append(0, library.copies.cumsum(dtype=np.int64))[library.start]
    return int(np.diff(owned).max())


def breakdown(
    system: LibrarySystem, yardstick: Yardstick, scale: float, by: str, state: Any, lane: int
) -> Mapping[str, Any]:
    usage = _ratio(scale * state.checkouts[lane], yardstick.checkouts, np.nan)
    experience = _ratio(scale * state.quality[lane], yardstick.quality, np.nan)
    totals = {"checkouts": state.checkouts[lane], "net_inflow": state.inflow[lane]}
    if checks.choice("by", by, ("branch", "group")) == "branch":
        names = {"branch": system.branch_names, "group": system.groups or ""}
        return {**names, "usage": usage, "browser_experience": experience, **totals}
    if system.groups is None:
        raise InputError("by='group' needs a system with groups")
    groups, member = np.unique(system.groups, return_inverse=True)

    def mean(ratio: Floats, weight: Floats) -> Floats:
        weight = weight * np.isfinite(ratio)
        total = np.bincount(member, weight * np.nan_to_num(ratio))
        return _ratio(total, np.bincount(member, weight), np.nan)

    return {
        "group": groups.tolist(),
        "usage": mean(usage, system.demand),
        "browser_experience": mean(experience, 1 - system.hold_share),
        **{name: np.bincount(member, of).astype(of.dtype) for name, of in totals.items()},
    }
