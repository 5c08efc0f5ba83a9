"""A few lines that name the cause, where a user's problem or function cannot be compiled."""

import inspect
import linecache
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
import numpy as np

from lendgym.errors import BrokenProblemError

ARGUMENTS = {
    "reset": "model, state, hidden, lane, key, first_part, end_part",
    "step": "model, state, hidden, lane, action",
    "allows": "model, state, lane, action",
    "observe": "model, state, lane, out",
    "report": "model, state, lane, out",
    "prefetch_step": "model, state, lane, action",
    "a view's observe": "model, state, plan, memory, turn, out",
    "decide": "model, state, plan, memory, turn",
    "a compiled rule": "obs, mask",
}
_RETURNS = (
    "what a function returns does not fit: step gives (reward, over), allows gives true or false, "
    "and a policy gives a whole number"
)
_ALLOCATES = (
    "it makes an array, which code in a kernel cannot do. Loop over the elements, and keep any "
    "scratch space in the state"
)
_PACKAGES = (str(Path(__file__).resolve().parents[2]), str(Path(numba.__file__).resolve().parent))
_PLACE = re.compile(r'File "(.+?)", line (\d+)|.* at (\S.*?) \((\d+)\)')
_NOISE = re.compile(r"\x1b\[[\d;]*m|_[0-9a-f]{16}_[0-9a-f]{12}_[01]| at 0x[0-9a-f]+")
_FAILED = re.compile(r"(?:Failed in \w+ mode pipeline \(step: [^)]*\)\s*)+(.+)")


def check_arguments(role: str, function: Any) -> None:
    function = getattr(function, "py_func", function)
    if not inspect.isfunction(function):
        raise BrokenProblemError(f"{role} must be a plain function or a closure, got {function!r}")
    try:
        inspect.signature(function).bind(*ARGUMENTS[role].split(","))
    except TypeError:
        code, taken = function.__code__, ", ".join(inspect.signature(function).parameters)
        raise BrokenProblemError(
            f"{role} is called with ({ARGUMENTS[role]}), but {code.co_name} takes ({taken})"
            + place(code.co_filename, code.co_firstlineno)
        ) from None


def check_layout(problem: Any) -> None:
    """What the shared kernels take on trust from a problem."""

    def require(holds: Any, fault: str) -> None:
        if not holds:
            raise BrokenProblemError(f"{type(problem).__name__} {fault}")

    require(hasattr(problem, "params"), "must call super().__init__(params)")
    for name in ("model", "dynamics", "actions", "decline", "observation_size"):
        require(hasattr(problem, name), f"must set `{name}`")
    require(isinstance(problem.model, tuple), "must have a NamedTuple as its `model`")
    for name, least in {"actions": 1, "decline": 0, "observation_size": 1}.items():
        value = getattr(problem, name)
        require(isinstance(value, int | np.integer), f"must have a whole number as `{name}`")
        require(value >= least, f"must have `{name}` of at least {least}")
    require(problem.decline < problem.actions, "must have one of its actions as `decline`")
    rows = problem.row_features * (problem.actions - 1)
    fits = not rows or rows == problem.observation_size
    require(fits, f"has observation_size {problem.observation_size}, but its rows take {rows}")
    for lanes in (2, 3):  # Another axis may happen to have one of these lengths.
        arrays = problem.allocate(lanes)
        is_pair = (
            isinstance(arrays, tuple) and [hasattr(one, "_fields") for one in arrays] == [True] * 2
        )
        require(is_pair, "must allocate two NamedTuples: the state and the hidden state")
        for name, array in (*arrays[0]._asdict().items(), *arrays[1]._asdict().items()):
            has_lanes = isinstance(array, np.ndarray) and array.shape[:1] == (lanes,)
            require(has_lanes, f"must allocate `{name}` as an array whose first axis is the lane")


def place(file: str, line: int) -> str:
    return f'\n  File "{file}", line {line}\n    {linecache.getline(file, line).strip()}'.rstrip()


@contextmanager
def compile_errors_explained() -> Iterator[None]:
    try:
        yield
    except (numba.errors.NumbaError, numba.errors.UnsupportedBytecodeError) as error:
        if numba.config.FULL_TRACEBACKS:
            raise
        raise BrokenProblemError(_explained(error)) from None


def _explained(error: Exception) -> str:
    """Numba nests an error in one for each caller, with the innermost cause last."""
    text = _NOISE.sub("", str(error))
    causes = list(_FAILED.finditer(text))
    cause = causes[-1][1] if causes else text.strip().split("\n")[0]
    places = [
        (str(Path(found[1] or found[3]).resolve()), int(found[2] or found[4]))
        for found in _PLACE.finditer(text, causes[-1].start() if causes else 0)
    ]
    users = [each for each in places if not any(map(Path(each[0]).is_relative_to, _PACKAGES))]
    if re.search("NRT required|Only accept returning of array", text):
        cause = _ALLOCATES
    elif "must all have the same dtype" in text:
        cause = "`@` and `dot` need arrays of one dtype, and an observation is float32"
    elif not users and all(Path(file).name in ("loops.py", "rules.py") for file, _ in places):
        cause, places = f"{_RETURNS} ({cause[:120]})", []
    elif called := re.search(r">>> (.+)", text[causes[-1].end() if causes else 0 :]):
        cause = f"{cause[:200].partition(' Function(')[0]} {called[1]}"
    where = "".join(place(*each) for each in (users or places)[:1])
    return (
        f"Numba cannot compile this: {cause[:300]}{where}\n"
        "NUMBA_FULL_TRACEBACKS=1 shows its whole message."
    )
