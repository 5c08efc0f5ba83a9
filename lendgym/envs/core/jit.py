"""The decorators that compile the package, and the array types that kernels take.

`@inline` marks a small step that kernels call; from Python it is a plain function. `@kernel`
marks an entry point. Neither counts references, which otherwise costs more than the dynamics, so
they cannot allocate or return arrays: scratch space comes in with the arguments. Code that must
allocate uses `@allocating_kernel`, whose `@inline` steps may then allocate too. A step is compiled
again in each kernel that calls it, while a `@kernel` that takes a NamedTuple is compiled only once.
"""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from lendgym.envs.core import linking
from lendgym.envs.core.cache import keep_between_processes
from lendgym.envs.core.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]
Keys = NDArray[np.uint64]
Index = int | np.integer[Any]

# The first and last releases of Numba that `compiler.py` is known to work with. Any other compiles
# in its own way, which gives the same results after a wait about twice as long.
CHECKED_NUMBA = ((0, 68), (0, 68))


def _compilers() -> tuple[dict[str, Any], ...]:
    """The options that choose the compilers of steps, of kernels and of disjoint kernels."""
    with contextlib.suppress(ImportError, AttributeError, TypeError):
        if CHECKED_NUMBA[0] <= numba.version_info.short <= CHECKED_NUMBA[1]:
            from lendgym.envs.core.compiler import DisjointCompiler, KernelCompiler, StepCompiler

            kinds = (StepCompiler, KernelCompiler, DisjointCompiler)
            return tuple({"pipeline_class": kind} for kind in kinds)
    return {}, {}, {}


_FOR_STEPS, _FOR_KERNELS, _FOR_DISJOINT = _compilers()
_types: dict[Any, tuple[Any, ...]] = {}
_FOR_ALL = {"error_model": "numpy", "no_cfunc_wrapper": True}


def inline(function: Function, **options: Any) -> Function:
    return register_jitable(forceinline=True, **_FOR_ALL, **_FOR_STEPS, **options)(function)


def kernel(function: Function) -> Function:
    return _compile(function, _nrt=False, **_FOR_KERNELS)


def allocating_kernel(function: Function, **options: Any) -> Function:
    return _compile(function, _nrt=True, **_FOR_KERNELS | options)


def disjoint_kernel(function: Function) -> Function:
    """A kernel whose caller promises that no array which it writes overlaps another argument.

    The compiler then keeps a number in a register while other arrays are written.
    """
    return _compile(function, _nrt=False, **_FOR_DISJOINT)


def _compile(function: Function, **options: Any) -> Function:
    if function.__closure__:
        # Machine code is linked by name, and closures of one factory would share theirs.
        function.__qualname__ += f"_{fingerprint(function)}"
    dispatcher = numba.njit(nogil=True, forceinline=False, **_FOR_ALL, **options)(function)
    keep_between_processes(dispatcher, repr(options))
    linking.kernels[function] = dispatcher
    return dispatcher


@inline
def natural(index: Index) -> int:
    """An index that is known to be from 0 to 2**32 - 1, in a form that shows this to the compiler.

    Otherwise each use of it checks whether it counts from the end, as Python's indices may.
    """
    return int(index) & 0xFFFF_FFFF


def entry_point(compiled: Function, *example: Any) -> Function:
    """The machine code for arguments typed like `example`, which skips Numba's type lookup.

    Nothing checks later arguments, so the caller must own them all.
    """
    if numba.config.DISABLE_JIT:
        return compiled
    if (key := _outline(example)) not in _types:
        _types[key] = tuple(map(numba.typeof, example))
    dispatcher: Any = compiled
    return dispatcher.compile(_types[key])


def _outline(value: Any) -> Any:
    """All that its type depends on, which is found in a small part of the time."""
    if isinstance(value, tuple):
        return type(value), *map(_outline, value)
    if type(value) is np.ndarray:
        return value.dtype, value.ndim, value.flags.num
    return type(value) if type(value) is float else numba.typeof(value)
