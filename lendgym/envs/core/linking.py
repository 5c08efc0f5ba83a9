"""How one kernel calls another's machine code, which is then compiled once for all its callers."""

import os
from typing import Any

import llvmlite.binding

from lendgym.envs.core.fingerprint import parts_of

# A symbol, the place of its kernel among the caller's parts, and the types that it is called with.
Need = tuple[str, int, tuple[Any, ...]]

kernels: dict[Any, Any] = {}  # By their Python functions.
_symbols: dict[str, tuple[Any, tuple[Any, ...]]] = {}


def symbol_for(kernel: Any, arguments: tuple[Any, ...], symbol: str = "") -> str:
    """A name by which machine code finds the kernel. Numba's own differs between processes."""
    symbol = symbol or f"lendgym.{kernel.__name__}.{os.urandom(8).hex()}"
    kernel.compile(arguments)
    compiled = kernel.overloads[arguments]
    address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    llvmlite.binding.add_symbol(symbol, address)
    _symbols[symbol] = kernel.py_func, arguments
    return symbol


def needs_of(function: Any, library: Any) -> list[Need]:
    """What must be in a process before this machine code is loaded there."""
    names = (each.name for each in library._final_module.functions)
    parts, called = [*parts_of(function)], [name for name in names if name in _symbols]
    return [(name, parts.index(_symbols[name][0]), _symbols[name][1]) for name in called]


def provide(function: Any, needs: list[Need]) -> None:
    parts = [*parts_of(function)] if needs else []
    for symbol, place, arguments in needs:
        symbol_for(kernels[parts[place]], arguments, symbol)
