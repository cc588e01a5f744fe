"""Instructions that bring scattered numbers into the lanes of vectors, and back.

Each reads all its addresses before it writes. Some processors hold every read back until they know
where the writes before it go.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from dgmds.bp.kernel.machine import Emitter, fetch, instruction
from dgmds.bp.kernel.vector import LANES, Vector, pick, read, write

RUN = 4
"""So many numbers are read at each place: what fits the part of a register that shuffles fast."""

_INT, _LONG = ir.IntType(32), ir.IntType(64)
_Floats = Vector(types.float32, LANES)


def _lanes_of(memory: Any) -> Vector:
    return Vector(types.int32 if isinstance(memory.dtype, types.Integer) else memory.dtype, LANES)


@instruction(lambda memory, index, count: _lanes_of(memory))
def load_first(emit: Emitter, memory: Any, index: Any, count: Any) -> Any:
    """`count` numbers, and zeros in the other lanes. Unsigned whole numbers become int32."""
    code, first = emit.code, emit.code.gep(memory, [index])
    result = cgutils.alloca_once(code, kind := ir.VectorType(memory.type.pointee, LANES))
    with code.if_else(_fills_vector(code, count), likely=True) as (whole, part):
        with whole:
            code.store(read(code, first, LANES), result)
        with part:
            code.store(kind(None), result)
            cgutils.memcpy(code, code.bitcast(result, first.type), first, count)
    return _widened(code, code.load(result))


@instruction(lambda memory, index, count, source: types.void)
def store_first(emit: Emitter, memory: Any, index: Any, count: Any, source: Any) -> None:
    """Copy `count` numbers, at most a vector of them, from `source`."""
    code, first = emit.code, emit.code.gep(memory, [index])
    with code.if_else(_fills_vector(code, count), likely=True) as (whole, part):
        with whole:
            write(code, first, read(code, source, LANES))
        with part:
            cgutils.memcpy(code, first, source, count)


@instruction(lambda memory, firsts, target: types.void)
def copy_runs(emit: Emitter, memory: Any, firsts: Any, target: Any) -> None:
    """Store `RUN` vectors of int32. A lane gets the numbers from its place in `firsts` on."""
    code = emit.code
    runs = [_widened(code, read(code, code.gep(memory, [at]), RUN)) for at in _places(code, firsts)]
    for number, vector in enumerate(_transposed(code, runs)):
        write(code, code.gep(target, [_LONG(LANES * number)]), vector)


@instruction(lambda messages, sources: types.void)
def prefetch_edges(emit: Emitter, messages: Any, sources: Any) -> None:
    for at in _places(emit.code, sources):
        fetch(emit.code, emit.code.gep(messages, [emit.code.shl(at, _LONG(1))]))


@instruction(lambda messages, sources: types.UniTuple(_Floats, 4))
def load_edges(emit: Emitter, messages: Any, sources: Any) -> Any:
    """For each lane, the p and r of the message that `sources` names, and then its twin's."""
    code = emit.code
    firsts = [code.shl(code.and_(at, _LONG(-2)), _LONG(1)) for at in _places(code, sources)]
    edge = _transposed(code, [read(code, code.gep(messages, [at]), RUN) for at in firsts])
    sign = code.shl(numbers := read(code, sources, LANES), numbers.type([31] * LANES))
    is_odd = code.icmp_signed("<", sign, sign.type(None))
    return cgutils.pack_array(code, [code.select(is_odd, edge[i ^ 2], edge[i]) for i in range(RUN)])


@instruction(lambda messages, first: types.UniTuple(_Floats, 4))
def load_adjacent_edges(emit: Emitter, messages: Any, first: Any) -> Any:
    """For each lane, the four numbers of the next edge, from the edge `first` on."""
    code = emit.code
    start = code.gep(messages, [code.mul(first, _LONG(RUN))])
    edges = [read(code, code.gep(start, [_LONG(RUN * lane)]), RUN) for lane in range(LANES)]
    return cgutils.pack_array(code, _transposed(code, edges))


@instruction(lambda memory, index: types.int64)
def load_word(emit: Emitter, memory: Any, index: Any) -> Any:
    """Eight bytes, from any address."""
    code = emit.code
    return code.load(code.bitcast(code.gep(memory, [index]), _LONG.as_pointer()), align=1)


@instruction(lambda memory, index, word: types.void)
def store_word(emit: Emitter, memory: Any, index: Any, word: Any) -> None:
    write(emit.code, emit.code.gep(memory, [index]), word)


def _reinterpreting(dtype: Any, element: Any) -> Any:
    """An instruction that takes the bits of a vector for one of another type."""

    def count(kind: Vector) -> int:
        return int(kind.count * kind.dtype.bitwidth // dtype.bitwidth)

    @instruction(lambda vector: Vector(dtype, count(vector)))
    def reinterpret(emit: Emitter, vector: Any) -> Any:
        return emit.code.bitcast(vector, ir.VectorType(element, count(emit.kinds[0])))

    return reinterpret


as_bits = _reinterpreting(types.int32, _INT)
as_halves = _reinterpreting(types.int16, ir.IntType(16))
from_bits = _reinterpreting(types.float32, ir.FloatType())


@instruction(lambda messages, sources, p, r: types.void)
def store_twins(emit: Emitter, messages: Any, sources: Any, p: Any, r: Any) -> None:
    """For each lane, write the twin of the message that `sources` names."""
    code, twins = emit.code, [emit.code.xor(at, _LONG(1)) for at in _places(emit.code, sources)]
    pairs = code.bitcast(messages, ir.DoubleType().as_pointer())
    for half in 0, 2:
        woven = code.bitcast(
            _woven(code, p, r, half, 1), ir.VectorType(ir.DoubleType(), LANES // 2)
        )
        for pair in range(LANES // 2):
            place = code.gep(pairs, [twins[pair // 2 * RUN + half + pair % 2]])
            code.store(code.extract_element(woven, _INT(pair)), place, align=4)


def _fills_vector(code: Any, count: Any) -> Any:
    return code.icmp_signed("==", count, count.type(LANES))


def _places(code: Any, memory: Any) -> list[Any]:
    return [code.zext(code.load(code.gep(memory, [_INT(lane)])), _LONG) for lane in range(LANES)]


def _widened(code: Any, vector: Any) -> Any:
    is_short = vector.type.element == ir.IntType(16)
    return code.zext(vector, ir.VectorType(_INT, vector.type.count)) if is_short else vector


def _transposed(code: Any, runs: list[Any]) -> list[Any]:
    """From a run for each lane to a vector for each place in a run."""
    if LANES > RUN:
        runs = [
            pick(code, *pair, range(LANES)) for pair in zip(runs[:RUN], runs[RUN:], strict=True)
        ]
    a, b, c, d = runs
    halves = [(_woven(code, a, b, half, 1), _woven(code, c, d, half, 1)) for half in (0, 2)]
    return [_woven(code, *pair, half, 2) for pair in halves for half in (0, 2)]


def _woven(code: Any, a: Any, b: Any, half: int, width: int) -> Any:
    """Within each run, the two numbers from `half` on of a and of b, `width` at a time."""
    order = (0, LANES, 1, LANES + 1) if width == 1 else (0, 1, LANES, LANES + 1)
    return pick(code, a, b, [run + half + i for run in range(0, LANES, RUN) for i in order])
