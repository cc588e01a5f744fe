"""A few numbers that stay in registers, and arithmetic on all of them at once.

Numba does not vectorise loops this short, so `Vector` is a numba type over LLVM's vectors, which
LLVM lowers to whatever the processor has. Operators work lane by lane, and a plain number stands
for itself in every lane. Memory is reached through the raw pointers of `machine.pointer`.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from dgmds.bp.kernel.machine import Emitter, call, has, instruction

LANES = 8 if has("avx") else 4
"""Floats in a register of AVX, or of NEON and SSE. AVX-512 runs AVX's code with more registers."""

_INT = ir.IntType(32)


class Vector(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(name=f"Vector({dtype}, {count})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        lane = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, kind.count))


def pick(code: Any, a: Any, b: Any, lanes: Sequence[int]) -> Any:
    """Emit a vector of these lanes of a and b, which are numbered through."""
    return code.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INT, len(lanes)), list(lanes)))


def repeat(code: Any, value: Any, lanes: int) -> Any:
    one = code.insert_element(ir.Constant(ir.VectorType(value.type, 1), None), value, _INT(0))
    return pick(code, one, one, [0] * lanes)


def read(code: Any, memory: Any, lanes: int) -> Any:
    kind = ir.VectorType(memory.type.pointee, lanes)
    return code.load(code.bitcast(memory, kind.as_pointer()), align=1)


def write(code: Any, memory: Any, vector: Any) -> None:
    code.store(vector, code.bitcast(memory, vector.type.as_pointer()), align=1)


def _common(*kinds: Any) -> Any:
    """The one type of vector among some operands, if the rest are numbers."""
    vectors = {kind for kind in kinds if not isinstance(kind, types.Number)}
    found = vectors.pop() if len(vectors) == 1 else None
    return found if isinstance(found, Vector) else None


def _operands(emit: Emitter, *values: Any) -> list[Any]:
    """The last arguments of an instruction, with numbers made into vectors."""
    code, target, kinds = emit.code, emit.target, emit.kinds[-len(values) :]
    common = _common(*kinds)
    return [
        value if kind == common
        else repeat(code, target.cast(code, value, kind, common.dtype), common.count)
        for value, kind in zip(values, kinds, strict=True)
    ]  # fmt: skip


def _define(symbol: Callable[..., Any], name: str) -> None:
    """`name` is that of an LLVM instruction on whole numbers, or a comparison."""
    compares = not name[0].isalpha()

    def result(a: Any, b: Any) -> Any:
        common = _common(a, b)
        return Vector(types.boolean, common.count) if compares and common else common

    def generate(target: Any, code: Any, signature: Any, values: Any) -> Any:
        operands = _operands(Emitter(code, target, signature.args), *values)
        real = isinstance(_common(*signature.args).dtype, types.Float)
        if compares:
            return (code.fcmp_ordered if real else code.icmp_signed)(name, *operands)
        return getattr(code, "f" * real + name)(*operands)

    type_callable(symbol)(lambda _: result)
    for pair in (Vector, Vector), (Vector, types.Number), (types.Number, Vector):
        lower_builtin(symbol, *pair)(generate)


for _symbol, _name in {
    operator.add: "add", operator.sub: "sub", operator.mul: "mul", operator.truediv: "div",
    operator.and_: "and_", operator.or_: "or_", operator.rshift: "lshr",
    operator.lt: "<", operator.gt: ">",
}.items():  # fmt: skip
    _define(_symbol, _name)


@instruction(_common)
def multiply_add(emit: Emitter, a: Any, b: Any, c: Any) -> Any:
    """a · b + c in float32, fused where the processor can."""
    return fused(emit.code, *_operands(emit, a, b, c))


@instruction(_common)
def mix(emit: Emitter, a: Any, b: Any, share: Any) -> Any:
    """(1 - share) · a + share · b"""
    return mixture(emit.code, *_operands(emit, a, b, share))


def mixture(code: Any, a: Any, b: Any, share: Any) -> Any:
    return fused(code, share, b, fused(code, code.fneg(share), a, a))


def fused(code: Any, a: Any, b: Any, c: Any) -> Any:
    return call(code, f"llvm.fmuladd.v{a.type.count}f32", a.type, a, b, c)


@instruction(lambda mask, a, b: _common(a, b))
def where(emit: Emitter, mask: Any, a: Any, b: Any) -> Any:
    return emit.code.select(mask, *_operands(emit, a, b))


@instruction(_common)
def clamp(emit: Emitter, vector: Any, low: Any, high: Any) -> Any:
    code, real = emit.code, isinstance(emit.kinds[0].dtype, types.Float)
    compare = code.fcmp_ordered if real else code.icmp_signed
    vector, low, high = _operands(emit, vector, low, high)
    vector = code.select(compare(">", vector, low), vector, low)
    return code.select(compare("<", vector, high), vector, high)


@instruction(lambda mask: types.intp)
def bits_of(emit: Emitter, mask: Any) -> Any:
    """A comparison's results as a number, with lane 0 in the lowest bit."""
    return emit.code.zext(emit.code.bitcast(mask, ir.IntType(mask.type.count)), ir.IntType(64))


@instruction(lambda vector: Vector(types.float64, vector.count))
def as_doubles(emit: Emitter, vector: Any) -> Any:
    return emit.code.fpext(vector, ir.VectorType(ir.DoubleType(), vector.type.count))


@instruction(lambda vector: Vector(types.float32, vector.count))
def as_floats(emit: Emitter, vector: Any) -> Any:
    return emit.code.fptrunc(vector, ir.VectorType(ir.FloatType(), vector.type.count))


@instruction(lambda vector: types.int32)
def largest(emit: Emitter, vector: Any) -> Any:
    return call(emit.code, f"llvm.vector.reduce.smax.v{vector.type.count}i32", _INT, vector)


@instruction(lambda like, number: like)
def full_like(emit: Emitter, like: Any, number: Any) -> Any:
    return _operands(emit, like, number)[1]


def loader(lanes: int) -> Any:
    """`load`, for another number of lanes."""

    @instruction(lambda memory, index: Vector(memory.dtype, lanes))
    def load(emit: Emitter, memory: Any, index: Any) -> Any:
        return read(emit.code, emit.code.gep(memory, [index]), lanes)

    return load


load = loader(LANES)


@instruction(lambda memory, index, vector: types.void)
def store(emit: Emitter, memory: Any, index: Any, vector: Any) -> None:
    write(emit.code, emit.code.gep(memory, [index]), vector)
