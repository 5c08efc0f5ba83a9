"""Numba's compiler, less the work that it wastes on this package's kernels.

Left alone, Numba optimises every `@inline` step and makes machine code of it, although only the
kernel that it is inlined into ever runs. Here a step is only tidied, and each kernel is optimised
once. Nothing in Numba is patched: only functions that ask for these classes get them. They rest on
Numba's private interface, as `lowering.py` does, so `jit.py` uses them only with the releases that
they were checked against.
"""

import gc
from typing import Any, ClassVar

import llvmlite.binding
import llvmlite.ir
from numba.core import codegen, compiler, config, imputils, typed_passes, untyped_passes
from numba.core.compiler_machinery import register_pass

from lendgym.envs.core.fingerprint import is_ours
from lendgym.envs.core.lowering import Lower

SNAPSHOTS = "lendgym.envs.core.snapshots"  # The module of the copies of users' functions.
# For closures, `with`, array expressions and literal types, which our code needs only to allocate.
_IDLE_PASSES = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.InlineInlinables,
    untyped_passes.FindLiterallyCalls,
    untyped_passes.LiteralUnroll,
    untyped_passes.LiteralPropagationSubPipelinePass,
    typed_passes.NopythonRewrites,
)


class KernelLibrary(codegen.JITCodeLibrary):
    def __init__(self, state: Any, name: str) -> None:
        super().__init__(state.targetctx.codegen(), name)
        # Numba's own passes are needed to prune references. Before 0.62 it drove LLVM otherwise.
        self.is_lean = not state.flags.nrt and hasattr(self._codegen, "_pass_builder")

    def _optimize_functions(self, module: Any) -> None:
        if not self.is_lean:
            return super()._optimize_functions(module)
        module.data_layout = self._codegen._data_layout
        passes = llvmlite.binding.create_new_function_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        for function in module.functions:
            if not function.is_declaration:
                passes.run(function, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        if not self.is_lean:
            return super()._optimize_final_module()
        # Loops that check their indices gain little from the costly passes.
        lightly = {"opt": 2, "loop_vectorize": False} if config.BOUNDSCHECK else {}
        builder = self._codegen._pass_builder(**lightly)
        builder.getModulePassManager().run(self._final_module, builder)


class StepLibrary(KernelLibrary):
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


@register_pass(mutates_CFG=True, analysis_only=False)
class Lowering(typed_passes.NativeLowering):
    _name = "lendgym_native_lowering"
    lowering_class = Lower


class KernelCompiler(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        pipelines, function = super().define_pipelines(), self.state.func_id.func
        is_simple = (
            is_ours(function) and function.__module__ != SNAPSHOTS and not self.state.flags.nrt
        )
        for pipeline in pipelines:
            pipeline.passes = [
                (Lowering if stage is typed_passes.NativeLowering else stage, description)
                for stage, description in pipeline.passes
                if not (is_simple and stage in _IDLE_PASSES)
            ]
            pipeline.finalize()
        return pipelines

    def compile_extra(self, function: Any) -> Any:
        if self.state.library is None:
            self.state.library = KernelLibrary(self.state, function.__qualname__)
            self.state.library.enable_object_caching()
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
            state.library = StepLibrary(state, function.__qualname__)
            step = self.compiled[key] = super().compile_extra(function)
            if step.fndesc.argtypes != arguments:  # Callers look it up by the tuples' own types.
                call = imputils.user_function(step.fndesc, [step.library])
                state.targetctx.insert_func_defn([(call, step.entry_point, arguments)])
        return self.compiled[key]._replace(metadata={})  # Each asker notes its own timings there.
