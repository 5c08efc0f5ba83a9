"""Errors and warnings that are a user's to mend. The command line prints each as one line."""

import difflib
import importlib
import sys
import warnings
from collections.abc import Iterable
from concurrent.futures import BrokenExecutor
from types import ModuleType


class InputError(ValueError):
    """A parameter, name or file that cannot be used; the message names the cause.

    Examples:
        >>> kit.whole("units", 0, low=1)
        Traceback (most recent call last):
        lendgym.errors.InputError: units must be a whole number at least 1, got 0
    """


class NotApplicableError(InputError):
    """A policy or bound that has no meaning, or would not fit in memory, at these parameters.

    Examples:
        >>> lendgym.bound("ReservationAdmission-v0", "erlang", scenario="lognormal-v0")
        Traceback (most recent call last):
        lendgym.errors.NotApplicableError: ...
    """


class BrokenProblemError(InputError):
    """A registered problem or rule cannot be loaded or compiled, or breaks the contract."""


class UnknownKeywordError(InputError, TypeError):
    """Also a `TypeError`: clients such as TorchRL try a keyword, and drop it on getting one."""


class TooLargeError(InputError, MemoryError):
    """More envs than there is memory for."""


class WorkerLostError(BrokenExecutor):
    """A worker process died in the middle of a job."""


class InputWarning(UserWarning):
    """Something given was ignored, or may not give the result that was meant."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed; the message gives the install command."""


def warn(message: str) -> None:
    """Warn at the line of the user's own code that led here."""
    frame, level = sys._getframe(), 1
    libraries = ("lendgym", "gymnasium", "stable_baselines3")
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in libraries:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def require(module: str, extra: str) -> ModuleType:
    """Import a module that comes with one of the package's extras."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"{error.name} is not installed. It comes with the '{extra}' extra: "
            f"in the lendgym checkout, run pip install '.[{extra}]'"
        ) from error


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the nearest match."""
    return InputError(f"unknown {kind} {name!r}{choices(name, known)}")


def choices(name: object, known: Iterable[str]) -> str:
    known = list(known)
    nearest = difflib.get_close_matches(str(name), known, n=1)
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    return f"{hint}; choose from {', '.join(known) or 'none'}"
