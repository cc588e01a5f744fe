"""Numba's compiler, spared the work that our kernels do not need.

Numba treats every function as one that Python may call: it wraps it, optimises it and makes machine
code of it, and then does all that again inside each caller. Here a function that is called from a
kernel is only a part. It is translated, and then optimised once, with the kernel that uses it.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core import codegen, compiler

# Numba's stubs do not describe these.
_Flags: Any = compiler.Flags
_Compiler: Any = compiler.Compiler
_Library: Any = codegen.JITCodeLibrary


class _QuickFlags(_Flags):
    """Typing compares flags for every overload that it tries, and numba's way lists all options."""

    def __hash__(self) -> int:
        return 0

    def __eq__(self, other: Any) -> bool:
        return bool(self._values == other._values)


class _KernelLibrary(_Library):
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module will do this anyway."""
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Loops over neighbours are short. Unrolled, they are slower to run and to compile."""
        if not hasattr(llvm.ModulePassManager, "add_instruction_combine_pass"):  # numba 0.61
            super()._optimize_final_module()
            return
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization, tuning.slp_vectorization = True, False
        tuning.loop_unrolling = tuning.loop_interleaving = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        tidying = llvm.create_new_module_pass_manager()
        tidying.add_sroa_pass()
        tidying.add_instruction_combine_pass()
        tidying.add_simplify_cfg_pass()
        for passes in tidying, builder.getModulePassManager():
            passes.add_refprune_pass()  # reference counts that are left stand in the others' way
            passes.run(self._final_module, builder)


class _PartLibrary(_KernelLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelCompiler(_Compiler):
    """For a function that Python calls."""

    _library = _KernelLibrary

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.flags = _QuickFlags(self.state.flags)

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self._library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class PartCompiler(KernelCompiler):
    """For a function that a kernel calls."""

    _library = _PartLibrary

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.flags.no_compile = self.state.flags.no_cpython_wrapper = True
