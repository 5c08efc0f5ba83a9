"""Checks for parameters. Each returns the value in one fixed type, which kernels rely on."""

import math
import reprlib
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np

from lendgym.envs.core.jit import Floats, Ints
from lendgym.errors import InputError, unknown


def _span(low: float, high: float, above: bool) -> str:
    start = f"above {low:,.10g}" if above else f"at least {low:,.10g}"
    return start if high == math.inf else f"{start} and at most {high:,.10g}"


def _is_real(value: Any) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    # A NumPy float32 would overflow in the comparison, and a huge int in a conversion.
    return is_number and abs(value.item() if isinstance(value, np.generic) else value) < 1e300


def number(
    name: str, value: Any, low: float = 0.0, high: float = math.inf, *, above: bool = False
) -> float:
    """A finite number from `low` to `high`; with `above`, `low` itself is refused.

    Examples:
        >>> kit.number("share", 1, high=1)
        1.0
    """
    if not _is_real(value) or not low <= value <= high or (above and value == low):
        span = _span(low, high, above)
        raise InputError(f"{name} must be a number {span}, got {reprlib.repr(value)}")
    return float(value)


def whole(name: str, value: Any, low: int = 0, high: float = math.inf) -> int:
    """A whole number from `low` to `high`.

    Examples:
        >>> kit.whole("units", 5.0, low=1)
        5
    """
    if not _is_real(value) or value != int(value) or not low <= value <= high:
        span = _span(low, high, False)
        raise InputError(f"{name} must be a whole number {span}, got {reprlib.repr(value)}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, got {reprlib.repr(value)}")
    return bool(value)


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise unknown(name, value, allowed)
    return value


def numbers(
    name: str,
    values: Any,
    shape: tuple[int | None, ...] = (None,),
    low: float = 0.0,
    high: float = math.inf,
    *,
    spread: bool = False,
) -> Floats:
    """A copy as an array of `shape`, where None is any length but 0.

    With `spread`, one number stands for all.
    """
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold numbers, got {reprlib.repr(values)}") from None
    if spread and array.ndim == 0:
        return np.full([length or 1 for length in shape], number(name, values, low, high))
    if array.ndim != len(shape) or any(
        actual == 0 if length is None else actual != length
        for actual, length in zip(array.shape, shape, strict=True)
    ):
        wanted = " by ".join("1 or more" if length is None else str(length) for length in shape)
        either = "one number or " if spread else ""
        noun = "number in a list" if wanted == "1" else "numbers"
        raise InputError(f"{name} must be {either}{wanted} {noun}, got shape {array.shape}")
    wrong = ~(np.isfinite(array) & (array >= low) & (array <= high))
    if wrong.any():
        raise InputError(
            f"{name} must hold numbers {_span(low, high, False)}, got {array[wrong][0]} "
            f"at {np.argwhere(wrong)[0].tolist()}"
        )
    return array


def wholes(
    name: str,
    values: Any,
    shape: tuple[int | None, ...] = (None,),
    low: int = 0,
    high: float = 2**53,
    *,
    spread: bool = False,
) -> Ints:
    array = numbers(name, values, shape, low, high, spread=spread)
    fractional = array != np.floor(array)
    if fractional.any():
        raise InputError(f"{name} must hold whole numbers, got {array[fractional][0]}")
    return array.astype(np.int64)


def distribution(name: str, values: Any, shape: tuple[int | None, ...] = (None,)) -> Floats:
    """Probabilities that sum to 1 along the last axis."""
    array = numbers(name, values, shape, high=1.0)
    totals = array.sum(axis=-1, keepdims=True)
    wrong = np.abs(totals - 1.0) > 1e-6
    if wrong.any():
        raise InputError(f"{name} must hold probabilities that sum to 1, got {totals[wrong][0]:g}")
    return array / totals


def keep(params: Any, **checked: Any) -> None:
    """Store checked values on a frozen dataclass, from its `__post_init__`."""
    for name, value in checked.items():
        object.__setattr__(params, name, value)
