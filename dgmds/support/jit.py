"""How kernels are compiled: without the GIL, with numpy's arithmetic, and cached on disk."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from numba.core import config, event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from dgmds.support.kernel_cache import KernelCache

# Compiled functions take numpy's scalars for Python's, which a checked signature would refuse.
Result = TypeVar("Result")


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


class _Kernel(CPUDispatcher):
    """Numba's compiled function, with our cache for numba's, which misses changes to callees."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._cache = KernelCache(self)

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, self._cache.turn(signature):
            return super().compile(signature)


def _compile(function: Callable[..., Result], **options: Any) -> Callable[..., Result]:
    if vars(config)["DISABLE_JIT"]:
        return function
    options |= {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return _Kernel(function, targetoptions=options)
