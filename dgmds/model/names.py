"""The user's names for vertices: how they are held, spelled and looked up.

Names are a Python sequence, a numpy array of integers, or an Arrow array. Arrow arrays are built
and read through their buffers here, because pyarrow's own converters import pandas where it is
installed, which takes longer than solving a small graph.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import takewhile
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dgmds.errors import InputError
from dgmds.model.precision import widened
from dgmds.support.arrays import Bytes, Ints

if TYPE_CHECKING:
    import pyarrow as pa

Names: TypeAlias = "Sequence[Hashable] | Ints | pa.Array"
_SHOWN = 60  # characters of a name or a field that a message quotes


def take(names: Names, vertices: Ints) -> list[Hashable]:
    if isinstance(names, range):
        return list((names.start + names.step * vertices.astype(np.int64)).tolist())
    if isinstance(names, np.ndarray):
        return list(names[vertices].tolist())
    if isinstance(names, Sequence):
        return [names[vertex] for vertex in vertices.tolist()]
    return list(names.take(from_numpy(vertices)).to_pylist())


def to_list(names: Names) -> list[Hashable]:
    return take(names, np.arange(len(names)))


def find(names: Names, wanted: Names) -> Ints:
    """The place of each wanted name, or -1. Every look-up of a user's name comes here.

    A name also matches by its text, as 7 does "7", however its accents are stored.
    """
    if isinstance(names, range) and names.step == 1:
        numbers = map(as_integer, _as_list(wanted))
        places = [n - names.start if n is not None and n in names else -1 for n in numbers]
        return np.array(places, np.int64)
    found = _find_equal(names, wanted)
    if len(missing := np.flatnonzero(found < 0)) and len(names):
        rest = take(wanted, missing) if isinstance(wanted, Sequence) else _taken(wanted, missing)
        found[missing] = _find_equal(canonical(_as_text(names)), canonical(_as_text(rest)))
    return found


def canonical(texts: pa.Array) -> pa.Array:
    """An accent may be part of its letter or follow it. Here it always follows."""
    import pyarrow.compute as pc

    if not len(texts) or pc.all(pc.string_is_ascii(texts)).as_py():
        return texts
    return pc.utf8_normalize(texts, "NFD")


def _find_equal(names: Names, wanted: Names) -> Ints:
    if isinstance(names, Sequence):
        places = {name: place for place, name in enumerate(names)}
        return np.array([places.get(name, -1) for name in _as_list(wanted)], np.int64)
    import pyarrow as pa
    import pyarrow.compute as pc

    names = to_arrow(names)
    if isinstance(wanted, Sequence) and pa.types.is_integer(names.type):
        wanted = [name if (number := as_integer(name)) is None else number for name in wanted]
    if (wanted := to_arrow(wanted)).type != names.type:
        return np.full(len(wanted), -1, np.int64)
    if isinstance(names, pa.ExtensionArray):  # such as UUIDs
        names, wanted = names.storage, wanted.storage
    places = pc.index_in(wanted, names)
    return np.where(to_numpy(places.is_valid(), np.bool_), to_numpy(places, np.int64), -1)


def _as_list(names: Names) -> Sequence[Hashable]:
    return names if isinstance(names, Sequence) else to_list(names)


def _taken(names: Names, places: Ints) -> pa.Array:
    return to_arrow(names).take(from_numpy(places))


def _as_text(names: Names) -> pa.Array:
    import pyarrow as pa

    array = to_arrow(names)
    if pa.types.is_integer(array.type) or array.type in (pa.string(), pa.large_string()):
        return array.cast(pa.large_string())
    return from_texts(map(str, array.to_pylist()))


def by_label(values: Any) -> Mapping[Any, Any] | None:
    """A mapping as it is, and a pandas series by its index. None for values that go by position."""
    if isinstance(values, Mapping):
        return values
    if (
        getattr(values, "ndim", None) != 1
        or not hasattr(values, "reindex")
        or not hasattr(values, "index")
    ):
        return None
    if not values.index.is_unique:
        again = values.index[values.index.duplicated()][0]
        raise InputError(f"the index of the series holds {shown(again)} twice")
    array = values.to_numpy()
    return dict(
        zip(values.index, widened(array) if array.dtype.kind == "f" else array, strict=True)
    )


def shown(name: object) -> str:
    """A name as a message quotes it: on one line, and not too long."""
    if isinstance(name, bytes):
        name = name.decode(errors="replace")
    text = repr(name.item() if isinstance(name, np.generic) else name)
    return text if len(text) <= _SHOWN else text[:_SHOWN] + "..."


def to_arrow(names: Names) -> pa.Array:
    """Integers if all names are; otherwise their text."""
    if isinstance(names, range):
        return from_numpy(np.arange(names.start, names.stop, names.step))
    if isinstance(names, np.ndarray):
        return from_numpy(names)
    if not isinstance(names, Sequence):
        return names
    if all(isinstance(name, int | np.integer) and _fits(name) for name in names):
        return from_numpy(np.array(names, np.int64))
    return from_texts(str(name) for name in names)


def from_numpy(values: NDArray[Any]) -> pa.Array:
    """What is masked becomes null."""
    import pyarrow as pa

    valid = None
    if isinstance(values, np.ma.MaskedArray):
        valid = pa.py_buffer(np.packbits(~np.ma.getmaskarray(values), bitorder="little"))
        values = values.data
    if values.dtype == bool:
        kind, data = pa.bool_(), np.packbits(values, bitorder="little")
    else:
        kind, data = pa.from_numpy_dtype(values.dtype), np.ascontiguousarray(values)
    return pa.Array.from_buffers(kind, len(values), [valid, pa.py_buffer(data)])


def to_numpy(array: pa.Array, dtype: type[np.generic]) -> NDArray[Any]:
    """A read-only view of an Arrow array of numbers, cast if need be. Nulls hold any value."""
    import pyarrow as pa

    kind = pa.from_numpy_dtype(np.uint8 if dtype is np.bool_ else dtype)
    if not len(array):
        return np.empty(0, dtype)
    array = array if array.type == kind else array.cast(kind)
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * kind.byte_width)


def from_bytes(data: Bytes | bytes, offsets: Ints) -> pa.Array:
    """Strings from UTF-8 laid end to end; `offsets` is int64 and one longer than the result."""
    import pyarrow as pa

    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)


def from_texts(texts: Iterable[str]) -> pa.Array:
    encoded = [text.encode(errors="replace") for text in texts]
    return from_bytes(b"".join(encoded), np.cumsum([0, *map(len, encoded)], dtype=np.int64))


def _fits(number: int | np.integer[Any]) -> bool:
    return not isinstance(number, bool) and -(2**63) <= int(number) < 2**63


def as_integer(name: Any) -> int | None:
    """The number that a name is, or is the plain spelling of."""
    try:
        number = int(name)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if number == name or str(number) == name else None


def as_integers(names: Names) -> Names:
    """Names from text, which cannot tell 7 from "7": as numbers, if every one spells a number."""
    numbers = list(takewhile(lambda number: number is not None, map(as_integer, names)))
    return numbers if len(numbers) == len(names) else names
