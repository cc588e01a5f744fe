"""How this package's kernels are compiled: without the GIL, cached, and for one signature."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from partition.rows import Array

Kernel = Callable[..., Any]

_instruction: Callable[[Kernel], Kernel] = intrinsic  # its callers leave the first argument out

AHEAD = 24
"""Elements between asking memory for a value and needing it."""


def _with_numba(function: Kernel) -> Kernel:
    try:
        return numba.njit(function, cache=True, nogil=True)
    except RuntimeError:  # no folder for the cache can be written
        return numba.njit(function, nogil=True)


_compiler: Callable[[Kernel], Kernel] = _with_numba


def compile_with(compiler: Callable[[Kernel], Kernel]) -> None:
    """For a program that has a cache of kernels of its own. None of ours allocates memory."""
    global _compiler
    _compiler = compiler


def compiled(function: Kernel) -> Kernel:
    kernel = cache(lambda: _compiler(function))
    return wraps(function)(lambda *arguments: kernel()(*arguments))


@_instruction
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for an element that will soon be read, and do not wait for it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])

    return numba.void(array, index), emit


@_instruction
def ones_in(_: Any, bits: Any) -> Any:
    return bits(bits), lambda context, builder, signature, arguments: builder.ctpop(*arguments)


def read_only(array: Array, dtype: type[np.generic]) -> Array:
    """Mapped arrays are read-only, and numba would compile once more for the others."""
    view = np.ascontiguousarray(array, dtype).view()
    view.flags.writeable = False
    return view
