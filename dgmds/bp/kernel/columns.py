"""A chance for each amount that can be missing, for all lanes at once: a tuple of vectors.

Six levels are enough for any need of which every weight leaves at most 6: with the paper's weights,
10 levels are needed and 4 to 10 are given. A weight moves each lane's chances by an amount of its
own, in jumps of 4, 2 and 1 levels that the lane takes or leaves. No number ever changes its lane.
"""

from typing import Any

from numba import types
from numba.core import cgutils

from dgmds.bp.kernel.machine import Emitter, instruction
from dgmds.bp.kernel.vector import LANES, Vector, fused, mixture, read, write

HEIGHT = 7
"""A column's entries. As a weight or as what a weight leaves, this stands for any larger number."""

_JUMPS = (4, 2, 1)
_Floats = Vector(types.float32, LANES)
_Column = types.UniTuple(_Floats, HEIGHT)


@instruction(lambda vector: _Column)
def column_of(emit: Emitter, vector: Any) -> Any:
    return cgutils.pack_array(emit.code, [vector] * HEIGHT)


@instruction(lambda column, other, share: _Column)
def mix_columns(emit: Emitter, column: Any, other: Any, share: Any) -> Any:
    pairs = zip(_entries(emit, column), _entries(emit, other), strict=True)
    return cgutils.pack_array(emit.code, [mixture(emit.code, *pair, share) for pair in pairs])


@instruction(lambda tails, coefficient, rest: _Column)
def raised(emit: Emitter, tails: Any, coefficient: Any, rest: Any) -> Any:
    """The chances of giving 1 to 6 levels and the whole need, after a weight that leaves `rest`."""
    code, tails = emit.code, _entries(emit, tails)
    sure = tails[0].type([1.0] * LANES)
    moved, whole = tails[:-1], [sure, *tails]
    for jump in _JUMPS:
        moved = _either(code, _takes(code, coefficient, jump), [sure] * jump + moved[:-jump], moved)
        whole = _either(code, _takes(code, rest, jump), whole[jump:], whole[:jump])
    return cgutils.pack_array(code, moved + whole)


@instruction(lambda within, coefficient, rest: _Column)
def lowered(emit: Emitter, within: Any, coefficient: Any, rest: Any) -> Any:
    """The chances that at most 0 to 6 levels are missing, after a weight that leaves `rest`."""
    code, moved = emit.code, _entries(emit, within)
    for jump in _JUMPS:
        moved = _either(
            code, _takes(code, coefficient, jump), moved[jump:] + moved[-1:] * jump, moved
        )
    return cgutils.pack_array(code, _sure_from(code, rest, moved))


@instruction(lambda need: _Column)
def nothing_given(emit: Emitter, need: Any) -> Any:
    """What `lowered` starts from."""
    never = emit.target.get_constant_null(_Floats)
    return cgutils.pack_array(emit.code, _sure_from(emit.code, need, [never] * HEIGHT))


@instruction(lambda memory, tails: types.void)
def store_steps(emit: Emitter, memory: Any, tails: Any) -> None:
    """Store by how much each tail is below the one before, and then the last tail."""
    code, tails = emit.code, _entries(emit, tails)
    steps = map(code.fsub, [tails[0].type([1.0] * LANES), *tails[:-1]], tails)
    for place, vector in zip(_places(emit, memory), [*steps, tails[-1]], strict=True):
        write(code, place, vector)


@instruction(lambda within, memory: _Floats)
def enough(emit: Emitter, within: Any, memory: Any) -> Any:
    """The chance that the tails whose steps are stored give what is missing.

    The result is at least any entry times its tail, so rounding in the steps costs it nothing.
    """
    *steps, total = (read(emit.code, place, LANES) for place in _places(emit, memory))
    for chance, step in zip(_entries(emit, within), steps, strict=True):
        total = fused(emit.code, chance, step, total)
    return total


def _entries(emit: Emitter, column: Any) -> list[Any]:
    return list(cgutils.unpack_tuple(emit.code, column, HEIGHT))


def _places(emit: Emitter, memory: Any) -> list[Any]:
    return [emit.code.gep(memory, [cgutils.intp_t(LANES * i)]) for i in range(HEIGHT + 1)]


def _takes(code: Any, amount: Any, jump: int) -> Any:
    """As a sign, which is all that a blend looks at."""
    to_sign = amount.type([32 - jump.bit_length()] * LANES)
    return code.icmp_signed("<", code.shl(amount, to_sign), amount.type(None))


def _either(code: Any, mask: Any, these: list[Any], those: list[Any]) -> list[Any]:
    return [code.select(mask, *pair) for pair in zip(these, those, strict=True)]


def _sure_from(code: Any, amount: Any, within: list[Any]) -> list[Any]:
    sure = within[0].type([1.0] * LANES)
    return [
        code.select(code.icmp_signed(">", amount, amount.type([levels] * LANES)), chance, sure)
        for levels, chance in enumerate(within)
    ]
