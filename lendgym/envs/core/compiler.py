"""Numba's compiler, less the work that it wastes on this package's kernels.

Left alone, Numba optimises every `@inline` step and makes machine code of it, although only the
kernel that it is inlined into ever runs, and it takes each NamedTuple apart into hundreds of
values at every call. Here a step stays plain LLVM code and is handed its tuples whole, and each
kernel is optimised once, as Numba would. Nothing in Numba is patched: only functions that ask
for these classes get them. They rest on Numba's private interface, so `jit.py` uses them only
with the releases that they were checked against.
"""

import collections
import gc
from typing import Any, ClassVar

import llvmlite.binding
import llvmlite.ir
from numba.core import codegen, compiler, imputils, ir, lowering, typed_passes, types
from numba.core.compiler_machinery import register_pass
from numba.extending import models, register_model


class WholeTuple(types.Type):
    """A NamedTuple that a step takes as one LLVM value, and not field by field."""

    def __init__(self, inner: Any) -> None:
        self.inner = inner
        super().__init__(f"whole {inner}")

    @property
    def key(self) -> Any:
        return self.inner


@register_model(WholeTuple)
class WholeTupleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: WholeTuple) -> None:
        super().__init__(manager, kind, manager.lookup(kind.inner).get_value_type())


class StepLibrary(codegen.JITCodeLibrary):
    """Keeps a step's LLVM code for its callers to link, and makes no machine code of it."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        # Numba next writes the address of the step's environment to a global, which must exist.
        slots = self.create_ir_module(self.name)
        for variable in self._final_module.global_variables:
            is_environment = variable.name.startswith("_ZN08NumbaEnv")
            if is_environment and not self.codegen._engine.is_symbol_defined(variable.name):
                pointer = llvmlite.ir.IntType(8).as_pointer()
                slot = llvmlite.ir.GlobalVariable(slots, pointer, variable.name)
                slot.linkage, slot.initializer = "common", pointer(None)
        self.codegen._add_module(llvmlite.binding.parse_assembly(str(slots)))
        self._finalized = True


class Lower(lowering.Lower):
    def __init__(self, context: Any, library: Any, function: Any, *args: Any, **keys: Any) -> None:
        if isinstance(library, StepLibrary):
            function.argtypes = tuple(
                WholeTuple(kind) if isinstance(kind, types.BaseNamedTuple) else kind
                for kind in function.argtypes
            )
        super().__init__(context, library, function, *args, **keys)

    def _find_singly_assigned_variable(self) -> None:
        """Keep arguments that never change off the stack, from where each use copies them all."""
        super()._find_singly_assigned_variable()
        if self.context.enable_nrt or self.func_ir.func_id.is_generator:
            return  # A counted reference needs its slot, which shows whether it was released.
        assigned = collections.Counter(
            step.target.name
            for block in self.blocks.values()
            for step in block.find_insts(ir.Assign)
        )
        for step in self.blocks[min(self.blocks)].find_insts(ir.Assign):
            if isinstance(step.value, ir.Arg) and assigned[step.target.name] == 1:
                self._singly_assigned_vars.add(step.target.name)


@register_pass(mutates_CFG=True, analysis_only=False)
class Lowering(typed_passes.NativeLowering):
    _name = "lendgym_native_lowering"
    lowering_class = Lower


class KernelCompiler(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [
                (Lowering if stage is typed_passes.NativeLowering else stage, description)
                for stage, description in pipeline.passes
            ]
            pipeline.finalize()
        return pipelines

    def compile_extra(self, function: Any) -> Any:
        # Compiling makes millions of objects that stay in use, which the collector would search.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


class DisjointCompiler(KernelCompiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.flags.noalias = True  # As Numba sets it for the bodies of its parallel loops.
        return super().compile_extra(function)


class StepCompiler(KernelCompiler):
    # Numba asks again for each kind of caller, with the same types and options.
    compiled: ClassVar[dict[Any, Any]] = {}

    def compile_extra(self, function: Any) -> Any:
        state, arguments = self.state, tuple(self.state.args)
        key = (function, arguments, state.return_type, state.flags.copy())
        if key not in self.compiled:
            state.library = StepLibrary(state.targetctx.codegen(), function.__qualname__)
            step = self.compiled[key] = super().compile_extra(function)
            if step.fndesc.argtypes != arguments:  # Callers look it up by the tuples' own types.
                call = imputils.user_function(step.fndesc, [step.library])
                state.targetctx.insert_func_defn([(call, step.entry_point, arguments)])
        return self.compiled[key]._replace(metadata={})  # Each asker notes its own timings there.
