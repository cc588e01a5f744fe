"""How kernels are compiled: without the GIL, with numpy's arithmetic, and cached on disk."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any, TypeVar

from numba.core import config, event, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import make_concrete_template

from dgmds.support.compiler import KernelCompiler, PartCompiler
from dgmds.support.kernel_cache import KernelCache

# Compiled functions take numpy's scalars for Python's, which a checked signature would refuse.
Result = TypeVar("Result")

_Dispatcher: Any = CPUDispatcher  # numba's stubs leave out its insides


def kernel(function: Callable[..., Result]) -> Callable[..., Result]:
    """Compile a free function over flat arrays, on its first call."""
    # Spelled out, because numba would otherwise inherit both from the first caller it compiles.
    return _compile(function, forceinline=False, _nrt=True)


def inlined(function: Callable[..., Result]) -> Callable[..., Result]:
    """Compile a small helper of a hot loop into its callers."""
    return _compile(function, forceinline=True, _nrt=False)


def borrowing(function: Callable[..., Result]) -> Callable[..., Result]:
    """Compile a kernel that allocates nothing, so that it need not count array references."""
    return _compile(function, forceinline=False, _nrt=False)


@contextmanager
def watching_compiler(report: Callable[[bool], None]) -> Iterator[None]:
    """Report when compiling begins (True) and ends. A kernel from the cache is not compiled."""

    class Watcher(event.Listener):
        depth = 0  # a kernel compiles those that it calls

        def on_start(self, _: Any) -> None:
            self.depth += 1
            report(True)

        def on_end(self, _: Any) -> None:
            self.depth -= 1
            report(self.depth > 0)

    with event.install_listener("numba:compile", Watcher()):
        yield


class _Kernel(_Dispatcher):
    """Numba's compiled function, with our cache for numba's, which misses changes to callees."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=KernelCompiler)
        self._cache = KernelCache(self)
        self._part_compiler = copy(self._compiler)
        self._part_compiler.pipeline_class = PartCompiler
        self.parts: dict[tuple[Any, ...], Any] = {}  # by the types of their arguments

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, self._cache.turn(signature):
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


def _compile(function: Callable[..., Result], **options: Any) -> Callable[..., Result]:
    if vars(config)["DISABLE_JIT"]:
        return function
    options |= {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return _Kernel(function, options)
