"""Instructions that numba does not offer: raw pointers, prefetching, atomics, denormal control."""

import inspect
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from dgmds.support.jit import target_features

Pointer = Any

_intrinsic: Callable[[Callable[..., Any]], Any] = intrinsic  # callers pass other arguments

_INT = ir.IntType(32)
_BYTES = ir.IntType(8).as_pointer()
_Words, _Floats = types.CPointer(types.int64), types.CPointer(types.float32)
_FLUSH_TO_ZERO = 0x8040  # the FTZ and DAZ bits of x86's MXCSR


class Emitter(NamedTuple):
    code: Any  # llvmlite's IRBuilder
    target: Any  # numba's context
    kinds: Any  # numba's types of the arguments


def has(feature: str) -> bool:
    return feature in target_features()


def instruction(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn `function(emit, *values)`, which emits LLVM code, into a function for kernels.

    `result` is its signature, or a function from the types of its arguments to that of its result.
    """

    def define(function: Callable[..., Any]) -> Any:
        def generate(target: Any, code: Any, signature: Any, values: Any) -> Any:
            value = function(Emitter(code, target, signature.args), *values)
            return target.get_dummy_value() if value is None else value

        def resolve(_: Any, *kinds: Any) -> Any:
            return result(*kinds)(*kinds) if callable(result) else result, generate

        resolve.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
        resolve.__name__, resolve.__doc__ = function.__name__, function.__doc__
        return _intrinsic(resolve)

    return define


def call(code: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return code.call(cgutils.get_or_insert_function(code.module, kind, name), values)


@_intrinsic
def pointer(typing: Any, memory: Any, index: Any) -> Any:
    """`&memory[index]`, of an array or a pointer. Indexing it has no test for negative indices."""

    def generate(target: Any, code: Any, _: Any, values: Any) -> Any:
        first = values[0]
        if isinstance(memory, types.Array):
            first = target.make_array(memory)(target, code, first).data
        return code.gep(first, [values[1]])

    return types.CPointer(memory.dtype)(memory, types.intp), generate


@instruction(
    lambda arrays: types.BaseTuple.from_types(
        [types.CPointer(array.dtype) for array in arrays], arrays.instance_class
    )
)
def pointers(emit: Emitter, arrays: Any) -> Any:
    """A named tuple of arrays as one of pointers, which is lighter to compile and to pass on."""
    code, target = emit.code, emit.target
    members = zip(emit.kinds[0], cgutils.unpack_tuple(code, arrays), strict=True)
    firsts = [target.make_array(kind)(target, code, array).data for kind, array in members]
    alike = isinstance(emit.kinds[0], types.NamedUniTuple)
    return (cgutils.pack_array if alike else cgutils.make_anonymous_struct)(code, firsts)


@instruction(types.void(_Floats, types.intp, _Floats, types.intp))
def copy_pair(emit: Emitter, source: Any, pair: Any, target: Any, place: Any) -> None:
    code, word = emit.code, ir.IntType(64).as_pointer()
    value = code.load(code.gep(code.bitcast(source, word), [pair]), align=4)
    code.store(value, code.gep(code.bitcast(target, word), [place]), align=4)


@instruction(types.int64(types.int64))
def lowest_bit(emit: Emitter, bits: Any) -> Any:
    """The place of the lowest bit that is set. There must be one."""
    return emit.code.cttz(bits, ir.IntType(1)(1))


@instruction(types.int64(types.int64))
def count_bits(emit: Emitter, bits: Any) -> Any:
    return emit.code.ctpop(bits)


@instruction(types.uint32(types.float32))
def bits_of_float(emit: Emitter, number: Any) -> Any:
    return emit.code.bitcast(number, _INT)


@instruction(types.float32(types.uint32))
def float_of_bits(emit: Emitter, bits: Any) -> Any:
    return emit.code.bitcast(bits, ir.FloatType())


@instruction(lambda memory: types.void)
def prefetch(emit: Emitter, memory: Any) -> None:
    fetch(emit.code, memory)


def fetch(code: Any, memory: Any) -> None:
    address = code.bitcast(memory, _BYTES)
    read, all_caches, data = _INT(0), _INT(3), _INT(1)
    call(code, "llvm.prefetch.p0", ir.VoidType(), address, read, all_caches, data)


@instruction(types.int64(_Words, types.int64))
def atomic_add(emit: Emitter, counter: Any, amount: Any) -> Any:
    """Returns the value before. What this thread wrote becomes visible to the next that reads."""
    return emit.code.atomic_rmw("add", counter, amount, "acq_rel")


@instruction(types.int64(_Words))
def atomic_read(emit: Emitter, counter: Any) -> Any:
    return emit.code.load_atomic(counter, "acquire", 8)


@instruction(types.void())
def yield_processor(emit: Emitter) -> None:
    call(emit.code, "SwitchToThread" if sys.platform == "win32" else "sched_yield", _INT)


@instruction(types.uint32())
def flush_denormals(emit: Emitter) -> Any:
    """Treat denormals, which x86 can take 100 cycles over, as zero. Returns the mode before."""
    if not has("sse2"):
        return _INT(0)
    word = cgutils.alloca_once(emit.code, _INT)
    call(emit.code, "llvm.x86.sse.stmxcsr", ir.VoidType(), emit.code.bitcast(word, _BYTES))
    before = emit.code.load(word)
    _set_mode(emit.code, emit.code.or_(before, _INT(_FLUSH_TO_ZERO)))
    return before


@instruction(types.void(types.uint32))
def restore_denormals(emit: Emitter, mode: Any) -> None:
    if has("sse2"):
        _set_mode(emit.code, mode)


def _set_mode(code: Any, mode: Any) -> None:
    word = cgutils.alloca_once_value(code, mode)
    call(code, "llvm.x86.sse.ldmxcsr", ir.VoidType(), code.bitcast(word, _BYTES))
