"""How kernels are compiled: without the GIL, with numpy's arithmetic, and cached on disk."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, TypeVar

import numba
from llvmlite import binding as llvm
from numba.core import event

from dgmds.support import fallbacks

# Compiled functions take numpy's scalars for Python's, which a checked signature would refuse.
Result = TypeVar("Result")

NEWEST_TESTED = (0, 68)
"""With a later numba, `numba_internals` is used only if it compiles a trial kernel rightly."""

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_config: Any = numba.config  # its stubs list none of the settings


def kernel(function: Callable[..., Result]) -> Callable[..., Result]:
    """Compile a free function over flat arrays, on its first call."""
    # Spelled out, because numba would otherwise inherit both from the first caller it compiles.
    return _compile(function, allocates=True, forceinline=False)


def inlined(function: Callable[..., Result]) -> Callable[..., Result]:
    """Compile a small helper of a hot loop into its callers."""
    return _compile(function, allocates=False, forceinline=True)


def borrowing(function: Callable[..., Result]) -> Callable[..., Result]:
    """Compile a kernel that allocates nothing, so that it need not count array references."""
    return _compile(function, allocates=False, forceinline=False)


def processor_name() -> str:
    return str(llvm.get_host_cpu_name())


@cache
def target_features() -> frozenset[str]:
    """Of the processor that numba compiles for, which need not be this one."""
    if llvm.get_process_triple().startswith(("aarch64", "arm64")):
        return frozenset(["neon"])  # part of the architecture, and so not always listed
    if (listed := _config.CPU_FEATURES) is None:
        listed = ""
        with suppress(RuntimeError):  # LLVM cannot tell on every system
            own = llvm.get_host_cpu_features().flatten().split(",")
            listed = ",".join(x for x in own if _config.ENABLE_AVX or not x.startswith("+avx"))
    return frozenset(name[1:] for name in listed.split(",") if name.startswith("+"))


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


def _compile(function: Callable[..., Result], **options: bool) -> Callable[..., Result]:
    return function if _config.DISABLE_JIT else _compiler()(function, **options, **_OPTIONS)


@cache
def _compiler() -> Callable[..., Any]:
    if os.environ.get("DGMDS_COMPILER") == "numba":
        return _with_njit
    try:
        from dgmds.support.numba_internals.dispatcher import Kernel

        if tuple(map(int, numba.__version__.split(".")[:2])) > NEWEST_TESTED:
            _try_out(Kernel)
    except Exception as fault:
        fallbacks.report(
            f"numba {numba.__version__} has changed what dgmds builds on"
            f" ({fallbacks.cause(fault)}), so kernels take longer to compile and to load."
            f" numba {'.'.join(map(str, NEWEST_TESTED))} is the newest that was tested"
        )
        return _with_njit
    return Kernel


def _with_njit(function: Callable[..., Any], allocates: bool, **options: Any) -> Any:
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # no folder for numba's cache can be written
        return numba.njit(function, **options)


def _try_out(compiler: Callable[..., Any]) -> None:
    doubled = compiler(lambda x: 2 * x, allocates=False, forceinline=True, **_OPTIONS)

    def trial(count: int) -> int:
        return sum([doubled(x) for x in range(count)])

    if compiler(trial, allocates=True, forceinline=False, **_OPTIONS)(4) != 12:
        raise ArithmeticError("a trial kernel gave a wrong result")
