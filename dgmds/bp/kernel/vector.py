"""A row of 16 floats that stays in registers, and the few things that kernels do with one.

Numba does not vectorise loops this short, so `Row` is a numba type over LLVM's `<16 x float>`.
LLVM lowers it to whatever the processor has. Only `shift` needs code for each instruction set.
Memory is reached through the raw pointers of `machine.pointer`.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from dgmds.bp.kernel.machine import Emitter, call, instruction

LANES = 16

_FLOAT, _INT = ir.FloatType(), ir.IntType(32)
_ROW = ir.VectorType(_FLOAT, LANES)


class _RowType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Row")


Row = _RowType()
_Floats = types.CPointer(types.float32)


@register_model(_RowType)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _ROW)


def _define_operator(symbol: Callable[..., Any], name: str) -> None:
    type_callable(symbol)(lambda _: lambda a, b: Row if a == b == Row else None)
    lower_builtin(symbol, Row, Row)(lambda _, code, __, rows: getattr(code, name)(*rows))


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


@instruction(Row(types.float32))
def splat(emit: Emitter, value: Any) -> Any:
    """The value in every lane."""
    return _repeat(emit.code, value, LANES)


@instruction(Row(Row, Row, Row))
def multiply_add(emit: Emitter, a: Any, b: Any, c: Any) -> Any:
    """a · b + c, fused where the processor can."""
    return call(emit.code, "llvm.fmuladd.v16f32", _ROW, a, b, c)


@instruction(Row(Row, Row, Row))
def mix(emit: Emitter, a: Any, b: Any, share: Any) -> Any:
    """(1 - share) · a + share · b"""
    code = emit.code
    rest = call(code, "llvm.fmuladd.v16f32", _ROW, code.fneg(share), a, a)
    return call(code, "llvm.fmuladd.v16f32", _ROW, share, b, rest)


@instruction(Row(Row, Row, Row))
def clamp(emit: Emitter, row: Any, low: Any, high: Any) -> Any:
    code = emit.code
    row = code.select(code.fcmp_ordered(">", row, low), row, low)
    return code.select(code.fcmp_ordered("<", row, high), row, high)


@instruction(Row(_Floats, types.intp))
def load(emit: Emitter, memory: Any, index: Any) -> Any:
    return emit.code.load(_address(emit.code, memory, index, LANES), align=4)


@instruction(types.void(_Floats, types.intp, Row))
def store(emit: Emitter, memory: Any, index: Any, row: Any) -> None:
    emit.code.store(row, _address(emit.code, memory, index, LANES), align=4)


@instruction(types.UniTuple(Row, 2)(_Floats, types.intp))
def load_pairs(emit: Emitter, memory: Any, pair: Any) -> Any:
    """The first and the second members of the 16 pairs that start at `pair`."""
    code = emit.code
    both = code.load(_address(code, memory, code.add(pair, pair), 2 * LANES), align=4)
    members = [_pick(code, both, both, range(member, 2 * LANES, 2)) for member in (0, 1)]
    return cgutils.pack_array(code, members)


@instruction(types.void(_Floats, types.intp, Row, Row))
def store_pairs(emit: Emitter, memory: Any, pair: Any, first: Any, second: Any) -> None:
    code = emit.code
    both = _pick(code, first, second, [i // 2 + i % 2 * LANES for i in range(2 * LANES)])
    code.store(both, _address(code, memory, code.add(pair, pair), 2 * LANES), align=4)


@instruction(types.void(_Floats, types.intp, _Floats, types.intp))
def copy_pair(emit: Emitter, source: Any, pair: Any, target: Any, place: Any) -> None:
    code, word = emit.code, ir.IntType(64).as_pointer()
    value = code.load(code.gep(code.bitcast(source, word), [pair]), align=4)
    code.store(value, code.gep(code.bitcast(target, word), [place]), align=4)


@instruction(types.void(_Floats, types.intp, Row, Row))
def store_sums(emit: Emitter, memory: Any, pair: Any, first: Any, second: Any) -> None:
    """Store the sums of two rows as one pair. Reducing them together halves the shuffles."""
    code = emit.code

    def halve(vector: Any) -> Any:
        return code.fadd(*_halves(code, vector))

    a, b = halve(first), halve(second)
    low = _pick(code, a, b, [0, 8, 1, 9, 4, 12, 5, 13])
    high = _pick(code, a, b, [2, 10, 3, 11, 6, 14, 7, 15])
    sums = halve(halve(code.fadd(low, high)))
    code.store(sums, _address(code, memory, code.add(pair, pair), 2), align=4)


@instruction(Row(types.intp))
def ones_below(emit: Emitter, lane: Any) -> Any:
    """1 in the lanes below `lane`, which is 0 to 16, and 0 in the rest."""
    rows = [[float(i < count) for i in range(LANES)] for count in range(LANES + 1)]
    return _look_up(emit.code, "ones_below", _FLOAT, rows, lane)


@instruction(Row(Row, types.intp, Row))
def shift(emit: Emitter, row: Any, by: Any, fill: Any) -> Any:
    """Move every lane up `by` places, -16 to 16. `fill`, one value throughout, takes the gaps."""
    code = emit.code
    rows = [[i - step for i in range(LANES)] for step in range(-LANES, LANES + 1)]
    origin = _look_up(code, "shift_origins", _INT, rows, code.add(by, by.type(LANES)))
    if emit.has("avx512f"):  # an origin out of range has bit 4 set, and that selects `fill`
        return call(code, "llvm.x86.avx512.vpermi2var.ps.512", _ROW, row, origin, fill)
    if emit.has("avx2"):
        return _shift_in_halves(code, row, origin, fill)
    return _shift_through_memory(code, row, by, fill)


def _shift_in_halves(code: Any, row: Any, origin: Any, fill: Any) -> Any:
    origins = _halves(code, origin)
    low, high = (
        call(code, "llvm.x86.avx2.permps", half.type, half, origins[0])
        for half in _halves(code, row)
    )

    def has_bit(lanes: Any, bit: int) -> Any:
        moved = code.shl(lanes, ir.Constant(lanes.type, [31 - bit] * 8))
        return code.icmp_signed("<", moved, ir.Constant(lanes.type, None))

    shifted = [
        code.select(has_bit(lanes, 4), gap, code.select(has_bit(lanes, 3), high, low))
        for lanes, gap in zip(origins, _halves(code, fill), strict=True)
    ]
    return _pick(code, shifted[0], shifted[1], range(LANES))


def _shift_through_memory(code: Any, row: Any, by: Any, fill: Any) -> Any:
    padded = cgutils.alloca_once(code, _FLOAT, size=3 * LANES)
    for place, part in enumerate((fill, row, fill)):
        code.store(part, _address(code, padded, by.type(place * LANES), LANES), align=4)
    return code.load(_address(code, padded, code.sub(by.type(LANES), by), LANES), align=4)


def _address(code: Any, memory: Any, index: Any, lanes: int) -> Any:
    return code.bitcast(code.gep(memory, [index]), ir.VectorType(_FLOAT, lanes).as_pointer())


def _pick(code: Any, a: Any, b: Any, lanes: Sequence[int]) -> Any:
    return code.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INT, len(lanes)), list(lanes)))


def _halves(code: Any, vector: Any) -> list[Any]:
    half = vector.type.count // 2
    return [_pick(code, vector, vector, range(first, first + half)) for first in (0, half)]


def _repeat(code: Any, value: Any, lanes: int) -> Any:
    one = code.insert_element(ir.Constant(ir.VectorType(value.type, 1), None), value, _INT(0))
    return _pick(code, one, one, [0] * lanes)


def _look_up(code: Any, name: str, lane: Any, rows: list[list[Any]], index: Any) -> Any:
    """One row of a constant table, which is cheaper to load than to compute."""
    table = code.module.globals.get(name)
    if table is None:
        vector = ir.VectorType(lane, LANES)
        values = ir.Constant(ir.ArrayType(vector, len(rows)), [vector(row) for row in rows])
        table = cgutils.global_constant(code, name, values)
    return code.load(code.gep(table, [_INT(0), index]))
