"""Asking the processor for memory a little before a kernel needs it. No result depends on it."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from lendgym.envs.core.jit import Index, inline

CACHE_LINE = 64  # Bytes.


@inline
def prefetch(row: Any, place: Index) -> None:
    """Start to bring `row[place]` into the cache. Nothing is read, so any place is safe."""
    _prefetch_byte(row, place * row.itemsize)


@inline
def prefetch_all(row: Any) -> None:
    for offset in range(0, row.nbytes, CACHE_LINE):
        _prefetch_byte(row, offset)


def _prefetch_byte(row: Any, offset: Any) -> None:
    """In plain Python, there is nothing to do."""


@intrinsic
def _instruction(typing: Any, row: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(row)(context, builder, arguments[0]).data
        address = builder.gep(builder.bitcast(data, cgutils.voidptr_t), [arguments[1]])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading, to_nearest_cache, as_data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(function, [address, for_reading, to_nearest_cache, as_data])

    return types.void(row, types.intp), generate


@overload(_prefetch_byte, strict=False, jit_options={"forceinline": True})
def _compiled_prefetch_byte(row: Any, offset: Any) -> Any:
    return lambda row, offset: _instruction(row, offset)
