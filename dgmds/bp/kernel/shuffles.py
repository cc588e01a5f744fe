"""Instructions that move numbers between the lanes of a vector. Only these differ by processor.

A long row is 16 floats of one vertex.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from dgmds.bp.kernel.machine import Emitter, call, has, instruction
from dgmds.bp.kernel.vector import Vector, loader, pick, read, write

LONG_ROW, _HALF = 16, 8

_FLOAT, _INT = ir.FloatType(), ir.IntType(32)
_LongRow = Vector(types.float32, LONG_ROW)

load_long_row = loader(LONG_ROW)


@instruction(types.UniTuple(types.float32, 2)(_LongRow, _LongRow))
def sums_of(emit: Emitter, first: Any, second: Any) -> Any:
    """The sums of two long rows."""
    code = emit.code

    def halve(vector: Any) -> Any:
        return code.fadd(*_parts(code, vector, vector.type.count // 2))

    a, b = halve(first), halve(second)
    low = pick(code, a, b, [0, 8, 1, 9, 4, 12, 5, 13])
    high = pick(code, a, b, [2, 10, 3, 11, 6, 14, 7, 15])
    sums = halve(halve(code.fadd(low, high)))
    return cgutils.pack_array(code, [code.extract_element(sums, _INT(i)) for i in (0, 1)])


@instruction(_LongRow(types.intp))
def ones_below(emit: Emitter, lane: Any) -> Any:
    """1 in the lanes below `lane`, which is 0 to 16, and 0 in the rest."""
    rows = [[float(i < count) for i in range(LONG_ROW)] for count in range(LONG_ROW + 1)]
    return _constant_row(emit.code, "ones_below", _FLOAT, rows, lane)


@instruction(_LongRow(_LongRow, types.intp))
def shift_up(emit: Emitter, row: Any, by: Any) -> Any:
    """Move every lane up `by` places, 0 to 16. Ones take the gap."""
    return _shifted(emit.code, row, by, 1, 1.0)


@instruction(_LongRow(_LongRow, types.intp))
def shift_down(emit: Emitter, row: Any, by: Any) -> Any:
    """Likewise down. Zeros take the gap."""
    return _shifted(emit.code, row, by, -1, 0.0)


def _shifted(code: Any, row: Any, by: Any, direction: int, gap: float) -> Any:
    def table(name: str, entry: Callable[[int], int]) -> Any:
        """A number for each lane, by the lane that it takes its value from."""
        steps = range(LONG_ROW + 1)
        rows = [[entry(lane - direction * step) for lane in range(LONG_ROW)] for step in steps]
        return _constant_row(code, f"shift_{name}_{direction % 3}", _INT, rows, by)

    def blend(a: Any, b: Any, signs: Any) -> Any:
        """b where the sign is negative. From a plain select, LLVM makes far slower code."""
        return call(code, "llvm.x86.avx.blendv.ps.256", a.type, a, b, code.bitcast(signs, a.type))

    fill = row.type([gap] * LONG_ROW)
    origins = table(
        "origins", lambda lane: lane if 0 <= lane < LONG_ROW else lane % _HALF - LONG_ROW
    )
    if has("avx512f"):  # a negative origin has bit 4 set, and that selects `fill`
        return call(code, "llvm.x86.avx512.vpermi2var.ps.512", row.type, row, origins, fill)
    if has("neon"):
        outside = code.icmp_signed("<", origins, origins.type(None))
        return code.select(outside, fill, _permuted_by_bytes(code, row, origins))
    if not has("avx2"):
        return _shifted_in_memory(code, row, code.mul(by, by.type(direction)), fill)
    turn = _parts(code, origins, _HALF)[0]  # the same for both halves
    low, high = (
        call(code, "llvm.x86.avx2.permps", half.type, half, turn)
        for half in _parts(code, row, _HALF)
    )
    from_high = _parts(code, table("halves", lambda lane: -(lane >= _HALF)), _HALF)
    if direction > 0:
        high = blend(low, high, from_high[1])
    else:
        low = blend(low, high, from_high[0])
    halves = map(blend, (low, high), _parts(code, fill, _HALF), _parts(code, origins, _HALF))
    return _joined(code, list(halves))


def _permuted_by_bytes(code: Any, row: Any, origins: Any) -> Any:
    """NEON looks up 16 bytes at a time in a table of up to four registers."""
    lanes, register = row.type.count, ir.VectorType(ir.IntType(8), 16)
    places = code.mul(origins, origins.type([0x04040404] * lanes))
    places = code.add(places, origins.type([0x03020100] * lanes))
    table = [code.bitcast(part, register) for part in _parts(code, row, 4)]
    name = f"llvm.aarch64.neon.tbl{len(table)}.v16i8"
    found = [
        call(code, name, register, *table, code.bitcast(part, register))
        for part in _parts(code, places, 4)
    ]
    return code.bitcast(_joined(code, found), row.type)


def _shifted_in_memory(code: Any, row: Any, by: Any, fill: Any) -> Any:
    padded = cgutils.alloca_once(code, _FLOAT, size=3 * LONG_ROW)
    for place, part in enumerate((fill, row, fill)):
        write(code, code.gep(padded, [by.type(place * LONG_ROW)]), part)
    return read(code, code.gep(padded, [code.sub(by.type(LONG_ROW), by)]), LONG_ROW)


def _parts(code: Any, vector: Any, lanes: int) -> list[Any]:
    firsts = range(0, vector.type.count, lanes)
    return [pick(code, vector, vector, range(first, first + lanes)) for first in firsts]


def _joined(code: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        lanes = range(2 * parts[0].type.count)
        parts = [pick(code, a, b, lanes) for a, b in zip(parts[::2], parts[1::2], strict=True)]
    return parts[0]


def _constant_row(code: Any, name: str, lane: Any, rows: list[list[Any]], index: Any) -> Any:
    """One row of a constant table, which is cheaper to load than to compute."""
    table = code.module.globals.get(name)
    if table is None:
        vector = ir.VectorType(lane, LONG_ROW)
        values = ir.Constant(ir.ArrayType(vector, len(rows)), [vector(row) for row in rows])
        table = cgutils.global_constant(code, name, values)
    return code.load(code.gep(table, [_INT(0), index]))
