"""Numba's compiled function, with the pipeline and the cache of dgmds in place of its own."""

import pickle
from copy import copy
from typing import Any

from numba.core import serialize, types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.core.sigutils import normalize_signature
from numba.core.typing.templates import make_concrete_template

from dgmds.support import kernel_cache
from dgmds.support.numba_internals.fingerprint import fingerprint
from dgmds.support.numba_internals.pipeline import KernelCompiler, PartCompiler

_Dispatcher: Any = CPUDispatcher  # numba's stubs leave out its insides


class Kernel(_Dispatcher):
    def __init__(self, function: Any, allocates: bool, **options: Any) -> None:
        options |= {"nopython": True, "no_cfunc_wrapper": True, "_nrt": allocates}
        super().__init__(function, targetoptions=options, pipeline_class=KernelCompiler)
        self._cache = _OverloadCache(self)
        self._part_compiler = copy(self._compiler)
        self._part_compiler.pipeline_class = PartCompiler
        self.parts: dict[tuple[Any, ...], Any] = {}  # by the types of their arguments

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, kernel_cache.compile_lock(self._cache.entry_name(signature)):
            return super().compile(signature)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Numba asks this when a kernel calls the function."""
        parameters, arguments = self._part_compiler.fold_argument_types(arguments, keywords)
        arguments = tuple(map(_general, arguments))
        if arguments not in self.parts:
            with self._compiling_counter:
                part = self.parts[arguments] = self._part_compiler.compile(arguments, None)
            self.targetctx.insert_user_function(part.fndesc, part.fndesc, [part.library])
        template = make_concrete_template(self.__name__, self, [self.parts[arguments].signature])
        return template, parameters, arguments, {}

    def get_overload(self, arguments: Any) -> Any:
        return self.parts[tuple(arguments)].fndesc


def _general(kind: Any) -> Any:
    """One part serves a constant, an int32 and an int64 alike. Arithmetic widens them anyway."""
    kind = types.unliteral(kind)
    return types.int64 if kind in types.signed_domain else kind


class _OverloadCache(NullCache):
    """One kernel's entries, behind the interface that numba calls."""

    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel
        self._names: dict[Any, str] = {}

    def entry_name(self, signature: Any) -> str:
        arguments = tuple(normalize_signature(signature)[0])
        if arguments not in self._names:
            digest = fingerprint(self._kernel, arguments)
            self._names[arguments] = f"{self._kernel.__name__}-{digest}.kernel"
        return self._names[arguments]

    def load_overload(self, signature: Any, target: Any) -> Any:
        rtsys.initialize(target)  # all that loading needs; the compiler's imports take far longer
        return kernel_cache.load(
            self.entry_name(signature),
            lambda entry: CompileResult._rebuild(target, *pickle.loads(entry)),
        )

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:  # else it holds addresses of this process
            kernel_cache.save(
                self.entry_name(signature), lambda: serialize.dumps(compiled._reduce())
            )
